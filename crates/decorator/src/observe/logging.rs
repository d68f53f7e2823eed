//! Events as records of `tracing` or `log`.

use tracing::field;
use tracing::level_filters::LevelFilter;

use crate::Decorator;
use crate::observe::eventing::{Event, Listener, Outcome, Reason, Reporter};
use crate::observe::intercept::names::*;

const TARGET: &str = "twinfs";

/// How much a record matters, as in `tracing` and `log`. The least comes first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum LogLevel {
    /// `TRACE`.
    Trace,
    /// `DEBUG`.
    Debug,
    /// `INFO`.
    Info,
    /// `WARN`.
    Warn,
    /// `ERROR`.
    Error,
}

/// Logs each [`Event`] under the target `twinfs`, at [`Debug`](LogLevel::Debug) unless told
/// otherwise.
///
/// A record goes to the `tracing` subscriber if that wants it, and otherwise to the `log` logger.
/// Its message is the event's line. In `tracing` it also has the fields `operation` and
/// `duration_ns`, and those of `path`, `second_path`, `offset`, `bytes`, `exists`, `error` and
/// `os_error` that apply.
///
/// The content of files is never logged. Paths and errors are escaped, so that a name can neither
/// start a line nor steer a terminal. While nobody listens, no event is made and no clock is read.
///
/// ```
/// use twinfs::MemoryFileSystem;
/// use twinfs::decorator::{LogLevel, Logging};
/// use twinfs::prelude::*;
///
/// let logging = Logging::new().level(LogLevel::Trace).failure_level(LogLevel::Warn);
/// let fs = MemoryFileSystem::new().decorate(logging);
/// fs.write("notes.txt", "hello")?; // TRACE twinfs: write "notes.txt": 5 bytes [2.1µs]
/// # Ok::<(), twinfs::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct Logging(Reporter<Levels>);

impl Logging {
    /// Logs everything at [`Debug`](LogLevel::Debug).
    pub const fn new() -> Self {
        Self(Reporter(Levels { usual: LogLevel::Debug, failure: None }))
    }

    /// Sets the level of the records.
    pub const fn level(mut self, level: LogLevel) -> Self {
        self.0.0.usual = level;
        self
    }

    /// Gives failed operations a level of their own.
    pub const fn failure_level(mut self, level: LogLevel) -> Self {
        self.0.0.failure = Some(level);
        self
    }

    #[inline]
    fn interceptor(&self, _: &dyn FileSystem) -> &Reporter<Levels> {
        &self.0
    }
}

impl Default for Logging {
    fn default() -> Self {
        Self::new()
    }
}

#[deny(clippy::missing_trait_methods)]
impl Decorator for Logging {
    crate::observe::intercept::intercept_all!();
}

/// Expands `$body!` with the level as each crate names it, since `tracing` needs a constant.
macro_rules! at_level {
    ($level:expr, $body:ident) => {
        match $level {
            LogLevel::Trace => $body!(tracing::Level::TRACE, log::Level::Trace),
            LogLevel::Debug => $body!(tracing::Level::DEBUG, log::Level::Debug),
            LogLevel::Info => $body!(tracing::Level::INFO, log::Level::Info),
            LogLevel::Warn => $body!(tracing::Level::WARN, log::Level::Warn),
            LogLevel::Error => $body!(tracing::Level::ERROR, log::Level::Error),
        }
    };
}

#[derive(Debug, Clone, Copy)]
struct Levels {
    usual: LogLevel,
    failure: Option<LogLevel>,
}

impl Levels {
    #[inline(never)]
    fn is_any_wanted(self) -> bool {
        is_wanted(self.usual) || self.failure.is_some_and(is_wanted)
    }
}

impl Listener for Levels {
    #[inline]
    fn is_listening(&self) -> bool {
        let is_all_off =
            LevelFilter::current() == LevelFilter::OFF && log::max_level() == log::LevelFilter::Off;
        !is_all_off && self.is_any_wanted()
    }

    /// All logging goes to one place, and no handler lives at this address.
    fn identity(&self) -> usize {
        0
    }

    fn hear(&self, event: &Event) {
        let exists = match event.outcome() {
            Outcome::Exists(answer) => Some(*answer),
            _ => None,
        };
        // Falling back by hand spares the application `tracing`'s own `log` feature, which would
        // change its other records too, and goes silent once any subscriber has been set.
        macro_rules! record {
            ($tracing:expr, $log:expr) => {
                if tracing::event_enabled!(target: TARGET, $tracing) {
                    tracing::event!(
                        target: TARGET,
                        $tracing,
                        operation = ?event.operation(),
                        path = event.path().map(field::debug),
                        second_path = event.second_path().map(field::debug),
                        offset = event.offset(),
                        bytes = event.bytes(),
                        exists,
                        error = event.error().map(|error| field::display(Reason(error))),
                        os_error = event.error().and_then(|error| error.raw_os_error()),
                        duration_ns = u64::try_from(event.duration().as_nanos()).ok(),
                        "{event}",
                    );
                } else {
                    log::log!(target: TARGET, $log, "{event}");
                }
            };
        }
        at_level!(event.error().and(self.failure).unwrap_or(self.usual), record);
    }
}

fn is_wanted(level: LogLevel) -> bool {
    macro_rules! enabled {
        ($tracing:expr, $log:expr) => {
            tracing::event_enabled!(target: TARGET, $tracing)
                || log::log_enabled!(target: TARGET, $log)
        };
    }
    at_level!(level, enabled)
}
