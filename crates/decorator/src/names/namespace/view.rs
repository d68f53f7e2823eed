//! The calls of a filesystem, answered from a [`Namespace`].

use std::fmt;
use std::path::{Path, PathBuf};

use parking_lot::RwLock;
use twinfs_core::internal::Matching;
use twinfs_core::watch::{WatchScope, Watcher};
use twinfs_core::{
    Capability, Credentials, DirOptions, ErrorCode, File, FileSystem, FileType, Metadata, MoveMode,
    OpenOptions, Operation, Place, Properties, ReadDir, Result, ResultExt, Space, SymlinkKind,
    Symlinks, Update,
};

use super::walk::require_searchable;
use super::{Entry, Found, Goal, Namespace, Removal, WorkingDir, handle, walk};
use crate::ask::capability_for;
use crate::names::syntax::Syntax;

/// Resolves the paths of a call, hands it to the namespace, and puts the caller's own paths into
/// whatever comes back.
pub(crate) struct View<'a, N> {
    pub(crate) namespace: N,
    /// Held from the start of a walk until its result has been used, and held alone by a call that
    /// can put a link where a walk saw none.
    pub(crate) working_dir: &'a RwLock<WorkingDir>,
}

impl<N: Namespace> View<'_, N> {
    /// Runs a call that only looks at an entry.
    fn inspect<T>(
        &self,
        path: &Path,
        symlinks: Symlinks,
        call: impl FnOnce(&Entry<N::Source>) -> Result<T>,
    ) -> Result<T> {
        let working_dir = self.working_dir.read();
        call(&walk(&self.namespace, &working_dir, path, Goal::Existing(symlinks))?.entry)
    }

    /// Runs a call that creates or changes something, but redirects no path.
    fn change<T>(
        &self,
        path: &Path,
        goal: Goal,
        call: impl FnOnce(Found<N::Source>) -> Result<T>,
    ) -> Result<T> {
        let run = |working_dir: &WorkingDir| call(walk(&self.namespace, working_dir, path, goal)?);
        if N::CHANGES_IN_STEPS {
            run(&self.working_dir.write())
        } else {
            run(&self.working_dir.read())
        }
    }

    fn name(&self, working_dir: &WorkingDir, path: &Path) -> Result<Found<N::Source>> {
        walk(&self.namespace, working_dir, path, Goal::Name)
    }

    /// Checks a name that is to be removed or moved. One that is simply missing passes, since a
    /// read-only filesystem has another answer for it.
    fn require_usable(&self, found: &Found<N::Source>) -> Result<()> {
        found.require_valid_name(self.namespace.syntax())?;
        self.namespace.absence(&found.entry).map_or(Ok(()), Err)
    }

    /// The path of an entry, spelled as the filesystem that holds it spells its names.
    fn as_stored(&self, entry: Entry<N::Source>) -> Result<PathBuf> {
        let (syntax, route) = (self.namespace.syntax(), self.namespace.route(&entry)?);
        let inner = Syntax::of(route.fs.properties());
        if inner.matching() == Matching::Exact {
            return Ok(entry.path);
        }
        let stored = route.fs.resolve_path(&route.path)?;
        let mut names: Vec<_> = syntax.format.names(&entry.path).collect();
        // Only the last names are common to both paths.
        for (name, stored) in names.iter_mut().rev().zip(inner.format.names(&stored).rev()) {
            if inner.key(name) == inner.key(&stored) {
                *name = stored;
            }
        }
        syntax.append_all(&syntax.format.root(&entry.path), names)
    }

    /// The same for an absolute path without links. One that is out of reach stays as it is.
    fn respelled(&self, path: &Path) -> PathBuf {
        let is_exact = self.namespace.syntax().matching() == Matching::Exact;
        let found =
            (!is_exact).then(|| walk(&self.namespace, &WorkingDir::Root, path, Goal::Canonical));
        found
            .and_then(|found| self.as_stored(found.ok()?.entry).ok())
            .unwrap_or_else(|| path.to_owned())
    }

    fn open_unlabeled(&self, path: &Path, options: &OpenOptions) -> Result<File> {
        Syntax::require_no_nul(&[path])?;
        options.validate()?;
        let goal = Goal::of_opening(options);
        // Opening a pipe waits for its other end, whose opener must not find the view locked.
        let open_or_defer = |found: Found<N::Source>| match found.entry.file_type {
            Some(FileType::Fifo) if !options.creates_new() => Ok(Err(found)),
            _ => self.namespace.open(&found, options).map(Ok),
        };
        let opened = if options.writes() {
            self.change(path, goal, open_or_defer)?
        } else {
            let working_dir = self.working_dir.read();
            open_or_defer(walk(&self.namespace, &working_dir, path, goal)?)?
        };
        opened.or_else(|pipe| self.open_pipe(&pipe, options))
    }

    /// The path may lead elsewhere by now, so nothing is harmed or returned but a pipe.
    fn open_pipe(&self, pipe: &Found<N::Source>, options: &OpenOptions) -> Result<File> {
        let mut harmless = options.clone();
        harmless.create(false).truncate(false).symlinks(Symlinks::NoFollow);
        let file = self.namespace.open(pipe, &harmless)?;
        match file.metadata()?.file_type() {
            FileType::Fifo => Ok(file),
            _ => self.namespace.syntax().fail(ErrorCode::StaleHandle),
        }
    }
}

