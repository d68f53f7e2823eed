//! An entry of an archive, apart from its format.

use std::io::{self, ErrorKind, Read};
use std::ops::Range;

use twinfs_core::{Error, Result, SpecialFile, Timestamp};

use crate::name::{MAX_LEN, Name, quoted};

pub(crate) const CUT_SHORT: &str = "the content is shorter than its recorded size";
pub(crate) const TOO_LONG: &str = "the content is longer than its recorded size";

/// Tar has no type for a socket, so one is an empty file with the type of `stat` in its mode.
pub(crate) const SOCKET_BITS: u32 = 0o140_000;

#[derive(Debug, Clone)]
pub(crate) struct Entry {
    pub(crate) name: Name,
    pub(crate) kind: Kind,
    /// The twelve bits of `chmod`, if the archive has them.
    pub(crate) mode: Option<u32>,
    pub(crate) modified: Option<Timestamp>,
    /// The user and the group, by their numbers on the machine that made the archive.
    pub(crate) owner: Option<(u32, u32)>,
}

#[derive(Debug, Clone)]
pub(crate) enum Kind {
    File {
        len: u64,
        /// If the file has holes, the parts between them, in order. The archive has only those.
        extents: Option<Vec<Range<u64>>>,
    },
    Dir,
    Symlink {
        target: Vec<u8>,
    },
    HardLink {
        original: Name,
    },
    Special(SpecialFile),
    /// Something that is only reported.
    LeftOut,
}

impl Entry {
    /// The length of the content.
    pub(crate) fn len(&self) -> u64 {
        if let Kind::File { len, .. } = self.kind { len } else { 0 }
    }

    pub(crate) fn extents(&self) -> Option<&[Range<u64>]> {
        if let Kind::File { extents, .. } = &self.kind { extents.as_deref() } else { None }
    }

    /// The length of the content without its holes.
    pub(crate) fn data_len(&self) -> u64 {
        let sum = |extents: &[Range<u64>]| extents.iter().map(|it| it.end - it.start).sum();
        self.extents().map_or(self.len(), sum)
    }

    /// The mode that may be given on this machine. A file that anyone could send must not run as
    /// whoever took it out, nor as a user who happens to have the recorded number here. Nor may a
    /// device open the hardware to other users.
    pub(crate) fn safe_mode(&self) -> Option<u32> {
        let allowed = match self.kind {
            Kind::Dir => 0o7777,
            Kind::Special(SpecialFile::CharDevice(_) | SpecialFile::BlockDevice(_)) => 0o700,
            _ => 0o1777,
        };
        self.mode.map(|mode| mode & allowed)
    }
}

/// Checks that the target of a link is one that a system could have.
pub(crate) fn check_target(link: &Name, target: &[u8]) -> Result<()> {
    if target.is_empty() || target.len() > MAX_LEN || target.contains(&0) {
        let reason = "the target of the link is empty, too long or has a NUL byte";
        return Err(link.error(ErrorKind::InvalidData, reason));
    }
    Ok(())
}

/// The error for a hard link to something that the archive has not brought.
pub(crate) fn no_original(link: &Name, original: &Name) -> Error {
    let reason = format!("it links to {}, which is no earlier file", quoted(original.as_bytes()));
    link.error(ErrorKind::InvalidData, reason)
}

pub(crate) fn damaged(reason: &'static str) -> io::Error {
    io::Error::new(ErrorKind::InvalidData, reason)
}

/// A reader that fails unless it has exactly the length that was promised.
pub(crate) struct Exact<R> {
    reader: R,
    left: u64,
}

impl<R> Exact<R> {
    pub(crate) fn new(reader: R, len: u64) -> Self {
        Self { reader, left: len }
    }
}

impl<R: Read> Read for Exact<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.reader.read(buffer)?;
        match self.left.checked_sub(count as u64) {
            None => Err(damaged(TOO_LONG)),
            Some(1..) if count == 0 && !buffer.is_empty() => Err(damaged(CUT_SHORT)),
            Some(left) => {
                self.left = left;
                Ok(count)
            }
        }
    }
}
