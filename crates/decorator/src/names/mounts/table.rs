//! Which filesystem answers for which part of the tree.

use std::collections::BTreeMap;
use std::ffi::{OsStr, OsString};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use twinfs_core::internal::{Matching, Syntax};
use twinfs_core::{
    Capability, ErrorCode, FileSystem, Operation, Properties, Result, ResultExt, Symlinks,
};

use super::scaffold::Scaffold;
use crate::names::namespace::{Goal, Namespace, WorkingDir, common_credentials, walk};

#[derive(Debug)]
pub(super) struct Mount {
    pub(super) fs: Box<dyn FileSystem>,
    pub(super) syntax: Syntax,
    /// How many names lead to its point.
    pub(super) depth: usize,
    /// No other mount has it. The scaffold's is 0.
    pub(super) number: usize,
}

/// A mount point, or a directory on the way to one.
#[derive(Debug, Default)]
pub(super) struct Point {
    pub(super) name: OsString,
    pub(super) mount: Option<Mount>,
    /// By the keys of their names.
    pub(super) below: BTreeMap<Vec<u8>, Point>,
}

impl Point {
    #[inline]
    pub(super) fn child(&self, syntax: Syntax, name: &OsStr) -> Option<&Self> {
        match syntax.matching() {
            _ if self.below.is_empty() => None,
            Matching::Exact => self.below.get(name.as_encoded_bytes()),
            _ => self.below.get(&syntax.key(name)),
        }
    }

    #[inline]
    fn mounts(&self) -> Vec<&Mount> {
        let (mut mounts, mut pending) = (Vec::new(), vec![self]);
        while let Some(point) = pending.pop() {
            mounts.extend(&point.mount);
            pending.extend(point.below.values());
        }
        mounts
    }
}

#[derive(Debug)]
pub(super) struct Table {
    pub(super) root: Box<dyn FileSystem>,
    /// What is below it are the roots.
    pub(super) top: Point,
    pub(super) scaffold: Scaffold,
    pub(super) properties: Properties,
    /// Whether every filesystem that can be changed acts as the same user.
    pub(super) has_one_user: bool,
    mounted: usize,
}

impl Table {
    pub(super) fn new(root: Box<dyn FileSystem>) -> Self {
        let properties = root.properties().with(Capability::WorkingDir);
        let (top, scaffold) = (Point::default(), Scaffold(properties.flavor()));
        Self { root, top, scaffold, properties, has_one_user: true, mounted: 0 }
    }

    #[inline]
    pub(super) fn mount(
        &mut self,
        working_dir: &WorkingDir,
        path: &Path,
        fs: Box<dyn FileSystem>,
    ) -> Result<()> {
        let syntax = Syntax::of(self.properties);
        let path = self.resolve_point(working_dir, path).at(Operation::Canonicalize, path)?;
        let mut summary = self.summary_with((self.properties, self.has_one_user), &*fs);
        let (root, mut point) = (syntax.plain_root(&path), &mut self.top);
        for name in [root.as_os_str().into()].into_iter().chain(syntax.format.names(&path)) {
            let new = || Point { name: name.to_os_string(), ..Point::default() };
            point = point.below.entry(syntax.key(&name)).or_insert_with(new);
        }
        let depth = syntax.format.names(&path).count();
        let hides_others = depth == 0 || point.mount.is_some() || !point.below.is_empty();
        self.mounted += 1;
        point.mount =
            Some(Mount { syntax: Syntax::of(fs.properties()), fs, depth, number: self.mounted });
        point.below.clear();
        if hides_others {
            let (all, alone) = (self.top.mounts().into_iter(), (self.properties_of_root(), true));
            summary = all.fold(alone, |summary, mount| self.summary_with(summary, &*mount.fs));
        }
        (self.properties, self.has_one_user) = (summary.0.with(Capability::WorkingDir), summary.1);
        Ok(())
    }

    /// A mount at the only root leaves nothing of the first filesystem in sight.
    fn properties_of_root(&self) -> Properties {
        let (syntax, own) = (Syntax::of(self.properties), self.root.properties());
        let top =
            self.top.child(syntax, syntax.root().as_os_str()).filter(|_| !syntax.is_windows());
        top.and_then(|it| it.mount.as_ref()).map_or(own, |it| able_as(own, it.fs.properties()))
    }

    /// The properties, and whether there is one user, once `fs` has joined.
    fn summary_with(&self, before: (Properties, bool), fs: &dyn FileSystem) -> (Properties, bool) {
        let is_same_user = !fs.properties().supports(Capability::Write)
            || common_credentials(&*self.root, [fs].into_iter()).is_some();
        (common(before.0, fs.properties()), before.1 && is_same_user)
    }

    /// Resolves as much of the path as exists, and takes the rest as it is.
    #[inline]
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
                Err(error) if error.kind() != ErrorKind::NotFound => return Err(error),
                Err(error) => error,
            };
            match (syntax.format.parent(&existing), syntax.format.file_name(&existing)) {
                (Some(parent), Some(name)) => {
                    missing.push(name.into_owned());
                    existing =
                        if parent.as_os_str().is_empty() { ".".into() } else { parent.into() };
                }
                // A drive that the root filesystem lacks.
                (None, _) if syntax.format.is_absolute(&existing) => {
                    return syntax.append_all(&existing, missing.iter().rev());
                }
                _ => return Err(error),
            }
        }
    }
}

/// What `part` can do, with the flavour, the working directory and the well-known ones of `whole`.
pub(super) fn able_as(whole: Properties, part: Properties) -> Properties {
    Capability::ALL.iter().fold(whole.with_blocking(part.can_block()), |all, &it| match it {
        Capability::WorkingDir | Capability::Places => all,
        _ if part.supports(it) => all.with(it),
        _ => all.without(it),
    })
}

/// What two filesystems can both do. One that is read-only has no say in how changes are made.
fn common(a: Properties, b: Properties) -> Properties {
    use Capability::*;

    let both = a.with_blocking(a.can_block() || b.can_block());
    Capability::ALL.iter().fold(both, |both, &capability| {
        let is_supported = match capability {
            Places => a.supports(Places),
            RandomRead | CloneHandle | Locks | SyncDir | Space | Watch | LinkFree => {
                a.supports(capability) && b.supports(capability)
            }
            _ if !a.supports(Write) => b.supports(capability),
            _ => a.supports(capability) && (b.supports(capability) || !b.supports(Write)),
        };
        if is_supported { both.with(capability) } else { both.without(capability) }
    })
}
