//! A file that is open for reading.

use std::fmt;
use std::io::SeekFrom;
use std::path::{Path, PathBuf};

use parking_lot::Mutex;
use twinfs_core::{ErrorCode, FileHandle, Metadata, Operation, Result, ResultExt};

use super::position::position_after;
use super::read_ahead::ReadAhead;
use crate::bucket::Bucket;
use crate::entry::Entry;
use crate::failure::os_error;

/// Reads the version that was there when it was opened, or fails.
pub(crate) struct Reader {
    bucket: Bucket,
    /// As on a disk, a directory can be opened, described and synced, but not read.
    entry: Entry,
    path: PathBuf,
    position: Mutex<u64>,
    ahead: ReadAhead,
}

impl Reader {
    pub(crate) fn new(bucket: &Bucket, entry: Entry, ahead: ReadAhead, path: &Path) -> Self {
        Self { bucket: bucket.clone(), entry, path: path.to_owned(), position: 0.into(), ahead }
    }

    /// Fills the buffer unless the file ends first, as a disk does.
    fn fill(&self, buffer: &mut [u8], offset: u64) -> Result<usize> {
        let Entry::File(object) = &self.entry else {
            return Err(os_error(ErrorCode::IsADirectory));
        };
        let len = object.size.saturating_sub(offset).min(buffer.len() as u64) as usize;
        let mut done = 0;
        while done < len {
            let (at, wanted) = (offset + done as u64, (len - done) as u64);
            let ready = self.ahead.bytes_at(&self.bucket, object, at, wanted)?;
            let count = ready.len().min(len - done);
            buffer[done..done + count].copy_from_slice(&ready[..count]);
            done += count;
        }
        Ok(len)
    }
}

impl FileHandle for Reader {
    fn read(&self, buffer: &mut [u8]) -> Result<usize> {
        let mut position = self.position.lock();
        let count = self.read_at(buffer, *position)?;
        *position += count as u64;
        Ok(count)
    }

    fn read_at(&self, buffer: &mut [u8], offset: u64) -> Result<usize> {
        self.fill(buffer, offset).at(Operation::Read, &self.path)
    }

    fn write(&self, _: &[u8]) -> Result<usize> {
        Err(os_error(ErrorCode::BadHandle).at(Operation::Write, &self.path))
    }

    fn seek(&self, to: SeekFrom) -> Result<u64> {
        let mut position = self.position.lock();
        let len = self.entry.metadata().len();
        *position = position_after(to, *position, len).at(Operation::Seek, &self.path)?;
        Ok(*position)
    }

    fn metadata(&self) -> Result<Metadata> {
        Ok(self.entry.metadata())
    }

    fn sync_all(&self) -> Result<()> {
        Ok(())
    }
}

impl fmt::Debug for Reader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ObjectReader").field("path", &self.path).finish_non_exhaustive()
    }
}
