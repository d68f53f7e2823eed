//! The directory that entries are extracted into, and the rules that keep them inside it.
//!
//! Three rules together do that. A [`Name`] has no `..` and no root. Every directory on the way to
//! an entry was made here or seen to be a real one, and only one that is empty is ever replaced.
//! And the last name is only ever created anew or renamed over, neither of which follows a link.

use std::collections::BTreeMap;
use std::io::{BufRead, ErrorKind};
use std::path::{Path, PathBuf};

use twinfs_core::internal::Syntax;
use twinfs_core::internal::place::{IfExists, overwrite_if};
use twinfs_core::path::{ParseOptions, PathFormat, RelFilePath};
use twinfs_core::{
    Capability, DirOptions, ErrorCode, FileSystem, FileSystemExt, FileType, Operation, Properties,
    Result, ResultExt,
};

use super::ExtractOptions;
use super::leaves::likeness_of;
use super::ledger::Ledger;
use crate::entry::{Entry, Kind};
use crate::limits::Allowance;
use crate::name::{Name, quoted};

pub(super) struct Destination<'a> {
    pub(super) fs: &'a dyn FileSystem,
    pub(super) properties: Properties,
    root: &'a Path,
    overwrite: bool,
    makes_special_files: bool,
    pub(super) allowance: Allowance,
    /// The real directories that are known, each after its parent.
    dirs: BTreeMap<Name, Dir>,
    replaced_dirs: u64,
    pub(super) ledger: Ledger,
}

struct Dir {
    origin: Origin,
    /// Its mode and time are set last: filling it needs the one and changes the other.
    entry: Option<Entry>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Origin {
    Made,
    /// It was there after so many directories had been replaced. It may be another spelling of one
    /// that was made here, and so must be looked at again after the next.
    Seen(u64),
}

impl<'a> Destination<'a> {
    pub(super) fn new(
        fs: &'a dyn FileSystem,
        root: &'a Path,
        options: &ExtractOptions<'_>,
    ) -> Self {
        let properties = fs.properties_at(root);
        Self {
            fs,
            properties,
            root,
            overwrite: options.overwrite,
            makes_special_files: options.special_files
                && properties.supports(Capability::SpecialFiles),
            allowance: Allowance::new(options.limits.unwrap_or_default()),
            dirs: BTreeMap::new(),
            replaced_dirs: 0,
            ledger: Ledger::new(Syntax::of(properties).matching()),
        }
    }

    /// Windows reads a drive, a stream, a device or a parent into names that are plain elsewhere.
    pub(super) fn path_of(&self, name: &Name) -> Result<PathBuf> {
        let format = self.properties.path_format();
        if format == PathFormat::Windows && !name.is_root() {
            let refusal = |reason| name.error(ErrorKind::InvalidData, reason);
            let text = str::from_utf8(name.as_bytes()).map_err(|_| {
                refusal("Windows needs a name to be text; set `ExtractOptions::name_encoding`")
            })?;
            RelFilePath::parse_with(text, ParseOptions::lenient(PathFormat::Universal))
                .map_err(|_| refusal("Windows does not allow the name"))?;
        }
        Ok(name.parts().fold(self.root.to_owned(), |path, part| format.join(&path, part)))
    }

    pub(super) fn may_be_in_the_way(&self) -> bool {
        !self.overwrite && self.fs.exists(self.root).unwrap_or(false)
    }

    pub(super) fn require_free(&self, path: &Path) -> Result<()> {
        match self.fs.symlink_metadata(path) {
            Ok(_) => {
                Syntax::of(self.properties).fail(ErrorCode::FileExists).at(Operation::Open, path)
            }
            Err(_) => Ok(()),
        }
    }

    /// A special file that is not to be made is left out, and so is another name of one.
    pub(super) fn leaves_out(&self, entry: &Entry) -> bool {
        match &entry.kind {
            Kind::Special(_) => !self.makes_special_files,
            Kind::HardLink { original } => self.ledger.was_left_out(original),
            _ => false,
        }
    }

    pub(super) fn put(&mut self, entry: &Entry, content: &mut dyn BufRead) -> Result<()> {
        let name = &entry.name;
        self.allowance.take_entry(name)?;
        self.allowance.take_bytes(name, entry.len())?;
        if name.is_root() && !matches!(entry.kind, Kind::Dir) {
            return Err(name.error(ErrorKind::InvalidData, "only a directory can have this name"));
        }
        let path = self.path_of(name)?;
        self.ensure_parents(name)?;
        match &entry.kind {
            Kind::LeftOut => {}
            Kind::Dir => {
                if self.ledger.made.contains(name) {
                    self.fs.remove_file(&path)?;
                }
                // Nobody else may enter it meanwhile, if they may not in the end.
                let dir = self.ensure_dir(name, entry.mode.unwrap_or(0o777) | 0o700, name)?;
                dir.entry = Some(entry.clone());
            }
            _ => {
                let if_exists = self.make_room(name, &path)?;
                self.put_leaf(entry, (&path, if_exists), content)?;
            }
        }
        self.ledger.note(entry);
        Ok(())
    }

