//! An async face for any [`FileSystem`](twinfs_core::FileSystem), on any executor.
//!
//! Applications depend on the `twinfs` crate, whose `async` feature re-exports all of this.
#![forbid(unsafe_code)]

mod atomic;
mod calls;
mod events;
mod file;
mod filesystem;
mod iter;
mod pool;
mod temp;
mod watcher;

pub use atomic::AsyncAtomicFile;
pub use events::{EventStream, MissedEvents};
pub use file::{AsyncFile, ReadFuture};
pub use filesystem::AsyncFileSystem;
pub use iter::AsyncIter;
pub use temp::AsyncTempPath;
pub use watcher::AsyncWatcher;
