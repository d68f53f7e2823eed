//! Describing, and reading whole.

use std::path::Path;

use twinfs_core::{ErrorCode, Metadata, Result};

use super::lookup::{Ending, Tree};
use crate::failure::os_error;

impl Tree {
    pub(crate) fn stat(&self, path: &Path) -> Result<Metadata> {
        let (key, ending) = self.resolve(path)?;
        Ok(self.require(&key, ending)?.metadata())
    }

    pub(crate) fn read_whole(&self, path: &Path) -> Result<Vec<u8>> {
        let (key, ending) = self.resolve(path)?;
        if ending != Ending::Name {
            return self.require(&key, ending).and(Err(os_error(ErrorCode::IsADirectory)));
        }
        match self.bucket.get(&key) {
            Ok(data) if data.is_empty() && self.is_dir(&key)? => {
                Err(os_error(ErrorCode::IsADirectory))
            }
            Ok(data) => Ok(data),
            Err(error) => Err(match self.is_dir_after(&key, error)? {
                true => os_error(ErrorCode::IsADirectory),
                false => self.why_missing(&key),
            }),
        }
    }

    /// What a store has acknowledged is durable already, so only the path is checked.
    pub(crate) fn sync_dir(&self, path: &Path) -> Result<()> {
        self.require_dir(&self.resolve(path)?.0)
    }
}
