//! [`std::fs::copy`] from handles.

use std::io::{self, BufReader, ErrorKind};
use std::path::Path;

use crate::error::leads_nowhere;
use crate::place::times_of;
use crate::{
    Capability, Error, ErrorCode, File, FileSystem, FileTimes, Flavor, Metadata, OpenOptions,
    Operation, Permissions, Result, ResultExt, Symlinks, Update,
};

const BUFFER_LEN: u64 = 128 * 1024;

/// Opens both files, gives the target the source's permissions, and streams the content.
///
/// As in std, copying a file onto itself empties it. With the Windows flavour it is refused, as is
/// a hidden target, and the copy also gets the attributes and the time of the last modification.
/// With that of macOS it gets the times and the extended attributes.
pub fn copy_file<F: FileSystem + ?Sized>(fs: &F, from: &Path, to: &Path) -> Result<u64> {
    let copied = copy(fs, from, to).between(Operation::Copy, from, to)?;
    finish_copy(fs, from, to);
    Ok(copied)
}

/// What std's `copy` carries over on macOS beyond the content and the mode, by `fclonefileat` or by
/// `fcopyfile` with `COPYFILE_ALL`. Like the second, it does what it can and reports nothing.
fn finish_copy<F: FileSystem + ?Sized>(fs: &F, from: &Path, to: &Path) {
    let is_file = |path| fs.stat_entry(path, Symlinks::Follow).ok().filter(Metadata::is_file);
    if fs.properties().flavor() == Flavor::MacOs
        && let (Some(model), Some(_)) = (is_file(from), is_file(to))
    {
        let mut how = OpenOptions::new();
        how.read(true).metadata_only(true);
        if fs.properties_at(from).supports(Capability::Xattrs)
            && fs.properties_at(to).supports(Capability::Xattrs)
        {
            _ = fs
                .open_file(from, &how)
                .and_then(|source| copy_xattrs(&source, || fs.open_file(to, how.write(true))));
        }
        _ = fs.update_entry(to, &Update::Times(times_of(&model)), Symlinks::Follow);
    }
}

fn copy_xattrs(source: &File, open_target: impl FnOnce() -> Result<File>) -> Result<()> {
    let names = source.list_xattrs()?;
    if names.is_empty() {
        return Ok(());
    }
    let target = open_target()?;
    let permissions = target.metadata()?.permissions();
    target.set_permissions(Permissions::from_mode(permissions.bits() | 0o200))?;
    for name in names {
        _ = source.get_xattr(&name).map(|value| value.map(|value| target.set_xattr(&name, value)));
    }
    target.set_permissions(permissions)
}

fn copy<F: FileSystem + ?Sized>(fs: &F, from: &Path, to: &Path) -> Result<u64> {
    let source = fs.open_file(from, OpenOptions::new().read(true))?;
    // A handle that is only a stream leaves its metadata to the filesystem.
    let metadata = or_else(source.metadata(), || fs.stat_entry(from, Symlinks::Follow))?;
    if !metadata.is_file() {
        let reason = "the source path is neither a regular file nor a symlink to a regular file";
        return Err(Error::new(ErrorKind::InvalidInput, reason));
    }

    if fs.properties().flavor() == Flavor::Windows {
        return copy_as_windows(fs, source, &metadata, to);
    }

    let permissions = metadata.permissions();
    let mut options = OpenOptions::new();
    options.write(true).create(true).truncate(true).mode(permissions.bits());
    let target = fs.open_file(to, &options)?;
    let opened = target.metadata().ok();
    // The mode of a pipe or a device, such as /dev/null, is not the copy's to change.
    if opened.as_ref().is_some_and(|opened| !opened.is_file()) {
        return pour(source, &metadata, target);
    }
    // A stream that has read ahead would not notice that its file was just emptied.
    let is_emptied = opened.is_some_and(|opened| is_same_file(&opened, &metadata))
        && fs.stat_entry(from, Symlinks::Follow)?.len() == 0;
    let source = if is_emptied { File::from_reader(io::empty()) } else { source };
    let update = Update::Permissions(permissions);
    let by_path = || or_else(fs.update_entry(to, &update, Symlinks::Follow), || Ok(()));
    match or_else(target.set_permissions(permissions), by_path) {
        // In an object store, a new file shows only once it is closed.
        Err(error) if error.kind() == ErrorKind::NotFound => {
            pour(source, &metadata, target).and_then(|copied| by_path().map(|()| copied))
        }
        outcome => outcome.and_then(|()| pour(source, &metadata, target)),
    }
}

/// `CopyFileEx`.
fn copy_as_windows<F: FileSystem + ?Sized>(
    fs: &F,
    source: File,
    metadata: &Metadata,
    to: &Path,
) -> Result<u64> {
    let old = match fs.stat_entry(to, Symlinks::Follow) {
        // The open that follows has its own words for these, and the null device opens.
        Err(error) if leads_nowhere(&error) => None,
        Err(error) if error.code() == Some(ErrorCode::UnknownRequest) => None,
        old => Some(old?),
    };
    if let Some(old) = old {
        let refuse = |code| Err(Error::from_code(code, Flavor::Windows));
        if is_same_file(&old, metadata) {
            return refuse(ErrorCode::SharingViolation);
        } else if old.attributes().is_hidden() {
            return refuse(ErrorCode::AccessDenied);
        }
    }
    let target = fs.open_file(to, OpenOptions::new().write(true).create(true).truncate(true))?;
    let is_file = target.metadata().map_or_else(
        |_| fs.stat_entry(to, Symlinks::Follow).is_ok_and(|found| found.is_file()),
        |found| found.is_file(),
    );
    let copied = pour(source, metadata, target)?;

    // Only now, since closing may still write. The flag that would stop the others goes last.
    let times = metadata.modified().ok().map(|time| FileTimes::new().set_modified(time));
    let flags =
        [Update::Attributes(metadata.attributes()), Update::Permissions(metadata.permissions())];
    for update in times.map(Update::Times).into_iter().chain(flags).filter(|_| is_file) {
        or_else(fs.update_entry(to, &update, Symlinks::Follow), || Ok(()))?;
    }
    Ok(copied)
}

fn is_same_file(one: &Metadata, other: &Metadata) -> bool {
    one.ino() != 0 && (one.dev(), one.ino()) == (other.dev(), other.ino())
}

fn pour(source: File, metadata: &Metadata, mut target: File) -> Result<u64> {
    let buffer_len = metadata.len().clamp(8 * 1024, BUFFER_LEN) as usize;
    let copied = io::copy(&mut BufReader::with_capacity(buffer_len, source), &mut target)?;
    target.close()?;
    Ok(copied)
}

/// Takes another way if the first is not supported.
fn or_else<T>(first: Result<T>, other: impl FnOnce() -> Result<T>) -> Result<T> {
    match first {
        Err(error) if error.kind() == ErrorKind::Unsupported => other(),
        answer => answer,
    }
}
