//! Opening files.

use std::io;
use std::path::Path;

use super::scope::redirection;
use super::{File, bare};
use crate::FileSystemExt;

/// How to open a file. See [`std::fs::OpenOptions`].
///
/// A filesystem other than the disk takes those of Unix's `custom_flags` that
/// [`twinfs::OpenOptions`](crate::OpenOptions) has options for, and answers any other with `EOPNOTSUPP`.
#[derive(Debug, Clone, Default)]
pub struct OpenOptions {
    pub(super) portable: crate::OpenOptions,
    #[cfg(unix)]
    pub(super) custom_flags: i32,
}

macro_rules! switches {
    ($($(#[$doc:meta])* $name:ident,)*) => {$(
        $(#[$doc])*
        #[inline]
        pub fn $name(&mut self, $name: bool) -> &mut Self {
            self.portable.$name($name);
            self
        }
    )*};
}

impl OpenOptions {
    /// No access and no creation.
    #[must_use]
    #[inline]
    pub fn new() -> Self {
        Self::default()
    }

    switches! {
        /// Allows reading.
        read,
        /// Allows writing.
        write,
        /// Allows writing, always at the end.
        append,
        /// Empties the file if it exists.
        truncate,
        /// Creates the file if it is missing.
        create,
        /// Creates the file, and fails if anything has its name.
        create_new,
    }

    /// Opens the file.
    #[inline]
    pub fn open<P: AsRef<Path>>(&self, path: P) -> io::Result<File> {
        match redirection() {
            None => self.for_std().open(path).map(File::from),
            Some(fs) => bare(fs.open_with(path, &self.for_others())).map(File::from),
        }
    }
}

#[cfg(not(unix))]
impl OpenOptions {
    fn for_std(&self) -> std::fs::OpenOptions {
        (&self.portable).into()
    }

    fn for_others(&self) -> crate::OpenOptions {
        self.portable.clone()
    }
}
