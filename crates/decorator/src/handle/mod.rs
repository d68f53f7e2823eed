//! Wrapping an open file.

pub(crate) mod tracked;
