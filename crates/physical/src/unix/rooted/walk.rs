//! Resolving a path one name at a time, by descriptors.
//!
//! The kernel never follows a link, and each `..` is checked, so nothing that happens to the tree
//! meanwhile can lead a call out of the root. It still makes every check, and so gives every error.

use std::ffi::OsString;
use std::os::fd::{AsFd, BorrowedFd};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustix::fs::{CWD, fstat};
use rustix::io::{Errno, Result};
use twinfs_core::internal::FinalSlash;
use twinfs_core::path::PathFormat;
use twinfs_core::{FileType, Metadata, Symlinks};

use super::leap::{self, Bounds};
use super::root::{Location, Root};
use crate::HOST;
use crate::unix::kernel::{self, SEARCH};
use crate::unix::{IS_LINUX, at};

/// What a path leads to, as arguments for a call that does not follow links.
pub(super) struct Target<'a> {
    pub(super) dir: BorrowedFd<'a>,
    pub(super) name: &'a Path,
    /// Whether a link here is to be followed.
    pub(super) follows: bool,
    /// Whether a final slash came after the name.
    pub(super) wants_dir: bool,
    /// The path from the root, free of links.
    pub(super) trail: &'a Path,
}

impl Target<'_> {
    /// The metadata, or the error that has the walk go on or fail.
    pub(super) fn metadata(&self) -> Result<Metadata> {
        match kernel::metadata(self.dir, self.name)? {
            found if found.is_symlink() && self.follows => Err(Errno::LOOP),
            found if self.wants_dir && !found.is_dir() => Err(Errno::NOTDIR),
            found => Ok(found),
        }
    }
}

/// The last name of a path in its directory, for a call that creates, removes or renames.
pub(super) struct Slot {
    pub(super) parent: Location,
    /// As written: it may be `.` or `..`, which the kernel refuses each in its way.
    pub(super) name: PathBuf,
    /// Whether the name is free, and had a final slash that the kernel must not see, since it would
    /// follow a link that appeared there.
    is_for_a_dir: bool,
}

impl Slot {
    pub(super) fn dir(&self) -> BorrowedFd<'_> {
        self.parent.dir.as_fd()
    }

    /// xnu's `lookup_validate_creation_path`: only a directory is made at `new/`.
    pub(super) fn require_fit_for(&self, is_dir: impl FnOnce() -> bool) -> Result<()> {
        if self.is_for_a_dir && !is_dir() { Err(Errno::NOENT) } else { Ok(()) }
    }

    pub(super) fn trail(&self) -> PathBuf {
        self.parent.trail.join(&self.name).components().collect()
    }
}

pub(super) struct Descent<'a> {
    root: &'a Root,
    here: Location,
    /// The names still to walk, the next one last.
    pending: Vec<OsString>,
    wants_dir: bool,
    /// Whether it came down from the root, and so may search every directory above.
    is_from_root: bool,
    hops_left: u32,
}

impl<'a> Descent<'a> {
    /// A walk of `path`, from `start` if that is relative.
    pub(super) fn new(root: &'a Root, start: Location, path: &Path) -> Result<Self> {
        let mut walk = Self {
            root,
            here: start,
            pending: Vec::new(),
            wants_dir: false,
            is_from_root: false,
            hops_left: HOST.most_hops,
        };
        walk.splice(path)?;
        walk.leap();
        Ok(walk)
    }

    /// Passes all names but the last in one system call, if they are plain directories. Otherwise
    /// they are walked, which also tells what is wrong with them.
    fn leap(&mut self) {
        let [_, names @ ..] = &self.pending[..] else { return };
        if names.len() < 2 || names.iter().any(|name| name == "." || name == "..") {
            return;
        }
        let way: PathBuf = names.iter().rev().collect();
        if let Some(Ok(dir)) =
            leap::open(&self.here.dir, &way, SEARCH, 0, Bounds::BelowWithoutLinks)
        {
            self.here.dir = Arc::new(dir);
            self.here.trail.push(way);
            self.pending.truncate(1);
        }
    }

    /// Walks up to the last name. The root has none.
    pub(super) fn into_slot(mut self) -> Result<Option<Slot>> {
        while let Some(mut name) = self.last_name()? {
            let mut is_for_a_dir = false;
            if self.wants_dir && IS_LINUX {
                // In these calls Linux heeds the slash, and does not follow a link for it.
                name.push("/");
            } else if self.wants_dir {
                // Other systems follow, so it must be done for them.
                match at::stat(&self.here.dir, &name).map(|found| at::type_of(&found)) {
                    Ok(FileType::Symlink) => {
                        self.follow(name, Errno::LOOP)?;
                        continue;
                    }
                    Ok(FileType::Dir) => {}
                    Err(error) => is_for_a_dir = error == Errno::NOENT,
                    Ok(_) => return Err(Errno::NOTDIR),
                }
            }
            return Ok(Some(Slot { parent: self.here, name: name.into(), is_for_a_dir }));
        }
        Ok(None)
    }

