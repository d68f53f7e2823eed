//! The content of a large or sparse file.

use std::collections::BTreeMap;
use std::ops::Range;

use triomphe::Arc;

use super::group::{BLOCK, GROUP_BLOCKS, GROUP_LEN, Group, PAGE, ZEROS, pieces};
use super::own;
use super::reserved::Reserved;

/// So many blocks a stream may leave out, to fill them in later.
const MAX_STREAM_GAP: usize = 8;

/// A group that is absent is a hole. Every byte from `len` on is zero.
#[derive(Debug, Clone, Default)]
pub(crate) struct Pages {
    len: u64,
    /// How many blocks hold data.
    blocks: u64,
    /// None of these holds data. They may lie beyond `len`.
    reserved: Reserved,
    groups: BTreeMap<u64, Arc<Group>>,
}

/// The group of a block, and its place in that.
const fn place(block: u64) -> (u64, usize) {
    (block / GROUP_BLOCKS as u64, (block % GROUP_BLOCKS as u64) as usize)
}

impl Pages {
    pub(super) const fn len(&self) -> u64 {
        self.len
    }

    /// The blocks in use: those with data, and the reserved ones.
    #[inline]
    pub(super) const fn blocks(&self) -> u64 {
        self.blocks + self.reserved.count()
    }

    pub(super) const fn data_blocks(&self) -> u64 {
        self.blocks
    }

    /// The first block from `from` on that holds data.
    pub(super) fn next_data(&self, from: u64) -> Option<u64> {
        self.groups.range(place(from).0..u64::MAX).find_map(|(index, group)| {
            let first = index * GROUP_BLOCKS as u64;
            let mut slots = from.saturating_sub(first) as usize..GROUP_BLOCKS;
            slots.find(|slot| group.block(*slot).is_some()).map(|slot| first + slot as u64)
        })
    }

    /// The first block from `from` on that holds none.
    pub(super) fn next_hole(&self, mut from: u64) -> u64 {
        loop {
            let (index, slot) = place(from);
            match self.groups.get(&index) {
                Some(group) if group.blocks() == GROUP_BLOCKS => {
                    from += (GROUP_BLOCKS - slot) as u64
                }
                Some(group) if group.block(slot).is_some() => from += 1,
                _ => return from,
            }
        }
    }

    /// The runs among `blocks` that are not in use, in order.
    pub(super) fn unused(&self, blocks: Range<u64>) -> Vec<Range<u64>> {
        let mut unused = Vec::new();
        let mut from = blocks.start;
        while from < blocks.end {
            from = self.next_hole(from).min(blocks.end);
            let end = self.next_data(from).map_or(blocks.end, |data| data.min(blocks.end));
            while from < end {
                let reserved = self.reserved.first_within(from..end).unwrap_or(end..end);
                if from < reserved.start {
                    unused.push(from..reserved.start);
                }
                from = reserved.end;
            }
        }
        unused
    }

    /// As on tmpfs, a block that is reserved for the second time then counts as data.
    pub(super) fn reserve(&mut self, blocks: Range<u64>) {
        self.fill_reserved(blocks.clone());
        for run in self.unused(blocks) {
            self.reserved.insert(run);
        }
    }

    pub(super) fn fill_reserved(&mut self, blocks: Range<u64>) {
        let len = self.len;
        while let Some(run) = self.reserved.first_within(blocks.clone()) {
            self.write(run.start * BLOCK, &ZEROS);
        }
        self.len = len;
    }

    /// Frees the blocks that lie wholly in the range, and writes zeros to the rest of it.
    pub(super) fn punch(&mut self, bytes: Range<u64>) {
        let whole = bytes.start.div_ceil(BLOCK)..bytes.end / BLOCK;
        self.zero(bytes.start..bytes.end.min(whole.start * BLOCK));
        if whole.start <= whole.end {
            self.zero(whole.end * BLOCK..bytes.end);
            self.clear(whole);
        }
    }

    /// `bytes` must lie within one block.
    fn zero(&mut self, bytes: Range<u64>) {
        if !bytes.is_empty() && self.has_block(bytes.start / BLOCK) {
            let len = self.len;
            self.write(bytes.start, &ZEROS[..(bytes.end - bytes.start) as usize]);
            self.len = len;
        }
    }

