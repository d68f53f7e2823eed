//! Which filesystem the calls of this module reach.

use std::cell::RefCell;
use std::mem::ManuallyDrop;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, JoinHandle};

use parking_lot::RwLock;

use crate::{FileSystem, PhysicalFileSystem};

type Target = Option<Arc<dyn FileSystem>>;

thread_local! {
    /// Every scope ends before its thread does, so there is nothing to drop. Without a destructor
    /// it can also be used by the destructors of other thread-locals.
    static SCOPED: ManuallyDrop<RefCell<Target>> = const { ManuallyDrop::new(RefCell::new(None)) };
}

static GLOBAL: RwLock<Target> = RwLock::new(None);
/// Spares the lock to a process that never sets `GLOBAL`.
static GLOBAL_WAS_SET: AtomicBool = AtomicBool::new(false);

/// The filesystem to use in place of the disk, if any.
#[inline]
pub(super) fn redirection() -> Target {
    let global = || GLOBAL_WAS_SET.load(Ordering::Acquire).then(|| GLOBAL.read().clone())?;
    scoped().or_else(global)
}

#[inline]
fn scoped() -> Target {
    SCOPED.with(|scoped| scoped.borrow().clone())
}

/// Runs `work` with this thread's calls going to `fs`.
///
/// Scopes nest, and end also when `work` panics. Other threads are not affected, so tests can run
/// in parallel. A file or listing that is opened in a scope keeps to `fs` afterwards.
///
/// The scope owns `fs`. To look at a twin afterwards, pass a clone, which has the same files.
///
/// ```
/// use twinfs::prelude::*;
/// use twinfs::{MemoryFileSystem, fs};
///
/// let twin = MemoryFileSystem::with_places();
/// fs::scope(twin.clone(), || fs::write("/note", "hello"))?;
/// assert_eq!(twin.read_to_string("/note")?, "hello");
/// # Ok::<(), std::io::Error>(())
/// ```
pub fn scope<T>(fs: impl FileSystem + 'static, work: impl FnOnce() -> T) -> T {
    within(Some(Arc::new(fs)), work)
}

fn within<T>(target: Target, work: impl FnOnce() -> T) -> T {
    struct Restore(Target);

    impl Drop for Restore {
        fn drop(&mut self) {
            SCOPED.with(|scoped| scoped.replace(self.0.take()));
        }
    }

    let _outer = Restore(SCOPED.with(|scoped| scoped.replace(target)));
    work()
}

/// Makes `work` run in the scope that this thread has now, wherever it is called. It is for scoped
/// threads and thread pools. Where a closure is called many times, as in a parallel iterator, take
/// [`current`] outside it and open a [`scope`] with a clone inside.
///
/// ```
/// use twinfs::{MemoryFileSystem, fs};
///
/// fs::scope(MemoryFileSystem::with_places(), || {
///     std::thread::scope(|threads| threads.spawn(fs::inherit(|| fs::write("/a", "1"))).join())
///         .unwrap()?;
///     assert!(fs::exists("/a")?);
///     Ok::<(), std::io::Error>(())
/// })?;
/// # Ok::<(), std::io::Error>(())
/// ```
pub fn inherit<T>(work: impl FnOnce() -> T) -> impl FnOnce() -> T {
    let target = scoped();
    move || within(target, work)
}

/// Like [`thread::spawn`], but the new thread inherits this one's scope.
///
/// # Panics
/// If the system cannot start a thread. [`thread::Builder`] with [`inherit`] reports that instead.
pub fn spawn<F, T>(work: F) -> JoinHandle<T>
where
    F: FnOnce() -> T + Send + 'static,
    T: Send + 'static,
{
    thread::spawn(inherit(work))
}

/// Sends the calls of every thread that is outside a [`scope`] to `fs`.
///
/// It is for a program's `main`. Tests share a process, so they should use a scope. `fs` must not
/// itself call this module outside a scope, since such a call would come back to it without end.
pub fn set_global(fs: impl FileSystem + 'static) {
    replace_global(Some(Arc::new(fs)));
}

/// Undoes [`set_global`].
pub fn clear_global() {
    replace_global(None);
}

fn replace_global(target: Target) {
    // The old one is dropped after the lock, since its destructor may use this module.
    let old = std::mem::replace(&mut *GLOBAL.write(), target);
    GLOBAL_WAS_SET.store(true, Ordering::Release);
    drop(old);
}

/// The filesystem that this thread's calls reach now, for all that `std::fs` lacks, such as atomic
/// writes.
///
/// ```
/// use twinfs::prelude::*;
/// use twinfs::{MemoryFileSystem, fs};
///
/// fs::scope(MemoryFileSystem::with_places(), || {
///     fs::current().write_atomic("/scores", "ada 3")?;
///     assert_eq!(fs::read_to_string("/scores")?, "ada 3");
///     Ok::<(), std::io::Error>(())
/// })?;
/// # Ok::<(), std::io::Error>(())
/// ```
#[must_use]
#[inline]
pub fn current() -> Arc<dyn FileSystem> {
    redirection().unwrap_or_else(|| Arc::new(PhysicalFileSystem::new()))
}
