//! The layers that change or keep the content of files, and leave their names alone.

mod cache;
mod described;
#[cfg(feature = "encryption")]
mod encryption;
#[cfg(feature = "gzip")]
mod gzip;
mod per_file;
mod recent;
mod refusal;
mod tracked;
mod transform;
mod unnoticed;
mod version;

pub use cache::{Cache, CachePolicy, CacheStats, Freshness};
#[cfg(feature = "encryption")]
pub use encryption::{DecryptFailure, Encryption, Key};
#[cfg(feature = "gzip")]
pub use gzip::{Gzip, GzipCodec};
pub use transform::{Codec, TornEnd, Transform};
