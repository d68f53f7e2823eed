//! Tools for testing code that takes a filesystem, and for testing filesystems.
#![forbid(unsafe_code)]

mod capture;
pub mod conformance;
mod faults;
mod leak;
#[cfg(feature = "mock")]
mod mock;
#[cfg(feature = "referee")]
mod referee;
#[cfg(feature = "referee")]
#[doc(hidden)]
pub mod script;
mod tree;

pub use capture::StreamCapture;
pub use faults::{Fault, FaultSweep, Faults, SweepError};
pub use leak::assert_no_open_files;
#[cfg(feature = "mock")]
pub use mock::MockFileSystem;
#[cfg(feature = "referee")]
pub use referee::{Coverage, Finding, Referee, Rig, Trial};
pub use tree::{Diff, Node, ToTree, Tree, assert_same_tree, diff};
pub use twinfs_memory::{CrashState, CrashStates, Durability, Fate, Step, crash_states};
