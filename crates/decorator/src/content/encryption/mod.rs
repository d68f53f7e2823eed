//! Authenticated encryption of file content.

mod checkpoint;
mod cipher;
mod content;
mod creation;
mod damage;
mod decorator;
mod edit;
mod handle;
mod header;
mod journal;
mod key;
mod layout;
mod lifecycle;
mod open;
mod read;
mod sequential;
mod shared;
mod state;
mod stored;
mod streaming;
mod upkeep;

pub use damage::DecryptFailure;
pub use decorator::Encryption;
pub use key::Key;
