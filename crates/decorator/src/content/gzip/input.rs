//! The stored bytes on their way to a decoder.

use std::io::{self, BufRead, Read};

use twinfs_core::File;

pub(super) const SECTOR: usize = 512;
const READ_LEN: usize = 32 << 10;

/// The stored bytes, with a view of what comes next.
pub(super) struct Input {
    file: File,
    ahead: Vec<u8>,
    taken: usize,
    /// The stored offset of the next byte.
    pub(super) offset: u64,
}

impl Input {
    pub(super) const fn new(file: File) -> Self {
        Self { file, ahead: Vec::new(), taken: 0, offset: 0 }
    }

    pub(super) fn array<const N: usize>(&mut self) -> io::Result<[u8; N]> {
        let mut bytes = [0; N];
        self.read_exact(&mut bytes).map(|()| bytes)
    }

    /// Gives a member of the earliest releases of `gzip` today's magic, which is all that differs.
    pub(super) fn update_magic(&mut self) {
        if let [0x1f, second @ 0x9e, ..] = &mut self.ahead[self.taken..] {
            *second = 0x8b;
        }
    }

    /// At least `len` bytes, unless the file ends before that.
    pub(super) fn peek(&mut self, len: usize) -> io::Result<&[u8]> {
        if self.ahead.len() - self.taken < len {
            self.ahead.drain(..std::mem::take(&mut self.taken));
            let missing = len.max(READ_LEN) - self.ahead.len();
            (&mut self.file).take(missing as u64).read_to_end(&mut self.ahead)?;
        }
        Ok(&self.ahead[self.taken..])
    }

    /// How far the next edge of a sector is. It is never 0.
    pub(super) fn to_edge(&self) -> usize {
        SECTOR - (self.offset % SECTOR as u64) as usize
    }
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.fill_buf()?.read(buffer).inspect(|&count| self.consume(count))
    }
}

impl BufRead for Input {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.peek(1)
    }

    fn consume(&mut self, count: usize) {
        self.taken += count;
        self.offset += count as u64;
    }
}
