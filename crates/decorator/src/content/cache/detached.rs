//! A handle on a file in memory, for filesystems such as object stores where a handle that reads
//! can do nothing else. Opening one there would cost the request that the cache is to spare.

use std::fmt;
use std::io::{Read, SeekFrom};
use std::path::PathBuf;
use std::sync::Arc;

use parking_lot::Mutex;
use twinfs_core::{
    Capability, Error, ErrorCode, FileHandle, Metadata, Operation, Properties, Result,
};

use super::entries::Entry;
use super::reading::rest_of;

#[derive(Clone)]
pub(super) struct Detached {
    pub(super) path: PathBuf,
    pub(super) entry: Entry,
    pub(super) properties: Properties,
    pub(super) position: Arc<Mutex<u64>>,
}

impl Detached {
    fn refusal(&self, operation: Operation, code: ErrorCode) -> Error {
        Error::from_code(code, self.properties.flavor()).at(operation, &self.path)
    }
}

impl FileHandle for Detached {
    fn read(&self, buffer: &mut [u8]) -> Result<usize> {
        let mut position = self.position.lock();
        self.read_at(buffer, *position).inspect(|&count| *position += count as u64)
    }

    fn read_at(&self, buffer: &mut [u8], offset: u64) -> Result<usize> {
        if i64::try_from(offset).is_err() {
            return Err(self.refusal(Operation::Read, ErrorCode::InvalidArgument));
        }
        Ok(rest_of(&self.entry.content, offset).read(buffer)?)
    }

    fn write(&self, _: &[u8]) -> Result<usize> {
        Err(self.refusal(Operation::Write, ErrorCode::BadHandle))
    }

    fn seek(&self, to: SeekFrom) -> Result<u64> {
        let mut position = self.position.lock();
        let target = match to {
            SeekFrom::Start(offset) => Some(offset),
            SeekFrom::Current(step) => position.checked_add_signed(step),
            SeekFrom::End(step) => self.entry.metadata.len().checked_add_signed(step),
        };
        let target = target.filter(|&it| i64::try_from(it).is_ok());
        *position = target.ok_or_else(|| self.refusal(Operation::Seek, ErrorCode::NegativeSeek))?;
        Ok(*position)
    }

    fn metadata(&self) -> Result<Metadata> {
        Ok(self.entry.metadata.clone())
    }

    /// What such a filesystem shows is durable already.
    fn sync_all(&self) -> Result<()> {
        Ok(())
    }

    fn try_clone(&self) -> Result<Box<dyn FileHandle>> {
        if !self.properties.supports(Capability::CloneHandle) {
            return Err(Error::unsupported().at(Operation::TryClone, &self.path));
        }
        Ok(Box::new(self.clone()))
    }
}

impl fmt::Debug for Detached {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Detached").field("path", &self.path).finish_non_exhaustive()
    }
}
