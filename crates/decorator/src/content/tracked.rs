//! A handle that passes everything on, and tells its tracker what may have changed the file.

use std::fmt::Debug;

use twinfs_core::internal::ask::changes_metadata;
use twinfs_core::{File, FileDecorator, FileHandle, Operation, Result};

/// Is told after each call, also one that failed, since that may have done part of its work.
/// It is dropped once the file is closed.
pub(crate) trait Tracker: Clone + Debug + Send + Sync + 'static {
    /// The content may have changed, or may have become visible.
    fn written(&self) {}

    /// The metadata may have changed.
    fn updated(&self) {}
}

#[derive(Debug, Clone)]
pub(crate) struct Tracked<T>(T);

impl<T: Tracker> Tracked<T> {
    pub(crate) fn wrap(file: File, tracker: T) -> File {
        file.decorate(Self(tracker))
    }
}

impl<T: Tracker> FileDecorator for Tracked<T> {
    const PASSES_HOLES: bool = true;

    fn around<R>(
        &self,
        inner: &dyn FileHandle,
        operation: Operation,
        call: impl FnOnce(&dyn FileHandle) -> Result<R>,
    ) -> Result<R> {
        use Operation::*;

        let outcome = call(inner);
        match operation {
            Write | SetLen | Allocate | Flush | Sync | Unlock => self.0.written(),
            _ if changes_metadata(operation) => self.0.updated(),
            _ => {}
        }
        outcome
    }

    fn read_to_end(&self, inner: &dyn FileHandle, buffer: &mut Vec<u8>) -> Result<usize> {
        inner.read_to_end(buffer)
    }
}
