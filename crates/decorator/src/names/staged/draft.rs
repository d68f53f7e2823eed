//! What the twin cannot say about one of its own inodes.

use std::ffi::{OsStr, OsString};
use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Weak};

use parking_lot::Mutex;
use twinfs_core::{Attributes, File, FileTimes, Metadata, Permissions, Properties, Update};

use super::slot::Id;

pub(super) type SharedDraft = Arc<Mutex<Draft>>;

/// The file of the base that a handle reads, until the twin has the content.
pub(super) type BaseFile = Mutex<Option<File>>;

/// A number that is higher than all before it.
pub(super) fn next_number() -> u64 {
    static COUNT: AtomicU64 = AtomicU64::new(1);
    COUNT.fetch_add(1, Relaxed)
}

/// A mounted filesystem of the base.
#[derive(Debug)]
pub(super) struct Volume {
    /// Its device and mount.
    pub(super) id: (u64, u32),
    pub(super) top: PathBuf,
    /// What the stage lets calls do there.
    pub(super) properties: Properties,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Content {
    /// The twin has a hole of the right length, and reads go to the base, which stores this much.
    InBase { allocated: Option<u64> },
    /// The twin has what the base has.
    Copied,
    /// The twin has what the base is to get.
    Changed,
}

/// Who may do what with an entry.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Rights {
    pub(super) permissions: Permissions,
    pub(super) owner: (u32, u32),
    pub(super) attributes: Attributes,
}

impl Rights {
    pub(super) const fn of(metadata: &Metadata) -> Self {
        let owner = (metadata.uid(), metadata.gid());
        Self { permissions: metadata.permissions(), owner, attributes: metadata.attributes() }
    }
}

#[derive(Debug)]
pub(super) struct Draft {
    /// The inode number that it shows. Unlike those of the twin, none is used again after a commit.
    pub(super) number: u64,
    /// What it mirrors, or `None` if it was created in the stage.
    pub(super) original: Option<Id>,
    pub(super) volume: Arc<Volume>,
    pub(super) content: Content,
    /// On Windows, where they keep a directory from moving, the files of the base that handles read.
    pub(super) base_files: Vec<Weak<BaseFile>>,
    pub(super) was_renamed: bool,
    /// Whether the original may have extended attributes that the twin has yet to get.
    pub(super) lacks_xattrs: bool,
    /// How many hidden names the inode has that stand for none in the base.
    pub(super) surplus_links: u64,
    /// The extended attributes that a call has set or removed.
    pub(super) changed_xattrs: Vec<OsString>,
    /// Those of the twin's inode when it last agreed with the original.
    pub(super) agreed: Option<Rights>,
    /// The times that were set by a call. The others are left to the base's own clock, since a
    /// file that changes at the commit must not seem older than that.
    times: FileTimes,
}

impl Draft {
    pub(super) fn created(volume: Arc<Volume>) -> Self {
        Self {
            number: next_number(),
            original: None,
            volume,
            content: Content::Changed,
            base_files: Vec::new(),
            was_renamed: false,
            lacks_xattrs: false,
            surplus_links: 0,
            changed_xattrs: Vec::new(),
            agreed: None,
            times: FileTimes::new(),
        }
    }

    pub(super) fn shared(self) -> SharedDraft {
        Arc::new(Mutex::new(self))
    }

    pub(super) const fn is_in_base(&self) -> bool {
        matches!(self.content, Content::InBase { .. })
    }

    /// Completes the metadata of the twin's inode.
    pub(super) fn describe(&self, mirror: Metadata) -> Metadata {
        let (dev, mount) = self.volume.id;
        let nlink = mirror.nlink().saturating_sub(self.surplus_links);
        let own_dev = mirror.dev();
        let mirror = mirror
            .with_identity(own_dev, self.number)
            .with_nlink(nlink)
            .with_mount(mount ^ (dev ^ dev >> 32) as u32);
        match self.content {
            Content::InBase { allocated } if mirror.is_file() => {
                let len = mirror.len();
                mirror.with_allocated(allocated.unwrap_or(len))
            }
            _ => mirror,
        }
    }

    pub(super) fn note_update(&mut self, update: &Update) {
        if let Update::Times(new) = update {
            let old = self.times;
            self.times = times(
                new.accessed().or(old.accessed()),
                new.modified().or(old.modified()),
                new.created().or(old.created()),
            );
        }
    }

    pub(super) fn note_xattr(&mut self, name: &OsStr) {
        if self.changed_xattrs.iter().all(|other| other != name) {
            self.changed_xattrs.push(name.into());
        }
    }

    /// The times that were set, without a modification time that has moved on since.
    pub(super) fn times(&self, now: &Metadata) -> FileTimes {
        let modified = self.times.modified().filter(|time| now.modified().ok() == Some(*time));
        times(self.times.accessed(), modified, self.times.created())
    }

    pub(super) fn has_new_metadata(&self, now: &Metadata) -> bool {
        self.agreed != Some(Rights::of(now))
            || self.times(now) != FileTimes::new()
            || !self.changed_xattrs.is_empty()
    }

    pub(super) fn note_metadata_committed(&mut self, now: &Metadata) {
        (self.agreed, self.times) = (Some(Rights::of(now)), FileTimes::new());
        self.changed_xattrs.clear();
    }
}

type Time = Option<std::time::SystemTime>;

fn times(accessed: Time, modified: Time, created: Time) -> FileTimes {
    let times = accessed.into_iter().fold(FileTimes::new(), FileTimes::set_accessed);
    let times = modified.into_iter().fold(times, FileTimes::set_modified);
    created.into_iter().fold(times, FileTimes::set_created)
}
