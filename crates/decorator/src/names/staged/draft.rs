//! What the twin cannot say about one of its own inodes.

use std::collections::BTreeSet;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use parking_lot::Mutex;
use twinfs_core::{Attributes, FileTimes, Metadata, Permissions, Update};

use super::slot::Id;

/// The unit in which a commit passes over holes.
pub(super) const BLOCK: u64 = 128 * 1024;

pub(super) type SharedDraft = Arc<Mutex<Draft>>;

/// A mounted filesystem of the base.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Volume {
    pub(super) dev: u64,
    pub(super) top: PathBuf,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Content {
    /// The twin has a hole of the right length, and reads go to the base.
    InBase,
    /// The twin has what the base has.
    Copied,
    /// The twin has what the base is to get.
    Changed,
}

/// The metadata, other than times, that a call can set.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Looks {
    pub(super) permissions: Permissions,
    pub(super) owner: (u32, u32),
    pub(super) attributes: Attributes,
}

impl Looks {
    pub(super) const fn of(metadata: &Metadata) -> Self {
        let owner = (metadata.uid(), metadata.gid());
        Self { permissions: metadata.permissions(), owner, attributes: metadata.attributes() }
    }
}

#[derive(Debug)]
pub(super) struct Draft {
    /// What it mirrors, or `None` if it was created in the stage.
    pub(super) original: Option<Id>,
    pub(super) volume: Arc<Volume>,
    pub(super) content: Content,
    /// The blocks that may hold anything but zeros.
    pub(super) blocks: BTreeSet<u64>,
    /// How the twin's inode looked when it last agreed with the original.
    pub(super) agreed: Option<Looks>,
    /// The times that were set by a call. The others are left to the base's own clock, since a
    /// file that changes at the commit must not seem older than that.
    times: FileTimes,
}

impl Draft {
    pub(super) fn created(volume: Arc<Volume>) -> Self {
        let (blocks, times) = (BTreeSet::new(), FileTimes::new());
        Self { original: None, volume, content: Content::Changed, blocks, agreed: None, times }
    }

    pub(super) fn mirroring(original: Id, volume: Arc<Volume>, mirror: &Metadata) -> Self {
        let agreed = Some(Looks::of(mirror));
        Self { original: Some(original), content: Content::InBase, agreed, ..Self::created(volume) }
    }

    pub(super) fn shared(self) -> SharedDraft {
        Arc::new(Mutex::new(self))
    }

    pub(super) fn note_bytes(&mut self, bytes: Range<u64>) {
        self.blocks.extend(bytes.start / BLOCK..bytes.end.div_ceil(BLOCK));
    }

    pub(super) fn note_update(&mut self, update: &Update) {
        if let Update::Times(times) = update {
            self.times = times.accessed().map_or(self.times, |time| self.times.set_accessed(time));
            self.times = times.modified().map_or(self.times, |time| self.times.set_modified(time));
        }
    }

    /// The times that were set, without a modification time that has moved on since.
    pub(super) fn times(&self, now: &Metadata) -> FileTimes {
        let times = self
            .times
            .accessed()
            .map_or(FileTimes::new(), |time| FileTimes::new().set_accessed(time));
        let modified =
            self.times.modified().filter(|time| now.modified().is_ok_and(|now| now == *time));
        modified.map_or(times, |time| times.set_modified(time))
    }

    pub(super) fn has_new_metadata(&self, now: &Metadata) -> bool {
        self.agreed != Some(Looks::of(now)) || self.times(now) != FileTimes::new()
    }

    pub(super) fn note_metadata_committed(&mut self, now: &Metadata) {
        (self.agreed, self.times) = (Some(Looks::of(now)), FileTimes::new());
    }
}
