//! The filesystem against two servers that each test starts on loopback: s3s-fs, a real S3 server,
//! and `flat`, which has flat keys and can spoil a reply at any point.

mod backup;
mod clients;
#[cfg(any(feature = "azure", feature = "gcs"))]
mod clouds;
mod conformance;
mod copying;
mod credentials;
mod directories;
mod doubts;
mod failures;
mod flat;
mod layers;
mod markers;
mod memory;
mod races;
mod reading;
mod requests;
mod secrets;
mod server;
mod settings;
mod staged;
mod sweep;
mod threads;
mod twin;
mod writing;
