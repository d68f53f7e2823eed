//! Random scripts of filesystem calls. The language is the referee's, in `crates/testing`.

pub use twinfs::testing::script::*;
