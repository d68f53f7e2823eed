//! Finding the one path that the rule must be asked about, however the caller wrote it.

use std::cell::Cell;
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

use twinfs_core::internal::walk::{
    Entry, Goal, Lookup, OwnNames, Resolved, WorkingDir, plain_path, walk,
};
use twinfs_core::internal::{Matching, Syntax, ask};
use twinfs_core::{FileSystem, Flavor, Operation, Result};

use super::Guard;
use super::attempt::{Intent, denial};

/// The checks of one call. Whatever keeps them from being made refuses the call.
pub(super) struct Checkpoint<'a, F: ?Sized> {
    guard: &'a Guard,
    inner: &'a F,
    pub(super) syntax: Syntax,
    intent: Intent,
    /// The last entry of the walk that was no directory. If the walk fails, it failed there.
    obstacle: Cell<Option<Entry>>,
}

impl<'a, F: FileSystem + ?Sized> Checkpoint<'a, F> {
    pub(super) fn new(guard: &'a Guard, inner: &'a F, intent: Intent) -> Self {
        let syntax = Syntax::of(inner.properties());
        Self { guard, inner, syntax, intent, obstacle: Cell::new(None) }
    }

    pub(super) fn permit(&self, path: &Path, second_path: Option<&Path>) -> Result<()> {
        self.guard.rule.permit(self.syntax, self.intent, path, second_path)
    }

    /// Asks the rule about one path, and gives the entry. On a filesystem without links, that may
    /// show as missing because it was not looked for.
    pub(super) fn admit(&self, path: &Path, goal: Goal) -> Result<Entry> {
        let is_as_written = ask::is_link_free(self.inner.properties())
            && !self.syntax.is_windows()
            && plain_path(self, &WorkingDir::Inner, path).is_some()
            && self.matching_at(path) == Matching::Exact;
        let entry = match is_as_written {
            true => Entry { path: path.to_owned(), file_type: None, source: () },
            false => self.find(path, goal)?.entry,
        };
        self.permit(&entry.path, None).map(|()| entry)
    }

    /// Resolves a path. Its entry is absolute, and spelled as it is stored.
    pub(super) fn find(&self, path: &Path, goal: Goal) -> Result<Resolved> {
        self.obstacle.set(None);
        let mut found = walk(self, &WorkingDir::Inner, path, goal).or_else(|error| {
            // Why a denied path leads nowhere would tell what is there.
            if let Some(Ok(obstacle)) = self.obstacle.take().map(|entry| self.stored(&entry)) {
                self.permit(&obstacle, None)?;
            }
            Err(error)
        })?;
        if self.syntax.is_windows() {
            found.require_valid_name(self.syntax)?;
        }
        found.entry.path = self.stored(&found.entry)?;
        Ok(found)
    }

    /// Asks the rule about all that a directory holds, and about where that would be after a move.
    /// The outer error is that of a listing.
    pub(super) fn permit_below(&self, top: &Entry, to: Option<&Path>) -> Result<Result<()>> {
        let first = (top.path.clone(), to.map(Path::to_owned));
        let mut pending = Vec::from_iter(top.is_dir().then_some(first));
        while let Some((dir, to)) = pending.pop() {
            for entry in self.inner.list_dir(&dir)? {
                let entry = entry?;
                let path = self.syntax.append(&dir, entry.name());
                let to = to.as_ref().map(|to| self.syntax.append(to, entry.name()));
                if let Err(denial) = self.permit(&path, to.as_deref()) {
                    return Ok(Err(denial));
                }
                pending.extend(entry.file_type().is_dir().then_some((path, to)));
            }
        }
        Ok(Ok(()))
    }

    fn matching_at(&self, path: &Path) -> Matching {
        Syntax::of(self.inner.properties_at(path)).matching()
    }

