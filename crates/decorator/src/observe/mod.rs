//! The layers that stand around calls, and change neither names nor content.

mod around;
mod eventing;
pub(crate) mod intercept;
mod logging;

pub use around::{Around, Next, Reply};
pub use eventing::{Event, Eventing, Outcome, Recorder};
pub use intercept::Call;
pub use logging::{LogLevel, Logging};
