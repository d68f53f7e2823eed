//! [`FileSystem`] for the twin: each method hands its paths to one rule.

use std::io;
use std::path::{Path, PathBuf};

use twinfs_core::internal::{Glance, Realpath, os_bytes, windows_path};
use twinfs_core::watch::{WatchScope, Watcher};
use twinfs_core::{
    Capability, Credentials, DirEntry, DirOptions, Error, ErrorCode, File, FileSystem, Flavor,
    Metadata, MoveMode, OpenOptions, Operation, Place, Properties, ReadDir, Result, ResultExt,
    Space, SymlinkKind, Symlinks, Update, shortcut,
};

use crate::MemoryFileSystem;
use crate::call::Query;
use crate::flavor::Sharing;
use crate::handle::Handle;
use crate::resolve::{Recalled, Resolved};
use crate::session::SyncScope;

/// Gives the steps of a method one place where their error gets its operation and path.
#[inline(always)]
fn on<T>(operation: Operation, path: &Path, steps: impl FnOnce() -> Result<T>) -> Result<T> {
    steps().at(operation, path)
}

fn to_path(bytes: &[u8]) -> PathBuf {
    os_bytes::to_path(bytes).into_owned()
}

impl MemoryFileSystem {
    /// Whether a whole-file call must go through real handles, because they count or conflict.
    #[inline]
    fn needs_handles(&self) -> bool {
        let config = &self.shared.config;
        config.open_file_limit.is_some() || config.rules.sharing == Sharing::Mandatory
    }

    /// Windows has `NUL` in every directory that exists.
    #[inline(always)]
    fn is_null_device(&self, path: &[u8]) -> Result<bool> {
        let is_windows = self.shared.config.rules.flavor == Flavor::Windows;
        match is_windows.then(|| windows_path::way_to_null_device(path)).flatten() {
            None => Ok(false),
            Some([]) => Ok(true),
            Some(way) => self
                .look(|query| {
                    query.resolve(way, Symlinks::Follow).or(Err(ErrorCode::ParentNotFound))
                })
                .map(|_| true),
        }
    }

    #[inline(never)]
    fn stat_by_walking(&self, path: &Path, symlinks: Symlinks) -> Result<Metadata> {
        on(Operation::Metadata, path, || {
            let path = self.text(path)?;
            // It opens, but has nothing to tell `GetFileInformationByHandle`.
            if self.is_null_device(path)? {
                return Err(self.error(ErrorCode::UnknownRequest));
            }
            let stat = |query: &mut Query<'_>| {
                let ino = query.resolve(path, symlinks)?.ino;
                let metadata = query.metadata(self.shared.device, ino);
                Ok((metadata, query.scratch.accessed.contains(&ino)))
            };
            // A link that is followed on the way to itself has its access time moved only when
            // the look ends, and so takes a second one.
            match self.look(stat)? {
                (_, true) => Ok(self.look(stat)?.0),
                (metadata, false) => Ok(metadata),
            }
        })
    }

    #[inline(never)]
    fn exists_by_walking(&self, path: &Path) -> Result<bool> {
        on(Operation::Exists, path, || {
            let path = self.text(path)?;
            match self.is_null_device(path) {
                Ok(false) => {}
                opened => return Ok(opened.is_ok()),
            }
            self.look(|query| match query.resolve(path, Symlinks::Follow) {
                Err(ErrorCode::NotFound | ErrorCode::ParentNotFound) => Ok(false),
                answer => answer.map(|_| true),
            })
        })
    }

    #[inline(never)]
    fn read_by_walking(&self, path: &Path) -> Result<Vec<u8>> {
        on(Operation::Read, path, || {
            let (path, mut data) = (self.text(path)?, Vec::new());
            self.look(|query| query.read_file(path, &mut data))?.into_len(self)?;
            Ok(data)
        })
    }

    #[inline]
    fn on_two<T>(
        &self,
        operation: Operation,
        (from, to): (&Path, &Path),
        steps: impl FnOnce(&[u8], &[u8]) -> Result<T>,
    ) -> Result<T> {
        self.text(from).and_then(|first| steps(first, self.text(to)?)).between(operation, from, to)
    }
}

