//! Names that match whatever their letter case, or only in the case that they have.

use std::ffi::{OsStr, OsString};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use parking_lot::RwLock;
use twinfs_core::internal::ask::{self, tolerate, type_at};
use twinfs_core::internal::place::sync;
use twinfs_core::internal::{Glance, Precedence};
use twinfs_core::{
    CaseRule, Credentials, Error, File, FileSystem, FileSystemExt, FileType, MoveMode, OpenOptions,
    Place, Properties, Result,
};

use crate::names::namespace::{
    Ending, Entry, Namespace, NamespaceView, Removal, Resolved, Route, WorkingDir,
    implement_by_view, move_along,
};
use crate::names::spellings::Spellings;
use crate::names::vacated::Vacated;

/// Ignores letter case in names and keeps it as it was first written, as macOS and Windows do.
///
/// Case is folded over all of Unicode, so `STRASSE` finds `straße`, and an accent matches however
/// it is encoded. On Windows it is folded letter by letter, as NTFS does. A rename can change the
/// case alone. If two names underneath differ only in case, a path must match one of them exactly,
/// and otherwise fails with `InvalidInput`. The targets of links are matched in the same way, and
/// `canonicalize` gives the stored spelling.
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
/// A name that is not there exactly as written is looked for in a listing of its directory, and in
/// [`strict`](Self::strict) mode one that is there is. In a directory that cannot be listed, names
/// are passed on as they are.
///
/// Making a name that was lately removed in another spelling first syncs its directory, so that a
/// power cut cannot bring the old entry back. Up to 16,384 removed names are remembered for that.
///
/// # Other writers
///
/// The listing of a directory with more than 32 entries is kept until the directory's times or
/// size change. If another writer adds a name within the same tick of the clock as an earlier
/// change, that name may for a while be found only in its exact spelling.
#[derive(Debug)]
pub struct CaseInsensitive {
    rule: CaseRule,
    spellings: Spellings,
    vacated: Vacated,
    working_dir: RwLock<WorkingDir>,
}

impl CaseInsensitive {
    /// Makes a case-sensitive filesystem case-blind.
    #[must_use]
    pub const fn new() -> Self {
        Self::with_rule(CaseRule::Insensitive)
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
        Self::with_rule(CaseRule::Sensitive)
    }

    const fn with_rule(rule: CaseRule) -> Self {
        Self {
            rule,
            spellings: Spellings::new(),
            vacated: Vacated::new(),
            working_dir: RwLock::new(WorkingDir::Inner),
        }
    }

    fn view<'a>(
        &'a self,
        inner: &'a dyn FileSystem,
    ) -> NamespaceView<'a, Respelled<'a, dyn FileSystem + 'a>> {
        let namespace = Respelled {
            rule: self.rule,
            spellings: &self.spellings,
            vacated: &self.vacated,
            inner,
        };
        NamespaceView { namespace, working_dir: &self.working_dir }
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
type Located = Resolved<Option<Misspelling>>;

/// It is generic, so that only a program that uses the layer compiles its methods.
struct Respelled<'a, F: ?Sized> {
    rule: CaseRule,
    spellings: &'a Spellings,
    vacated: &'a Vacated,
    inner: &'a F,
}

