//! Zip and tar archives: made from any filesystem, extracted to any other, or opened as one.
//!
//! ```
//! use twinfs::{MemoryFileSystem, archive, prelude::*};
//!
//! let (laptop, server) = (MemoryFileSystem::new(), MemoryFileSystem::new());
//! laptop.create_dir("site")?;
//! laptop.write("site/index.html", "<h1>Hello</h1>")?;
//!
//! archive::create_zip(&laptop, "site", &laptop, "site.zip")?;
//! archive::extract_zip(&laptop, "site.zip", &server, "www")?;
//! assert_eq!(server.read_to_string("www/index.html")?, "<h1>Hello</h1>");
//! # Ok::<(), twinfs::Error>(())
//! ```
#![forbid(unsafe_code)]

mod entry;
mod extract;
mod filesystem;
mod format;
mod limits;
mod name;
mod progress;
mod read;
mod time;
mod write;
mod zip_format;

pub use extract::{ExtractOptions, extract_tar, extract_tar_gz, extract_with, extract_zip};
pub use filesystem::ArchiveFileSystem;
pub use format::Format;
pub use limits::Limits;
pub use progress::{Progress, Summary};
pub use write::{CreateOptions, create_tar, create_tar_gz, create_with, create_zip};

#[cfg(doctest)]
#[doc = include_str!("../../../docs/archives.md")]
mod manual {}
