//! The difference between the twin and what is known of the base.

use std::collections::{HashMap, HashSet};
use std::ffi::OsString;
use std::path::PathBuf;

use twinfs_core::{FileSystem, Metadata, Result};

use super::changes::{StagedChange, StagedChanges};
use super::draft::{Content, SharedDraft};
use super::mirror::{Known, Manner, Stage};
use super::originals::Originals;
use super::slot::{Id, Slot};
use crate::names::overlay::RECORDS_DIR;

/// One name of the twin, which the base is to have too.
pub(super) struct Wanted {
    pub(super) path: PathBuf,
    /// The draft of its directory and its name there, unless it is a root.
    pub(super) place: Option<(SharedDraft, OsString)>,
    /// The index of its directory in the plan.
    pub(super) parent: Option<usize>,
    pub(super) metadata: Metadata,
    pub(super) draft: SharedDraft,
    /// The original that the draft had when the plan was made.
    pub(super) original: Option<Id>,
    /// When another entry gave this name up, and how.
    pub(super) vacated: Option<(u64, Manner)>,
}

impl Wanted {
    /// Its name in the base, once its directory is there.
    pub(super) fn slot(&self) -> Option<Slot> {
        let (dir, name) = self.place.as_ref()?;
        Some(Slot { dir: dir.lock().original?, name: name.clone() })
    }

    pub(super) fn occupant(&self, originals: &Originals) -> Option<(Slot, Id)> {
        self.slot().and_then(|slot| originals.occupant(slot.dir, &slot.name))
    }

    /// Whether its original has this name.
    pub(super) fn is_in_place(&self, originals: &Originals) -> bool {
        let original = self.draft.lock().original;
        let own = self.slot().zip(original);
        self.place.is_none() || (own.is_some() && self.occupant(originals) == own)
    }

    /// Whether it is a file or a link that has to be written.
    pub(super) fn has_new_content(&self) -> bool {
        !self.metadata.is_dir() && self.draft.lock().content == Content::Changed
    }

    /// Whether it may be the copy by which a layer above has moved an entry. Such a layer makes
    /// the copy under another name.
    pub(super) fn may_be_copy(&self) -> bool {
        let draft = self.draft.lock();
        draft.original.is_none() && draft.was_renamed
    }

    /// Whether it is the directory in which an overlay lists what it hides.
    pub(super) fn holds_records(&self) -> bool {
        let name = self.place.as_ref().map(|(_, name)| name.as_encoded_bytes());
        name.is_some_and(|name| name.starts_with(RECORDS_DIR.as_bytes()))
    }

    pub(super) fn is_modified(&self) -> bool {
        self.has_new_content() || self.draft.lock().has_new_metadata(&self.metadata)
    }
}

pub(super) struct Plan {
    /// A directory comes before what it holds.
    pub(super) wanted: Vec<Wanted>,
    /// The originals that the twin still has under some name.
    pub(super) surviving: HashSet<Id>,
}

impl Plan {
    pub(super) fn of(stage: &Stage<impl FileSystem + ?Sized>, known: &Known) -> Result<Self> {
        let mut pending: Vec<_> =
            known.roots.iter().map(|root| (root.clone(), None, None)).collect();
        let mut wanted = Vec::new();
        while let Some((path, parent, place)) = pending.pop() {
            let (metadata, draft) = stage.draft_at(known, &path)?;
            if metadata.is_dir() {
                let listing = stage.privileged.list_dir(&path)?.collect::<Result<Vec<_>>>()?;
                for entry in listing.iter().rev().filter(|entry| entry.name() != stage.spares_dir) {
                    let path = stage.syntax.append(&path, entry.name());
                    pending.push((
                        path,
                        Some(wanted.len()),
                        Some((draft.clone(), entry.file_name())),
                    ));
                }
            }
            let original = {
                let mut draft = draft.lock();
                // A commit has made it, failed, and taken that back.
                if draft.original.take_if(|id| known.originals.is_gone(*id)).is_some() {
                    (draft.content, draft.agreed) = (Content::Changed, None);
                }
                draft.original
            };
            let vacated = place.as_ref().and_then(|(dir, name): &(SharedDraft, OsString)| {
                known.vacated.get(&(dir.lock().number, stage.syntax.key(name))).copied()
            });
            wanted.push(Wanted { path, place, parent, metadata, draft, original, vacated });
        }
        Ok(Self { surviving: wanted.iter().filter_map(|wanted| wanted.original).collect(), wanted })
    }

    /// The names that have what they are to have, apart from its content.
    #[inline]
    pub(super) fn kept(&self, originals: &Originals) -> HashSet<Slot> {
        self.wanted
            .iter()
            .filter(|wanted| wanted.is_in_place(originals))
            .filter_map(Wanted::slot)
            .collect()
    }

    #[inline]
    pub(super) fn changes(&self, originals: &Originals) -> StagedChanges {
        let mut explained = self.kept(originals);
        let (mut changes, mut sources) = (Vec::new(), HashMap::new());
        for wanted in &self.wanted {
            let path = || wanted.path.clone();
            if !wanted.is_in_place(originals) {
                let from = wanted.original.and_then(|id| {
                    let slots = sources.entry(id).or_insert_with(|| originals[id].slots.iter());
                    slots.find(|slot| !explained.contains(slot))
                });
                let replaced = wanted.occupant(originals).filter(|(_, id)| {
                    !self.surviving.contains(id)
                        && !originals[*id].stamp.is_dir()
                        && !wanted.metadata.is_dir()
                });
                let Some(from) = from else {
                    let is_replaced = replaced.is_some_and(|(slot, _)| explained.insert(slot));
                    changes.push(if is_replaced {
                        StagedChange::Modified(path())
                    } else {
                        StagedChange::Created(path())
                    });
                    continue;
                };
                explained.insert(from.clone());
                changes.push(StagedChange::Renamed { from: originals.path_of(from), to: path() });
            }
            if wanted.is_modified() {
                changes.push(StagedChange::Modified(path()));
            }
        }
        let gone = originals.slots().filter(|(slot, _)| !explained.contains(slot));
        let mut all: Vec<_> =
            gone.map(|(slot, _)| StagedChange::Removed(originals.path_of(slot))).collect();
        // The sort is stable, so at one path the removal stays first.
        all.append(&mut changes);
        all.sort_by(|a, b| a.path().cmp(b.path()));
        StagedChanges(all)
    }
}
