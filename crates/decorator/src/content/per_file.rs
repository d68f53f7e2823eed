//! State that all the handles on one file share, whatever path each was opened by.

use std::collections::BTreeMap;
use std::sync::{Arc, Weak};

use parking_lot::Mutex;
use twinfs_core::Metadata;

/// One `T` for each file, kept for as long as somebody holds it.
///
/// Files are told apart by device and inode number, so two may share a `T`: those of a filesystem
/// that has no such numbers, and those of two filesystems that count alike.
#[derive(Debug)]
pub(crate) struct PerFile<T>(Mutex<Table<T>>);

#[derive(Debug)]
struct Table<T> {
    values: BTreeMap<(u64, u64), Weak<T>>,
    /// The size at which dead values are next swept out, which keeps sweeping amortised.
    sweep_at: usize,
}

impl<T: Default> PerFile<T> {
    pub(crate) const fn new() -> Self {
        Self(Mutex::new(Table { values: BTreeMap::new(), sweep_at: 0 }))
    }

    pub(crate) fn get(&self, file: &Metadata) -> Arc<T> {
        let mut table = self.0.lock();
        if table.values.len() >= table.sweep_at {
            table.values.retain(|_, value| value.strong_count() > 0);
            table.sweep_at = table.values.len() * 2 + 16;
        }
        let slot = table.values.entry((file.dev(), file.ino())).or_default();
        slot.upgrade().unwrap_or_else(|| {
            let value = Arc::default();
            *slot = Arc::downgrade(&value);
            value
        })
    }
}
