//! One frame of each kind of compression.

use std::io::{self, Read};

use bzip2::bufread::BzDecoder;
use crc32fast::Hasher;
use flate2::bufread::GzDecoder;
use lz4_flex::frame::FrameDecoder as Lz4Decoder;
use lzma_rust2::{LzmaReader, XzReader};
use ruzstd::decoding::{FrameDecoder, StreamingDecoder};

use super::Codec;
use super::input::Input;
use super::lzw::LzwReader;
use crate::entry::damaged;

/// How much of its past output a decoder may ask to keep. `xz -9` asks for 64 MiB, and
/// `zstd --long` for 128.
const MAX_WINDOW: u32 = 512 << 20;
/// LZMA counts its tables too.
const MAX_KIB: u32 = (MAX_WINDOW >> 10) + 8192;

pub(super) trait Frame: Read + Send {
    /// Gives back what follows, once the frame has been read to its end.
    fn finish(self: Box<Self>) -> io::Result<Input>;
}

pub(super) fn open(codec: Codec, mut input: Input) -> io::Result<Box<dyn Frame>> {
    if let Some(len) = codec.notes_at(input.peek(8)?) {
        return Ok(Box::new(Skippable(input.take(len))));
    }
    Ok(match codec {
        Codec::Gzip => Box::new(GzDecoder::new(input)),
        Codec::Bzip2 => Box::new(BzDecoder::new(input)),
        Codec::Xz => Box::new(XzReader::new_mem_limit(input, false, MAX_KIB)),
        Codec::Lzip => Box::new(Lzip::new(input)?),
        Codec::Lzma => Box::new(LzmaReader::new_mem_limit(input, MAX_KIB, None)?),
        Codec::Zstd => Box::new(
            StreamingDecoder::new_with_max_window_size(input, MAX_WINDOW.into())
                .map_err(|error| io::Error::other(error.to_string()))?,
        ),
        Codec::Lz4 => Box::new(Lz4Decoder::new(input)),
        Codec::Compress => Box::new(LzwReader::new(input)?),
    })
}

macro_rules! frames_that_check_themselves {
    ($($decoder:ident),*) => {$(
        impl Frame for $decoder<Input> {
            fn finish(self: Box<Self>) -> io::Result<Input> {
                Ok(self.into_inner())
            }
        }
    )*};
}

frames_that_check_themselves!(GzDecoder, BzDecoder, XzReader, Lz4Decoder);

impl Frame for LzwReader {
    fn finish(self: Box<Self>) -> io::Result<Input> {
        Ok(self.input)
    }
}

impl Frame for LzmaReader<Input> {
    fn finish(self: Box<Self>) -> io::Result<Input> {
        let (input, read_ahead) = self.into_parts();
        Ok(input.after(read_ahead))
    }
}

/// LZMA between a header and a checksum. The crate's own reader for it refuses padding.
struct Lzip(Box<LzmaReader<Input>>, Hasher);

impl Lzip {
    fn new(mut input: Input) -> io::Result<Self> {
        let mut header = [0; 6];
        input.read_exact(&mut header)?;
        // The other bits take sixteenths off the window, and a larger one does no harm.
        let (version, window) = (header[4], 1 << (header[5] & 31));
        if version != 1 || window > MAX_WINDOW {
            return Err(damaged("the header of lzip is not valid"));
        }
        let lzma = LzmaReader::new_with_props(input, u64::MAX, 0x5d, window, None)?;
        Ok(Self(Box::new(lzma), Hasher::new()))
    }
}

impl Read for Lzip {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|len| self.1.update(&buffer[..*len]))
    }
}

impl Frame for Lzip {
    fn finish(self: Box<Self>) -> io::Result<Input> {
        let (mut input, mut trailer) = (self.0.finish()?, [0; 20]);
        input.read_exact(&mut trailer)?;
        if !trailer.starts_with(&self.1.finalize().to_le_bytes()) {
            return Err(damaged("a frame of lzip has the wrong checksum"));
        }
        Ok(input)
    }
}

impl Frame for StreamingDecoder<Input, FrameDecoder> {
    fn finish(self: Box<Self>) -> io::Result<Input> {
        let (input, decoder) = self.into_parts();
        match decoder.get_checksum_from_data() {
            recorded @ Some(_) if recorded != decoder.get_calculated_checksum() => {
                Err(damaged("a frame of Zstandard has the wrong checksum"))
            }
            _ => Ok(input),
        }
    }
}

/// A frame that holds notes and no content.
struct Skippable(io::Take<Input>);

impl Read for Skippable {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        io::copy(&mut self.0, &mut io::sink()).map(|_| 0)
    }
}

impl Frame for Skippable {
    fn finish(self: Box<Self>) -> io::Result<Input> {
        if self.0.limit() > 0 {
            return Err(damaged("a frame of notes is cut short"));
        }
        Ok(self.0.into_inner())
    }
}
