//! Letting a copy go on under the inode number of its original.

use std::collections::HashMap;
use std::sync::Arc;

use parking_lot::RwLock;
use twinfs_core::{File, FileDecorator, FileHandle, Metadata, Result};

#[derive(Debug, Clone)]
pub(super) struct FormerInodes {
    dev: u64,
    /// The number that each copy showed before, by the one that it has in the upper layer. If that
    /// is used again, so is the former, whose file is gone by then.
    numbers: Arc<RwLock<HashMap<u64, u64>>>,
}

impl FormerInodes {
    pub(super) fn on(dev: u64) -> Self {
        Self { dev, numbers: Arc::default() }
    }

    pub(super) fn inherit(&self, copy: &Metadata, original: &Metadata) {
        if copy.ino() != 0 {
            self.numbers.write().insert(copy.ino(), original.ino());
        }
    }

    /// An entry of the upper layer as the overlay shows it.
    pub(super) fn of_metadata(&self, found: Metadata) -> Metadata {
        match self.numbers.read().get(&found.ino()).filter(|_| found.dev() == self.dev) {
            Some(former) => found.with_identity(self.dev, *former),
            None => found,
        }
    }

    #[inline]
    pub(super) fn of_file(&self, file: File) -> File {
        file.decorate(self.clone())
    }
}

impl FileDecorator for FormerInodes {
    const PASSES_HOLES: bool = true;

    fn read_to_end(&self, inner: &dyn FileHandle, buffer: &mut Vec<u8>) -> Result<usize> {
        inner.read_to_end(buffer)
    }

    fn metadata(&self, inner: &dyn FileHandle) -> Result<Metadata> {
        inner.metadata().map(|found| self.of_metadata(found))
    }
}
