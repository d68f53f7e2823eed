//! Which entries one change touches, whatever paths they were fetched by.

use std::ffi::OsString;
use std::io::ErrorKind;
use std::path::Path;

use twinfs_core::{Capability, CaseRule, ErrorCode, FileSystem, Metadata};

/// Two paths to one file always have one identity. Two files may share one, which costs only hits.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) enum Identity {
    /// Every directory. Nearly any change alters one, and which is not worth finding out.
    Directory,
    /// The inode number without the device, which differs for a filesystem that is mounted twice.
    Inode(u64),
    /// The last name, where there are no inode numbers and no file can have two names.
    Name(OsString),
    /// Every other file.
    Unknown,
}

impl Identity {
    /// `None` if the file goes by a name that `path` does not end in.
    pub(super) fn of(fs: &dyn FileSystem, path: &Path, metadata: &Metadata) -> Option<Self> {
        if metadata.is_dir() {
            return Some(Self::Directory);
        } else if metadata.ino() != 0 {
            return Some(Self::Inode(metadata.ino()));
        }
        let properties = fs.properties();
        let has_one_name = properties.case_rule() == CaseRule::Sensitive
            && !properties.supports(Capability::Symlinks)
            && !properties.supports(Capability::HardLinks);
        match properties.path_format().file_name(path).filter(|_| has_one_name) {
            Some(name) => is_no_link(fs, path).then(|| Self::Name(name.into_owned())),
            None => Some(Self::Unknown),
        }
    }
}

/// A tree that cannot make links everywhere may still have some, as in one of several mounts.
fn is_no_link(fs: &dyn FileSystem, path: &Path) -> bool {
    fs.read_symlink(path).is_err_and(|error| {
        matches!(
            error.kind(),
            ErrorKind::Unsupported | ErrorKind::InvalidInput | ErrorKind::NotFound
        ) || error.code() == Some(ErrorCode::NotASymlink)
    })
}
