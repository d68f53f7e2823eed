//! The names that were lately given up, and how they were spelled.
//!
//! A case-blind disk keeps the order of two changes to one name through a power cut. To a
//! case-sensitive one `c` and `C` are unrelated, so the old entry could come back beside the new.

use std::collections::HashMap;
use std::ffi::{OsStr, OsString};
use std::fmt;
use std::sync::LazyLock;

use parking_lot::Mutex;
use twinfs_core::FileSystem;

use super::spellings::key_of;

/// Once this many are remembered, all are forgotten.
const MOST_NAMES: usize = 1 << 14;

/// The spelling of each name, or `None` if it had several. Directories are not told apart, since
/// they move, and a mistake costs only a sync.
pub(crate) struct Vacated(LazyLock<Mutex<HashMap<Vec<u8>, Option<OsString>>>>);

impl Vacated {
    pub(crate) const fn new() -> Self {
        Self(LazyLock::new(Mutex::default))
    }

    pub(crate) fn note(&self, fs: &(impl FileSystem + ?Sized), name: &OsStr) {
        let (key, mut names) = (key_of(fs, name), self.0.lock());
        if names.len() >= MOST_NAMES {
            names.clear();
        }
        names.entry(key).or_insert_with(|| Some(name.to_owned())).take_if(|known| known != name);
    }

    pub(crate) fn has_other_spelling(&self, fs: &(impl FileSystem + ?Sized), name: &OsStr) -> bool {
        let key = key_of(fs, name);
        self.0.lock().get(&key).is_some_and(|known| known.as_deref() != Some(name))
    }
}

impl fmt::Debug for Vacated {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Vacated").finish_non_exhaustive()
    }
}
