//! A real path that leads to any filesystem, for code that knows nothing of twinfs.
//!
//! Hand [`Mount::path`] to code that calls `std::fs`, to a C library or to a child process, where
//! you would have handed it a temporary directory. Its calls then reach the filesystem that you
//! mounted, with that filesystem's faults, limits, events and power cuts.
//!
//! Mounting needs Linux and FUSE. Elsewhere this compiles, and mounting fails with `Unsupported`.
//! The guide is `docs/mounting.md` in the repository.

#[cfg_attr(target_os = "linux", path = "linux/mod.rs")]
#[cfg_attr(not(target_os = "linux"), path = "elsewhere.rs")]
mod host;
mod mount;

pub use mount::{Mount, MountOptions};

#[cfg(doctest)]
#[doc = include_str!("../../../docs/mounting.md")]
mod manual {}
