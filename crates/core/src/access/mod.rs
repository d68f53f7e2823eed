//! Files and directories by typed paths, where whatever can lose data is marked.
//!
//! [`fs.file(&path)`](crate::FileSystemExt::file) and [`fs.dir(&path)`](crate::FileSystemExt::dir)
//! give a [`View`], which reads. [`Destructive`], which is not in the prelude, turns it into a
//! [`DestructiveView`], which also writes, moves and deletes.
//!
//! ```
//! use twinfs::access::Destructive;
//! use twinfs::path::AbsFilePath;
//! use twinfs::{FileSystem, FileSystemExt, Result};
//!
//! fn reset(fs: &dyn FileSystem, settings: &AbsFilePath) -> Result<()> {
//!     let file = fs.file(settings);
//!     file.parent().ensure_exists()?;
//!     file.destructive().write_atomic("{}")
//! }
//! ```
//!
//! # Errors
//!
//! An error names the operation and the typed paths. Its kind is the same on every system:
//!
//! | Mistake | Kind |
//! |---|---|
//! | The entry or its parent is missing | `NotFound` |
//! | A directory is where a file should be | `IsADirectory` |
//! | A file is where a directory should be, at the end of the path or on the way | `NotADirectory` |
//! | The target is taken | `AlreadyExists` |
//! | The directory is not empty | `DirectoryNotEmpty` |
//! | Access is denied | `PermissionDenied` |
//! | The file is open, and not shared for this | `ResourceBusy` |
//! | A name is too long | `InvalidFilename` |
//! | The target is the source or inside it, or the path is in another system's format | `InvalidInput` |
//!
//! # Kinds of error
//!
//! At this level a mistake has one kind on every system. An error whose kind had to change has no `raw_os_error`.
//!
//! | Mistake | `kind()` |
//! |---|---|
//! | The entry or its parent is missing | `NotFound` |
//! | A directory is where a file should be | `IsADirectory` |
//! | A file is where a directory should be, at the end of the path or on the way | `NotADirectory` |
//! | The target is taken | `AlreadyExists` |
//! | The directory is not empty | `DirectoryNotEmpty` |
//! | Access is denied | `PermissionDenied` |
//! | The file is open, and not shared for this | `ResourceBusy` |
//! | A name is too long | `InvalidFilename` |
//! | The target is the source or inside it, or the path is in another system's format | `InvalidInput` |
//!
//! What is allowed still differs: Windows refuses to overwrite a read-only file, and Unix asks only its directory.
//!
//! # Names that Windows alters
//!
//! Windows takes `a.` for `a`, and `nul` for a device. A view reaches an entry with such a name through
//! the long form. To pass its path to anything else, use `to_long_path`.
#![expect(clippy::missing_errors_doc, reason = "said once for the module")]

mod copy;
mod delete;
mod destructive;
mod dir;
mod file;
mod info;
mod open;
mod relocate;
mod replace;
mod survey;
mod target;
mod view;

pub use delete::IfMissing;
pub use destructive::{Destructive, DestructiveView};
pub use dir::Entry;
pub use info::Info;
pub use open::OpenMode;
pub use survey::State;
pub use target::IfExists;
pub use view::View;

use crate::FileSystem;
use crate::path::marker::{Dir, File};

/// A file that can be read.
pub type FileView<'a, F = dyn FileSystem> = View<'a, F, File>;
/// A directory that can be read, and created if it is missing.
pub type DirView<'a, F = dyn FileSystem> = View<'a, F, Dir>;
/// A file that can also be written, moved and deleted.
pub type DestructiveFile<'a, F = dyn FileSystem> = DestructiveView<'a, F, File>;
/// A directory that can also be emptied, moved and deleted.
pub type DestructiveDir<'a, F = dyn FileSystem> = DestructiveView<'a, F, Dir>;
