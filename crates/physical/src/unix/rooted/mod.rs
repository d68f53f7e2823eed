//! One directory as the root, on Unix.

mod calls;
mod leap;
mod root;
mod tree;
mod walk;
mod working_dir;

use std::path::{Path, PathBuf};
use std::{fs, io};

use root::Root;
use twinfs_core::{
    DirOptions, File, FileSystem, Metadata, MoveMode, OpenOptions, Operation, Place, Properties,
    ReadDir, Result, ResultExt, Space, SymlinkKind, Symlinks, Update,
};
use working_dir::WorkingDir;

use crate::HOST;

#[derive(Debug)]
pub(crate) struct Rooted {
    root: Root,
    working_dir: WorkingDir,
}

impl Rooted {
    pub(crate) fn new(dir: &Path) -> io::Result<Self> {
        let root = Root::open(dir)?;
        Ok(Self { working_dir: WorkingDir::new(root.location()), root })
    }

    pub(crate) fn host_dir(&self) -> &Path {
        self.root.host_dir()
    }
}

impl FileSystem for Rooted {
    fn open_file(&self, path: &Path, options: &OpenOptions) -> Result<File> {
        self.open(path, options).at(Operation::Open, path)
    }

    fn stat_entry(&self, path: &Path, symlinks: Symlinks) -> Result<Metadata> {
        self.stat(path, symlinks).at(Operation::Metadata, path)
    }

    fn list_dir(&self, path: &Path) -> Result<ReadDir> {
        let dir = self.open_dir(path, Symlinks::Follow);
        dir.and_then(|dir| super::list_open(dir, path)).at(Operation::ReadDir, path)
    }

    fn make_dir(&self, path: &Path, options: &DirOptions) -> Result<()> {
        self.mkdir(path, options.get_mode()).at(Operation::CreateDir, path)
    }

    fn delete_file(&self, path: &Path) -> Result<()> {
        self.unlink(path).at(Operation::RemoveFile, path)
    }

    fn delete_dir(&self, path: &Path) -> Result<()> {
        self.rmdir(path).at(Operation::RemoveDir, path)
    }

    fn move_entry(&self, from: &Path, to: &Path, mode: MoveMode) -> Result<()> {
        self.rename(from, to, mode).between(Operation::Rename, from, to)
    }

    fn make_symlink(&self, target: &Path, link: &Path, _: SymlinkKind) -> Result<()> {
        self.symlink(target, link).between(Operation::Symlink, target, link)
    }

    fn make_hard_link(&self, original: &Path, link: &Path) -> Result<()> {
        self.link(original, link).between(Operation::HardLink, original, link)
    }

    fn read_symlink(&self, path: &Path) -> Result<PathBuf> {
        self.readlink(path).at(Operation::ReadLink, path)
    }

    fn update_entry(&self, path: &Path, update: &Update, symlinks: Symlinks) -> Result<()> {
        self.update(path, update, symlinks).at(update.operation(), path)
    }

    fn flush_dir(&self, path: &Path) -> Result<()> {
        let dir = self.open_dir(path, Symlinks::Follow).map(fs::File::from);
        dir.and_then(|dir| dir.sync_all()).at(Operation::SyncDir, path)
    }

    fn stat_volume(&self, path: &Path) -> Result<Space> {
        self.space(path).at(Operation::Space, path)
    }

    fn locate_dir(&self, place: Place) -> Result<PathBuf> {
        match place {
            Place::Working => {
                self.working_dir.path(&self.root).map_err(|errno| io::Error::from(errno).into())
            }
            _ => HOST.place(place),
        }
        .during(Operation::Locate)
    }

    fn enter_dir(&self, path: &Path) -> Result<()> {
        self.chdir(path).at(Operation::SetCurrentDir, path)
    }

    fn delete_tree(&self, path: &Path) -> Result<()> {
        self.remove_tree(path).at(Operation::RemoveDirAll, path)
    }

    fn properties(&self) -> Properties {
        super::properties()
    }
}
