//! Reading anywhere in an archive, from several threads.

use std::io::{self, ErrorKind, Read, Seek, SeekFrom};
use std::sync::Arc;

use parking_lot::Mutex;

trait Seekable: Read + Seek + Send {}
impl<T: Read + Seek + Send> Seekable for T {}

/// A position in some bytes. A clone has the same bytes and a position of its own.
#[derive(Clone)]
pub(crate) struct Source {
    bytes: Arc<Mutex<dyn Seekable>>,
    len: u64,
    position: u64,
}

impl Source {
    pub(super) fn new(bytes: impl Read + Seek + Send + 'static, len: u64) -> Self {
        Self { bytes: Arc::new(Mutex::new(bytes)), len, position: 0 }
    }

    pub(super) fn position(&self) -> u64 {
        self.position
    }

    pub(super) fn len(&self) -> u64 {
        self.len
    }

    /// Fewer than `len` only if the bytes end first.
    pub(super) fn bytes_at(&self, position: u64, len: u64) -> io::Result<Vec<u8>> {
        let mut source = self.at(position);
        let mut bytes = vec![0; len.min(source.left()) as usize];
        source.read_exact(&mut bytes).map(|()| bytes)
    }

    /// How many bytes follow the position.
    pub(super) fn left(&self) -> u64 {
        self.len.saturating_sub(self.position)
    }

    pub(super) fn at(&self, position: u64) -> Self {
        Self { position, ..self.clone() }
    }
}

impl From<Vec<u8>> for Source {
    fn from(bytes: Vec<u8>) -> Self {
        let len = bytes.len() as u64;
        Self::new(io::Cursor::new(bytes), len)
    }
}

impl Read for Source {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        // An offset from a damaged archive is not passed on for the filesystem to refuse.
        if self.position >= self.len {
            return Ok(0);
        }
        let mut bytes = self.bytes.lock();
        bytes.seek(SeekFrom::Start(self.position))?;
        // Not every decoder above tries again itself.
        let count = loop {
            match bytes.read(buffer) {
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                outcome => break outcome?,
            }
        };
        self.position += count as u64;
        Ok(count)
    }
}
