//! Watching the disk: with inotify on Linux, and through notify elsewhere.

#[cfg(target_os = "linux")]
mod inotify;
#[cfg(not(target_os = "linux"))]
mod relay;
mod subject;

use std::path::Path;

#[cfg(target_os = "linux")]
use inotify::begin;
#[cfg(not(target_os = "linux"))]
use relay::begin;
use subject::Subject;
use twinfs_core::watch::{WatchScope, Watcher};
use twinfs_core::{Error, FileSystem, Result};

/// `root` is where the host has the root of `fs`, if that is not its own.
pub(crate) fn start(
    fs: &dyn FileSystem,
    root: Option<&Path>,
    path: &Path,
    scope: WatchScope,
) -> Result<Watcher> {
    begin(Subject::find(fs, root, path, scope)?)
}

fn spawn(work: impl FnOnce() + Send + 'static) -> Result<()> {
    Ok(std::thread::Builder::new().name("twinfs watch".into()).spawn(work).map(drop)?)
}

fn too_many_watches() -> Error {
    Error::new(std::io::ErrorKind::QuotaExceeded, "the system's limit on watches is reached")
}
