//! Compressed bytes, as every decoder can take them.

use std::io::{self, BufRead, ErrorKind, Read};
use std::sync::Arc;

use parking_lot::Mutex;

const BUFFER_LEN: usize = 64 * 1024;

/// The error of the filesystem, kept aside because some decoders reword or swallow it.
pub(super) type Failure = Arc<Mutex<Option<io::Error>>>;

/// Its reads are never interrupted and short only at the end, which not every decoder copes with.
pub(super) struct Input {
    reader: Box<dyn Read + Send>,
    buffer: Vec<u8>,
    consumed: usize,
    pub(super) failure: Failure,
}

impl Input {
    pub(super) fn new(reader: impl Read + Send + 'static) -> Self {
        Self { reader: Box::new(reader), buffer: Vec::new(), consumed: 0, failure: Arc::default() }
    }

    /// Puts back the bytes that a decoder took and did not need.
    pub(super) fn after(mut self, bytes: Vec<u8>) -> Self {
        self.buffer.splice(..std::mem::take(&mut self.consumed), bytes);
        self
    }

    /// At least `len` of the next bytes, unless the input ends first.
    pub(super) fn peek(&mut self, len: usize) -> io::Result<&[u8]> {
        if self.buffer.len() - self.consumed < len {
            self.buffer.drain(..std::mem::take(&mut self.consumed));
            self.buffer.reserve(BUFFER_LEN);
            if let Err(error) =
                (&mut self.reader).take(BUFFER_LEN as u64).read_to_end(&mut self.buffer)
            {
                self.failure.lock().get_or_insert(error);
                return Err(ErrorKind::Other.into());
            }
        }
        Ok(&self.buffer[self.consumed..])
    }
}

impl BufRead for Input {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.peek(1)
    }

    fn consume(&mut self, len: usize) {
        self.consumed += len;
    }
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.peek(buffer.len().min(BUFFER_LEN))?.read(buffer)?;
        self.consumed += len;
        Ok(len)
    }
}
