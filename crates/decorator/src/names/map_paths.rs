//! Paths rewritten on their way in, and on their way out again.

use std::ffi::OsStr;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use parking_lot::RwLock;
use twinfs_core::internal::{Syntax, ask};
use twinfs_core::watch::{WatchScope, Watcher};
use twinfs_core::{
    Capability, Credentials, DirEntry, Error, FileSystem, FileType, Metadata, Place, Properties,
    ReadDir, Result, Symlinks,
};

use crate::names::namespace::{
    Entry, Namespace, NamespaceView, Resolved, Route, WorkingDir, implement_by_view,
};

/// Rewrites paths by two functions, so that results, listings, errors and watchers all show the
/// caller's paths.
///
/// ```
/// use std::path::Path;
/// use twinfs::MemoryFileSystem;
/// use twinfs::decorator::MapPaths;
/// use twinfs::prelude::*;
///
/// let disk = MemoryFileSystem::linux();
/// disk.create_dir_all("/srv/ann")?;
///
/// let fs = (&disk).decorate(MapPaths::new(
///     |path| match path.strip_prefix("/home") {
///         Ok(rest) => Path::new("/srv/ann").join(rest),
///         Err(_) => path.to_owned(),
///     },
///     |path| match path.strip_prefix("/srv/ann") {
///         Ok(rest) => Some(Path::new("/home").join(rest)),
///         Err(_) => Some(path.to_owned()),
///     },
/// ));
/// fs.write("/home/notes", "hello")?;
/// assert!(disk.exists("/srv/ann/notes")?);
/// assert_eq!(fs.read_dir("/home")?.next().unwrap()?.path(), Path::new("/home/notes"));
/// # Ok::<(), twinfs::Error>(())
/// ```
///
/// Links and `..` are resolved among the caller's paths, and a link's target is stored as it was
/// written. So the functions see only absolute paths without either.
///
/// A listing has those entries of the directory underneath that map back into the listed one. A
/// directory that is mapped to another place, as `/home` is above, can be reached but is not in
/// the listing of its parent. [`Mounts`](crate::Mounts) lists it.
///
/// The layer has a working directory of its own. It starts where the one underneath is, or at the
/// root if the caller has no path for that.
pub struct MapPaths {
    map: Arc<Rewrites>,
    surroundings: OnceLock<Surroundings>,
}

type Rewrite<T> = Box<dyn Fn(&Path) -> T + Send + Sync>;

struct Rewrites {
    to_inner: Rewrite<PathBuf>,
    to_outer: Rewrite<Option<PathBuf>>,
}

/// What the first call found out about the filesystem underneath.
struct Surroundings {
    working_dir: RwLock<WorkingDir>,
    has_places: bool,
}

impl MapPaths {
    /// `to_inner` gives the absolute path underneath for one of the caller's. `to_outer` is its
    /// inverse, and gives `None` for an entry that the caller has no path for.
    #[must_use]
    pub fn new(
        to_inner: impl Fn(&Path) -> PathBuf + Send + Sync + 'static,
        to_outer: impl Fn(&Path) -> Option<PathBuf> + Send + Sync + 'static,
    ) -> Self {
        let map = Rewrites { to_inner: Box::new(to_inner), to_outer: Box::new(to_outer) };
        Self { map: Arc::new(map), surroundings: OnceLock::new() }
    }

    fn view<'a>(&'a self, inner: &'a dyn FileSystem) -> NamespaceView<'a, Mapped<'a>> {
        let mapped = |has_places| Mapped { map: &self.map, inner, has_places };
        let Surroundings { working_dir, has_places } = self.surroundings.get_or_init(|| {
            let locate = |place| mapped(true).locate(place);
            let working_dir = locate(Place::Working).map_or(WorkingDir::Root, WorkingDir::at);
            Surroundings {
                working_dir: working_dir.into(),
                has_places: locate(Place::Temp).is_ok(),
            }
        });
        NamespaceView { namespace: mapped(*has_places), working_dir }
    }
}

implement_by_view!(impl Decorator for MapPaths);

impl fmt::Debug for MapPaths {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("MapPaths").finish_non_exhaustive()
    }
}

/// Runs a user's function, which need not know the verbatim form of Windows. Nor need it mind that
/// joining an empty rest leaves a final separator, which would ask for a directory.
fn rewritten(
    syntax: Syntax,
    path: &Path,
    by: impl Fn(&Path) -> Option<PathBuf>,
) -> Option<PathBuf> {
    let (format, path) = (syntax.format, by(&syntax.without_verbatim(path))?);
    if !syntax.is_windows() && !format.has_final_separator(&path) {
        return Some(path);
    }
    syntax.append_all(&syntax.plain_root(&path), format.names(&path)).ok()
}

impl Rewrites {
    fn inward(&self, syntax: Syntax, path: &Path) -> PathBuf {
        rewritten(syntax, path, |path| Some((self.to_inner)(path))).unwrap_or_default()
    }

