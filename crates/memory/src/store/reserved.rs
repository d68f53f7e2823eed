//! The blocks of a file that have been set aside, and hold nothing yet.

use std::collections::BTreeMap;
use std::ops::Range;

/// Runs of blocks, none of which overlap, so that reserving a gigabyte costs one entry.
#[derive(Debug, Clone, Default)]
pub(super) struct Reserved {
    /// The end of each run, by its start.
    runs: BTreeMap<u64, u64>,
    count: u64,
}

impl Reserved {
    #[inline]
    pub(super) const fn count(&self) -> u64 {
        self.count
    }

    /// The first run among `blocks` that is reserved.
    pub(super) fn first_within(&self, blocks: Range<u64>) -> Option<Range<u64>> {
        let (start, end) = match self.runs.range(0..blocks.start).next_back() {
            Some((_, end)) if *end > blocks.start => (blocks.start, *end),
            _ => {
                self.runs.range(blocks.start..u64::MAX).next().map(|(start, end)| (*start, *end))?
            }
        };
        Some(start..end.min(blocks.end)).filter(|run| !run.is_empty())
    }

    /// None of `blocks` may be reserved already.
    pub(super) fn insert(&mut self, blocks: Range<u64>) {
        if !blocks.is_empty() {
            self.count += blocks.end - blocks.start;
            self.runs.insert(blocks.start, blocks.end);
        }
    }

    pub(super) fn remove(&mut self, blocks: Range<u64>) {
        while let Some((&start, &end)) = self.runs.range(0..blocks.end).next_back()
            && end > blocks.start
            && !blocks.is_empty()
        {
            self.runs.remove(&start);
            self.count -= end - start;
            self.insert(start..blocks.start);
            self.insert(blocks.end..end);
        }
    }
}
