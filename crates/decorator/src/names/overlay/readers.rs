//! Keeping track of the files that are open in a lower layer.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::{Arc, Weak};

use parking_lot::Mutex;
use twinfs_core::{File, OpenOptions};

/// What a handle and its clones share.
#[derive(Debug)]
pub(super) struct Shared {
    pub(super) file: Arc<File>,
    /// Until `file` is the copy.
    pub(super) lower: Option<Reading>,
}

/// What it takes to go on in a copy.
#[derive(Debug, Clone)]
pub(super) struct Reading {
    /// Moving or removing the entry copies it first, so this stays true.
    pub(super) path: PathBuf,
    pub(super) options: OpenOptions,
    pub(super) position: u64,
}

/// The handles that are still in a lower layer.
#[derive(Debug, Default)]
pub(super) struct Readers(Mutex<Table>);

#[derive(Debug, Default)]
struct Table {
    by_key_of_path: HashMap<Vec<u8>, Vec<Weak<Mutex<Shared>>>>,
    /// As many as outlasted the last sweep, so that sweeping costs each open the same.
    opens_until_sweep: usize,
}

impl Readers {
    #[inline]
    pub(super) fn add(&self, key: Vec<u8>, reader: &Arc<Mutex<Shared>>) {
        let Table { by_key_of_path, opens_until_sweep } = &mut *self.0.lock();
        if *opens_until_sweep == 0 {
            by_key_of_path.retain(|_, readers| {
                readers.retain(|reader| reader.strong_count() > 0);
                !readers.is_empty()
            });
            by_key_of_path.shrink_to(64);
            *opens_until_sweep = 64 + by_key_of_path.values().map(Vec::len).sum::<usize>();
        }
        *opens_until_sweep -= 1;
        by_key_of_path.entry(key).or_default().push(Arc::downgrade(reader));
    }

    #[inline]
    pub(super) fn of(&self, key: &[u8]) -> Vec<Arc<Mutex<Shared>>> {
        let table = self.0.lock();
        table.by_key_of_path.get(key).into_iter().flatten().filter_map(Weak::upgrade).collect()
    }

    #[inline]
    pub(super) fn forget(&self, key: &[u8]) {
        self.0.lock().by_key_of_path.remove(key);
    }
}
