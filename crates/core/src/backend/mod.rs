//! Read-only back ends from three small functions.
//!
//! A [`Catalog`] says what is at a plain path, and [`CatalogFileSystem`] makes a whole filesystem
//! of that. For files that are built into the program, no catalog need be written:
//!
//! ```
//! use twinfs::{backend::CatalogFileSystem, prelude::*};
//!
//! // `include_bytes!` gives such content.
//! let assets = CatalogFileSystem::from_static(&[
//!     ("index.html", b"<h1>Hello</h1>"),
//!     ("css/site.css", b"h1 { color: teal }"),
//! ])?;
//! assert_eq!(assets.read_to_string("/css/../index.html")?, "<h1>Hello</h1>");
//! assert!(assets.metadata("css")?.is_dir());
//! # Ok::<(), twinfs::Error>(())
//! ```

mod catalog;
mod filesystem;
mod handle;
#[doc(hidden)]
pub(crate) mod refusal;
mod seekable;
mod static_files;

pub use catalog::Catalog;
pub use filesystem::CatalogFileSystem;
