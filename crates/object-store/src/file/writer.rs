//! A file that is open for writing.

use std::io::SeekFrom;
use std::path::{Path, PathBuf};
use std::{fmt, mem};

use parking_lot::Mutex;
use twinfs_core::{
    Error, ErrorCode, FileHandle, FileType, Metadata, OpenOptions, Operation, Result, ResultExt,
};

use super::position::{no_writes_in_place, position_after};
use crate::bucket::{Bucket, WriteMode};
use crate::failure::os_error;
use crate::key::Key;
use crate::upload::{Published, Upload};

/// Writes a file from start to end.
pub(crate) struct Writer {
    bucket: Bucket,
    key: Key,
    path: PathBuf,
    /// Whether only `close` publishes, and neither a sync nor a drop.
    is_atomic: bool,
    state: Mutex<State>,
}

struct State {
    stage: Stage,
    len: u64,
    /// Whether the object is the empty one that `create_new` put, which a failure takes back.
    is_claim: bool,
}

enum Stage {
    /// The store does not have what was written.
    Sending(Box<Upload>),
    /// The store has all that was written.
    Stored(Published),
    /// Something was lost, so nothing may be published, and every later call says why.
    Failed(Error),
}

impl Writer {
    pub(crate) fn open(
        bucket: &Bucket,
        key: Key,
        path: &Path,
        options: &OpenOptions,
    ) -> Result<Self> {
        // As on a disk, `create_new` has the name from the moment that it returns.
        let is_claim = options.creates_new() && !options.is_atomic();
        let stage = if is_claim {
            bucket.claim(&key)?;
            Stage::Stored(Published::Whole(bytes::Bytes::new()))
        } else {
            let mode = match (options.creates_new(), options.is_vetted()) {
                (false, _) => WriteMode::Replace,
                (true, false) => WriteMode::Exclusive,
                (true, true) => WriteMode::Checked,
            };
            Stage::Sending(Upload::new(bucket, key.clone(), mode).into())
        };
        let state = Mutex::new(State { stage, len: 0, is_claim });
        Ok(Self {
            bucket: bucket.clone(),
            key,
            path: path.to_owned(),
            is_atomic: options.is_atomic(),
            state,
        })
    }

    /// Moves to the stage that `step` gives, or for good to `Failed`.
    fn advance(&self, state: &mut State, step: impl FnOnce(Stage) -> Result<Stage>) -> Result<()> {
        let stage = mem::replace(&mut state.stage, Stage::Stored(Published::Whole([][..].into())));
        state.stage = step(stage).unwrap_or_else(Stage::Failed);
        let Stage::Failed(error) = &state.stage else { return Ok(()) };
        if mem::take(&mut state.is_claim) {
            self.bucket.disclaim(&self.key);
        }
        Err(error.clone())
    }

    fn append(&self, data: &[u8]) -> Result<()> {
        let mut state = self.state.lock();
        self.advance(&mut state, |stage| {
            let mut upload = match stage {
                Stage::Sending(upload) => upload,
                Stage::Stored(published) => self.resume(published)?.into(),
                Stage::Failed(error) => return Err(error),
            };
            upload.write(data)?;
            Ok(Stage::Sending(upload))
        })?;
        state.len += data.len() as u64;
        Ok(())
    }

    /// An object cannot grow, so writing on after a sync starts again with what was published.
    fn resume(&self, published: Published) -> Result<Upload> {
        let mut upload = Upload::new(&self.bucket, self.key.clone(), WriteMode::Replace);
        match published {
            Published::Whole(data) => upload.write(&data)?,
            Published::InParts { e_tag } => {
                let object = self.bucket.head(&self.key)?;
                if object.e_tag != e_tag {
                    return Err(os_error(ErrorCode::StaleHandle));
                }
                upload.write_object(&object)?;
            }
        }
        Ok(upload)
    }

    fn publish(&self) -> Result<()> {
        let mut state = self.state.lock();
        self.advance(&mut state, |stage| match stage {
            Stage::Sending(upload) => upload.publish().map(Stage::Stored),
            settled => Ok(settled),
        })?;
        state.is_claim = false;
        Ok(())
    }

    fn check(&self) -> Result<()> {
        self.advance(&mut self.state.lock(), Ok)
    }
}

impl FileHandle for Writer {
    fn read(&self, _: &mut [u8]) -> Result<usize> {
        Err(os_error(ErrorCode::BadHandle).at(Operation::Read, &self.path))
    }

    fn read_at(&self, buffer: &mut [u8], _: u64) -> Result<usize> {
        self.read(buffer)
    }

    fn write(&self, data: &[u8]) -> Result<usize> {
        let outcome = if data.is_empty() { self.check() } else { self.append(data) };
        outcome.map(|()| data.len()).at(Operation::Write, &self.path)
    }

    fn write_at(&self, _: &[u8], _: u64) -> Result<usize> {
        Err(no_writes_in_place().at(Operation::Write, &self.path))
    }

    fn set_len(&self, _: u64) -> Result<()> {
        Err(no_writes_in_place().at(Operation::SetLen, &self.path))
    }

    /// It tells the position, but cannot move it.
    fn seek(&self, to: SeekFrom) -> Result<u64> {
        let len = self.state.lock().len;
        let stay = |target| if target == len { Ok(len) } else { Err(no_writes_in_place()) };
        position_after(to, len, len).and_then(stay).at(Operation::Seek, &self.path)
    }

    fn metadata(&self) -> Result<Metadata> {
        Ok(Metadata::new(FileType::File, self.state.lock().len))
    }

    fn flush(&self) -> Result<()> {
        self.check().at(Operation::Flush, &self.path)
    }

    fn sync_all(&self) -> Result<()> {
        if self.is_atomic { self.check() } else { self.publish() }.at(Operation::Sync, &self.path)
    }

    fn close(self: Box<Self>) -> Result<()> {
        self.publish().at(Operation::Close, &self.path)
    }
}

impl Drop for Writer {
    fn drop(&mut self) {
        if !self.is_atomic {
            let _ = self.publish();
        }
    }
}

impl fmt::Debug for Writer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ObjectWriter").field("path", &self.path).finish_non_exhaustive()
    }
}
