//! One [`FileSystem`] trait for the disk, and for an in-memory twin that answers exactly as the
//! disk would.
//!
//! Write your code against [`FileSystem`]. In production give it a [`PhysicalFileSystem`]. In tests
//! give it a [`MemoryFileSystem`], which fails where the disk would, with the same error, and can
//! also fill up, fail a chosen call or lose power. The methods are those of [`FileSystemExt`], with
//! the names and behaviour of [`std::fs`]: `fs::rename(a, b)` becomes `fs.rename(a, b)`.
//!
//! ```
//! use std::io::ErrorKind;
//! use twinfs::prelude::*;
//! use twinfs::{MemoryFileSystem, Permissions};
//!
//! // In production, pass `&twinfs::PhysicalFileSystem::new()`.
//! fn save_port(fs: &dyn FileSystem, port: u16) -> twinfs::Result<()> {
//!     fs.create_dir_all("/etc/app")?;
//!     fs.write("/etc/app/port", port.to_string())
//! }
//!
//! let fs = MemoryFileSystem::linux();
//! save_port(&fs, 80)?;
//! assert_eq!(fs.read_to_string("/etc/app/port")?, "80");
//!
//! fs.set_permissions("/etc/app/port", Permissions::from_mode(0o444))?;
//! let error = save_port(&fs, 443).unwrap_err();
//! assert_eq!(error.kind(), ErrorKind::PermissionDenied);
//! assert_eq!(
//!     error.to_string(),
//!     r#"failed to write "/etc/app/port": Permission denied (os error 13)"#,
//! );
//! # Ok::<(), twinfs::Error>(())
//! ```
//!
//! A function takes `&dyn FileSystem`, and a struct holds `Arc<dyn FileSystem>`. A type parameter
//! serves as well. Calls fail with [`Error`], which names the operation and the paths, and which
//! `?` turns into a [`std::io::Error`].
//!
//! # Where to look
//!
//! | To | See |
//! |---|---|
//! | Read, write, list, copy and rename | [`FileSystemExt`], [`File`] |
//! | Use the disk, one directory of it, or a temporary one | [`PhysicalFileSystem`] |
//! | Set the twin's system, user, clock or capacity | [`MemoryFileSystem`], [`memory`] |
//! | Set up fixtures, compare trees, fail calls, cut the power | [`testing`] |
//! | Test code that uses `std::fs` and takes no filesystem | [`fs`] |
//! | Log, cache, encrypt, confine, overlay, stage or mount | [`decorator`] |
//! | Replace a file safely, or make a temporary one | [`AtomicFile`], [`TempFile`], [`TempDir`] |
//! | Copy a tree between any two filesystems | [`copy_tree`] |
//! | Walk a tree, or look in several directories | [`search`] |
//! | Read text however it was saved | [`text`] |
//! | Check a path once, and keep the result in its type | [`path`], [`access`] |
//! | Hear of changes | [`watch`] |
//!
//! The manual is in `docs/` in the repository. It starts with `docs/getting-started.md`.
//!
//! # Decorators
//!
//! A decorator is a layer over any filesystem, and the result is a filesystem again. The last one
//! added is the outermost.
//!
//! ```
//! use std::io::ErrorKind;
//! use twinfs::decorator::{Logging, ReadOnly, Subtree};
//! use twinfs::prelude::*;
//! use twinfs::testing::tree;
//!
//! let whole = tree! { "site/index.html" => "hello", "secret" => "key" }.to_memory()?;
//! let fs = whole.decorate(Subtree::new("/site")).decorate(ReadOnly::new()).decorate(Logging::new());
//!
//! assert_eq!(fs.read_to_string("/index.html")?, "hello");
//! assert!(!fs.exists("../secret")?);
//! assert_eq!(fs.write("/index.html", "").unwrap_err().kind(), ErrorKind::ReadOnlyFilesystem);
//! # Ok::<(), twinfs::Error>(())
//! ```
//!
//! To write one, implement [`decorator::Decorator`] and override the methods that you care about.
//! [`FileDecorator`], [`decorator::Guard`] and [`decorator::Around`] make the common ones short.
//!
//! # Writing a back end
//!
//! 1. Implement the seven required methods of [`FileSystem`]. An open file is a [`FileHandle`] of
//!    your own, or any reader, writer or `std::fs::File` that is made into a [`File`].
//! 2. Make errors with [`Error::from_code`], and name the operation and the caller's path with
//!    [`ResultExt`].
//! 3. Say in [`FileSystem::properties`] what it can do. That includes what its files can do, such
//!    as [`Capability::Locks`].
//! 4. Run [`testing::conformance_suite!`] on it.
//!
//! `examples/backend.rs` in this crate is a whole one that passes the suite. A read-only one needs
//! only the three methods of [`backend::Catalog`].
//!
//! # Features
//!
//! None is on by default, and everything linked above needs none.
//!
//! | Feature | Adds |
//! |---|---|
//! | `archive` | The module `archive`: zip and tar, between any two filesystems or as one |
//! | `async` | `AsyncFileSystem`, on any executor |
//! | `tokio` | `async`, with tokio's traits and its pool of threads |
//! | `code-pages` | Legacy encodings in [`text`] |
//! | `encryption` | `decorator::Encryption`. Needs a C compiler |
//! | `fuse` | The module `fuse`: any filesystem at a real path, on Linux |
//! | `gzip` | `decorator::Gzip` |
//! | `mock` | `testing::MockFileSystem`, on mockall |
//! | `referee` | `testing::Referee`, which tests a layer through crashes and faults |
//! | `s3` | The module `s3`: S3 and other object stores. Needs a C compiler |
//! | `gcs`, `azure` | `s3`, with the clients for Google Cloud Storage and Azure |
//! | `serde` | Serialisation of typed paths |
//! | `watch` | Watching the disk. The twin needs no feature for it |
//! | `full` | All of them |

