//! The names of a changed file that no call has used.
//!
//! A commit replaces a file with a new one, so it has to know every name that the old one had.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use twinfs_core::internal::ask::probe;
use twinfs_core::{FileSystem, Result};

use super::draft::Content;
use super::mirror::{Known, Stage};
use super::plan::Plan;
use super::slot::{Id, Slot};
use crate::names::hard_links::LinkSearch;

impl<B: FileSystem + ?Sized> Stage<B> {
    /// The plan, once those names have been found and mirrored.
    pub(super) fn plan(&self, known: &mut Known) -> Result<Plan> {
        self.steps(known).settle()?;
        let plan = Plan::of(self, known)?;
        let mut files = Vec::new();
        for &id in known.linked.values() {
            let Some(spare) = known.originals[id].spares.last() else { continue };
            let (metadata, draft) = self.draft_at(known, spare)?;
            // Besides the table and this loop, only a handle holds a draft that has no name.
            let (is_open, draft) = (Arc::strong_count(&draft) > 2, draft.lock());
            // New metadata reaches all names through any one that is left. So does a later commit.
            if draft.content == Content::Changed
                || (!plan.surviving.contains(&id) && (is_open || draft.has_new_metadata(&metadata)))
            {
                files.push(id);
            }
        }
        if files.is_empty() {
            return Ok(plan);
        }
        self.mirror_siblings(known, plan, &files)?;
        Plan::of(self, known)
    }

    /// Windows moves no directory that holds any name of an open file.
    pub(super) fn mirror_names_of_open_files(&self) -> Result<()> {
        let known = &mut *self.known.lock();
        let drafts = known.drafts.values().filter(|draft| Arc::strong_count(draft) > 1);
        let mut files = Vec::from_iter(drafts.filter_map(|draft| draft.lock().original));
        files.retain(|id| !known.originals[*id].spares.is_empty());
        if files.is_empty() {
            return Ok(());
        }
        self.mirror_siblings(known, Plan::of(self, known)?, &files)
    }

    fn mirror_siblings(&self, known: &mut Known, plan: Plan, files: &[Id]) -> Result<()> {
        let (mut search, mut siblings) = (LinkSearch::default(), Vec::new());
        for (id, path) in files.iter().filter_map(|id| Some((*id, known.originals.path(*id)?))) {
            let now = if known.held_over.contains(&id) { probe(&self.base, &path)? } else { None };
            let file = now.as_ref().unwrap_or(&known.originals[id].stamp);
            siblings.extend(search.other_names(&self.base, &path, file)?);
        }
        let mut mirrors =
            plan.wanted.into_iter().filter_map(|it| Some((it.original?, it.path))).collect();
        siblings.iter().try_for_each(|path| self.mirror_path(known, &mut mirrors, path))
    }

    /// Mirrors what is on a path of the base. `mirrors` says where the twin has each directory.
    fn mirror_path(
        &self,
        known: &mut Known,
        mirrors: &mut HashMap<Id, PathBuf>,
        path: &Path,
    ) -> Result<()> {
        let format = self.syntax.format;
        let Some(mut dir) = self.draft_at(known, &format.root(path))?.1.lock().original else {
            return Ok(());
        };
        for name in format.names(path) {
            dir = match known.originals.occupant(dir, &name) {
                Some((_, met)) => met,
                None => {
                    let slot = Slot { dir, name: name.to_os_string() };
                    let stamp = probe(&self.base, &known.originals.path_of(&slot))?;
                    let (Some(stamp), Some(parent)) = (stamp, mirrors.get(&dir)) else { break };
                    let met = self.mirror(known, parent, slot, stamp)?;
                    mirrors.insert(met, self.syntax.append(parent, &name));
                    met
                }
            };
        }
        Ok(())
    }
}
