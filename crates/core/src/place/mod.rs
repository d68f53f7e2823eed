//! Putting an entry in place, so that neither a reader nor a power cut finds a part of it.
//!
//! Whatever makes or replaces an entry for a caller goes through [`Placement`], which has one order
//! of steps:
//!
//! 1. The entry is made under a sibling's name, where only its owner can use it.
//! 2. It is filled.
//! 3. It gets its [`Likeness`]: times, owner, extended attributes, attributes and mode.
//! 4. It is synced, with all of that.
//! 5. It is renamed.
//!
//! A filesystem with [`AtomicWrite`](crate::Capability::AtomicWrite) does this for a file by itself.

pub(crate) mod atomic;
mod content;
mod draft;
mod likeness;
mod placement;
mod rename;
pub mod sync;
mod xattrs;

pub use atomic::AtomicFile;
pub use content::copy_content;
pub use draft::Draft;
pub use likeness::{Likeness, times_of};
pub use placement::{Leaf, Placement, overwrite_if};
pub use rename::rename;
pub(crate) use rename::rename_copy;

pub use crate::access::IfExists;
pub use crate::temp::name::{sibling_name, stands_in_for};
