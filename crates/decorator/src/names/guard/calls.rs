//! What each call asks of the rule. One that is allowed goes on with its paths as they were written.

use std::path::{Path, PathBuf};

use twinfs_core::internal::walk::{Ending, Goal};
use twinfs_core::internal::{Syntax, ask};
use twinfs_core::watch::{WatchScope, Watcher};
use twinfs_core::{
    DirOptions, File, FileSystem, FileType, Metadata, MoveMode, OpenOptions, Operation, ReadDir,
    Result, ResultExt, Space, SymlinkKind, Symlinks, Update, shortcut,
};

use super::Guard;
use super::attempt::Intent::{self, Change, Look};
use super::checkpoint::Checkpoint;
use super::handle::Guarded;
use crate::names::namespace::{open_pipe, waits_at_a_pipe};
use crate::{Decorate, Decorator};

const FOLLOWING: Goal = Goal::Existing(Symlinks::Follow);

impl Guard {
    /// Makes a call on one path, which redirects no other.
    fn pass<T>(
        &self,
        inner: &dyn FileSystem,
        (intent, goal): (Intent, Goal),
        path: &Path,
        call: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        let _names = self.names.read();
        Checkpoint::new(self, inner, intent).admit(path, goal).at(intent.operation(), path)?;
        call()
    }

    fn check_move(
        &self,
        at: &Checkpoint<'_>,
        from: &Path,
        to: &Path,
        mode: MoveMode,
    ) -> Result<()> {
        let syntax = at.syntax;
        syntax.require_no_nul(&[from, to])?;
        let from = at.find(from, Goal::Name)?;
        from.require_movable(syntax)
            .or_else(|it| at.permit(&from.entry.path, None).and(Err(it)))?;
        let to = at.find(to, Goal::Name)?;
        let mut moves = vec![(&from, to.entry.path.clone())];
        // The entry may end up under the spelling of the call, and not under the one it replaces.
        if let (Ending::Name(written), Some(dir)) =
            (&to.ending, syntax.format.parent(&to.entry.path))
        {
            moves.push((&from, syntax.append(&dir, written)));
            moves.dedup_by(|one, other| one.1 == other.1);
        }
        moves.extend((mode == MoveMode::Exchange).then(|| (&to, from.entry.path.clone())));
        for (source, target) in moves {
            at.permit(&source.entry.path, Some(&target))?;
            if !from.is_nameless() && !to.is_nameless() {
                at.permit_below(&source.entry, Some(&target))??;
            }
        }
        Ok(())
    }
}

impl Decorator for Guard {
    fn open_file(
        &self,
        inner: &dyn FileSystem,
        path: &Path,
        options: &OpenOptions,
    ) -> Result<File> {
        let intent = if options.writes() { Change } else { Look };
        let checkpoint = Checkpoint::new(self, inner, intent(Operation::Open));
        let syntax = checkpoint.syntax;
        let open = || {
            ask::require_usable_open(inner, path, options)?;
            if syntax.is_null_device(path) {
                return inner.open_file(path, options);
            }
            let names = self.names.read();
            let entry = checkpoint.admit(path, Goal::of_opening(options))?;
            // Opening a pipe waits for its other end, whose opener must not find the guard locked.
            let file = if entry.file_type == Some(FileType::Fifo) && waits_at_a_pipe(options) {
                drop(names);
                open_pipe(syntax, options, |how| inner.open_file(&entry.path, how))?
            } else {
                inner.open_file(path, options)?
            };
            let (written, resolved) = (path.into(), entry.path.into());
            Ok(file.decorate(Guarded { rule: self.rule.clone(), syntax, written, resolved }))
        };
        open().at(Operation::Open, path)
    }

    fn stat_entry(&self, inner: &dyn FileSystem, path: &Path, links: Symlinks) -> Result<Metadata> {
        let what = (Look(Operation::Metadata), Goal::Existing(links));
        self.pass(inner, what, path, || inner.stat_entry(path, links))
    }

    fn list_dir(&self, inner: &dyn FileSystem, path: &Path) -> Result<ReadDir> {
        self.pass(inner, (Look(Operation::ReadDir), Goal::Listing), path, || inner.list_dir(path))
            .map(ReadDir::without_metadata)
    }

    fn make_dir(&self, inner: &dyn FileSystem, path: &Path, options: &DirOptions) -> Result<()> {
        let what = (Change(Operation::CreateDir), Goal::Name);
        self.pass(inner, what, path, || inner.make_dir(path, options))
    }

    fn delete_file(&self, inner: &dyn FileSystem, path: &Path) -> Result<()> {
        let what = (Change(Operation::RemoveFile), Goal::Name);
        self.pass(inner, what, path, || inner.delete_file(path))
    }

    fn delete_dir(&self, inner: &dyn FileSystem, path: &Path) -> Result<()> {
        let what = (Change(Operation::RemoveDir), Goal::Name);
        self.pass(inner, what, path, || inner.delete_dir(path))
    }

