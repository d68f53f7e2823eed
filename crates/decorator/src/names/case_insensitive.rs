//! Names that match whatever their letter case, or only in the case that they have.

use std::ffi::{OsStr, OsString};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use parking_lot::RwLock;
use twinfs_core::{
    CaseRule, Credentials, Error, FileSystem, FileSystemExt, MoveMode, Place, Properties, Result,
};

use crate::ask::{spellings, tolerate, type_at};
use crate::names::namespace::{
    Ending, Entry, Found, Namespace, Route, View, WorkingDir, implement_by_view, move_along,
};

/// Ignores letter case in names and keeps it as it was first written, as macOS and Windows do.
///
/// Case is folded over all of Unicode, so `STRASSE` finds `straße`, and an accent matches however
/// it is encoded. On Windows it is folded letter by letter, as NTFS does. A rename can change the
/// case alone. If two names underneath differ only in case, a path must match one of them exactly,
/// and otherwise fails with `InvalidInput`.
///
/// ```
/// use twinfs::MemoryFileSystem;
/// use twinfs::decorator::CaseInsensitive;
/// use twinfs::prelude::*;
///
/// let fs = MemoryFileSystem::linux().decorate(CaseInsensitive::new());
/// fs.write("/Größe.txt", "42")?;
/// assert_eq!(fs.read_to_string("/GRÖSSE.TXT")?, "42");
/// assert_eq!(fs.canonicalize("/größe.TXT")?.to_str(), Some("/Größe.txt"));
/// # Ok::<(), twinfs::Error>(())
/// ```
///
/// A name that is not there exactly as written costs a listing of its directory, and in
/// [`strict`](Self::strict) mode one that is there does. In a directory that cannot be listed,
/// names are passed on as they are.
#[derive(Debug)]
pub struct CaseInsensitive {
    rule: CaseRule,
    working_dir: RwLock<WorkingDir>,
}

impl CaseInsensitive {
    /// Makes a case-sensitive filesystem case-blind.
    #[must_use]
    pub const fn new() -> Self {
        Self { rule: CaseRule::Insensitive, working_dir: RwLock::new(WorkingDir::Inner) }
    }

    /// The reverse: refuses a name in the wrong case on a case-blind filesystem, so that a program
    /// fails on macOS or Windows where it would on Linux.
    ///
    /// Such a name is `NotFound`. Creating it is `AlreadyExists`, because the filesystem
    /// underneath cannot hold both spellings.
    ///
    /// ```
    /// use twinfs::MemoryFileSystem;
    /// use twinfs::decorator::CaseInsensitive;
    /// use twinfs::prelude::*;
    ///
    /// let fs = MemoryFileSystem::macos().decorate(CaseInsensitive::strict());
    /// fs.write("Logo.png", "")?;
    /// assert_eq!(
    ///     fs.read("logo.png").unwrap_err().to_string(),
    ///     r#"failed to read "logo.png": "logo.png" is spelled "Logo.png" in its directory"#,
    /// );
    /// # Ok::<(), twinfs::Error>(())
    /// ```
    #[must_use]
    pub const fn strict() -> Self {
        Self { rule: CaseRule::Sensitive, working_dir: RwLock::new(WorkingDir::Inner) }
    }

    fn view<'a>(&'a self, inner: &'a dyn FileSystem) -> View<'a, Respelled<'a>> {
        View { namespace: Respelled { rule: self.rule, inner }, working_dir: &self.working_dir }
    }
}

impl Default for CaseInsensitive {
    fn default() -> Self {
        Self::new()
    }
}

implement_by_view!(impl Decorator for CaseInsensitive);

/// A name that the filesystem underneath would take for another.
#[derive(Debug, Clone)]
struct Misspelling {
    written: OsString,
    stored: OsString,
}

impl Misspelling {
    fn error(&self, kind: ErrorKind) -> Error {
        let Self { written, stored } = self;
        Error::new(kind, format!("{written:?} is spelled {stored:?} in its directory"))
    }
}

type Name = Entry<Option<Misspelling>>;
type Located = Found<Option<Misspelling>>;

struct Respelled<'a> {
    rule: CaseRule,
    inner: &'a dyn FileSystem,
}

