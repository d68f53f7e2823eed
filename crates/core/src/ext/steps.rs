//! The callers' methods that take more than one call.
//!
//! They ask for a capability first where a filesystem that lacks it would overlook an option rather
//! than refuse it.

use std::io::ErrorKind;
use std::path::Path;

use crate::error::leads_nowhere;
use crate::system::ask::require;
use crate::{
    Capability, Error, File, FileSystem, FileTimes, Flavor, OpenOptions, Operation, Result,
    ResultExt, SpecialFile, SymlinkKind, Symlinks, Update,
};

/// The kind that a link to `target` needs on Windows.
pub(super) fn kind_of_link<F: FileSystem + ?Sized>(
    fs: &F,
    target: &Path,
    link: &Path,
) -> Result<SymlinkKind> {
    let format = Flavor::Windows.path_format();
    let from_link = format.join(&format.parent(link).unwrap_or_default(), target);
    match fs.stat_entry(&from_link, Symlinks::Follow) {
        Ok(found) if found.is_dir() => Ok(SymlinkKind::Dir),
        Err(error) if !leads_nowhere(&error) && error.kind() != ErrorKind::PermissionDenied => {
            Err(error)
        }
        _ => Ok(SymlinkKind::File),
    }
}

pub(super) fn set_times<F: FileSystem + ?Sized>(
    fs: &F,
    path: &Path,
    times: FileTimes,
    symlinks: Symlinks,
) -> Result<()> {
    if times.created().is_some() {
        require(fs.properties_at(path), Capability::CreationTime).at(Operation::SetTimes, path)?;
    }
    fs.update_entry(path, &Update::Times(times), symlinks)
}

pub(super) fn on_xattrs<F: FileSystem + ?Sized, T>(
    fs: &F,
    path: &Path,
    operation: Operation,
    call: impl FnOnce(&File) -> Result<T>,
) -> Result<T> {
    let changes = matches!(operation, Operation::SetXattr | Operation::RemoveXattr);
    let mut options = OpenOptions::new();
    options.read(!changes).write(changes).metadata_only(true);
    let run = || {
        require(fs.properties_at(path), Capability::Xattrs)?;
        let entry = fs.open_file(path, &options)?;
        let answer = call(&entry)?;
        entry.close().map(|()| answer)
    };
    run().at(operation, path)
}

pub(super) fn create_special<F: FileSystem + ?Sized>(
    fs: &F,
    path: &Path,
    special: SpecialFile,
    mode: u32,
) -> Result<()> {
    require(fs.properties_at(path), Capability::SpecialFiles)?;
    let entry = fs.open_file(path, OpenOptions::new().special(special).mode(mode))?;
    // A decorator that opens with options of its own has made a plain file.
    let is_plain = entry.metadata().is_ok_and(|made| made.is_file());
    entry.close()?;
    if is_plain { fs.delete_file(path).and(Err(Error::unsupported())) } else { Ok(()) }
}
