//! The filesystem, and the operations that take only a step or two.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use object_store::ObjectStore;
use twinfs_core::{
    Capability, DirOptions, File, FileSystem, Metadata, MoveMode, OpenOptions, Operation,
    Properties, ReadDir, Result, ResultExt, Symlinks, shortcut,
};

use crate::bucket::Bucket;
use crate::failure::FLAVOR;
use crate::key::Key;
use crate::limits::{MAX_PART_SIZE, MIN_PART_SIZE};
use crate::tree::Tree;

/// The objects below one prefix of a store, as files and directories.
///
/// A file is written from start to end, and appears when it is closed or synced. There are no
/// links, modes, locks or writes in place, and a rename is a copy and then a deletion:
/// [`properties`](FileSystem::properties) says so. Paths and error codes are those of Linux on
/// every host.
///
/// Calls block, and are safe on any thread, including those of a tokio runtime. Requests run on up
/// to four threads that all stores of the process share. A clone is another handle on the same store.
///
/// ```
/// use std::sync::Arc;
/// use twinfs::s3::object_store::memory::InMemory;
/// use twinfs::{prelude::*, s3::ObjectStoreFileSystem};
///
/// let fs = ObjectStoreFileSystem::new(Arc::new(InMemory::new()), "tenants/7")?;
/// fs.create_dir("reports")?;
/// fs.write("reports/march.csv", "a,b\n")?;
/// assert_eq!(fs.read_to_string("/reports/march.csv")?, "a,b\n");
/// # Ok::<(), twinfs::Error>(())
/// ```
///
#[doc = include_str!("filesystem.md")]
#[derive(Clone)]
pub struct ObjectStoreFileSystem {
    tree: Tree,
}

impl ObjectStoreFileSystem {
    /// The objects of `store` below `prefix`, which is empty for all of them. It makes no request.
    ///
    /// Credentials, timeouts and retries are those that the store was built with. Give it a store
    /// of its own: one that async code also uses may keep connections that only the caller's
    /// runtime drives, and then a call that blocks that runtime waits until it times out.
    ///
    /// Each copy is looked at before it counts as made. One that the store finishes later is
    /// awaited for 10 seconds, and one more for each 4 MiB.
    ///
    /// # Errors
    /// `InvalidFilename` if the prefix has `.`, `..` or a control character, or is too long.
    pub fn new(store: Arc<dyn ObjectStore>, prefix: &str) -> Result<Self> {
        Self::over(Bucket::new(store, None), prefix)
    }

    pub(crate) fn over(bucket: Bucket, prefix: &str) -> Result<Self> {
        let mut names = FLAVOR.path_format().names(Path::new(prefix));
        let root = names.try_fold(Key::default(), |key, name| key.child(&name));
        let root = root.at(Operation::Open, Path::new(prefix))?;
        Ok(Self { tree: Tree { bucket, root } })
    }

    /// Sets the size of the parts of an upload, which is kept between 5 MiB and 5 GiB as S3
    /// demands. The default is 8 MiB.
    ///
    /// A file up to this size is one put. A file that is being written holds five parts in memory.
    #[must_use]
    pub fn with_part_size(mut self, bytes: u64) -> Self {
        self.tree.bucket.part_size = bytes.clamp(MIN_PART_SIZE, MAX_PART_SIZE);
        self
    }

    /// Sets the size of the largest object that the store copies in one request, which is kept
    /// between 5 MiB and 5 GiB. The default is 5 GiB, the limit of S3.
    ///
    /// S3 copies a larger one in parts. If another store refuses one, it goes through the client.
    #[must_use]
    pub fn with_copy_limit(mut self, bytes: u64) -> Self {
        self.tree.bucket.copy_limit = bytes.clamp(MIN_PART_SIZE, MAX_PART_SIZE);
        self
    }
}

impl FileSystem for ObjectStoreFileSystem {
    fn open_file(&self, path: &Path, options: &OpenOptions) -> Result<File> {
        self.tree.open_object(path, options).at(Operation::Open, path)
    }

    fn stat_entry(&self, path: &Path, _: Symlinks) -> Result<Metadata> {
        self.tree.stat(path).at(Operation::Metadata, path)
    }

    fn list_dir(&self, path: &Path) -> Result<ReadDir> {
        self.tree.list(path).at(Operation::ReadDir, path)
    }

    fn list_tree(&self, path: &Path) -> Result<ReadDir> {
        self.tree.list_whole(path).at(Operation::ReadDir, path)
    }

    fn make_dir(&self, path: &Path, _: &DirOptions) -> Result<()> {
        self.tree.create_dir(path).at(Operation::CreateDir, path)
    }

    fn delete_file(&self, path: &Path) -> Result<()> {
        self.tree.remove_object(path).at(Operation::RemoveFile, path)
    }

    fn delete_dir(&self, path: &Path) -> Result<()> {
        self.tree.remove_empty_dir(path).at(Operation::RemoveDir, path)
    }

    fn move_entry(&self, from: &Path, to: &Path, mode: MoveMode) -> Result<()> {
        self.tree.rename_entry(from, to, mode).between(Operation::Rename, from, to)
    }

    fn flush_dir(&self, path: &Path) -> Result<()> {
        self.tree.sync_dir(path).at(Operation::SyncDir, path)
    }

    fn read_file(&self, path: &Path) -> Result<Vec<u8>> {
        self.tree.read_whole(path).at(Operation::Read, path)
    }

    fn copy_file(&self, from: &Path, to: &Path) -> Result<u64> {
        self.tree.copy_path(from, to).between(Operation::Copy, from, to)
    }

    fn delete_tree(&self, path: &Path) -> Result<()> {
        self.tree
            .remove_tree(path, || shortcut::delete_tree(self, path))
            .at(Operation::RemoveDirAll, path)
    }

    fn properties(&self) -> Properties {
        Properties::new(FLAVOR)
            .without(Capability::RandomWrite)
            .without(Capability::Append)
            .with(Capability::AtomicWrite)
            .with(Capability::LinkFree)
            .with(Capability::MoveNoReplace)
            .with(Capability::SyncDir)
    }
}

/// A store's own `Debug` may hold credentials, so only its name is shown.
impl fmt::Debug for ObjectStoreFileSystem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ObjectStoreFileSystem")
            .field("store", &self.tree.bucket.name())
            .field("prefix", &self.tree.root.location().as_ref())
            .finish_non_exhaustive()
    }
}
