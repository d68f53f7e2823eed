//! Files of which a tar has only the parts between the holes.

use std::io::{self, Read, Take};
use std::ops::Range;

use super::block::{BLOCK_LEN, Block};
use crate::entry::damaged;

/// The most parts of one file, which take 16 MiB of memory.
const MAX_EXTENTS: u64 = 1 << 20;

/// The offset and the length of each part.
pub(super) enum Map {
    /// One number after the other.
    Listed(Vec<u64>),
    /// In lines of text before the first part, after one that counts the parts.
    InContent,
}

impl Map {
    /// `data` is all that the tar has of the file, and `len` counts the holes too.
    pub(super) fn extents(
        self,
        data: &mut Take<impl Read>,
        len: u64,
    ) -> io::Result<Vec<Range<u64>>> {
        let numbers = match self {
            Self::Listed(numbers) => numbers,
            Self::InContent => map_in_content(data)?,
        };
        let (mut extents, mut reached, mut stored) = (Vec::new(), 0, 0);
        for pair in numbers.chunks(2) {
            let [start, count] = *pair else { return Err(bad_map()) };
            let end = start.checked_add(count).filter(|end| start >= reached && *end <= len);
            reached = end.ok_or_else(bad_map)?;
            stored += count;
            match extents.last_mut() {
                Some(Range { end, .. }) if *end == start => *end = reached,
                _ => extents.extend((count > 0).then_some(start..reached)),
            }
        }
        if stored == data.limit() && i64::try_from(len).is_ok() {
            Ok(extents)
        } else {
            Err(bad_map())
        }
    }
}

/// GNU's first way: four parts in the header, and 21 in each block that `more` reads.
pub(super) fn map_in_headers(
    header: &Block,
    mut more: impl FnMut() -> io::Result<Block>,
) -> io::Result<Map> {
    let mut numbers = Vec::new();
    let mut add = |block: &Block, parts: Range<usize>| {
        for at in parts.clone().step_by(24).take_while(|at| block.0[at + 12] != 0) {
            numbers.extend([block.len(at..at + 12)?, block.len(at + 12..at + 24)?]);
        }
        io::Result::Ok(block.0[parts.end] != 0)
    };
    let mut has_more = add(header, 386..482)?;
    while has_more {
        has_more = add(&more()?, 0..504)?;
    }
    Ok(Map::Listed(numbers))
}

fn map_in_content(data: &mut impl Read) -> io::Result<Vec<u64>> {
    let (mut text, mut block) = (Vec::new(), [0; BLOCK_LEN]);
    let mut next_number = || loop {
        match text.iter().position(|byte| *byte == b'\n') {
            Some(end) => return decimal(&text.drain(..=end).as_slice()[..end]).ok_or_else(bad_map),
            None if text.len() > BLOCK_LEN => return Err(bad_map()),
            None => data.read_exact(&mut block).map(|()| text.extend(block))?,
        }
    };
    let count: u64 = next_number()?;
    if count > MAX_EXTENTS {
        return Err(damaged("a sparse file has more than a million parts"));
    }
    (0..2 * count).map(|_| next_number()).collect()
}

pub(super) fn decimal<T: std::str::FromStr>(digits: &[u8]) -> Option<T> {
    str::from_utf8(digits).ok()?.parse().ok()
}

fn bad_map() -> io::Error {
    damaged("the map of the sparse file does not fit its content")
}
