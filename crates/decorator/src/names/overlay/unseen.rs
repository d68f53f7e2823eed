//! Work in the upper layer that must leave no trace in what the overlay shows.
//!
//! Whatever such work owes is in [`Debts`] before the step that owes it, and is paid before the
//! next change. What would show after a crash is in the file `undo` too, for the next overlay.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use parking_lot::MutexGuard;
use twinfs_core::internal::Syntax;
use twinfs_core::internal::ask::{tolerate, type_at};
use twinfs_core::internal::os_bytes;
use twinfs_core::internal::place::{Likeness, sync, times_of};
use twinfs_core::{
    FileSystem, FileSystemExt, FileTimes, FileType, Metadata, Permissions, Result, Symlinks,
};

use super::records::{self, ReservedNames, record, records_in};
use crate::names::namespace::Removal;

const UNDO: &str = "undo";

/// What the owner of a directory has to be allowed there.
#[derive(Debug, Clone, Copy)]
pub(super) enum Need {
    Search = 0o100,
    List = 0o500,
    Change = 0o700,
}

#[derive(Debug, Default)]
pub(super) struct Debts {
    /// Directories that are open to their owner for the moment, with the modes to give back. The
    /// way to each leads only through earlier ones.
    unlocked: Vec<(PathBuf, u32)>,
    /// Directories that get their times back, and are synced.
    changed: HashMap<PathBuf, FileTimes>,
    /// The names of a copy that is not yet known to have all of them, durably.
    copy: Vec<PathBuf>,
    /// A file of records, and what it is to hold since an append has failed.
    list: Option<(PathBuf, Vec<u8>)>,
    is_noted: bool,
    /// Whether the directory of records is known to be durable.
    has_dir: bool,
    /// The directories that hold nothing unsynced of an earlier overlay.
    taken_over: HashSet<PathBuf>,
}

impl Debts {
    /// A record is the octal mode of a directory, or nothing for a copy, a space and the path.
    pub(super) fn load(upper: &impl FileSystem, names: &ReservedNames) -> Result<Self> {
        let content = records::read(upper, &names.file(UNDO))?;
        let mut debts = Self { is_noted: !content.is_empty(), ..Self::default() };
        for text in records_in(&content) {
            let Some(space) = text.iter().position(|byte| *byte == b' ') else { continue };
            let path = os_bytes::to_path(&text[space + 1..]).into_owned();
            match u32::from_str_radix(&String::from_utf8_lossy(&text[..space]), 8) {
                Ok(mode) => debts.unlocked.push((path, mode)),
                Err(_) => debts.copy.push(path),
            }
        }
        Ok(debts)
    }

    fn to_records(&self) -> Vec<u8> {
        let modes = self.unlocked.iter().map(|(dir, mode)| (format!("{mode:o} "), dir));
        let all = modes.chain(self.copy.iter().map(|name| (" ".into(), name)));
        all.flat_map(|(mode, path)| record(&[mode.as_bytes(), os_bytes::of(path)].concat()))
            .collect()
    }
}

pub(super) struct Unseen<'a, L> {
    pub(super) upper: &'a L,
    pub(super) names: &'a ReservedNames,
    pub(super) debts: MutexGuard<'a, Debts>,
}