pub mod fs;

#[cfg(feature = "archive")]
#[doc(inline)]
pub use twinfs_archive as archive;
#[cfg(feature = "async")]
pub use twinfs_async::{
    AsyncAtomicFile, AsyncFile, AsyncFileSystem, AsyncIter, AsyncTempPath, AsyncWatcher,
    EventStream, MissedEvents, ReadFuture,
};
pub use twinfs_core::{
    Allocation, AtomicFile, Attributes, Capability, CaseRule, CopyOptions, CopyProgress,
    Credentials, DeviceId, DirEntry, DirOptions, Error, ErrorCode, File, FileDecorator, FileHandle,
    FileSystem, FileSystemExt, FileTimes, FileType, Flavor, LockKind, LockWait, Metadata, MoveMode,
    OpenOptions, Operation, Permissions, Place, Properties, ReadDir, Region, Result, ResultExt,
    Share, Space, SpecialFile, SymlinkKind, Symlinks, TempDir, TempFile, Timestamp, Transfer,
    Update, Version, WriteThrough, XattrMode, access, backend, copy_tree, copy_tree_with, path,
    raw_os_error, search, shortcut, text, watch,
};
#[doc(inline)]
pub use twinfs_decorator as decorator;
#[cfg(feature = "fuse")]
#[doc(inline)]
pub use twinfs_fuse as fuse;
pub use twinfs_memory::MemoryFileSystem;
#[cfg(feature = "s3")]
#[doc(inline)]
pub use twinfs_object_store as s3;
pub use twinfs_physical::PhysicalFileSystem;
#[doc(inline)]
pub use twinfs_testing as testing;

/// The traits that give a filesystem its methods.
pub mod prelude {
    pub use twinfs_core::{FileSystem, FileSystemExt};
    pub use twinfs_decorator::Decorate;
}

/// The settings and snapshots of a [`MemoryFileSystem`].
pub mod memory {
    pub use twinfs_memory::{
        Builder, ListingOrder, ManualClock, Protections, Snapshot, StickyFiles, User,
    };
}
