//! Telling from metadata whether a file has changed.

use twinfs_core::Metadata;

/// Whether it is the same file, and nothing says that it has been written to. Without a version
/// or a modification time nobody can tell.
pub(crate) fn is_same_content(old: &Metadata, new: &Metadata) -> bool {
    let content = |it: &Metadata| {
        (it.dev(), it.ino(), it.created().ok(), it.len(), it.version(), it.modified().ok())
    };
    (old.version().is_some() || old.modified().is_ok()) && content(old) == content(new)
}

/// Whether all but the access time is the same.
pub(crate) fn is_same_version(old: &Metadata, new: &Metadata) -> bool {
    let rest = |it: &Metadata| (it.permissions(), it.uid(), it.gid(), it.changed().ok());
    is_same_content(old, new) && rest(old) == rest(new)
}
