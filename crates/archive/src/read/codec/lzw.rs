//! The format of `compress`, which `tar -Z` writes. No maintained crate reads it.
//!
//! Each code stands for a byte, or for an earlier code and one more byte. Codes grow from 9 bits as
//! the table fills. They are written in groups of eight, and a change of width starts a new group.

use std::io::{self, BufRead, Read};

use super::input::Input;
use crate::entry::damaged;

const FIRST_WIDTH: usize = 9;
/// The first code that is no byte. If the header says so, it empties the table.
const CLEAR: usize = 256;

pub(super) struct Lzw {
    pub(super) input: Input,
    max_width: usize,
    may_clear: bool,
    width: usize,
    /// The `bits` of the group that have not been taken.
    group: u128,
    bits: usize,
    /// The earlier code and the byte of each code from `CLEAR` on.
    table: Vec<(u16, u8)>,
    /// The last code, and the first of its bytes.
    previous: Option<(u16, u8)>,
    /// Those of its bytes that have not been read, the next one last.
    unread: Vec<u8>,
}

impl Lzw {
    pub(super) fn new(mut input: Input) -> io::Result<Self> {
        let mut header = [0; 3];
        input.read_exact(&mut header)?;
        let (max_width, may_clear) = (usize::from(header[2] & 0x1f), header[2] & 0x80 != 0);
        if !(FIRST_WIDTH..=16).contains(&max_width) {
            return Err(damaged("the header of compress is not valid"));
        }
        let (table, width) = (vec![(0, 0); may_clear.into()], FIRST_WIDTH);
        let (group, bits, previous, unread) = Default::default();
        Ok(Self { input, max_width, may_clear, width, group, bits, table, previous, unread })
    }

    fn next_code(&mut self) -> io::Result<Option<usize>> {
        if CLEAR + self.table.len() == 1 << self.width && self.width < self.max_width {
            (self.width, self.bits) = (self.width + 1, 0);
        }
        if self.bits < self.width {
            let mut group = [0; 16];
            let len = self.input.peek(self.width)?.read(&mut group[..self.width])?;
            self.input.consume(len);
            (self.group, self.bits) = (u128::from_le_bytes(group), 8 * len);
        }
        let Some(left) = self.bits.checked_sub(self.width) else { return Ok(None) };
        let code = self.group as usize & ((1 << self.width) - 1);
        (self.group, self.bits) = (self.group >> self.width, left);
        Ok(Some(code))
    }

    fn expand(&mut self, code: usize) -> io::Result<()> {
        if code == CLEAR && self.may_clear {
            self.table.truncate(1);
            (self.width, self.bits, self.previous) = (FIRST_WIDTH, 0, None);
            return Ok(());
        }
        let (free, mut rest) = (CLEAR + self.table.len(), code);
        match self.previous {
            _ if code < free => {}
            // A code may be used by the very step that defines it.
            Some((previous, first)) if code == free => {
                self.unread.push(first);
                rest = previous.into();
            }
            _ => return Err(damaged("the compressed data is corrupt")),
        }
        while let Some(index) = rest.checked_sub(CLEAR) {
            let (earlier, byte) = self.table[index];
            self.unread.push(byte);
            rest = earlier.into();
        }
        let first = rest as u8;
        self.unread.push(first);
        if let Some((previous, _)) = self.previous.replace((code as u16, first))
            && free < 1 << self.max_width
        {
            self.table.push((previous, first));
        }
        Ok(())
    }
}

impl Read for Lzw {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut len = 0;
        while len < buffer.len() {
            if let Some(byte) = self.unread.pop() {
                buffer[len] = byte;
                len += 1;
            } else if let Some(code) = self.next_code()? {
                self.expand(code)?;
            } else {
                break;
            }
        }
        Ok(len)
    }
}
