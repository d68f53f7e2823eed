//! Reading anywhere in compressed content, within bounded memory.
//!
//! The blocks that were decoded last are kept. For the others, decoding resumes at the nearest
//! *checkpoint*, a copy of the decoder as it was there. Only deflate's can be copied, so the others
//! start again. Each time that they must, twice as many blocks are kept from then on. Any order of
//! reading thus ends in a few passes, and only an order that needs the memory takes it.

use std::collections::{HashMap, VecDeque};
use std::io::{self, Read};
use std::sync::Arc;

use parking_lot::Mutex;

use super::stream::Stream;

const BLOCK_LEN: u64 = 64 * 1024;
/// They take 16 MiB.
const FIRST_BLOCKS: u64 = 256;
/// They take 75 KiB each.
const MAX_CHECKPOINTS: u64 = 200;
const MIN_SPACING: u64 = 4 * BLOCK_LEN;

/// How many further blocks the open files of one archive may keep between them.
#[derive(Clone, Default)]
pub(crate) struct Reserve(Arc<Mutex<u64>>);

impl Reserve {
    pub(crate) fn new(bytes: u64) -> Self {
        Self(Arc::new(Mutex::new(bytes / BLOCK_LEN)))
    }
}

pub(super) struct Replay {
    /// Its position is always the start of a block, or the end.
    stream: Stream,
    /// By their starts.
    blocks: HashMap<u64, Vec<u8>>,
    /// The same starts, the oldest first.
    ages: VecDeque<u64>,
    /// How many blocks it has of the reserve.
    borrowed: u64,
    reserve: Reserve,
    /// One at each multiple of `spacing`, as far as the content has been decoded.
    checkpoints: Vec<Stream>,
    spacing: u64,
}

impl Replay {
    /// `stream` is at its start.
    pub(super) fn new(stream: Stream, reserve: Reserve) -> Self {
        let spacing = (stream.len() / MAX_CHECKPOINTS).next_multiple_of(BLOCK_LEN).max(MIN_SPACING);
        let (blocks, ages, checkpoints) = Default::default();
        Self { stream, blocks, ages, borrowed: 0, reserve, checkpoints, spacing }
    }

    /// `offset` lies within the content. After a failure this must not be called again.
    pub(super) fn read_at(
        &mut self,
        buffer: &mut [u8],
        offset: u64,
        restart: impl FnOnce() -> io::Result<Stream>,
    ) -> io::Result<usize> {
        let start = offset - offset % BLOCK_LEN;
        if !self.blocks.contains_key(&start) {
            self.come_near(start, restart)?;
            while !self.blocks.contains_key(&start) {
                self.decode_block()?;
            }
        }
        self.blocks[&start].get((offset - start) as usize..).unwrap_or_default().read(buffer)
    }

    /// Brings the stream as near to `start` as is possible without decoding, and not beyond it.
    fn come_near(
        &mut self,
        start: u64,
        restart: impl FnOnce() -> io::Result<Stream>,
    ) -> io::Result<()> {
        let checkpoint = self.checkpoints.iter().rfind(|stream| stream.position() <= start);
        if (checkpoint.map_or(0, Stream::position)..=start).contains(&self.stream.position()) {
            return Ok(());
        }
        if checkpoint.is_none() {
            let (mut left, now) = (self.reserve.0.lock(), FIRST_BLOCKS + self.borrowed);
            let lacking = self.stream.len().div_ceil(BLOCK_LEN).saturating_sub(now);
            let more = now.min(lacking).min(*left);
            (self.borrowed, *left) = (self.borrowed + more, *left - more);
        }
        self.stream = checkpoint.and_then(Stream::fork).map_or_else(restart, Ok)?;
        Ok(())
    }

    fn decode_block(&mut self) -> io::Result<()> {
        let start = self.stream.position();
        if start == self.checkpoints.len() as u64 * self.spacing {
            self.checkpoints.extend(self.stream.fork());
        }
        let mut block = vec![0; BLOCK_LEN.min(self.stream.len() - start) as usize];
        self.stream.read_exact(&mut block)?;
        if self.blocks.insert(start, block).is_none() {
            self.ages.push_back(start);
        }
        if self.ages.len() as u64 > FIRST_BLOCKS + self.borrowed
            && let Some(oldest) = self.ages.pop_front()
        {
            self.blocks.remove(&oldest);
        }
        Ok(())
    }
}

impl Drop for Replay {
    fn drop(&mut self) {
        *self.reserve.0.lock() += self.borrowed;
    }
}
