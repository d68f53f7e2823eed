//! Listing and syncing directories.

use std::ffi::OsString;
use std::sync::Arc;

use fuser::{FileHandle, FileType, FopenFlags, INodeNo};
use twinfs_core::{Capability, DirEntry, Metadata, Symlinks};

use super::Served;
use super::attributes::kind_of;
use super::nodes::{NO_NUMBER, Name};
use crate::host::failure::Answer;

/// Programs skip an entry whose number is 0.
const UNKNOWN_NUMBER: INodeNo = INodeNo(u32::MAX as u64);

pub(crate) struct Listed {
    pub(crate) name: OsString,
    pub(crate) kind: FileType,
    pub(crate) number: INodeNo,
}

/// A listing from some offset on.
pub(crate) struct Page {
    listing: Arc<[Listed]>,
    offset: u64,
}

impl Page {
    /// Each entry, after the offset at which the listing goes on behind it.
    pub(crate) fn entries(&self) -> impl Iterator<Item = (u64, &Listed)> {
        let rest = usize::try_from(self.offset).ok().and_then(|start| self.listing.get(start..));
        (self.offset.saturating_add(1)..u64::MAX).zip(rest.unwrap_or_default())
    }
}

impl Served {
    pub(crate) fn open_dir(&self) -> (FileHandle, FopenFlags) {
        let mut caching = FopenFlags::empty();
        caching.set(FopenFlags::FOPEN_CACHE_DIR | FopenFlags::FOPEN_KEEP_CACHE, self.is_cached);
        (self.new_handle(), caching)
    }

    /// The entries are read when the listing starts or is rewound. So the offsets stay true while
    /// the caller removes what it has listed.
    pub(crate) fn list(&self, dir: INodeNo, id: FileHandle, offset: u64) -> Answer<Page> {
        let begun = self.listings.lock().get(&id).filter(|_| offset > 0).cloned();
        let listing = begun.map_or_else(|| self.read_listing(dir), Ok)?;
        self.listings.lock().insert(id, Arc::clone(&listing));
        Ok(Page { listing, offset })
    }

    fn read_listing(&self, dir: INodeNo) -> Answer<Arc<[Listed]>> {
        let claim = self.nodes.claim(dir)?;
        let parent = self.nodes.lock().get(dir).and_then(|node| Some(node.name()?.dir));
        let dots = [(".", dir), ("..", parent.unwrap_or(dir))].map(|(name, node)| {
            let number = self.last_seen(node)?.ino;
            Ok(Listed { name: name.into(), kind: FileType::Directory, number })
        });
        let own = self.fs.stat_entry(claim.path(), Symlinks::Follow)?;
        let entries = self.fs.list_dir(claim.path())?.map(|entry| {
            let entry = entry?;
            let number = self.number_in(dir, &own, &entry).unwrap_or(UNKNOWN_NUMBER);
            Ok(Listed { name: entry.file_name(), kind: kind_of(entry.file_type()), number })
        });
        dots.into_iter().chain(entries).collect()
    }

    /// The inode number that `stat` would show, from the cheapest source that has it.
    fn number_in(&self, dir: INodeNo, of_dir: &Metadata, entry: &DirEntry) -> Option<INodeNo> {
        let (device, ino) = match entry.known_ino() {
            Some(ino) => (of_dir.dev(), ino),
            None if of_dir.ino() == 0 => {
                let node = self.nodes.lock().child(&Name::new(dir, entry.name()))?;
                return self.last_seen(node).ok().map(|attr| attr.ino);
            }
            None => {
                let found = self.fs.stat_entry(&entry.path(), Symlinks::NoFollow).ok()?;
                (found.dev(), found.ino())
            }
        };
        Some(self.translator.number(device, ino)).filter(|number| *number != NO_NUMBER)
    }

    pub(crate) fn release_dir(&self, id: FileHandle) -> Answer<()> {
        self.listings.lock().remove(&id);
        Ok(())
    }

    pub(crate) fn sync_dir(&self, dir: INodeNo) -> Answer<()> {
        // A directory that has been removed has no entries to make durable.
        let Ok(claim) = self.nodes.claim(dir) else { return Ok(()) };
        if self.fs.properties_at(claim.path()).supports(Capability::SyncDir) {
            self.fs.flush_dir(claim.path())?;
        }
        Ok(())
    }
}
