//! The decorators that work on content: `Encryption`, `Transform` with `Gzip`, and `Cache`.

mod bucket;
mod cache;
mod conformance;
mod encryption;
mod features;
mod fixtures;
#[cfg(unix)]
mod kills;
mod scripts;
mod transform;
