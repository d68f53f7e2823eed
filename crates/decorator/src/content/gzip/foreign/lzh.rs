//! The format of SCO's `compress -H`, which LHA calls `-lh5-`: blocks of bytes and of matches
//! within the last 8 KiB, each block with its own prefix codes.

use std::io;

use super::huffman::{Bits, Code};
use super::{Format, Input, PIECE_LEN, require};

const DAMAGED: &str = "the LZH file is damaged";
const WINDOW_LEN: usize = 8192;

#[derive(Default)]
pub(super) struct Lzh {
    bits: Bits,
    /// For bytes, and from 256 on for the lengths of matches.
    symbols: Code,
    /// For the number of bits in the distance of a match.
    distances: Code,
    left_in_block: usize,
    has_ended: bool,
    /// The last bytes that were given.
    window: Vec<u8>,
}

impl Lzh {
    pub(super) fn begin(input: &mut Input) -> io::Result<Self> {
        input.array::<2>().map(|_| Self::default())
    }

    fn begin_block(&mut self, input: &mut Input) -> io::Result<()> {
        // The zeros that end the file may be left out.
        self.left_in_block =
            if input.peek(3)?.len() < 3 { 0 } else { self.bits.take(input, 16)? };
        self.has_ended = self.left_in_block == 0;
        if self.has_ended {
            return Ok(());
        }
        let of_lengths = self.read_code(input, (5, 19), |bits, input, lengths| {
            lengths.push(read_length(bits, input)?);
            Ok(if lengths.len() == 3 { bits.take(input, 2)? } else { 0 })
        })?;
        self.symbols = self.read_code(input, (9, 510), |bits, input, lengths| {
            Ok(match of_lengths.decode(|| bits.take(input, 1))? {
                0 => 1,
                1 => 3 + bits.take(input, 4)?,
                2 => 20 + bits.take(input, 9)?,
                symbol => {
                    lengths.push(symbol - 2);
                    0
                }
            })
        })?;
        self.distances = self.read_code(input, (4, 14), |bits, input, lengths| {
            lengths.push(read_length(bits, input)?);
            Ok(0)
        })?;
        Ok(())
    }

    /// Reads a code of at most `most` symbols, whose number takes `width` bits. `next` adds the
    /// next length, if there is one, and gives how many symbols without a code come after it.
    fn read_code(
        &mut self,
        input: &mut Input,
        (width, most): (usize, usize),
        next: impl Fn(&mut Bits, &mut Input, &mut Vec<usize>) -> io::Result<usize>,
    ) -> io::Result<Code> {
        let (count, mut lengths) = (self.bits.take(input, width)?, Vec::new());
        if count == 0 {
            let only = self.bits.take(input, width)?;
            return require(only < most, DAMAGED).map(|()| Code(vec![vec![only]]));
        }
        require(count <= most, DAMAGED)?;
        while lengths.len() < count {
            let unused = next(&mut self.bits, input, &mut lengths)?;
            lengths.resize(lengths.len() + unused, 0);
        }
        Ok(Code::of_lengths(&lengths))
    }

    fn expand_symbol(&mut self, input: &mut Input) -> io::Result<()> {
        let symbol = self.symbols.decode(|| self.bits.take(input, 1))?;
        if let Ok(byte) = symbol.try_into() {
            self.window.push(byte);
            return Ok(());
        }
        let distance = 1 + match self.distances.decode(|| self.bits.take(input, 1))? {
            0 => 0,
            width => 1 << (width - 1) | self.bits.take(input, width - 1)?,
        };
        require(distance <= self.window.len(), DAMAGED)?;
        (253..symbol).for_each(|_| self.window.push(self.window[self.window.len() - distance]));
        Ok(())
    }
}

/// Three bits, and from seven on one more for each further one.
fn read_length(bits: &mut Bits, input: &mut Input) -> io::Result<usize> {
    let mut length = bits.take(input, 3)?;
    while length >= 7 && bits.take(input, 1)? == 1 {
        length += 1;
        require(length <= 16, DAMAGED)?;
    }
    Ok(length)
}

impl Format for Lzh {
    fn name(&self) -> &'static str {
        "an LZH file"
    }

    fn expand(&mut self, input: &mut Input, out: &mut Vec<u8>) -> io::Result<()> {
        self.window.drain(..self.window.len().saturating_sub(WINDOW_LEN));
        let start = self.window.len();
        while self.window.len() < PIECE_LEN && !self.has_ended {
            if self.left_in_block == 0 {
                self.begin_block(input)?;
            } else {
                self.left_in_block -= 1;
                self.expand_symbol(input)?;
            }
        }
        out.extend_from_slice(&self.window[start..]);
        Ok(())
    }
}
