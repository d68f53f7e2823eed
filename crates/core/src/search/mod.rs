//! Finding entries: walking a tree, and looking for a name in several directories.
//!
//! A walk starts with [`walk`](crate::FileSystemExt::walk) or
//! [`walk_with`](crate::FileSystemExt::walk_with).

mod entry;
mod options;
mod search_path;
mod walk;

pub use entry::WalkEntry;
pub use options::{Select, Unreadable, WalkOptions};
pub use search_path::SearchPath;
pub use walk::Walk;
