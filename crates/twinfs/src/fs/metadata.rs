//! What is known about an entry.

use std::time::SystemTime;
use std::{fmt, io};

use super::{Permissions, Source};

/// What is known about an entry. See [`std::fs::Metadata`].
#[derive(Clone)]
pub struct Metadata(pub(super) Source<std::fs::Metadata, crate::Metadata>);

macro_rules! from_either {
    ($($(#[$doc:meta])* $name:ident -> $output:ty;)*) => {$(
        $(#[$doc])*
        #[inline]
        pub fn $name(&self) -> $output {
            match &self.0 {
                Source::Std(metadata) => metadata.$name().into(),
                Source::Redirected(metadata) => metadata.$name().into(),
            }
        }
    )*};
}

#[expect(clippy::len_without_is_empty, reason = "std's has none")]
impl Metadata {
    from_either! {
        /// What kind of thing the entry is.
        #[must_use]
        file_type -> FileType;
        /// Whether it is a directory.
        #[must_use]
        is_dir -> bool;
        /// Whether it is a plain file.
        #[must_use]
        is_file -> bool;
        /// Whether it is a symbolic link.
        #[must_use]
        is_symlink -> bool;
        /// The length in bytes.
        #[must_use]
        len -> u64;
        /// The permissions.
        #[must_use]
        permissions -> Permissions;
        /// The time of the last change to the content.
        modified -> io::Result<SystemTime>;
        /// The time of the last access.
        accessed -> io::Result<SystemTime>;
        /// The time of creation.
        created -> io::Result<SystemTime>;
    }

    /// std's own value, if this came from the disk outside any scope.
    #[must_use]
    pub const fn as_std(&self) -> Option<&std::fs::Metadata> {
        match &self.0 {
            Source::Std(metadata) => Some(metadata),
            Source::Redirected(_) => None,
        }
    }
}

impl fmt::Debug for Metadata {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl From<std::fs::Metadata> for Metadata {
    #[inline]
    fn from(metadata: std::fs::Metadata) -> Self {
        Self(Source::Std(metadata))
    }
}

impl From<crate::Metadata> for Metadata {
    fn from(metadata: crate::Metadata) -> Self {
        Self(Source::Redirected(metadata))
    }
}

/// What kind of thing an entry is. See [`std::fs::FileType`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct FileType(pub(super) crate::FileType);

impl FileType {
    /// Whether it is a directory.
    #[must_use]
    pub const fn is_dir(&self) -> bool {
        self.0.is_dir()
    }

    /// Whether it is a plain file.
    #[must_use]
    pub const fn is_file(&self) -> bool {
        self.0.is_file()
    }

    /// Whether it is a symbolic link.
    #[must_use]
    pub const fn is_symlink(&self) -> bool {
        self.0.is_symlink()
    }
}

impl From<std::fs::FileType> for FileType {
    #[inline]
    fn from(file_type: std::fs::FileType) -> Self {
        Self(file_type.into())
    }
}

impl From<crate::FileType> for FileType {
    fn from(file_type: crate::FileType) -> Self {
        Self(file_type)
    }
}