#[deny(clippy::missing_trait_methods)]
impl FileSystem for MemoryFileSystem {
    fn open_file(&self, path: &Path, options: &OpenOptions) -> Result<File> {
        on(Operation::Open, path, || {
            let text = self.text(path)?;
            options.validate()?;
            if options.is_atomic() {
                return Err(Error::unsupported());
            } else if options.get_special().is_some() {
                self.require(Capability::SpecialFiles)?;
            }
            if self.is_null_device(text)? {
                return Ok(File::from_stream(io::empty()));
            }
            Handle::open(self, path, options).map(File::new)
        })
    }

    fn stat_entry(&self, path: &Path, symlinks: Symlinks) -> Result<Metadata> {
        let mut turn = self.shared.take_turn();
        let mut query = turn.query(&self.shared.config, &self.user);
        if let Recalled::Entry(Resolved { ino, .. }) = query.recall_entry(os_bytes::of(path)) {
            return Ok(query.metadata(self.shared.device, ino));
        }
        drop(turn);
        self.stat_by_walking(path, symlinks)
    }

    fn list_dir(&self, path: &Path) -> Result<ReadDir> {
        on(Operation::ReadDir, path, || {
            let text = self.text(path)?;
            let permit = self.permit_for(text)?;
            let entries = self.look(|query| query.list(text))?;
            let entries = self.shared.config.listing_order.arrange(entries).map(move |entry| {
                let _held_while_listing = &permit;
                Ok(DirEntry::new(
                    os_bytes::to_os_str(entry.name.as_bytes()),
                    entry.kind.file_type(),
                )
                .with_ino(entry.ino.number()))
            });
            Ok(ReadDir::new(path, self.shared.config.rules.format, entries))
        })
    }

    fn make_dir(&self, path: &Path, options: &DirOptions) -> Result<()> {
        on(Operation::CreateDir, path, || {
            let path = self.text(path)?;
            self.change(|edit| edit.make_dir(path, options.get_mode()))
        })
    }

    fn delete_file(&self, path: &Path) -> Result<()> {
        on(Operation::RemoveFile, path, || {
            let path = self.text(path)?;
            self.change(|edit| edit.delete_file(path))
        })
    }

    fn delete_dir(&self, path: &Path) -> Result<()> {
        on(Operation::RemoveDir, path, || {
            let path = self.text(path)?;
            self.change(|edit| edit.delete_dir(path))
        })
    }

    fn move_entry(&self, from: &Path, to: &Path, mode: MoveMode) -> Result<()> {
        self.on_two(Operation::Rename, (from, to), |from, to| {
            match mode {
                MoveMode::Replace | MoveMode::NoReplace => {}
                MoveMode::Exchange => self.require(Capability::MoveExchange)?,
                _ => return Err(Error::unsupported()),
            }
            self.change(|edit| edit.move_entry(from, to, mode))
        })
    }

    fn make_symlink(&self, target: &Path, link: &Path, kind: SymlinkKind) -> Result<()> {
        self.on_two(Operation::Symlink, (target, link), |target, link| {
            self.change(|edit| edit.make_symlink(target, link, kind))
        })
    }

    fn make_hard_link(&self, original: &Path, link: &Path) -> Result<()> {
        self.on_two(Operation::HardLink, (original, link), |original, link| {
            self.change(|edit| edit.make_hard_link(original, link))
        })
    }

    fn read_symlink(&self, path: &Path) -> Result<PathBuf> {
        on(Operation::ReadLink, path, || {
            let path = self.text(path)?;
            Ok(to_path(&self.look(|query| query.read_link(path))?))
        })
    }

    fn update_entry(&self, path: &Path, update: &Update, symlinks: Symlinks) -> Result<()> {
        on(update.operation(), path, || {
            let path = self.text(path)?;
            if !self.needs_update(update)? {
                return Ok(());
            }
            let flavor = self.shared.config.rules.flavor;
            let links_have_modes = flavor != Flavor::Linux;
            let symlinks = match (flavor, update) {
                // `SetFileAttributes` never follows.
                (Flavor::Windows, Update::Permissions(_)) => Symlinks::NoFollow,
                _ => symlinks,
            };
            self.change(|edit| {
                let found = edit.query().resolve(path, symlinks)?;
                let is_possible = links_have_modes
                    || !(found.kind.is_symlink() && matches!(update, Update::Permissions(_)));
                is_possible.then(|| edit.update(found.ino, update)).transpose()
            })?
            .ok_or_else(Error::unsupported)
        })
    }

