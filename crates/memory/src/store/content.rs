//! The bytes of a file.

use std::ops::Range;

use triomphe::Arc;
use twinfs_core::Region;

use super::pages::Pages;
use super::{BLOCK, own};

/// Up to this length a file without holes is one allocation, which a write after a fork copies.
const FLAT_LIMIT: usize = 16 * 1024;

#[derive(Debug, Clone, Default)]
pub(crate) enum Content {
    #[default]
    Empty,
    /// Every block up to `len` is in use, and the bytes from `len` on are zero.
    Flat {
        len: u32,
        bytes: Arc<[u8]>,
    },
    Paged(Arc<Pages>),
}

/// The blocks that `len` bytes from `offset` touch.
#[inline]
pub(crate) const fn blocks_of(offset: u64, len: u64) -> Range<u64> {
    offset / BLOCK..(offset + len).div_ceil(BLOCK)
}

impl Content {
    #[inline]
    pub(crate) fn of(data: &[u8]) -> Self {
        if (1..=FLAT_LIMIT).contains(&data.len()) {
            return Self::Flat { len: data.len() as u32, bytes: data.into() };
        }
        let mut content = Self::Empty;
        content.write(0, data);
        content
    }

    #[inline]
    pub(crate) fn len(&self) -> u64 {
        match self {
            Self::Empty => 0,
            Self::Flat { len, .. } => u64::from(*len),
            Self::Paged(pages) => pages.len(),
        }
    }

    /// All the bytes, if they are few and in one piece.
    #[inline]
    pub(crate) fn as_flat(&self) -> Option<&[u8]> {
        match self {
            Self::Empty => Some(&[]),
            Self::Flat { len, bytes } => bytes.get(..*len as usize),
            Self::Paged(_) => None,
        }
    }

    /// The blocks in use. Holes use none.
    #[inline]
    pub(crate) fn blocks(&self) -> u64 {
        match self {
            Self::Paged(pages) => pages.blocks(),
            _ => self.len().div_ceil(BLOCK),
        }
    }

    /// The blocks before the end that hold no data.
    pub(crate) fn holes(&self) -> u64 {
        match self {
            Self::Paged(pages) => pages.len().div_ceil(BLOCK).saturating_sub(pages.data_blocks()),
            _ => 0,
        }
    }

    /// Whether it uses the blocks up to its end for data, and no others.
    pub(crate) fn is_solid(&self) -> bool {
        let end = self.len().div_ceil(BLOCK);
        match self {
            Self::Paged(pages) => pages.blocks() == end && pages.next_hole(0) == end,
            _ => true,
        }
    }

    /// Where the first such region at or after `offset` starts, if `offset` is in the file.
    pub(crate) fn find(&self, region: Region, offset: u64) -> Option<u64> {
        let len = Some(self.len()).filter(|len| offset < *len)?;
        let start = |block: u64| offset.max(block * BLOCK);
        match (self, region) {
            (Self::Paged(pages), Region::Data) => {
                pages.next_data(offset / BLOCK).map(start).filter(|start| *start < len)
            }
            (Self::Paged(pages), Region::Hole) => {
                Some(start(pages.next_hole(offset / BLOCK)).min(len))
            }
            (_, Region::Data) => Some(offset),
            (_, Region::Hole) => Some(len),
        }
    }

    /// The first of `blocks` for which there is no room, with `free` more to be had.
    #[inline]
    pub(crate) fn first_without_room(&self, blocks: Range<u64>, free: u64) -> Option<u64> {
        if blocks.end - blocks.start <= free { None } else { self.count_room(blocks, free) }
    }

    #[cold]
    fn count_room(&self, blocks: Range<u64>, mut free: u64) -> Option<u64> {
        let unused = match self {
            Self::Paged(pages) => pages.unused(blocks),
            _ => std::iter::once(blocks.start.max(self.blocks())..blocks.end).collect(),
        };
        unused.into_iter().find_map(|run| {
            let first = run.start + free;
            free = free.saturating_sub(run.end.saturating_sub(run.start));
            (first < run.end).then_some(first)
        })
    }

