//! Making calls fail on demand.

mod fault;
mod injector;
mod rule;
mod sweep;

use std::sync::Arc;

pub use fault::Fault;
use injector::{Injector, State};
use parking_lot::Mutex;
use rule::Rule;
pub use sweep::{FaultSweep, SweepError};
use twinfs_core::{Credentials, Error, ResultExt, shortcut};
use twinfs_decorator::internal::names::*;
use twinfs_decorator::{Decorate, Decorator};

/// A decorator that injects [`Fault`]s into any filesystem and the files opened through it.
///
/// Clones share their faults, so keep one to add and clear them while the code under test runs.
/// When several strike one call, delays and short counts all apply, and the first error wins.
///
/// ```
/// use twinfs::prelude::*;
/// use twinfs::testing::{Fault, Faults};
/// use twinfs::{ErrorCode, MemoryFileSystem, Operation};
///
/// let faults = Faults::new();
/// let fs = MemoryFileSystem::linux().decorate(faults.clone());
/// fs.write("save.dat", "old")?;
///
/// faults.add(Fault::code(ErrorCode::StorageFull).on(Operation::Write))?;
/// assert_eq!(
///     fs.write("save.dat", "new").unwrap_err().to_string(),
///     r#"failed to write "save.dat": No space left on device (os error 28)"#,
/// );
/// assert_eq!(fs.read("save.dat")?, b""); // The open had emptied it already.
/// # Ok::<(), twinfs::Error>(())
/// ```
///
/// # What counts as a call
///
/// Each method of the filesystem or of an open file is one call, except those that can stop
/// halfway:
///
/// | Method | Calls |
/// |---|---|
/// | `read` | `Open`, `Read` |
/// | `write` | `Open`, `Write` until all is written, `Close` |
/// | `copy` | `Copy`, then each step on the two files |
/// | `remove_dir_all` | `RemoveDirAll`, then each listing and removal |
///
/// A listing fails when it starts, and not between entries. [`File::close`] is a call, and a drop
/// is not.
#[derive(Debug, Clone, Default)]
pub struct Faults {
    state: Arc<Mutex<State>>,
}

impl Faults {
    /// No faults yet.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a fault, also for files that are open already. It counts calls from now on.
    ///
    /// # Errors
    /// `InvalidInput` if the fault makes no sense, such as a malformed glob or `nth(0)`.
    #[inline]
    pub fn add(&self, fault: Fault) -> Result<()> {
        let rule = Rule::new(fault)?;
        self.state.lock().rules.push(rule);
        Ok(())
    }

    /// Removes every fault, so that the filesystem works again.
    pub fn clear(&self) {
        self.state.lock().rules.clear();
    }

    /// Every error injected so far, each with the operation and paths that it struck.
    #[must_use]
    pub fn injected(&self) -> Vec<Error> {
        self.state.lock().injected.clone()
    }

    /// How many calls the faults have matched so far, whether or not they struck.
    #[must_use]
    pub fn matched(&self) -> u64 {
        self.state.lock().rules.iter().map(|rule| rule.matched).sum()
    }

    fn interceptor(&self, inner: &dyn FileSystem) -> Injector {
        Injector { state: Arc::clone(&self.state), properties: inner.properties() }
    }
}

#[deny(clippy::missing_trait_methods)]
impl Decorator for Faults {
    twinfs_decorator::__intercept_steps!();

    /// The default would read until the end shows, and so make a second `Read` of each file.
    #[inline]
    fn read_file(&self, inner: &dyn FileSystem, path: &Path) -> Result<Vec<u8>> {
        let mut data = Vec::new();
        self.open_file(inner, path, OpenOptions::new().read(true))
            .and_then(|file| file.handle().read_to_end(&mut data))
            .at(Operation::Read, path)?;
        Ok(data)
    }

    #[inline]
    fn write_file(&self, inner: &dyn FileSystem, path: &Path, data: &[u8]) -> Result<()> {
        shortcut::write_file(&inner.decorate(self), path, data)
    }

    #[inline]
    fn copy_file(&self, inner: &dyn FileSystem, from: &Path, to: &Path) -> Result<u64> {
        let steps = || shortcut::copy_file(&inner.decorate(self), from, to);
        self.interceptor(inner).call(Call::between(Operation::Copy, from, to), steps)
    }

    #[inline]
    fn delete_tree(&self, inner: &dyn FileSystem, path: &Path) -> Result<()> {
        // The disk's own way cannot be led astray by a link that is swapped in meanwhile.
        if self.state.lock().rules.is_empty() {
            return inner.delete_tree(path);
        }
        let steps = || shortcut::delete_tree(&inner.decorate(self), path);
        self.interceptor(inner).call(Call::at(Operation::RemoveDirAll, path), steps)
    }

    fn credentials(&self, inner: &dyn FileSystem) -> Option<Credentials> {
        inner.credentials()
    }

    /// A delay may be added at any time.
    fn properties(&self, inner: &dyn FileSystem) -> Properties {
        inner.properties().with_blocking(true)
    }

    fn properties_at(&self, inner: &dyn FileSystem, path: &Path) -> Properties {
        inner.properties_at(path).with_blocking(true)
    }
}
