//! Turning calls into events for a [`Listener`].

use std::cell::RefCell;
use std::fmt::Debug;
use std::panic::{self, AssertUnwindSafe};
use std::thread;
use std::time::{Duration, Instant};

use twinfs_core::Result;
use twinfs_core::internal::HAS_CLOCK;

use super::Event;
use crate::observe::intercept::{Answer, Call, Interceptor};

/// Where events go.
pub(crate) trait Listener: Clone + Debug + Send + Sync + 'static {
    /// Whether an event is worth making. It is asked before every call.
    fn is_listening(&self) -> bool;

    /// The same for two listeners whose events go to the same place.
    fn identity(&self) -> usize;

    fn hear(&self, event: &Event);
}

/// The interceptor that tells a listener about each call once it has ended.
#[derive(Debug, Clone)]
pub(crate) struct Reporter<L>(pub(crate) L);

impl<L: Listener> Interceptor for Reporter<L> {
    const ONLY_OBSERVES: bool = true;

    #[inline]
    fn is_idle(&self) -> bool {
        !self.0.is_listening()
    }

    #[inline(never)]
    fn call<T: Answer>(&self, call: Call<'_>, run: impl FnOnce() -> Result<T>) -> Result<T> {
        let start = HAS_CLOCK.then(Instant::now);
        let result = run();
        let duration = start.map_or(Duration::ZERO, |start| start.elapsed());
        if let Some(_hearing) = Hearing::begin(self.0.identity()) {
            self.0.hear(&Event::new(call, &result, duration));
        }
        result
    }

    #[inline(never)]
    fn dropped(&self, call: Call<'_>, run: impl FnOnce()) {
        let close = || {
            let _ = self.call(call, || {
                run();
                Ok(())
            });
        };
        if thread::panicking() {
            // A handler that panics again must not turn a failed assertion into an abort.
            let _ = panic::catch_unwind(AssertUnwindSafe(close));
        } else {
            close();
        }
    }
}

thread_local! {
    /// The listeners that are hearing an event on this thread, the innermost last.
    static HEARING: RefCell<Vec<usize>> = const { RefCell::new(Vec::new()) };
}

/// Keeps a listener from hearing its own calls, which would never end.
struct Hearing;

impl Hearing {
    /// `None` if this listener is hearing already, or if the thread is too far into its exit to
    /// tell.
    fn begin(identity: usize) -> Option<Self> {
        let begin = |hearing: &RefCell<Vec<usize>>| {
            let mut hearing = hearing.borrow_mut();
            (!hearing.contains(&identity)).then(|| {
                hearing.push(identity);
                Self
            })
        };
        HEARING.try_with(begin).ok()?
    }
}

impl Drop for Hearing {
    fn drop(&mut self) {
        HEARING.with_borrow_mut(Vec::pop);
    }
}
