//! An open file under a guard.

use std::path::Path;
use std::sync::Arc;

use twinfs_core::internal::Syntax;
use twinfs_core::internal::ask::changes_metadata;
use twinfs_core::{FileDecorator, FileHandle, Operation, Result, ResultExt};

use super::attempt::{GuardRule, Intent};

/// Even a file that is open only to read can change its metadata, so that is asked anew.
#[derive(Debug, Clone)]
pub(super) struct Guarded {
    pub(super) rule: GuardRule,
    pub(super) syntax: Syntax,
    pub(super) written: Arc<Path>,
    pub(super) resolved: Arc<Path>,
}

impl FileDecorator for Guarded {
    const PASSES_HOLES: bool = true;

    fn around<T>(
        &self,
        inner: &dyn FileHandle,
        operation: Operation,
        call: impl FnOnce(&dyn FileHandle) -> Result<T>,
    ) -> Result<T> {
        if changes_metadata(operation) {
            self.rule
                .permit(self.syntax, Intent::Change(operation), &self.resolved, None)
                .at(operation, &self.written)?;
        }
        call(inner)
    }

    fn read_to_end(&self, inner: &dyn FileHandle, buffer: &mut Vec<u8>) -> Result<usize> {
        inner.read_to_end(buffer)
    }
}
