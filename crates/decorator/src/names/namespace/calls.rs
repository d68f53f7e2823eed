//! The calls of a filesystem, answered from a [`Namespace`].

use std::path::{Path, PathBuf};

use twinfs_core::internal::walk::{Lookup, tidied};
use twinfs_core::internal::{Glance, Syntax, ask, os_bytes};
use twinfs_core::watch::{WatchScope, Watcher};
use twinfs_core::{
    Capability, Credentials, DirOptions, ErrorCode, File, FileSystem, FileType, Metadata, MoveMode,
    OpenOptions, Operation, Place, Properties, ReadDir, Result, ResultExt, Space, SymlinkKind,
    Symlinks, Update, shortcut,
};

use super::handle::OpenedAs;
use super::lookup::NamesOf;
use super::route::rebased;
use super::{
    Goal, Namespace, NamespaceView, Numbering, Removal, Resolved, Route, WorkingDir, walk,
};

const FOLLOWING: Goal = Goal::Existing(Symlinks::Follow);
const CREATING: Goal = Goal::Creation(Symlinks::Follow);

impl<N: Namespace> FileSystem for NamespaceView<'_, N> {
    fn open_file(&self, path: &Path, options: &OpenOptions) -> Result<File> {
        Ok(self.open(path, options).at(Operation::Open, path)?.decorate(OpenedAs(path.into())))
    }

    fn stat_entry(&self, path: &Path, symlinks: Symlinks) -> Result<Metadata> {
        let direct =
            |at: Route<'_>| Ok(at.numbering.of_metadata(at.fs.stat_entry(&at.path, symlinks)?));
        self.inspect(path, Goal::Existing(symlinks), direct, |it| self.namespace.stat(&it.entry))
            .at(Operation::Metadata, path)
    }

    fn list_dir(&self, path: &Path) -> Result<ReadDir> {
        let walked = |dir: Resolved<N::Source>| {
            let listing = self.namespace.list(&dir.entry)?;
            Ok(if N::IS_TRANSPARENT { listing } else { listing.without_metadata() })
        };
        let listing = self.inspect(path, Goal::Listing, |at| at.list(), walked);
        Ok(ReadDir::new(
            path,
            self.namespace.syntax().format,
            listing.at(Operation::ReadDir, path)?,
        ))
    }

    /// The entries of whole trees cannot be renumbered, so they pass only where that is not needed.
    fn list_tree(&self, path: &Path) -> Result<ReadDir> {
        match self.without_links(path).filter(|(route, _)| route.numbering == Numbering::Own) {
            Some((route, _)) => {
                let listing = route.fs.list_tree(&route.path).at(Operation::ReadDir, path)?;
                Ok(ReadDir::new(path, self.namespace.syntax().format, listing))
            }
            None => self.list_dir(path),
        }
    }

    fn make_dir(&self, path: &Path, options: &DirOptions) -> Result<()> {
        let make = |at: Route<'_>| at.fs.make_dir(&at.path, options);
        let walked = |found: Resolved<N::Source>| {
            found.require_free(None, self.namespace.syntax())?;
            self.namespace.create(&found, &make)
        };
        self.change(path, Goal::Name, make, walked).at(Operation::CreateDir, path)
    }

    fn delete_file(&self, path: &Path) -> Result<()> {
        let walked = |found: Resolved<N::Source>| {
            let syntax = self.namespace.syntax();
            found.require_name_to_remove(syntax.refusals.unlink_unnamed, syntax)?;
            self.require_usable(&found)?;
            self.namespace.remove(&found, Removal::File)
        };
        self.change(path, Goal::Name, |at| at.fs.delete_file(&at.path), walked)
            .at(Operation::RemoveFile, path)
    }

    fn delete_dir(&self, path: &Path) -> Result<()> {
        self.remove_dir(path).at(Operation::RemoveDir, path)
    }

    fn move_entry(&self, from: &Path, to: &Path, mode: MoveMode) -> Result<()> {
        self.rename(from, to, mode).between(Operation::Rename, from, to)
    }

    fn make_symlink(&self, target: &Path, link: &Path, kind: SymlinkKind) -> Result<()> {
        let syntax = self.namespace.syntax();
        let make = || {
            self.namespace.admit(Capability::Symlinks)?;
            syntax.require_usable_target(target, link)?;
            let working_dir = self.working_dir.write();
            // Windows completes `C:a` from the working directory, which must be ours.
            let completed = (syntax.is_windows()
                && matches!(os_bytes::of(&syntax.format.root(target)), [_, b':']))
            .then(|| tidied(&NamesOf(&self.namespace), &working_dir, target))
            .transpose()?;
            let link = self.name(&working_dir, link)?;
            link.require_free_for_symlink(kind, syntax)?;
            self.namespace.symlink(&link, completed.as_deref().unwrap_or(target), kind)
        };
        make().between(Operation::Symlink, target, link)
    }

    fn make_hard_link(&self, original: &Path, link: &Path) -> Result<()> {
        let syntax = self.namespace.syntax();
        let make = || {
            self.namespace.admit(Capability::HardLinks)?;
            syntax.require_no_nul(&[original, link])?;
            let working_dir = self.working_dir.write();
            let goal = Goal::Existing(Symlinks::NoFollow);
            let original = walk(&self.namespace, &working_dir, original, goal)?.entry;
            original.require_linkable(syntax)?;
            let link = self.name(&working_dir, link)?;
            link.require_free_for_hard_link(&original, syntax)?;
            if !self.namespace.is_same_mount(&original, &link.dir) {
                return syntax.fail(ErrorCode::CrossesDevices);
            }
            self.namespace.link(&original, &link)
        };
        make().between(Operation::HardLink, original, link)
    }

    fn read_symlink(&self, path: &Path) -> Result<PathBuf> {
        let walked = |found: Resolved<N::Source>| match found.entry.is_symlink() {
            true => NamesOf(&self.namespace).read_link(&found.entry),
            false => self.namespace.syntax().fail(ErrorCode::NotASymlink),
        };
        let goal = Goal::Existing(Symlinks::NoFollow);
        self.inspect(path, goal, |at| at.fs.read_symlink(&at.path), walked)
            .at(Operation::ReadLink, path)
    }

    fn update_entry(&self, path: &Path, update: &Update, symlinks: Symlinks) -> Result<()> {
        let syntax = self.namespace.syntax();
        let apply = || {
            syntax.require_no_nul(&[path])?;
            if Syntax::ignores(update) {
                return Ok(());
            }
            self.namespace.admit(ask::capability_for(update))?;
            let follows = if syntax.follows_for(update) { symlinks } else { Symlinks::NoFollow };
            let direct = |at: Route<'_>| at.fs.update_entry(&at.path, update, symlinks);
            self.change(path, Goal::Existing(follows), direct, |found| {
                self.namespace.update(&found.entry, update)
            })
        };
        apply().at(update.operation(), path)
    }

    fn flush_dir(&self, path: &Path) -> Result<()> {
        let direct = |at: Route<'_>| at.fs.flush_dir(&at.path);
        self.inspect(path, FOLLOWING, direct, |dir| self.namespace.flush(&dir.entry))
            .at(Operation::SyncDir, path)
    }

    fn stat_volume(&self, path: &Path) -> Result<Space> {
        let direct = |at: Route<'_>| at.fs.stat_volume(&at.path);
        self.inspect(path, FOLLOWING, direct, |found| self.namespace.space(&found.entry))
            .at(Operation::Space, path)
    }

    fn locate_dir(&self, place: Place) -> Result<PathBuf> {
        let syntax = self.namespace.syntax();
        let located = match (place, &*self.working_dir.read()) {
            (Place::Working, WorkingDir::Root) => Ok(syntax.root().to_owned()),
            (Place::Working, WorkingDir::Pinned { text, .. }) => Ok(text.clone()),
            (Place::Working, WorkingDir::Own { path, removed_levels: 0 }) => {
                Ok(self.respelled(path))
            }
            (Place::Working, WorkingDir::Own { .. }) => syntax.fail(ErrorCode::NotFound),
            _ => self.namespace.locate(place),
        };
        located.during(Operation::Locate)
    }

    fn enter_dir(&self, path: &Path) -> Result<()> {
        self.enter(path).at(Operation::SetCurrentDir, path)
    }

    fn watch_entry(&self, path: &Path, scope: WatchScope) -> Result<Watcher> {
        let syntax = self.namespace.syntax();
        let walked = |found: Resolved<N::Source>| {
            let watcher = self.namespace.watch(&found.entry, scope)?;
            Ok(rebased(watcher, (found.entry.path, syntax), (path.to_owned(), syntax)))
        };
        self.inspect(path, FOLLOWING, |at| at.watch_as(path, syntax, scope), walked)
            .at(Operation::Watch, path)
    }

    fn read_file(&self, path: &Path) -> Result<Vec<u8>> {
        if !self.namespace.syntax().is_null_device(path) {
            let read = |at: Route<'_>| at.fs.read_file(&at.path).map(Some);
            let walked = |found: Resolved<N::Source>| match found.entry.file_type {
                Some(FileType::File) => self.namespace.read(&found.entry).map(Some),
                _ => Ok(None),
            };
            if let Some(data) =
                self.inspect(path, FOLLOWING, read, walked).at(Operation::Read, path)?
            {
                return Ok(data);
            }
        }
        shortcut::read_file(self, path)
    }

    fn write_file(&self, path: &Path, data: &[u8]) -> Result<()> {
        if N::IS_TRANSPARENT
            && !N::CHANGES_IN_STEPS
            && !self.namespace.syntax().is_null_device(path)
        {
            let write = |at: Route<'_>| at.fs.write_file(&at.path, data).map(Some);
            let walked = |found: Resolved<N::Source>| match found.entry.file_type {
                Some(FileType::File) | None => write(self.namespace.route_as_written(&found)?),
                _ => Ok(None),
            };
            if self.change(path, CREATING, write, walked).at(Operation::Write, path)?.is_some() {
                return Ok(());
            }
        }
        shortcut::write_file(self, path, data)
    }

    /// An object store copies without a download.
    fn copy_file(&self, from: &Path, to: &Path) -> Result<u64> {
        match (self.without_links(from), self.without_links(to)) {
            (Some((source, _)), Some((target, _))) if source.numbering == target.numbering => {
                source.fs.copy_file(&source.path, &target.path).between(Operation::Copy, from, to)
            }
            _ => shortcut::copy_file(self, from, to),
        }
    }

    fn delete_tree(&self, path: &Path) -> Result<()> {
        if N::IS_TRANSPARENT && self.remove_tree(path).at(Operation::RemoveDirAll, path)?.is_some()
        {
            return Ok(());
        }
        shortcut::delete_tree(self, path)
    }

    fn resolve_path(&self, path: &Path) -> Result<PathBuf> {
        let resolve = || {
            let working_dir = self.working_dir.read();
            self.as_stored(walk(&self.namespace, &working_dir, path, Goal::Canonical)?.entry)
        };
        Ok(self.namespace.syntax().canonical(resolve().at(Operation::Canonicalize, path)?))
    }

    fn glance(&self, path: &Path) -> Glance {
        let direct = N::IS_TRANSPARENT.then(|| self.direct(&self.working_dir.read(), path));
        direct.flatten().map_or(Glance::Unknown, |direct| direct.glance)
    }

    fn credentials(&self) -> Option<Credentials> {
        self.namespace.credentials()
    }

    fn properties(&self) -> Properties {
        self.namespace.properties()
    }

    fn properties_at(&self, path: &Path) -> Properties {
        match self.without_links(path) {
            Some((route, _)) => self.namespace.properties_along(&route),
            None => self.namespace.properties_at(|| self.nearest(&self.working_dir.read(), path)),
        }
    }
}
