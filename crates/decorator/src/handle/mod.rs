//! Wrapping an open file.

pub(crate) mod forward;
pub(crate) mod tracked;
