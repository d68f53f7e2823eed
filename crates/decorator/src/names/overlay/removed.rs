//! The paths at which the lower layers no longer show.

use std::collections::HashSet;
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use parking_lot::RwLock;
use twinfs_core::internal::Syntax;
use twinfs_core::internal::{Matching, os_bytes};
use twinfs_core::{FileSystem, Result};

use super::records::{self, ReservedNames, record, records_in};
use super::unseen::Unseen;

/// A list of this length gets no more records, so that a removal rewrites only so much.
const FULL: usize = 2048;

/// A path hides the lower entry there with all below it, whatever the upper layer has now or
/// later. So the set only grows, and a directory that is made again starts empty.
#[derive(Debug)]
pub(super) struct Removed {
    syntax: Syntax,
    keys: RwLock<HashSet<Vec<u8>>>,
    full_lists: AtomicUsize,
}

impl Removed {
    pub(super) fn load(upper: &impl FileSystem, names: &ReservedNames) -> Result<Self> {
        let syntax = Syntax::of(upper.properties());
        let (mut content, mut full_lists) = (records::read(upper, &names.first_list())?, 0);
        loop {
            let list = records::read(upper, &names.file(&list_name(full_lists)))?;
            content.extend(&list);
            if list.len() < FULL {
                break;
            }
            full_lists += 1;
        }
        let keys =
            records_in(&content).map(|path| syntax.key(&os_bytes::to_os_str(path))).collect();
        Ok(Self { syntax, keys: RwLock::new(keys), full_lists: full_lists.into() })
    }

    pub(super) fn is_empty(&self) -> bool {
        self.keys.read().is_empty()
    }

    pub(super) fn contains(&self, path: &Path) -> bool {
        let keys = self.keys.read();
        match self.syntax.matching() {
            _ if keys.is_empty() => false,
            Matching::Exact => keys.contains(os_bytes::of(path)),
            _ => keys.contains(&self.syntax.key(path.as_os_str())),
        }
    }

    /// Whether it contains a plain Unix path, or one above it.
    pub(super) fn covers(&self, path: &Path) -> bool {
        let bytes = os_bytes::of(path);
        let mut ends =
            (1..=bytes.len()).filter(|end| bytes.get(*end).is_none_or(|byte| *byte == b'/'));
        !self.is_empty() && ends.any(|end| self.contains(&os_bytes::to_path(&bytes[..end])))
    }

    /// Records the path durably, since what is done next may rely on it.
    pub(super) fn insert(&self, work: &mut Unseen<'_, impl FileSystem>, path: &Path) -> Result<()> {
        let list = list_name(self.full_lists.load(Relaxed));
        let len = work.append(&list, &record(os_bytes::of(path)))?;
        self.full_lists.fetch_add(usize::from(len >= FULL), Relaxed);
        self.keys.write().insert(self.syntax.key(path.as_os_str()));
        Ok(())
    }
}

fn list_name(number: usize) -> String {
    format!("removed-{number}")
}
