//! The directory that is `C:\`, and the way from a path below it to a path of the host.

use std::ffi::OsStr;
use std::os::windows::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};
use std::{fs, io};

use parking_lot::RwLock;
use twinfs_core::internal::walk::{self, Entry, Goal, Lookup, Resolved, WorkingDir};
use twinfs_core::internal::{Syntax, ask};
use twinfs_core::{ErrorCode, Flavor, Properties, Result, Symlinks};
use windows_sys::Win32::Storage::FileSystem::{FILE_SHARE_READ, FILE_SHARE_WRITE, FILE_TRAVERSE};

use crate::windows::{entry_options, require_dir};

pub(super) const SYNTAX: Syntax = Syntax::of(Properties::new(Flavor::Windows));

#[derive(Debug)]
pub(super) struct Root {
    /// Verbatim, so that Windows reads nothing into the names that are put after it.
    host_dir: PathBuf,
    _pin: fs::File,
    working_dir: RwLock<(WorkingDir, fs::File)>,
}

/// Keeps a directory from being renamed or removed, as Windows does for a working directory.
fn pin(dir: &Path) -> io::Result<fs::File> {
    require_dir(dir)?;
    let mut options = entry_options(FILE_TRAVERSE, Symlinks::Follow);
    options.share_mode(FILE_SHARE_READ | FILE_SHARE_WRITE).open(dir)
}

impl Root {
    pub(super) fn open(dir: &Path) -> io::Result<Self> {
        let host_dir = fs::canonicalize(dir)?;
        let working_dir = RwLock::new((WorkingDir::Root, pin(&host_dir)?));
        Ok(Self { _pin: pin(&host_dir)?, host_dir, working_dir })
    }

    pub(super) fn host_dir(&self) -> &Path {
        &self.host_dir
    }

    pub(super) fn current_dir(&self) -> PathBuf {
        self.working_dir.read().0.path(SYNTAX).unwrap_or(SYNTAX.root()).to_owned()
    }

    pub(super) fn enter(&self, path: &Path) -> Result<()> {
        let old = self.working_dir.read().0.clone();
        SYNTAX.require_no_nul(&[path]).and(SYNTAX.require_usable_len(path))?;
        let text = walk::tidied(self, &old, path)?;
        let dir = walk::walk(self, &old, &text, Goal::Existing(Symlinks::Follow))?.entry.path;
        let pin = pin(&self.on_host(&dir)?)?;
        *self.working_dir.write() = (WorkingDir::Pinned { text, dir }, pin);
        Ok(())
    }

    pub(super) fn resolve(&self, path: &Path, goal: Goal) -> Result<Resolved> {
        walk::walk(self, &self.working_dir.read().0, path, goal)
    }

    /// The host's path for what a walk found. No link is on the way to it.
    pub(super) fn locate(&self, found: &Resolved) -> Result<PathBuf> {
        let path = self.on_host(&found.entry.path)?;
        Ok(if found.has_final_separator { SYNTAX.append(&path, "") } else { path })
    }

    fn on_host(&self, path: &Path) -> Result<PathBuf> {
        SYNTAX.append_all(&self.host_dir, SYNTAX.format.names(path))
    }

    pub(super) fn canonicalize(&self, path: &Path) -> Result<PathBuf> {
        let found = self.resolve(path, Goal::Existing(Symlinks::Follow))?;
        let stored = fs::canonicalize(self.locate(&found)?)?;
        let inside = SYNTAX.rebase(&stored, &self.host_dir, Path::new(r"\\?\C:\"));
        inside.ok_or_else(|| SYNTAX.error(ErrorCode::ParentNotFound))
    }
}

impl Lookup for Root {
    type Source = ();

    fn syntax(&self) -> Syntax {
        SYNTAX
    }

    /// Other drives, shares and devices lie outside.
    fn start(&self, path: &Path) -> Result<Entry> {
        match path == SYNTAX.root() {
            true => Ok(Entry::dir(path, ())),
            false => SYNTAX.fail(ErrorCode::ParentNotFound),
        }
    }

    fn step(&self, entry: &mut Entry, name: &OsStr) -> Result<()> {
        SYNTAX.push(&mut entry.path, name);
        let found = fs::symlink_metadata(self.on_host(&entry.path)?).map_err(Into::into);
        let found = ask::tolerate(found, &[io::ErrorKind::NotFound])?;
        entry.file_type = found.map(|found| found.file_type().into());
        Ok(())
    }

    fn read_link(&self, link: &Entry) -> Result<PathBuf> {
        Ok(fs::read_link(self.on_host(&link.path)?)?)
    }
}
