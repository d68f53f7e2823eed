//! The whole disk, through `std::fs`.

use std::path::{Path, PathBuf};
use std::{env, fs};

use twinfs_core::{
    DirOptions, Error, File, FileSystem, Metadata, MoveMode, OpenOptions, Operation, Place,
    Properties, ReadDir, Result, ResultExt, Space, SymlinkKind, Symlinks, Update,
};

use crate::{places, system};

#[derive(Debug)]
pub(crate) struct Host;

impl FileSystem for Host {
    fn open_file(&self, path: &Path, options: &OpenOptions) -> Result<File> {
        if options.is_atomic() {
            return Err(Error::unsupported().at(Operation::Open, path));
        }
        system::open(path, options).at(Operation::Open, path)
    }

    fn stat_entry(&self, path: &Path, symlinks: Symlinks) -> Result<Metadata> {
        system::stat(path, symlinks).at(Operation::Metadata, path)
    }

    fn list_dir(&self, path: &Path) -> Result<ReadDir> {
        system::list(path).at(Operation::ReadDir, path)
    }

    fn make_dir(&self, path: &Path, options: &DirOptions) -> Result<()> {
        system::make_dir(path, options).at(Operation::CreateDir, path)
    }

    fn delete_file(&self, path: &Path) -> Result<()> {
        fs::remove_file(path).at(Operation::RemoveFile, path)
    }

    fn delete_dir(&self, path: &Path) -> Result<()> {
        fs::remove_dir(path).at(Operation::RemoveDir, path)
    }

    fn move_entry(&self, from: &Path, to: &Path, mode: MoveMode) -> Result<()> {
        match mode {
            MoveMode::Replace => fs::rename(from, to),
            _ => system::rename(from, to, mode),
        }
        .between(Operation::Rename, from, to)
    }

    fn make_symlink(&self, target: &Path, link: &Path, kind: SymlinkKind) -> Result<()> {
        system::symlink(target, link, kind).between(Operation::Symlink, target, link)
    }

    fn make_hard_link(&self, original: &Path, link: &Path) -> Result<()> {
        fs::hard_link(original, link).between(Operation::HardLink, original, link)
    }

    fn read_symlink(&self, path: &Path) -> Result<PathBuf> {
        fs::read_link(path).at(Operation::ReadLink, path)
    }

    fn update_entry(&self, path: &Path, update: &Update, symlinks: Symlinks) -> Result<()> {
        system::update(path, update, symlinks).at(update.operation(), path)
    }

    fn flush_dir(&self, path: &Path) -> Result<()> {
        system::sync_dir(path).at(Operation::SyncDir, path)
    }

    fn stat_volume(&self, path: &Path) -> Result<Space> {
        system::space(path).at(Operation::Space, path)
    }

    fn locate_dir(&self, place: Place) -> Result<PathBuf> {
        places::on_host(place).during(Operation::Locate)
    }

    fn enter_dir(&self, path: &Path) -> Result<()> {
        env::set_current_dir(path).at(Operation::SetCurrentDir, path)
    }

    fn read_file(&self, path: &Path) -> Result<Vec<u8>> {
        fs::read(path).at(Operation::Read, path)
    }

    fn write_file(&self, path: &Path, data: &[u8]) -> Result<()> {
        fs::write(path, data).at(Operation::Write, path)
    }

    fn copy_file(&self, from: &Path, to: &Path) -> Result<u64> {
        fs::copy(from, to).between(Operation::Copy, from, to)
    }

    fn entry_exists(&self, path: &Path) -> Result<bool> {
        fs::exists(path).at(Operation::Exists, path)
    }

    fn delete_tree(&self, path: &Path) -> Result<()> {
        fs::remove_dir_all(path).at(Operation::RemoveDirAll, path)
    }

    fn resolve_path(&self, path: &Path) -> Result<PathBuf> {
        fs::canonicalize(path).at(Operation::Canonicalize, path)
    }

    fn properties(&self) -> Properties {
        system::properties()
    }
}
