//! Renaming, also where the system's own call falls short.

use std::io::ErrorKind;
use std::path::Path;

use super::{Likeness, sync};
use crate::{
    DirOptions, ErrorCode, File, FileSystem, FileType, Flavor, Metadata, MoveMode, OpenOptions,
    Result, Symlinks,
};

/// Renames with the same outcomes on every filesystem.
///
/// # Errors
/// As the rename.
pub fn rename(fs: &dyn FileSystem, from: &Path, to: &Path, mode: MoveMode) -> Result<()> {
    let Err(error) = fs.move_entry(from, to, mode) else { return Ok(()) };
    // The second is how Linux says it of a filesystem such as NFS.
    let is_unsupported = error.is_unsupported() || error.code() == Some(ErrorCode::InvalidArgument);
    let is_dir = |path| fs.stat_entry(path, Symlinks::NoFollow).is_ok_and(|found| found.is_dir());
    match (mode, error.kind()) {
        (MoveMode::NoReplace, _) if is_unsupported => claim_and_rename(fs, from, to),
        // POSIX allows either kind.
        (MoveMode::Replace, ErrorKind::AlreadyExists) if is_dir(from) && is_dir(to) => {
            Err(ErrorKind::DirectoryNotEmpty.into())
        }
        // Windows may refuse to replace any directory, but will remove an empty one.
        (MoveMode::Replace, ErrorKind::PermissionDenied)
            if fs.properties().flavor() == Flavor::Windows && is_dir(from) && is_dir(to) =>
        {
            fs.delete_dir(to)?;
            fs.move_entry(from, to, mode).inspect_err(|_| drop(fs.make_dir(to, &DirOptions::new())))
        }
        _ => Err(error),
    }
}

/// [`rename`] for a copy that was made to be renamed. macOS moves no directory that its user cannot
/// write, so there such a copy gets its mode back afterwards.
pub(crate) fn rename_copy(
    fs: &dyn FileSystem,
    from: &Path,
    to: &Path,
    mode: MoveMode,
) -> Result<()> {
    let error = match rename(fs, from, to, mode) {
        Err(error) if fs.properties().flavor() == Flavor::MacOs => error,
        outcome => return outcome,
    };
    let copy = fs.stat_entry(from, Symlinks::NoFollow).ok().filter(Metadata::is_dir);
    let bits = copy.map(|copy| copy.permissions().bits()).filter(|bits| bits & 0o200 == 0);
    let (ErrorKind::PermissionDenied, Some(bits)) = (error.kind(), bits) else { return Err(error) };
    Likeness::new().with_mode(bits | 0o200).give(fs, from, FileType::Dir)?;
    rename(fs, from, to, mode)?;
    Likeness::new().with_mode(bits).give(fs, to, FileType::Dir)?;
    sync::dir(fs, to)
}

/// Takes the name by creating it exclusively, so that all the rename can replace is our own.
fn claim_and_rename(fs: &dyn FileSystem, from: &Path, to: &Path) -> Result<()> {
    let is_dir = fs.stat_entry(from, Symlinks::NoFollow)?.is_dir();
    let claim = if is_dir {
        fs.make_dir(to, &DirOptions::new()).map(|()| None)
    } else {
        fs.open_file(to, OpenOptions::new().write(true).create_new(true)).map(Some)
    };
    // A rename can take effect and still report an error, and then `to` is all that is left.
    let withdraw = || {
        fs.stat_entry(from, Symlinks::NoFollow)
            .and_then(|_| if is_dir { fs.delete_dir(to) } else { fs.delete_file(to) })
    };
    claim?
        .map_or(Ok(()), File::close)
        .and_then(|()| rename(fs, from, to, MoveMode::Replace))
        .inspect_err(|_| drop(withdraw()))
}
