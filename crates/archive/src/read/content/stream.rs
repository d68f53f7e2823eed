//! The compressed content of an entry of a zip, decoded from its start.

use std::io::{self, BufReader, Cursor, Read};

use deflate64::Deflate64Decoder;
use ppmd_rust::Ppmd8Decoder;

use super::inflate::Inflate;
use crate::entry::{CUT_SHORT, TOO_LONG, damaged};
use crate::read::codec::Codec;
use crate::read::source::Source;

#[derive(Clone, Copy)]
pub(in crate::read) enum Method {
    Deflate,
    Deflate64,
    Lzma,
    Ppmd,
    /// The content is a whole file of this kind.
    Framed(Codec),
}

/// It fails unless it has exactly the length that was recorded.
pub(super) struct Stream {
    decoder: Decompressor,
    position: u64,
    len: u64,
}

enum Decompressor {
    Deflate(Inflate),
    Other(Box<dyn Read + Send>),
}

impl Stream {
    pub(super) fn new(source: &Source, packing: (Method, u64), len: u64) -> io::Result<Self> {
        let (method, packed_len) = packing;
        let mut packed = source.clone().take(packed_len);
        let decoder = match method {
            Method::Deflate => Decompressor::Deflate(Inflate::new(source.clone(), packed_len)),
            Method::Deflate64 => Decompressor::Other(Box::new(Deflate64Decoder::new(packed))),
            Method::Framed(codec) => Decompressor::Other(Box::new(codec.decode(packed))),
            // A version and a length precede the settings, and the size is left out after them.
            Method::Lzma => {
                let mut header = [0; 9];
                packed.read_exact(&mut header)?;
                let window = u32::from_le_bytes([header[5], header[6], header[7], header[8]]);
                let window = window.min(len.try_into().unwrap_or(u32::MAX));
                let header = [&header[4..5], &window.to_le_bytes(), &len.to_le_bytes()].concat();
                let file = Cursor::new(header).chain(packed);
                Decompressor::Other(Box::new(Codec::Lzma.decode(file).take(len)))
            }
            // Its settings are the order, the mebibytes of memory, and what to do when that is full.
            Method::Ppmd => {
                let mut header = [0; 2];
                packed.read_exact(&mut header)?;
                let bits = u16::from_le_bytes(header);
                let [order, memory] = [bits & 15, bits >> 4 & 255].map(|it| u32::from(it) + 1);
                let packed = BufReader::new(packed);
                let decoder =
                    match Ppmd8Decoder::new(packed, order, memory << 20, (bits >> 12).into()) {
                        Err(ppmd_rust::Error::IoError(error)) => return Err(error),
                        decoder => decoder.map_err(io::Error::other)?,
                    };
                Decompressor::Other(Box::new(decoder.take(len)))
            }
        };
        Ok(Self { decoder, position: 0, len })
    }

    pub(super) fn position(&self) -> u64 {
        self.position
    }

    pub(super) fn len(&self) -> u64 {
        self.len
    }

    /// A second stream that goes on from here, if the decoder allows that.
    pub(super) fn fork(&self) -> Option<Self> {
        let Decompressor::Deflate(inflate) = &self.decoder else { return None };
        Some(Self { decoder: Decompressor::Deflate(inflate.fork()), ..*self })
    }

    fn decode(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match &mut self.decoder {
            Decompressor::Deflate(inflate) => inflate.read(buffer),
            Decompressor::Other(reader) => reader.read(buffer),
        }
    }
}

impl Read for Stream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let wanted = (self.len - self.position).min(buffer.len() as u64) as usize;
        let len = if wanted == 0 { 0 } else { self.decode(&mut buffer[..wanted])? };
        self.position += len as u64;
        if len == 0 && wanted > 0 {
            Err(damaged(CUT_SHORT))
        } else if self.position == self.len && self.decode(&mut [0])? > 0 {
            Err(damaged(TOO_LONG))
        } else {
            Ok(len)
        }
    }
}
