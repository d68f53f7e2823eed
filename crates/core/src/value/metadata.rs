//! What is known about an entry.

use std::io;
use std::time::SystemTime;

use super::Incidental;
use crate::{Attributes, DeviceId, FileType, Permissions, SpecialFile, Timestamp, Version};

/// What is known about an entry, like [`std::fs::Metadata`], but a plain value that anyone can
/// make.
///
/// ```
/// use twinfs::{FileType, Metadata, Permissions};
///
/// let metadata = Metadata::new(FileType::File, 12).with_permissions(Permissions::from_mode(0o400));
/// assert!(metadata.is_file() && metadata.permissions().readonly());
/// assert!(metadata.modified().is_err());
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
#[must_use]
pub struct Metadata {
    file_type: FileType,
    len: u64,
    /// [`UNKNOWN`] if the filesystem does not tell.
    allocated: u64,
    /// Without the file type.
    permissions: Permissions,
    attributes: Attributes,
    nlink: u64,
    uid: u32,
    gid: u32,
    dev: u64,
    ino: u64,
    mount: Incidental<u32>,
    rdev: DeviceId,
    version: Option<Version>,
    accessed: Option<Timestamp>,
    modified: Option<Timestamp>,
    changed: Option<Timestamp>,
    created: Option<Timestamp>,
}

/// No file takes this much room, and an `Option` would make every `stat` move more bytes.
const UNKNOWN: u64 = u64::MAX;

/// Making one.
impl Metadata {
    /// An entry with one link and no times, whose mode is 644 for a file, 755 for a directory and
    /// 777 for a link. Its owner, device and inode number are 0.
    #[inline]
    pub const fn new(file_type: FileType, len: u64) -> Self {
        let mode = match file_type {
            FileType::Dir => 0o755,
            FileType::Symlink | FileType::SymlinkDir => 0o777,
            _ => 0o644,
        };
        Self {
            file_type,
            len,
            allocated: UNKNOWN,
            permissions: Permissions::from_mode(mode),
            attributes: Attributes::new(),
            nlink: 1,
            uid: 0,
            gid: 0,
            dev: 0,
            ino: 0,
            mount: Incidental(0),
            rdev: DeviceId::new(0, 0),
            version: None,
            accessed: None,
            modified: None,
            changed: None,
            created: None,
        }
    }

    /// Sets the length.
    #[inline]
    pub const fn with_len(mut self, len: u64) -> Self {
        self.len = len;
        self
    }

    /// Sets how many bytes of storage the entry takes.
    #[inline]
    pub const fn with_allocated(mut self, bytes: u64) -> Self {
        self.allocated = bytes;
        self
    }

    /// Sets the device that a device node stands for.
    #[inline]
    pub const fn with_rdev(mut self, rdev: DeviceId) -> Self {
        self.rdev = rdev;
        self
    }

    /// Sets the version of the content.
    #[inline]
    pub const fn with_version(mut self, version: Version) -> Self {
        self.version = Some(version);
        self
    }

    #[doc(hidden)]
    pub const fn with_mount(mut self, mount: u32) -> Self {
        self.mount.0 = mount;
        self
    }

    /// Sets the permissions.
    #[inline]
    pub const fn with_permissions(mut self, permissions: Permissions) -> Self {
        self.permissions = Permissions::from_mode(permissions.bits());
        self
    }

    /// Sets the attributes.
    #[inline]
    pub const fn with_attributes(mut self, attributes: Attributes) -> Self {
        self.attributes = attributes;
        self
    }

    /// Sets the number of hard links.
    #[inline]
    pub const fn with_nlink(mut self, nlink: u64) -> Self {
        self.nlink = nlink;
        self
    }

    /// Sets the user and the group.
    #[inline]
    pub const fn with_owner(mut self, uid: u32, gid: u32) -> Self {
        (self.uid, self.gid) = (uid, gid);
        self
    }

    /// Sets the device and the inode number.
    #[inline]
    pub const fn with_identity(mut self, dev: u64, ino: u64) -> Self {
        (self.dev, self.ino) = (dev, ino);
        self
    }

    /// Sets the time of the last access.
    #[inline]
    pub fn with_accessed(mut self, time: impl Into<Timestamp>) -> Self {
        self.accessed = Some(time.into());
        self
    }

    /// Sets the time of the last change to the content.
    #[inline]
    pub fn with_modified(mut self, time: impl Into<Timestamp>) -> Self {
        self.modified = Some(time.into());
        self
    }

    /// Sets the time of the last change to the content or the metadata.
    #[inline]
    pub fn with_changed(mut self, time: impl Into<Timestamp>) -> Self {
        self.changed = Some(time.into());
        self
    }

    /// Sets the time of creation.
    #[inline]
    pub fn with_created(mut self, time: impl Into<Timestamp>) -> Self {
        self.created = Some(time.into());
        self
    }
}

/// Reading one.
#[expect(clippy::len_without_is_empty, reason = "std's has none, and a directory's would mislead")]
impl Metadata {
    /// What kind of thing the entry is.
    #[must_use]
    pub const fn file_type(&self) -> FileType {
        self.file_type
    }

    /// Whether it is a plain file.
    #[must_use]
    pub const fn is_file(&self) -> bool {
        self.file_type.is_file()
    }

    /// Whether it is a directory.
    #[must_use]
    pub const fn is_dir(&self) -> bool {
        self.file_type.is_dir()
    }

    /// Whether it is a symbolic link.
    #[must_use]
    pub const fn is_symlink(&self) -> bool {
        self.file_type.is_symlink()
    }

    /// The length in bytes. That of a directory differs from one filesystem to the next.
    #[must_use]
    pub const fn len(&self) -> u64 {
        self.len
    }

