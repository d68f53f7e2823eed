//! The files of `compress`.

use std::io::{self, BufRead, ErrorKind};

use twinfs_core::internal::Lzw;

use super::{Format, Input, PIECE_LEN};

pub(super) fn begin(input: &mut Input) -> io::Result<Lzw> {
    Lzw::new(input.array()?).ok_or_else(damaged)
}

impl Format for Lzw {
    fn name(&self) -> &'static str {
        "a .Z file"
    }

    fn expand(&mut self, input: &mut Input, out: &mut Vec<u8>) -> io::Result<()> {
        while out.len() < PIECE_LEN {
            match self.expand_group(input.peek(self.group_len())?, out).ok_or_else(damaged)? {
                0 => break,
                len => input.consume(len),
            }
        }
        Ok(())
    }
}

fn damaged() -> io::Error {
    io::Error::new(ErrorKind::InvalidData, "the .Z file is damaged")
}
