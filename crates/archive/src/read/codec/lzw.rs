//! What `tar -Z` writes.

use std::io::{self, BufRead, Cursor, Read};

use twinfs_core::internal::Lzw;

use super::input::Input;
use crate::entry::damaged;

pub(super) struct LzwReader {
    pub(super) input: Input,
    decoder: Lzw,
    /// The content of the last group of codes.
    expanded: Cursor<Vec<u8>>,
}

impl LzwReader {
    pub(super) fn new(mut input: Input) -> io::Result<Self> {
        let mut header = [0; 3];
        input.read_exact(&mut header)?;
        let decoder =
            Lzw::new(header).ok_or_else(|| damaged("the header of compress is not valid"))?;
        Ok(Self { input, decoder, expanded: Cursor::default() })
    }
}

impl Read for LzwReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.expanded.fill_buf()?.is_empty() {
            self.expanded.get_mut().clear();
            self.expanded.set_position(0);
            let ahead = self.input.peek(self.decoder.group_len())?;
            match self.decoder.expand_group(ahead, self.expanded.get_mut()) {
                None => return Err(damaged("the compressed data is corrupt")),
                Some(0) => break,
                Some(len) => self.input.consume(len),
            }
        }
        self.expanded.read(buffer)
    }
}
