//! Telling from metadata whether a file has changed.

use twinfs_core::Metadata;

/// Whether all but the access time is the same. Without a modification time nobody can tell.
pub(crate) fn is_same_version(old: &Metadata, new: &Metadata) -> bool {
    let version = |it: &Metadata| {
        let identity = (it.dev(), it.ino(), it.created().ok());
        let access = (it.permissions(), it.uid(), it.gid());
        (identity, access, it.len(), it.modified().ok(), it.changed().ok())
    };
    old.modified().is_ok() && version(old) == version(new)
}
