//! What each operating system does with names, and the one walk that follows links by those rules.

#[doc(hidden)]
pub mod ask;
mod case;
mod matching;
#[doc(hidden)]
mod name_rule;
pub mod os_bytes;
#[doc(hidden)]
mod syntax;
#[doc(hidden)]
mod table;
#[doc(hidden)]
pub mod walk;
#[doc(hidden)]
pub mod windows_path;

pub use ask::Glance;
pub use case::CaseRule;
pub use matching::Matching;
pub use name_rule::NameRule;
pub use syntax::Syntax;
pub use table::*;