impl<F: FileSystem + ?Sized> Respelled<'_, F> {
    /// The spellings of a name in the directory of `entry`. What is remembered is taken only if
    /// it leads to no error, which must not rest on a name that has been removed since.
    fn spellings(&self, entry: &Name, name: &OsStr) -> Result<(PathBuf, Vec<OsString>)> {
        let dir = self.syntax().format.parent(&entry.path).unwrap_or_default().into_owned();
        let stored = match self.spellings.of(self.inner, &dir, name)? {
            stored if stored.len() < 2 && !entry.exists() => stored,
            stored if stored.iter().any(|stored| stored == name) && entry.exists() => stored,
            _ => ask::spellings(self.inner, &dir, name)?,
        };
        Ok((dir, stored))
    }

    fn look_in_other_cases(&self, entry: &mut Name, name: &OsStr) -> Result<()> {
        let (dir, stored) = self.spellings(entry, name)?;
        if let [first, second, ..] = &stored[..] {
            let reason =
                format!("{name:?} could be {first:?} or {second:?}, which differ only in case");
            return Err(Error::new(ErrorKind::InvalidInput, reason));
        }
        if let Some(path) = stored.first().map(|stored| self.syntax().append(&dir, stored))
            && let Some(file_type) = type_at(self.inner, &path)?
        {
            (entry.path, entry.file_type) = (path, Some(file_type));
        }
        Ok(())
    }

    fn require_own_case(&self, entry: &mut Name, name: &OsStr) -> Result<()> {
        let (_, mut stored) = self.spellings(entry, name)?;
        if !stored.is_empty() && stored.iter().all(|stored| stored != name) {
            let (written, stored) = (name.to_owned(), stored.swap_remove(0));
            (entry.file_type, entry.source) = (None, Some(Misspelling { written, stored }));
        }
        Ok(())
    }

    /// Runs a call that makes, removes or replaces the entry at `at`.
    fn changing<T>(&self, at: &Located, call: impl FnOnce() -> Result<T>) -> Result<T> {
        let name = self.syntax().format.file_name(&at.entry.path);
        if let Some(name) = &name
            && self.rule == CaseRule::Insensitive
        {
            if at.entry.exists() {
                self.vacated.note(self.inner, name);
            } else if self.vacated.has_other_spelling(self.inner, name) {
                sync::dir(&self.inner, &at.dir.path)?;
            }
        }
        let added = name.filter(|_| !at.entry.exists());
        self.spellings.change(self.inner, &at.dir.path, added.as_deref(), call)
    }

    fn move_as_stored(&self, from: &Located, to: &Located, mode: MoveMode) -> Result<()> {
        let (source, target) = (self.route_as_written(from)?, self.route_as_written(to)?);
        self.changing(from, || self.changing(to, || move_along(&source, &target, mode)))
    }

    fn is_same_entry(&self, from: &Located, to: &Located) -> Result<bool> {
        let stored = |found: &Located| match &found.entry.source {
            Some(misspelling) => Some(misspelling.stored.clone()),
            None => self.syntax().format.file_name(&found.entry.path).map(Into::into),
        };
        Ok(stored(from) == stored(to)
            && ask::is_same_entry(self.inner, &from.dir.path, &to.dir.path)?)
    }

    fn respell(&self, from: &Located, to: &Located, written: &OsStr) -> Result<()> {
        let syntax = self.syntax();
        let path = syntax.append(&to.dir.path, written);
        let target = if to.has_final_separator { syntax.append(&path, "") } else { path };
        let source = self.route_as_written(from)?.path;
        let rename = || self.inner.rename(source, target);
        self.spellings.change(self.inner, &to.dir.path, Some(written), rename)
    }

    /// Replaces an entry in one step under the spelling that it has, and then gives it the new one.
    fn replace(&self, from: &Located, to: &Located, stored: &OsStr, written: &OsStr) -> Result<()> {
        // The first step may move the working directory.
        let out_of_reach = [ErrorKind::PermissionDenied, ErrorKind::NotFound];
        let dir = tolerate(self.inner.resolve_path(&to.dir.path), &out_of_reach)?;
        let source = self.route_as_written(from)?;
        self.move_as_stored(from, to, MoveMode::Replace)?;
        // A rename between two links to one file leaves both as they are.
        let has_moved =
            from.entry.is_dir() || !matches!(type_at(self.inner, &source.path), Ok(Some(_)));
        let Some(dir) = dir.filter(|_| has_moved) else { return Ok(()) };
        let [old, new] = [stored, written].map(|name| self.syntax().append(&dir, name));
        self.spellings.change(self.inner, &dir, Some(written), || self.inner.rename(old, new))
    }
}

