//! Listing, reading links, watching, and the working directory.

use std::path::Path;

use twinfs_core::internal::os_bytes;
use twinfs_core::path::PathFormat;
use twinfs_core::watch::{WatchScope, Watcher};
use twinfs_core::{ErrorCode, Space, Symlinks};

use super::permission::{Rights, require};
use crate::Answer;
use crate::call::{Edit, Query};
use crate::flavor::windows_path;
use crate::session::Watch;
use crate::store::{BLOCK, Entry, Ino};

impl Query<'_> {
    /// `open(2)` with `O_DIRECTORY`.
    pub(crate) fn open_dir(&mut self, path: &[u8]) -> Answer<Ino> {
        let dir = self.resolve(path, Symlinks::Follow)?.require_dir()?;
        self.require_rights(dir, Rights::READ)?;
        Ok(dir)
    }

    /// `opendir(3)` and `readdir(3)`. The entries are not yet in order.
    pub(crate) fn list(&mut self, path: &[u8]) -> Answer<Vec<Entry>> {
        let untrimmed = match (self.tree.working_path(), path) {
            // std lists `path\*` on Windows, so the last name keeps its final dots and spaces.
            (Some(working), [.., b'.' | b' ']) => {
                Some(windows_path::to_verbatim(&working.join(&[path, b"\\"].concat())?.to_text()))
            }
            _ => None,
        };
        match self.open_dir(untrimmed.as_deref().unwrap_or(path)) {
            Err(ErrorCode::NotFound) => Err(self.config.rules.refusals.list_missing),
            answer => self.entries(answer?),
        }
    }

    pub(super) fn entries(&mut self, dir: Ino) -> Answer<Vec<Entry>> {
        self.require_rights(dir, Rights::READ)?;
        self.note_listing(dir);
        Ok(self.tree.dir(dir).to_vec())
    }

    /// A removed directory is not read at all.
    pub(super) fn note_listing(&mut self, dir: Ino) {
        if self.tree.inode(dir).nlink > 0 {
            self.note_access(dir);
        }
    }

    /// `readlink(2)`.
    pub(crate) fn read_link(&mut self, path: &[u8]) -> Answer<Vec<u8>> {
        let link = self.resolve(path, Symlinks::NoFollow)?.ino;
        let target = self.tree.inode(link).target().ok_or(ErrorCode::NotASymlink)?.to_vec();
        self.note_access(link);
        Ok(target)
    }

    /// The path of an entry with each name as it is stored, which is what `canonicalize` gives
    /// where names have several spellings.
    pub(crate) fn stored_path(&mut self, path: &[u8]) -> Answer<Vec<u8>> {
        let (location, found) = self.resolve_located(path, Symlinks::Follow)?;
        require(self.tree.inode(found.ino).nlink > 0, ErrorCode::NotFound)?;
        let format = self.config.rules.format;
        let path = if found.is_dir() {
            self.tree.path_of(found.ino, None)
        } else {
            let entry = self.tree.find(location.dir, &location.name);
            self.tree.path_of(location.dir, entry.map(|entry| entry.name.as_bytes()))
        };
        Ok(if format == PathFormat::Windows { windows_path::to_verbatim(&path) } else { path })
    }

    /// `statvfs(3)`.
    pub(crate) fn space(&mut self, path: &[u8]) -> Answer<Space> {
        self.resolve(path, Symlinks::Follow)?;
        let free = self.free_blocks().saturating_mul(BLOCK);
        Ok(Space::new(self.config.block_limit.saturating_mul(BLOCK), free, free))
    }

    /// `getcwd(3)`.
    pub(crate) fn working_dir(&self) -> Answer<Vec<u8>> {
        let dir = self.tree.working_dir();
        require(self.tree.inode(dir).nlink > 0, ErrorCode::NotFound)?;
        Ok(match self.tree.working_path() {
            Some(path) => path.to_text(),
            None => self.tree.path_of(dir, None),
        })
    }
}

impl Edit<'_> {
    /// `inotify_add_watch(2)`, on the directory itself or on the one that holds the file.
    pub(crate) fn watch(&mut self, path: &Path, scope: WatchScope) -> Answer<Watcher> {
        let mut query = self.query();
        let (location, found) = query.resolve_located(os_bytes::of(path), Symlinks::Follow)?;
        let watched =
            if found.is_dir() { (found.ino, None) } else { (location.dir, Some(&*location.name)) };
        query.require_rights(watched.0, Rights::READ)?;
        require(query.tree.inode(watched.0).nlink > 0, ErrorCode::NotFound)?;

        let (sender, watcher) = Watcher::channel();
        let watch = Watch::new(self.tree, watched, scope, path, sender);
        self.session.observe(self.tree).watches.push(watch);
        Ok(watcher)
    }

    /// `chdir(2)`.
    pub(crate) fn enter_dir(&mut self, path: &[u8]) -> Answer<()> {
        let mut query = self.query();
        let dir = query.resolve(path, Symlinks::Follow)?.require_dir()?;
        query.require_search(dir)?;
        let text = self.tree.working_path().map(|old| old.join(path)).transpose()?;
        for left in self.tree.enter(dir, text) {
            self.release(left);
        }
        Ok(())
    }
}