    /// How many of `len` bytes can be written at `offset` with `free` more blocks.
    #[inline]
    pub(crate) fn room(&self, offset: u64, len: usize, free: u64) -> usize {
        let lacking = self.first_without_room(blocks_of(offset, len as u64), free);
        lacking.map_or(len, |block| (block * BLOCK).saturating_sub(offset) as usize)
    }

    /// How many bytes lie from `offset` on.
    #[inline]
    pub(crate) fn len_from(&self, offset: u64) -> usize {
        usize::try_from(self.len().saturating_sub(offset)).unwrap_or(usize::MAX)
    }

    #[inline]
    pub(crate) fn read(&self, offset: u64, buffer: &mut [u8]) -> usize {
        let len = buffer.len().min(self.len_from(offset));
        self.visit(offset, len, |place, bytes| buffer[place].copy_from_slice(bytes));
        len
    }

    /// Hands over `len` bytes from `offset`, which must be there, each piece with its place.
    #[inline]
    pub(crate) fn visit(&self, offset: u64, len: usize, mut take: impl FnMut(Range<usize>, &[u8])) {
        match self {
            Self::Flat { bytes, .. } if len > 0 => take(0..len, &bytes[offset as usize..][..len]),
            Self::Paged(pages) => pages.visit(offset, len, take),
            _ => {}
        }
    }

    /// Hands over each block that is not a hole, with its index. It may be short of final zeros.
    pub(crate) fn visit_blocks(&self, mut take: impl FnMut(u64, &[u8])) {
        match self {
            Self::Empty => {}
            Self::Flat { bytes, .. } => (0..)
                .zip(bytes.chunks(BLOCK as usize))
                .for_each(|(index, block)| take(index, block)),
            Self::Paged(pages) => pages.visit_blocks(take),
        }
    }

    #[inline]
    pub(super) fn write(&mut self, offset: u64, data: &[u8]) {
        let end = offset + data.len() as u64;
        let stays_flat = end <= FLAT_LIMIT as u64 && offset / BLOCK <= self.blocks();
        match self {
            _ if data.is_empty() => {}
            Self::Empty if stays_flat && offset == 0 => *self = Self::of(data),
            Self::Empty | Self::Flat { .. } if stays_flat => self.write_flat(offset as usize, data),
            _ => self.change_pages(|pages| pages.write(offset, data)),
        }
    }

    pub(super) fn set_len(&mut self, new: u64) {
        match self {
            _ if new == 0 => *self = Self::Empty,
            Self::Flat { len, bytes } if new <= u64::from(*len) => {
                *self = Self::Flat { len: new as u32, bytes: bytes[..new as usize].into() };
            }
            _ => self.change_pages(|pages| pages.set_len(new)),
        }
    }

    pub(super) fn reserve(&mut self, blocks: Range<u64>) {
        self.change_pages(|pages| pages.reserve(blocks));
    }

    pub(super) fn fill_reserved(&mut self, blocks: Range<u64>) {
        self.change_pages(|pages| pages.fill_reserved(blocks));
    }

    pub(super) fn punch(&mut self, bytes: Range<u64>) {
        self.change_pages(|pages| pages.punch(bytes));
    }

    fn write_flat(&mut self, offset: usize, data: &[u8]) {
        let end = offset + data.len();
        if let Self::Flat { len, bytes } = self
            && let Some(place) = Arc::get_mut(bytes).and_then(|own| own.get_mut(offset..end))
        {
            place.copy_from_slice(data);
            *len = (*len).max(end as u32);
            return;
        }
        // Doubling keeps a run of appends linear.
        let old_len = self.len() as usize;
        let capacity = if end > old_len { end.max(old_len * 2).min(FLAT_LIMIT) } else { old_len };
        let mut bytes = Arc::<[u8]>::from(&[0; FLAT_LIMIT][..capacity]);
        if let Some(own) = Arc::get_mut(&mut bytes) {
            self.read(0, own);
            own[offset..end].copy_from_slice(data);
        }
        *self = Self::Flat { len: end.max(old_len) as u32, bytes };
    }

