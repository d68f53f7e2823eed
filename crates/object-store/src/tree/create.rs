//! Making directories.

use std::path::Path;

use object_store::PutPayload;
use twinfs_core::{ErrorCode, Result};

use super::lookup::Tree;
use crate::bucket::WriteMode;
use crate::failure::os_error;

impl Tree {
    /// `mkdir(2)`.
    pub(crate) fn create_dir(&self, path: &Path) -> Result<()> {
        let (key, _) = self.resolve(path)?;
        if self.is_dir(&key)? {
            return Err(os_error(ErrorCode::AlreadyExists));
        }
        self.require_dir(&self.parent(&key))?;
        self.require_no_object(&key, ErrorCode::AlreadyExists)?;
        // On a store without conditional puts, two callers may both be told that they made it.
        self.bucket.put(&key.marker()?, PutPayload::new(), WriteMode::Checked)
    }
}