    fn flush_dir(&self, path: &Path) -> Result<()> {
        on(Operation::SyncDir, path, || {
            let path = self.text(path)?;
            let _permit = self.permit_for(path)?;
            self.change(|edit| {
                edit.query().open_dir(path).and_then(|dir| edit.sync(dir, SyncScope::All))
            })
        })
    }

    fn stat_volume(&self, path: &Path) -> Result<Space> {
        on(Operation::Space, path, || {
            let path = self.text(path)?;
            self.look(|query| query.space(path))
        })
    }

    fn locate_dir(&self, place: Place) -> Result<PathBuf> {
        match place {
            Place::Working => self.look(|query| query.working_dir()).map(|path| to_path(&path)),
            _ => self.shared.config.rules.place(place),
        }
        .during(Operation::Locate)
    }

    fn enter_dir(&self, path: &Path) -> Result<()> {
        on(Operation::SetCurrentDir, path, || {
            let path = self.text(path)?;
            self.change(|edit| edit.enter_dir(path))
        })
    }

    fn watch_entry(&self, path: &Path, scope: WatchScope) -> Result<Watcher> {
        on(Operation::Watch, path, || {
            self.text(path)?;
            self.change(|edit| edit.watch(path, scope))
        })
    }

    fn read_file(&self, path: &Path) -> Result<Vec<u8>> {
        if self.needs_handles() {
            return shortcut::read_file(self, path);
        }
        let small = self.shared.read(&self.user, |query| query.read_small_file(os_bytes::of(path)));
        small.map_or_else(|| self.read_by_walking(path), Ok)
    }

    fn write_file(&self, path: &Path, data: &[u8]) -> Result<()> {
        if self.needs_handles() {
            return shortcut::write_file(self, path, data);
        }
        on(Operation::Write, path, || {
            let path = self.text(path)?;
            self.change(|edit| edit.write_file(path, data))
        })
    }

    fn copy_file(&self, from: &Path, to: &Path) -> Result<u64> {
        if let (false, Ok(source), Ok(target)) =
            (self.needs_handles(), self.text(from), self.text(to))
        {
            let shared = self.change(|edit| edit.copy_by_sharing(source, target));
            if let Some(len) = shared.between(Operation::Copy, from, to)? {
                return Ok(len);
            }
        }
        shortcut::copy_file(self, from, to)
    }

    fn entry_exists(&self, path: &Path) -> Result<bool> {
        let recalled = self
            .shared
            .take_turn()
            .query(&self.shared.config, &self.user)
            .recall_entry(os_bytes::of(path));
        match recalled {
            Recalled::Entry(_) => Ok(true),
            Recalled::Missing => Ok(false),
            Recalled::Unknown => self.exists_by_walking(path),
        }
    }

    fn delete_tree(&self, path: &Path) -> Result<()> {
        on(Operation::RemoveDirAll, path, || {
            let path = self.text(path)?;
            self.change(|edit| edit.delete_tree(path, self.spare_permits()))
        })
    }

    fn glance(&self, path: &Path) -> Glance {
        self.shared.take_turn().query(&self.shared.config, &self.user).glance(os_bytes::of(path))
    }

    fn list_tree(&self, path: &Path) -> Result<ReadDir> {
        self.list_dir(path)
    }

    fn resolve_path(&self, path: &Path) -> Result<PathBuf> {
        let rule = match self.shared.config.rules.realpath {
            Realpath::Glibc => return shortcut::resolve_path(self, path),
            Realpath::Apple => |query: &mut Query<'_>, path: &[u8]| query.realpath(path),
            Realpath::ByHandle => |query: &mut Query<'_>, path: &[u8]| query.final_path(path),
        };
        on(Operation::Canonicalize, path, || {
            let path = self.text(path)?;
            Ok(to_path(&self.look(|query| rule(query, path))?))
        })
    }

    fn credentials(&self) -> Option<Credentials> {
        let groups = self.user.groups().iter().copied();
        let credentials = Credentials::new(self.user.uid(), self.user.gid()).with_groups(groups);
        Some(credentials.with_umask(self.shared.config.umask))
    }

    fn properties_at(&self, _: &Path) -> Properties {
        self.properties()
    }

    fn properties(&self) -> Properties {
        let config = &self.shared.config;
        let properties =
            (config.rules.properties).with_case_rule(config.case_rule).with_blocking(false);
        if config.read_only { properties.without(Capability::Write) } else { properties }
    }
}
