//! What is particular to S3.
//!
//! object_store writes the requests and parses the replies. Between it and the network stands the
//! `Courier`, which signs each attempt, judges each reply and decides what is tried again.

mod action;
mod client;
mod courier;
mod credentials;
mod deletion;
mod encryption;
mod environment;
mod keyring;
mod reply;

pub(crate) use client::S3Client;
pub(crate) use courier::{Courier, with_headers};
pub use credentials::S3Credentials;
pub(crate) use deletion::with_versions;
pub use encryption::S3Encryption;
pub(crate) use environment::variable;
pub(crate) use keyring::Keyring;
