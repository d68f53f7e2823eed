//! The other formats that `gzip` expands. Each lasts to the end of its file.

mod huffman;
mod lzh;
mod lzw;
mod pack;
mod zip;

use std::io::{self, ErrorKind};

use super::input::Input;

/// A decoder stops once it has given so much, or a little more.
const PIECE_LEN: usize = 32 << 10;

pub(super) trait Format: Send {
    /// What such a file is called in a message.
    fn name(&self) -> &'static str;

    /// Puts the next piece of content in `out`, which is empty and stays so only at the end.
    fn expand(&mut self, input: &mut Input, out: &mut Vec<u8>) -> io::Result<()>;
}

/// Takes the header of whichever format comes next.
pub(super) fn begin(input: &mut Input) -> io::Result<Option<Box<dyn Format>>> {
    let is_first = input.offset == 0;
    Ok(Some(match input.peek(4)? {
        [0x1f, 0x9d, ..] => Box::new(lzw::begin(input)?),
        [0x1f, 0x1e, ..] => Box::new(pack::Pack::begin(input)?),
        [0x1f, 0xa0, ..] => Box::new(lzh::Lzh::begin(input)?),
        [b'P', b'K', 3, 4, ..] if is_first => Box::new(zip::Zip::begin(input)?),
        _ => return Ok(None),
    }))
}

fn require(condition: bool, otherwise: &'static str) -> io::Result<()> {
    if condition { Ok(()) } else { Err(io::Error::new(ErrorKind::InvalidData, otherwise)) }
}
