//! The calls that can move or remove the working directory, and the one that enters it.

use std::io::ErrorKind;
use std::path::Path;

use twinfs_core::internal::Precedence;
use twinfs_core::internal::walk::{Lookup, tidied};
use twinfs_core::{ErrorCode, MoveMode, Result, Symlinks};

use super::lookup::NamesOf;
use super::{Entry, Goal, Namespace, NamespaceView, Removal, WorkingDir, move_along, walk};

impl<N: Namespace> NamespaceView<'_, N> {
    pub(super) fn remove_dir(&self, path: &Path) -> Result<()> {
        let syntax = self.namespace.syntax();
        if let Some((route, path)) = self.without_links(path) {
            route.fs.delete_dir(&route.path)?;
            self.working_dir.write().note_removed(syntax, &path);
            return Ok(());
        }
        let mut working_dir = self.working_dir.write();
        let found = self.name(&working_dir, path)?;
        found.require_name_to_remove(syntax.refusals.rmdir_unnamed, syntax)?;
        self.require_usable(&found)?;
        if working_dir.pins(syntax, &found.entry.path) == Some(0) {
            return syntax.fail(ErrorCode::SharingViolation);
        }
        self.namespace.remove(&found, Removal::Dir)?;
        working_dir.note_removed(syntax, &found.entry.path);
        Ok(())
    }

    /// Has the filesystem underneath remove a tree, which the disk does in a way that no race can
    /// lead astray. `None` leaves the tree to be removed entry by entry.
    pub(super) fn remove_tree(&self, path: &Path) -> Result<Option<()>> {
        let syntax = self.namespace.syntax();
        let (outcome, tree) = match self.without_links(path) {
            Some((route, tree)) => (route.fs.delete_tree(&route.path), tree.into_owned()),
            None => {
                let working_dir = self.working_dir.write();
                let found = self.name(&working_dir, path)?;
                let is_pinned = working_dir.pins(syntax, &found.entry.path).is_some();
                // Underneath, a final separator would follow a link by the old meaning.
                let is_followed = found.entry.is_symlink() && found.has_final_separator;
                // A path that leads through the tree is gone before its top, which then stays.
                let is_odd = found.is_nameless() || found.has_turned_back;
                let is_plain = found.entry.exists() && !(is_odd || is_pinned || is_followed);
                let Some(outcome) = is_plain.then(|| self.namespace.remove_tree(&found)).flatten()
                else {
                    return Ok(None);
                };
                (outcome, found.entry.path)
            }
        };
        let mut working_dir = self.working_dir.write();
        while let WorkingDir::Own { path, .. } = &*working_dir
            && syntax.below(&tree, path).is_some()
            && walk(&self.namespace, &WorkingDir::Root, path, Goal::Existing(Symlinks::NoFollow))
                .is_err_and(|error| error.kind() == ErrorKind::NotFound)
        {
            let gone = path.clone();
            working_dir.note_removed(syntax, &gone);
        }
        outcome.map(Some)
    }

    pub(super) fn rename(&self, from: &Path, to: &Path, mode: MoveMode) -> Result<()> {
        let syntax = self.namespace.syntax();
        syntax.require_no_nul(&[from, to])?;
        if let Some((source, from)) = self.without_links(from)
            && let Some((target, to)) = self.without_links(to)
            && source.numbering == target.numbering
        {
            move_along(&source, &target, mode)?;
            self.working_dir.write().note_moved(syntax, &from, &to, mode);
            return Ok(());
        }
        let mut working_dir = self.working_dir.write();
        let from = self.name(&working_dir, from)?;
        let pinned = working_dir.pins(syntax, &from.entry.path);
        from.require_movable(syntax)
            .map_err(|it| self.namespace.absence(&from.entry).unwrap_or(it))?;
        if pinned == Some(0) {
            return syntax.fail(ErrorCode::SharingViolation);
        }
        let to = self.name(&working_dir, to)?;
        if !self.namespace.is_same_mount(&from.dir, &to.dir) {
            return syntax.fail(ErrorCode::CrossesDevices);
        }
        from.require_names_to_move(&to, mode, syntax)?;
        self.require_usable(&from)?;
        if syntax.precedence == Precedence::Kinds {
            to.require_valid_name(syntax)?;
        } else if let Err(error) = self.require_valid_name(&to) {
            let comes_first = from.entry.exists() || error.kind() == ErrorKind::ReadOnlyFilesystem;
            return if comes_first { Err(error) } else { syntax.fail(ErrorCode::NotFound) };
        }
        // Windows keeps the working directory where it is. Every other mistake comes first, and is
        // left to the filesystem underneath.
        let could_succeed = from.entry.is_dir()
            && syntax.below(&from.entry.path, &to.dir.path).is_none()
            && syntax.below(&to.entry.path, &from.entry.path).is_none()
            && (!to.entry.exists() || (mode == MoveMode::Replace && !to.has_final_separator));
        if could_succeed
            && (pinned.is_some() || working_dir.pins(syntax, &to.entry.path) == Some(0))
        {
            return syntax.fail(ErrorCode::AccessDenied);
        }
        self.namespace.rename(&from, &to, mode)?;
        working_dir.note_moved(syntax, &from.entry.path, &to.entry.path, mode);
        Ok(())
    }

    pub(super) fn enter(&self, path: &Path) -> Result<()> {
        let (names, syntax) = (NamesOf(&self.namespace), self.namespace.syntax());
        let mut working_dir = self.working_dir.write();
        let dir =
            walk(&self.namespace, &working_dir, path, Goal::Existing(Symlinks::Follow))?.entry;
        let text = syntax.is_windows().then(|| tidied(&names, &working_dir, path)).transpose()?;
        if matches!(*working_dir, WorkingDir::Inner) {
            let by_text = text.map(|path| self.namespace.enter(&Entry { path, ..dir.clone() }));
            return by_text.filter(Result::is_ok).unwrap_or_else(|| self.namespace.enter(&dir));
        }
        if !dir.is_dir() {
            return syntax.fail(ErrorCode::NotADirectory);
        }
        names.require_searchable(&dir)?;
        *working_dir = match text {
            Some(text) => WorkingDir::Pinned { text, dir: dir.path },
            None => WorkingDir::at(dir.path),
        };
        Ok(())
    }
}
