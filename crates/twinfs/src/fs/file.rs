//! Open files.

use std::fmt;
use std::io::{self, IoSlice, IoSliceMut, Read, Seek, SeekFrom, Write};
use std::path::Path;
use std::time::SystemTime;

use super::scope::redirection;
use super::{
    FileTimes, Metadata, OpenOptions, Permissions, SharedFile, Source, TryLockError, bare,
};
use crate::FileSystemExt;

/// An open file. See [`std::fs::File`].
///
/// It keeps to the filesystem that opened it, whatever scope it is used in.
pub struct File(pub(super) Source<std::fs::File, crate::File>);

/// Runs the same code on a shared reference to either kind of file.
macro_rules! on_either {
    ($this:expr, |$file:pat_param| $call:expr) => {
        match &$this.0 {
            Source::Std(file) => {
                let $file = file;
                $call
            }
            Source::Redirected(file) => {
                let $file = file;
                bare($call)
            }
        }
    };
}
#[cfg(unix)]
pub(super) use on_either;

macro_rules! constructors {
    ($($(#[$doc:meta])* $name:ident,)*) => {$(
        $(#[$doc])*
        #[inline]
        pub fn $name<P: AsRef<Path>>(path: P) -> io::Result<Self> {
            match redirection() {
                None => std::fs::File::$name(path).map(Self::from),
                Some(fs) => bare(fs.$name(path)).map(Self::from),
            }
        }
    )*};
}

impl File {
    constructors! {
        /// Opens a file to read.
        open,
        /// Opens a file to write, emptied or new.
        create,
        /// Creates a file that must not exist, to read and write.
        create_new,
    }

    /// Blank options.
    #[must_use]
    pub fn options() -> OpenOptions {
        OpenOptions::new()
    }

    /// Makes the content and the metadata durable.
    pub fn sync_all(&self) -> io::Result<()> {
        on_either!(self, |file| file.sync_all())
    }

    /// Makes the content durable.
    pub fn sync_data(&self) -> io::Result<()> {
        on_either!(self, |file| file.sync_data())
    }

    /// Waits for an exclusive lock.
    pub fn lock(&self) -> io::Result<()> {
        on_either!(self, |file| file.lock())
    }

    /// Waits for a shared lock.
    pub fn lock_shared(&self) -> io::Result<()> {
        on_either!(self, |file| file.lock_shared())
    }

    /// Takes an exclusive lock if that needs no wait.
    pub fn try_lock(&self) -> Result<(), TryLockError> {
        match &self.0 {
            Source::Std(file) => file.try_lock(),
            Source::Redirected(file) => file.try_lock().or_else(bare_lock_error),
        }
    }

    /// Takes a shared lock if that needs no wait.
    pub fn try_lock_shared(&self) -> Result<(), TryLockError> {
        match &self.0 {
            Source::Std(file) => file.try_lock_shared(),
            Source::Redirected(file) => file.try_lock_shared().or_else(bare_lock_error),
        }
    }

    /// Gives up the lock.
    pub fn unlock(&self) -> io::Result<()> {
        on_either!(self, |file| file.unlock())
    }

    /// Cuts the file, or extends it with zeros.
    pub fn set_len(&self, size: u64) -> io::Result<()> {
        on_either!(self, |file| file.set_len(size))
    }

    /// Describes the file.
    #[inline]
    pub fn metadata(&self) -> io::Result<Metadata> {
        on_either!(self, |file| file.metadata().map(Metadata::from))
    }

    /// A second handle that shares this one's position and lock.
    pub fn try_clone(&self) -> io::Result<Self> {
        on_either!(self, |file| file.try_clone().map(Self::from))
    }

    /// Changes the permissions.
    pub fn set_permissions(&self, perm: Permissions) -> io::Result<()> {
        match &self.0 {
            #[cfg(unix)]
            Source::Std(file) => file.set_permissions(perm),
            #[cfg(not(unix))]
            Source::Std(file) => {
                let mut of_host = file.metadata()?.permissions();
                of_host.set_readonly(perm.readonly());
                file.set_permissions(of_host)
            }
            Source::Redirected(file) => bare(file.set_permissions(super::permissions_of(perm))),
        }
    }

    /// Changes the times.
    pub fn set_times(&self, times: FileTimes) -> io::Result<()> {
        match &self.0 {
            Source::Std(file) => file.set_times(times.into()),
            Source::Redirected(file) => bare(file.set_times(times)),
        }
    }

    /// Changes the time of the last modification.
    pub fn set_modified(&self, time: SystemTime) -> io::Result<()> {
        on_either!(self, |file| file.set_modified(time))
    }

    /// Borrows the file of the host that this is, for what needs a descriptor. A file of any other
    /// filesystem has none, and nor has one under a decorator that does more than observe.
    #[must_use]
    pub fn as_std(&self) -> Option<&std::fs::File> {
        match &self.0 {
            Source::Std(file) => Some(file),
            Source::Redirected(file) => file.as_std(),
        }
    }

    /// The file of the host that this is, for what needs a descriptor, such as a child process.
    ///
    /// ```
    /// use std::io;
    /// use std::process::Stdio;
    /// use twinfs::{MemoryFileSystem, fs};
    ///
    /// fn output_to(path: &str) -> io::Result<Stdio> {
    ///     let file = fs::File::create(path)?.into_std();
    ///     file.map(Stdio::from).map_err(|_| io::Error::other("the log is not on the disk"))
    /// }
    ///
    /// assert!(fs::scope(MemoryFileSystem::with_places(), || output_to("log")).is_err());
    /// ```
    ///
    /// # Errors
    /// Gives `self` back if it is anything else.
    pub fn into_std(self) -> Result<std::fs::File, Self> {
        match self.0 {
            Source::Std(file) => Ok(file),
            Source::Redirected(file) => file.into_std().map_err(Self::from),
        }
    }
}

/// Like [`io::copy`] from one file to another, and as fast as that is between files of std: on the
/// disk, the kernel moves the bytes.
#[inline]
pub fn io_copy(mut from: &File, mut to: &File) -> io::Result<u64> {
    match (&from.0, &to.0) {
        (Source::Std(from), Source::Std(to)) => io::copy(&mut &*from, &mut &*to),
        _ => io::copy(&mut from, &mut to),
    }
}

fn bare_lock_error(error: TryLockError) -> Result<(), TryLockError> {
    match error {
        TryLockError::Error(error) => bare(Err(error)).map_err(TryLockError::Error),
        TryLockError::WouldBlock => Err(error),
    }
}

impl fmt::Debug for File {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl From<std::fs::File> for File {
    #[inline]
    fn from(file: std::fs::File) -> Self {
        Self(Source::Std(file))
    }
}

impl From<crate::File> for File {
    fn from(file: crate::File) -> Self {
        Self(Source::Redirected(file))
    }
}

macro_rules! forward {
    ($($method:ident($($arg:ident: $type:ty),*) -> $output:ty;)*) => {$(
        #[inline]
        fn $method(&mut self, $($arg: $type),*) -> io::Result<$output> {
            let this: &File = self;
            on_either!(this, |mut file| file.$method($($arg),*))
        }
    )*};
}

macro_rules! io_traits {
    ($($file:ty),*) => {$(
        impl Read for $file {
            forward! {
                read(buffer: &mut [u8]) -> usize;
                read_vectored(buffers: &mut [IoSliceMut<'_>]) -> usize;
                read_to_end(buffer: &mut Vec<u8>) -> usize;
                read_to_string(text: &mut String) -> usize;
            }
        }

        impl Write for $file {
            forward! {
                write(data: &[u8]) -> usize;
                write_vectored(pieces: &[IoSlice<'_>]) -> usize;
                flush() -> ();
            }
        }

        impl Seek for $file {
            forward! {
                seek(to: SeekFrom) -> u64;
            }
        }
    )*};
}

io_traits!(File, &File, SharedFile);