impl<L: FileSystem> Unseen<'_, L> {
    pub(super) fn run<T>(mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.settle()?;
        let outcome = work(&mut self);
        // What stays owed would show until the next change, so it is worth a second try.
        let settled = self.settle().inspect_err(|_| _ = self.settle());
        outcome.and_then(|value| settled.map(|()| value))
    }

    /// Syncs what an overlay that was killed may have left unsynced: its last record, or a copy on
    /// the way to `merged`, which the lower layers have too.
    pub(super) fn take_over(&mut self, merged: Option<&Path>) -> Result<()> {
        let (format, done) = (self.syntax().format, &mut self.debts.taken_over);
        let parent = |path: &Path| {
            format.parent(path).filter(|dir| !done.contains(&**dir)).map(Cow::into_owned)
        };
        let mut dirs =
            Vec::from_iter(std::iter::successors(merged.and_then(parent), |dir| parent(dir)));
        dirs.extend(done.is_empty().then(|| self.names.dir()));
        for dir in dirs.into_iter().rev() {
            tolerate(sync::dir(self.upper, &dir), &[ErrorKind::NotFound])?;
            done.insert(dir);
        }
        Ok(())
    }

    /// Lets the work into a directory, even where the caller may do nothing.
    pub(super) fn enter(&mut self, dir: &Path, need: Need) -> Result<()> {
        let found = self.upper.stat_entry(dir, Symlinks::NoFollow)?;
        if let Need::Change = need {
            self.debts.changed.entry(dir.to_owned()).or_insert(times_of(&found));
        }
        if self.is_locked(&found, need) {
            self.owe_mode(dir, &found)?;
            self.set_mode(dir, found.permissions().bits() | Need::Change as u32)?;
        }
        Ok(())
    }

    pub(super) fn is_locked(&self, dir: &Metadata, need: Need) -> bool {
        dir.permissions().bits() & need as u32 != need as u32
            && self.upper.credentials().is_none_or(|who| who.uid() != 0)
    }

    pub(super) fn owe_mode(&mut self, dir: &Path, model: &Metadata) -> Result<()> {
        let is_root = dir == self.syntax().root();
        if !is_root {
            self.make_dir()?;
        }
        self.debts.unlocked.push((dir.to_owned(), model.permissions().bits()));
        // A root that was locked before it had the directory of records is unlocked to make that.
        if is_root
            && !self.debts.has_dir
            && type_at(self.upper, &self.names.dir()).ok() != Some(Some(FileType::Dir))
        {
            return Ok(());
        }
        self.note()
    }

    /// Has these names removed again, unless [`keep`](Self::keep) is reached.
    pub(super) fn owe_copy(&mut self, names: &[PathBuf]) -> Result<()> {
        if names.len() > 1 {
            self.make_dir()?;
        }
        self.debts.copy = names.to_vec();
        // One name is there or not, and the same file shows either way.
        if names.len() > 1 { self.note() } else { Ok(()) }
    }

    /// Makes the copy durable, and leaves it.
    pub(super) fn keep(&mut self) -> Result<()> {
        self.sync_changed()?;
        let copy = std::mem::take(&mut self.debts.copy);
        if self.debts.is_noted && copy.len() > 1 {
            self.note().inspect_err(|_| self.debts.copy = copy)?;
        }
        Ok(())
    }

    /// Adds to a file of records, and gives its new length.
    pub(super) fn append(&mut self, name: &str, record: &[u8]) -> Result<usize> {
        self.make_dir()?;
        let file = self.names.file(name);
        let before = records::read(self.upper, &file)?;
        let after = [&before, record].concat();
        records::write(self.upper, &file, &after)
            .inspect_err(|_| self.debts.list = Some((file, before)))?;
        Ok(after.len())
    }

    /// Makes the directory of records.
    pub(super) fn make_dir(&mut self) -> Result<()> {
        if !self.debts.has_dir && !self.is_root_closed() {
            let (root, dir) = (self.syntax().root(), self.names.dir());
            if type_at(self.upper, &dir)?.is_none() {
                self.enter(root, Need::Change)?;
                self.upper.create_dir(&dir)?;
            }
            // A default access list of the root can have taken rights from its owner.
            let found = self.upper.stat_entry(&dir, Symlinks::NoFollow)?;
            if self.is_locked(&found, Need::Change) {
                let _ = self.upper.remove_xattr(&dir, "system.posix_acl_default");
                self.set_mode(&dir, found.permissions().bits() | Need::Change as u32)?;
            }
            sync::dir(self.upper, root)?;
            self.debts.has_dir = true;
        }
        Ok(())
    }

    /// How many directories are unlocked.
    pub(super) fn depth(&self) -> usize {
        self.debts.unlocked.len()
    }

    /// Gives their modes back to all but the first `depth` directories.
    pub(super) fn relock(&mut self, depth: usize) -> Result<()> {
        self.sync_changed()?;
        while let Some((dir, mode)) = self.debts.unlocked.get(depth..).and_then(<[_]>::last) {
            self.set_mode(dir, *mode)?;
            tolerate(sync::dir(self.upper, dir), &[ErrorKind::NotFound])?;
            self.debts.unlocked.pop();
        }
        Ok(())
    }

    /// Pays all that is owed.
    pub(super) fn settle(&mut self) -> Result<()> {
        if let Some((file, content)) = &self.debts.list
            && records::read(self.upper, file)? != *content
        {
            records::write(self.upper, file, content)?;
        }
        self.debts.list = None;
        if !self.debts.copy.is_empty() {
            // A crash may have come after they were locked again.
            for (dir, mode) in &self.debts.unlocked {
                self.set_mode(dir, mode | Need::Change as u32)?;
            }
        }
        while let Some(name) = self.debts.copy.last() {
            if let Some(file_type) = type_at(self.upper, name)? {
                Removal::of(file_type).apply(self.upper, name)?;
            }
            sync::parent(self.upper, name)?;
            self.debts.copy.pop();
        }
        self.relock(0)?;
        if self.debts.is_noted { self.note() } else { Ok(()) }
    }

    fn sync_changed(&mut self) -> Result<()> {
        for (dir, times) in &self.debts.changed {
            let given = Likeness::new().with_times(*times).give(self.upper, dir, FileType::Dir);
            tolerate(given, &[ErrorKind::PermissionDenied])?;
            sync::dir(self.upper, dir)?;
        }
        self.debts.changed.clear();
        Ok(())
    }

    fn note(&mut self) -> Result<()> {
        if self.is_root_closed() {
            return Ok(());
        }
        let content = self.debts.to_records();
        self.debts.is_noted = true;
        records::write(self.upper, &self.names.file(UNDO), &content)?;
        self.debts.is_noted = !content.is_empty();
        Ok(())
    }

    /// Below a root that cannot be searched, a note could be neither removed nor found.
    fn is_root_closed(&self) -> bool {
        let first = self.debts.unlocked.first();
        first.is_some_and(|(dir, mode)| {
            dir == self.syntax().root() && mode & Need::Search as u32 == 0
        })
    }

    /// A directory of someone else stays as it is, and one that was never made needs nothing.
    fn set_mode(&self, dir: &Path, mode: u32) -> Result<()> {
        let cannot = [ErrorKind::PermissionDenied, ErrorKind::Unsupported, ErrorKind::NotFound];
        tolerate(self.upper.set_permissions(dir, Permissions::from_mode(mode)), &cannot).map(drop)
    }

    fn syntax(&self) -> Syntax {
        Syntax::of(self.upper.properties())
    }
}

/// Removes what a crash has left of a copy, and tells whether there was anything.
pub(super) fn clear_scratch(fs: &dyn FileSystem, path: &Path) -> Result<bool> {
    match type_at(fs, path)? {
        None => return Ok(false),
        // The first release put entries into a copy before its rename was durable.
        Some(FileType::Dir) => fs.delete_dir(path).or_else(|_| fs.delete_tree(path))?,
        Some(other) => Removal::of(other).apply(fs, path)?,
    }
    Ok(true)
}
