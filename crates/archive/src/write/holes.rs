//! Finding the parts of a file that lie between its holes.

use std::io::{self, Read, Seek};
use std::ops::Range;

use twinfs_core::{File, Metadata, Result};

/// Smaller holes are stored as zeros, since not every program knows the sparse entries of a tar.
const MIN_HOLE_LEN: u64 = 16 * 1024;
/// GNU tar expects every part but the last to be whole blocks.
const BLOCK_LEN: u64 = 512;
/// Their list must fit in the 16 MiB of headers that an entry may have.
const MAX_EXTENTS: usize = 500_000;

/// `None` if the file has no holes worth leaving out, or cannot tell. It is left at its start.
pub(super) fn extents_of(mut file: &File, metadata: &Metadata) -> Result<Option<Vec<Range<u64>>>> {
    let len = metadata.len();
    if metadata.allocated().is_none_or(|stored| stored.saturating_add(MIN_HOLE_LEN) > len) {
        return Ok(None);
    }
    let (mut extents, mut done) = (Vec::<Range<u64>>::new(), 0);
    while done < len {
        let start = match file.seek_data(done) {
            Err(error) if error.is_unsupported() && done == 0 => return Ok(None),
            found => found?,
        };
        let Some(start) = start.filter(|start| *start < len) else { break };
        let end = file.seek_hole(start)?.unwrap_or(len).max(start + 1);
        let extent = start - start % BLOCK_LEN..end.next_multiple_of(BLOCK_LEN).min(len);
        let is_apart = extent.start >= done + MIN_HOLE_LEN && extents.len() < MAX_EXTENTS;
        done = extent.end;
        match extents.last_mut() {
            Some(last) if !is_apart => last.end = extent.end,
            _ => extents.push(extent),
        }
    }
    file.rewind()?;
    Ok((extents.first() != Some(&(0..len))).then_some(extents))
}

/// Reads those parts, one after the other.
pub(super) struct Data<'a> {
    file: &'a File,
    current: Range<u64>,
    later: std::slice::Iter<'a, Range<u64>>,
}

impl<'a> Data<'a> {
    pub(super) fn new(file: &'a File, extents: &'a [Range<u64>]) -> Self {
        Self { file, current: 0..0, later: extents.iter() }
    }
}

impl Read for Data<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.current.is_empty() {
            let Some(next) = self.later.next() else { return Ok(0) };
            self.current = next.clone();
        }
        let wanted = (self.current.end - self.current.start).min(buffer.len() as u64) as usize;
        let len = self.file.read_at(&mut buffer[..wanted], self.current.start)?;
        self.current.start += len as u64;
        Ok(len)
    }
}
