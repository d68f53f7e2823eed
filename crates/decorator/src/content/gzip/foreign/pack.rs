//! The format of `pack`: one prefix code for the bytes of the whole file and for its end.

use std::io;

use super::huffman::{Bits, Code};
use super::{Format, Input, PIECE_LEN, require};

const DAMAGED: &str = "the packed file is damaged";
const END: usize = 256;

pub(super) struct Pack {
    code: Code,
    bits: Bits,
    /// How many bytes are still to come, modulo 2³². `None` behind the end.
    left: Option<u32>,
}

impl Pack {
    pub(super) fn begin(input: &mut Input) -> io::Result<Self> {
        let [_, _, len @ .., depth] = input.array::<7>()?;
        require((1..=25).contains(&depth), DAMAGED)?;
        let mut bits = Bits::default();
        let counts: Vec<_> = (0..depth).map(|_| bits.take(input, 8)).collect::<Result<_, _>>()?;
        let mut levels = vec![Vec::new()];
        for (length, count) in (1..).zip(counts) {
            // The last count leaves out the end, and one byte that is always there.
            let is_last = length == depth;
            let bytes = (0..count + usize::from(is_last)).map(|_| bits.take(input, 8));
            let symbols = bytes.chain(is_last.then_some(Ok(END)));
            // Its shorter codes are the higher ones, so each is read with its bits inverted.
            levels.push(symbols.collect::<io::Result<Vec<_>>>()?.into_iter().rev().collect());
        }
        Ok(Self { code: Code(levels), bits, left: Some(u32::from_be_bytes(len)) })
    }
}

impl Format for Pack {
    fn name(&self) -> &'static str {
        "a file of `pack`"
    }

    fn expand(&mut self, input: &mut Input, out: &mut Vec<u8>) -> io::Result<()> {
        while let Some(left) = self.left.filter(|_| out.len() < PIECE_LEN) {
            let symbol = self.code.decode(|| Ok(self.bits.take(input, 1)? ^ 1))?;
            if symbol == END {
                self.left = None;
                // What follows would be left out in silence.
                let is_padded = input.peek(1)?.iter().all(|&byte| byte == 0);
                return require(left == 0 && is_padded, DAMAGED);
            }
            out.push(symbol as u8);
            self.left = Some(left.wrapping_sub(1));
        }
        Ok(())
    }
}
