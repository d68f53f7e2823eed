//! Text as people save it: with or without a byte-order mark, in UTF-8, UTF-16, UTF-32 or a code
//! page, and with any line ending.
//!
//! The calls are [`read_text`](crate::FileSystemExt::read_text),
//! [`read_lines`](crate::FileSystemExt::read_lines),
//! [`write_text`](crate::FileSystemExt::write_text),
//! [`write_lines`](crate::FileSystemExt::write_lines) and
//! [`append_lines`](crate::FileSystemExt::append_lines). Each has a `_with` form that takes
//! [`TextOptions`].
//!
//! ```
//! # use twinfs::prelude::*;
//! # let fs = twinfs::MemoryFileSystem::linux();
//! fs.write("saved.txt", b"\xFF\xFEa\0\r\0\n\0b\0")?;
//! fs.append_lines("saved.txt", ["c"])?;
//! assert_eq!(fs.read_text("saved.txt")?, "a\r\nb\r\nc\r\n");
//! # Ok::<(), std::io::Error>(())
//! ```

mod append;
mod decoder;
mod diagnosis;
mod encoding;
mod endings;
mod foreign;
mod lines;
mod options;
#[cfg(feature = "code-pages")]
mod page;
mod reader;
mod unicode;

use std::io::ErrorKind;
use std::path::Path;

pub(crate) use append::append_lines;
use decoder::Decoder;
use diagnosis::{BLOCK_LEN, Fault};
pub use encoding::{Encoding, UnknownEncoding};
pub use lines::Lines;
use options::Choice;
pub use options::{LineEnding, TextOptions};

use crate::{Error, FileSystem, Operation, Result, ResultExt};

#[inline]
pub(crate) fn read(fs: &dyn FileSystem, path: &Path, options: &TextOptions) -> Result<String> {
    let bytes = fs.read_file(path)?;
    let mut text = String::new();
    let out_of_memory = |_| Error::from(ErrorKind::OutOfMemory).at(Operation::Read, path);
    text.try_reserve(bytes.len()).map_err(out_of_memory)?;
    match decode(&bytes, options.choose(fs, path), &mut text) {
        Ok(()) => Ok(text),
        Err(fault) => Err(fault.on_line(line_of_end(&text)).at(Operation::Read, path)),
    }
}

/// It goes a block at a time, so that all the searches of a block find it in the cache.
#[inline]
fn decode(bytes: &[u8], choice: Choice, text: &mut String) -> Result<(), Fault> {
    let mut decoder = Decoder::new(bytes, choice)?;
    let mut rest = &bytes[decoder.mark_len()..];
    while rest.len() > BLOCK_LEN {
        rest = &rest[decoder.decode(&rest[..BLOCK_LEN], false, text)?..];
    }
    decoder.decode(rest, true, text).map(drop)
}

fn line_of_end(text: &str) -> u64 {
    (1 + text.matches(['\n', '\r']).count() - text.matches("\r\n").count()) as u64
}

/// Everything is encoded before the file is touched, so text that does not fit loses nothing.
#[inline]
pub(crate) fn write(
    fs: &dyn FileSystem,
    path: &Path,
    text: &str,
    options: &TextOptions,
) -> Result<()> {
    let bytes = options.choose(fs, path).encoding.encode(text).at(Operation::Write, path)?;
    fs.write_file(path, &bytes)
}