    /// `None` also if the caller's path leads to something else.
    fn outward(&self, syntax: Syntax, path: &Path) -> Option<PathBuf> {
        let outer = rewritten(syntax, path, &self.to_outer)?;
        syntax.is_same(&self.inward(syntax, &outer), path).then_some(outer)
    }
}

struct Mapped<'a> {
    map: &'a Arc<Rewrites>,
    inner: &'a dyn FileSystem,
    has_places: bool,
}

impl Mapped<'_> {
    fn inward(&self, path: &Path) -> PathBuf {
        self.map.inward(self.syntax(), path)
    }

    /// Whether the map keeps `path` below `dir`.
    fn keeps_below(&self, dir: &Path, path: &Path) -> bool {
        self.syntax().below(&self.inward(dir), &self.inward(path)).is_some()
    }

    const fn adapted(&self, properties: Properties) -> Properties {
        let properties = properties.with(Capability::WorkingDir);
        if self.has_places { properties } else { properties.without(Capability::Places) }
    }
}

impl Namespace for Mapped<'_> {
    type Source = ();

    const IS_TRANSPARENT: bool = true;

    fn properties(&self) -> Properties {
        self.adapted(self.inner.properties())
    }

    fn properties_along(&self, route: &Route<'_>) -> Properties {
        self.adapted(route.fs.properties_at(&route.path))
    }

    fn credentials(&self) -> Option<Credentials> {
        self.inner.credentials()
    }

    fn start(&self, root: &Path) -> Result<Entry> {
        Ok(Entry::dir(root, ()))
    }

    fn step(&self, entry: &mut Entry, name: &OsStr) -> Result<()> {
        let syntax = self.syntax();
        syntax.push(&mut entry.path, name);
        let inner = self.inward(&entry.path);
        entry.file_type = ask::type_at(self.inner, &inner)?;
        // The map chose that place, so a link there is in the terms of the filesystem underneath.
        if entry.is_symlink()
            && syntax
                .format
                .parent(&entry.path)
                .is_some_and(|it| !self.keeps_below(&it, &entry.path))
            && self.inner.stat_entry(&inner, Symlinks::Follow).is_ok_and(|found| found.is_dir())
        {
            *entry = Entry::dir(std::mem::take(&mut entry.path), ());
        }
        Ok(())
    }

    /// Without links nothing on the way can lead elsewhere, so one question is enough.
    fn leap(&self, dir: &Path) -> Option<()> {
        let is_there =
            || matches!(ask::type_at(self.inner, &self.inward(dir)), Ok(Some(FileType::Dir)));
        (ask::is_link_free(self.inner.properties()) && is_there()).then_some(())
    }

    fn bridges(&self, missing: &Entry, rest: &Path) -> bool {
        let (syntax, mut path) = (self.syntax(), missing.path.clone());
        let mut names = syntax.format.names(rest).take_while(|name| **name != *"..");
        names.any(|name| {
            *name != *"." && {
                syntax.push(&mut path, &name);
                !self.keeps_below(&missing.path, &path)
            }
        })
    }

    fn route(&self, entry: &Entry) -> Result<Route<'_>> {
        Ok(Route::to(self.inner, self.inward(&entry.path)))
    }

    fn stat(&self, entry: &Entry) -> Result<Metadata> {
        let symlinks = if entry.is_dir() { Symlinks::Follow } else { Symlinks::NoFollow };
        self.inner.stat_entry(&self.inward(&entry.path), symlinks)
    }

    fn list(&self, dir: &Entry) -> Result<ReadDir> {
        let (syntax, map) = (self.syntax(), self.map.clone());
        let (outer, inner) = (dir.path.clone(), self.inward(&dir.path));
        let listing = self.inner.list_dir(&inner)?;
        let rename = move |entry: DirEntry| {
            let path = map.outward(syntax, &syntax.append(&inner, entry.name()))?;
            let [name] = &syntax.below(&outer, &path)?[..] else { return None };
            if **name == *entry.name() {
                return Some(entry);
            }
            Some(
                DirEntry::new(name, entry.file_type())
                    .with_metadata(entry.known_metadata().cloned()),
            )
        };
        let entries = listing.filter_map(move |entry| entry.map(&rename).transpose());
        Ok(ReadDir::new(&dir.path, syntax.format, entries))
    }

    /// The directory underneath may hold entries that the caller knows by other paths, or not at all.
    fn remove_tree(&self, _: &Resolved) -> Option<Result<()>> {
        None
    }

    fn locate(&self, place: Place) -> Result<PathBuf> {
        ask::require(
            self.properties(),
            match place {
                Place::Working => Capability::WorkingDir,
                _ => Capability::Places,
            },
        )?;
        let path = self.inner.locate_dir(place)?;
        self.map.outward(self.syntax(), &path).ok_or_else(Error::unsupported)
    }

    fn watch(&self, entry: &Entry, scope: WatchScope) -> Result<Watcher> {
        let (syntax, map) = (self.syntax(), self.map.clone());
        let watcher = self.inner.watch_entry(&self.inward(&entry.path), scope)?;
        Ok(watcher.map_paths(move |changed| map.outward(syntax, &changed)))
    }
}
