//! Power cuts: what is durable, and the states that losing the rest can leave.
//!
//! The functions here are generic or `#[inline]` so that only a program that cuts the power has
//! them compiled, with all of std's code behind them.

mod cuts;
mod explore;
mod fingerprint;
mod guarantee;
mod history;
mod outcome;
mod replay;
mod shrink;
mod state;
mod tracker;

pub use explore::{CrashStates, crash_states};
#[doc(hidden)]
pub use guarantee::{Assured, Guarantee, Loss};
pub use state::{CrashState, Fate, Step};
pub use tracker::Durability;
