//! An archive as a filesystem.

mod content;
mod index;
mod tree;

use std::fmt;
use std::path::{Path, PathBuf};

use twinfs_core::backend::CatalogFileSystem;
use twinfs_core::{FileSystem, FileSystemExt, Result};

use crate::read::{Opened, in_archive};
use crate::{ExtractOptions, Limits};

/// A zip or a tar, compressed or not, as a read-only filesystem.
///
/// It answers as a read-only mount on Linux does, except that modes are reported and not enforced.
/// Links are followed within the archive, which is also where an absolute target starts. A clone
/// is another handle on the same archive.
///
/// An entry has the owner that the archive records, or else 0, and the mode that extracting would
/// give it. So no file has a set-ID bit, and a copy cannot come to run as the wrong user.
///
/// Content is read from the archive when it is asked for, so that must not change meanwhile. Only
/// the files of a compressed tar are held in memory, since seeking cannot reach them.
///
/// A compressed file of a zip keeps up to 32 MiB while it is open, once it is read out of order.
/// That makes seeking cheap anywhere in deflated content. With another compression, going back
/// beyond what is kept decodes the file again from its start, and doubles what is kept. So a file
/// of 1 GiB is decoded about eight times at worst. The open files of an archive share the limit on
/// bytes for that, and one that is larger than the limit can be decoded many times.
///
/// ```
/// use twinfs::archive::{self, ArchiveFileSystem};
/// use twinfs::prelude::*;
/// # let disk = twinfs::MemoryFileSystem::new();
/// # disk.create_dir("theme")?;
/// # disk.write("theme/colors.toml", "accent = 'teal'")?;
/// # archive::create_zip(&disk, "theme", &disk, "theme.zip")?;
///
/// let theme = ArchiveFileSystem::new(&disk, "theme.zip")?;
/// assert_eq!(theme.read_to_string("colors.toml")?, "accent = 'teal'");
/// # Ok::<(), twinfs::Error>(())
/// ```
#[derive(Clone)]
pub struct ArchiveFileSystem {
    path: PathBuf,
    entries: CatalogFileSystem,
}

impl ArchiveFileSystem {
    /// Opens the archive `file` of `fs`, and tells its format by its content. It may have a million
    /// entries, and hold 1 GiB in memory.
    ///
    /// # Errors
    /// As [`with_options`](Self::with_options).
    pub fn new(fs: &(impl FileSystem + ?Sized), file: impl AsRef<Path>) -> Result<Self> {
        Self::with_options(fs, file, &ExtractOptions::new())
    }

    /// Like [`new`](Self::new). The limit on bytes applies only to those that are held in memory.
    ///
    /// # Errors
    /// As [`with_options`](Self::with_options).
    pub fn with_limits(
        fs: &(impl FileSystem + ?Sized),
        file: impl AsRef<Path>,
        limits: Limits,
    ) -> Result<Self> {
        Self::with_options(fs, file, ExtractOptions::new().limits(limits))
    }

    /// Like [`new`](Self::new), with the format, the limits and the rules for names that `options`
    /// sets. Its other choices are about writing, and do not apply.
    ///
    /// # Errors
    /// `InvalidData` if the archive is damaged or has a name with `..` or a root,
    /// `QuotaExceeded` if it goes beyond the limits, and `Unsupported` for another format. Damage to
    /// the content of a file in a zip shows when that is read.
    pub fn with_options(
        fs: &(impl FileSystem + ?Sized),
        file: impl AsRef<Path>,
        options: &ExtractOptions<'_>,
    ) -> Result<Self> {
        let path = file.as_ref();
        let limits = options.limits.unwrap_or(Limits::new().with_max_bytes(1 << 30));
        let tree = Opened::new(fs.open(path)?, options.format)
            .and_then(|opened| opened.in_any_order(options.names, limits))
            .and_then(|archive| index::index(archive, limits))
            .map_err(in_archive(path))?;
        Ok(Self { path: path.to_owned(), entries: CatalogFileSystem::new(tree) })
    }
}

mod forwarding {
    use std::path::{Path, PathBuf};

    use twinfs_core::watch::*;
    use twinfs_core::*;

    macro_rules! to_entries {
        ($($method:ident($($arg:ident: $type:ty),*) -> $output:ty;)*) => {$(
            fn $method(&self, $($arg: $type),*) -> $output {
                self.entries.$method($($arg),*)
            }
        )*};
    }

    impl FileSystem for super::ArchiveFileSystem {
        __with_methods!(to_entries);
    }
}

impl fmt::Debug for ArchiveFileSystem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("ArchiveFileSystem").field(&self.path).finish()
    }
}
