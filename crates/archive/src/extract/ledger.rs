//! The names that an extraction has met, apart from those of directories.

use std::collections::{HashMap, HashSet};

use twinfs_core::internal::Matching;

use crate::entry::{Entry, Kind};
use crate::name::Name;

pub(super) struct Ledger {
    pub(super) made: HashSet<Name>,
    left_out: HashSet<Name>,
    matching: Matching,
    /// What was made, by the key of its name, unless the destination compares names exactly.
    by_key: HashMap<Vec<u8>, Name>,
}

impl Ledger {
    pub(super) fn new(matching: Matching) -> Self {
        Self { made: HashSet::new(), left_out: HashSet::new(), matching, by_key: HashMap::new() }
    }

    pub(super) fn note(&mut self, entry: &Entry) {
        let name = &entry.name;
        self.left_out.remove(name);
        match entry.kind {
            Kind::LeftOut => _ = self.left_out.insert(name.clone()),
            Kind::Dir => _ = self.made.remove(name),
            _ => {
                self.made.insert(name.clone());
                if self.matching != Matching::Exact {
                    self.by_key.insert(self.matching.key(name.as_bytes()), name.clone());
                }
            }
        }
    }

    pub(super) fn was_left_out(&self, name: &Name) -> bool {
        self.left_out.contains(name)
    }

    /// An earlier name that the destination may take for this one.
    pub(super) fn look_alike(&self, name: &Name) -> Option<&Name> {
        self.by_key.get(&self.matching.key(name.as_bytes()))
    }
}
