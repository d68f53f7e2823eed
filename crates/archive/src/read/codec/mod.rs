//! Undoing the compression of a whole file, as the program of each kind does.
//!
//! Such a file is a series of *frames*, each complete in itself: programs that work in parallel
//! write many. Zeros may follow them, since tar pads what it writes to a pipe.

mod frame;
mod input;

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
}

impl Codec {
    /// The one whose frames start so.
    pub(super) fn of(start: &[u8]) -> Option<Self> {
        Some(match start {
            [0x1f, 0x8b, ..] => Self::Gzip,
            [b'B', b'Z', b'h', b'1'..=b'9', ..] => Self::Bzip2,
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Self::Xz,
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Self::Zstd,
            [b'L', b'Z', b'I', b'P', ..] => Self::Lzip,
            // It has no magic number. These are the settings that every program uses.
            [0x5d, 0, 0, ..] => Self::Lzma,
            _ => return None,
        })
    }

    pub(super) fn extension(self) -> &'static str {
        match self {
            Self::Gzip => "gz",
            Self::Bzip2 => "bz2",
            Self::Xz => "xz",
            Self::Zstd => "zst",
            Self::Lzip => "lz",
            Self::Lzma => "lzma",
        }
    }

    /// The first frame must be at the very start.
    pub(super) fn decode(self, compressed: impl Read + Send + 'static) -> Decompressed {
        let input = Input::new(compressed);
        Decompressed { codec: self, failure: input.failure.clone(), state: State::Before(input) }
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
        match input.peek(6)? {
            [] => Ok(State::Ended),
            next if Codec::of(next) == Some(self.codec) => Ok(State::Before(input)),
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
