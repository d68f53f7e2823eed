//! What is worth knowing about the files that were used last, within a bound on memory.

use std::collections::HashMap;

use parking_lot::Mutex;
use twinfs_core::Metadata;

/// How many bytes one generation may weigh.
const GENERATION: usize = 16 << 20;

/// A value for each file, by device and inode number. When the young generation is full it takes
/// the place of the old one, so that forgetting costs nothing for each value that stays.
#[derive(Debug)]
pub(crate) struct Recent<T>(Mutex<Generations<T>>);

#[derive(Debug)]
struct Generations<T> {
    young: HashMap<(u64, u64), (T, usize)>,
    young_weight: usize,
    old: HashMap<(u64, u64), (T, usize)>,
}

impl<T: Clone> Recent<T> {
    pub(crate) fn get(&self, file: &Metadata) -> Option<T> {
        let (all, id) = (self.0.lock(), (file.dev(), file.ino()));
        all.young.get(&id).or_else(|| all.old.get(&id)).map(|(value, _)| value.clone())
    }

    /// Keeps a value that takes `weight` bytes, unless the file has no number.
    pub(crate) fn put(&self, file: &Metadata, value: T, weight: usize) {
        if file.ino() == 0 {
            return;
        }
        self.forget(file);
        let mut all = self.0.lock();
        if all.young_weight + weight > GENERATION {
            (all.old, all.young_weight) = (std::mem::take(&mut all.young), 0);
        }
        all.young_weight += weight;
        all.young.insert((file.dev(), file.ino()), (value, weight));
    }

    pub(crate) fn forget(&self, file: &Metadata) {
        let (mut all, id) = (self.0.lock(), (file.dev(), file.ino()));
        all.young_weight -= all.young.remove(&id).map_or(0, |(_, weight)| weight);
        all.old.remove(&id);
    }
}

impl<T> Default for Recent<T> {
    fn default() -> Self {
        Self(Mutex::new(Generations {
            young: HashMap::new(),
            young_weight: 0,
            old: HashMap::new(),
        }))
    }
}
