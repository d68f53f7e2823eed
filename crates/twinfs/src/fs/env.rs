//! The directories that `std::env` tells of.

use std::io;
use std::path::{Path, PathBuf};

use super::bare;
use super::scope::redirection;
use crate::{FileSystemExt, Place};

/// The working directory. See [`std::env::current_dir`].
pub fn current_dir() -> io::Result<PathBuf> {
    redirection().map_or_else(std::env::current_dir, |fs| bare(fs.current_dir()))
}

/// Changes the working directory. See [`std::env::set_current_dir`].
pub fn set_current_dir<P: AsRef<Path>>(path: P) -> io::Result<()> {
    match redirection() {
        None => std::env::set_current_dir(path),
        Some(fs) => bare(fs.set_current_dir(path)),
    }
}

/// Where temporary files go. A filesystem that has no such place gets the host's path. See
/// [`std::env::temp_dir`].
#[must_use]
pub fn temp_dir() -> PathBuf {
    redirection().and_then(|fs| fs.locate(Place::Temp).ok()).unwrap_or_else(std::env::temp_dir)
}

/// The user's home, if it is known. See [`std::env::home_dir`].
#[must_use]
pub fn home_dir() -> Option<PathBuf> {
    redirection().map_or_else(std::env::home_dir, |fs| fs.locate(Place::Home).ok())
}

/// The path from the working directory, with no link resolved. See [`std::path::absolute`].
pub fn absolute<P: AsRef<Path>>(path: P) -> io::Result<PathBuf> {
    let path = path.as_ref();
    let Some(fs) = redirection().filter(|_| !path.as_os_str().is_empty()) else {
        return std::path::absolute(path);
    };
    let format = fs.properties().path_format();
    let whole = match format.is_absolute(path) {
        true => path.to_owned(),
        false => format.join(&bare(fs.current_dir())?, path),
    };
    // The host tidies only the paths that it could have written.
    if whole.is_absolute() { std::path::absolute(whole) } else { Ok(whole) }
}