impl<F: FileSystem + ?Sized> Namespace for Respelled<'_, F> {
    type Source = Option<Misspelling>;

    const CHANGES_IN_STEPS: bool = true;
    const IS_TRANSPARENT: bool = true;
    const SEARCHES_ON: bool = true;

    fn properties(&self) -> Properties {
        self.inner.properties().with_case_rule(self.rule)
    }

    fn properties_along(&self, route: &Route<'_>) -> Properties {
        route.fs.properties_at(&route.path).with_case_rule(self.rule)
    }

    fn credentials(&self) -> Option<Credentials> {
        self.inner.credentials()
    }

    fn start(&self, path: &Path) -> Result<Name> {
        ask::require_volume(self.inner, path).map(|()| Entry::dir(path, None))
    }

    fn step(&self, entry: &mut Name, name: &OsStr) -> Result<()> {
        self.syntax().push(&mut entry.path, name);
        entry.file_type = type_at(self.inner, &entry.path)?;
        match (self.rule, entry.exists()) {
            (CaseRule::Insensitive, false) => self.look_in_other_cases(entry, name),
            (CaseRule::Sensitive, true) => self.require_own_case(entry, name),
            _ => Ok(()),
        }
    }

    fn leap(&self, dir: &Path) -> Option<Self::Source> {
        let is_there = || self.inner.glance(dir) == Glance::Entry(FileType::Dir);
        (self.rule == CaseRule::Insensitive && is_there()).then_some(None)
    }

    fn direct(&self, path: &Path) -> Option<Route<'_>> {
        (self.rule == CaseRule::Insensitive).then(|| Route::to(&self.inner, path))
    }

    fn absence(&self, entry: &Name) -> Option<Error> {
        entry.source.as_ref().map(|misspelling| misspelling.error(ErrorKind::NotFound))
    }

    /// Only what is about to be created is still routed once it is known to be absent.
    fn route(&self, entry: &Name) -> Result<Route<'_>> {
        match &entry.source {
            Some(misspelling) => Err(misspelling.error(ErrorKind::AlreadyExists)),
            None => Ok(Route::to(&self.inner, &entry.path)),
        }
    }

    fn open(&self, found: &Located, options: &OpenOptions) -> Result<File> {
        let route = self.route_as_written(found)?;
        let open = || route.fs.open_file(&route.path, options);
        if found.entry.exists() || !options.creates() { open() } else { self.changing(found, open) }
    }

    fn create(&self, at: &Located, make: &dyn Fn(Route<'_>) -> Result<()>) -> Result<()> {
        self.changing(at, || make(self.route_as_written(at)?))
    }

    fn remove(&self, found: &Located, removal: Removal) -> Result<()> {
        self.changing(found, || removal.along(&self.route_as_written(found)?))
    }

    fn remove_tree(&self, found: &Located) -> Option<Result<()>> {
        Some(self.changing(found, || self.remove_tree_along(found)))
    }

    fn rename(&self, from: &Located, to: &Located, mode: MoveMode) -> Result<()> {
        // A case-blind volume of macOS would take a rename onto the same file for a respelling.
        if self.rule == CaseRule::Sensitive && self.syntax().precedence == Precedence::Kinds {
            from.require_kinds_to_move(to, mode, self.syntax())?;
        }
        let mode = from.mode_in_effect(to, mode, &self.inner, self.syntax())?;
        if let Ending::Name(written) = &to.ending
            && from.entry.exists()
            && mode != MoveMode::Exchange
        {
            let stored = self.syntax().format.file_name(&to.entry.path).unwrap_or_default();
            let is_as_stored = *stored == **written;
            // Windows has only the source's handle by then, and not the name that led to it.
            let is_new = from.ending != to.ending || (self.syntax().is_windows() && !is_as_stored);
            if is_new && self.is_same_entry(from, to)? {
                return self.respell(from, to, written);
            }
            if mode == MoveMode::Replace && !is_as_stored && !self.is_same_entry(from, to)? {
                return self.replace(from, to, &stored, written);
            }
        }
        self.move_as_stored(from, to, mode)
    }

    fn locate(&self, place: Place) -> Result<PathBuf> {
        self.inner.locate_dir(place)
    }
}
