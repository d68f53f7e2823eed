//! The kinds of entry.

/// What kind of thing an entry is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FileType {
    /// A plain file.
    File,
    /// A directory.
    Dir,
    /// A symbolic link. On Windows, one of the kind that is made for files.
    Symlink,
    /// A symbolic link of the kind that Windows makes for directories. It is removed as one.
    SymlinkDir,
    /// A named pipe.
    Fifo,
    /// A Unix socket.
    Socket,
    /// A character device.
    CharDevice,
    /// A block device.
    BlockDevice,
    /// Anything else.
    Other,
}

impl FileType {
    /// Whether this is a plain file.
    #[must_use]
    pub const fn is_file(&self) -> bool {
        matches!(self, Self::File)
    }

    /// Whether this is a directory, and not a link to one.
    #[must_use]
    pub const fn is_dir(&self) -> bool {
        matches!(self, Self::Dir)
    }

    /// Whether this is a symbolic link of either kind.
    #[must_use]
    pub const fn is_symlink(&self) -> bool {
        matches!(self, Self::Symlink | Self::SymlinkDir)
    }

    /// The `S_IFMT` part of a Unix mode.
    pub(super) const fn mode_bits(self) -> u32 {
        match self {
            Self::Fifo => 0o010_000,
            Self::CharDevice => 0o020_000,
            Self::Dir => 0o040_000,
            Self::BlockDevice => 0o060_000,
            Self::File => 0o100_000,
            Self::Symlink | Self::SymlinkDir => 0o120_000,
            Self::Socket => 0o140_000,
            Self::Other => 0,
        }
    }
}

impl From<std::fs::FileType> for FileType {
    fn from(kind: std::fs::FileType) -> Self {
        #[cfg(unix)]
        use std::os::unix::fs::FileTypeExt;
        #[cfg(windows)]
        use std::os::windows::fs::FileTypeExt;

        match kind {
            _ if kind.is_file() => Self::File,
            _ if kind.is_dir() => Self::Dir,
            #[cfg(windows)]
            _ if kind.is_symlink_dir() => Self::SymlinkDir,
            _ if kind.is_symlink() => Self::Symlink,
            #[cfg(unix)]
            _ if kind.is_fifo() => Self::Fifo,
            #[cfg(unix)]
            _ if kind.is_socket() => Self::Socket,
            #[cfg(unix)]
            _ if kind.is_char_device() => Self::CharDevice,
            #[cfg(unix)]
            _ if kind.is_block_device() => Self::BlockDevice,
            _ => Self::Other,
        }
    }
}

/// The number of the device that a device node stands for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
pub struct DeviceId {
    major: u32,
    minor: u32,
}

impl DeviceId {
    /// The device `minor` of the driver `major`.
    #[must_use]
    pub const fn new(major: u32, minor: u32) -> Self {
        Self { major, minor }
    }

    /// Which driver.
    #[must_use]
    pub const fn major(&self) -> u32 {
        self.major
    }

    /// Which of the driver's devices.
    #[must_use]
    pub const fn minor(&self) -> u32 {
        self.minor
    }

    /// Takes apart a `dev_t` of the host.
    #[cfg(unix)]
    #[must_use]
    #[inline]
    pub fn from_raw(dev: u64) -> Self {
        Self::new(rustix::fs::major(dev as _), rustix::fs::minor(dev as _))
    }

    /// The `dev_t` of the host: `makedev(3)`.
    #[cfg(unix)]
    #[must_use]
    pub fn to_raw(self) -> u64 {
        rustix::fs::makedev(self.major, self.minor) as _
    }
}

/// An entry that stores nothing, and only names a pipe, a socket or a device.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SpecialFile {
    /// A named pipe.
    Fifo,
    /// A Unix socket on which nobody listens.
    Socket,
    /// A character device.
    CharDevice(DeviceId),
    /// A block device.
    BlockDevice(DeviceId),
}

impl SpecialFile {
    /// The kind of entry that this is.
    #[must_use]
    pub const fn file_type(&self) -> FileType {
        match self {
            Self::Fifo => FileType::Fifo,
            Self::Socket => FileType::Socket,
            Self::CharDevice(_) => FileType::CharDevice,
            Self::BlockDevice(_) => FileType::BlockDevice,
        }
    }

    /// The device, if this is a node for one.
    #[must_use]
    pub const fn device(&self) -> Option<DeviceId> {
        match self {
            Self::Fifo | Self::Socket => None,
            Self::CharDevice(device) | Self::BlockDevice(device) => Some(*device),
        }
    }
}
