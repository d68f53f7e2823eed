//! Copying a tree from any filesystem to any other.

mod occupants;
mod options;
mod plan;
mod schedule;
mod sides;
mod transfer;

use std::path::Path;

pub use options::{CopyOptions, CopyProgress};
pub(crate) use sides::{Sides, look_alike};

use crate::{FileSystem, Result};

/// Makes `to` a copy of the directory or file that `from` leads to, on the same filesystem or
/// another, and gives the number of bytes copied.
///
/// It keeps permissions, times, attributes, extended attributes, holes, links, pipes, sockets and
/// devices, as far as the target has them. It does not keep owners, so a file whose owner changes
/// loses its set-ID bits.
///
/// `to` and its parents are created if they are missing. A directory that already exists is added
/// to, and keeps its own permissions. No link below `to` is ever written through.
///
/// To or from an object store, a tree of more than 16 entries is copied on several threads: up to
/// 16 small files at a time, or four large ones. Any other is copied in the order of its names.
///
/// ```
/// # use twinfs::prelude::*;
/// # let fs = twinfs::MemoryFileSystem::linux();
/// # let other = twinfs::MemoryFileSystem::linux();
/// fs.create_dir("site")?;
/// fs.write("site/index.html", "hello")?;
/// twinfs::copy_tree(&fs, "site", &other, "backup")?;
/// assert_eq!(other.read("backup/index.html")?, b"hello");
/// # Ok::<(), std::io::Error>(())
/// ```
///
/// # Errors
///
/// The whole tree is looked at first, and these leave the target untouched:
///
/// - `AlreadyExists` for a file or link that is there already;
/// - `InvalidInput` for a copy that would write in its own source, by any path or view;
/// - `InvalidFilename` for a name that would mean something else on the target;
/// - `Unsupported` for a link, a pipe, a socket or a device where the target has none;
/// - a directory of the source that cannot be listed.
///
/// A later failure leaves what was copied so far, but no half-written file. Each error names the
/// entry and its target.
pub fn copy_tree<S: FileSystem + ?Sized, T: FileSystem + ?Sized>(
    from_fs: &S,
    from: impl AsRef<Path>,
    to_fs: &T,
    to: impl AsRef<Path>,
) -> Result<u64> {
    copy_tree_with(from_fs, from, to_fs, to, &mut CopyOptions::new())
}

/// Like [`copy_tree`], and can overwrite, leave entries out and report progress.
///
/// # Errors
/// As [`copy_tree`].
pub fn copy_tree_with<S: FileSystem + ?Sized, T: FileSystem + ?Sized>(
    from_fs: &S,
    from: impl AsRef<Path>,
    to_fs: &T,
    to: impl AsRef<Path>,
    options: &mut CopyOptions<'_>,
) -> Result<u64> {
    let sides = Sides::between(&from_fs, &to_fs);
    let items = plan::plan(sides, from.as_ref(), to.as_ref(), options)?;
    transfer::transfer(sides, &items, options)
}