impl<N> fmt::Debug for View<'_, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("View").finish_non_exhaustive()
    }
}

impl<N: Namespace> FileSystem for View<'_, N> {
    fn open_file(&self, path: &Path, options: &OpenOptions) -> Result<File> {
        Ok(handle::opened_as(self.open_unlabeled(path, options).at(Operation::Open, path)?, path))
    }

    fn stat_entry(&self, path: &Path, symlinks: Symlinks) -> Result<Metadata> {
        self.inspect(path, symlinks, |entry| self.namespace.stat(entry))
            .at(Operation::Metadata, path)
    }

    fn list_dir(&self, path: &Path) -> Result<ReadDir> {
        let listing = self.inspect(path, Symlinks::Follow, |dir| self.namespace.list(dir));
        let listing = listing.at(Operation::ReadDir, path)?.without_metadata();
        Ok(ReadDir::new(path, self.namespace.syntax().format, listing))
    }

    fn make_dir(&self, path: &Path, options: &DirOptions) -> Result<()> {
        let make = |found: Found<N::Source>| {
            found.require_free(self.namespace.syntax())?;
            self.namespace.create(&found, &|at| at.fs.make_dir(&at.path, options))
        };
        self.change(path, Goal::Name, make).at(Operation::CreateDir, path)
    }

    fn delete_file(&self, path: &Path) -> Result<()> {
        let syntax = self.namespace.syntax();
        let remove = |found: Found<N::Source>| {
            found.require_name_to_unlink(syntax)?;
            self.require_usable(&found)?;
            self.namespace.remove(&found, Removal::File)
        };
        self.change(path, Goal::Name, remove).at(Operation::RemoveFile, path)
    }

    fn delete_dir(&self, path: &Path) -> Result<()> {
        let syntax = self.namespace.syntax();
        let remove = || -> Result<()> {
            let mut working_dir = self.working_dir.write();
            let found = self.name(&working_dir, path)?;
            found.require_name_to_rmdir(syntax)?;
            self.require_usable(&found)?;
            self.namespace.remove(&found, Removal::Dir)?;
            working_dir.note_removed(syntax, &found.entry.path);
            Ok(())
        };
        remove().at(Operation::RemoveDir, path)
    }

    fn move_entry(&self, from: &Path, to: &Path, mode: MoveMode) -> Result<()> {
        let syntax = self.namespace.syntax();
        let rename = || -> Result<()> {
            Syntax::require_no_nul(&[from, to])?;
            let mut working_dir = self.working_dir.write();
            let (from, to) = (self.name(&working_dir, from)?, self.name(&working_dir, to)?);
            if !self.namespace.is_same_mount(&from.dir, &to.dir) {
                return syntax.fail(ErrorCode::CrossesDevices);
            }
            from.require_names_to_move(&to, mode, syntax)?;
            self.require_usable(&from)?;
            if from.entry.exists() {
                to.require_valid_name(syntax)?;
            }
            self.namespace.rename(&from, &to, mode)?;
            working_dir.note_moved(syntax, &from.entry.path, &to.entry.path, mode);
            Ok(())
        };
        rename().between(Operation::Rename, from, to)
    }

    fn make_symlink(&self, target: &Path, link: &Path, kind: SymlinkKind) -> Result<()> {
        let syntax = self.namespace.syntax();
        let make = || {
            self.namespace.admit(Capability::Symlinks)?;
            Syntax::require_no_nul(&[target, link])?;
            syntax.require_usable_len(target)?;
            let working_dir = self.working_dir.write();
            let link = self.name(&working_dir, link)?;
            link.require_free(syntax)?;
            self.namespace.create(&link, &|at| at.fs.make_symlink(target, &at.path, kind))
        };
        make().between(Operation::Symlink, target, link)
    }

    fn make_hard_link(&self, original: &Path, link: &Path) -> Result<()> {
        let syntax = self.namespace.syntax();
        let make = || {
            self.namespace.admit(Capability::HardLinks)?;
            Syntax::require_no_nul(&[original, link])?;
            let working_dir = self.working_dir.write();
            let goal = Goal::Existing(Symlinks::NoFollow);
            let original = walk(&self.namespace, &working_dir, original, goal)?.entry;
            let link = self.name(&working_dir, link)?;
            link.require_free(syntax)?;
            if !self.namespace.is_same_mount(&original, &link.dir) {
                return syntax.fail(ErrorCode::CrossesDevices);
            }
            self.namespace.link(&original, &link)
        };
        make().between(Operation::HardLink, original, link)
    }

    fn read_symlink(&self, path: &Path) -> Result<PathBuf> {
        let read = |entry: &Entry<N::Source>| {
            if !entry.file_type.is_some_and(|file_type| file_type.is_symlink()) {
                return self.namespace.syntax().fail(ErrorCode::NotASymlink);
            }
            let route = self.namespace.route(entry)?;
            route.fs.read_symlink(&route.path)
        };
        self.inspect(path, Symlinks::NoFollow, read).at(Operation::ReadLink, path)
    }

    fn update_entry(&self, path: &Path, update: &Update, symlinks: Symlinks) -> Result<()> {
        if Syntax::ignores(update) {
            return Syntax::require_no_nul(&[path]).at(update.operation(), path);
        }
        let symlinks =
            if self.namespace.syntax().follows_for(update) { symlinks } else { Symlinks::NoFollow };
        let apply = |found: Found<N::Source>| self.namespace.update(&found.entry, update);
        self.namespace
            .admit(capability_for(update))
            .and_then(|()| self.change(path, Goal::Existing(symlinks), apply))
            .at(update.operation(), path)
    }

    fn flush_dir(&self, path: &Path) -> Result<()> {
        let flush = |dir: &Entry<N::Source>| self.namespace.flush(dir);
        self.inspect(path, Symlinks::Follow, flush).at(Operation::SyncDir, path)
    }

    fn stat_volume(&self, path: &Path) -> Result<Space> {
        let measure = |entry: &Entry<N::Source>| self.namespace.space(entry);
        self.inspect(path, Symlinks::Follow, measure).at(Operation::Space, path)
    }

    fn locate_dir(&self, place: Place) -> Result<PathBuf> {
        let syntax = self.namespace.syntax();
        let located = match (place, &*self.working_dir.read()) {
            (Place::Working, WorkingDir::Root) => Ok(syntax.root().to_owned()),
            (Place::Working, WorkingDir::Own { path, removed_levels: 0 }) => {
                Ok(self.respelled(path))
            }
            (Place::Working, WorkingDir::Own { .. }) => syntax.fail(ErrorCode::NotFound),
            _ => self.namespace.locate(place),
        };
        located.during(Operation::Locate)
    }

    fn enter_dir(&self, path: &Path) -> Result<()> {
        let enter = || {
            let mut working_dir = self.working_dir.write();
            let goal = Goal::Existing(Symlinks::Follow);
            let dir = walk(&self.namespace, &working_dir, path, goal)?.entry;
            if matches!(*working_dir, WorkingDir::Inner) {
                return self.namespace.enter(&dir);
            }
            if !dir.is_dir() {
                return self.namespace.syntax().fail(ErrorCode::NotADirectory);
            }
            require_searchable(&self.namespace, &dir)?;
            *working_dir = WorkingDir::at(dir.path);
            Ok(())
        };
        enter().at(Operation::SetCurrentDir, path)
    }

    fn watch_entry(&self, path: &Path, scope: WatchScope) -> Result<Watcher> {
        let watch = |entry: &Entry<N::Source>| {
            let watcher = self.namespace.watch(entry, scope)?;
            let route = self.namespace.route(entry)?;
            let (inner, inner_syntax) = (route.path, Syntax::of(route.fs.properties()));
            let (written, syntax) = (path.to_owned(), self.namespace.syntax());
            Ok(watcher.map_paths(move |changed| {
                syntax.append_all(&written, inner_syntax.below(&inner, &changed)?).ok()
            }))
        };
        self.inspect(path, Symlinks::Follow, watch).at(Operation::Watch, path)
    }

    fn resolve_path(&self, path: &Path) -> Result<PathBuf> {
        let resolve = || {
            let working_dir = self.working_dir.read();
            self.as_stored(walk(&self.namespace, &working_dir, path, Goal::Canonical)?.entry)
        };
        let path = resolve().at(Operation::Canonicalize, path)?;
        let is_drive = matches!(path.as_os_str().as_encoded_bytes(), [_, b':', ..]);
        if is_drive && self.namespace.syntax().is_windows() {
            let mut verbatim = std::ffi::OsString::from(r"\\?\");
            verbatim.push(path);
            return Ok(verbatim.into());
        }
        Ok(path)
    }

    fn credentials(&self) -> Option<Credentials> {
        self.namespace.credentials()
    }

    fn properties(&self) -> Properties {
        self.namespace.properties()
    }
}
