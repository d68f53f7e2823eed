//! How to open a file.

use std::io;

use crate::{Error, ErrorCode, Flavor, Result, SpecialFile, Symlinks};

/// What other handles may do while a file is open. Windows enforces it, and other systems ignore
/// it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[non_exhaustive]
pub enum Share {
    /// Nothing.
    None,
    /// Read.
    Read,
    /// Read and write.
    ReadWrite,
    /// Read, write, rename and remove, as std allows.
    #[default]
    All,
}

/// What each write makes durable before it returns.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[non_exhaustive]
pub enum WriteThrough {
    /// Nothing.
    #[default]
    Off,
    /// What [`File::sync_data`](crate::File::sync_data) does: `O_DSYNC`.
    Data,
    /// What [`File::sync_all`](crate::File::sync_all) does: `O_SYNC`.
    All,
}

/// How to open a file: the builder of [`std::fs::OpenOptions`], with getters for back ends.
///
/// Give it to [`FileSystemExt::open_with`](crate::FileSystemExt::open_with).
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct OpenOptions {
    read: bool,
    write: bool,
    append: bool,
    truncate: bool,
    create: bool,
    create_new: bool,
    atomic: bool,
    mode: u32,
    symlinks: Symlinks,
    share: Share,
    write_through: WriteThrough,
    directory: bool,
    nonblocking: bool,
    no_atime: bool,
    metadata_only: bool,
    special: Option<SpecialFile>,
    vetted: bool,
    pub(super) no_ctty: bool,
    /// Whether the custom flags had one that no option stands for.
    pub(super) unknown_flags: bool,
}

/// Choosing.
impl OpenOptions {
    /// No access and no creation.
    #[must_use]
    pub const fn new() -> Self {
        Self {
            read: false,
            write: false,
            append: false,
            truncate: false,
            create: false,
            create_new: false,
            atomic: false,
            mode: 0o666,
            symlinks: Symlinks::Follow,
            share: Share::All,
            write_through: WriteThrough::Off,
            directory: false,
            nonblocking: false,
            no_atime: false,
            metadata_only: false,
            special: None,
            vetted: false,
            no_ctty: false,
            unknown_flags: false,
        }
    }

    /// Allows reading.
    pub const fn read(&mut self, read: bool) -> &mut Self {
        self.read = read;
        self
    }

    /// Allows writing.
    pub const fn write(&mut self, write: bool) -> &mut Self {
        self.write = write;
        self
    }

    /// Allows writing, always at the end.
    pub const fn append(&mut self, append: bool) -> &mut Self {
        self.append = append;
        self
    }

    /// Empties the file if it exists.
    pub const fn truncate(&mut self, truncate: bool) -> &mut Self {
        self.truncate = truncate;
        self
    }

    /// Creates the file if it is missing.
    pub const fn create(&mut self, create: bool) -> &mut Self {
        self.create = create;
        self
    }

    /// Creates the file, and fails if anything has its name, even a dangling link.
    pub const fn create_new(&mut self, create_new: bool) -> &mut Self {
        self.create_new = create_new;
        self
    }

    /// Sets the permission bits of a new file, before the umask. The default is `0o666`.
    pub const fn mode(&mut self, mode: u32) -> &mut Self {
        self.mode = mode;
        self
    }

    /// With [`Symlinks::NoFollow`], a last name that is a link is not followed. On Unix opening
    /// it fails (`O_NOFOLLOW`), and on Windows the link itself is opened.
    pub const fn symlinks(&mut self, symlinks: Symlinks) -> &mut Self {
        self.symlinks = symlinks;
        self
    }

    /// Sets what other handles may do meanwhile, on Windows.
    pub const fn share(&mut self, share: Share) -> &mut Self {
        self.share = share;
        self
    }

    /// Has what is written replace the file all at once when [`File::close`](crate::File::close)
    /// succeeds, and not at all if the handle is dropped.
    ///
    /// It needs [`Capability::AtomicWrite`](crate::Capability::AtomicWrite), which object stores
    /// have and disks do not.
    pub const fn atomic(&mut self, atomic: bool) -> &mut Self {
        self.atomic = atomic;
        self
    }

    /// Makes each write durable before it returns.
    ///
    /// [`open_with`](crate::FileSystemExt::open_with) sees to that under any decorators, so a
    /// write fails on a filesystem that cannot sync.
    pub const fn write_through(&mut self, write_through: WriteThrough) -> &mut Self {
        self.write_through = write_through;
        self
    }

    /// Fails unless the path leads to a directory: `O_DIRECTORY`.
    pub const fn directory(&mut self, directory: bool) -> &mut Self {
        self.directory = directory;
        self
    }

    /// Does not wait for the other end of a pipe or for a device: `O_NONBLOCK`. It changes nothing
    /// for a plain file.
    pub const fn nonblocking(&mut self, nonblocking: bool) -> &mut Self {
        self.nonblocking = nonblocking;
        self
    }

    /// Has reading leave the access time as it is: `O_NOATIME`. Linux allows that only to the
    /// owner and to root, and other systems ignore it.
    pub const fn no_atime(&mut self, no_atime: bool) -> &mut Self {
        self.no_atime = no_atime;
        self
    }

