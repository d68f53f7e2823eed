//! The entries of a tar.
//!
//! The tar crate only writes here. Its reader cuts pax records at line breaks and passes over the
//! pieces, which silently changes names. It also holds a long name in memory whatever its size,
//! and knows neither labels, nor pax holes, nor the ways in which old programs wrote numbers.

mod block;
mod head;
mod pax;
mod sparse;
mod trailer;

use std::io::{self, BufReader, ErrorKind, Read, Take};

pub(super) use block::{BLOCK_LEN, looks_like_tar};
use head::{Head, Heads, MAX_OVERHEAD, Next, padding_after, too_much_overhead};
use twinfs_core::{Error, Result};

use super::NameRules;
use super::codec::TrailingBytes;
use super::content::Stored;
use super::source::Source;
use crate::entry::{CUT_SHORT, Entry, damaged};
use crate::name::{Name, blame, quoted};

/// An entry as it goes by.
pub(crate) struct Member<'a> {
    pub(crate) entry: Entry,
    /// Without the holes, if it has any.
    pub(crate) content: &'a mut dyn Read,
    /// Where the same can be had later, if the tar can seek.
    pub(crate) stored: Option<Stored>,
}

pub(crate) struct Tar {
    bytes: Bytes,
    rules: NameRules,
}

enum Bytes {
    /// The limit counts down from the most, and so tells the position.
    Plain(Take<BufReader<Box<dyn Read>>>),
    /// If these end without an error, nothing is missing.
    Decompressed(Take<BufReader<Box<dyn Read>>>),
    /// Content that nobody reads is jumped over.
    Seekable(Source),
}

impl Tar {
    pub(super) fn stream(bytes: impl Read + 'static, rules: NameRules) -> Self {
        Self { bytes: Bytes::Plain(counted(bytes)), rules }
    }

    pub(super) fn decompressed(bytes: impl Read + 'static, rules: NameRules) -> Self {
        Self { bytes: Bytes::Decompressed(counted(bytes)), rules }
    }

    pub(super) fn seekable(source: Source, rules: NameRules) -> Self {
        Self { bytes: Bytes::Seekable(source), rules }
    }

    /// Visits the entries, and then reads to the very end, where a compression has its checksum.
    pub(crate) fn visit(mut self, mut visit: impl FnMut(Member<'_>) -> Result<()>) -> Result<()> {
        let (mut heads, mut last) = (Heads::default(), None::<Name>);
        loop {
            let place = |word: &str| match &last {
                Some(name) => format!("{word} entry {}", quoted(name.as_bytes())),
                None => format!("{word} the start"),
            };
            let after = |error: io::Error| blame(place("after"), error.into());
            match heads.next(&mut self.bytes).map_err(after)? {
                Next::Entry(head) => last = Some(self.visit_one(*head, &mut visit)?),
                Next::Nothing if matches!(self.bytes, Bytes::Decompressed(_)) => return Ok(()),
                // Cut between two entries, it would otherwise pass for complete.
                Next::Nothing => {
                    return Err(after(damaged("the tar is cut short: it has no end marker")));
                }
                Next::EndMarker => {
                    let offset = self.bytes.position();
                    let rest = self.bytes.rest().map_err(|it| blame(place("at or before"), it))?;
                    return match trailer::hides_entries(&rest, offset, &heads.recent) {
                        true => Err(after(damaged("data follows the end marker of the tar"))),
                        false => Ok(()),
                    };
                }
            }
        }
    }

    fn visit_one(
        &mut self,
        head: Head,
        visit: impl FnOnce(Member<'_>) -> Result<()>,
    ) -> Result<Name> {
        let padding = padding_after(head.stored_len);
        let mut data = (&mut self.bytes).take(head.stored_len);
        let entry = head.into_entry(&mut data, self.rules)?;
        let name = entry.name.clone();
        let stored = match &**data.get_ref() {
            Bytes::Seekable(source) if data.limit() > source.left() => {
                return Err(name.error(ErrorKind::InvalidData, CUT_SHORT));
            }
            Bytes::Seekable(source) => Some(Stored::plain(source.clone(), data.limit())),
            _ => None,
        };
        visit(Member { entry, content: &mut data, stored })?;
        let unread = data.limit();
        self.bytes.skip(unread, padding).map_err(|error| name.blame(error))?;
        Ok(name)
    }
}

fn counted(bytes: impl Read + 'static) -> Take<BufReader<Box<dyn Read>>> {
    BufReader::with_capacity(64 * 1024, Box::new(bytes) as Box<dyn Read>).take(u64::MAX)
}

impl Bytes {
    fn position(&self) -> u64 {
        match self {
            Self::Plain(stream) | Self::Decompressed(stream) => u64::MAX - stream.limit(),
            Self::Seekable(source) => source.position(),
        }
    }

    /// Padding that is missing shows when the next header is read.
    fn skip(&mut self, len: u64, padding: u64) -> io::Result<()> {
        match self {
            Self::Seekable(source) => *source = source.at(source.position() + len + padding),
            _ if len > MAX_OVERHEAD => return Err(too_much_overhead()),
            _ => {
                if io::copy(&mut self.take(len + padding), &mut io::sink())? < len {
                    return Err(damaged(CUT_SHORT));
                }
            }
        }
        Ok(())
    }

    fn rest(&mut self) -> Result<Vec<u8>, Error> {
        let mut rest = Vec::new();
        match self.take(MAX_OVERHEAD + 1).read_to_end(&mut rest) {
            Err(error) if !TrailingBytes::caused(&error) => Err(error.into()),
            _ if rest.len() as u64 > MAX_OVERHEAD => Err(too_much_overhead().into()),
            _ => Ok(rest),
        }
    }
}

impl Read for Bytes {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self {
            Self::Plain(stream) | Self::Decompressed(stream) => stream.read(buffer),
            Self::Seekable(source) => source.read(buffer),
        }
    }
}
