//! From the keys below a directory to its entries.

use std::collections::BTreeMap;
use std::path::Path;

use object_store::ObjectMeta;
use twinfs_core::{DirEntry, Metadata, ReadDir, Result};

use super::lookup::Tree;
use crate::bucket::Sample;
use crate::entry::{dir_metadata, file_metadata};
use crate::failure::FLAVOR;
use crate::key::{Key, MARKER, NOTICES};

/// A tree with more objects is listed one directory at a time, which bounds memory and the wait
/// for the first entry. Each of those directories is again tried as a tree.
const MAX_TREE_LEN: usize = 20_000;

impl Tree {
    pub(crate) fn list(&self, path: &Path) -> Result<ReadDir> {
        let (dir, _) = self.resolve(path)?;
        self.list_level(path, &dir)
    }

    /// Like [`list`](Self::list), and directories come with their entries if one listing has all.
    pub(crate) fn list_whole(&self, path: &Path) -> Result<ReadDir> {
        let (dir, _) = self.resolve(path)?;
        // In the listing of another store, the marker of an empty directory passes for a file.
        if self.bucket.s3().is_some()
            && let Sample::Objects(objects) = self.bucket.sample(&dir, MAX_TREE_LEN).wait()?
            && objects.len() < MAX_TREE_LEN
        {
            return self.listing(path, &dir, Folder::of(&dir, objects), Depth::Whole);
        }
        self.list_level(path, &dir)
    }

    fn list_level(&self, path: &Path, dir: &Key) -> Result<ReadDir> {
        let level = self.bucket.list_level(dir)?;
        let mut folder = Folder::of(dir, level.objects);
        for prefix in level.common_prefixes.into_iter().map(Key::from) {
            folder.exists = true;
            folder
                .dirs
                .extend(prefix.names_below(dir).next().map(|name| (name, Folder::default())));
        }
        self.listing(path, dir, folder, Depth::Level)
    }

    fn listing(&self, path: &Path, dir: &Key, folder: Folder, depth: Depth) -> Result<ReadDir> {
        if !folder.exists && *dir != self.root {
            return Err(self.why_not_a_dir(dir));
        }
        Ok(ReadDir::new(path, FLAVOR.path_format(), folder.into_entries(depth).into_iter().map(Ok)))
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Depth {
    Level,
    Whole,
}

#[derive(Default)]
struct Folder {
    /// Whether anything at all was listed, be it only a marker.
    exists: bool,
    dirs: BTreeMap<String, Folder>,
    files: BTreeMap<String, Metadata>,
}

impl Folder {
    fn of(dir: &Key, objects: Vec<ObjectMeta>) -> Self {
        let mut top = Self { exists: !objects.is_empty(), ..Self::default() };
        for object in objects {
            let key = Key::of(&object);
            let Some(parent) = key.parent() else { continue };
            let folder = parent
                .names_below(dir)
                .fold(&mut top, |folder, name| folder.dirs.entry(name).or_default());
            if !key.is_marker() {
                folder.files.insert(key.name().to_owned(), file_metadata(&object));
            }
        }
        top
    }

    fn into_entries(mut self, depth: Depth) -> Vec<DirEntry> {
        let entry = |name: &str, metadata: Metadata| {
            DirEntry::new(name, metadata.file_type()).with_metadata(Some(metadata))
        };
        self.dirs.retain(|name, _| ![MARKER, NOTICES].contains(&name.as_str()));
        // An empty object with the name of a directory is its marker.
        self.files.retain(|name, file| file.len() > 0 || !self.dirs.contains_key(name));
        let dirs = self.dirs.into_iter().map(|(name, folder)| match depth {
            Depth::Level => entry(&name, dir_metadata()),
            Depth::Whole => entry(&name, dir_metadata()).with_entries(folder.into_entries(depth)),
        });
        let files = self.files.into_iter().map(|(name, metadata)| entry(&name, metadata));
        let mut entries: Vec<_> = dirs.chain(files).collect();
        entries.sort_by(|one, other| one.name().cmp(other.name()));
        entries
    }
}