    /// How many bytes of storage the entry takes, if the filesystem tells: 512 times Unix's
    /// `st_blocks`. It is less than the length where a file has holes.
    #[must_use]
    pub const fn allocated(&self) -> Option<u64> {
        if self.allocated == UNKNOWN { None } else { Some(self.allocated) }
    }

    /// The device that a device node stands for. It is 0, 0 for any other entry.
    #[must_use]
    pub const fn rdev(&self) -> DeviceId {
        self.rdev
    }

    /// What [`create_special`](crate::FileSystemExt::create_special) needs to make an entry like
    /// this one, if it is a named pipe, a socket or a device node.
    #[must_use]
    pub const fn special(&self) -> Option<SpecialFile> {
        match self.file_type {
            FileType::Fifo => Some(SpecialFile::Fifo),
            FileType::Socket => Some(SpecialFile::Socket),
            FileType::CharDevice => Some(SpecialFile::CharDevice(self.rdev)),
            FileType::BlockDevice => Some(SpecialFile::BlockDevice(self.rdev)),
            _ => None,
        }
    }

    /// The version of the content, where the filesystem keeps one. The disk and the twin do not.
    #[must_use]
    pub const fn version(&self) -> Option<Version> {
        self.version
    }

    /// Tells apart two mounts of one device, between which nothing can be renamed.
    #[doc(hidden)]
    #[must_use]
    pub const fn mount(&self) -> u32 {
        self.mount.0
    }

    /// The permissions.
    #[must_use]
    pub const fn permissions(&self) -> Permissions {
        Permissions::from_mode(self.file_type.mode_bits() | self.permissions.mode())
    }

    /// The attributes, which are all clear outside Windows.
    pub const fn attributes(&self) -> Attributes {
        self.attributes
    }

    /// The number of hard links.
    #[must_use]
    pub const fn nlink(&self) -> u64 {
        self.nlink
    }

    /// The owner.
    #[must_use]
    pub const fn uid(&self) -> u32 {
        self.uid
    }

    /// The group.
    #[must_use]
    pub const fn gid(&self) -> u32 {
        self.gid
    }

    /// The device that holds the entry.
    #[must_use]
    pub const fn dev(&self) -> u64 {
        self.dev
    }

    /// The inode number, or 0 if the filesystem has none. With [`dev`](Self::dev) it tells
    /// whether two entries are one file. It may be used again once the file is gone.
    #[must_use]
    pub const fn ino(&self) -> u64 {
        self.ino
    }

    /// The time of the last access.
    ///
    /// # Errors
    /// `Unsupported` if the filesystem does not keep it.
    pub fn accessed(&self) -> io::Result<SystemTime> {
        available(self.accessed, "access")
    }

    /// The time of the last change to the content.
    ///
    /// # Errors
    /// `Unsupported` if the filesystem does not keep it.
    pub fn modified(&self) -> io::Result<SystemTime> {
        available(self.modified, "modification")
    }

    /// The time of the last change to the content or the metadata: Unix's `ctime`.
    ///
    /// # Errors
    /// `Unsupported` if the filesystem does not keep it.
    pub fn changed(&self) -> io::Result<SystemTime> {
        available(self.changed, "change")
    }

    /// The time of creation.
    ///
    /// # Errors
    /// `Unsupported` if the filesystem does not keep it.
    pub fn created(&self) -> io::Result<SystemTime> {
        available(self.created, "creation")
    }
}

fn available(time: Option<Timestamp>, which: &str) -> io::Result<SystemTime> {
    time.and_then(Timestamp::to_system_time).ok_or_else(|| {
        let reason = format!("{which} time is not available for the filesystem");
        io::Error::new(io::ErrorKind::Unsupported, reason)
    })
}

impl From<&std::fs::Metadata> for Metadata {
    #[cfg(unix)]
    #[inline]
    fn from(std: &std::fs::Metadata) -> Self {
        use std::os::unix::fs::MetadataExt;

        let time = Timestamp::from_timespec;
        let created = std.created().ok().map(Timestamp::from);
        Self { created, ..Self::new(std.file_type().into(), std.len()) }
            .with_permissions(std.permissions().into())
            .with_allocated(std.blocks().saturating_mul(512))
            .with_rdev(DeviceId::from_raw(std.rdev()))
            .with_nlink(std.nlink())
            .with_owner(std.uid(), std.gid())
            .with_identity(std.dev(), std.ino())
            .with_accessed(time(std.atime(), std.atime_nsec()))
            .with_modified(time(std.mtime(), std.mtime_nsec()))
            .with_changed(time(std.ctime(), std.ctime_nsec()))
    }

    #[cfg(not(unix))]
    fn from(std: &std::fs::Metadata) -> Self {
        let time = |time: io::Result<SystemTime>| time.ok().map(Timestamp::from);
        let search = if std.is_dir() { 0o111 } else { 0 };
        let mode = Permissions::from(std.permissions()).mode() | search;
        Self {
            accessed: time(std.accessed()),
            modified: time(std.modified()),
            created: time(std.created()),
            #[cfg(windows)]
            attributes: {
                let flags = std::os::windows::fs::MetadataExt::file_attributes(std);
                Attributes::new().with_hidden(flags & 0x2 != 0).with_system(flags & 0x4 != 0)
            },
            ..Self::new(std.file_type().into(), std.len())
        }
        .with_permissions(Permissions::from_mode(mode))
    }
}

impl From<std::fs::Metadata> for Metadata {
    #[inline]
    fn from(std: std::fs::Metadata) -> Self {
        Self::from(&std)
    }
}
