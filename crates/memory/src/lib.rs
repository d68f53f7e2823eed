//! An in-memory filesystem that answers as the kernel does: [`MemoryFileSystem`].
//!
//! The `twinfs` crate re-exports all of this.
#![forbid(unsafe_code)]

// From the bottom up: `flavor` says how the systems differ, `store` keeps inodes and bytes,
// `session` keeps what a fork leaves behind, `resolve` turns paths into inodes, `rules` has the
// checks of each operation, and `shared` lets threads take turns at them.
mod boundary;
mod builder;
mod call;
mod clock;
mod config;
mod durability;
mod filesystem;
mod flavor;
mod handle;
mod listing;
mod operations;
mod places;
mod resolve;
mod rules;
mod scan;
mod session;
mod shared;
mod store;
mod user;

pub use builder::Builder;
pub use clock::ManualClock;
pub use config::{ListingOrder, Protections, StickyFiles};
pub use durability::*;
pub use filesystem::{MemoryFileSystem, Snapshot};
pub use user::User;

/// What a rule decides. The operation and the paths are added once, on the way out.
type Answer<T> = Result<T, twinfs_core::ErrorCode>;
