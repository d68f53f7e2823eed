//! Extracting an archive into a directory.

mod destination;
mod leaves;
mod ledger;
mod options;

use std::io::{self, Read};
use std::path::Path;

use destination::Destination;
pub use options::ExtractOptions;
use twinfs_core::{FileSystem, FileSystemExt, Result};

use crate::entry::{Entry, Kind};
use crate::limits::Allowance;
use crate::progress::Meter;
use crate::read::{Archive, Opened, ZipEntry, in_archive};
use crate::{Format, Summary};

macro_rules! extract_as {
    ($($(#[$doc:meta])* $function:ident: $format:ident,)*) => {$(
        $(#[$doc])*
        ///
        /// It is [`extract_with`] for that one format.
        ///
        /// # Errors
        /// As [`extract_with`].
        pub fn $function(
            from: &(impl FileSystem + ?Sized),
            file: impl AsRef<Path>,
            to: &(impl FileSystem + ?Sized),
            dir: impl AsRef<Path>,
        ) -> Result<Summary> {
            extract_with(from, file, to, dir, ExtractOptions::new().format(Format::$format))
        }
    )*};
}

extract_as! {
    /// Extracts the zip `file` of one filesystem into `dir` of another, or of the same.
    extract_zip: Zip,
    /// Extracts the tar `file` of one filesystem into `dir` of another, or of the same.
    extract_tar: Tar,
    /// Extracts the gzipped tar `file` of one filesystem into `dir` of another, or of the same.
    extract_tar_gz: TarGz,
}

/// Extracts the archive `file` of `from` into `dir` of `to`, which is created if it is missing.
///
/// It reads zip and tar, and a tar may be compressed with gzip, bzip2, xz, Zstandard, LZ4, lzip,
/// LZMA or `compress`.
///
/// Entries get their modes and modification times where `to` has such things, whatever the umask,
/// except that a file never gets a set-ID bit. Directories that were there before keep theirs unless
/// you overwrite, and `dir` itself always does. A zip entry that has only the time of MS-DOS, which
/// has no zone, is taken to be in UTC. A hard link is a copy where `to` has none.
///
/// If the archive has a name twice, the later entry wins, even if it is of another type. Only a
/// directory that has entries cannot be replaced.
///
/// Nothing lands outside `dir`: a link is made wherever it points, but is never gone through, and
/// neither is one that was there before.
///
/// ```
/// use twinfs::archive::{self, ExtractOptions, Limits};
/// # use twinfs::prelude::*;
/// # let fs = twinfs::MemoryFileSystem::new();
/// # fs.create_dir("plugin")?;
/// # fs.write("plugin/main.lua", "print(1)")?;
/// # archive::create_tar_gz(&fs, "plugin", &fs, "upload")?;
///
/// let mut options = ExtractOptions::new();
/// options.overwrite(true).limits(Limits::new().with_max_bytes(10 << 20));
/// let summary = archive::extract_with(&fs, "upload", &fs, "plugin", &mut options)?;
/// assert_eq!((summary.entries(), summary.bytes()), (1, 8));
/// # Ok::<(), twinfs::Error>(())
/// ```
///
/// # Errors
///
/// Beside the errors of the two filesystems, these, which name the entry:
///
/// - `InvalidData` if the archive is damaged. That includes a tar with entries after its end
///   marker, and one without that marker if it is plain, LZ4 or `compress`.
/// - `InvalidData` if an entry would land outside `dir`: its name is absolute or has `..`, it lies
///   below a symbolic link, or it is a hard link to anything but an earlier entry. On Windows, also
///   for a name that means something else there, such as `a:b`, `a\b` or `NUL`.
/// - `InvalidData` for a name or a link target of more than 4,096 bytes, more than 16 MiB of headers
///   for one entry, or a compression that needs to look back more than 512 MiB.
/// - `QuotaExceeded` if it goes beyond the [`Limits`](crate::Limits).
/// - `AlreadyExists` if something is in the way, or `to` takes two names of the archive for one.
/// - `Unsupported` for encryption, a format or a compression that cannot be read, or a symbolic link
///   where `to` has none.
///
/// The entries before the failing one stay, and nothing stays of that one. Before anything of a
/// zip is written, its names, sizes and compression are checked, and that no file is in the way.
///
/// A zip has a checksum for content and none for names, and a tar the other way round. A compressed
/// tar may have its only checksum at the very end, so if that is wrong, any file that was extracted
/// may be the damaged one.
pub fn extract_with(
    from: &(impl FileSystem + ?Sized),
    file: impl AsRef<Path>,
    to: &(impl FileSystem + ?Sized),
    dir: impl AsRef<Path>,
    options: &mut ExtractOptions<'_>,
) -> Result<Summary> {
    let file = file.as_ref();
    let archive = Opened::new(from.open(file)?, options.format);
    archive
        .and_then(|archive| extract(archive, &to, dir.as_ref(), options))
        .map_err(in_archive(file))
}

fn extract(
    archive: Opened,
    to: &dyn FileSystem,
    dir: &Path,
    options: &mut ExtractOptions<'_>,
) -> Result<Summary> {
    let limits = options.limits.unwrap_or_default();
    let archive = archive.in_order(options.names, limits)?;
    let mut destination = Destination::new(to, dir, options);
    let mut meter = Meter::new(&mut options.report);
    match archive {
        Archive::Tar(tar) => {
            tar.visit(|member| unpack(member.entry, member.content, &mut destination, &mut meter))?;
        }
        Archive::Zip(entries) => {
            check_zip(&entries, &destination, Allowance::new(limits), &mut meter)?;
            for ZipEntry { entry, packed } in entries {
                let mut content: Box<dyn Read> = match entry.kind {
                    Kind::File { .. } => Box::new(packed.locate(&entry.name)?.open()),
                    _ => Box::new(io::empty()),
                };
                unpack(entry, &mut content, &mut destination, &mut meter)?;
            }
        }
    }
    destination.finish()?;
    Ok(meter.summary)
}

fn unpack(
    mut entry: Entry,
    content: &mut dyn Read,
    destination: &mut Destination<'_>,
    meter: &mut Meter<'_, '_>,
) -> Result<()> {
    if destination.leaves_out(&entry) {
        entry.kind = Kind::LeftOut;
    }
    destination.put(&entry, &mut meter.watch(&entry, content))?;
    if !entry.name.is_root() {
        meter.finish(&entry);
    }
    Ok(())
}

/// Refuses at once what the directory of a zip shows to be going to fail.
fn check_zip(
    entries: &[ZipEntry],
    destination: &Destination<'_>,
    mut allowance: Allowance,
    meter: &mut Meter<'_, '_>,
) -> Result<()> {
    let may_be_in_the_way = destination.may_be_in_the_way();
    for ZipEntry { entry, packed } in entries {
        packed.require_supported(&entry.name)?;
        allowance.take_bytes(&entry.name, entry.len())?;
        let path = destination.path_of(&entry.name)?;
        if may_be_in_the_way && !matches!(entry.kind, Kind::Dir) {
            destination.require_free(&path)?;
        }
        if !entry.name.is_root() {
            meter.announce(entry);
        }
    }
    Ok(())
}
