//! One directory as the drive `C:`, on Windows: each path is resolved, and then given to the host.

mod root;

use std::path::{Path, PathBuf};
use std::{fs, io};

use root::{Root, SYNTAX};
use twinfs_core::Symlinks::{Follow, NoFollow};
use twinfs_core::internal::walk::Goal::{self, Creation, Existing};
use twinfs_core::path::PathFormat;
use twinfs_core::{
    DirOptions, Error, ErrorCode, File, FileSystem, Metadata, MoveMode, OpenOptions, Operation,
    Place, Properties, ReadDir, Result, ResultExt, Space, SymlinkKind, Symlinks, Update, shortcut,
};
use windows_sys::Win32::Storage::FileSystem::DELETE;

use crate::host::Host;

#[derive(Debug)]
pub(crate) struct Rooted(Root);

impl Rooted {
    pub(crate) fn new(dir: &Path) -> io::Result<Self> {
        Root::open(dir).map(Self)
    }

    pub(crate) fn host_dir(&self) -> &Path {
        self.0.host_dir()
    }

    /// Hands `call` the host's path for what `path` leads to.
    fn on<T>(&self, path: &Path, goal: Goal, call: impl FnOnce(&Path) -> Result<T>) -> Result<T> {
        let found = self.0.resolve(path, goal)?;
        // The root cannot be made, removed or renamed, though on the host it could.
        if goal == Goal::Name && found.is_nameless() {
            return SYNTAX.fail(ErrorCode::AccessDenied);
        }
        call(&self.0.locate(&found)?)
    }

    /// The same for the target of a copy or a rename. Windows opens the source before it looks at
    /// where to, so an error of `open_source` comes first.
    fn on_target<T>(
        &self,
        (path, goal): (&Path, Goal),
        open_source: impl FnOnce() -> io::Result<fs::File>,
        call: impl FnOnce(&Path) -> Result<T>,
    ) -> Result<T> {
        match self.on(path, goal, |host| Ok(host.to_owned())) {
            Ok(host) => call(&host),
            Err(error) => Err(open_source().map_or_else(Error::from, |_| error)),
        }
    }
}

/// Each error of the host is given the caller's paths in place of its own.
impl FileSystem for Rooted {
    fn open_file(&self, path: &Path, options: &OpenOptions) -> Result<File> {
        let open = || match options.is_atomic() {
            true => Err(Error::unsupported()),
            false => {
                self.on(path, Goal::of_opening(options), |host| Ok(super::open_std(host, options)?))
            }
        };
        let file = options.validate().and_then(|()| open());
        Ok(File::from_std(file.at(Operation::Open, path)?, path))
    }

    fn stat_entry(&self, path: &Path, symlinks: Symlinks) -> Result<Metadata> {
        self.on(path, Existing(symlinks), |host| Host.stat_entry(host, symlinks))
            .at(Operation::Metadata, path)
    }

    fn list_dir(&self, path: &Path) -> Result<ReadDir> {
        let entries = self.on(path, Goal::Listing, |host| Host.list_dir(host));
        Ok(ReadDir::new(path, PathFormat::Windows, entries.at(Operation::ReadDir, path)?))
    }

    fn make_dir(&self, path: &Path, options: &DirOptions) -> Result<()> {
        self.on(path, Goal::Name, |host| Host.make_dir(host, options))
            .at(Operation::CreateDir, path)
    }

    fn delete_file(&self, path: &Path) -> Result<()> {
        self.on(path, Goal::Name, |host| Host.delete_file(host)).at(Operation::RemoveFile, path)
    }

    fn delete_dir(&self, path: &Path) -> Result<()> {
        self.on(path, Goal::Name, |host| Host.delete_dir(host)).at(Operation::RemoveDir, path)
    }

    fn move_entry(&self, from: &Path, to: &Path, mode: MoveMode) -> Result<()> {
        let rename = |from: &Path| {
            let open = || super::entry_options(DELETE, NoFollow).open(from);
            self.on_target((to, Goal::Name), open, |to| Host.move_entry(from, to, mode))
        };
        self.on(from, Goal::Name, rename).between(Operation::Rename, from, to)
    }

    fn make_symlink(&self, target: &Path, link: &Path, kind: SymlinkKind) -> Result<()> {
        self.on(link, Goal::Name, |link| Host.make_symlink(target, link, kind)).between(
            Operation::Symlink,
            target,
            link,
        )
    }

    fn make_hard_link(&self, original: &Path, link: &Path) -> Result<()> {
        self.on(original, Existing(NoFollow), |old| {
            self.on(link, Goal::Name, |new| Host.make_hard_link(old, new))
        })
        .between(Operation::HardLink, original, link)
    }

    fn read_symlink(&self, path: &Path) -> Result<PathBuf> {
        self.on(path, Existing(NoFollow), |host| Host.read_symlink(host))
            .at(Operation::ReadLink, path)
    }

    fn update_entry(&self, path: &Path, update: &Update, symlinks: Symlinks) -> Result<()> {
        let symlinks = if matches!(update, Update::Permissions(_)) { NoFollow } else { symlinks };
        self.on(path, Existing(symlinks), |host| Host.update_entry(host, update, NoFollow))
            .at(update.operation(), path)
    }

    fn flush_dir(&self, path: &Path) -> Result<()> {
        self.on(path, Existing(Follow), |host| Host.flush_dir(host)).at(Operation::SyncDir, path)
    }

    fn stat_volume(&self, path: &Path) -> Result<Space> {
        self.on(path, Existing(Follow), |host| Host.stat_volume(host)).at(Operation::Space, path)
    }

    fn locate_dir(&self, place: Place) -> Result<PathBuf> {
        match place {
            Place::Working => Ok(self.0.current_dir()),
            _ => SYNTAX.place(place).during(Operation::Locate),
        }
    }

    fn enter_dir(&self, path: &Path) -> Result<()> {
        self.0.enter(path).at(Operation::SetCurrentDir, path)
    }

    fn copy_file(&self, from: &Path, to: &Path) -> Result<u64> {
        let copy = |from: &Path| {
            let open = || fs::File::open(from);
            self.on_target((to, Creation(Follow)), open, |to| Host.copy_file(from, to))
        };
        self.on(from, Existing(Follow), copy).between(Operation::Copy, from, to)
    }

    fn delete_tree(&self, path: &Path) -> Result<()> {
        self.on(path, Existing(NoFollow), |host| match host == self.host_dir() {
            true => shortcut::delete_tree(self, path),
            false => Host.delete_tree(host),
        })
        .at(Operation::RemoveDirAll, path)
    }

    fn resolve_path(&self, path: &Path) -> Result<PathBuf> {
        self.0.canonicalize(path).at(Operation::Canonicalize, path)
    }

    fn properties(&self) -> Properties {
        super::properties()
    }
}
