//! The blocks in two mebibytes of a file.

use std::ops::Range;
use std::sync::LazyLock;

use triomphe::Arc;

use super::extent::{EXTENT_LEN, Extent};

/// The unit in which space is used, as on tmpfs and ext4.
pub(crate) const BLOCK: u64 = 4096;
pub(super) const PAGE: usize = BLOCK as usize;
pub(super) const GROUP_LEN: u64 = EXTENT_LEN as u64;
pub(super) const GROUP_BLOCKS: usize = EXTENT_LEN / PAGE;

/// Always `PAGE` bytes. It is a slice so that it can be made from data without zeroing it first.
type Page = Arc<[u8]>;

pub(super) static ZEROS: [u8; PAGE] = [0; PAGE];
/// Zeros that were written use space, as on a disk, but need no memory of their own.
static ZERO_PAGE: LazyLock<Page> = LazyLock::new(|| Page::from(&ZEROS[..]));

/// A block is in its page, or else in the extent, or else a hole. So a write after a fork copies
/// the pages that it touches, and never the extent.
#[derive(Debug, Clone, Default)]
pub(super) struct Group {
    pages: Vec<Option<Page>>,
    /// Holds the first `in_extent` blocks. Anything may lie beyond them.
    extent: Option<Arc<Extent>>,
    in_extent: usize,
    blocks: usize,
}

/// Cuts `len` bytes from `offset` at multiples of `unit`. Gives for each piece the index of its
/// unit, its start within that, and its range within the `len` bytes.
#[inline]
pub(super) fn pieces(
    offset: u64,
    len: usize,
    unit: u64,
) -> impl Iterator<Item = (u64, usize, Range<usize>)> {
    let mut done = 0;
    std::iter::from_fn(move || {
        let position = offset + done as u64;
        let within = (position % unit) as usize;
        let range = done..len.min(done + (unit as usize - within));
        done = range.end;
        (!range.is_empty()).then_some((position / unit, within, range))
    })
}

impl Group {
    /// An empty group that expects to be filled from its start.
    pub(super) fn with_extent() -> Self {
        Self { extent: Extent::allocate().map(Arc::new), ..Self::default() }
    }

    pub(super) const fn blocks(&self) -> usize {
        self.blocks
    }

    #[inline]
    pub(super) fn block(&self, slot: usize) -> Option<&[u8]> {
        let page = self.pages.get(slot).and_then(Option::as_deref);
        page.or_else(|| self.run(slot * PAGE, PAGE))
    }

    /// The bytes in one piece, if the extent alone has them.
    #[inline]
    pub(super) fn contiguous(&self, start: usize, len: usize) -> Option<&[u8]> {
        let mut pages = self.pages.iter().take((start + len).div_ceil(PAGE)).skip(start / PAGE);
        self.run(start, len).filter(|_| pages.all(Option::is_none))
    }

    #[inline]
    fn run(&self, start: usize, len: usize) -> Option<&[u8]> {
        self.extent.as_ref()?[..self.in_extent * PAGE].get(start..start + len)
    }

    #[inline]
    pub(super) fn write(&mut self, start: usize, data: &[u8]) {
        if !self.write_extent(start, data) {
            for (slot, within, range) in pieces(start as u64, data.len(), BLOCK) {
                self.write_page(slot as usize, within, &data[range]);
            }
        }
    }

    /// Says whether it could, which is when the write leaves no hole and nobody shares the extent.
    #[inline]
    fn write_extent(&mut self, start: usize, data: &[u8]) -> bool {
        let (used, end) = (self.in_extent * PAGE, start + data.len());
        let Some(bytes) = self.extent.as_mut().filter(|_| start <= used).and_then(Arc::get_mut)
        else {
            return false;
        };
        let (touched, mut known) = (start / PAGE..end.div_ceil(PAGE), self.in_extent);
        bytes[end.max(used)..used.max(touched.end * PAGE)].fill(0);
        // Pages that were written ahead of the extent move into it when it reaches them.
        for (slot, page) in touched.clone().zip(self.pages.iter_mut().skip(touched.start)) {
            if let Some(page) = page.take() {
                bytes[slot * PAGE..][..PAGE].copy_from_slice(&page);
                known += usize::from(slot >= self.in_extent);
            }
        }
        bytes[start..end].copy_from_slice(data);
        self.in_extent = self.in_extent.max(touched.end);
        self.blocks += self.in_extent - known;
        true
    }

    #[inline]
    fn write_page(&mut self, slot: usize, within: usize, data: &[u8]) {
        match self.pages.get_mut(slot).and_then(Option::as_mut).and_then(Arc::get_mut) {
            Some(own) => own[within..within + data.len()].copy_from_slice(data),
            None => self.replace_page(slot, within, data),
        }
    }

    fn replace_page(&mut self, slot: usize, within: usize, data: &[u8]) {
        let old = self.block(slot);
        let page = match data.len() {
            PAGE if data == ZEROS => ZERO_PAGE.clone(),
            PAGE => data.into(),
            _ => old.unwrap_or(&ZEROS).into(),
        };
        self.blocks += usize::from(old.is_none());
        self.pages.resize(self.pages.len().max(slot + 1), None);
        self.pages[slot] = Some(page);
        if data.len() < PAGE {
            self.write_page(slot, within, data);
        }
    }

    /// Makes holes of these blocks.
    pub(super) fn clear(&mut self, slots: Range<usize>) {
        // The extent has only a beginning, so what lies behind the hole moves to pages.
        for slot in slots.end..self.in_extent {
            if self.pages.get(slot).is_none_or(Option::is_none) {
                self.replace_page(slot, 0, &[]);
            }
        }
        self.in_extent = self.in_extent.min(slots.start);
        self.extent.take_if(|_| self.in_extent == 0);
        if slots.end >= self.pages.len() {
            self.pages.truncate(slots.start);
        } else {
            self.pages[slots].fill(None);
        }
        let slots = 0..self.pages.len().max(self.in_extent);
        self.blocks = slots.filter_map(|slot| self.block(slot)).count();
    }
}
