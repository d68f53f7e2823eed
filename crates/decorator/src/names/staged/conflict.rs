//! Noticing that someone else has changed the base under a staged entry.

use std::collections::HashSet;
use std::hash::{DefaultHasher, Hasher};
use std::io::ErrorKind;
use std::path::Path;

use twinfs_core::internal::ask::{probe, tolerate};
use twinfs_core::{Error, FileSystem, Metadata, Operation, Result};

use super::draft::Rights;
use super::originals::Original;
use super::plan::Plan;
use super::slot::{Id, Slot};
use super::steps::Steps;

/// A longer file is known by its metadata alone, so that it is not read only to be removed.
const LONGEST_HASHED: u64 = 4 << 20;

pub(super) fn fingerprint(base: &(impl FileSystem + ?Sized), path: &Path) -> Result<Option<u64>> {
    // A file that cannot be read, such as one that a decorator finds damaged, can be replaced.
    let unreadable = [ErrorKind::PermissionDenied, ErrorKind::NotFound, ErrorKind::InvalidData];
    Ok(tolerate(base.read_file(path), &unreadable)?.map(|content| hash_of(&content)))
}

fn hash_of(content: &[u8]) -> u64 {
    let mut hasher = DefaultHasher::new();
    hasher.write(content);
    hasher.finish()
}

/// An empty file needs none, and one of the kernel's that only claims to be empty may not end.
fn lacks_fingerprint(Original { stamp, fingerprint, .. }: &Original) -> bool {
    fingerprint.is_none() && stamp.is_file() && (1..=LONGEST_HASHED).contains(&stamp.len())
}

/// Like [`take_fingerprint`], for a file that has just been read.
pub(super) fn note_content(original: &mut Original, content: &[u8]) {
    if lacks_fingerprint(original) {
        original.fingerprint = Some(hash_of(content));
    }
}

pub(super) fn take_fingerprint(
    base: &(impl FileSystem + ?Sized),
    path: &Path,
    original: &mut Original,
) -> Result<()> {
    if lacks_fingerprint(original) {
        original.fingerprint = fingerprint(base, path)?;
    }
    Ok(())
}

fn conflict(operation: Operation, path: &Path, what: &str) -> Error {
    let reason = format!("it was {what} by someone else after the stage first saw it");
    Error::new(ErrorKind::ResourceBusy, reason).at(operation, path)
}

fn is_as_stamped(original: &Original, now: &Metadata) -> bool {
    let stamp = &original.stamp;
    // The change time also moves for harmless reasons, so it counts only where no hash can.
    let changed = |of: &Metadata| of.changed().ok().filter(|_| of.len() > LONGEST_HASHED);
    let revision =
        |of: &Metadata| (of.dev(), of.ino(), of.modified().ok(), changed(of), of.version());
    let is_as_it_was = stamp.len() == now.len()
        && Rights::of(stamp) == Rights::of(now)
        && (original.is_known_by_content() || revision(stamp) == revision(now));
    stamp.file_type() == now.file_type() && (stamp.is_dir() || is_as_it_was)
}

/// Comparing the base with what is known of it.
impl<B: FileSystem + ?Sized> Steps<'_, B> {
    /// Checks all that a commit would touch, and the directories on the way there.
    pub(super) fn check_plan(&self, plan: &Plan) -> Result<()> {
        let originals = &*self.originals;
        let mut checked = HashSet::new();
        let mut check_way = |dir: Id| {
            let unchecked: Vec<_> =
                originals.lineage(dir).take_while(|id| checked.insert(*id)).collect();
            unchecked.iter().rev().try_for_each(|id| self.check_first_slot(*id))
        };
        let mut changing = HashSet::new();
        for wanted in &plan.wanted {
            let is_in_place = wanted.is_in_place(originals);
            if let Some(id) = wanted.original.filter(|_| !is_in_place || wanted.is_modified())
                && changing.insert(id)
            {
                for slot in &originals[id].slots {
                    check_way(slot.dir)?;
                    self.check(slot, id, Operation::Write)?;
                }
            }
            if let Some(slot) = wanted.slot().filter(|_| !is_in_place) {
                check_way(slot.dir)?;
                if wanted.occupant(originals).is_none() {
                    self.check_free(&slot)?;
                }
            }
        }
        let kept = plan.kept(originals);
        for (slot, id) in originals.slots().filter(|(slot, _)| !kept.contains(slot)) {
            check_way(slot.dir)?;
            let is_dir = originals[id].stamp.is_dir();
            self.check(
                slot,
                id,
                if is_dir { Operation::RemoveDir } else { Operation::RemoveFile },
            )?;
            if is_dir && !plan.surviving.contains(&id) {
                self.check_nothing_new_in(slot, id)?;
            }
        }
        Ok(())
    }

    fn check_first_slot(&self, id: Id) -> Result<()> {
        self.originals[id]
            .slots
            .first()
            .map_or(Ok(()), |slot| self.check(slot, id, Operation::Write))
    }

    /// Checks that a name still has the entry that it had.
    pub(super) fn check(&self, slot: &Slot, id: Id, operation: Operation) -> Result<()> {
        let (original, path) = (&self.originals[id], self.originals.path_of(slot));
        let Some(now) = probe(self.base, &path)? else {
            return Err(conflict(operation, &path, "removed"));
        };
        let has_same_content = || match original.fingerprint {
            Some(then) => {
                fingerprint(self.base, &path).map(|now| now.is_none_or(|now| now == then))
            }
            None => Ok(true),
        };
        if is_as_stamped(original, &now) && has_same_content()? {
            Ok(())
        } else {
            Err(conflict(operation, &path, "changed"))
        }
    }

    pub(super) fn check_free(&self, slot: &Slot) -> Result<()> {
        let path = self.originals.path_of(slot);
        match probe(self.base, &path)? {
            Some(_) => Err(conflict(Operation::Write, &path, "created")),
            None => Ok(()),
        }
    }

    /// A directory that cannot be listed passes, since only an empty one is ever removed.
    fn check_nothing_new_in(&self, slot: &Slot, dir: Id) -> Result<()> {
        let path = self.originals.path_of(slot);
        for entry in tolerate(self.base.list_dir(&path), &[ErrorKind::PermissionDenied])?
            .into_iter()
            .flatten()
        {
            if self.originals.occupant(dir, entry?.name()).is_none() {
                return Err(conflict(Operation::RemoveDir, &path, "added to"));
            }
        }
        Ok(())
    }
}
