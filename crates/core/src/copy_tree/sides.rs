//! The source and the target of a copy or a move, and whether they are one.
//!
//! Paths cannot tell that, since a tree has many spellings and many views. Nor can numbers: a store
//! has none, and a fork has those of another tree. So entries that look alike are told apart by
//! making an entry in a directory of one side, and looking for it on the other.

use std::collections::HashSet;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use crate::error::is_absence;
use crate::place::sibling_name;
use crate::place::sync::dir_of;
use crate::system::Matching;
use crate::temp::Cleanup;
use crate::{DirOptions, Error, FileSystem, FileType, Metadata, Result, Symlinks};

/// A path, and what it leads to.
pub(crate) type Known<'a> = (&'a Path, &'a Metadata);

#[derive(Clone, Copy)]
pub(crate) struct Sides<'a> {
    pub(super) source: &'a dyn FileSystem,
    pub(super) target: &'a dyn FileSystem,
    /// Whether the two are known to be one value, in which equal paths or numbers are proof.
    is_one: bool,
}

impl<'a> Sides<'a> {
    pub(crate) fn between(source: &'a dyn FileSystem, target: &'a dyn FileSystem) -> Self {
        Self { source, target, is_one: false }
    }

    pub(crate) fn within(fs: &'a dyn FileSystem) -> Self {
        Self { source: fs, target: fs, is_one: true }
    }

    /// Whether an entry of the source and one of the target are the same, or hard links.
    pub(crate) fn is_same(self, ours: Known<'_>, theirs: Known<'_>) -> Result<bool> {
        if !look_alike(ours.1, theirs.1) {
            return Ok(false);
        }
        let identity = |of: &Metadata| (of.dev(), of.ino());
        let has_same_number = ours.1.ino() != 0 && identity(ours.1) == identity(theirs.1);
        if self.is_one && has_same_number {
            return Ok(true);
        }
        let (from, to) = (self.source.resolve_path(ours.0)?, self.target.resolve_path(theirs.0)?);
        if self.is_one && from == to {
            return Ok(true);
        } else if ours.1.is_dir() {
            return self.meet(&[&from], &[&to]);
        }
        let (from_dir, to_dir) = (dir_of(self.source, &from), dir_of(self.target, &to));
        if has_same_number {
            // The number is proof once the target's directory turns out to be in the source too.
            self.meet(&[&from_dir, &to_dir], &[&to_dir])
        } else {
            Ok(self.have_one_name(&from, &to) && self.meet(&[&from_dir], &[&to_dir])?)
        }
    }

    /// Whether a directory of the source is on the way to `path` of the target.
    pub(crate) fn holds(self, dir: Known<'_>, path: &Path) -> Result<bool> {
        let Some((nearest, _)) = self.last_existing_dir(&dir_of(self.target, path)) else {
            return Ok(false);
        };
        let mut alike = Vec::new();
        for above in self.ancestors(&self.target.resolve_path(&nearest)?) {
            let found = self.target.stat_entry(&above, Symlinks::Follow)?;
            alike.extend((resemblance(&found) == resemblance(dir.1)).then_some(above));
        }
        if alike.is_empty() {
            return Ok(false);
        } else if self.is_one && alike.contains(&self.source.resolve_path(dir.0)?) {
            return Ok(true);
        }
        // One probe in the directory costs less than one in each that is above the path.
        let reversed = Self { source: self.target, target: self.source, ..self };
        reversed.meet(&Vec::from_iter(alike.iter().map(PathBuf::as_path)), &[dir.0])
    }

    /// Whether one of these directories of the source is one of those of the target. It costs a
    /// few calls for each directory at most.
    #[inline]
    pub(super) fn share_a_dir(self, ours: &[Known<'_>], theirs: &[Known<'_>]) -> Result<bool> {
        #[inline]
        fn resembling<'p>(dirs: &[Known<'p>], others: &[Known<'_>]) -> Vec<&'p Path> {
            let others: HashSet<_> = others.iter().map(|dir| resemblance(dir.1)).collect();
            dirs.iter()
                .filter(|dir| others.contains(&resemblance(dir.1)))
                .map(|dir| dir.0)
                .collect()
        }
        self.meet(&resembling(ours, theirs), &resembling(theirs, ours))
    }

    /// The deepest directory of the target that is `path` or is above it.
    pub(super) fn last_existing_dir(self, path: &Path) -> Option<(PathBuf, Metadata)> {
        self.ancestors(path).find_map(|dir| {
            let found = self.target.stat_entry(&dir, Symlinks::Follow).ok()?;
            found.is_dir().then_some((dir, found))
        })
    }

    fn ancestors(self, path: &Path) -> impl Iterator<Item = PathBuf> + use<> {
        let format = self.target.properties().path_format();
        let parent = move |path: &PathBuf| format.parent(path).map(PathBuf::from);
        std::iter::successors(Some(path.to_owned()), parent)
            .map(|dir| if dir.as_os_str().is_empty() { ".".into() } else { dir })
    }

    fn have_one_name(self, from: &Path, to: &Path) -> bool {
        let (ours, theirs) = (self.source.properties_at(from), self.target.properties_at(to));
        let names = ours.path_format().file_name(from).zip(theirs.path_format().file_name(to));
        names.is_some_and(|(a, b)| {
            [ours, theirs].iter().any(|side| {
                let matching = Matching::of(side.flavor(), side.case_rule());
                matching.key(a.as_encoded_bytes()) == matching.key(b.as_encoded_bytes())
            })
        })
    }

    /// Puts one name into each of `theirs`, and looks for it in each of `ours`.
    fn meet(self, ours: &[&Path], theirs: &[&Path]) -> Result<bool> {
        let name = sibling_name(None);
        let inside = |fs: &dyn FileSystem, dir| fs.properties().path_format().append(dir, &name);
        let mut probes = Vec::new();
        for probe in theirs.iter().map(|dir| inside(self.target, dir)) {
            match self.target.make_dir(&probe, &DirOptions::new()) {
                Ok(()) => probes.push(Cleanup::new(self.target, probe, FileType::Dir)),
                // Nothing can be destroyed where nothing can be written, and two paths may lead to
                // one directory.
                Err(error) if is_closed(&error) || error.kind() == ErrorKind::AlreadyExists => {}
                Err(error) => return Err(error),
            }
        }
        let mut meet = false;
        for dir in ours.iter().take_while(|_| !probes.is_empty()) {
            match self.source.stat_entry(&inside(self.source, dir), Symlinks::NoFollow) {
                Err(error) if is_absence(&error) || is_closed(&error) => {}
                found => {
                    meet = found.map(|_| true)?;
                    break;
                }
            }
        }
        for probe in &mut probes {
            self.target.delete_dir(&probe.path)?;
            probe.disarm();
        }
        Ok(meet)
    }
}

/// Whether two entries can be one. A layer may give a file another number, on another device.
pub(crate) fn look_alike(a: &Metadata, b: &Metadata) -> bool {
    (a.is_dir(), a.created().ok()) == (b.is_dir(), b.created().ok())
        && (a.ino() == b.ino() || a.dev() != b.dev())
}

/// What two views of one entry agree in.
pub(super) fn resemblance(entry: &Metadata) -> (u64, Option<SystemTime>) {
    (entry.ino(), entry.created().ok())
}

fn is_closed(error: &Error) -> bool {
    use ErrorKind::{PermissionDenied, ReadOnlyFilesystem, Unsupported};
    matches!(error.kind(), PermissionDenied | ReadOnlyFilesystem | Unsupported)
}
