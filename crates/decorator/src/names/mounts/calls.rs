//! Looking names up across the mounts, and the calls for which mount points matter.

use std::collections::HashSet;
use std::ffi::OsStr;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use twinfs_core::internal::{ask, os_bytes};
use twinfs_core::path::PathFormat;
use twinfs_core::watch::{WatchScope, Watcher};
use twinfs_core::{
    Capability, Credentials, DirEntry, Error, ErrorCode, File, FileSystem, FileType, MoveMode,
    OpenOptions, Place, Properties, ReadDir, Result,
};

use super::table::{Mount, Point, Table, able_as};
use crate::names::namespace::{Entry, Namespace, Numbering, Removal, Resolved, Route, move_along};

/// What answers for an entry.
#[derive(Debug, Clone, Copy)]
enum Holder<'a> {
    Root,
    Mount(&'a Mount),
    Scaffold,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Whereabouts<'a> {
    holder: Holder<'a>,
    /// Set if the entry is a mount point or lies above one, and so cannot be moved or removed.
    point: Option<&'a Point>,
}

impl Whereabouts<'_> {
    const fn numbering(self) -> Numbering {
        match self.holder {
            Holder::Root => Numbering::Own,
            Holder::Mount(mount) => Numbering::Mount(mount.number),
            Holder::Scaffold => Numbering::Mount(0),
        }
    }
}

/// Fails unless the directories above a mount point may be searched. What it hides does not count.
fn require_passable(fs: &dyn FileSystem, point: &Path) -> Result<()> {
    let properties = fs.properties();
    if ask::is_link_free(properties) && !properties.supports(Capability::Permissions) {
        return Ok(());
    }
    ask::type_at(fs, point).map(drop)
}

impl Table {
    /// The route of a plain path. `inside` is its part in the mount, from the separator on.
    fn route_in<'a>(
        &'a self,
        mount: Option<&'a Mount>,
        inside: &[u8],
        whole: &[u8],
    ) -> Option<Route<'a>> {
        let Some(Mount { fs, syntax, number, .. }) = mount else {
            return Some(Route::to(&*self.root, os_bytes::to_path(whole)));
        };
        let (inside, format) = (os_bytes::to_path(inside), self.properties.path_format());
        let path = match (format, syntax.format) {
            (PathFormat::Unix, PathFormat::Unix) => inside.into_owned(),
            _ => syntax.append_all(syntax.root(), format.names(&inside)).ok()?,
        };
        Some(Route { fs: &**fs, path, numbering: Numbering::Mount(*number) })
    }
}

impl<'a> Namespace for &'a Table {
    type Source = Whereabouts<'a>;

    const IS_TRANSPARENT: bool = true;

    fn properties(&self) -> Properties {
        self.properties
    }

    fn properties_along(&self, route: &Route<'_>) -> Properties {
        let there = route.fs.properties_at(&route.path);
        able_as(self.properties, there).with_case_rule(there.case_rule())
    }

    fn credentials(&self) -> Option<Credentials> {
        self.root.credentials().filter(|_| self.has_one_user)
    }

    fn start(&self, path: &Path) -> Result<Entry<Self::Source>> {
        let syntax = self.syntax();
        let root = syntax.plain_root(path);
        let point = self.top.child(syntax, root.as_os_str());
        let holder = match point.and_then(|point| point.mount.as_ref()) {
            Some(mount) => Holder::Mount(mount),
            None => match ask::require_volume(&self.root, &root) {
                Err(error) if point.is_some() && error.kind() == ErrorKind::NotFound => {
                    Holder::Scaffold
                }
                outcome => outcome.map(|()| Holder::Root)?,
            },
        };
        Ok(Entry::dir(path, Whereabouts { holder, point }))
    }

    fn step(&self, entry: &mut Entry<Self::Source>, name: &OsStr) -> Result<()> {
        let syntax = self.syntax();
        let point = entry.source.point.and_then(|dir| dir.child(syntax, name));
        let mount = point.and_then(|point| point.mount.as_ref());
        syntax.push(&mut entry.path, point.map_or(name, |point| &point.name));
        let look = |fs, path: &Path| match mount {
            Some(_) => require_passable(fs, path).map(|()| None),
            None => ask::type_at(fs, path),
        };
        entry.file_type = match entry.source.holder {
            Holder::Scaffold => None,
            Holder::Root => look(&*self.root, &entry.path)?,
            Holder::Mount(outer) => look(&*outer.fs, &self.route(entry)?.path)?,
        };
        if point.is_some() {
            let fallback = if entry.is_dir() { entry.source.holder } else { Holder::Scaffold };
            entry.source.holder = mount.map_or(fallback, Holder::Mount);
            entry.file_type = Some(FileType::Dir);
        }
        entry.source.point = point;
        Ok(())
    }

