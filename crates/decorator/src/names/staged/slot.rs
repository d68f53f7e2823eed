//! How the entries of the base and their names are referred to.

use std::ffi::OsString;

use twinfs_core::internal::place::sibling_name;

/// The number of an entry among the [originals](super::originals::Originals).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Id(pub(super) usize);

/// A name in a directory of the base.
#[derive(Debug, Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Slot {
    pub(super) dir: Id,
    pub(super) name: OsString,
}

impl Slot {
    /// A free name beside this one.
    pub(super) fn sibling(&self) -> Self {
        Self { dir: self.dir, name: sibling_name(Some(&self.name)) }
    }
}
