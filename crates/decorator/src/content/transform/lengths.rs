//! The files last written, so that appending to one or asking its length does not decode it.

use std::collections::VecDeque;

use parking_lot::Mutex;
use twinfs_core::Metadata;

use crate::content::version::is_same_version;

const KEPT: usize = 64;

/// The stored metadata of each, and the length of its content.
#[derive(Debug, Default)]
pub(super) struct Lengths(Mutex<VecDeque<(Metadata, u64)>>);

impl Lengths {
    pub(super) fn get(&self, stored: &Metadata) -> Option<u64> {
        self.0.lock().iter().find(|(known, _)| is_same_version(known, stored)).map(|&(_, len)| len)
    }

    pub(super) fn forget(&self, stored: &Metadata) {
        self.0
            .lock()
            .retain(|(known, _)| (known.dev(), known.ino()) != (stored.dev(), stored.ino()));
    }

    pub(super) fn record(&self, stored: Metadata, len: u64) {
        self.forget(&stored);
        if stored.ino() != 0 {
            let mut known = self.0.lock();
            known.truncate(KEPT - 1);
            known.push_front((stored, len));
        }
    }
}
