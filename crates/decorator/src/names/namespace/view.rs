//! Resolving the paths of a call under the right lock, and the steps that several calls share.

use std::fmt;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use parking_lot::RwLock;
use twinfs_core::internal::windows_path::way_to_null_device;
use twinfs_core::internal::{Glance, Matching, Syntax, ask, os_bytes};
use twinfs_core::{Capability, ErrorCode, File, FileType, OpenOptions, Result, Symlinks};

use super::direct::Direct;
use super::{Entry, Goal, Namespace, Resolved, Route, WorkingDir, walk};

/// Resolves the paths of a call, hands it to the namespace, and puts the caller's own paths into
/// whatever comes back.
pub(crate) struct NamespaceView<'a, N> {
    pub(crate) namespace: N,
    /// Held from the start of a walk until its result has been used, and held alone by a call that
    /// can put a link where a walk saw none.
    pub(crate) working_dir: &'a RwLock<WorkingDir>,
}

impl<N> fmt::Debug for NamespaceView<'_, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("NamespaceView").finish_non_exhaustive()
    }
}

impl<N: Namespace> NamespaceView<'_, N> {
    /// Runs a call that changes nothing, by its direct route if it has one.
    #[inline]
    pub(super) fn inspect<T>(
        &self,
        path: &Path,
        goal: Goal,
        direct: impl FnOnce(Route<'_>) -> Result<T>,
        walked: impl FnOnce(Resolved<N::Source>) -> Result<T>,
    ) -> Result<T> {
        let working_dir = self.working_dir.read();
        match self.direct(&working_dir, path) {
            Some(Direct { route, glance }) => {
                let _held = (glance != Glance::Unknown).then_some(working_dir);
                direct(route)
            }
            None => walked(walk(&self.namespace, &working_dir, path, goal)?),
        }
    }

    /// The same for a call that creates or changes something, but redirects no path.
    pub(super) fn change<T>(
        &self,
        path: &Path,
        goal: Goal,
        direct: impl FnOnce(Route<'_>) -> Result<T>,
        walked: impl FnOnce(Resolved<N::Source>) -> Result<T>,
    ) -> Result<T> {
        if !N::CHANGES_IN_STEPS {
            return self.inspect(path, goal, direct, walked);
        }
        let working_dir = self.working_dir.write();
        walked(walk(&self.namespace, &working_dir, path, goal)?)
    }

    pub(super) fn name(
        &self,
        working_dir: &WorkingDir,
        path: &Path,
    ) -> Result<Resolved<N::Source>> {
        walk(&self.namespace, working_dir, path, Goal::Name)
    }

    /// Checks a name that is to be removed or moved. One that is simply missing passes, since a
    /// read-only filesystem has another answer for it.
    pub(super) fn require_usable(&self, found: &Resolved<N::Source>) -> Result<()> {
        self.require_valid_name(found)?;
        self.namespace.absence(&found.entry).map_or(Ok(()), Err)
    }

    /// Unix asks whether the volume can be written before it looks at a name that is to change.
    pub(super) fn require_valid_name(&self, found: &Resolved<N::Source>) -> Result<()> {
        let syntax = self.namespace.syntax();
        found.require_valid_name(syntax).or_else(|error| {
            if !syntax.is_windows() {
                let there = self.namespace.properties_at(|| Some(found.dir.clone()));
                ask::require(there, Capability::Write)?;
            }
            Err(error)
        })
    }

    /// The entry that a path leads to or would create, or else the nearest one above it.
    pub(super) fn nearest(
        &self,
        working_dir: &WorkingDir,
        path: &Path,
    ) -> Option<Entry<N::Source>> {
        let format = self.namespace.syntax().format;
        let mut path = path.to_owned();
        let mut goal = Goal::Creation(Symlinks::Follow);
        loop {
            match walk(&self.namespace, working_dir, &path, goal) {
                Ok(found) => return Some(found.entry),
                Err(error) if error.kind() == ErrorKind::NotFound => {
                    path = format.parent(&path)?.into_owned();
                }
                // No file could be created by this path, which may still name a directory.
                Err(_) if matches!(goal, Goal::Creation(_)) => {
                    goal = Goal::Existing(Symlinks::Follow)
                }
                Err(_) => return None,
            }
        }
    }

    /// The path of an entry, spelled as the filesystem that holds it spells its names.
    pub(super) fn as_stored(&self, entry: Entry<N::Source>) -> Result<PathBuf> {
        let (syntax, route) = (self.namespace.syntax(), self.namespace.route(&entry)?);
        let inner = Syntax::of(route.fs.properties_at(&route.path));
        if inner.matching() == Matching::Exact {
            return Ok(entry.path);
        }
        let stored = route.fs.resolve_path(&route.path)?;
        let mut names: Vec<_> = syntax.format.names(&entry.path).collect();
        // Only the last names are common to both paths.
        for (name, stored) in names.iter_mut().rev().zip(inner.format.names(&stored).rev()) {
            if inner.is_same_name(name, &stored) {
                *name = stored;
            }
        }
        syntax.append_all(&syntax.format.root(&entry.path), names)
    }

    /// The same for an absolute path without links. One that is out of reach stays as it is.
    pub(super) fn respelled(&self, path: &Path) -> PathBuf {
        let is_exact = self.namespace.syntax().matching() == Matching::Exact;
        let found =
            (!is_exact).then(|| walk(&self.namespace, &WorkingDir::Root, path, Goal::Canonical));
        found
            .and_then(|found| self.as_stored(found.ok()?.entry).ok())
            .unwrap_or_else(|| path.to_owned())
    }

    pub(super) fn open(&self, path: &Path, options: &OpenOptions) -> Result<File> {
        ask::require_usable_open(self, path, options)?;
        let syntax = self.namespace.syntax();
        if syntax.is_null_device(path) {
            return self.open_null_device(path);
        }
        let direct =
            |at: Route<'_>| Ok(Ok(at.numbering.of_file(at.fs.open_file(&at.path, options)?)));
        // Opening a pipe waits for its other end, whose opener must not find the view locked.
        let open_or_defer = |found: Resolved<N::Source>| match found.entry.file_type {
            _ if found.is_nameless() && options.creates() => {
                syntax.fail(match options.creates_new() {
                    true => syntax.refusals.create_new_over_dir,
                    false => ErrorCode::IsADirectory,
                })
            }
            Some(FileType::Fifo) if waits_at_a_pipe(options) => Ok(Err(found)),
            _ => {
                found.require_valid_name(syntax)?;
                self.namespace.open(&found, options).map(Ok)
            }
        };
        let opened = if options.writes() {
            self.change(path, Goal::of_opening(options), direct, open_or_defer)?
        } else {
            self.inspect(path, Goal::of_opening(options), direct, open_or_defer)?
        };
        opened.or_else(|pipe| open_pipe(syntax, options, |how| self.namespace.open(&pipe, how)))
    }

    /// Windows has it in every directory that exists.
    fn open_null_device(&self, path: &Path) -> Result<File> {
        if let Some(way @ [_, ..]) = way_to_null_device(os_bytes::of(path)) {
            let (way, goal) = (os_bytes::to_path(way), Goal::Existing(Symlinks::Follow));
            walk(&self.namespace, &self.working_dir.read(), &way, goal)
                .or_else(|_| self.namespace.syntax().fail(ErrorCode::ParentNotFound))?;
        }
        Ok(File::from_stream(io::empty()))
    }
}

pub(crate) const fn waits_at_a_pipe(options: &OpenOptions) -> bool {
    !options.creates_new() && !options.is_metadata_only()
}

/// Opens what was a pipe when the lock was let go. The path may lead elsewhere by now, so nothing
/// is harmed or returned but a pipe.
pub(crate) fn open_pipe(
    syntax: Syntax,
    options: &OpenOptions,
    open: impl FnOnce(&OpenOptions) -> Result<File>,
) -> Result<File> {
    let file = open(options.clone().create(false).truncate(false).symlinks(Symlinks::NoFollow))?;
    match file.metadata()?.file_type() {
        FileType::Fifo => Ok(file),
        _ => syntax.fail(ErrorCode::StaleHandle),
    }
}
