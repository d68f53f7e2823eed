//! Listing, reading links, watching, and the working directory.

use std::path::Path;

use twinfs_core::internal::{os_bytes, windows_path};
use twinfs_core::watch::{WatchScope, Watcher};
use twinfs_core::{ErrorCode, Metadata, Space, Symlinks};

use super::permission::{Rights, require};
use crate::Answer;
use crate::call::{Edit, Query};
use crate::flavor::{Lineage, Volume};
use crate::resolve::{Location, Resolved};
use crate::session::Watch;
use crate::store::{BLOCK, Entry, Ino, Kind};

impl Query<'_> {
    /// `fstat(2)`.
    #[inline(always)]
    pub(crate) fn metadata(&self, device: u64, ino: Ino) -> Metadata {
        let inode = self.tree.inode(ino);
        let metadata = inode.metadata(device, ino);
        match (self.config.rules.volume, inode.kind()) {
            (Volume::Tmpfs, _) => metadata,
            (Volume::Apfs, Kind::Dir) if inode.nlink > 0 => {
                metadata.with_nlink(2 + self.tree.dir(ino).len() as u64)
            }
            (Volume::Ntfs, Kind::Dir) => metadata.with_len(0).with_nlink(inode.nlink.min(1).into()),
            (Volume::Ntfs, Kind::Symlink | Kind::DirSymlink) => metadata.with_len(0),
            _ => metadata,
        }
    }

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
        self.target_of(link)
    }

    fn target_of(&mut self, link: Ino) -> Answer<Vec<u8>> {
        let target = self.tree.inode(link).target().ok_or(ErrorCode::NotASymlink)?.to_vec();
        if self.config.rules.lineage == Lineage::Bsd {
            self.require_rights(link, Rights::READ)?;
        }
        self.note_access(link);
        Ok(target)
    }

    /// `GetFinalPathNameByHandle`, which gives each name as it is stored.
    pub(crate) fn final_path(&mut self, path: &[u8]) -> Answer<Vec<u8>> {
        let (location, found) = self.resolve_located(path, Symlinks::Follow)?;
        Ok(windows_path::to_verbatim(&self.stored_path(&location, found)))
    }

    fn stored_path(&self, location: &Location<'_>, found: Resolved) -> Vec<u8> {
        if found.is_dir() {
            return self.tree.path_of(found.ino, None);
        }
        let entry = self.tree.find(location.dir, &location.name);
        self.tree.path_of(location.dir, entry.map(|entry| entry.name.as_bytes()))
    }

    /// `realpath(3)` in Apple's C library.
    pub(crate) fn realpath(&mut self, path: &[u8]) -> Answer<Vec<u8>> {
        let rules = self.config.rules;
        let mut resolved = if path.starts_with(b"/") { Vec::new() } else { self.working_dir()? };
        rules.check_len(path.strip_prefix(b"/").filter(|rest| !rest.is_empty()).unwrap_or(path))?;
        resolved.pop_if(|last| *last == b'/');
        let names = |text: &[u8]| Vec::from_iter(text.rsplit(|byte| *byte == b'/').map(Vec::from));
        let (mut left, mut hops) = (names(path), 0);
        while let Some(name) = left.pop() {
            match &*name {
                b"" | b"." => continue,
                b".." => {
                    resolved.truncate(resolved.iter().rposition(|it| *it == b'/').unwrap_or(0));
                    continue;
                }
                _ => {}
            }
            let next = [&resolved, &b"/"[..], &name].concat();
            let (location, found) = self.resolve_located(&next, Symlinks::NoFollow)?;
            if !found.kind.is_symlink() {
                resolved = self.stored_path(&location, found);
                continue;
            }
            require(hops <= rules.most_hops, ErrorCode::SymlinkLoop)?;
            hops += 1;
            let target = self.target_of(found.ino)?;
            rules.check_target(&target, left.iter().map(|name| name.len() + 1).sum())?;
            if target.starts_with(b"/") {
                resolved.clear();
            }
            left.extend(names(&target));
        }
        Ok(if resolved.is_empty() { b"/".to_vec() } else { resolved })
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
        self.session.observe(self.tree).watches.add(self.tree, watch);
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
