//! The threads on which requests run.
//!
//! A caller only ever waits on a channel, and never enters a runtime or depends on its own making
//! progress. That is why a call is safe from a plain thread and from inside any tokio runtime.

use std::io::ErrorKind;
use std::sync::{LazyLock, mpsc};

use tokio::runtime::{Builder, Runtime};
use tokio::task::AbortHandle;
use twinfs_core::{Error, Result};

/// It is never dropped, since dropping a runtime inside another one panics.
static RUNTIME: LazyLock<Result<Runtime>> = LazyLock::new(|| {
    let threads = std::thread::available_parallelism().map_or(1, usize::from).min(4);
    let mut builder = Builder::new_multi_thread();
    Ok(builder.worker_threads(threads).thread_name("twinfs-store").enable_all().build()?)
});

/// Work that is under way. Dropping it lets the work finish unwatched.
pub(crate) struct Pending<T> {
    outcome: mpsc::Receiver<Result<T>>,
    task: Option<AbortHandle>,
}

impl<T: Send + 'static> Pending<T> {
    pub(crate) fn start(work: impl Future<Output = Result<T>> + Send + 'static) -> Self {
        let (sender, outcome) = mpsc::sync_channel(1);
        let task = match &*RUNTIME {
            Ok(runtime) => Some(runtime.spawn(async move { sender.send(work.await) })),
            Err(error) => {
                let _ = sender.send(Err(error.clone()));
                None
            }
        };
        Self { outcome, task: task.map(|task| task.abort_handle()) }
    }

    /// Stops work that changes nothing, and whose outcome is no longer wanted.
    pub(crate) fn cancel(&self) {
        self.task.iter().for_each(AbortHandle::abort);
    }

    pub(crate) fn wait(self) -> Result<T> {
        let panicked = |_| Err(Error::new(ErrorKind::Other, "the object store panicked"));
        self.outcome.recv().unwrap_or_else(panicked)
    }
}
