//! The layers that see calls and change nothing.

mod eventing;
pub(crate) mod intercept;
mod logging;

pub use eventing::{Event, Eventing, Outcome, Recorder};
pub use logging::{LogLevel, Logging};
