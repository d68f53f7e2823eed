//! One typed event for each operation.

mod event;
mod recorder;
mod report;

use std::fmt;
use std::sync::Arc;

pub(crate) use event::Reason;
pub use event::{Event, Outcome};
pub use recorder::Recorder;
pub(crate) use report::{Listener, Reporter};

use crate::Decorator;
use crate::observe::intercept::names::*;

/// Calls a handler with one [`Event`] for each operation, on the filesystem or on a file opened
/// through it.
///
/// `read`, `write`, `copy` and `remove_dir_all` are one event each. What `FileSystemExt` builds
/// from several calls, such as `append` or `create_dir_all`, shows as those calls. Dropping a file
/// is a [`Close`](Operation::Close).
///
/// The handler runs on the caller's thread once the operation has ended, with no lock of this
/// decorator held. So it may use the filesystem, and what it does there is not reported back to
/// it. A decorator further out may hold a lock meanwhile: put `Eventing` outermost if its handler
/// calls the whole chain.
///
/// ```
/// use std::sync::mpsc;
/// use twinfs::MemoryFileSystem;
/// use twinfs::decorator::{Event, Eventing};
/// use twinfs::prelude::*;
///
/// let (sender, lines) = mpsc::channel();
/// let fs = MemoryFileSystem::new().decorate(Eventing::new(move |event: &Event| {
///     sender.send(format!("{event:#}")).unwrap();
/// }));
///
/// fs.write("notes.txt", "hello")?;
/// assert_eq!(lines.recv().unwrap(), r#"write "notes.txt": 5 bytes"#);
/// # Ok::<(), twinfs::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Eventing(Reporter<Handler>);

impl Eventing {
    /// Reports to `handler`. To collect the events instead, see [`Recorder`].
    #[must_use]
    pub fn new(handler: impl Fn(&Event) + Send + Sync + 'static) -> Self {
        Self(Reporter(Handler(Arc::new(handler))))
    }

    fn interceptor(&self, _: &dyn FileSystem) -> &Reporter<Handler> {
        &self.0
    }
}

#[deny(clippy::missing_trait_methods)]
impl Decorator for Eventing {
    crate::observe::intercept::intercept_all!();
}

#[derive(Clone)]
struct Handler(Arc<dyn Fn(&Event) + Send + Sync>);

impl Listener for Handler {
    fn is_listening(&self) -> bool {
        true
    }

    fn identity(&self) -> usize {
        Arc::as_ptr(&self.0).addr()
    }

    fn hear(&self, event: &Event) {
        self.0(event);
    }
}

impl fmt::Debug for Handler {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Handler").finish_non_exhaustive()
    }
}
