//! Events kept for assertions.

use std::sync::Arc;

use parking_lot::Mutex;
use twinfs_core::Operation;

use super::{Event, Eventing};

/// Collects events, in the order in which their operations ended. Clones share them.
///
/// ```
/// use twinfs::MemoryFileSystem;
/// use twinfs::decorator::Recorder;
/// use twinfs::prelude::*;
///
/// let recorder = Recorder::new();
/// let fs = MemoryFileSystem::new().decorate(recorder.eventing());
/// fs.write("a", "hello")?;
/// fs.exists("b")?;
///
/// assert_eq!(recorder.lines(), [r#"write "a": 5 bytes"#, r#"look for "b": not found"#]);
/// # Ok::<(), twinfs::Error>(())
/// ```
#[derive(Debug, Clone, Default)]
pub struct Recorder {
    events: Arc<Mutex<Vec<Event>>>,
}

impl Recorder {
    /// A recorder without events.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// A decorator that reports to this recorder.
    #[must_use]
    pub fn eventing(&self) -> Eventing {
        let events = Arc::clone(&self.events);
        Eventing::new(move |event| events.lock().push(event.clone()))
    }

    /// The events so far.
    #[must_use]
    pub fn events(&self) -> Vec<Event> {
        self.events.lock().clone()
    }

    /// The operation of each event.
    #[must_use]
    pub fn operations(&self) -> Vec<Operation> {
        self.events.lock().iter().map(Event::operation).collect()
    }

    /// Each event as it prints, without its duration.
    #[must_use]
    pub fn lines(&self) -> Vec<String> {
        self.events.lock().iter().map(|event| format!("{event:#}")).collect()
    }

    /// Forgets the events so far.
    pub fn clear(&self) {
        self.events.lock().clear();
    }
}
