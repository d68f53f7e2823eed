//! Open files.

mod backlog;
mod freshness;
mod poll;
mod state;

use std::ffi::{OsStr, OsString};
use std::fs::TryLockError;
use std::future::poll_fn;
use std::io::ErrorKind;
use std::time::{Duration, SystemTime};

use backlog::Backlog;
use freshness::Freshness;
use futures_timer::Delay;
pub use poll::ReadFuture;
use state::State;
use twinfs_core::{Error, File, FileTimes, LockKind, LockWait, Metadata, Permissions, Result};

use crate::pool::{Commuter, Venue};

/// The longest pause between two attempts to take a lock.
const MAX_LOCK_PAUSE: Duration = Duration::from_millis(16);

/// An open file of an [`AsyncFileSystem`](crate::AsyncFileSystem), like [`File`].
///
/// It has `AsyncRead`, `AsyncWrite` and `AsyncSeek` of futures-io, and with the `tokio` feature
/// tokio's. Calls take effect in the order in which they were made, and share one position.
///
/// ```
/// use futures_lite::AsyncWriteExt;
/// use twinfs::{AsyncFileSystem, PhysicalFileSystem};
///
/// # futures_lite::future::block_on(async {
/// let fs = AsyncFileSystem::new(PhysicalFileSystem::temp()?);
/// let mut file = fs.create("log").await?;
/// file.write_all(b"started").await?;
/// file.close().await?;
/// assert_eq!(fs.read("log").await?, b"started");
/// # Ok::<(), std::io::Error>(())
/// # }).unwrap();
/// ```
///
/// # Writes
///
/// On a filesystem that can block, a write is accepted at once and done in the background, in one
/// piece with up to 512 KiB that wait behind it. If it fails, those behind it are dropped. The error comes
/// from a later write or the next call of another kind, and again from [`close`](Self::close). The
/// traits' `poll_close` and `poll_shutdown` close the file too.
///
/// # Dropping
///
/// A dropped read loses no bytes and leaves the position where it was. The next read asks the file
/// again, so it sees what has been written since. Any other call that had started still takes
/// effect.
///
/// That is certain if either of the two is [`read`](Self::read) or [`read_at`](Self::read_at). The
/// traits, which a `BufReader` or `read_exact` goes through, do not say when a read is dropped. So
/// there a poll with the same buffer is taken for the same read if it comes within 100 ms of the
/// answer, or within 1 ms if that is the end of the file. Both times double while answers are
/// dropped one after another.
///
/// A dropped file finishes its writes and is closed, in the background and with nobody to
/// hear of an error. To know when and whether that is done, await [`close`](Self::close).
///
/// # Errors
///
/// Each method fails as its namesake on [`File`] does, or with the error of an earlier write.
#[derive(Debug)]
pub struct AsyncFile {
    state: Commuter<State>,
    /// Made by the first write that goes to the pool.
    backlog: Option<Backlog>,
    freshness: Freshness,
}

#[expect(clippy::missing_errors_doc, reason = "said once on the type")]
impl AsyncFile {
    pub(crate) fn new(file: File, venue: Venue) -> Self {
        Self {
            state: Commuter::new(venue, State::new(file)),
            backlog: None,
            freshness: Freshness::default(),
        }
    }

