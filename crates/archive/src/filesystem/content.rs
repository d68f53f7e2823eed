//! A file of an archive that is open for reading.

use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::sync::Arc;

use twinfs_core::{File, FileHandle, Region, Result};

use crate::name::Name;
use crate::read::{Content, Packed, Reserve, Stored};

/// A file that has not been opened. The content in a zip is only looked for then, so that one which
/// cannot be read leaves the others usable, and one that is never opened costs nothing.
pub(super) struct Archived {
    pub(super) name: Name,
    pub(super) len: u64,
    pub(super) parts: Option<Parts>,
    pub(super) location: Location,
}

pub(super) enum Location {
    Known(Stored),
    InZip(Packed),
}

impl Archived {
    pub(super) fn open(&self, reserve: &Reserve) -> Result<File> {
        let mut content = match &self.location {
            Location::Known(stored) => stored.clone().open(),
            Location::InZip(packed) => packed.locate(&self.name)?.open(),
        };
        content.reserve = reserve.clone();
        let parts =
            self.parts.clone().unwrap_or_else(|| Parts::new(std::slice::from_ref(&(0..self.len))));
        let (name, len) = (self.name.clone(), self.len);
        let file = File::from_seekable(Unpacker { name, content, parts, len, position: 0 });
        Ok(match self.parts.clone() {
            Some(parts) => File::new(WithHoles { file, parts, len }),
            None => file,
        })
    }
}

/// The parts between the holes of a file, each with its offset in the stored content.
#[derive(Debug, Clone)]
pub(super) struct Parts(Arc<[(Range<u64>, u64)]>);

impl Parts {
    pub(super) fn new(extents: &[Range<u64>]) -> Self {
        let with_offset = |stored: &mut u64, extent: &Range<u64>| {
            let offset = std::mem::replace(stored, *stored + (extent.end - extent.start));
            Some((extent.clone(), offset))
        };
        Self(extents.iter().scan(0, with_offset).collect())
    }

    /// The one that has `offset`, and those after it.
    fn from(&self, offset: u64) -> &[(Range<u64>, u64)] {
        &self.0[self.0.partition_point(|(extent, _)| extent.end <= offset)..]
    }
}

struct Unpacker {
    name: Name,
    content: Content,
    parts: Parts,
    len: u64,
    position: u64,
}

impl Read for Unpacker {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let next = self.parts.from(self.position).first().cloned();
        let (extent, stored) = next.unwrap_or((self.len..self.len, 0));
        let len = match extent.start.checked_sub(self.position) {
            Some(hole @ 1..) => io::repeat(0).take(hole).read(buffer)?,
            _ => {
                self.content.position = stored + (self.position - extent.start);
                let mut part = (&mut self.content).take(extent.end.saturating_sub(self.position));
                part.read(buffer).map_err(|error| self.name.blame(error))?
            }
        };
        self.position += len as u64;
        Ok(len)
    }
}

/// [`File::from_seekable`] asks only for places within the file.
impl Seek for Unpacker {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.position = match to {
            SeekFrom::Start(offset) => offset,
            SeekFrom::Current(offset) => self.position.saturating_add_signed(offset),
            SeekFrom::End(offset) => self.len.saturating_add_signed(offset),
        };
        Ok(self.position)
    }
}

/// A sparse file, which tells a copy where its holes are.
#[derive(Debug)]
struct WithHoles {
    file: File,
    parts: Parts,
    len: u64,
}

impl FileHandle for WithHoles {
    fn read(&self, buffer: &mut [u8]) -> Result<usize> {
        self.file.handle().read(buffer)
    }

    fn read_at(&self, buffer: &mut [u8], offset: u64) -> Result<usize> {
        self.file.read_at(buffer, offset)
    }

    fn seek(&self, to: SeekFrom) -> Result<u64> {
        self.file.handle().seek(to)
    }

    fn seek_region(&self, region: Region, offset: u64) -> Result<Option<u64>> {
        let next = self.parts.from(offset).first().map(|(extent, _)| extent);
        let found = match region {
            _ if offset >= self.len => None,
            Region::Data => next.map(|extent| extent.start.max(offset)),
            _ => Some(next.filter(|extent| extent.start <= offset).map_or(offset, |it| it.end)),
        };
        found.map(|found| self.seek(SeekFrom::Start(found))).transpose()
    }
}
