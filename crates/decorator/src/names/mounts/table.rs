//! Which filesystem answers for which part of the tree.

use std::ffi::{OsStr, OsString};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use twinfs_core::watch::{WatchScope, Watcher};
use twinfs_core::{
    Capability, Credentials, DirEntry, Error, ErrorCode, File, FileSystem, FileType, MoveMode,
    OpenOptions, Operation, Place, Properties, ReadDir, Result, ResultExt, Symlinks,
};

use super::scaffold::Scaffold;
use crate::ask::{common_credentials, type_at};
use crate::names::namespace::{
    Entry, Found, Goal, Namespace, Numbering, Removal, Route, WorkingDir, move_along, walk,
};
use crate::names::syntax::Syntax;

#[derive(Debug)]
struct Mount {
    /// Absolute, and free of links and dots.
    point: PathBuf,
    fs: Box<dyn FileSystem>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Source {
    Root,
    /// An index into [`Table::mounts`].
    Mount(usize),
    Scaffold,
}

#[derive(Debug)]
pub(super) struct Table {
    root: Box<dyn FileSystem>,
    /// No two have the same point.
    mounts: Vec<Mount>,
    scaffold: Scaffold,
    properties: Properties,
}

impl Table {
    pub(super) fn new(root: Box<dyn FileSystem>) -> Self {
        let properties = root.properties().with(Capability::WorkingDir);
        Self { root, mounts: Vec::new(), scaffold: Scaffold(properties.flavor()), properties }
    }

    pub(super) fn mount(
        &mut self,
        working_dir: &WorkingDir,
        point: &Path,
        fs: Box<dyn FileSystem>,
    ) -> Result<()> {
        let syntax = Syntax::of(self.properties);
        let point = self.resolve_point(working_dir, point).at(Operation::Canonicalize, point)?;
        self.mounts.retain(|hidden| syntax.below(&point, &hidden.point).is_none());
        self.mounts.push(Mount { point, fs });
        let all = self.mounts.iter().map(|mount| mount.fs.properties());
        self.properties = all.fold(self.root.properties(), common).with(Capability::WorkingDir);
        Ok(())
    }

    /// Resolves as much of the path as exists, and takes the rest as it is.
    fn resolve_point(&self, working_dir: &WorkingDir, point: &Path) -> Result<PathBuf> {
        let syntax = self.syntax();
        syntax.require_usable_len(point)?;
        let (mut existing, mut missing) = (point.to_owned(), Vec::new());
        loop {
            let error = match walk(&self, working_dir, &existing, Goal::Existing(Symlinks::Follow))
            {
                Ok(found) if found.entry.is_dir() => {
                    return syntax.append_all(&found.entry.path, missing.iter().rev());
                }
                Ok(_) => return syntax.fail(ErrorCode::NotADirectory),
                Err(error) => error,
            };
            match (syntax.format.parent(&existing), syntax.format.file_name(&existing)) {
                (Some(parent), Some(name)) if error.kind() == ErrorKind::NotFound => {
                    missing.push(name.into_owned());
                    existing =
                        if parent.as_os_str().is_empty() { ".".into() } else { parent.into() };
                }
                _ => return Err(error),
            }
        }
    }

    /// For each mount at or below `path`, its index and the names that lead down to it.
    fn mounts_from<'a>(&'a self, path: &'a Path) -> impl Iterator<Item = (usize, Vec<OsString>)> {
        let syntax = self.syntax();
        self.mounts.iter().enumerate().filter_map(move |(index, mount)| {
            Some((index, syntax.below(path, &mount.point)?.into_iter().map(Into::into).collect()))
        })
    }

    fn mounted_at(&self, path: &Path) -> Option<Entry<Source>> {
        let (index, _) = self.mounts_from(path).find(|(_, names)| names.is_empty())?;
        Some(Entry::dir(&self.mounts[index].point, Source::Mount(index)))
    }

    fn is_busy(&self, entry: &Entry<Source>) -> bool {
        self.mounts_from(&entry.path).next().is_some()
    }
}

/// What two filesystems can both do. One that is read-only has no say in how changes are made.
fn common(a: Properties, b: Properties) -> Properties {
    use Capability::*;

    let both = a.with_blocking(a.can_block() || b.can_block());
    Capability::ALL.iter().fold(both, |both, &capability| {
        let is_supported = match capability {
            Places => a.supports(Places),
            RandomRead | CloneHandle | Locks | SyncDir | Space | Watch => {
                a.supports(capability) && b.supports(capability)
            }
            _ if !a.supports(Write) => b.supports(capability),
            _ => a.supports(capability) && (b.supports(capability) || !b.supports(Write)),
        };
        if is_supported { both.with(capability) } else { both.without(capability) }
    })
}

impl Namespace for &Table {
    type Source = Source;

    fn properties(&self) -> Properties {
        self.properties
    }

    fn credentials(&self) -> Option<Credentials> {
        let mounted = self.mounts.iter().map(|mount| &*mount.fs);
        common_credentials(
            &*self.root,
            mounted.filter(|fs| fs.properties().supports(Capability::Write)),
        )
    }

