//! Making an archive of a directory.

mod holes;
mod options;
mod packer;
mod survey;
mod tar;
mod zip;

use std::io::{self, BufWriter, Write};
use std::path::Path;

use flate2::Compression;
use flate2::write::GzEncoder;
pub use options::CreateOptions;
use packer::Packer;
use survey::{Surveyed, survey};
use twinfs_core::internal::place::{Likeness, Placement, overwrite_if};
use twinfs_core::{
    Error, File, FileSystem, FileSystemExt, Metadata, Operation, Result, SpecialFile,
};

use crate::entry::Kind;
use crate::progress::Meter;
use crate::{Format, Summary};

macro_rules! create_as {
    ($($(#[$doc:meta])* $function:ident: $format:ident,)*) => {$(
        $(#[$doc])*
        ///
        /// It is [`create_with`] with no further options.
        ///
        /// # Errors
        /// As [`create_with`].
        pub fn $function(
            from: &(impl FileSystem + ?Sized),
            dir: impl AsRef<Path>,
            to: &(impl FileSystem + ?Sized),
            file: impl AsRef<Path>,
        ) -> Result<Summary> {
            create_with(from, dir, to, file, &mut CreateOptions::new(Format::$format))
        }
    )*};
}

create_as! {
    /// Packs the content of `dir` of one filesystem into the zip `file` of another, or of the same.
    create_zip: Zip,
    /// Packs the content of `dir` of one filesystem into the tar `file` of another, or of the same.
    create_tar: Tar,
    /// Packs the content of `dir` of one filesystem into the gzipped tar `file` of another, or of
    /// the same.
    create_tar_gz: TarGz,
}

/// Packs the content of `dir` of `from` into the archive `file` of `to`.
///
/// Names are relative to `dir` and sorted, so the same tree gives the same bytes. Modes,
/// modification times, empty directories and symbolic links are kept, and in a tar also holes,
/// pipes and devices. An archive that lies in `dir`
/// does not hold itself. It is written from start to end, so `to` need not be able to seek.
///
/// The names of a hard-linked file are stored as separate files. No owner is stored, and so a file
/// keeps a set-ID bit only if that is root's. What comes from Windows is stored as writable by its
/// owner alone.
///
/// ```
/// use twinfs::archive::{self, CreateOptions, Format};
/// # use twinfs::prelude::*;
/// # let fs = twinfs::MemoryFileSystem::new();
/// # fs.create_dir("notes")?;
/// # fs.write("notes/today.txt", "rain")?;
///
/// let mut options = CreateOptions::new(Format::TarGz);
/// options.overwrite(true).on_progress(|progress| println!("{} bytes", progress.bytes()));
/// let summary = archive::create_with(&fs, "notes", &fs, "notes.tar.gz", &mut options)?;
/// assert_eq!(summary.bytes(), 4);
/// # Ok::<(), twinfs::Error>(())
/// ```
///
/// # Errors
///
/// Beside the errors of the two filesystems:
///
/// - `AlreadyExists` if `file` exists and is not to be overwritten.
/// - `InvalidData` if a file changes its length meanwhile.
/// - `InvalidFilename` for a name that a zip cannot hold: one that is not UTF-8 or has a `\`.
///
/// A failure leaves no archive, or the old one.
pub fn create_with(
    from: &(impl FileSystem + ?Sized),
    dir: impl AsRef<Path>,
    to: &(impl FileSystem + ?Sized),
    file: impl AsRef<Path>,
    options: &mut CreateOptions<'_>,
) -> Result<Summary> {
    create(&from, dir.as_ref(), &to, file.as_ref(), options)
}

fn create(
    from: &dyn FileSystem,
    dir: &Path,
    to: &dyn FileSystem,
    file: &Path,
    options: &mut CreateOptions<'_>,
) -> Result<Summary> {
    // The tree is listed before the archive exists, so only an older one can be in it.
    let old = to.symlink_metadata(file).ok();
    let is_old_archive = |path: &Path, metadata: &Metadata| {
        let is_alike = |old: &Metadata| {
            let mark = |it: &Metadata| (it.dev(), it.ino(), it.len(), it.modified().ok());
            old.is_file() && mark(old) == mark(metadata)
        };
        old.as_ref().is_some_and(is_alike)
            && from.canonicalize(path).is_ok_and(|path| to.canonicalize(file).ok() == Some(path))
    };
    let mut tree = survey(from, dir, &is_old_archive)?;
    for Surveyed { entry, .. } in &mut tree {
        if let Kind::Special(special) = entry.kind
            && (options.format == Format::Zip
                || (special == SpecialFile::Socket && !options.sockets))
        {
            entry.kind = Kind::LeftOut;
        }
    }
    let mut meter = Meter::new(&mut options.report);
    tree.iter().for_each(|found| meter.announce(&found.entry));

    let write = |file: &File| {
        let mut output = BufWriter::with_capacity(128 * 1024, file);
        match options.format {
            Format::Zip => pack(from, tree, zip::Writer::new(&mut output), &mut meter)?,
            Format::Tar => pack(from, tree, tar::Writer::new(&mut output), &mut meter)?,
            Format::TarGz => {
                let mut gzip = GzEncoder::new(&mut output, Compression::default());
                pack(from, tree, tar::Writer::new(&mut gzip), &mut meter)?;
                gzip.finish()?;
            }
        }
        Ok(output.flush()?)
    };
    // An archive that was kept private stays so.
    let likeness = match old.as_ref().filter(|old| old.is_file() && options.overwrite) {
        Some(old) => Likeness::read(to, file, old)?,
        None => Likeness::new(),
    };
    Placement::new(to, file, overwrite_if(options.overwrite), likeness).hastily().file(write)?;
    Ok(meter.summary)
}

fn pack<P: Packer>(
    from: &dyn FileSystem,
    tree: Vec<Surveyed>,
    mut packer: P,
    meter: &mut Meter<'_, '_>,
) -> Result<()> {
    for Surveyed { path, mut entry } in tree {
        let added = match &mut entry.kind {
            Kind::LeftOut => Ok(()),
            Kind::File { len, extents } => {
                let file = from.open(&path)?;
                // It may have grown since it was listed, which for a large tree was long ago.
                if let Ok(metadata) = file.metadata() {
                    *len = metadata.len();
                    if P::HAS_HOLES {
                        *extents = holes::extents_of(&file, &metadata)?;
                    }
                }
                match entry.extents() {
                    Some(extents) => {
                        let data = holes::Data::new(&file, extents);
                        packer.add(&entry, &mut meter.watch(&entry, data))
                    }
                    None => packer.add(&entry, &mut meter.watch(&entry, file)),
                }
            }
            _ => packer.add(&entry, &mut io::empty()),
        };
        let at_source = |error: Error| match error.operation() {
            Some(_) => error,
            None => error.at(Operation::Read, &path),
        };
        added.map_err(at_source)?;
        meter.finish(&entry);
    }
    packer.finish()
}
