//! Reading an open file as text, a block at a time.

use std::io::ErrorKind;

use super::decoder::Decoder;
use super::diagnosis::{BLOCK_LEN, Fault};
use super::options::Choice;
use crate::{Error, File};

/// The longest byte-order mark.
const MARK_LEN: usize = 4;

#[derive(Debug)]
pub(super) struct TextReader {
    pub(super) file: File,
    choice: Choice,
    /// Made once the start of the file is in.
    pub(super) decoder: Option<Decoder>,
    buffer: Box<[u8]>,
    /// How many bytes at the start of `buffer` are read but not yet decoded.
    waiting: usize,
}

#[derive(Debug)]
pub(super) enum Stop {
    End,
    Failed(Error),
    Undecodable(Fault),
}

impl TextReader {
    pub(super) fn new(file: File, choice: Choice) -> Self {
        Self { file, choice, decoder: None, buffer: vec![0; BLOCK_LEN].into(), waiting: 0 }
    }

    /// Adds the next block to `text`, even when it stops. After that it must not be called again.
    #[inline]
    pub(super) fn read_into(&mut self, text: &mut String) -> Result<(), Stop> {
        let len = match self.file.handle().read(&mut self.buffer[self.waiting..]) {
            Err(error) if error.kind() == ErrorKind::Interrupted => return Ok(()),
            outcome => outcome.map_err(Stop::Failed)?,
        };
        self.waiting += len;
        let is_last = len == 0;
        let bytes = &self.buffer[..self.waiting];
        let (decoder, mark_len) = match &mut self.decoder {
            Some(decoder) => (decoder, 0),
            None if bytes.len() < MARK_LEN && !is_last => return Ok(()),
            None => {
                let decoder = Decoder::new(bytes, self.choice).map_err(Stop::Undecodable)?;
                let mark_len = decoder.mark_len();
                (self.decoder.insert(decoder), mark_len)
            }
        };
        let decoded = decoder.decode(&bytes[mark_len..], is_last, text);
        let used = mark_len + decoded.map_err(Stop::Undecodable)?;
        self.buffer.copy_within(used..self.waiting, 0);
        self.waiting -= used;
        if is_last { Err(Stop::End) } else { Ok(()) }
    }
}
