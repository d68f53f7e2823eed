//! Putting an entry in place.

pub(crate) mod atomic;
pub(crate) mod inherit;
pub(crate) mod sync;

pub use atomic::AtomicFile;
