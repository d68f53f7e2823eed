//! A decoder of deflate that can be copied halfway, which flate2's cannot.

use std::io::{self, BufRead, BufReader, Read, Take};

use miniz_oxide::inflate::stream::{InflateState, inflate};
use miniz_oxide::{DataFormat, MZError, MZFlush, MZStatus};

use crate::entry::damaged;
use crate::read::source::Source;

const BUFFER_LEN: u64 = 32 * 1024;

pub(super) struct Inflate {
    state: Box<InflateState>,
    input: BufReader<Take<Source>>,
}

impl Inflate {
    pub(super) fn new(source: Source, packed_len: u64) -> Self {
        Self::resume(InflateState::new_boxed(DataFormat::Raw), source, packed_len)
    }

    fn resume(state: Box<InflateState>, source: Source, left: u64) -> Self {
        let capacity = left.min(BUFFER_LEN) as usize;
        Self { state, input: BufReader::with_capacity(capacity, source.take(left)) }
    }

    pub(super) fn fork(&self) -> Self {
        let (unread, buffered) = (self.input.get_ref(), self.input.buffer().len() as u64);
        let source = unread.get_ref().at(unread.get_ref().position() - buffered);
        Self::resume(self.state.clone(), source, unread.limit() + buffered)
    }
}

impl Read for Inflate {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let input = self.input.fill_buf()?;
            let step = inflate(&mut self.state, input, buffer, MZFlush::None);
            self.input.consume(step.bytes_consumed);
            match step.status {
                Ok(MZStatus::Ok) if step.bytes_written == 0 && step.bytes_consumed > 0 => {}
                // An end that comes too early shows in the length.
                Ok(_) | Err(MZError::Buf) => return Ok(step.bytes_written),
                Err(_) => return Err(damaged("the deflated content is corrupt")),
            }
        }
    }
}
