//! Finding the directory of a zip, from the record at its end.

use std::io::ErrorKind;

use twinfs_core::{Error, Result};

use super::fields::Fields;
use super::{ENTRY_MAGIC, RECORD_MAGIC};
use crate::entry::damaged;
use crate::read::source::Source;

const END_MAGIC: &[u8] = b"PK\x05\x06";
const END_LEN: u64 = 22;
const LOCATOR_MAGIC: &[u8] = b"PK\x06\x07";
const LOCATOR_LEN: u64 = 20;
const END_64_MAGIC: &[u8] = b"PK\x06\x06";
const END_64_LEN: u64 = 56;

pub(super) const CUT_SHORT: &str = "it is cut short, or its end is damaged";

pub(super) struct Directory {
    pub(super) start: u64,
    /// What the offsets in its records leave out, such as a program in front.
    pub(super) base: u64,
    pub(super) count: u64,
}

/// What an end record says.
struct End {
    /// Where the first of the end records is.
    position: u64,
    disk: u64,
    count: u64,
    len: u64,
    offset: u64,
}

impl Directory {
    /// `None` if the file, which begins with `start`, has no end of a zip.
    pub(super) fn find(source: &Source, start: &[u8]) -> Result<Option<Self>> {
        // If a zip has lost its end, the last one that is left may be that of a zip among its
        // files. Past such an end, only one that has it in its comment is believed.
        let mut must_reach_the_end = false;
        let (mut stop, mut step) = (source.len(), 1024);
        while stop > 0 {
            let from = stop.saturating_sub(step);
            let bytes = source.bytes_at(from, stop - from + END_LEN - 1)?;
            let places = bytes.windows(END_LEN as usize).enumerate().rev();
            for (at, record) in places.filter(|(_, record)| record.starts_with(END_MAGIC)) {
                let position = from + at as u64;
                let comment_len = u64::from(u16::from_le_bytes([record[20], record[21]]));
                let reaches_the_end = position + END_LEN + comment_len == source.len();
                let Some(end) = End::read(source, position, record)? else { continue };
                if reaches_the_end && end.disk > 0 {
                    return Err(in_pieces());
                }
                match Self::described_by(source, &end)? {
                    // Many programs have these bytes somewhere in them.
                    Some(_) if end.len == 0 && position > 0 && !reaches_the_end => {}
                    Some(found) if found.base > 0 && start.starts_with(ENTRY_MAGIC) => {
                        must_reach_the_end = true;
                    }
                    Some(found) if reaches_the_end || !must_reach_the_end => {
                        return Ok(Some(found));
                    }
                    _ => {}
                }
            }
            (stop, step) = (from, 64 * 1024);
        }
        match start {
            [b'P', b'K', 7, 8, ..] => Err(in_pieces()),
            [b'P', b'K', 3, 4, ..] => Err(damaged(CUT_SHORT).into()),
            _ => Ok(None),
        }
    }

    /// The directory is right before the end, unless a program has left something between them.
    fn described_by(source: &Source, end: &End) -> Result<Option<Self>> {
        let adjacent = end.position.checked_sub(end.len).filter(|start| *start >= end.offset);
        for start in adjacent.into_iter().chain([end.offset]) {
            let is_empty = (end.len, end.count, start) == (0, 0, end.position);
            if is_empty || source.bytes_at(start, 4)? == RECORD_MAGIC {
                return Ok(Some(Self { start, base: start - end.offset, count: end.count }));
            }
        }
        Ok(None)
    }
}

impl End {
    fn read(source: &Source, position: u64, record: &[u8]) -> Result<Option<Self>> {
        let locator = position.checked_sub(LOCATOR_LEN);
        let bytes = locator.map_or(Ok(Vec::new()), |at| source.bytes_at(at, LOCATOR_LEN))?;
        if let Some(rest) = bytes.strip_prefix(LOCATOR_MAGIC) {
            let recorded = Fields(rest).skip(4).and_then(|fields| fields.number(8));
            let adjacent = position.checked_sub(LOCATOR_LEN + END_64_LEN);
            for position in adjacent.into_iter().chain(recorded) {
                if let Some(rest) =
                    source.bytes_at(position, END_64_LEN)?.strip_prefix(END_64_MAGIC)
                {
                    return Ok(Self::parse(position, Fields(rest), 12, [4, 8, 8]));
                }
            }
        }
        Ok(Self::parse(position, Fields(record), 4, [2, 2, 4]))
    }

    /// The two kinds of record differ in the widths of their numbers.
    fn parse(
        position: u64,
        mut fields: Fields<'_>,
        skip: usize,
        widths: [usize; 3],
    ) -> Option<Self> {
        let [disk_width, count_width, width] = widths;
        let disk = fields.skip(skip)?.number(disk_width)?;
        let count = fields.skip(disk_width + count_width)?.number(count_width)?;
        Some(Self {
            position,
            disk,
            count,
            len: fields.number(width)?,
            offset: fields.number(width)?,
        })
    }
}

fn in_pieces() -> Error {
    Error::new(ErrorKind::Unsupported, "it is one of several pieces, which must be joined first")
}
