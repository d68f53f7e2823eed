//! Reading a file through a codec.

use std::fmt;
use std::io::{self, ErrorKind, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use parking_lot::Mutex;
use twinfs_core::{
    Error, File, FileHandle, LockKind, LockWait, Metadata, Operation, Result, ResultExt, Update,
};

use super::Codec;

/// The stored bytes from their start, as a codec gets them.
struct Source {
    file: Arc<File>,
    /// `None` to use the file's own position.
    offset: Option<u64>,
}

impl Read for Source {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let outcome = match &mut self.offset {
                Some(offset) => {
                    self.file.read_at(buffer, *offset).inspect(|&n| *offset += n as u64)
                }
                None => self.file.handle().read(buffer),
            };
            // Not every decoder can go on after an error.
            if !outcome.as_ref().is_err_and(|error| error.kind() == ErrorKind::Interrupted) {
                return Ok(outcome?);
            }
        }
    }
}

/// The content of a file, up to a limit.
pub(super) struct Decoding {
    decoder: Box<dyn Read + Send>,
    len: u64,
    limit: u64,
    /// Repeated from then on, because a decoder that has failed may go on to claim the end.
    failure: Option<Error>,
}

impl Decoding {
    pub(super) fn start<C: Codec>(codec: &C, file: Arc<File>, limit: u64) -> Self {
        Self::of(codec, Source { file, offset: None }, limit)
    }

    fn of<C: Codec>(codec: &C, source: Source, limit: u64) -> Self {
        let is_empty = || source.file.metadata().is_ok_and(|it| it.is_file() && it.len() == 0);
        let nothing = Self { decoder: Box::new(io::empty()), len: 0, limit, failure: None };
        if C::CONCATENATES && is_empty() {
            return nothing;
        }
        match codec.decoder(File::from_reader(source)) {
            Ok(decoder) => Self { decoder: Box::new(decoder), ..nothing },
            Err(error) if error.kind() == ErrorKind::Interrupted => {
                Self { failure: Some(Error::new(ErrorKind::Other, error)), ..nothing }
            }
            Err(error) => Self { failure: Some(error.into()), ..nothing },
        }
    }

    fn read_within_limit(&mut self, buffer: &mut [u8]) -> Result<usize> {
        if let Some(failure) = &self.failure {
            return Err(failure.clone());
        }
        // At the limit, one byte more tells a file that just fits from one that does not.
        let room = (self.limit - self.len).max(1).min(buffer.len() as u64) as usize;
        let error = match self.decoder.read(&mut buffer[..room]) {
            Ok(count) if count as u64 <= self.limit - self.len => {
                self.len += count as u64;
                return Ok(count);
            }
            Ok(_) => {
                let reason = format!("the file expands beyond the limit of {} bytes", self.limit);
                Error::new(ErrorKind::FileTooLarge, reason)
            }
            // Callers retry this one, and would do so for ever if it were repeated.
            Err(error) if error.kind() == ErrorKind::Interrupted => return Err(error.into()),
            Err(error) => error.into(),
        };
        self.failure = Some(error.clone());
        Err(error)
    }

    /// Decodes it all, to learn its length and that it is sound.
    pub(super) fn measure(mut self) -> Result<u64> {
        Ok(io::copy(&mut self, &mut io::sink())?)
    }
}

impl Read for Decoding {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        Ok(self.read_within_limit(buffer)?)
    }
}

pub(super) struct Reader<C> {
    path: PathBuf,
    codec: Arc<C>,
    limit: u64,
    file: Arc<File>,
    /// Starts with the first read. A decoder may read ahead, and opening a file takes no copy of it.
    decoding: Mutex<Option<Decoding>>,
}

impl<C: Codec> Reader<C> {
    pub(super) fn new(codec: Arc<C>, file: File, path: &Path, limit: u64) -> Self {
        Self { path: path.into(), codec, limit, file: Arc::new(file), decoding: Mutex::new(None) }
    }

    fn decode(&self, read: impl FnOnce(&mut Decoding) -> io::Result<usize>) -> Result<usize> {
        let mut decoding = self.decoding.lock();
        let start = || Decoding::start(&*self.codec, self.file.clone(), self.limit);
        read(decoding.get_or_insert_with(start)).at(Operation::Read, &self.path)
    }
}

impl<C: Codec> FileHandle for Reader<C> {
    fn read(&self, buffer: &mut [u8]) -> Result<usize> {
        if buffer.is_empty() {
            return Ok(0);
        }
        self.decode(|content| content.read(buffer))
    }

    /// The inner handle cannot write either, and says so in the right words.
    fn write(&self, _: &[u8]) -> Result<usize> {
        self.file
            .handle()
            .write(&[])
            .and(Err(Error::unsupported()))
            .at(Operation::Write, &self.path)
    }

    fn metadata(&self) -> Result<Metadata> {
        let stored = self.file.metadata()?;
        if !stored.is_file() {
            return Ok(stored);
        }
        let source = Source { file: self.file.clone(), offset: Some(0) };
        match Decoding::of(&*self.codec, source, self.limit).measure() {
            Ok(len) => Ok(stored.with_len(len)),
            Err(error) if super::has_no_length(&error) => Ok(stored),
            Err(error) => Err(error.at(Operation::Metadata, &self.path)),
        }
    }

    fn update(&self, update: &Update) -> Result<()> {
        self.file.handle().update(update)
    }

    fn sync_all(&self) -> Result<()> {
        self.file.sync_all()
    }

    fn lock(&self, kind: LockKind, wait: LockWait) -> Result<()> {
        self.file.handle().lock(kind, wait)
    }

    fn unlock(&self) -> Result<()> {
        self.file.unlock()
    }

    /// Does not ask for the length first, which would decode the file twice.
    fn read_to_end(&self, buffer: &mut Vec<u8>) -> Result<usize> {
        self.decode(|content| content.read_to_end(buffer))
    }
}

impl<C> fmt::Debug for Reader<C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reader").field("file", &self.file).finish_non_exhaustive()
    }
}
