//! Syncing files and directories, on filesystems that may have no such thing.
#![expect(clippy::missing_errors_doc, reason = "each fails as its sync does")]

use std::borrow::Cow;
use std::io::ErrorKind;
use std::path::Path;

use crate::search::{Unreadable, Walk, WalkOptions};
use crate::{
    Capability, Error, ErrorCode, File, FileSystem, Flavor, OpenOptions, Permissions, Properties,
    Result, Symlinks, Update,
};

/// Makes a file durable, if its filesystem knows what that is.
///
/// Where directories are synced, a handle that cannot be is a wrapper that forgot to pass the call
/// on. Going on without it would let a power cut leave an empty file in place of the old one.
pub fn file(properties: Properties, file: &File) -> Result<()> {
    let may_lack_it = !properties.supports(Capability::SyncDir);
    match file.sync_all() {
        Err(error) if is_beyond_the_volume(&error, properties.flavor()) => Ok(()),
        Err(error) if error.kind() == ErrorKind::Unsupported && may_lack_it => Ok(()),
        outcome => outcome,
    }
}

/// Makes the entries of a directory durable, if its filesystem knows what that is and the user
/// may open it.
pub fn dir(fs: &dyn FileSystem, dir: &Path) -> Result<()> {
    let dir = if dir.as_os_str().is_empty() { Path::new(".") } else { dir };
    let properties = fs.properties_at(dir);
    if !properties.supports(Capability::SyncDir) {
        return Ok(());
    }
    fs.flush_dir(dir).or_else(|error| {
        let cannot = is_beyond_the_volume(&error, properties.flavor())
            || matches!(error.kind(), ErrorKind::Unsupported | ErrorKind::PermissionDenied)
            || matches!(error.code(), Some(ErrorCode::BadHandle | ErrorCode::IsADirectory));
        if cannot { Ok(()) } else { Err(error) }
    })
}

/// Makes the name of an entry durable.
pub fn parent(fs: &dyn FileSystem, path: &Path) -> Result<()> {
    fs.properties().path_format().parent(path).map_or(Ok(()), |parent| dir(fs, &parent))
}

/// Makes an entry durable with all that it holds.
#[inline]
pub fn tree(fs: &dyn FileSystem, path: &Path) -> Result<()> {
    if fs.stat_entry(path, Symlinks::NoFollow)?.is_dir() {
        let mut below = Walk::new(fs, path, WalkOptions::new().unreadable(Unreadable::Fail))?;
        below.try_for_each(|found| entry(fs, found?.path()))?;
    }
    entry(fs, path)
}

/// Makes a file or a directory durable. Anything else is synced with the directory that holds it.
pub fn entry(fs: &dyn FileSystem, path: &Path) -> Result<()> {
    let metadata = fs.stat_entry(path, Symlinks::NoFollow)?;
    if metadata.is_dir() {
        return dir(fs, path);
    } else if !metadata.is_file() {
        return Ok(());
    }
    // Windows only syncs a handle that can write.
    let (properties, mut options) = (fs.properties_at(path), OpenOptions::new());
    match properties.flavor() {
        Flavor::Windows if properties.supports(Capability::RandomWrite) => {
            options.read(true).write(true)
        }
        Flavor::Windows if properties.supports(Capability::Append) => options.append(true),
        _ => options.read(true),
    };
    let open = || fs.open_file(path, &options);
    let opened = match open() {
        Err(error) if error.kind() == ErrorKind::PermissionDenied => {
            let permissions = metadata.permissions();
            let set = |to| fs.update_entry(path, &Update::Permissions(to), Symlinks::Follow);
            set(Permissions::from_mode(permissions.bits() | 0o600))?;
            let opened = open();
            set(permissions)?;
            opened?
        }
        opened => opened?,
    };
    file(properties, &opened)
}

/// The directory that holds the last name of `path`.
pub fn dir_of<'a>(fs: &dyn FileSystem, path: &'a Path) -> Cow<'a, Path> {
    let parent = fs.properties().path_format().parent(path);
    parent.filter(|dir| !dir.as_os_str().is_empty()).unwrap_or(Cow::Borrowed(".".as_ref()))
}

/// How the system says that a volume has no syncs, as network filesystems and FUSE may.
fn is_beyond_the_volume(error: &Error, flavor: Flavor) -> bool {
    const ERROR_INVALID_FUNCTION: i32 = 1;
    let Some(number) = error.raw_os_error() else { return false };
    error.is_unsupported()
        || error.code() == Some(ErrorCode::InvalidArgument)
        || (flavor, number) == (Flavor::Windows, ERROR_INVALID_FUNCTION)
}
