//! One hook for every call on a filesystem and on its open files. Events, logs and faults are
//! built on it.

mod call;
mod handle;
mod methods;

use std::fmt::Debug;
use std::path::Path;

pub use call::{Answer, Call};
use handle::Intercepted;
pub(crate) use methods::intercept_all;
use twinfs_core::{File, FileSystem, OpenOptions, Operation, Properties, Result};

/// Stands around each call. Every open file holds a clone.
#[expect(clippy::missing_errors_doc, reason = "each fails as its call does")]
pub trait Interceptor: Clone + Debug + Send + Sync + 'static {
    /// Whether it never changes a call, so that a file of the host may be lent past it.
    const ONLY_OBSERVES: bool = false;

    /// Whether calls may pass it by for now. Asking first spares them their description, which the
    /// compiler would otherwise write to the stack whether or not it is read.
    #[inline]
    fn is_idle(&self) -> bool {
        false
    }

    /// Makes the call with `run`, or answers in its place.
    fn call<T: Answer>(&self, call: Call<'_>, run: impl FnOnce() -> Result<T>) -> Result<T>;

    /// A read or write that may move fewer than `len` bytes. `run` takes how many to ask for.
    #[inline]
    fn transfer(
        &self,
        call: Call<'_>,
        len: usize,
        run: impl FnOnce(usize) -> Result<usize>,
    ) -> Result<usize> {
        self.call(call, || run(len))
    }

    /// A file is dropped, which closes it where no error can be heard.
    fn dropped(&self, call: Call<'_>, run: impl FnOnce());

    /// One that does more than observe may wait.
    #[inline]
    fn shown(&self, properties: Properties) -> Properties {
        properties.with_blocking(properties.can_block() || !Self::ONLY_OBSERVES)
    }

    /// Opens a file whose calls are intercepted in turn.
    #[inline]
    fn open(&self, inner: &dyn FileSystem, path: &Path, options: &OpenOptions) -> Result<File> {
        let file = if self.is_idle() {
            inner.open_file(path, options)?
        } else {
            let call = Call { options: Some(options), ..Call::at(Operation::Open, path) };
            self.call(call, || inner.open_file(path, options))?
        };
        Ok(file.decorate(Intercepted::new(self.clone(), path)))
    }
}

/// The names that the macros of this module use.
pub mod names {
    pub use std::path::{Path, PathBuf};

    pub use twinfs_core::internal::Glance;
    pub use twinfs_core::watch::{WatchScope, Watcher};
    pub use twinfs_core::{
        DirOptions, File, FileSystem, Metadata, MoveMode, OpenOptions, Operation, Place,
        Properties, ReadDir, Result, Space, SymlinkKind, Symlinks, Update,
    };

    pub use super::{Call, Interceptor};
}
