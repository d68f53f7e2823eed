//! A handle made from a reader that can seek.

use std::fmt;
use std::io::{self, ErrorKind, Read, Seek, SeekFrom};

use parking_lot::Mutex;

use super::filesystem::SYNTAX;
use crate::{ErrorCode, File, FileHandle, FileType, Metadata, Operation, Result, ResultExt};

impl File {
    /// A file that reads `reader` from its start, and can seek and read at an offset.
    ///
    /// As on a disk, a read fills its buffer unless the file ends first, and seeking beyond the
    /// end is no error. The reader itself is never asked to go there.
    pub fn from_seekable(reader: impl Read + Seek + Send + 'static) -> Self {
        Self::new(SeekableReader(Mutex::new(State { reader, position: 0, at: None, len: None })))
    }
}

struct SeekableReader<R>(Mutex<State<R>>);

struct State<R> {
    reader: R,
    /// That of the handle.
    position: u64,
    /// That of the reader, if it is known.
    at: Option<u64>,
    len: Option<u64>,
}

impl<R: Read + Seek> State<R> {
    fn len(&mut self) -> io::Result<u64> {
        let len = self.len.map_or_else(|| self.reader.seek(SeekFrom::End(0)), Ok)?;
        Ok(*self.len.insert(len))
    }

    fn read_at(&mut self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        let wanted = self.len()?.saturating_sub(offset).min(buffer.len() as u64) as usize;
        if wanted == 0 {
            return Ok(0);
        } else if self.at.take() != Some(offset) {
            self.reader.seek(SeekFrom::Start(offset))?;
        }
        let mut filled = 0;
        while filled < wanted {
            match self.reader.read(&mut buffer[filled..wanted]) {
                Ok(0) => break,
                Ok(len) => filled += len,
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        self.at = Some(offset + filled as u64);
        Ok(filled)
    }
}

impl<R: Read + Seek + Send + 'static> FileHandle for SeekableReader<R> {
    fn read(&self, buffer: &mut [u8]) -> Result<usize> {
        let state = &mut *self.0.lock();
        let len = state.read_at(buffer, state.position).during(Operation::Read)?;
        state.position += len as u64;
        Ok(len)
    }

    fn read_at(&self, buffer: &mut [u8], offset: u64) -> Result<usize> {
        self.0.lock().read_at(buffer, offset).during(Operation::Read)
    }

    fn seek(&self, to: SeekFrom) -> Result<u64> {
        let mut state = self.0.lock();
        let (base, offset) = match to {
            SeekFrom::Start(offset) => (offset, 0),
            SeekFrom::Current(offset) => (state.position, offset),
            SeekFrom::End(offset) => (state.len().during(Operation::Seek)?, offset),
        };
        let target = base.checked_add_signed(offset).filter(|it| i64::try_from(*it).is_ok());
        let negative = || SYNTAX.error(ErrorCode::NegativeSeek).during(Operation::Seek);
        state.position = target.ok_or_else(negative)?;
        Ok(state.position)
    }

    fn metadata(&self) -> Result<Metadata> {
        Ok(Metadata::new(FileType::File, self.0.lock().len().during(Operation::Metadata)?))
    }
}

impl<R> fmt::Debug for SeekableReader<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SeekableReader").finish_non_exhaustive()
    }
}
