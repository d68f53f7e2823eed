//! Resolving the paths of a call under the right lock, and the steps that several calls share.

use std::fmt;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use parking_lot::RwLock;
use twinfs_core::internal::walk::{Lookup, tidied};
use twinfs_core::internal::{Glance, Matching, Syntax};
use twinfs_core::{ErrorCode, File, FileType, MoveMode, OpenOptions, Result, Symlinks};

use super::direct::Direct;
use super::lookup::NamesOf;
use super::{Entry, Goal, Namespace, Removal, Resolved, Route, WorkingDir, move_along, walk};

/// Resolves the paths of a call, hands it to the namespace, and puts the caller's own paths into
/// whatever comes back.
pub(crate) struct NamespaceView<'a, N> {
    pub(crate) namespace: N,
    /// Held from the start of a walk until its result has been used, and held alone by a call that
    /// can put a link where a walk saw none.
    pub(crate) working_dir: &'a RwLock<WorkingDir>,
}

impl<N> fmt::Debug for NamespaceView<'_, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("NamespaceView").finish_non_exhaustive()
    }
}

impl<N: Namespace> NamespaceView<'_, N> {
    /// Runs a call that changes nothing, by its direct route if it has one.
    #[inline]
    pub(super) fn inspect<T>(
        &self,
        path: &Path,
        goal: Goal,
        direct: impl FnOnce(Route<'_>) -> Result<T>,
        walked: impl FnOnce(Resolved<N::Source>) -> Result<T>,
    ) -> Result<T> {
        let working_dir = self.working_dir.read();
        match self.direct(&working_dir, path) {
            Some(Direct { route, glance }) => {
                let _held = (glance != Glance::Unknown).then_some(working_dir);
                direct(route)
            }
            None => walked(walk(&self.namespace, &working_dir, path, goal)?),
        }
    }

    /// The same for a call that creates or changes something, but redirects no path.
    pub(super) fn change<T>(
        &self,
        path: &Path,
        goal: Goal,
        direct: impl FnOnce(Route<'_>) -> Result<T>,
        walked: impl FnOnce(Resolved<N::Source>) -> Result<T>,
    ) -> Result<T> {
        if !N::CHANGES_IN_STEPS {
            return self.inspect(path, goal, direct, walked);
        }
        let working_dir = self.working_dir.write();
        walked(walk(&self.namespace, &working_dir, path, goal)?)
    }

    pub(super) fn name(
        &self,
        working_dir: &WorkingDir,
        path: &Path,
    ) -> Result<Resolved<N::Source>> {
        walk(&self.namespace, working_dir, path, Goal::Name)
    }

    /// Checks a name that is to be removed or moved. One that is simply missing passes, since a
    /// read-only filesystem has another answer for it.
    pub(super) fn require_usable(&self, found: &Resolved<N::Source>) -> Result<()> {
        found.require_valid_name(self.namespace.syntax())?;
        self.namespace.absence(&found.entry).map_or(Ok(()), Err)
    }

    /// The route of a regular file or a free name, on which a whole file can be read or written.
    pub(super) fn route_of_file(&self, found: &Resolved<N::Source>) -> Result<Option<Route<'_>>> {
        let is_plain = matches!(found.entry.file_type, None | Some(FileType::File));
        is_plain.then(|| self.namespace.route_as_written(found)).transpose()
    }

    /// The entry that a path leads to or would create, or else the nearest one above it.
    pub(super) fn nearest(
        &self,
        working_dir: &WorkingDir,
        path: &Path,
    ) -> Option<Entry<N::Source>> {
        let format = self.namespace.syntax().format;
        let mut path = path.to_owned();
        let mut goal = Goal::Creation(Symlinks::Follow);
        loop {
            if format.has_final_separator(&path) {
                goal = Goal::Existing(Symlinks::Follow);
            }
            match walk(&self.namespace, working_dir, &path, goal) {
                Ok(found) => return Some(found.entry),
                Err(error) if error.kind() == ErrorKind::NotFound => {
                    path = format.parent(&path)?.into_owned();
                }
                Err(_) => return None,
            }
        }
    }

    /// The path of an entry, spelled as the filesystem that holds it spells its names.
    pub(super) fn as_stored(&self, entry: Entry<N::Source>) -> Result<PathBuf> {
        let (syntax, route) = (self.namespace.syntax(), self.namespace.route(&entry)?);
        let inner = Syntax::of(route.fs.properties_at(&route.path));
        if inner.matching() == Matching::Exact {
            return Ok(entry.path);
        }
        let stored = route.fs.resolve_path(&route.path)?;
        let mut names: Vec<_> = syntax.format.names(&entry.path).collect();
        // Only the last names are common to both paths.
        for (name, stored) in names.iter_mut().rev().zip(inner.format.names(&stored).rev()) {
            if inner.is_same_name(name, &stored) {
                *name = stored;
            }
        }
        syntax.append_all(&syntax.format.root(&entry.path), names)
    }

    /// The same for an absolute path without links. One that is out of reach stays as it is.
    pub(super) fn respelled(&self, path: &Path) -> PathBuf {
        let is_exact = self.namespace.syntax().matching() == Matching::Exact;
        let found =
            (!is_exact).then(|| walk(&self.namespace, &WorkingDir::Root, path, Goal::Canonical));
        found
            .and_then(|found| self.as_stored(found.ok()?.entry).ok())
            .unwrap_or_else(|| path.to_owned())
    }

    pub(super) fn open(&self, path: &Path, options: &OpenOptions) -> Result<File> {
        self.namespace.syntax().require_no_nul(&[path])?;
        options.validate()?;
        if self.namespace.syntax().is_null_device(path) {
            return Ok(File::from_stream(io::empty()));
        }
        let direct =
            |at: Route<'_>| Ok(Ok(at.numbering.of_file(at.fs.open_file(&at.path, options)?)));
        // Opening a pipe waits for its other end, whose opener must not find the view locked.
        let open_or_defer = |found: Resolved<N::Source>| match found.entry.file_type {
            Some(FileType::Fifo) if waits_at_a_pipe(options) => Ok(Err(found)),
            _ => self.namespace.open(&found, options).map(Ok),
        };
        let opened = if options.writes() {
            self.change(path, Goal::of_opening(options), direct, open_or_defer)?
        } else {
            self.inspect(path, Goal::of_opening(options), direct, open_or_defer)?
        };
        let syntax = self.namespace.syntax();
        opened.or_else(|pipe| open_pipe(syntax, options, |how| self.namespace.open(&pipe, how)))
    }

    pub(super) fn remove_dir(&self, path: &Path) -> Result<()> {
        let syntax = self.namespace.syntax();
        if let Some((route, path)) = self.without_links(path) {
            route.fs.delete_dir(&route.path)?;
            self.working_dir.write().note_removed(syntax, &path);
            return Ok(());
        }
        let mut working_dir = self.working_dir.write();
        let found = self.name(&working_dir, path)?;
        found.require_name(syntax.refusals.rmdir_unnamed, syntax)?;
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
                let is_plain =
                    found.entry.exists() && !(found.is_nameless() || is_pinned || is_followed);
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
        if syntax.is_windows() {
            from.require_movable(syntax)?;
            if pinned == Some(0) {
                return syntax.fail(ErrorCode::SharingViolation);
            }
        }
        let to = self.name(&working_dir, to)?;
        if !self.namespace.is_same_mount(&from.dir, &to.dir) {
            return syntax.fail(ErrorCode::CrossesDevices);
        }
        from.require_names_to_move(&to, mode, syntax)?;
        self.require_usable(&from)?;
        if from.entry.exists() {
            to.require_valid_name(syntax)?;
        }
        // Every other mistake comes first, and so is left to the filesystem underneath.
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

pub(crate) const fn waits_at_a_pipe(options: &OpenOptions) -> bool {
    !options.creates_new() && !options.is_metadata_only()
}

/// Opens what was a pipe when the lock was let go. The path may lead elsewhere by now, so nothing
/// is harmed or returned but a pipe.
pub(crate) fn open_pipe(
    syntax: Syntax,
    options: &OpenOptions,
    open: impl FnOnce(&OpenOptions) -> Result<File>,
) -> Result<File> {
    let file = open(options.clone().create(false).truncate(false).symlinks(Symlinks::NoFollow))?;
    match file.metadata()?.file_type() {
        FileType::Fifo => Ok(file),
        _ => syntax.fail(ErrorCode::StaleHandle),
    }
}
