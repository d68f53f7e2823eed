//! Making an entry outlive a power cut, before the only other copy of its data goes.

use std::io::ErrorKind;
use std::path::Path;

use crate::place::sync;
use crate::search::{Unreadable, Walk, WalkOptions};
use crate::{Capability, FileSystem, Flavor, OpenOptions, Permissions, Result, Symlinks, Update};

/// Syncs an entry and all that it holds.
pub(super) fn sync_tree(fs: &dyn FileSystem, path: &Path) -> Result<()> {
    if fs.stat_entry(path, Symlinks::NoFollow)?.is_dir() {
        let mut below = Walk::new(fs, path, WalkOptions::new().unreadable(Unreadable::Fail))?;
        below.try_for_each(|entry| sync_entry(fs, entry?.path()))?;
    }
    sync_entry(fs, path)
}

/// Syncs a file or a directory. A link is synced with the directory that holds it.
pub(super) fn sync_entry(fs: &dyn FileSystem, path: &Path) -> Result<()> {
    let metadata = fs.stat_entry(path, Symlinks::NoFollow)?;
    if metadata.is_dir() {
        return sync::dir(fs, path);
    } else if !metadata.is_file() {
        return Ok(());
    }
    // Windows only syncs a handle that can write.
    let (properties, mut options) = (fs.properties(), OpenOptions::new());
    match properties.flavor() {
        Flavor::Windows if properties.supports(Capability::RandomWrite) => {
            options.read(true).write(true)
        }
        Flavor::Windows if properties.supports(Capability::Append) => options.append(true),
        _ => options.read(true),
    };
    let open = || fs.open_file(path, &options);
    let file = match open() {
        Err(error) if error.kind() == ErrorKind::PermissionDenied => {
            let permissions = metadata.permissions();
            fs.update_entry(
                path,
                &Update::Permissions(Permissions::from_mode(permissions.bits() | 0o600)),
                Symlinks::Follow,
            )?;
            let file = open();
            fs.update_entry(path, &Update::Permissions(permissions), Symlinks::Follow)?;
            file?
        }
        file => file?,
    };
    sync::file(properties, &file)
}