    /// Runs many synchronous steps on the file in one hop, after all earlier calls.
    pub async fn run<T: Send + 'static>(
        &mut self,
        steps: impl FnOnce(&File) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        self.state.at_home(|state| state.unreported.take()).await.map_or(Ok(()), Err)?;
        let job = |state: &mut State| {
            state.answer = None;
            steps(state.settled()?)
        };
        self.state.run(job).await
    }

    /// Reads from the position, as `AsyncReadExt::read` does. Unlike that, it never takes the
    /// answer of a read that was dropped, and leaves none for the next.
    pub fn read<'a>(&'a mut self, buffer: &'a mut [u8]) -> ReadFuture<'a> {
        ReadFuture { call: self.freshness.new_call(), file: self, buffer }
    }

    /// Reads at an offset, and leaves the position where it is.
    pub async fn read_at(&mut self, buffer: &mut [u8], offset: u64) -> Result<usize> {
        let mut bytes = vec![0; buffer.len()];
        let (len, bytes) =
            self.run(move |file| Ok((file.read_at(&mut bytes, offset)?, bytes))).await?;
        buffer[..len].copy_from_slice(&bytes[..len]);
        Ok(len)
    }

    /// Fills the buffer from an offset, or fails with `UnexpectedEof`.
    pub async fn read_exact_at(&mut self, buffer: &mut [u8], offset: u64) -> Result<()> {
        let mut bytes = vec![0; buffer.len()];
        let read = move |file: &File| file.read_exact_at(&mut bytes, offset).map(|()| bytes);
        buffer.copy_from_slice(&self.run(read).await?);
        Ok(())
    }

    /// Writes at an offset, and leaves the position where it is.
    pub async fn write_at(&mut self, data: &[u8], offset: u64) -> Result<usize> {
        let data = data.to_vec();
        self.run(move |file| file.write_at(&data, offset)).await
    }

    /// Writes all of the data at an offset.
    pub async fn write_all_at(&mut self, data: &[u8], offset: u64) -> Result<()> {
        let data = data.to_vec();
        self.run(move |file| file.write_all_at(&data, offset)).await
    }

    /// Cuts the file, or extends it with zeros. The position stays.
    pub async fn set_len(&mut self, len: u64) -> Result<()> {
        self.run(move |file| file.set_len(len)).await
    }

    /// Moves to the first data at or after `offset`: [`File::seek_data`].
    pub async fn seek_data(&mut self, offset: u64) -> Result<Option<u64>> {
        self.run(move |file| file.seek_data(offset)).await
    }

    /// Moves to the first hole at or after `offset`: [`File::seek_hole`].
    pub async fn seek_hole(&mut self, offset: u64) -> Result<Option<u64>> {
        self.run(move |file| file.seek_hole(offset)).await
    }

    /// Reserves space for a range: [`File::allocate`].
    pub async fn allocate(&mut self, offset: u64, len: u64) -> Result<()> {
        self.run(move |file| file.allocate(offset, len)).await
    }

    /// Turns a range into a hole: [`File::punch_hole`].
    pub async fn punch_hole(&mut self, offset: u64, len: u64) -> Result<()> {
        self.run(move |file| file.punch_hole(offset, len)).await
    }

    /// The value of an extended attribute, if the file has it.
    pub async fn get_xattr(&mut self, name: impl AsRef<OsStr>) -> Result<Option<Vec<u8>>> {
        let name = name.as_ref().to_owned();
        self.run(move |file| file.get_xattr(name)).await
    }

    /// The names of the extended attributes.
    pub async fn list_xattrs(&mut self) -> Result<Vec<OsString>> {
        self.run(File::list_xattrs).await
    }

    /// Adds or replaces an extended attribute.
    pub async fn set_xattr(
        &mut self,
        name: impl AsRef<OsStr>,
        value: impl AsRef<[u8]>,
    ) -> Result<()> {
        let (name, value) = (name.as_ref().to_owned(), value.as_ref().to_owned());
        self.run(move |file| file.set_xattr(name, value)).await
    }

    /// Removes an extended attribute.
    pub async fn remove_xattr(&mut self, name: impl AsRef<OsStr>) -> Result<()> {
        let name = name.as_ref().to_owned();
        self.run(move |file| file.remove_xattr(name)).await
    }

    /// Describes the file.
    pub async fn metadata(&mut self) -> Result<Metadata> {
        self.run(File::metadata).await
    }

    /// Makes the content and the metadata durable.
    pub async fn sync_all(&mut self) -> Result<()> {
        self.run(File::sync_all).await
    }

    /// Makes the content durable, and as much metadata as reading it back needs.
    pub async fn sync_data(&mut self) -> Result<()> {
        self.run(File::sync_data).await
    }

    /// A second handle that shares this one's position and lock. Flush one before using the other.
    pub async fn try_clone(&mut self) -> Result<Self> {
        let venue = self.state.venue();
        self.run(move |file| Ok(Self::new(file.try_clone()?, venue))).await
    }

    /// Changes the permissions.
    pub async fn set_permissions(&mut self, permissions: Permissions) -> Result<()> {
        self.run(move |file| file.set_permissions(permissions)).await
    }

    /// Changes the user, the group or both.
    pub async fn chown(&mut self, uid: Option<u32>, gid: Option<u32>) -> Result<()> {
        self.run(move |file| file.chown(uid, gid)).await
    }

    /// Changes the times.
    pub async fn set_times(&mut self, times: FileTimes) -> Result<()> {
        self.run(move |file| file.set_times(times)).await
    }

    /// Changes the time of the last modification.
    pub async fn set_modified(&mut self, time: SystemTime) -> Result<()> {
        self.run(move |file| file.set_modified(time)).await
    }

    /// Waits for an exclusive lock, without blocking the executor on any filesystem.
    ///
    /// It tries again at most 16 ms apart, so waiters are served in no order, and events show each
    /// attempt. Dropping the future ends the wait. An attempt that was under way may still take the lock.
    pub async fn lock(&mut self) -> Result<()> {
        self.wait_for(LockKind::Exclusive).await
    }

    /// Like [`lock`](Self::lock), for a shared lock.
    pub async fn lock_shared(&mut self) -> Result<()> {
        self.wait_for(LockKind::Shared).await
    }

    /// A thread that waits inside the system cannot be called back. It would hold up the file's
    /// other calls and the runtime's shutdown, and take the lock long after a timeout.
    async fn wait_for(&mut self, kind: LockKind) -> Result<()> {
        let mut pause = Duration::from_micros(250);
        loop {
            match self.run(move |file| Ok(file.handle().lock(kind, LockWait::Fail))).await? {
                Err(error) if error.kind() == ErrorKind::WouldBlock => {}
                outcome => return outcome,
            }
            Delay::new(pause).await;
            pause = MAX_LOCK_PAUSE.min(2 * pause);
        }
    }

    /// Takes an exclusive lock if that needs no wait.
    pub async fn try_lock(&mut self) -> Result<(), TryLockError> {
        self.run(|file| Ok(file.try_lock())).await.map_err(as_lock_error)?
    }

    /// Takes a shared lock if that needs no wait.
    pub async fn try_lock_shared(&mut self) -> Result<(), TryLockError> {
        self.run(|file| Ok(file.try_lock_shared())).await.map_err(as_lock_error)?
    }

    /// Gives up the lock.
    pub async fn unlock(&mut self) -> Result<()> {
        self.run(File::unlock).await
    }

    /// Finishes the writes and closes the file. It fails if any accepted write did.
    pub async fn close(mut self) -> Result<()> {
        poll_fn(|context| self.poll_closed(context)).await
    }

    /// Drops the file underneath, and waits for that.
    pub(crate) async fn abandon(mut self) {
        self.state.run(State::abandon).await;
        self.state.retire();
    }
}

fn as_lock_error(error: Error) -> TryLockError {
    TryLockError::Error(error.into())
}
