//! What a commit has begun in the base, and not yet seen through.
//!
//! A call that fails may have had its effect, so each step is noted here before it is taken, and
//! counts in the [originals](super::originals) once it is known to be done. The plan of the next commit is then exactly
//! what this one left undone.

use std::collections::{BTreeMap, BTreeSet};
use std::io::ErrorKind;
use std::time::SystemTime;

use twinfs_core::internal::ask::{probe, spellings, tolerate, type_at};
use twinfs_core::{Capability, FileSystem, FileType, Metadata, Permissions, Result};

use super::conflict::fingerprint;
use super::draft::SharedDraft;
use super::half_move::{self, Target};
use super::slot::{Id, Slot};
use super::steps::Steps;

/// One call that changes names.
#[derive(Debug)]
pub(super) enum Step {
    /// Makes a directory, a hard link, or with the hash of its content a file, under its own name.
    Make {
        at: Slot,
        id: Id,
        hash: Option<u64>,
    },
    Move {
        from: Slot,
        to: Slot,
        id: Id,
    },
    Exchange([(Slot, Id); 2]),
    Remove(Slot),
}

/// How a step is taken back, if it was done: `id` leaves `at`, for its former name or for good.
#[derive(Debug)]
pub(super) struct Undo {
    pub(super) id: Id,
    pub(super) at: Slot,
    pub(super) former: Option<Slot>,
}

/// What a step may do to the stamp of an entry.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Touch {
    KeepsTime,
    MovesTime,
}

impl Touch {
    fn explains(self, before: &Metadata, now: &Metadata) -> bool {
        // An overlay's copy has the time rounded down, if its layer keeps coarser ones as FAT does.
        let is_rounded = |(now, before): (SystemTime, SystemTime)| {
            before.duration_since(now).is_ok_and(|gap| gap.as_secs() < 2)
        };
        let is_as_old = self == Self::MovesTime
            || now.modified().ok().zip(before.modified().ok()).is_none_or(is_rounded);
        now.file_type() == before.file_type()
            && (now.is_dir() || (now.len() == before.len() && is_as_old))
    }
}

#[derive(Debug, Default)]
pub(super) struct Progress {
    /// With the draft that its entry was made from, if that is new.
    pub(super) in_doubt: Option<(Step, Option<SharedDraft>)>,
    /// The entries whose stamps are to be taken again.
    pub(super) touched: BTreeMap<Id, Touch>,
    /// A temporary file that may be in the base.
    pub(super) litter: Option<Slot>,
    /// The directories whose names have changed since they were synced.
    pub(super) unsynced: BTreeSet<Id>,
    /// The entries that are open to their owner for the moment, with the permissions that they had.
    pub(super) unlocked: BTreeMap<Id, Permissions>,
    /// The temporary names of entries that had to give up their own.
    pub(super) set_aside: Vec<Slot>,
    /// The steps since the first entry was set aside, until each that moves has its new name.
    pub(super) detour: Vec<Undo>,
}

impl<B: FileSystem + ?Sized> Steps<'_, B> {
    /// An object store renames by making a copy, which is as old as that rename.
    pub(super) fn touch_by_moving(&self, to: &Slot) -> Touch {
        let is_atomic = self.supports(to.dir, Capability::AtomicMove);
        if is_atomic { Touch::KeepsTime } else { Touch::MovesTime }
    }

    pub(super) fn note_done(&mut self) {
        let Self { originals, progress, .. } = self;
        let Some((step, draft)) = progress.in_doubt.take() else { return };
        let changes = match step {
            Step::Make { at, id, .. } => {
                progress.touched.entry(id).or_insert(Touch::MovesTime);
                vec![(at, Some(id))]
            }
            Step::Move { from, to, id } => vec![(from, None), (to, Some(id))],
            Step::Exchange([(a, one), (b, other)]) => vec![(a, Some(other)), (b, Some(one))],
            Step::Remove(slot) => vec![(slot, None)],
        };
        for (slot, id) in changes {
            progress.unsynced.insert(slot.dir);
            progress.litter.take_if(|temp| *temp == slot);
            for id in originals.at(&slot).into_iter().chain(id) {
                progress.touched.entry(id).or_insert(Touch::KeepsTime);
            }
            match id {
                Some(id) => originals.fill(slot, id),
                None => originals.vacate(&slot),
            }
            if let (Some(draft), Some(_)) = (&draft, id) {
                draft.lock().original = id;
            }
        }
    }

    /// Finds out whether the step in doubt was done, and takes new stamps of what was touched.
    pub(super) fn settle(&mut self) -> Result<()> {
        if let Some((step, _)) = &self.progress.in_doubt {
            if self.was_done(step)? {
                self.note_done();
            }
            self.progress.in_doubt = None;
        }
        for (id, touch) in self.progress.touched.clone() {
            let now = self.originals.path(id).map_or(Ok(None), |path| probe(self.base, &path));
            let now = tolerate(now, &[ErrorKind::PermissionDenied, ErrorKind::NotADirectory])?;
            // A refusal may pass, and the old time would then look like someone else's change.
            if now.is_none() && touch == Touch::MovesTime {
                continue;
            }
            let touch =
                if self.originals[id].is_known_by_content() { Touch::MovesTime } else { touch };
            let stamp = &mut self.originals[id].stamp;
            // What the step cannot explain is someone else's doing, and has to stay a conflict.
            if let Some(now) = now.flatten().filter(|now| touch.explains(stamp, now)) {
                *stamp = now;
            }
            self.progress.touched.remove(&id);
        }
        Ok(())
    }

    /// A rename that was done by half is finished first.
    fn was_done(&self, step: &Step) -> Result<bool> {
        let (base, originals) = (self.base, &*self.originals);
        let path = |slot| originals.path_of(slot);
        Ok(match step {
            Step::Make { at, id, .. } if originals[*id].stamp.is_dir() => {
                type_at(base, &path(at))? == Some(FileType::Dir)
            }
            Step::Make { at, hash: hash @ Some(_), .. } => fingerprint(base, &path(at))? == *hash,
            Step::Make { at, id, .. } | Step::Exchange([(at, _), (_, id)]) => {
                probe(base, &path(at))?.is_some_and(|now| now.ino() == originals[*id].stamp.ino())
            }
            Step::Move { from, to, .. } => {
                if self.touch_by_moving(to) == Touch::MovesTime {
                    let target = originals.at(to).map_or(Target::Free, |_| Target::Taken);
                    half_move::finish(base, &path(from), &path(to), target)?;
                }
                if originals.syntax.is_same(&path(from), &path(to)) {
                    return Ok(spellings(base, &self.path(to.dir), &to.name)?.contains(&to.name));
                }
                type_at(base, &path(from))?.is_none()
            }
            Step::Remove(slot) => type_at(base, &path(slot))?.is_none(),
        })
    }
}
