//! Clearing away what a commit that failed had in hand.

use twinfs_core::{FileSystem, Result};

use super::progress::Undo;
use super::slot::Slot;
use super::steps::Steps;

impl<B: FileSystem + ?Sized> Steps<'_, B> {
    /// Leaves nothing temporary of a commit that failed.
    pub(super) fn tidy_up(&mut self) -> Result<()> {
        self.sweep()?;
        // As these steps undo the detour, they must not add to it.
        let mut detour = std::mem::take(&mut self.progress.detour);
        while let Some(undo) = detour.pop() {
            if let Err(error) = self.take_back(&undo) {
                detour.push(undo);
                self.progress.detour = detour;
                return Err(error);
            }
        }
        // What is still aside has been replaced for good, and was only waiting to be removed.
        while let Some(aside) = self.progress.set_aside.last().cloned() {
            if let Some(top) = self.originals.at(&aside) {
                self.sync()?;
                let mut all = self.originals.below(top).into_iter().rev().chain([(aside, top)]);
                all.try_for_each(|(slot, id)| self.remove(slot, id))?;
            }
            self.progress.set_aside.pop();
        }
        self.sync()?;
        let mut unlocked = Vec::from_iter(self.progress.unlocked.clone());
        unlocked.retain(|(id, _)| !self.originals.is_gone(*id));
        unlocked.sort_by_cached_key(|(id, _)| self.originals.lineage(*id).count());
        for (id, permissions) in unlocked.into_iter().rev() {
            self.set_permissions(id, permissions)?;
            self.sync_entry(id)?;
            self.progress.unlocked.remove(&id);
        }
        Ok(())
    }

    fn take_back(&mut self, Undo { id, at, former }: &Undo) -> Result<()> {
        let has = |slot: &Slot| self.originals[*id].slots.contains(slot);
        match former {
            _ if !has(at) => Ok(()),
            Some(former) if !has(former) => self.rename(at, former, *id),
            _ => self.remove(at.clone(), *id),
        }
    }
}