    /// Walks to the end and calls `act` there. If that fails as a call does on meeting a link that
    /// it may not follow, the walk goes through the link and calls `act` again.
    pub(super) fn reach<T>(
        mut self,
        symlinks: Symlinks,
        mut act: impl FnMut(&Target<'_>) -> Result<T>,
    ) -> Result<T> {
        loop {
            let name = match self.last_name()? {
                Some(name) if name != "." && name != ".." => name,
                dots => return self.reach_dir(dots, act),
            };
            let (dir, wants_dir) = (self.here.dir.as_fd(), self.wants_dir);
            let follows = wants_dir || symlinks == Symlinks::Follow;
            let trail = &self.here.trail.join(&name);
            match act(&Target { dir, name: name.as_ref(), follows, wants_dir, trail }) {
                Err(error) if follows => self.follow(name, error)?,
                answer => return answer,
            }
        }
    }

    /// The end of a path that is the root, or ends in `.` or `..`.
    fn reach_dir<T>(
        mut self,
        dots: Option<OsString>,
        act: impl FnOnce(&Target<'_>) -> Result<T>,
    ) -> Result<T> {
        let below = self.here.dir.clone();
        if dots.as_ref().is_some_and(|dots| dots == "..") {
            self.ascend()?;
        }
        let Location { dir, trail } = &self.here;
        // Naming a directory as `.` needs the right to search it, which the path may not need.
        let (dir, name) = match (at::require_searchable(dir), dots) {
            (Ok(()), _) => (dir.as_fd(), Path::new(".")),
            (Err(_), Some(_)) if !Arc::ptr_eq(&below, dir) => (below.as_fd(), Path::new("..")),
            (Err(_), None) if self.root.is(&at::stat(CWD, self.root.host_dir())?) => {
                (CWD, self.root.host_dir())
            }
            (Err(error), _) => return Err(error),
        };
        act(&Target { dir, name, follows: false, wants_dir: false, trail })
    }

    fn last_name(&mut self) -> Result<Option<OsString>> {
        while let Some(name) = self.pending.pop() {
            if self.pending.is_empty() {
                return Ok(Some(name));
            } else if name == ".." {
                self.ascend()?;
            } else if name != "." {
                self.descend(name)?;
            }
        }
        Ok(None)
    }

    fn descend(&mut self, name: OsString) -> Result<()> {
        match at::open(&self.here.dir, &name, SEARCH) {
            Ok(dir) => {
                self.here.dir = Arc::new(dir);
                self.here.trail.push(name);
                Ok(())
            }
            Err(error) => self.follow(name, error),
        }
    }

    fn ascend(&mut self) -> Result<()> {
        if self.root.is(&fstat(&self.here.dir)?) {
            return at::require_searchable(&self.here.dir);
        }
        self.here.dir = Arc::new(at::open(&self.here.dir, "..", SEARCH)?);
        self.here.trail.pop();
        // One check at the top of a run of `..` covers all of it.
        if matches!(&self.pending[..], [_, .., next] if next == "..") {
            return Ok(());
        }
        match self.root.require_above(&self.here.dir) {
            // A working directory stays usable below a directory that has been closed.
            Err(Errno::ACCESS) if !self.is_from_root => Ok(()),
            answer => answer,
        }
    }

    /// Goes through the link `name`, if it being one is why a call failed with `error`.
    fn follow(&mut self, name: OsString, error: Errno) -> Result<()> {
        // FreeBSD says `EMLINK`. Linux may refuse to create over a link in a sticky directory.
        if !matches!(error, Errno::LOOP | Errno::NOTDIR | Errno::MLINK | Errno::ACCESS) {
            return Err(error);
        }
        let is_swapped = |dir: &_| match error {
            Errno::NOTDIR => at::stat(dir, &name)
                .map(|found| matches!(at::type_of(&found), FileType::Dir | FileType::Symlink)),
            _ => Ok(error == Errno::LOOP),
        };
        let target = match at::read_link(&self.here.dir, name.as_ref()) {
            Ok(target) => target,
            // It was a link a moment ago. Trying again counts as a hop, so that it ends.
            Err(Errno::INVAL) if is_swapped(&self.here.dir)? => name.into(),
            Err(Errno::NOENT) if error != Errno::ACCESS => return Err(Errno::NOENT),
            Err(_) => return Err(error),
        };
        self.hops_left = self.hops_left.checked_sub(1).ok_or(Errno::LOOP)?;
        self.wants_dir &= !(self.pending.is_empty() && HOST.final_slash == FinalSlash::FollowsOnce);
        self.splice(&target)
    }

    /// Has `path` walked next.
    fn splice(&mut self, path: &Path) -> Result<()> {
        if path.as_os_str().is_empty() {
            return Err(Errno::NOENT);
        }
        if path.has_root() {
            self.here = self.root.location();
            self.is_from_root = true;
        }
        self.wants_dir |= self.pending.is_empty() && PathFormat::Unix.has_final_separator(path);
        self.pending.extend(PathFormat::Unix.names(path).rev().map(|name| name.into_owned()));
        Ok(())
    }
}
