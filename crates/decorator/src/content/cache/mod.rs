//! Keeping content and metadata in memory.

mod change;
mod detached;
mod entries;
mod fetch;
mod holdings;
mod identity;
mod policy;
mod reading;
mod state;
mod stats;

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use change::Change;
use entries::Question;
use fetch::Inquiry;
use holdings::Holdings;
use policy::{Always, TimeToLive};
pub use policy::{CachePolicy, Freshness};
pub use stats::CacheStats;
use twinfs_core::internal::Syntax;
use twinfs_core::{
    DirOptions, File, FileSystem, Metadata, MoveMode, OpenOptions, Operation, ReadDir, Result,
    ResultExt, SymlinkKind, Symlinks, Update,
};

use crate::Decorator;

/// Keeps whole files and metadata in memory, up to a number of bytes.
///
/// It answers `read`, `read_to_string`, `metadata`, `exists` and the reads of handles that cannot
/// write. Listings and copies are left to the filesystem underneath, and errors are not kept.
///
/// Up to 64 handles underneath stay open for the next reader of their file, until a change is made
/// through the cache or it is cleared.
///
/// It is never stale after a change made through it, by whatever path or handle. Whether it sees
/// other changes is up to its [`CachePolicy`]. Access times are not kept up, as on a disk that is
/// mounted `noatime`. One cache serves one filesystem, as one user.
///
/// ```
/// use twinfs::MemoryFileSystem;
/// use twinfs::decorator::Cache;
/// use twinfs::prelude::*;
///
/// let fs = MemoryFileSystem::new().decorate(Cache::lru(1 << 20));
/// fs.write("page", "old")?;
/// assert_eq!(fs.read("page")?, fs.read("page")?);
/// assert_eq!(fs.decorator().stats().hits(), 1);
///
/// fs.hard_link("page", "alias")?;
/// fs.write("alias", "new")?;
/// assert_eq!(fs.read_to_string("page")?, "new");
/// # Ok::<(), twinfs::Error>(())
/// ```
pub struct Cache(Holdings);

impl Cache {
    /// A cache that believes an entry until it needs the room. It suits files that nothing else
    /// changes.
    #[must_use]
    #[inline]
    pub fn lru(max_bytes: usize) -> Self {
        Self::new(max_bytes, Always(Freshness::Fresh))
    }

    /// A cache that fetches an entry again once it is `lifetime` old.
    #[must_use]
    #[inline]
    pub fn time_to_live(max_bytes: usize, lifetime: Duration) -> Self {
        Self::new(max_bytes, TimeToLive::new(lifetime))
    }

    /// A cache that asks for a file's metadata each time, and reads it again if that has changed.
    ///
    /// It misses only an outside change that keeps the length and falls within one tick of the
    /// filesystem's clock. On an object store it compares the ETag, and misses none.
    #[must_use]
    #[inline]
    pub fn revalidating(max_bytes: usize) -> Self {
        Self::new(max_bytes, Always(Freshness::Revalidate))
    }

    /// A cache with a policy of your own.
    #[must_use]
    pub fn new(max_bytes: usize, policy: impl CachePolicy) -> Self {
        Self(Holdings {
            state: Arc::default(),
            policy: Arc::new(policy),
            max_bytes: max_bytes as u64,
        })
    }

    /// Says that the entry at `path` was changed from outside.
    ///
    /// What was fetched by that path is dropped, with what other paths hold of the same file. All
    /// other entries are revalidated on their next use, so `path` may also be a directory.
    pub fn invalidate(&self, path: impl AsRef<Path>) {
        drop(self.change().moving_paths().creating(path.as_ref()));
    }

    /// Drops every entry. The counts stay.
    pub fn clear(&self) {
        self.change().make(|| self.0.state.lock().anything_changed());
    }

    /// The counts so far.
    #[must_use]
    pub fn stats(&self) -> CacheStats {
        let state = self.0.state.lock();
        CacheStats { bytes: state.entries.bytes(), ..state.stats }
    }

    fn change(&self) -> Change<'_> {
        Change::begin(&self.0.state)
    }
}

