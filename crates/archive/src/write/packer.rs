//! What the writers of all formats have in common.

use std::io::Read;

use twinfs_core::Result;

use crate::entry::Entry;

/// The writer of one format.
pub(super) trait Packer {
    /// Whether it can leave out the holes of a file.
    const HAS_HOLES: bool = false;

    fn add(&mut self, entry: &Entry, content: &mut dyn Read) -> Result<()>;
    fn finish(self) -> Result<()>;
}
