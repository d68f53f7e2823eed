//! Fixtures for the tests that cross crates.

pub mod backend;
pub mod redb_file;
pub mod script;

mod docs;
pub mod tools;

pub use docs::{assert_conforms, static_sample};
