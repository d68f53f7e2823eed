//! Where each watched directory is, according to the events that have been read.

use std::collections::{BTreeMap, HashMap};
use std::ffi::OsString;
use std::path::PathBuf;

use super::kernel::Watch;

/// A name in a watched directory.
pub(super) type Spot = (Watch, OsString);

pub(super) struct Watched {
    top: Watch,
    spots: HashMap<Watch, Spot>,
    watches: BTreeMap<Spot, Watch>,
}

impl Watched {
    pub(super) fn new(top: Watch) -> Self {
        Self { top, spots: HashMap::new(), watches: BTreeMap::new() }
    }

    pub(super) const fn top(&self) -> Watch {
        self.top
    }

    pub(super) fn at(&self, spot: &Spot) -> Option<Watch> {
        self.watches.get(spot).copied()
    }

    pub(super) fn spot_of(&self, watch: Watch) -> Option<&Spot> {
        self.spots.get(&watch)
    }

    /// The directory and those above it, without the top.
    fn way_up(&self, watch: Watch) -> impl Iterator<Item = &Spot> {
        std::iter::successors(self.spot_of(watch), |spot| self.spot_of(spot.0))
    }

    pub(super) fn knows(&self, watch: Watch) -> bool {
        watch == self.top || self.spots.contains_key(&watch)
    }

    pub(super) fn is_within(&self, watch: Watch, outer: Watch) -> bool {
        watch == outer || self.way_up(watch).any(|spot| spot.0 == outer)
    }

    /// The path from the top, unless the spot is in a directory that is watched no more.
    pub(super) fn path(&self, (dir, name): &Spot) -> Option<PathBuf> {
        let mut names: Vec<_> = self.way_up(*dir).map(|spot| &spot.1).collect();
        names.reverse();
        self.knows(*dir).then(|| names.into_iter().chain([name]).collect())
    }

    /// The spot must be free, and not within the directory.
    pub(super) fn put(&mut self, watch: Watch, spot: Spot) {
        if let Some(old) = self.spots.insert(watch, spot.clone()) {
            self.watches.remove(&old);
        }
        self.watches.insert(spot, watch);
    }

    /// Takes out a directory and all below it, and gives their watches. The top itself stays.
    pub(super) fn take(&mut self, watch: Watch) -> Vec<Watch> {
        let (mut pending, mut taken) = (vec![watch], Vec::new());
        while let Some(dir) = pending.pop() {
            let below =
                self.watches.range((dir, OsString::new())..).take_while(|(spot, _)| spot.0 == dir);
            pending.extend(below.map(|(_, watch)| *watch));
            if let Some(spot) = self.spots.remove(&dir) {
                self.watches.remove(&spot);
                taken.push(dir);
            }
        }
        taken
    }
}
