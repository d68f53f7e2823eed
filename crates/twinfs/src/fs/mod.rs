//! A drop-in for [`std::fs`], for code that does not pass a filesystem around.
//!
//! Replace `use std::fs;` with `use twinfs::fs;`. Calls go to the disk through `std::fs`, unless a
//! [`scope`] on this thread or [`set_global`] names another filesystem.
//!
//! ```
//! use twinfs::prelude::*;
//! use twinfs::{MemoryFileSystem, fs};
//!
//! fn save(text: &str) -> std::io::Result<()> {
//!     fs::create_dir_all(fs::temp_dir().join("notes"))?;
//!     fs::write(fs::temp_dir().join("notes/today"), text)
//! }
//!
//! let twin = MemoryFileSystem::with_places();
//! fs::scope(twin.clone(), || save("hello"))?;
//! assert_eq!(twin.read_to_string(std::env::temp_dir().join("notes/today"))?, "hello");
//! # Ok::<(), std::io::Error>(())
//! ```
//!
//! **A spawned thread does not inherit a scope.** Its calls go to the disk, or to the global
//! filesystem. Start it with [`spawn`], or wrap its closure in [`inherit`]. Nor does a scope follow
//! an async task from thread to thread.
//!
//! # What differs from std
//!
//! These calls compile, and **go to the disk whatever the scope**. The file `docs/clippy.toml` in the
//! repository has clippy find those in your code.
//!
//! | In place of | Write |
//! |---|---|
//! | `path.exists()`, `path.is_dir()`, `path.is_file()`, `path.is_symlink()` | [`path_exists`], [`is_dir`], [`is_file`], [`is_symlink`] |
//! | `path.try_exists()`, `path.metadata()`, `path.read_dir()` and the like | [`exists`], [`metadata`], [`read_dir`] |
//! | `symlink`, `chown`, `lchown` and `fchown` of `std::os` | The same names here |
//! | `current_dir`, `set_current_dir`, `temp_dir` and `home_dir` of `std::env`, and `std::path::absolute` | The same names here |
//! | A crate that opens files by their paths | Open the file here, and pass it as a reader or writer |
//!
//! These do not compile, since a file that is not on the disk has no descriptor:
//!
//! | In place of | Write |
//! |---|---|
//! | `AsFd`, `AsRawFd`, `IsTerminal`, `Stdio::from(file)` | The same on [`File::as_std`] or [`File::into_std`] |
//! | A `std::fs::File` or `Metadata` where one of this module is expected | `.into()` |
//! | The traits of `std::os::windows::fs`, or a `std::fs::Metadata` for another crate | [`Metadata::as_std`] |
//! | `Read`, `Write` or `Seek` on an `Arc<File>`, which only std may implement | [`SharedFile`] |
//!
//! [`std::io::copy`] works on these files, but moves the bytes through the program. Between two
//! files, [`io_copy`] lets the kernel do it, as std does for its own.
//!
//! # Errors
//!
//! Each function and method fails as its namesake in std does. As there, the error has the
//! system's number and no path. A twin of another system than the host gives the kind and the
//! message, but no `raw_os_error`.
#![expect(clippy::missing_errors_doc, reason = "said once for the module")]

mod dir;
mod env;
mod file;
mod functions;
#[cfg(target_os = "linux")]
mod linux;
mod metadata;
mod open_options;
mod scope;
mod shared_file;
#[cfg(unix)]
mod unix;

#[cfg(unix)]
#[doc(no_inline)]
pub use std::fs::Permissions;
#[doc(no_inline)]
pub use std::fs::TryLockError;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::{fmt, io};

pub use dir::{DirBuilder, DirEntry, ReadDir};
pub use env::{absolute, current_dir, home_dir, set_current_dir, temp_dir};
pub use file::{File, io_copy};
#[expect(deprecated, reason = "std has it still")]
pub use functions::soft_link;
pub use functions::{
    canonicalize, copy, create_dir, create_dir_all, exists, hard_link, is_dir, is_file, is_symlink,
    metadata, path_exists, read, read_dir, read_link, read_to_string, remove_dir, remove_dir_all,
    remove_file, rename, set_permissions, symlink, symlink_dir, symlink_file, symlink_metadata,
    write,
};
pub use metadata::{FileType, Metadata};
pub use open_options::OpenOptions;
pub use scope::{clear_global, current, inherit, scope, set_global, spawn};
pub use shared_file::SharedFile;
#[cfg(unix)]
pub use unix::{chown, fchown, lchown};

#[doc(no_inline)]
pub use crate::FileTimes;
// Elsewhere than on Unix, std's cannot be made from nothing.
#[cfg(not(unix))]
#[doc(no_inline)]
pub use crate::Permissions;

/// A value of `std::fs`, or its counterpart from the filesystem that a scope named.
#[derive(Clone)]
enum Source<S, R> {
    Std(S),
    Redirected(R),
}

impl<S: fmt::Debug, R: fmt::Debug> fmt::Debug for Source<S, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Std(value) => value.fmt(f),
            Self::Redirected(value) => value.fmt(f),
        }
    }
}

// As std's types are: what a panic can leave half done is in the files, and not in these values.
impl<S, R> UnwindSafe for Source<S, R> {}
impl<S, R> RefUnwindSafe for Source<S, R> {}

/// The result as std would give it, so that `raw_os_error` keeps working.
#[inline]
fn bare<T>(result: Result<T, impl Into<crate::Error>>) -> io::Result<T> {
    result.map_err(|error| error.into().into_cause())
}

#[cfg(unix)]
fn permissions_of(permissions: Permissions) -> crate::Permissions {
    permissions.into()
}

#[cfg(not(unix))]
use std::convert::identity as permissions_of;
