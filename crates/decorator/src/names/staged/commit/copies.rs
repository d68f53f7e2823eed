//! Keeping what a layer above the stage has moved in several steps.
//!
//! An overlay renames a lower entry by copying it and recording that the old name is hidden, and a
//! transform by converting it. The stage sees only unrelated changes, of which a crash must not
//! keep the last without the first.

use std::collections::BTreeSet;
use std::iter::successors;

use twinfs_core::{Capability, FileSystem, Result};

use super::{Commit, Pass};
use crate::names::staged::mirror::Manner;
use crate::names::staged::plan::Wanted;
use crate::names::staged::slot::Slot;
use crate::names::staged::steps::WRITE_AND_SEARCH;

fn can_link(wanted: &Wanted) -> bool {
    wanted.draft.lock().volume.properties.supports(Capability::HardLinks)
}

impl<B: FileSystem + ?Sized> Commit<'_, B> {
    /// Does what has to come before any other name changes.
    pub(super) fn prepare_for_layers_above(&mut self) -> Result<()> {
        let all = &self.plan.wanted;
        // Without hard links, names go round only if one is left, which spares a store the copies.
        let refill = |it: &Wanted| {
            let (at, manner) = it.vacated.filter(|_| !it.is_in_place(self.steps.originals))?;
            (manner == Manner::Left || can_link(it)).then_some(at)
        };
        let mut refills: BTreeSet<_> = all.iter().filter_map(refill).collect();
        if !all.iter().any(Wanted::holds_records) {
            return self.secure_copies(&refills);
        }
        // Until the records are written, a lower layer would show through a name that fell free.
        self.contested.extend(self.loose.values().flatten().cloned());
        if !all.iter().any(|it| self.would_free_a_name(it)) {
            return self.secure_copies(&refills);
        }
        // Any copy may have to wait for such a move, and so for the records that hide its original.
        refills.insert(u64::MAX);
        self.secure_copies(&refills)?;
        self.place_all(Pass::UpToTheRecords)
    }

    /// Whether it is moving, and cannot have both of its names for a while.
    pub(super) fn would_free_a_name(&self, wanted: &Wanted) -> bool {
        wanted.original.is_some_and(|id| self.homeless.contains_key(&id))
            && !wanted.has_new_content()
            && (wanted.metadata.is_dir() || !can_link(wanted))
    }

    /// Writes each file or link that may be the copy of an entry whose name was given up at one of
    /// these times and is used again. Where such names go round, no order keeps all in sight.
    fn secure_copies(&mut self, refills: &BTreeSet<u64>) -> Result<()> {
        let all = &self.plan.wanted;
        for wanted in all.iter().filter(|it| !it.metadata.is_dir()) {
            let mut above = successors(wanted.parent, |it| all[*it].parent);
            let own = wanted.vacated.map(|(at, _)| at);
            if let Some(born) = wanted.as_copy()
                && refills.range(born..).any(|at| Some(*at) != own)
                && let Some((_, name)) = &wanted.place
                && let Some(dir) = above.find_map(|it| all[it].original)
            {
                let temp = Slot { dir, name: name.clone() }.sibling();
                self.steps.unlock(dir, WRITE_AND_SEARCH)?;
                self.steps.progress.set_aside.push(temp.clone());
                self.steps.make(&self.model, wanted, &temp)?;
                self.loose.extend(self.steps.originals.at(&temp).map(|id| (id, vec![temp])));
            }
        }
        self.steps.sync()
    }
}
