//! The behaviours, by topic. Each starts in the sample tree.

/// Passes the test, and says why it does not apply.
macro_rules! skip {
    ($($reason:tt)*) => {{
        println!("does not apply: {}", format_args!($($reason)*));
        return Ok(());
    }};
}

/// Skips the test unless the filesystem claims all of these capabilities.
macro_rules! needs {
    ($fs:ident: $($capability:ident),+) => {$(
        if !$fs.can(twinfs_core::Capability::$capability) {
            skip!("the filesystem does not claim {}", stringify!($capability));
        }
    )+};
}

/// Skips the test if the filesystem claims this capability.
macro_rules! lacks {
    ($fs:ident: $capability:ident) => {
        if $fs.can(twinfs_core::Capability::$capability) {
            skip!("the filesystem claims {}", stringify!($capability));
        }
    };
}

/// Skips the test on Windows.
macro_rules! unix_only {
    ($fs:ident) => {
        if !$fs.is_unix() {
            skip!("Windows has other rules");
        }
    };
}

/// Gives the answer to the first call of its kind, or skips the test if that is refused. A volume,
/// or a decorator that wraps handles, may lack what the filesystem claims.
macro_rules! if_supported {
    ($call:expr) => {
        match $call {
            Err(error) if error.is_unsupported() => skip!("{error}"),
            answer => answer?,
        }
    };
}

pub(super) mod directories;
pub(super) mod disclaimed;
pub(super) mod handles;
pub(super) mod holes;
pub(super) mod links;
pub(super) mod metadata;
pub(super) mod paths;
pub(super) mod reading;
pub(super) mod renaming;
pub(super) mod special_files;
pub(super) mod threads;
pub(super) mod writing;
pub(super) mod xattrs;

/// The names that the behaviours are written with.
mod vocabulary {
    pub(super) use std::io::{self, ErrorKind, Read, Seek, SeekFrom, Write};
    pub(super) use std::path::Path;

    pub(super) use twinfs_core::ErrorCode::*;
    pub(super) use twinfs_core::{
        Error, File, FileSystemExt, FileTimes, FileType, Flavor, MoveMode, OpenOptions, Operation,
        Permissions, Place, Result,
    };

    pub(super) use crate::conformance::sample::large_content;
    pub(super) use crate::conformance::subject::{Subject, fails_as, unsupported};

    pub(super) fn open_in_place(fs: &impl Subject, name: &str) -> Result<File> {
        fs.open_with(fs.path(name), OpenOptions::new().read(true).write(true))
    }

    /// The next `len` bytes of a file.
    pub(super) fn next_text(file: &File, len: u64) -> Result<String> {
        Ok(io::read_to_string(file.take(len))?)
    }
}
