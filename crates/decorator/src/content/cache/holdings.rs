//! What a cache shares with its handles.

use std::path::Path;
use std::sync::Arc;

use parking_lot::Mutex;

use super::entries::{Entry, Question, cost};
use super::policy::CachePolicy;
use super::state::{State, Ticket};

#[derive(Clone)]
pub(super) struct Holdings {
    pub(super) state: Arc<Mutex<State>>,
    pub(super) policy: Arc<dyn CachePolicy>,
    pub(super) max_bytes: u64,
}

impl Holdings {
    /// Whether so much content would be kept.
    pub(super) fn wants(&self, path: &Path, len: u64) -> bool {
        cost(path.as_os_str(), 0).saturating_add(len) <= self.max_bytes
            && self.policy.admits(path, len)
    }

    pub(super) fn admit(&self, question: Question, path: &Path, entry: Entry, ticket: Ticket) {
        self.state.lock().admit((question, path.as_os_str()), entry, ticket, self.max_bytes);
    }
}
