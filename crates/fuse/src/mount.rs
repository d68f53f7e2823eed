//! A mount as its user holds it.

use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::Path;

use twinfs_core::{FileSystem, Result};

use crate::host::Session;

/// A filesystem whose `/` can be reached at a real path, until this is dropped.
///
/// ```no_run
/// use twinfs::prelude::*;
/// use twinfs::{MemoryFileSystem, fuse::Mount};
///
/// let fs = MemoryFileSystem::new();
/// let mount = Mount::temp(fs.clone())?;
///
/// std::fs::write(mount.path().join("greeting"), "hello")?;
/// assert_eq!(fs.read_to_string("/greeting")?, "hello");
/// # Ok::<(), std::io::Error>(())
/// ```
///
/// A change that is made directly on the filesystem shows through the mount at once. Only the user
/// who mounted can enter, and what belongs to the filesystem's own user appears to be theirs.
/// [`MountOptions`] changes both.
///
/// # Unmounting
///
/// Dropping it unmounts, even while files are open. Those then fail with `ENOTCONN`, and no new
/// call reaches the filesystem. The drop waits up to five seconds for calls that are under way.
///
/// A small child process stands by while the mount lasts. If this process exits or is killed, that
/// one unmounts, so that neither the exit nor the next run hangs. If both are killed at once, as by
/// the kernel when memory runs out, a process with files open on its own mount stays until root
/// runs `umount --force` on the path. [`at`](Self::at) says so, and does not wait for it.
///
/// # Where it differs from the filesystem
///
/// - The kernel keeps the locks (`flock` and `fcntl`). They hold among all who use the mount, but
///   do not meet a lock that was taken directly on the filesystem.
/// - The kernel does not pass on `sync(2)` and `syncfs(2)`. It does pass on `fsync` and
///   `fdatasync`.
/// - A read is continued until the buffer is full or the file ends, as programs expect of a disk.
/// - Where the filesystem keeps no modes or times, setting them succeeds and does nothing, so that
///   programs such as `cp`, `tar` and `git` run.
/// - Where it cannot change a file in place, as in an object store, a file that is open for writing
///   is held in memory, and stored whole at each `close` and `fsync`.
/// - A default access list takes the place of the caller's umask only once a program has set
///   one, or some other extended attribute, through the mount.
/// - What lies deeper than the filesystem's longest path cannot be reached, even in short steps.
/// - Device nodes cannot be opened, and setuid bits give no rights.
#[must_use = "dropping it unmounts"]
pub struct Mount(Session);

impl UnwindSafe for Mount {}
impl RefUnwindSafe for Mount {}

impl Mount {
    /// Mounts `fs` on a new temporary directory, which goes away with the mount.
    ///
    /// # Errors
    /// `Unsupported` if this user cannot use FUSE here, with the cause and the cure. Mounting
    /// makes no call of `fs` that could fail.
    pub fn temp(fs: impl FileSystem + 'static) -> Result<Self> {
        Self::options().temp(fs)
    }

    /// Mounts `fs` on an existing directory, whose own entries are hidden meanwhile. A dead mount
    /// that an earlier run left there is removed first.
    ///
    /// # Errors
    /// As for [`temp`](Self::temp). Also if `dir` is no directory, and `ResourceBusy` if another
    /// `Mount` is on it, or one that has not answered in five seconds.
    pub fn at(fs: impl FileSystem + 'static, dir: impl AsRef<Path>) -> Result<Self> {
        Self::options().at(fs, dir)
    }

    /// [`MountOptions::new`].
    #[must_use]
    pub const fn options() -> MountOptions {
        MountOptions::new()
    }

    /// The absolute path at which the filesystem's `/` is.
    #[must_use]
    pub fn path(&self) -> &Path {
        self.0.dir()
    }
}

impl AsRef<Path> for Mount {
    fn as_ref(&self) -> &Path {
        self.path()
    }
}

impl fmt::Debug for Mount {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Mount").field(&self.path()).finish()
    }
}

/// How to make a [`Mount`].
///
/// ```no_run
/// use twinfs::{MemoryFileSystem, fuse::Mount};
///
/// let mount = Mount::options().kernel_cache(true).temp(MemoryFileSystem::new())?;
/// # Ok::<(), twinfs::Error>(())
/// ```
#[derive(Debug, Clone, Default)]
#[cfg_attr(not(target_os = "linux"), allow(dead_code))]
pub struct MountOptions {
    pub(crate) kernel_cache: bool,
    pub(crate) allow_other: bool,
}

impl MountOptions {
    /// No caching, and no other users.
    #[must_use]
    pub const fn new() -> Self {
        Self { kernel_cache: false, allow_other: false }
    }

    /// Lets the kernel remember names, metadata and content, which is much faster.
    ///
    /// Use it only if nothing changes the filesystem except through the mount. What the kernel
    /// answers from memory meets no fault and makes no event. Writes still reach the filesystem at
    /// once, but the failure of a close is heard only from one whose calls can block, such as
    /// `Faults`. On a filesystem that ignores case it does nothing, since the kernel would take
    /// two spellings for two files.
    pub const fn kernel_cache(&mut self, kernel_cache: bool) -> &mut Self {
        self.kernel_cache = kernel_cache;
        self
    }

    /// Lets every user enter. Permissions are then checked against the caller, new entries belong
    /// to the caller, and owners appear as the filesystem has them.
    ///
    /// A filesystem that has users and can be changed must act as root for this, as a twin does
    /// after `as_user(User::root())`. Unless root mounts, `/etc/fuse.conf` must have the line
    /// `user_allow_other`.
    pub const fn allow_other(&mut self, allow_other: bool) -> &mut Self {
        self.allow_other = allow_other;
        self
    }

    /// [`Mount::temp`] with these options.
    ///
    /// # Errors
    /// As there, and `InvalidInput` if `fs` does not suit [`allow_other`](Self::allow_other).
    pub fn temp(&self, fs: impl FileSystem + 'static) -> Result<Mount> {
        Session::start(Box::new(fs), None, self).map(Mount)
    }

    /// [`Mount::at`] with these options.
    ///
    /// # Errors
    /// As there, and `InvalidInput` if `fs` does not suit [`allow_other`](Self::allow_other).
    pub fn at(&self, fs: impl FileSystem + 'static, dir: impl AsRef<Path>) -> Result<Mount> {
        Session::start(Box::new(fs), Some(dir.as_ref()), self).map(Mount)
    }
}
