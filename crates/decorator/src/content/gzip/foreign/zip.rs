//! A zip archive of one entry, which is read from its local header alone.

use std::io::{self, BufRead, ErrorKind, Read};

use flate2::{Crc, Decompress, FlushDecompress, Status};

use super::{Format, Input, PIECE_LEN, require};

const DAMAGED: &str = "the entry of the zip archive is damaged";
const IS_ENCRYPTED: u64 = 1;
/// The checksum and the sizes follow the data.
const HAS_DESCRIPTOR: u64 = 8;
const ZIP64_FIELD: u64 = 1;

enum Data {
    Stored { left: u64 },
    Deflated(Decompress),
    Ended,
}

pub(super) struct Zip {
    data: Data,
    found: Crc,
    /// The checksum, if the header has it.
    expected: Option<u64>,
}

fn number(bytes: &[u8]) -> u64 {
    bytes.iter().rfold(0, |number, &byte| number << 8 | u64::from(byte))
}

impl Zip {
    pub(super) fn begin(input: &mut Input) -> io::Result<Self> {
        let header: [u8; 30] = input.array()?;
        let [flags, method, name_len, extra_len] =
            [6, 8, 26, 28].map(|at| number(&header[at..at + 2]));
        require(flags & IS_ENCRYPTED == 0, "the file is an encrypted zip archive")?;
        require(
            matches!(method, 0 | 8),
            "the file is a zip archive that is neither stored nor deflated",
        )?;
        let mut rest = vec![0; (name_len + extra_len) as usize];
        input.read_exact(&mut rest)?;

        let (mut left, mut extra) = (number(&header[18..22]), &rest[name_len as usize..]);
        while let Some((field, after)) = extra.split_first_chunk::<4>() {
            if number(&field[..2]) == ZIP64_FIELD && left == u64::from(u32::MAX) {
                left = after.get(..8).map_or(left, number);
            }
            extra = after.get(number(&field[2..]) as usize..).unwrap_or_default();
        }
        let data = if method == 0 {
            Data::Stored { left }
        } else {
            Data::Deflated(Decompress::new(false))
        };
        let expected = (flags & HAS_DESCRIPTOR == 0).then(|| number(&header[14..18]));
        Ok(Self { data, found: Crc::new(), expected })
    }

    /// Gives whether the data has ended.
    fn expand_some(&mut self, input: &mut Input, out: &mut Vec<u8>) -> io::Result<bool> {
        let ahead = input.fill_buf()?;
        let is_cut = ahead.is_empty();
        let (taken, has_ended) = match &mut self.data {
            Data::Stored { left } => {
                out.extend_from_slice(&ahead[..(*left).min(ahead.len() as u64) as usize]);
                *left -= out.len() as u64;
                (out.len(), *left == 0)
            }
            Data::Deflated(inflater) => {
                let before = inflater.total_in();
                out.reserve(PIECE_LEN);
                let status = inflater.decompress_vec(ahead, out, FlushDecompress::None)?;
                ((inflater.total_in() - before) as usize, status == Status::StreamEnd)
            }
            Data::Ended => (0, true),
        };
        input.consume(taken);
        if is_cut && !has_ended && out.is_empty() {
            Err(ErrorKind::UnexpectedEof.into())
        } else {
            Ok(has_ended)
        }
    }

    fn check_end(&self, input: &mut Input) -> io::Result<()> {
        let ahead = input.peek(28)?;
        // A descriptor may lack its signature, and has sizes of 4 or 8 bytes.
        let (checksum, next): (_, &[usize]) = match self.expected {
            Some(checksum) => (Some(checksum), &[0]),
            None if ahead.starts_with(b"PK\x07\x08") => (ahead.get(4..8).map(number), &[16, 24]),
            None => (ahead.get(..4).map(number), &[12, 20]),
        };
        require(checksum == Some(self.found.sum().into()), DAMAGED)?;
        let has_more = next.iter().any(|&at| ahead.get(at..at + 4) == Some(b"PK\x03\x04"));
        require(!has_more, "the file is a zip archive of several entries")
    }
}

impl Format for Zip {
    fn name(&self) -> &'static str {
        "a zip archive"
    }

    fn expand(&mut self, input: &mut Input, out: &mut Vec<u8>) -> io::Result<()> {
        while out.is_empty() && !matches!(self.data, Data::Ended) {
            let has_ended = self.expand_some(input, out)?;
            self.found.update(out);
            if has_ended {
                self.data = Data::Ended;
                self.check_end(input)?;
            }
        }
        Ok(())
    }
}
