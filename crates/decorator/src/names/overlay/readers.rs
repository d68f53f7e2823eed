//! Keeping track of the files that are open in a lower layer.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::{Arc, Weak};

use parking_lot::Mutex;
use twinfs_core::File;

/// What a handle and its clones share.
#[derive(Debug)]
pub(super) struct Shared {
    pub(super) file: Arc<File>,
    /// Where `file` is and how far it has been read, until it is the copy. Moving or removing the
    /// entry copies it first, so the path stays true.
    pub(super) lower: Option<(PathBuf, u64)>,
}

type Registered = Weak<Mutex<Shared>>;

fn is_open(reader: &Registered) -> bool {
    reader.strong_count() > 0
}

/// The handles that are still in a lower layer, by the key of their path.
#[derive(Debug, Default)]
pub(super) struct Readers(Mutex<HashMap<Vec<u8>, Vec<Registered>>>);

impl Readers {
    pub(super) fn add(&self, key: Vec<u8>, reader: &Arc<Mutex<Shared>>) {
        let mut readers = self.0.lock();
        // Sweeping only when the table is full keeps it in proportion to what is open.
        if readers.len() == readers.capacity() {
            readers.retain(|_, readers| readers.iter().any(is_open));
        }
        let of_path = readers.entry(key).or_default();
        of_path.retain(is_open);
        of_path.push(Arc::downgrade(reader));
    }

    pub(super) fn has(&self, key: &[u8]) -> bool {
        self.0.lock().get(key).is_some_and(|readers| readers.iter().any(is_open))
    }

    pub(super) fn take(&self, key: &[u8]) -> Vec<Arc<Mutex<Shared>>> {
        self.0.lock().remove(key).iter().flatten().filter_map(Weak::upgrade).collect()
    }
}
