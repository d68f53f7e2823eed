//! A handle that passes everything on, and tells its tracker what may have changed the file.

use std::fmt::Debug;

use twinfs_core::{File, FileHandle, Operation, Result, Update};

use crate::handle::forward::forward_to_file;

/// Is told after each call, also one that failed, since that may have done part of its work.
/// It is dropped once the file is closed.
pub(crate) trait Tracker: Clone + Debug + Send + Sync + 'static {
    /// The content may have changed, or may have become visible.
    fn written(&self) {}

    /// The metadata may have changed.
    fn updated(&self) {}
}

#[derive(Debug)]
pub(crate) struct Tracked<T> {
    /// Declared first, so closed before the tracker is dropped.
    file: File,
    tracker: T,
}

impl<T: Tracker> Tracked<T> {
    pub(crate) fn wrap(file: File, tracker: T) -> File {
        File::new(Self { file, tracker })
    }

    fn call<R>(&self, operation: Operation, call: impl FnOnce(&dyn FileHandle) -> R) -> R {
        use Operation::{Flush, SetLen, Sync, Unlock, Write};

        let outcome = call(self.file.handle());
        if matches!(operation, Write | SetLen | Flush | Sync | Unlock) {
            self.tracker.written();
        }
        outcome
    }
}

#[deny(clippy::missing_trait_methods)]
impl<T: Tracker> FileHandle for Tracked<T> {
    forward_to_file!(read, read_at, read_to_end, write, write_at, seek, set_len, metadata);
    forward_to_file!(flush, sync_all, sync_data, lock, unlock);

    fn update(&self, update: &Update) -> Result<()> {
        let outcome = self.file.handle().update(update);
        self.tracker.updated();
        outcome
    }

    fn try_clone(&self) -> Result<Box<dyn FileHandle>> {
        Ok(Box::new(Self { file: self.file.try_clone()?, tracker: self.tracker.clone() }))
    }

    fn close(self: Box<Self>) -> Result<()> {
        self.file.close()
    }
}
