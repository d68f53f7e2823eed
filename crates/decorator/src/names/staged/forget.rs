//! Forgetting what is no longer staged. That gives its memory back, shows the base as it is from
//! then on, and spares the next commit a look at it.

use std::collections::HashSet;
use std::sync::Arc;

use twinfs_core::internal::place::times_of;
use twinfs_core::{FileSystem, FileSystemExt, Result};

use super::mirror::{Known, Stage};
use super::plan::Plan;
use crate::names::namespace::Removal;

impl<B: FileSystem + ?Sized> Stage<B> {
    /// Forgets everything but the path of the working directory.
    pub(super) fn forget_all(&self, known: &mut Known) -> Result<()> {
        self.unentered.lock().get_or_insert_with(|| self.twin.current_dir());
        *known = Known::new(self.syntax);
        self.twin.restore(&self.empty)
    }

    /// Forgets all of a plan that was carried out, except the open files and the way to them.
    pub(super) fn forget_unused(&self, known: &mut Known, plan: Plan) -> Result<()> {
        if Arc::strong_count(&self.gate) == 1 {
            return self.forget_all(known);
        }
        self.unentered.lock().get_or_insert_with(|| self.twin.current_dir());
        let names: Vec<_> =
            plan.wanted.into_iter().map(|it| (it.path, it.parent, it.metadata)).collect();
        // With the plan gone, only handles share a draft with the table.
        let is_open = |draft| Arc::strong_count(draft) > 1;
        let mut staying: HashSet<_> =
            known.drafts.iter().filter(|it| is_open(it.1)).map(|it| *it.0).collect();
        let twin = &self.privileged;
        for (path, parent, metadata) in names.iter().rev() {
            let remove = || Removal::of(metadata.file_type()).apply(twin, path);
            // Windows refuses to remove some entries, and those stay too.
            if parent.is_none() || staying.contains(&metadata.ino()) || remove().is_err() {
                staying.insert(metadata.ino());
                staying.extend(parent.map(|parent| names[parent].2.ino()));
                if metadata.is_dir() {
                    twin.set_times(path, times_of(metadata))?;
                }
            }
        }
        known.drafts.retain(|ino, _| staying.contains(ino));
        known.drafts.shrink_to_fit();
        // A directory that was removed while it was open may have left its original to a new one.
        let named: HashSet<_> = names.iter().map(|(.., metadata)| metadata.ino()).collect();
        for (_, draft) in known.drafts.iter().filter(|(ino, _)| !named.contains(ino)) {
            draft.lock().original.take_if(|id| known.originals[*id].stamp.is_dir());
        }
        let ids: HashSet<_> =
            known.drafts.values().filter_map(|draft| draft.lock().original).collect();
        for (_, id) in known.linked.extract_if(|_, id| !ids.contains(id)) {
            known.originals[id].spares.iter().for_each(|spare| drop(twin.remove_file(spare)));
        }
        known.originals.retain(&ids);
        known.held_over = known.linked.values().copied().collect();
        known.held_over.retain(|id| !known.originals[*id].spares.is_empty());
        (known.progress, known.vacated) = Default::default();
        Ok(())
    }
}
