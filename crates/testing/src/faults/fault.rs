//! What goes wrong, where and when.

use std::sync::Arc;
use std::time::Duration;
use std::{fmt, io};

use twinfs_core::{Error, ErrorCode, Flavor, Operation};

/// Something to go wrong, for [`Faults`](super::Faults) to inject.
///
/// A constructor says what happens. [`on`](Self::on) and [`path`](Self::path) narrow the calls
/// that it matches, which are otherwise all. [`nth`](Self::nth), [`from_nth`](Self::from_nth) or
/// [`chance`](Self::chance) picks among those, and otherwise it strikes every time.
///
/// ```
/// use twinfs::testing::Fault;
/// use twinfs::{ErrorCode, Operation};
///
/// let third_log_write = Fault::code(ErrorCode::StorageFull).on(Operation::Write).path("*.log").nth(3);
/// ```
#[derive(Debug, Clone)]
#[must_use = "a fault does nothing until it is given to `Faults`"]
pub struct Fault {
    pub(super) effect: Effect,
    /// Empty for all.
    pub(super) operations: Vec<Operation>,
    /// Empty for all.
    pub(super) patterns: Vec<String>,
    pub(super) trigger: Trigger,
    pub(super) moment: Moment,
}

#[derive(Debug, Clone)]
pub(super) enum Effect {
    Fail(ErrorMaker),
    Interrupt,
    Short(usize),
    Delay(Duration),
}

#[derive(Debug, Clone, Copy)]
pub(super) enum Trigger {
    Always,
    Nth(u64),
    FromNth(u64),
    Chance { probability: f64, seed: u64 },
}

/// When an error strikes, as against the call that it is about.
#[derive(Debug, Clone, Copy)]
pub(super) enum Moment {
    Instead,
    After,
}

#[derive(Clone)]
pub(super) struct ErrorMaker(pub(super) Arc<dyn Fn(Flavor) -> Error + Send + Sync>);

impl fmt::Debug for ErrorMaker {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("..")
    }
}

/// What happens.
impl Fault {
    /// Fails as the operating system does, with the number and words of the filesystem's flavour.
    pub fn code(code: ErrorCode) -> Self {
        Self::failing(move |flavor| Error::from_code(code, flavor))
    }

    /// Fails with an [`io::ErrorKind`], an [`io::Error`] or an [`Error`], which is cloned for each
    /// call.
    pub fn error(error: impl Into<Error>) -> Self {
        let error = error.into();
        Self::failing(move |_| error.clone())
    }

    /// Fails with a new error each time, which keeps a payload that cloning would turn into text.
    pub fn error_with(make: impl Fn() -> io::Error + Send + Sync + 'static) -> Self {
        Self::failing(move |_| make().into())
    }

    /// Fails a `read`, `write`, `read_at` or `write_at` of an open file with
    /// [`Interrupted`](io::ErrorKind::Interrupted), as a signal does.
    ///
    /// So that a loop which retries comes to an end, no fault interrupts one operation on one path
    /// twice in a row, unless [`nth`](Self::nth) names the second.
    pub fn interrupt() -> Self {
        Self::new(Effect::Interrupt)
    }

    /// Lets a `read`, `write`, `read_at` or `write_at` of an open file move at most `max` bytes.
    pub fn short(max: usize) -> Self {
        Self::new(Effect::Short(max))
    }

    /// Sleeps before the call.
    pub fn delay(duration: Duration) -> Self {
        Self::new(Effect::Delay(duration))
    }

    fn failing(make: impl Fn(Flavor) -> Error + Send + Sync + 'static) -> Self {
        Self::new(Effect::Fail(ErrorMaker(Arc::new(make))))
    }

    fn new(effect: Effect) -> Self {
        let (operations, patterns) = (Vec::new(), Vec::new());
        Self { effect, operations, patterns, trigger: Trigger::Always, moment: Moment::Instead }
    }

    /// Lets the call take effect and fails it all the same, as when a server's reply is lost.
    /// Otherwise a call that fails changes nothing.
    pub fn after_effect(mut self) -> Self {
        self.moment = Moment::After;
        self
    }
}

/// Where and when.
impl Fault {
    /// Matches only this operation. Call it again to match several.
    pub fn on(mut self, operation: Operation) -> Self {
        self.operations.push(operation);
        self
    }

    /// Matches only calls with a path that fits this glob. Call it again to match several.
    ///
    /// The syntax is that of [`WalkOptions::glob`](twinfs_core::search::WalkOptions::glob). A glob
    /// that starts with a root must match the whole path. Any other matches its end, as `*.log`
    /// does `/var/app.log`. The path is the one that the caller wrote, or opened, and no link in it
    /// is followed.
    ///
    /// The temporary file that `write_atomic` or a copy fills also counts as the file that it is
    /// going to be, if that one's name has at most 100 bytes.
    pub fn path(mut self, glob: impl Into<String>) -> Self {
        self.patterns.push(glob.into());
        self
    }

    /// Strikes only the `n`th matching call. The first is 1.
    pub fn nth(mut self, n: u64) -> Self {
        self.trigger = Trigger::Nth(n);
        self
    }

    /// Strikes the `n`th matching call and all after it, as when a disk dies.
    pub fn from_nth(mut self, n: u64) -> Self {
        self.trigger = Trigger::FromNth(n);
        self
    }

    /// Strikes each matching call with a probability from 0 to 1. The same seed strikes the same
    /// calls.
    pub fn chance(mut self, probability: f64, seed: u64) -> Self {
        self.trigger = Trigger::Chance { probability, seed };
        self
    }
}
