//! Making the base like the twin.
//!
//! Each step is noted in [`Originals`] as soon as it is done, so the plan of the next commit is
//! exactly what this one left undone.

use std::collections::HashSet;

use twinfs_core::{FileSystem, Result};

use super::changes::StagedChanges;
use super::conflict::Inspector;
use super::mirror::{Known, Stage};
use super::originals::Originals;
use super::plan::{Plan, Wanted};
use super::slot::Slot;
use crate::fresh_name::fresh_name;
use crate::imitate::sync_dir;

pub(super) struct Commit<'a> {
    pub(super) base: &'a dyn FileSystem,
    pub(super) stage: &'a Stage,
    pub(super) originals: &'a mut Originals,
    plan: &'a Plan,
    /// The names that are to stay. Any other that is known is free to be moved, and goes at the end.
    kept: HashSet<Slot>,
}

impl Commit<'_> {
    pub(super) fn run(
        base: &dyn FileSystem,
        stage: &Stage,
        known: &mut Known,
    ) -> Result<StagedChanges> {
        known.originals.sweep(base)?;
        let plan = &stage.plan(base, known)?;
        let originals = &mut known.originals;
        let changes = plan.changes(originals);
        Inspector { base, originals }.check_plan(plan)?;
        let mut commit = Commit { base, stage, kept: plan.kept(originals), originals, plan };
        let outcome = commit.apply();
        // What cannot be swept now is swept by the next commit or rollback.
        let _ = commit.originals.sweep(base);
        outcome.map(|()| changes)
    }

    fn apply(&mut self) -> Result<()> {
        let wanted = &self.plan.wanted;
        // Moves come first, so that a name is usually free by the time that it is written.
        let (written, moved): (Vec<_>, Vec<_>) = wanted.iter().partition(|it| it.has_new_content());
        moved.into_iter().chain(written).try_for_each(|wanted| self.place(wanted))?;
        // What is removed may be the only durable copy of what was written.
        self.sync()?;
        self.remove_the_rest()?;
        self.sync()?;
        // Backwards, since a directory's new permissions may bar the way to what it holds.
        wanted.iter().rev().try_for_each(|wanted| self.set_metadata(wanted))
    }

    /// Gives one name what it is to have. Its directory is where it is to be.
    fn place(&mut self, wanted: &Wanted) -> Result<()> {
        let is_done = wanted.is_in_place(self.originals) && !wanted.has_new_content();
        let Some(slot) = wanted.slot().filter(|_| !is_done) else { return Ok(()) };
        self.unlock(slot.dir)?;
        self.clear_the_way(wanted)?;
        let original = wanted.draft.lock().original;
        match original.filter(|_| !wanted.has_new_content()) {
            None if wanted.metadata.is_dir() => self.make_dir(wanted, &slot)?,
            None => self.write(wanted, &slot)?,
            Some(id) => {
                let free = self.originals[id].slots.iter().filter(|slot| !self.kept.contains(slot));
                // A new spelling of a name has to be made from the old one.
                let respelled = wanted.occupant(self.originals).map(|(old, _)| old);
                match free.max_by_key(|from| respelled.as_ref() == Some(from)).cloned() {
                    Some(from) => self.rename(&from, &slot, id)?,
                    None => self.link(id, &slot)?,
                }
            }
        }
        self.kept.insert(slot);
        Ok(())
    }

    /// Moves aside what has the name, unless a rename can replace it and nothing is lost by that.
    fn clear_the_way(&mut self, wanted: &Wanted) -> Result<()> {
        let Some((slot, id)) = wanted.occupant(self.originals) else { return Ok(()) };
        let involves_dir = wanted.metadata.is_dir() || self.originals[id].stamp.is_dir();
        let is_own = wanted.original == Some(id);
        let can_stay = if Some(&slot) == wanted.slot().as_ref() {
            is_own || !(involves_dir || self.plan.surviving.contains(&id))
        } else {
            // Replacing it would keep its spelling, so it stays only to be renamed itself.
            !wanted.has_new_content() && wanted.draft.lock().original == Some(id)
        };
        if can_stay {
            Ok(())
        } else {
            self.rename(&slot, &Slot { dir: slot.dir, name: fresh_name() }, id)
        }
    }

    fn remove_the_rest(&mut self) -> Result<()> {
        let rest = self.originals.slots().filter(|(slot, _)| !self.kept.contains(slot));
        let mut rest: Vec<_> = rest.map(|(slot, id)| (slot.clone(), id)).collect();
        rest.sort_by_cached_key(|(slot, _)| {
            std::cmp::Reverse(self.originals.lineage(slot.dir).count())
        });
        rest.into_iter().try_for_each(|(slot, id)| self.remove(slot, id))
    }

    fn sync(&mut self) -> Result<()> {
        for id in self.plan.wanted.iter().filter_map(|wanted| wanted.draft.lock().original) {
            if self.originals[id].is_unsynced {
                sync_dir(self.base, &self.originals.path(id).unwrap_or_default())?;
                self.originals[id].is_unsynced = false;
            }
        }
        Ok(())
    }
}
