//! Keeping content and metadata in memory.

mod change;
mod entries;
mod fetch;
mod identity;
mod policy;
mod state;
mod stats;

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use change::Change;
use entries::Question;
use fetch::Lookup;
use parking_lot::Mutex;
use policy::{Always, TimeToLive};
pub use policy::{CachePolicy, Freshness};
use state::State;
pub use stats::CacheStats;
use twinfs_core::{
    DirOptions, File, FileSystem, Metadata, MoveMode, OpenOptions, Operation, ReadDir, Result,
    ResultExt, SymlinkKind, Symlinks, Update,
};

use crate::Decorator;

/// Keeps whole files and metadata in memory, up to a number of bytes.
///
/// It answers `read`, `read_to_string`, `metadata`, `exists` and what is built on them. Handles
/// and listings always go to the filesystem underneath, and errors are not kept.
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
pub struct Cache {
    state: Arc<Mutex<State>>,
    policy: Box<dyn CachePolicy>,
    max_bytes: u64,
}

impl Cache {
    /// A cache that believes an entry until it needs the room. It suits files that nothing else
    /// changes.
    #[must_use]
    pub fn lru(max_bytes: usize) -> Self {
        Self::new(max_bytes, Always(Freshness::Fresh))
    }

    /// A cache that fetches an entry again once it is `lifetime` old.
    #[must_use]
    pub fn time_to_live(max_bytes: usize, lifetime: Duration) -> Self {
        Self::new(max_bytes, TimeToLive::new(lifetime))
    }

    /// A cache that asks for a file's metadata each time, and reads it again if that has changed.
    ///
    /// It misses only an outside change that keeps the length and falls within one tick of the
    /// filesystem's clock.
    #[must_use]
    pub fn revalidating(max_bytes: usize) -> Self {
        Self::new(max_bytes, Always(Freshness::Revalidate))
    }

    /// A cache with a policy of your own.
    #[must_use]
    pub fn new(max_bytes: usize, policy: impl CachePolicy) -> Self {
        Self { state: Arc::default(), policy: Box::new(policy), max_bytes: max_bytes as u64 }
    }

    /// Says that the entry at `path` was changed from outside.
    ///
    /// What was fetched by that path is dropped, with what other paths hold of the same file. All
    /// other entries are revalidated on their next use, so `path` may also be a directory.
    pub fn invalidate(&self, path: impl AsRef<Path>) {
        let mut state = self.state.lock();
        state.epoch += 1;
        state.path_changed(path.as_ref());
    }

    /// Drops every entry. The counts stay.
    pub fn clear(&self) {
        self.state.lock().anything_changed();
    }

    /// The counts so far.
    #[must_use]
    pub fn stats(&self) -> CacheStats {
        let state = self.state.lock();
        CacheStats { bytes: state.entries.bytes(), ..state.stats }
    }

    fn change(&self) -> Change<'_> {
        Change::begin(&self.state)
    }
}

/// Writing and copying whole files are inherited, and so go through tracked handles.
impl Decorator for Cache {
    fn open_file(
        &self,
        inner: &dyn FileSystem,
        path: &Path,
        options: &OpenOptions,
    ) -> Result<File> {
        change::open_tracked(&self.state, inner, path, options)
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
        Lookup::new(self, inner, question, path).metadata(symlinks)
    }

    fn read_file(&self, inner: &dyn FileSystem, path: &Path) -> Result<Vec<u8>> {
        Lookup::new(self, inner, Question::Content, path).content().at(Operation::Read, path)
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
        let change = self.change().touching(inner, path, symlinks);
        change.make(|| inner.update_entry(path, update, symlinks))
    }

    fn enter_dir(&self, inner: &dyn FileSystem, path: &Path) -> Result<()> {
        self.change().moving_paths().make(|| inner.enter_dir(path))
    }
}

impl fmt::Debug for Cache {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (f.debug_struct("Cache").field("policy", &self.policy))
            .field("max_bytes", &self.max_bytes)
            .field("stats", &self.stats())
            .finish()
    }
}