    /// As tar does, an entry replaces an earlier one of its name, unless that holds others.
    fn make_room(&mut self, name: &Name, path: &Path) -> Result<IfExists> {
        if self.dirs.get(name).is_some_and(|dir| dir.origin == Origin::Made) {
            match self.fs.remove_dir(path) {
                Err(error) if error.kind() == ErrorKind::DirectoryNotEmpty => {
                    let reason = "an earlier directory has this name, and is not empty";
                    return Err(name.error(ErrorKind::AlreadyExists, reason));
                }
                outcome => outcome?,
            }
            self.dirs.remove(name);
            self.replaced_dirs += 1;
        }
        if self.ledger.made.contains(name) {
            return Ok(IfExists::Overwrite);
        }
        // If the destination takes two names for one, overwriting would lose the earlier entry.
        let inode = |path: &Path| self.fs.symlink_metadata(path).ok().map(|found| found.ino());
        let earlier = self.ledger.look_alike(name).map(|name| self.path_of(name)).transpose()?;
        let is_earlier = earlier.is_some_and(|earlier| inode(&earlier) == inode(path));
        Ok(overwrite_if(self.overwrite && !is_earlier))
    }

    pub(super) fn finish(mut self) -> Result<()> {
        self.ensure_parents(&Name::default())?;
        if Syntax::of(self.properties).is_windows() {
            for name in &self.ledger.made {
                self.mend_kind_of_link(&self.path_of(name)?)?;
            }
        }
        for (name, dir) in self.dirs.iter().rev() {
            let may_change = dir.origin == Origin::Made || (self.overwrite && !name.is_root());
            let Some(entry) = dir.entry.as_ref().filter(|_| may_change) else { continue };
            let path = self.path_of(name)?;
            if self.is_known(name) || self.fs.symlink_metadata(&path)?.is_dir() {
                likeness_of(entry).give(self.fs, &path, FileType::Dir)?;
            }
        }
        Ok(())
    }

    fn is_known(&self, name: &Name) -> bool {
        self.dirs.get(name).is_some_and(|dir| match dir.origin {
            Origin::Made => true,
            Origin::Seen(then) => then == self.replaced_dirs || name.is_root(),
        })
    }

    fn ensure_parents(&mut self, name: &Name) -> Result<()> {
        if self.dirs.is_empty() {
            // The caller chose this path, so links in it are followed.
            let is_new = !self.root.as_os_str().is_empty() && !self.fs.exists(self.root)?;
            self.fs.create_dir_all(self.root)?;
            let origin = if is_new { Origin::Made } else { Origin::Seen(0) };
            self.dirs.insert(Name::default(), Dir { origin, entry: None });
        }
        let ancestors = std::iter::successors(Some(name.parent()), |name| Some(name.parent()));
        let missing: Vec<_> = ancestors.take_while(|dir| !self.is_known(dir)).collect();
        for dir in missing.iter().rev() {
            self.allowance.take_entry(name)?;
            self.ensure_dir(dir, 0o777, name)?;
        }
        Ok(())
    }

    /// Makes `dir`, whose parent is known, for the sake of `entry`.
    fn ensure_dir(&mut self, dir: &Name, mode: u32, entry: &Name) -> Result<&mut Dir> {
        let origin = if self.is_known(dir) { None } else { Some(self.make_dir(dir, mode, entry)?) };
        let known =
            self.dirs.entry(dir.clone()).or_insert(Dir { origin: Origin::Made, entry: None });
        known.origin = origin.unwrap_or(known.origin);
        Ok(known)
    }

    fn make_dir(&self, dir: &Name, mode: u32, entry: &Name) -> Result<Origin> {
        let path = self.path_of(dir)?;
        match self.fs.create_dir_with(&path, DirOptions::new().mode(mode)) {
            Ok(()) => Ok(Origin::Made),
            Err(error) if error.kind() != ErrorKind::AlreadyExists => Err(error),
            Err(error) => match self.fs.symlink_metadata(&path)?.file_type() {
                FileType::Dir => Ok(Origin::Seen(self.replaced_dirs)),
                found if found.is_symlink() => {
                    let link = quoted(dir.as_bytes());
                    let reason = format!("{link} is a link, which could leave the destination");
                    Err(entry.error(ErrorKind::InvalidData, reason))
                }
                _ => Err(error),
            },
        }
    }
}
