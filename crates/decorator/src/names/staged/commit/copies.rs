//! Keeping what a layer above the stage has moved in several steps.
//!
//! An overlay renames a lower entry by copying it and recording that the old name is hidden, and a
//! transform by converting it. The stage sees only unrelated changes, of which a crash must not
//! keep the last without the first.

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
        if all.iter().any(Wanted::holds_records) {
            // Until the records are written, a lower layer would show through a name that fell free.
            self.contested.extend(self.loose.values().flatten().cloned());
            if all.iter().any(|it| self.would_free_a_name(it) || self.turn_of(it).0.sets_aside()) {
                // Any copy may have to wait for that, and so for the record that hides its original.
                self.secure_copies(|copy| copy.parent.is_some_and(|it| !all[it].holds_records()))?;
                self.place_all(Pass::UpToTheRecords)?;
                return self.steps.sync();
            }
        }
        // Without hard links, names go round only if one is left, which spares a store the copies.
        let may_go_round = |it: &&Wanted| {
            it.vacated.is_some_and(|(_, manner)| manner == Manner::Left || can_link(it))
                && !it.is_in_place(self.steps.originals)
        };
        let refills = Vec::from_iter(all.iter().filter(may_go_round).take(2));
        self.secure_copies(|copy| refills.iter().any(|other| other.path != copy.path))
    }

    /// Whether it is moving, and cannot have both of its names for a while.
    pub(super) fn would_free_a_name(&self, wanted: &Wanted) -> bool {
        wanted.original.is_some_and(|id| self.homeless.contains_key(&id))
            && !wanted.has_new_content()
            && (wanted.metadata.is_dir() || !can_link(wanted))
    }

    /// Writes the chosen copies under temporary names. Where the names of their originals are used
    /// again, there may be no order that keeps all of them in sight.
    fn secure_copies(&mut self, is_chosen: impl Fn(&Wanted) -> bool) -> Result<()> {
        let all = &self.plan.wanted;
        for wanted in all.iter().filter(|it| !it.metadata.is_dir()) {
            let mut above = successors(wanted.parent, |it| all[*it].parent);
            if wanted.may_be_copy()
                && is_chosen(wanted)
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
