//! The default shortcuts of [`FileSystem`], built from its other methods.
//!
//! A back end or decorator whose faster way applies only sometimes falls back on these. Each
//! takes the steps that std takes, so that it meets the same error first.
//!
//! # Errors
//!
//! Each fails with the error of the step that failed, under its own [`Operation`] and paths.
#![expect(clippy::missing_errors_doc, reason = "said once for the module")]

mod copy;
mod resolve;
mod tree;

use std::io::{self, Read, Write};
use std::path::Path;

pub use copy::copy_file;
pub use resolve::resolve_path;
pub(crate) use tree::create_dir_all;
pub use tree::delete_tree;

use crate::file::{Reader, not_utf8, reserve};
use crate::{FileSystem, OpenOptions, Operation, Result, ResultExt, Symlinks};

/// Opens the file and reads it to the end.
pub fn read_file<F: FileSystem + ?Sized>(fs: &F, path: &Path) -> Result<Vec<u8>> {
    let read = || -> Result<_> {
        let file = fs.open_file(path, OpenOptions::new().read(true))?;
        let mut data = Vec::new();
        // The length is only a hint, and std too goes on without it.
        reserve(&mut data, file.metadata().map_or(0, |metadata| metadata.len()))?;
        Reader(|buffer: &mut [u8]| file.handle().read(buffer)).read_to_end(&mut data)?;
        Ok(data)
    };
    read().at(Operation::Read, path)
}

#[inline]
pub(crate) fn read_to_string<F: FileSystem + ?Sized>(fs: &F, path: &Path) -> Result<String> {
    String::from_utf8(fs.read_file(path)?).map_err(|_| not_utf8()).at(Operation::Read, path)
}

/// Creates or truncates the file, writes the data and closes it.
pub fn write_file<F: FileSystem + ?Sized>(fs: &F, path: &Path, data: &[u8]) -> Result<()> {
    write_with(fs, path, data, OpenOptions::new().write(true).create(true).truncate(true))
}

pub(crate) fn append_file<F: FileSystem + ?Sized>(fs: &F, path: &Path, data: &[u8]) -> Result<()> {
    write_with(fs, path, data, OpenOptions::new().append(true).create(true))
}

fn write_with<F: FileSystem + ?Sized>(
    fs: &F,
    path: &Path,
    data: &[u8],
    options: &OpenOptions,
) -> Result<()> {
    let write = || -> Result<_> {
        let mut file = fs.open_file(path, options)?;
        file.write_all(data)?;
        file.close()
    };
    write().at(Operation::Write, path)
}

/// Asks for the metadata, and takes `NotFound` for a no.
pub fn entry_exists<F: FileSystem + ?Sized>(fs: &F, path: &Path) -> Result<bool> {
    match fs.stat_entry(path, Symlinks::Follow) {
        Ok(_) => Ok(true),
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(false),
        Err(error) => Err(error.at(Operation::Exists, path)),
    }
}
