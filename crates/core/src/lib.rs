//! The [`FileSystem`] trait, its handles, values and errors, and everything that works on any
//! filesystem.
//!
//! The `twinfs` crate re-exports all of this. A library that only takes a filesystem can depend on
//! this crate alone, and import [`FileSystem`] and [`FileSystemExt`].

pub mod access;
pub mod backend;
mod copy_tree;
mod error;
mod ext;
mod file;
mod filesystem;
mod listing;
mod lzw;
pub mod path;
mod pattern;
mod place;
pub mod search;
pub mod shortcut;
mod system;
mod temp;
pub mod text;
mod value;
pub mod watch;

pub use copy_tree::*;
pub use error::*;
pub use ext::FileSystemExt;
pub use file::*;
pub use filesystem::FileSystem;
pub use listing::{DirEntry, ReadDir};
pub use place::AtomicFile;
pub use system::CaseRule;
pub use temp::{TempDir, TempFile};
pub use value::*;

/// What the twinfs crates share. It is no part of their API, and changes without notice.
#[doc(hidden)]
pub mod internal {
    pub use crate::error::outcome::{if_supported, is_absence};
    #[cfg(any(target_os = "linux", target_os = "android", target_vendor = "apple"))]
    pub use crate::file::host::HostXattrs;
    pub use crate::lzw::Lzw;
    pub use crate::pattern::{Anchor, Patterns};
    pub use crate::system::*;

    /// Whether std can tell the time. Where it cannot, asking panics.
    pub const HAS_CLOCK: bool = !cfg!(all(target_family = "wasm", target_os = "unknown"));

    /// How a read-only mount refuses each change.
    pub mod refusal {
        pub use crate::backend::refusal::*;
    }

    /// Putting an entry in place.
    pub mod place {
        pub use crate::place::*;
    }
}