    fn start(&self, root: &Path) -> Result<Entry<Source>> {
        Ok(self.mounted_at(root).unwrap_or_else(|| Entry::dir(root, Source::Root)))
    }

    fn child(&self, dir: &Entry<Source>, name: &OsStr) -> Result<Entry<Source>> {
        let path = self.syntax().append(&dir.path, name);
        let mut entry = Entry { path, file_type: None, source: dir.source };
        if dir.source != Source::Scaffold {
            let route = self.route(&entry)?;
            entry.file_type = type_at(route.fs, &route.path)?;
        }
        Ok(match self.mounted_at(&entry.path) {
            Some(mounted) => mounted,
            None if !entry.is_dir() && self.is_busy(&entry) => {
                Entry::dir(entry.path, Source::Scaffold)
            }
            None => entry,
        })
    }

    fn route(&self, entry: &Entry<Source>) -> Result<Route<'_>> {
        match entry.source {
            Source::Root => Ok(Route::to(&*self.root, &entry.path)),
            Source::Scaffold => Ok(Route {
                fs: &self.scaffold,
                path: entry.path.clone(),
                numbering: Numbering::Mount(self.mounts.len()),
            }),
            Source::Mount(index) => {
                let Mount { point, fs } = &self.mounts[index];
                let format = self.syntax().format;
                let names = format.names(&entry.path).skip(format.names(point).count());
                let inner = Syntax::of(fs.properties());
                Ok(Route {
                    fs: &**fs,
                    path: inner.append_all(inner.root(), names)?,
                    numbering: Numbering::Mount(index),
                })
            }
        }
    }

    fn is_same_mount(&self, a: &Entry<Source>, b: &Entry<Source>) -> bool {
        a.source == b.source
    }

    fn list(&self, dir: &Entry<Source>) -> Result<ReadDir> {
        let (syntax, route) = (self.syntax(), self.route(dir)?);
        let own = route.fs.list_dir(&route.path)?;
        let mut leads: Vec<_> =
            self.mounts_from(&dir.path).filter_map(|(_, names)| names.into_iter().next()).collect();
        leads.sort_by_key(|name| syntax.key(name));
        leads.dedup_by_key(|name| syntax.key(name));
        let hidden: Vec<_> = leads.iter().map(|name| syntax.key(name)).collect();
        let own = own.filter(move |entry| {
            hidden.is_empty()
                || !entry.as_ref().is_ok_and(|entry| hidden.contains(&syntax.key(entry.name())))
        });
        let leads = leads.into_iter().map(|name| Ok(DirEntry::new(name, FileType::Dir)));
        Ok(ReadDir::new(&dir.path, syntax.format, own.chain(leads)))
    }

    fn open(&self, found: &Found<Source>, options: &OpenOptions) -> Result<File> {
        if found.entry.source == Source::Scaffold && found.entry.exists() {
            let code =
                if options.creates_new() { ErrorCode::FileExists } else { ErrorCode::IsADirectory };
            return self.syntax().fail(code);
        }
        let route = self.route_as_written(found)?;
        Ok(route.numbering.of_file(route.fs.open_file(&route.path, options)?))
    }

    fn remove(&self, found: &Found<Source>, removal: Removal) -> Result<()> {
        if self.is_busy(&found.entry) {
            return self.syntax().fail(match removal {
                Removal::File => ErrorCode::IsADirectory,
                Removal::Dir if self.mounted_at(&found.entry.path).is_some() => ErrorCode::Busy,
                Removal::Dir => ErrorCode::DirectoryNotEmpty,
            });
        }
        removal.apply(&self.route_as_written(found)?)
    }

    fn rename(&self, from: &Found<Source>, to: &Found<Source>, mode: MoveMode) -> Result<()> {
        if self.is_busy(&from.entry) || self.is_busy(&to.entry) {
            return self.syntax().fail(match mode {
                _ if !from.entry.exists() => ErrorCode::NotFound,
                MoveMode::NoReplace if to.entry.exists() => ErrorCode::AlreadyExists,
                MoveMode::Replace if !from.entry.is_dir() => ErrorCode::IsADirectory,
                _ => ErrorCode::Busy,
            });
        }
        move_along(&self.route_as_written(from)?, &self.route_as_written(to)?, mode)
    }

    fn locate(&self, place: Place) -> Result<PathBuf> {
        self.root.locate_dir(place)
    }

    fn watch(&self, entry: &Entry<Source>, scope: WatchScope) -> Result<Watcher> {
        let has_mounts_below = self.mounts_from(&entry.path).any(|(_, names)| !names.is_empty());
        if has_mounts_below && scope != WatchScope::Children {
            let reason = "another filesystem is mounted below it: watch each by itself";
            return Err(Error::new(ErrorKind::Unsupported, reason));
        }
        let route = self.route(entry)?;
        route.fs.watch_entry(&route.path, scope)
    }
}