/// Writing a whole file is inherited, and so goes through a tracked handle.
impl Decorator for Cache {
    fn open_file(
        &self,
        inner: &dyn FileSystem,
        path: &Path,
        options: &OpenOptions,
    ) -> Result<File> {
        if !options.writes() {
            return Inquiry::new(&self.0, inner, Question::Content, path).open(options);
        }
        change::open_tracked(&self.0.state, inner, path, options)
    }

    fn stat_entry(
        &self,
        inner: &dyn FileSystem,
        path: &Path,
        symlinks: Symlinks,
    ) -> Result<Metadata> {
        let question = match symlinks {
            Symlinks::Follow => Question::Metadata,
            Symlinks::NoFollow => Question::LinkMetadata,
        };
        Inquiry::new(&self.0, inner, question, path).metadata(symlinks)
    }

    fn read_file(&self, inner: &dyn FileSystem, path: &Path) -> Result<Vec<u8>> {
        Inquiry::new(&self.0, inner, Question::Content, path).content().at(Operation::Read, path)
    }

    /// The target may be another file afterwards, as on a store or when an overlay copies it up.
    fn copy_file(&self, inner: &dyn FileSystem, from: &Path, to: &Path) -> Result<u64> {
        let change = self.change().touching(inner, to, Symlinks::Follow).moving_paths();
        change.make(|| inner.copy_file(from, to))
    }

    fn list_dir(&self, inner: &dyn FileSystem, path: &Path) -> Result<ReadDir> {
        inner.list_dir(path)
    }

    fn resolve_path(&self, inner: &dyn FileSystem, path: &Path) -> Result<PathBuf> {
        inner.resolve_path(path)
    }

    fn make_dir(&self, inner: &dyn FileSystem, path: &Path, options: &DirOptions) -> Result<()> {
        self.change().creating(path).make(|| inner.make_dir(path, options))
    }

    fn make_symlink(
        &self,
        inner: &dyn FileSystem,
        target: &Path,
        link: &Path,
        kind: SymlinkKind,
    ) -> Result<()> {
        self.change().creating(link).make(|| inner.make_symlink(target, link, kind))
    }

    fn make_hard_link(&self, inner: &dyn FileSystem, original: &Path, link: &Path) -> Result<()> {
        let change = self.change().touching(inner, original, Symlinks::NoFollow);
        change.creating(link).make(|| inner.make_hard_link(original, link))
    }

    fn delete_file(&self, inner: &dyn FileSystem, path: &Path) -> Result<()> {
        self.change().touching(inner, path, Symlinks::NoFollow).make(|| inner.delete_file(path))
    }

    fn delete_dir(&self, inner: &dyn FileSystem, path: &Path) -> Result<()> {
        self.change().moving_paths().make(|| inner.delete_dir(path))
    }

    fn delete_tree(&self, inner: &dyn FileSystem, path: &Path) -> Result<()> {
        self.change().moving_paths().make(|| inner.delete_tree(path))
    }

    fn move_entry(
        &self,
        inner: &dyn FileSystem,
        from: &Path,
        to: &Path,
        mode: MoveMode,
    ) -> Result<()> {
        let change = self.change().touching(inner, from, Symlinks::NoFollow);
        let change = change.touching(inner, to, Symlinks::NoFollow).renaming();
        change.make(|| inner.move_entry(from, to, mode))
    }

    fn update_entry(
        &self,
        inner: &dyn FileSystem,
        path: &Path,
        update: &Update,
        symlinks: Symlinks,
    ) -> Result<()> {
        let follows = Syntax::of(inner.properties()).follows_for(update);
        let touched = if follows { symlinks } else { Symlinks::NoFollow };
        let change = self.change().touching(inner, path, touched);
        change.make(|| inner.update_entry(path, update, symlinks))
    }

    fn enter_dir(&self, inner: &dyn FileSystem, path: &Path) -> Result<()> {
        self.change().moving_paths().make(|| inner.enter_dir(path))
    }
}

impl fmt::Debug for Cache {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (f.debug_struct("Cache").field("policy", &self.0.policy))
            .field("max_bytes", &self.0.max_bytes)
            .field("stats", &self.stats())
            .finish()
    }
}
