//! Undoing the compression of a whole file, as the program of each kind does.
//!
//! Such a file is a series of *frames*, each complete in itself: programs that work in parallel
//! write many. Zeros may follow them, since tar pads what it writes to a pipe.

mod frame;
mod input;
mod lzw;

use std::io::{self, BufRead, ErrorKind, Read};
use std::{error, fmt};

use frame::Frame;
use input::{Failure, Input};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Codec {
    Gzip,
    Bzip2,
    Xz,
    Zstd,
    Lzip,
    Lzma,
    Lz4,
    Compress,
}

impl Codec {
    /// The one whose files start so.
    pub(super) fn of(start: &[u8]) -> Option<Self> {
        let mut rest = start;
        while let Some(len) = Self::Zstd.notes_at(rest) {
            rest = &rest[len.min(rest.len() as u64) as usize..];
        }
        match Self::of_frame(rest) {
            found if rest.len() == start.len() || found == Some(Self::Lz4) => found,
            _ => Some(Self::Zstd),
        }
    }

    fn of_frame(start: &[u8]) -> Option<Self> {
        Some(match start {
            [0x1f, 0x8b, ..] => Self::Gzip,
            [b'B', b'Z', b'h', b'1'..=b'9', ..] => Self::Bzip2,
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Self::Xz,
            [0x28, 0xb5, 0x2f, 0xfd, ..] => Self::Zstd,
            [0x04, 0x22, 0x4d, 0x18, ..] | [0x02, 0x21, 0x4c, 0x18, ..] => Self::Lz4,
            [0x1f, 0x9d, ..] => Self::Compress,
            [b'L', b'Z', b'I', b'P', ..] => Self::Lzip,
            _ if looks_like_lzma(start) => Self::Lzma,
            _ => return None,
        })
    }

    /// The length of the frame of notes that starts so. Zstandard and LZ4 have the same.
    fn notes_at(self, start: &[u8]) -> Option<u64> {
        let &[0x50..=0x5f, 0x2a, 0x4d, 0x18, a, b, c, d, ..] = start else { return None };
        let len = 8 + u64::from(u32::from_le_bytes([a, b, c, d]));
        matches!(self, Self::Zstd | Self::Lz4).then_some(len)
    }

    /// Whether its decoder notices that a frame is cut short.
    pub(super) fn knows_its_end(self) -> bool {
        !matches!(self, Self::Lz4 | Self::Compress)
    }

    pub(super) fn extension(self) -> &'static str {
        match self {
            Self::Gzip => "gz",
            Self::Bzip2 => "bz2",
            Self::Xz => "xz",
            Self::Zstd => "zst",
            Self::Lzip => "lz",
            Self::Lzma => "lzma",
            Self::Lz4 => "lz4",
            Self::Compress => "Z",
        }
    }

    /// The first frame must be at the very start.
    pub(super) fn decode(self, compressed: impl Read + Send + 'static) -> Decompressed {
        let input = Input::new(compressed);
        Decompressed { codec: self, failure: input.failure.clone(), state: State::Before(input) }
    }
}

/// It has no magic number, so its settings must be the usual ones, or else all make sense.
fn looks_like_lzma(start: &[u8]) -> bool {
    match *start {
        [0x5d, 0, 0, ..] => true,
        [..225, a, b, c, d, _, _, _, _, _, e, f, g, 0, ..] => {
            let window = u32::from_le_bytes([a, b, c, d]);
            let is_round = window >= 4096 && window >> window.trailing_zeros() <= 3;
            is_round && matches!([e, f, g], [0, 0, 0] | [0xff, 0xff, 0xff])
        }
        _ => false,
    }
}

pub(super) struct Decompressed {
    codec: Codec,
    state: State,
    failure: Failure,
}

enum State {
    Before(Input),
    Within(Box<dyn Frame>),
    Ended,
    Failed,
}

impl Decompressed {
    fn advance(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            self.state = match std::mem::replace(&mut self.state, State::Failed) {
                State::Before(input) => State::Within(frame::open(self.codec, input)?),
                State::Within(mut frame) => match frame.read(buffer)? {
                    0 => self.after_frame(frame.finish()?)?,
                    len => {
                        self.state = State::Within(frame);
                        return Ok(len);
                    }
                },
                State::Ended => {
                    self.state = State::Ended;
                    return Ok(0);
                }
                State::Failed => return Err(ErrorKind::InvalidData.into()),
            }
        }
    }

    fn after_frame(&self, mut input: Input) -> io::Result<State> {
        while let zeros @ 1.. = input.fill_buf()?.iter().take_while(|byte| **byte == 0).count() {
            input.consume(zeros);
        }
        match input.peek(14)? {
            [] => Ok(State::Ended),
            next if self.codec.notes_at(next).is_some() => Ok(State::Before(input)),
            next if Codec::of_frame(next) == Some(self.codec) => Ok(State::Before(input)),
            _ => Err(io::Error::new(ErrorKind::InvalidData, TrailingBytes)),
        }
    }
}

impl Read for Decompressed {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let outcome = if buffer.is_empty() { Ok(0) } else { self.advance(buffer) };
        self.failure.lock().take().map_or(outcome, Err)
    }
}

/// The error for bytes after the last frame. They may be a damaged frame, so only a reader that
/// knows itself to be complete may pass over it.
#[derive(Debug)]
pub(super) struct TrailingBytes;

impl TrailingBytes {
    pub(super) fn caused(error: &io::Error) -> bool {
        error.get_ref().is_some_and(|cause| cause.is::<Self>())
    }
}

impl fmt::Display for TrailingBytes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("something else follows the compressed data")
    }
}

impl error::Error for TrailingBytes {}
