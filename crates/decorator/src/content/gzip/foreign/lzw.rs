//! The format of `compress`: each code stands for an earlier string and one more byte.

use std::io::{self, BufRead};

use super::{Format, Input, PIECE_LEN, require};

const DAMAGED: &str = "the .Z file is damaged";
const FIRST_WIDTH: usize = 9;
/// The code that empties the table, where the header allows one.
const CLEAR: usize = 256;

pub(super) struct Lzw {
    /// For each code, that of its string without the last byte, and that byte.
    table: Vec<(u16, u8)>,
    can_clear: bool,
    width: usize,
    max_width: usize,
    /// The last code, and the first byte of its string.
    previous: Option<(u16, u8)>,
}

impl Lzw {
    pub(super) fn begin(input: &mut Input) -> io::Result<Self> {
        let [_, _, flags] = input.array()?;
        let (can_clear, max_width) = (flags & 0x80 != 0, usize::from(flags & 0x1f));
        require(max_width <= 16, DAMAGED)?;
        let table = (0..CLEAR + usize::from(can_clear)).map(|byte| (0, byte as u8)).collect();
        Ok(Self { table, can_clear, width: FIRST_WIDTH, max_width, previous: None })
    }

    /// Eight codes fill as many bytes as each has bits. A change of width skips the rest of them.
    fn expand_group(&mut self, group: &[u8], out: &mut Vec<u8>) -> io::Result<()> {
        let bits = group.iter().rfold(0, |bits, &byte| bits << 8 | u128::from(byte));
        for index in 0..group.len() * 8 / self.width {
            let code = (bits >> (index * self.width)) as usize & ((1 << self.width) - 1);
            if code == CLEAR && self.can_clear {
                self.table.truncate(CLEAR + 1);
                (self.width, self.previous) = (FIRST_WIDTH, None);
                break;
            }
            self.expand_code(code, out)?;
            // `compress` leaves the first width even where that is also the last.
            if self.table.len() >> self.width > 0
                && self.width < self.max_width.max(FIRST_WIDTH + 1)
            {
                self.width += 1;
                break;
            }
        }
        Ok(())
    }

    fn expand_code(&mut self, code: usize, out: &mut Vec<u8>) -> io::Result<()> {
        // A code may be the very one that it completes, and then ends as it starts.
        let entry = self.previous.filter(|_| self.table.len() < 1 << self.max_width);
        self.table.extend(entry);
        require(code < self.table.len(), DAMAGED)?;
        let (start, mut rest) = (out.len(), code);
        while rest > 255 {
            out.push(self.table[rest].1);
            rest = self.table[rest].0.into();
        }
        out.push(rest as u8);
        out[start..].reverse();
        if let (Some(_), Some(added)) = (entry, self.table.last_mut()) {
            added.1 = rest as u8;
        }
        self.previous = Some((code as u16, rest as u8));
        Ok(())
    }
}

impl Format for Lzw {
    fn name(&self) -> &'static str {
        "a .Z file"
    }

    fn expand(&mut self, input: &mut Input, out: &mut Vec<u8>) -> io::Result<()> {
        while out.len() < PIECE_LEN {
            let ahead = input.peek(self.width)?;
            let len = ahead.len().min(self.width);
            if len == 0 {
                break;
            }
            self.expand_group(&ahead[..len], out)?;
            input.consume(len);
        }
        Ok(())
    }
}