    fn absolute(&self, path: &Path) -> Result<PathBuf> {
        let format = self.syntax.format;
        if !format.root(path).as_os_str().is_empty() {
            return Ok(path.to_owned());
        }
        let mut absolute = self.working_dir()?;
        for name in format.names(path).filter(|name| **name != *".") {
            if *name != *".." {
                self.syntax.push(&mut absolute, &name);
            } else if let Some(parent) = format.parent(&absolute) {
                absolute = parent.into_owned();
            }
        }
        Ok(absolute)
    }

    fn stored(&self, entry: &Entry) -> Result<PathBuf> {
        let (syntax, path) = (self.syntax, self.absolute(&entry.path)?);
        let (Some(dir), Some(name)) = (syntax.format.parent(&path), syntax.format.file_name(&path))
        else {
            return Ok(path);
        };
        if syntax.matching() == Matching::Exact && self.matching_at(&dir) == Matching::Exact {
            return Ok(path);
        }
        if entry.exists() && !entry.is_symlink() {
            return self.stored_path(&path);
        }
        let dir = self.stored_path(&dir)?;
        let name = if entry.exists() { self.stored_name(&dir, &name)? } else { name.into_owned() };
        Ok(syntax.append(&dir, name))
    }

    fn stored_path(&self, path: &Path) -> Result<PathBuf> {
        let (syntax, mut stored) = (self.syntax, self.syntax.root().to_owned());
        if syntax.flavor != Flavor::Linux {
            return self.inner.resolve_path(path);
        }
        // The C library of Linux gives names back as they were written.
        for name in syntax.format.names(path) {
            let name = self.stored_name(&stored, &name)?;
            syntax.push(&mut stored, &name);
        }
        Ok(stored)
    }

    fn stored_name(&self, dir: &Path, name: &OsStr) -> Result<OsString> {
        let matching = self.matching_at(dir);
        if matching == Matching::Exact {
            return Ok(name.to_owned());
        }
        let pick = |mut spellings: Vec<OsString>| {
            spellings.retain(|it| matching.is_same(it.as_encoded_bytes(), name.as_encoded_bytes()));
            spellings.iter().find(|it| *it == name).or(spellings.first()).cloned()
        };
        match pick(self.guard.spellings.of(self.inner, dir, name)?) {
            Some(stored) => Ok(stored),
            None => pick(ask::spellings(self.inner, dir, name)?)
                .ok_or_else(|| denial("a guard cannot tell how this name is spelled")),
        }
    }
}

impl<F: FileSystem + ?Sized> Lookup for Checkpoint<'_, F> {
    type Source = ();

    fn syntax(&self) -> Syntax {
        self.syntax
    }

    fn start(&self, path: &Path) -> Result<Entry> {
        OwnNames(self.inner).start(path)
    }

    fn step(&self, entry: &mut Entry, name: &OsStr) -> Result<()> {
        if self.syntax.is_windows() {
            // The disk would take `a::$DATA` for the content of `a`.
            let verdict = self.syntax.names.check_lookup(name.as_encoded_bytes());
            verdict.map_err(|code| self.syntax.error(code))?;
        }
        entry.file_type = None;
        let outcome = OwnNames(self.inner).step(entry, name);
        self.obstacle.set((!entry.is_dir()).then(|| entry.clone()));
        outcome
    }

    fn read_link(&self, link: &Entry) -> Result<PathBuf> {
        let intent = Intent::Look(Operation::ReadLink);
        self.guard.rule.permit(self.syntax, intent, &self.stored(link)?, None)?;
        self.obstacle.set(None);
        self.inner.read_symlink(&link.path)
    }

    fn require_searchable(&self, dir: &Entry) -> Result<()> {
        OwnNames(self.inner).require_searchable(dir)
    }

    fn working_dir(&self) -> Result<PathBuf> {
        ask::working_dir(self.inner)
    }

    fn leap(&self, dir: &Path) -> Option<()> {
        OwnNames(self.inner).leap(dir)
    }
}