    #[inline]
    fn change_pages(&mut self, change: impl FnOnce(&mut Pages)) {
        if let Self::Paged(pages) = self {
            return change(own(pages));
        }
        let mut pages = Pages::default();
        self.visit(0, self.len() as usize, |_, bytes| pages.write(0, bytes));
        change(&mut pages);
        *self = Self::Paged(Arc::new(pages));
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::super::group::GROUP_LEN;
    use super::*;

    /// The plain second implementation: all the bytes, and the set of blocks in use.
    #[derive(Clone, Default)]
    struct Model(Vec<u8>, BTreeSet<u64>);

    fn assert_same(content: &Content, Model(bytes, blocks): &Model) {
        let mut read = vec![7; bytes.len() + 9];
        assert_eq!(content.read(0, &mut read), bytes.len());
        assert!(read[..bytes.len()] == bytes[..]);
        assert_eq!(content.blocks(), blocks.len() as u64);
        let first_hole = (0..).find(|block| !blocks.contains(block)).unwrap() * BLOCK;
        let len = Some(bytes.len() as u64).filter(|len| *len > 0);
        assert_eq!(content.find(Region::Hole, 0), len.map(|len| len.min(first_hole)));
        assert_eq!(content.find(Region::Data, 0), blocks.first().map(|block| block * BLOCK));
    }

    /// Writes and cuts at random from `start` to `reach` bytes beyond it, after filling all before.
    fn play(seed: u64, start: usize, reach: usize) {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut content = Content::of(&vec![9; start]);
        let mut model = Model(vec![9; start], (0..(start as u64).div_ceil(BLOCK)).collect());
        let mut copy = (Content::Empty, Model::default());
        for _ in 0..25 {
            let step = [1, 4096][random.usize(..2)];
            let anywhere =
                (start + random.usize(..reach)).saturating_sub(start.min(5000)) / step * step;
            let at = if random.u8(..3) == 0 { model.0.len() } else { anywhere };
            if random.u8(..4) == 0 {
                content.set_len(at as u64);
                model.0.resize(at, 0);
                model.1.retain(|block| block * BLOCK < at as u64);
            } else if random.u8(..4) == 0 {
                let (at, end) = (at.saturating_sub(step * 3), at + random.usize(1..reach));
                content.punch(at as u64..end as u64);
                model.0.iter_mut().take(end).skip(at).for_each(|byte| *byte = 0);
                model
                    .1
                    .retain(|block| block * BLOCK < at as u64 || (block + 1) * BLOCK > end as u64);
            } else {
                let data = vec![random.u8(..4); random.usize(1..reach / 2)];
                let end = at + data.len();
                content.write(at as u64, &data);
                model.0.extend_from_slice(&vec![0; end.saturating_sub(model.0.len())]);
                model.0[at..end].copy_from_slice(&data);
                model.1.extend(at as u64 / BLOCK..(end as u64).div_ceil(BLOCK));
            }
            assert_same(&content, &model);
            assert_same(&copy.0, &copy.1);
            if random.u8(..4) == 0 {
                copy = (content.clone(), model.clone());
            }
        }
    }

    #[test]
    fn random_writes_holes_and_cuts_match_a_vector_and_leave_copies_alone() {
        for seed in 0..150 {
            play(seed, 0, [50, 9_000, 20_000, 300_000][seed as usize % 4]);
        }
    }

    #[test]
    fn a_stream_that_writes_ahead_of_itself_fills_its_gaps() {
        let (mut content, mut model) = (Content::Empty, Model::default());
        for start in (0..GROUP_LEN as usize + 100_000).step_by(8220) {
            for (at, len) in [(start + 8220, 4000), (start, 12_300)] {
                let data = vec![(at % 250) as u8 + 1; len];
                content.write(at as u64, &data);
                model.0.extend_from_slice(&vec![0; (at + len).saturating_sub(model.0.len())]);
                model.0[at..at + len].copy_from_slice(&data);
                model.1.extend(blocks_of(at as u64, len as u64));
                if start + 20_000 > GROUP_LEN as usize {
                    assert_same(&content, &model);
                }
            }
        }
    }

    /// Each seed but the first gets an extent that still holds the bytes of the one before.
    #[test]
    fn so_do_those_in_and_around_an_extent() {
        for seed in 0..60 {
            play(seed, GROUP_LEN as usize + [0, 1, 30_000][seed as usize % 3], 20_000);
        }
    }
}