impl Respelled<'_> {
    fn exactly(&self, dir: &Name, name: &OsStr) -> Result<Name> {
        let path = self.syntax().append(&dir.path, name);
        Ok(Entry { file_type: type_at(self.inner, &path)?, path, source: None })
    }

    fn in_any_case(&self, dir: &Name, name: &OsStr) -> Result<Name> {
        let exact = self.exactly(dir, name)?;
        if exact.exists() {
            return Ok(exact);
        }
        match &spellings(self.inner, &dir.path, name)?[..] {
            [] => Ok(exact),
            [stored] => self.exactly(dir, stored),
            [first, second, ..] => {
                let reason =
                    format!("{name:?} could be {first:?} or {second:?}, which differ only in case");
                Err(Error::new(ErrorKind::InvalidInput, reason))
            }
        }
    }

    fn in_its_own_case(&self, dir: &Name, name: &OsStr) -> Result<Name> {
        let exact = self.exactly(dir, name)?;
        if !exact.exists() {
            return Ok(exact);
        }
        let mut stored = spellings(self.inner, &dir.path, name)?;
        if stored.is_empty() || stored.iter().any(|stored| stored == name) {
            return Ok(exact);
        }
        let misspelling = Misspelling { written: name.to_owned(), stored: stored.swap_remove(0) };
        Ok(Entry { file_type: None, source: Some(misspelling), ..exact })
    }

    fn is_same_entry(&self, from: &Located, to: &Located) -> Result<bool> {
        let stored = |found: &Located| match &found.entry.source {
            Some(misspelling) => Some(misspelling.stored.clone()),
            None => self.syntax().format.file_name(&found.entry.path).map(Into::into),
        };
        Ok(stored(from) == stored(to) && self.is_same_dir(&from.dir, &to.dir)?)
    }

    fn respell(&self, from: &Located, to: &Located, written: &OsStr) -> Result<()> {
        let syntax = self.syntax();
        let path = syntax.append(&to.dir.path, written);
        let target = if to.has_final_separator { syntax.append(&path, "") } else { path };
        self.inner.rename(self.route_as_written(from)?.path, target)
    }

    /// Replaces an entry in one step under the spelling that it has, and then gives it the new one.
    fn replace(&self, from: &Located, to: &Located, stored: &OsStr, written: &OsStr) -> Result<()> {
        // The first step may move the working directory.
        let out_of_reach = [ErrorKind::PermissionDenied, ErrorKind::NotFound];
        let dir = tolerate(self.inner.resolve_path(&to.dir.path), &out_of_reach)?;
        let source = self.route_as_written(from)?;
        move_along(&source, &self.route_as_written(to)?, MoveMode::Replace)?;
        // A rename between two links to one file leaves both as they are.
        let has_moved =
            from.entry.is_dir() || !matches!(type_at(self.inner, &source.path), Ok(Some(_)));
        let Some(dir) = dir.filter(|_| has_moved) else { return Ok(()) };
        self.inner.rename(self.syntax().append(&dir, stored), self.syntax().append(&dir, written))
    }

    /// One of the two may have been reached by a relative path, which has no canonical form once
    /// the working directory is removed.
    fn is_same_dir(&self, a: &Name, b: &Name) -> Result<bool> {
        if a.path == b.path {
            return Ok(true);
        }
        let identity = |dir: &Name| self.stat(dir).map(|found| (found.dev(), found.ino()));
        match (identity(a)?, identity(b)?) {
            ((_, 0), (_, 0)) => {
                Ok(self.inner.resolve_path(&a.path)? == self.inner.resolve_path(&b.path)?)
            }
            (a, b) => Ok(a == b),
        }
    }
}

impl Namespace for Respelled<'_> {
    type Source = Option<Misspelling>;

    const CHANGES_IN_STEPS: bool = true;

    fn properties(&self) -> Properties {
        self.inner.properties().with_case_rule(self.rule)
    }

    fn credentials(&self) -> Option<Credentials> {
        self.inner.credentials()
    }

    fn start(&self, path: &Path) -> Result<Name> {
        Ok(Entry::dir(path, None))
    }

    fn child(&self, dir: &Name, name: &OsStr) -> Result<Name> {
        match self.rule {
            CaseRule::Insensitive => self.in_any_case(dir, name),
            _ => self.in_its_own_case(dir, name),
        }
    }

    fn absence(&self, entry: &Name) -> Option<Error> {
        entry.source.as_ref().map(|misspelling| misspelling.error(ErrorKind::NotFound))
    }

    /// Only what is about to be created is still routed once it is known to be absent.
    fn route(&self, entry: &Name) -> Result<Route<'_>> {
        match &entry.source {
            Some(misspelling) => Err(misspelling.error(ErrorKind::AlreadyExists)),
            None => Ok(Route::to(self.inner, &entry.path)),
        }
    }

    fn rename(&self, from: &Located, to: &Located, mode: MoveMode) -> Result<()> {
        if let Ending::Name(written) = &to.ending
            && from.entry.exists()
            && mode != MoveMode::Exchange
        {
            let stored = self.syntax().format.file_name(&to.entry.path).unwrap_or_default();
            let (is_written_alike, is_as_stored) = (from.ending == to.ending, *stored == **written);
            if !is_written_alike && self.is_same_entry(from, to)? {
                return self.respell(from, to, written);
            }
            if mode == MoveMode::Replace && !is_as_stored && !self.is_same_entry(from, to)? {
                return self.replace(from, to, &stored, written);
            }
        }
        move_along(&self.route_as_written(from)?, &self.route_as_written(to)?, mode)
    }

    fn locate(&self, place: Place) -> Result<PathBuf> {
        self.inner.locate_dir(place)
    }
}