    /// Opens the entry and not its content, much as `O_PATH` does. The handle gives and changes
    /// the metadata and the extended attributes, with the checks of the calls that take a path.
    ///
    /// It opens any kind of entry, also a link with [`Symlinks::NoFollow`], and needs no
    /// permission on it. Nothing is created or emptied. Choose [`write`](Self::write) if the
    /// handle is to change anything, since decorators go by that, and otherwise
    /// [`read`](Self::read).
    pub const fn metadata_only(&mut self, metadata_only: bool) -> &mut Self {
        self.metadata_only = metadata_only;
        self
    }

    /// Creates a special file, and opens it for its [metadata only](Self::metadata_only):
    /// `mknod(2)`. It turns on [`write`](Self::write) and [`create_new`](Self::create_new).
    pub const fn special(&mut self, special: SpecialFile) -> &mut Self {
        self.special = Some(special);
        self.write(true).create_new(true).metadata_only(true)
    }

    /// The caller has just seen that the parent is a directory and that the path is none, or with
    /// `create_new` that nothing is there. A store then spares the requests that would ask again.
    /// For reading: it has seen a file with content there, and will read it from the start.
    #[doc(hidden)]
    pub const fn vetted(&mut self, vetted: bool) -> &mut Self {
        self.vetted = vetted;
        self
    }
}

/// What was chosen, for back ends and decorators.
impl OpenOptions {
    /// Whether the handle may read.
    #[must_use]
    pub const fn reads(&self) -> bool {
        self.read
    }

    /// Whether the handle may write, by `write` or by `append`.
    #[must_use]
    pub const fn writes(&self) -> bool {
        self.write || self.append
    }

    /// Whether every write goes to the end.
    #[must_use]
    pub const fn appends(&self) -> bool {
        self.append
    }

    /// Whether an existing file is emptied.
    #[must_use]
    pub const fn truncates(&self) -> bool {
        self.truncate && !self.create_new
    }

    /// Whether a missing file is created, by `create` or by `create_new`.
    #[must_use]
    pub const fn creates(&self) -> bool {
        self.create || self.create_new
    }

    /// Whether an existing entry is an error.
    #[must_use]
    pub const fn creates_new(&self) -> bool {
        self.create_new
    }

    /// What [`atomic`](Self::atomic) set.
    #[must_use]
    pub const fn is_atomic(&self) -> bool {
        self.atomic
    }

    /// What [`mode`](Self::mode) set.
    #[must_use]
    pub const fn get_mode(&self) -> u32 {
        self.mode
    }

    /// What [`symlinks`](Self::symlinks) set.
    #[must_use]
    pub const fn get_symlinks(&self) -> Symlinks {
        self.symlinks
    }

    /// What [`share`](Self::share) set.
    #[must_use]
    pub const fn get_share(&self) -> Share {
        self.share
    }

    /// What [`write_through`](Self::write_through) set.
    #[must_use]
    pub const fn get_write_through(&self) -> WriteThrough {
        self.write_through
    }

    /// What [`directory`](Self::directory) set.
    #[must_use]
    pub const fn wants_directory(&self) -> bool {
        self.directory
    }

    /// What [`nonblocking`](Self::nonblocking) set.
    #[must_use]
    pub const fn is_nonblocking(&self) -> bool {
        self.nonblocking
    }

    /// What [`no_atime`](Self::no_atime) set.
    #[must_use]
    pub const fn keeps_atime(&self) -> bool {
        self.no_atime
    }

    /// What [`metadata_only`](Self::metadata_only) set.
    #[must_use]
    pub const fn is_metadata_only(&self) -> bool {
        self.metadata_only
    }

    /// What [`special`](Self::special) set.
    #[must_use]
    pub const fn get_special(&self) -> Option<SpecialFile> {
        self.special
    }

    #[doc(hidden)]
    #[must_use]
    pub const fn is_vetted(&self) -> bool {
        self.vetted
    }

    /// Checks the options as std does before it looks at the path.
    ///
    /// # Errors
    /// `InvalidInput`, in std's words, if they ask for no access or contradict each other.
    /// `EOPNOTSUPP` for a custom flag that no option stands for.
    #[inline]
    pub fn validate(&self) -> Result<()> {
        let changes_without_access = !self.writes() && (self.creates() || self.truncate);
        let reason = if changes_without_access || (self.append && self.truncates()) {
            "creating or truncating a file requires write or append access"
        } else if !self.read && !self.writes() {
            "must specify at least one of read, write, or append access"
        } else if self.unknown_flags {
            return Err(Error::from_code(ErrorCode::NotSupported, Flavor::HOST));
        } else if self.special.is_some() && !(self.create_new && self.metadata_only) {
            "a special file is always created new, and opened for its metadata only"
        } else if self.metadata_only && self.special.is_none() && (self.creates() || self.truncate)
        {
            "opening for metadata only cannot create or truncate a file"
        } else {
            return Ok(());
        };
        Err(Error::new(io::ErrorKind::InvalidInput, reason))
    }
}

impl Default for OpenOptions {
    fn default() -> Self {
        Self::new()
    }
}

/// Keeps what std has without system-specific flags: access, creation and the mode.
impl From<&OpenOptions> for std::fs::OpenOptions {
    fn from(options: &OpenOptions) -> Self {
        let mut std = Self::new();
        std.read(options.read)
            .write(options.write)
            .append(options.append)
            .truncate(options.truncate)
            .create(options.create)
            .create_new(options.create_new);
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut std, options.mode);
        std
    }
}
