//! Removing files, directories and trees.

use std::collections::BTreeSet;
use std::iter::successors;
use std::path::Path;

use object_store::{ObjectMeta, PutPayload};
use twinfs_core::{ErrorCode, Result};

use super::lookup::{Ending, Tree};
use crate::bucket::{Sample, WriteMode};
use crate::entry::Entry;
use crate::failure::os_error;
use crate::key::Key;

impl Tree {
    /// `unlink(2)`.
    pub(crate) fn remove_object(&self, path: &Path) -> Result<()> {
        let (key, ending) = self.resolve(path)?;
        match self.require(&key, ending)? {
            Entry::Dir { .. } => return Err(os_error(ErrorCode::IsADirectory)),
            Entry::File(_) => self.bucket.delete(vec![key.clone()])?,
        }
        self.keep_parent(&key)
    }

    /// `rmdir(2)`.
    pub(crate) fn remove_empty_dir(&self, path: &Path) -> Result<()> {
        let dir = match self.resolve(path)? {
            (dir, Ending::Name | Ending::Slash) => dir,
            (_, Ending::Dot) => return Err(os_error(ErrorCode::InvalidArgument)),
            (_, Ending::DotDot) => return Err(os_error(ErrorCode::DirectoryNotEmpty)),
            (_, Ending::Root) => return Err(os_error(ErrorCode::Busy)),
        };
        let bare_marker = self.require_dir_entry(&dir)?;
        self.remove_listed(&dir, bare_marker, &self.require_empty(&dir)?, |_| None)
    }

    /// A path that ends in no name has the odd answers of `entry_by_entry`.
    pub(crate) fn remove_tree(
        &self,
        path: &Path,
        entry_by_entry: impl FnOnce() -> Result<()>,
    ) -> Result<()> {
        let (dir, Ending::Name | Ending::Slash) = self.resolve(path)? else {
            return entry_by_entry();
        };
        let bare_marker = self.require_dir_entry(&dir)?;
        self.remove_listed(&dir, bare_marker, &self.bucket.list_all(&dir)?, |_| None)
    }

    /// Checks that nothing but markers lies below `dir`, and gives those.
    pub(super) fn require_empty(&self, dir: &Key) -> Result<Vec<ObjectMeta>> {
        let marks_dir = |object: &ObjectMeta| {
            let key = Key::of(object);
            key.is_marker() && self.parent(&key) == *dir
        };
        // A directory has two markers below it at most: ours and a foreign one.
        match self.bucket.sample(dir, 3).wait()? {
            Sample::Objects(objects) if objects.iter().all(marks_dir) => Ok(objects),
            _ => Err(os_error(ErrorCode::DirectoryNotEmpty)),
        }
    }

    /// Removes `dir` by deleting these objects from its listing, and none that came later. On S3
    /// each must still have the ETag that `version` gives.
    pub(super) fn remove_listed(
        &self,
        dir: &Key,
        bare_marker: Option<Key>,
        objects: &[ObjectMeta],
        version: fn(&ObjectMeta) -> Option<String>,
    ) -> Result<()> {
        // A bare marker goes first, since it would turn into a file if it were left alone.
        self.bucket.delete(bare_marker.into_iter().collect())?;
        // Keys with a final slash come last, and never alone: object_store's own client for S3
        // panics when one is refused, so a refusal should meet another key first.
        let mut keys = Vec::from_iter(objects.iter().map(|it| (Key::of(it), version(it))));
        keys.retain(|(key, _)| !key.has_slash());
        if keys.is_empty() {
            keys.extend(dir.marker().map(|marker| (marker, None)));
        }
        self.bucket.delete_versions(keys)?;

        // Most stores list the foreign marker `a/` as an object `a`, so any empty object may
        // have been one. Deleting `a/` is also what has a server that keeps real directories drop
        // them, which it does only to empty ones: hence every directory, and the deepest first.
        let mut dirs = BTreeSet::new();
        for object in objects {
            let key = Key::of(object);
            let first = if object.size == 0 && !key.is_marker() { Some(key) } else { key.parent() };
            dirs.extend(successors(first, Key::parent).take_while(|key| key.is_within(dir)));
        }
        let outcome = self.bucket.delete(dirs.iter().rev().map(Key::foreign_marker).collect());
        // A store that has no such keys may refuse them, which matters only if something is left.
        // That may also be a marker with content, which the listing did not tell from a file.
        if self.is_dir(dir)? {
            outcome?;
            let filled =
                objects.iter().filter(|object| object.size > 0 && !Key::of(object).is_marker());
            self.bucket.delete(filled.map(|object| Key::of(object).foreign_marker()).collect())?;
        }
        self.keep_parent(dir)
    }

    /// A directory that another tool implied has no marker, and would vanish with its last entry.
    pub(super) fn keep_parent(&self, removed: &Key) -> Result<()> {
        let parent = self.parent(removed);
        if self.is_dir(&parent)? {
            return Ok(());
        }
        self.bucket.put(&parent.marker()?, PutPayload::new(), WriteMode::Replace)
    }
}
