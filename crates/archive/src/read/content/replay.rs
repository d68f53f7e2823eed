//! Reading anywhere in compressed content, within bounded memory.
//!
//! The blocks that were decoded last are kept. For the others, decoding resumes at the nearest
//! *checkpoint*, a copy of the decoder as it was there. Only deflate has those.

use std::collections::VecDeque;
use std::io::{self, Read};

use super::stream::Stream;

const BLOCK_LEN: u64 = 64 * 1024;
/// They take 16 MiB.
const MAX_BLOCKS: usize = 256;
/// They take 75 KiB each.
const MAX_CHECKPOINTS: u64 = 200;
const MIN_SPACING: u64 = 4 * BLOCK_LEN;

pub(super) struct Replay {
    /// Its position is always the start of a block, or the end.
    stream: Stream,
    /// By their starts, with the one that was used last at the back.
    blocks: VecDeque<(u64, Vec<u8>)>,
    /// One at each multiple of `spacing`, as far as the content has been decoded.
    checkpoints: Vec<Stream>,
    spacing: u64,
}

impl Replay {
    /// `stream` is at its start.
    pub(super) fn new(stream: Stream) -> Self {
        let spacing = (stream.len() / MAX_CHECKPOINTS).next_multiple_of(BLOCK_LEN).max(MIN_SPACING);
        Self { stream, blocks: VecDeque::new(), checkpoints: Vec::new(), spacing }
    }

    /// `offset` lies within the content. After a failure this must not be called again.
    pub(super) fn read_at(
        &mut self,
        buffer: &mut [u8],
        offset: u64,
        restart: impl FnOnce() -> io::Result<Stream>,
    ) -> io::Result<usize> {
        let start = offset - offset % BLOCK_LEN;
        let block = match self.take_block(start) {
            Some(block) => block,
            None => {
                self.come_near(start, restart)?;
                while self.stream.position() < start {
                    let (passed, block) = (self.stream.position(), self.decode_block()?);
                    self.take_block(passed);
                    self.keep(passed, block);
                }
                self.decode_block()?
            }
        };
        let len = block.get((offset - start) as usize..).unwrap_or_default().read(buffer);
        self.keep(start, block);
        len
    }

    fn take_block(&mut self, start: u64) -> Option<Vec<u8>> {
        let index = self.blocks.iter().rposition(|(other, _)| *other == start)?;
        self.blocks.remove(index).map(|(_, block)| block)
    }

    fn keep(&mut self, start: u64, block: Vec<u8>) {
        if self.blocks.len() == MAX_BLOCKS {
            self.blocks.pop_front();
        }
        self.blocks.push_back((start, block));
    }

    /// Brings the stream as near to `start` as is possible without decoding, and not beyond it.
    fn come_near(
        &mut self,
        start: u64,
        restart: impl FnOnce() -> io::Result<Stream>,
    ) -> io::Result<()> {
        let checkpoint = self.checkpoints.iter().rfind(|stream| stream.position() <= start);
        if !(checkpoint.map_or(0, Stream::position)..=start).contains(&self.stream.position()) {
            self.stream = checkpoint.and_then(Stream::fork).map_or_else(restart, Ok)?;
        }
        Ok(())
    }

    fn decode_block(&mut self) -> io::Result<Vec<u8>> {
        if self.stream.position() == self.checkpoints.len() as u64 * self.spacing {
            self.checkpoints.extend(self.stream.fork());
        }
        let mut block = vec![0; BLOCK_LEN.min(self.stream.len() - self.stream.position()) as usize];
        self.stream.read_exact(&mut block).map(|()| block)
    }
}
