//! What each operating system does with names.

pub(crate) mod case;
mod matching;
pub mod os_bytes;

pub use case::CaseRule;
pub use matching::Matching;