    fn move_entry(
        &self,
        inner: &dyn FileSystem,
        from: &Path,
        to: &Path,
        mode: MoveMode,
    ) -> Result<()> {
        let _names = self.names.write();
        let checkpoint = Checkpoint::new(self, inner, Change(Operation::Rename));
        self.check_move(&checkpoint, from, to, mode).between(Operation::Rename, from, to)?;
        inner.move_entry(from, to, mode)
    }

    fn make_symlink(
        &self,
        inner: &dyn FileSystem,
        target: &Path,
        link: &Path,
        kind: SymlinkKind,
    ) -> Result<()> {
        let _names = self.names.write();
        let at = Checkpoint::new(self, inner, Change(Operation::Symlink));
        let check = || {
            at.syntax.require_usable_target(target, link)?;
            at.admit(link, Goal::Name)
        };
        check().between(Operation::Symlink, target, link)?;
        inner.make_symlink(target, link, kind)
    }

    fn make_hard_link(&self, inner: &dyn FileSystem, original: &Path, link: &Path) -> Result<()> {
        let _names = self.names.write();
        let at = Checkpoint::new(self, inner, Change(Operation::HardLink));
        let check = || {
            at.syntax.require_no_nul(&[original, link])?;
            let original = at.find(original, Goal::Existing(Symlinks::NoFollow))?.entry;
            original
                .require_linkable(at.syntax)
                .or_else(|it| at.permit(&original.path, None).and(Err(it)))?;
            at.permit(&original.path, Some(&at.find(link, Goal::Name)?.entry.path))
        };
        check().between(Operation::HardLink, original, link)?;
        inner.make_hard_link(original, link)
    }

    fn read_symlink(&self, inner: &dyn FileSystem, path: &Path) -> Result<PathBuf> {
        let what = (Look(Operation::ReadLink), Goal::Existing(Symlinks::NoFollow));
        self.pass(inner, what, path, || inner.read_symlink(path))
    }

    fn update_entry(
        &self,
        inner: &dyn FileSystem,
        path: &Path,
        update: &Update,
        symlinks: Symlinks,
    ) -> Result<()> {
        let call = || inner.update_entry(path, update, symlinks);
        if Syntax::ignores(update) {
            return call();
        }
        let follows = Syntax::of(inner.properties()).follows_for(update);
        let goal = Goal::Existing(if follows { symlinks } else { Symlinks::NoFollow });
        self.pass(inner, (Change(update.operation()), goal), path, call)
    }

    fn flush_dir(&self, inner: &dyn FileSystem, path: &Path) -> Result<()> {
        self.pass(inner, (Look(Operation::SyncDir), FOLLOWING), path, || inner.flush_dir(path))
    }

    fn stat_volume(&self, inner: &dyn FileSystem, path: &Path) -> Result<Space> {
        self.pass(inner, (Look(Operation::Space), FOLLOWING), path, || inner.stat_volume(path))
    }

    fn enter_dir(&self, inner: &dyn FileSystem, path: &Path) -> Result<()> {
        let _names = self.names.write();
        let at = Checkpoint::new(self, inner, Look(Operation::SetCurrentDir));
        at.admit(path, FOLLOWING).at(Operation::SetCurrentDir, path)?;
        inner.enter_dir(path)
    }

    fn watch_entry(
        &self,
        inner: &dyn FileSystem,
        path: &Path,
        scope: WatchScope,
    ) -> Result<Watcher> {
        let _names = self.names.read();
        let at = Checkpoint::new(self, inner, Look(Operation::Watch));
        let resolved = at.admit(path, FOLLOWING).at(Operation::Watch, path)?.path;
        let (rule, syntax, written) = (self.rule.clone(), at.syntax, path.to_owned());
        Ok(inner.watch_entry(path, scope)?.map_paths(move |changed| {
            let path = syntax.rebase(&changed, &written, &resolved)?;
            rule.permit(syntax, Look(Operation::Watch), &path, None).ok().map(|()| changed)
        }))
    }

    /// Once all is allowed, the filesystem underneath removes it in its own safe way.
    fn delete_tree(&self, inner: &dyn FileSystem, path: &Path) -> Result<()> {
        let names = self.names.read();
        let at = Checkpoint::new(self, inner, Change(Operation::RemoveDirAll));
        let is_checked = || -> Result<bool> {
            let top = at.find(path, Goal::Existing(Symlinks::NoFollow))?.entry;
            at.permit(&top.path, None)?;
            at.permit_below(&top, None).map_or(Ok(false), |verdict| verdict.map(|()| true))
        };
        if is_checked().at(Operation::RemoveDirAll, path)? {
            return inner.delete_tree(path);
        }
        drop(names);
        shortcut::delete_tree(&inner.decorate(self), path)
    }

    fn resolve_path(&self, inner: &dyn FileSystem, path: &Path) -> Result<PathBuf> {
        let what = (Look(Operation::Canonicalize), Goal::Canonical);
        self.pass(inner, what, path, || inner.resolve_path(path))
    }
}