    fn clear(&mut self, blocks: Range<u64>) {
        self.reserved.remove(blocks.clone());
        let groups = self.groups.range(place(blocks.start).0..place(blocks.end).0 + 1);
        for index in Vec::from_iter(groups.map(|(index, _)| *index)) {
            let slot = |block: u64| {
                block.saturating_sub(index * GROUP_BLOCKS as u64).min(GROUP_BLOCKS as u64) as usize
            };
            let slots = slot(blocks.start)..slot(blocks.end);
            let Some(mut group) = (!slots.is_empty()).then(|| self.groups.remove(&index)).flatten()
            else {
                continue;
            };
            self.blocks -= group.blocks() as u64;
            if slots.len() < GROUP_BLOCKS {
                own(&mut group).clear(slots);
                self.blocks += group.blocks() as u64;
                if group.blocks() > 0 {
                    self.groups.insert(index, group);
                }
            }
        }
    }

    fn has_block(&self, block: u64) -> bool {
        let (index, slot) = place(block);
        self.groups.get(&index).is_some_and(|group| group.block(slot).is_some())
    }

    /// Hands over `len` bytes from `offset`, in order, each piece with its place among them.
    #[inline]
    pub(super) fn visit(&self, offset: u64, len: usize, mut take: impl FnMut(Range<usize>, &[u8])) {
        for (index, start, outer) in pieces(offset, len, GROUP_LEN) {
            let group = self.groups.get(&index);
            if let Some(bytes) = group.and_then(|group| group.contiguous(start, outer.len())) {
                take(outer, bytes);
                continue;
            }
            for (slot, within, inner) in pieces(start as u64, outer.len(), BLOCK) {
                let block = group.and_then(|group| group.block(slot as usize)).unwrap_or(&ZEROS);
                take(
                    outer.start + inner.start..outer.start + inner.end,
                    &block[within..][..inner.len()],
                );
            }
        }
    }

    pub(super) fn visit_blocks(&self, mut take: impl FnMut(u64, &[u8])) {
        for (index, group) in &self.groups {
            let first = index * GROUP_BLOCKS as u64;
            let blocks = (0..GROUP_BLOCKS).filter_map(|slot| Some((slot, group.block(slot)?)));
            blocks.for_each(|(slot, block)| take(first + slot as u64, block));
        }
    }

    /// `data` must not be empty.
    #[inline]
    pub(super) fn write(&mut self, offset: u64, data: &[u8]) {
        for (index, start, range) in pieces(offset, data.len(), GROUP_LEN) {
            let data = &data[range];
            let group = match self.groups.get_mut(&index) {
                Some(group) => own(group),
                None => self.add_group(index, start, data),
            };
            let before = group.blocks();
            group.write(start, data);
            self.blocks += (group.blocks() - before) as u64;
        }
        let end = offset + data.len() as u64;
        self.len = self.len.max(end);
        if self.reserved.count() > 0 {
            self.reserved.remove(offset / BLOCK..end.div_ceil(BLOCK));
        }
    }

    /// A write that goes on from a full group, or nearly so, is taken for part of a long stream,
    /// unless it is all zeros. So the unused part of an extent is never much more than the space
    /// that the file uses.
    #[cold]
    fn add_group(&mut self, index: u64, start: usize, data: &[u8]) -> &mut Group {
        let previous = index.checked_sub(1).and_then(|index| self.groups.get(&index));
        let is_stream = previous
            .is_some_and(|group| GROUP_BLOCKS - group.blocks() + start / PAGE <= MAX_STREAM_GAP)
            && data.iter().any(|byte| *byte != 0);
        let group = if is_stream { Group::with_extent() } else { Group::default() };
        own(self.groups.entry(index).or_insert(Arc::new(group)))
    }

    /// Setting the length that it has frees what is reserved beyond that.
    pub(super) fn set_len(&mut self, len: u64) {
        if len <= self.len {
            self.punch(len..u64::MAX);
        }
        self.len = len;
    }
}
