//! Layers that add to any [`FileSystem`](twinfs_core::FileSystem), and the trait for writing one.
#![forbid(unsafe_code)]

mod content;
mod decorator;
mod names;
mod observe;

pub use content::*;
pub use decorator::{Decorate, Decorated, Decorator};
pub use names::*;
pub use observe::*;

/// What the twinfs crates share. It is no part of their API, and changes without notice.
#[doc(hidden)]
pub mod internal {
    pub use crate::observe::intercept::*;
}
