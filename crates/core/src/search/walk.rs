//! The lazy, depth-first walk.

use std::ffi::OsString;
use std::io::ErrorKind;
use std::iter::FusedIterator;
use std::path::{Path, PathBuf};
use std::vec;

use super::{Unreadable, WalkEntry, WalkOptions};
use crate::error::is_absence;
use crate::pattern::{Anchor, Patterns, Positions};
use crate::system::{Matching, os_bytes};
use crate::temp::absolute;
use crate::{
    DirEntry, Error, ErrorCode, FileSystem, Flavor, Operation, Properties, ReadDir, Result,
    ResultExt, Symlinks,
};

/// Listings further up than this are read into memory, so that depth cannot use up descriptors.
const MAX_OPEN_LISTINGS: usize = 16;

/// The entries below a directory, each directory before what it holds.
///
/// The starting directory is not among them. Any other is read only when the walk goes on past
/// it, except that S3 lists a whole tree at once unless a depth, a pattern or
/// [`prune`](WalkOptions::prune) leaves directories out. After an error the walk carries on with
/// the next entry.
///
/// ```
/// # use twinfs::prelude::*;
/// # let fs = twinfs::MemoryFileSystem::linux();
/// use twinfs::search::WalkOptions;
///
/// fs.create_dir_all("app/src")?;
/// fs.write("app/src/main.rs", "")?;
/// let mut sources = fs.walk_with("app", WalkOptions::new().glob("*.rs"))?;
/// assert_eq!(sources.next().unwrap()?.name(), "main.rs");
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
#[must_use = "a walk does nothing unless it is iterated"]
pub struct Walk<F> {
    fs: F,
    properties: Properties,
    options: WalkOptions,
    globs: Option<Patterns>,
    /// The directories that the walk is inside, the start first.
    levels: Vec<Level>,
}

#[derive(Debug)]
struct Level {
    path: PathBuf,
    /// Known if links are followed. Unlike an inode number, every filesystem has one. It is kept
    /// as text, which compares faster than a path.
    canonical: Option<OsString>,
    positions: Positions,
    /// How patterns compare the names in it.
    matching: Matching,
    listing: Listing,
}

#[derive(Debug)]
enum Listing {
    Unread,
    Open(ReadDir),
    Buffered(vec::IntoIter<Result<DirEntry>>),
}

impl<F: FileSystem> Walk<F> {
    /// Like [`walk_with`](crate::FileSystemExt::walk_with), but can own the filesystem.
    ///
    /// # Errors
    /// If `dir` cannot be listed, or with `InvalidInput` if a pattern is malformed.
    pub fn new(fs: F, dir: impl AsRef<Path>, options: &WalkOptions) -> Result<Self> {
        let dir = dir.as_ref();
        Self::start(fs, dir, options.clone()).at(Operation::ReadDir, dir)
    }

    fn start(fs: F, dir: &Path, options: WalkOptions) -> Result<Self> {
        let properties = fs.properties();
        let globs = Patterns::new(&options.globs, properties.path_format(), Anchor::Start)?;
        let positions = globs.start();
        let globs = (!options.globs.is_empty()).then_some(globs);
        let mut walk = Self { fs, properties, options, globs, levels: Vec::new() };

        let listing = match walk.list(dir) {
            Err(error) if is_denied(&error) && walk.options.unreadable == Unreadable::Skip => {
                return Ok(walk);
            }
            listing => listing?,
        };
        let path = if walk.options.absolute { absolute(&walk.fs, dir)? } else { dir.to_owned() };
        let canonical = walk.options.follow_links.then(|| walk.fs.resolve_path(dir)).transpose()?;
        let canonical = canonical.map(PathBuf::into_os_string);
        if walk.options.max_depth != Some(0) {
            let matching = walk.matching_in(dir);
            walk.levels.push(Level { path, canonical, positions, matching, listing });
        }
        Ok(walk)
    }

    fn list(&self, dir: &Path) -> Result<Listing> {
        let is_whole = self.options.enters_all();
        Ok(self.arrange(if is_whole { self.fs.list_tree(dir) } else { self.fs.list_dir(dir) }?))
    }

    fn arrange(&self, listing: ReadDir) -> Listing {
        let Some(compare) = &self.options.compare else { return Listing::Open(listing) };
        let mut entries = read_whole(listing);
        entries.sort_by(|a, b| match (a, b) {
            (Ok(a), Ok(b)) => compare(a, b),
            _ => a.is_err().cmp(&b.is_err()),
        });
        Listing::Buffered(entries.into_iter())
    }

    /// Takes one step in the innermost directory, which may or may not find something to yield.
    fn step(&mut self) -> Result<Option<WalkEntry>> {
        let innermost = self.levels.len() - 1;
        let next = match &mut self.levels[innermost].listing {
            Listing::Open(entries) => entries.next(),
            Listing::Buffered(entries) => entries.next(),
            Listing::Unread => match self.list(&self.levels[innermost].path) {
                Ok(listing) => {
                    self.levels[innermost].listing = listing;
                    return Ok(None);
                }
                Err(error) => Some(Err(error)),
            },
        };
        match next {
            Some(Ok(listed)) => self.visit(listed),
            // A listing that has failed may fail for ever, so it is not asked again.
            ended => {
                self.levels.pop();
                ended.transpose().map(|_| None).or_else(|error| self.excuse(error).map(|()| None))
            }
        }
    }

