//! The content of one entry, wherever and however it is stored.

mod inflate;
mod replay;
mod stream;

use std::io::{self, Read};

use crc32fast::Hasher;
use replay::Replay;
pub(crate) use replay::Reserve;
pub(super) use stream::Method;
use stream::Stream;

use super::source::Source;
use crate::entry::{CUT_SHORT, damaged};

/// Where the content of an entry lies, and what it must turn out to be.
#[derive(Clone)]
pub(crate) struct Stored {
    /// Its position is the start of the content.
    pub(super) source: Source,
    /// How it is compressed, and its length in the source then.
    pub(super) packing: Option<(Method, u64)>,
    pub(super) len: u64,
    pub(super) crc: Option<u32>,
}

impl Stored {
    /// Content that lies at the position of `source` as it is.
    pub(crate) fn plain(source: Source, len: u64) -> Self {
        Self { source, packing: None, len, crc: None }
    }

    pub(crate) fn open(self) -> Content {
        Content {
            stored: self,
            position: 0,
            reserve: Reserve::default(),
            decoding: Decoding::Idle,
            sum: Hasher::new(),
            summed: 0,
        }
    }
}

/// Content that is being read. Once all has been, a read that reaches the end fails if the
/// checksum is wrong.
pub(crate) struct Content {
    stored: Stored,
    pub(crate) position: u64,
    /// What it may draw on if it is read out of order.
    pub(crate) reserve: Reserve,
    decoding: Decoding,
    /// Of the first `summed` bytes.
    sum: Hasher,
    summed: u64,
}

enum Decoding {
    /// Also after a failure, so that a second attempt meets the same damage.
    Idle,
    /// Most files are read once from start to end, and need nothing kept.
    InOrder(Stream),
    Seeking(Replay),
}

impl Content {
    fn read_stored(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Self { stored, position, .. } = self;
        let Some(packing) = stored.packing else {
            let mut source = stored.source.at(stored.source.position().saturating_add(*position));
            return match source.read(buffer)? {
                0 if !buffer.is_empty() => Err(damaged(CUT_SHORT)),
                len => Ok(len),
            };
        };
        let start = || Stream::new(&stored.source, packing, stored.len);
        let (len, decoding) = match std::mem::replace(&mut self.decoding, Decoding::Idle) {
            Decoding::Idle if *position == 0 => {
                let mut stream = start()?;
                (stream.read(buffer)?, Decoding::InOrder(stream))
            }
            Decoding::InOrder(mut stream) if stream.position() == *position => {
                (stream.read(buffer)?, Decoding::InOrder(stream))
            }
            other => {
                let mut replay = match other {
                    Decoding::Seeking(replay) => replay,
                    _ => Replay::new(start()?, self.reserve.clone()),
                };
                (replay.read_at(buffer, *position, start)?, Decoding::Seeking(replay))
            }
        };
        self.decoding = decoding;
        Ok(len)
    }
}

impl Read for Content {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let left = self.stored.len.saturating_sub(self.position);
        if left == 0 && self.stored.len > 0 {
            return Ok(0);
        }
        let wanted = left.min(buffer.len() as u64) as usize;
        let len = self.read_stored(&mut buffer[..wanted])?;
        let end = self.position + len as u64;
        if let Some(crc) = self.stored.crc {
            if (self.position..end).contains(&self.summed) {
                self.sum.update(&buffer[(self.summed - self.position) as usize..len]);
                self.summed = end;
            }
            if end == self.stored.len && self.summed == end && self.sum.clone().finalize() != crc {
                return Err(damaged("the content has the wrong checksum"));
            }
        }
        self.position = end;
        Ok(len)
    }
}
