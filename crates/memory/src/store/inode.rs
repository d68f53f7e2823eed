//! One file, directory or link, apart from its names.

use triomphe::Arc;
use twinfs_core::{Attributes, DeviceId, FileType, Metadata, Permissions, Timestamp};

use super::{BLOCK, Content, Directory};

pub(crate) const SETUID: u16 = 0o4000;
pub(crate) const SETGID: u16 = 0o2000;
pub(crate) const STICKY: u16 = 0o1000;

/// A link whose target is shorter than this lives in its inode and uses no block, as on tmpfs.
const SHORT_TARGET: usize = 128;

/// An index into the inode table.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Ino(pub(super) u32);

impl Ino {
    pub(crate) const ROOT: Self = Self(0);
    /// Beyond the largest table.
    pub(crate) const NONE: Self = Self(u32::MAX);

    #[inline]
    pub(crate) const fn index(self) -> usize {
        self.0 as usize
    }

    /// What a caller is told. No inode has the number 0.
    #[inline]
    pub(crate) const fn number(self) -> u64 {
        self.0 as u64 + 1
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    File,
    Dir,
    Symlink,
    /// The link that Windows makes for a directory, and removes as one.
    DirSymlink,
    Fifo,
    Socket,
    CharDevice,
    BlockDevice,
}

impl Kind {
    pub(crate) const fn is_symlink(self) -> bool {
        matches!(self, Self::Symlink | Self::DirSymlink)
    }

    pub(crate) const fn is_special(self) -> bool {
        matches!(self, Self::Fifo | Self::Socket | Self::CharDevice | Self::BlockDevice)
    }

    /// Whether `rmdir` removes it, rather than `unlink`.
    pub(crate) const fn is_removed_as_dir(self) -> bool {
        matches!(self, Self::Dir | Self::DirSymlink)
    }

    pub(crate) const fn file_type(self) -> FileType {
        match self {
            Self::File => FileType::File,
            Self::Dir => FileType::Dir,
            Self::Symlink => FileType::Symlink,
            Self::DirSymlink => FileType::SymlinkDir,
            Self::Fifo => FileType::Fifo,
            Self::Socket => FileType::Socket,
            Self::CharDevice => FileType::CharDevice,
            Self::BlockDevice => FileType::BlockDevice,
        }
    }
}

#[derive(Debug, Clone)]
pub(crate) enum Body {
    File(Content),
    Dir(Arc<Directory>),
    Symlink(Arc<[u8]>),
    DirSymlink(Arc<[u8]>),
    /// One of the [special](Kind::is_special) kinds.
    Special(Kind, DeviceId),
    /// An unused place in the table, and the next one.
    Free(Option<Ino>),
}

impl Body {
    #[inline]
    pub(crate) const fn kind(&self) -> Kind {
        match self {
            Body::File(_) | Body::Free(_) => Kind::File,
            Body::Dir(_) => Kind::Dir,
            Body::Symlink(_) => Kind::Symlink,
            Body::DirSymlink(_) => Kind::DirSymlink,
            Body::Special(kind, _) => *kind,
        }
    }

    #[inline]
    pub(crate) fn blocks(&self) -> u64 {
        match self {
            Self::File(content) => content.blocks(),
            Self::Symlink(target) | Self::DirSymlink(target) => {
                u64::from(target.len() >= SHORT_TARGET)
            }
            Self::Dir(_) | Self::Special(..) | Self::Free(_) => 0,
        }
    }
}

/// What `chmod`, `chown` and setting attributes change.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Ownership {
    pub(crate) uid: u32,
    pub(crate) gid: u32,
    /// The twelve permission bits.
    pub(crate) mode: u16,
    pub(crate) attributes: Attributes,
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum Time {
    Accessed,
    Modified,
    Changed,
    Created,
}

#[derive(Debug, Clone)]
pub(crate) struct Inode {
    pub(crate) body: Body,
    pub(crate) owner: Ownership,
    /// For a directory 2 and one for each subdirectory, and 0 once it is removed.
    pub(crate) nlink: u32,
    /// By [`Time`]. Apart from `nanos`, because four `Timestamp`s would be a quarter padding.
    seconds: [i64; 4],
    nanos: [u32; 4],
}

// Most of what a small file costs. What few inodes have is kept beside them.
const _: () = assert!(size_of::<Inode>() <= 88);

impl Inode {
    pub(super) const FREE: Self = {
        let nobody = Ownership { uid: 0, gid: 0, mode: 0, attributes: Attributes::new() };
        Self::new(Body::Free(None), nobody, Timestamp::new(0, 0))
    };

    /// An inode that has no name yet.
    #[inline]
    pub(crate) const fn new(body: Body, owner: Ownership, now: Timestamp) -> Self {
        Self { body, owner, nlink: 0, seconds: [now.seconds(); 4], nanos: [now.nanos(); 4] }
    }

    #[inline]
    pub(crate) const fn kind(&self) -> Kind {
        self.body.kind()
    }

    pub(crate) const fn is_free(&self) -> bool {
        matches!(self.body, Body::Free(_))
    }

    /// The bytes of a file. Anything else has none.
    #[inline]
    pub(crate) const fn content(&self) -> &Content {
        match &self.body {
            Body::File(content) => content,
            _ => &Content::Empty,
        }
    }

    pub(crate) fn device(&self) -> DeviceId {
        match self.body {
            Body::Special(_, device) => device,
            _ => DeviceId::default(),
        }
    }

    pub(crate) fn target(&self) -> Option<&[u8]> {
        match &self.body {
            Body::Symlink(target) | Body::DirSymlink(target) => Some(target),
            _ => None,
        }
    }

    #[inline]
    pub(crate) const fn time(&self, which: Time) -> Timestamp {
        Timestamp::new(self.seconds[which as usize], self.nanos[which as usize])
    }

    #[inline]
    pub(super) const fn set_time(&mut self, which: Time, time: Timestamp) {
        self.seconds[which as usize] = time.seconds();
        self.nanos[which as usize] = time.nanos();
    }

    #[inline]
    pub(super) const fn mark_modified(&mut self, now: Timestamp) {
        self.set_time(Time::Modified, now);
        self.set_time(Time::Changed, now);
    }

    #[inline(always)]
    pub(crate) fn metadata(&self, device: u64, ino: Ino) -> Metadata {
        let (file_type, len, blocks) = match &self.body {
            Body::File(content) => (FileType::File, content.len(), content.blocks()),
            Body::Dir(_) => (FileType::Dir, BLOCK, 0),
            body => (
                body.kind().file_type(),
                self.target().map_or(0, <[u8]>::len) as u64,
                body.blocks(),
            ),
        };
        Metadata::new(file_type, len)
            .with_allocated(blocks * BLOCK)
            .with_rdev(self.device())
            .with_permissions(Permissions::from_mode(self.owner.mode.into()))
            .with_attributes(self.owner.attributes)
            .with_nlink(self.nlink.into())
            .with_owner(self.owner.uid, self.owner.gid)
            .with_identity(device, ino.number())
            .with_accessed(self.time(Time::Accessed))
            .with_modified(self.time(Time::Modified))
            .with_changed(self.time(Time::Changed))
            .with_created(self.time(Time::Created))
    }
}