    fn visit(&mut self, mut listed: DirEntry) -> Result<Option<WalkEntry>> {
        let depth = self.levels.len();
        let parent = &self.levels[depth - 1];
        let format = self.properties.path_format();
        if !format.is_name(listed.name()) {
            // It would lead round in a circle, or out of the tree.
            let reason = format!("the listing has {:?}, which is not a name", listed.name());
            return Err(
                Error::new(ErrorKind::InvalidData, reason).at(Operation::ReadDir, &parent.path)
            );
        }
        if self.options.skip_hidden && self.is_hidden(&listed)? {
            return Ok(None);
        }
        let path = format.append(&parent.path, listed.name());
        let root_len = self.levels[0].path.as_os_str().len();
        let root_len = root_len + usize::from(format.is_separator(os_bytes::of(&path)[root_len]));
        let (file_type, carried) = (listed.file_type(), listed.take_entries());
        let mut entry = WalkEntry { listed, path, root_len, depth, file_type };
        if self.options.follow_links && file_type.is_symlink() {
            match self.fs.stat_entry(&entry.path, Symlinks::Follow) {
                Ok(target) => entry.file_type = target.file_type(),
                Err(error) if error.is_filesystem_loop() => {}
                Err(error) => self.excuse(error)?,
            }
        }
        if self.options.prune.iter().any(|is_pruned| is_pruned(&entry)) {
            return Ok(None);
        }

        let is_dir = entry.file_type.is_dir();
        let (is_match, inside) = match &self.globs {
            Some(globs) => globs.advance(&parent.positions, entry.name(), is_dir, parent.matching),
            None => (true, Positions::default()),
        };
        let may_hold_match = self.globs.is_none() || !inside.is_empty();
        if is_dir && may_hold_match && self.options.max_depth.is_none_or(|max| depth < max) {
            self.enter(&entry, inside, carried)?;
        }
        let is_wanted = is_match
            && depth >= self.options.min_depth
            && self.options.select.includes(entry.file_type);
        Ok(is_wanted.then_some(entry))
    }

    fn enter(
        &mut self,
        dir: &WalkEntry,
        positions: Positions,
        carried: Option<Vec<DirEntry>>,
    ) -> Result<()> {
        let canonical = match &self.levels[dir.depth - 1].canonical {
            None => None,
            Some(_) if dir.is_symlink() => Some(self.fs.resolve_path(&dir.path)?.into()),
            Some(parent) => {
                Some(self.properties.path_format().append(parent.as_ref(), dir.name()).into())
            }
        };
        if canonical.is_some() && self.levels.iter().any(|level| level.canonical == canonical) {
            let error = Error::from_code(ErrorCode::SymlinkLoop, self.properties.flavor());
            return Err(error.at(Operation::ReadDir, &dir.path));
        }
        if let Some(far) = self.levels.iter_mut().nth_back(MAX_OPEN_LISTINGS - 1)
            && let Listing::Open(entries) = &mut far.listing
        {
            far.listing = Listing::Buffered(read_whole(entries).into_iter());
        }
        let (path, matching) = (dir.path.clone(), self.matching_in(&dir.path));
        let listing = carried.map_or(Listing::Unread, |entries| {
            self.arrange(ReadDir::new(
                &path,
                self.properties.path_format(),
                entries.into_iter().map(Ok),
            ))
        });
        self.levels.push(Level { path, canonical, positions, matching, listing });
        Ok(())
    }

    fn matching_in(&self, dir: &Path) -> Matching {
        let own = || self.fs.properties_at(dir).case_rule();
        match self.globs {
            Some(_) => {
                Matching::of(self.properties.flavor(), self.options.case_rule.unwrap_or_else(own))
            }
            None => Matching::Exact,
        }
    }

    fn is_hidden(&self, listed: &DirEntry) -> Result<bool> {
        let has_dot = listed.name().as_encoded_bytes().starts_with(b".");
        if has_dot || self.properties.flavor() != Flavor::Windows {
            return Ok(has_dot);
        }
        let ask = || self.fs.stat_entry(&listed.path(), Symlinks::NoFollow);
        match listed.known_metadata().cloned().map_or_else(ask, Ok) {
            Ok(metadata) => Ok(metadata.attributes().is_hidden()),
            Err(error) => self.excuse(error).map(|()| false),
        }
    }

    /// Passes over what is not there, or no longer, and over what the options say.
    fn excuse(&self, error: Error) -> Result<()> {
        let is_skipped = is_denied(&error) && self.options.unreadable != Unreadable::Fail;
        if is_absence(&error) || is_skipped { Ok(()) } else { Err(error) }
    }
}

fn is_denied(error: &Error) -> bool {
    error.kind() == ErrorKind::PermissionDenied
}

/// The entries up to and including the first error.
fn read_whole(listing: impl Iterator<Item = Result<DirEntry>>) -> Vec<Result<DirEntry>> {
    let mut entries = Vec::new();
    for entry in listing {
        let has_failed = entry.is_err();
        entries.push(entry);
        if has_failed {
            break;
        }
    }
    entries
}

impl<F: FileSystem> Iterator for Walk<F> {
    type Item = Result<WalkEntry>;

    fn next(&mut self) -> Option<Self::Item> {
        while !self.levels.is_empty() {
            if let Some(found) = self.step().transpose() {
                return Some(found);
            }
        }
        None
    }
}

impl<F: FileSystem> FusedIterator for Walk<F> {}