    fn route(&self, entry: &Entry<Self::Source>) -> Result<Route<'_>> {
        let numbering = entry.source.numbering();
        Ok(match entry.source.holder {
            Holder::Root => Route::to(&*self.root, &entry.path),
            Holder::Scaffold => Route { fs: &self.scaffold, path: entry.path.clone(), numbering },
            Holder::Mount(Mount { fs, syntax, depth, .. }) => {
                let names = self.syntax().format.names(&entry.path).skip(*depth);
                Route { fs: &**fs, path: syntax.append_all(syntax.root(), names)?, numbering }
            }
        })
    }

    fn direct(&self, path: &Path) -> Option<Route<'_>> {
        let (syntax, text) = (self.syntax(), os_bytes::of(path));
        let root = syntax.root().as_os_str();
        let Some(mut point) = self.top.child(syntax, root) else {
            return Some(Route::to(&*self.root, path));
        };
        // The mount that the way is in, where the way entered it, and how far it has come.
        let (mut mount, mut entered, mut end) = (point.mount.as_ref(), root.len(), root.len() - 1);
        let along =
            |mount, entered, end| self.route_in(mount, &text[entered - 1..end], &text[..end]);
        for name in syntax.format.names(path) {
            let Some(next) = point.child(syntax, &name) else {
                if point.mount.is_none() && end > root.len() {
                    // It lies beside a mount point, and perhaps in the scaffold.
                    let dir = along(mount, entered, end)?;
                    ask::type_at(dir.fs, &dir.path).ok()?.filter(FileType::is_dir)?;
                }
                return along(mount, entered, text.len());
            };
            (point, end) = (next, end + 1 + name.len());
            if point.mount.is_some() {
                match mount {
                    None => require_passable(&*self.root, &os_bytes::to_path(&text[..end])),
                    _ => along(mount, entered, end).map(|it| require_passable(it.fs, &it.path))?,
                }
                .ok()?;
                (mount, entered) = (point.mount.as_ref(), end + 1);
            }
        }
        None
    }

    fn is_same_mount(&self, a: &Entry<Self::Source>, b: &Entry<Self::Source>) -> bool {
        a.source.numbering() == b.source.numbering()
    }

    #[inline]
    fn list(&self, dir: &Entry<Self::Source>) -> Result<ReadDir> {
        let (syntax, own) = (self.syntax(), self.route(dir)?.list()?);
        let Some(Point { below, .. }) = dir.source.point else { return Ok(own) };
        let hidden: HashSet<_> = below.keys().cloned().collect();
        let is_hidden = move |entry: &DirEntry| hidden.contains(&syntax.key(entry.name()));
        let own = own.filter(move |entry| !entry.as_ref().is_ok_and(&is_hidden));
        let points: Vec<_> =
            below.values().map(|point| Ok(DirEntry::new(&point.name, FileType::Dir))).collect();
        Ok(ReadDir::new(&dir.path, syntax.format, own.chain(points)))
    }

    fn open(&self, found: &Resolved<Self::Source>, options: &OpenOptions) -> Result<File> {
        let syntax = self.syntax();
        if matches!(found.entry.source.holder, Holder::Scaffold) && found.entry.exists() {
            return syntax.fail(match options.creates_new() {
                true => syntax.refusals.create_new_over_dir,
                false => ErrorCode::IsADirectory,
            });
        }
        let route = self.route_as_written(found)?;
        Ok(route.numbering.of_file(route.fs.open_file(&route.path, options)?))
    }

    fn remove(&self, found: &Resolved<Self::Source>, removal: Removal) -> Result<()> {
        let syntax = self.syntax();
        match (found.entry.source.point, removal) {
            (None, _) => removal.along(&self.route_as_written(found)?),
            (Some(_), Removal::File) => syntax.fail(syntax.refusals.unlink_dir),
            (Some(Point { mount: Some(_), .. }), Removal::Dir) => syntax.fail(ErrorCode::Busy),
            (Some(_), Removal::Dir) => syntax.fail(ErrorCode::DirectoryNotEmpty),
        }
    }

    fn remove_tree(&self, found: &Resolved<Self::Source>) -> Option<Result<()>> {
        found.entry.source.point.is_none().then(|| self.remove_tree_along(found))
    }

    fn rename(
        &self,
        from: &Resolved<Self::Source>,
        to: &Resolved<Self::Source>,
        mode: MoveMode,
    ) -> Result<()> {
        if from.entry.source.point.or(to.entry.source.point).is_some() {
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

    fn watch(&self, entry: &Entry<Self::Source>, scope: WatchScope) -> Result<Watcher> {
        let has_mounts_below = entry.source.point.is_some_and(|point| !point.below.is_empty());
        if has_mounts_below && scope != WatchScope::Children {
            let reason = "another filesystem is mounted below it: watch each by itself";
            return Err(Error::new(ErrorKind::Unsupported, reason));
        }
        self.route(entry)?.watch_as(&entry.path, self.syntax(), scope)
    }
}
