//! One directory as the drive `C:`, on Windows: each path is resolved, and then given to the host.

mod inner_path;
mod root;

use std::io;
use std::path::{Path, PathBuf};

use root::Root;
use twinfs_core::Symlinks::{Follow, NoFollow};
use twinfs_core::path::PathFormat;
use twinfs_core::{
    DirOptions, Error, File, FileSystem, Metadata, MoveMode, OpenOptions, Operation, Place,
    Properties, ReadDir, Result, ResultExt, Space, SymlinkKind, Symlinks, Update, shortcut,
};

use crate::host::Host;
use crate::places;

#[derive(Debug)]
pub(crate) struct Rooted(Root);

impl Rooted {
    pub(crate) fn new(dir: &Path) -> io::Result<Self> {
        Root::open(dir).map(Self)
    }

    pub(crate) fn host_dir(&self) -> &Path {
        self.0.host_dir()
    }

    fn on<T>(
        &self,
        path: &Path,
        symlinks: Symlinks,
        call: impl FnOnce(&Path) -> Result<T>,
    ) -> Result<T> {
        call(&self.0.locate(path, symlinks)?)
    }

    fn on_slot<T>(&self, path: &Path, call: impl FnOnce(&Path) -> Result<T>) -> Result<T> {
        call(&self.0.locate_slot(path)?)
    }
}

/// Each error of the host is given the caller's paths in place of its own.
impl FileSystem for Rooted {
    fn open_file(&self, path: &Path, options: &OpenOptions) -> Result<File> {
        let symlinks = if options.creates_new() { NoFollow } else { options.get_symlinks() };
        let open = || match options.is_atomic() {
            true => Err(Error::unsupported()),
            false => self.on(path, symlinks, |host| Ok(super::open_std(host, options)?)),
        };
        let file = options.validate().and_then(|()| open());
        Ok(File::from_std(file.at(Operation::Open, path)?, path))
    }

    fn stat_entry(&self, path: &Path, symlinks: Symlinks) -> Result<Metadata> {
        self.on(path, symlinks, |host| Host.stat_entry(host, symlinks))
            .at(Operation::Metadata, path)
    }

    fn list_dir(&self, path: &Path) -> Result<ReadDir> {
        // std lists `path\*`, so the last name keeps its final dots and spaces.
        let entries = self.on(&path.join(""), Follow, |host| Host.list_dir(host));
        Ok(ReadDir::new(path, PathFormat::Windows, entries.at(Operation::ReadDir, path)?))
    }

    fn make_dir(&self, path: &Path, options: &DirOptions) -> Result<()> {
        self.on_slot(path, |host| Host.make_dir(host, options)).at(Operation::CreateDir, path)
    }

    fn delete_file(&self, path: &Path) -> Result<()> {
        self.on_slot(path, |host| Host.delete_file(host)).at(Operation::RemoveFile, path)
    }

    fn delete_dir(&self, path: &Path) -> Result<()> {
        self.on_slot(path, |host| Host.delete_dir(host)).at(Operation::RemoveDir, path)
    }

    fn move_entry(&self, from: &Path, to: &Path, mode: MoveMode) -> Result<()> {
        self.on_slot(from, |from| self.on_slot(to, |to| Host.move_entry(from, to, mode))).between(
            Operation::Rename,
            from,
            to,
        )
    }

    fn make_symlink(&self, target: &Path, link: &Path, kind: SymlinkKind) -> Result<()> {
        self.on_slot(link, |link| Host.make_symlink(target, link, kind)).between(
            Operation::Symlink,
            target,
            link,
        )
    }

    fn make_hard_link(&self, original: &Path, link: &Path) -> Result<()> {
        self.on(original, NoFollow, |old| self.on_slot(link, |new| Host.make_hard_link(old, new)))
            .between(Operation::HardLink, original, link)
    }

    fn read_symlink(&self, path: &Path) -> Result<PathBuf> {
        self.on(path, NoFollow, |host| Host.read_symlink(host)).at(Operation::ReadLink, path)
    }

    fn update_entry(&self, path: &Path, update: &Update, symlinks: Symlinks) -> Result<()> {
        let symlinks = if matches!(update, Update::Permissions(_)) { NoFollow } else { symlinks };
        self.on(path, symlinks, |host| Host.update_entry(host, update, NoFollow))
            .at(update.operation(), path)
    }

    fn flush_dir(&self, path: &Path) -> Result<()> {
        self.on(path, Follow, |host| Host.flush_dir(host)).at(Operation::SyncDir, path)
    }

    fn stat_volume(&self, path: &Path) -> Result<Space> {
        self.on(path, Follow, |host| Host.stat_volume(host)).at(Operation::Space, path)
    }

    fn locate_dir(&self, place: Place) -> Result<PathBuf> {
        match place {
            Place::Working => Ok(self.0.working_dir()),
            _ => places::in_root(place).during(Operation::Locate),
        }
    }

    fn enter_dir(&self, path: &Path) -> Result<()> {
        self.0.enter(path).at(Operation::SetCurrentDir, path)
    }

    fn copy_file(&self, from: &Path, to: &Path) -> Result<u64> {
        self.on(from, Follow, |from| self.on(to, Follow, |to| Host.copy_file(from, to))).between(
            Operation::Copy,
            from,
            to,
        )
    }

    fn delete_tree(&self, path: &Path) -> Result<()> {
        self.on(path, NoFollow, |host| match host == self.host_dir() {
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
