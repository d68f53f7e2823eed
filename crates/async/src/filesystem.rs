//! The async face of a filesystem, and its calls that give handles and streams.

use std::io;
use std::path::Path;
use std::sync::Arc;

use twinfs_core::search::{Walk, WalkEntry, WalkOptions};
use twinfs_core::text::TextOptions;
use twinfs_core::watch::WatchScope;
use twinfs_core::{
    AtomicFile, DirEntry, File, FileSystem, FileSystemExt, OpenOptions, Properties, Result,
    TempDir, TempFile,
};

use crate::pool::{self, Venue};
use crate::{AsyncAtomicFile, AsyncFile, AsyncIter, AsyncTempPath, AsyncWatcher};

/// Any [`FileSystem`] with the methods of [`FileSystemExt`] as async methods. Clones share it.
///
/// A call that [can block](Properties::can_block) runs on a pool of threads: tokio's, with the
/// `tokio` feature and inside a runtime. Any other runs inline, and is ready when first polled.
///
/// Its futures are `Send` if their arguments are.
///
/// A future that is dropped before it is first polled does nothing. Dropped later, its call still
/// runs to the end, and the result is discarded.
///
/// ```
/// use twinfs::{AsyncFileSystem, MemoryFileSystem};
///
/// # futures_lite::future::block_on(async {
/// let fs = AsyncFileSystem::new(MemoryFileSystem::new());
/// fs.write_atomic("greeting", "hello").await?;
/// assert_eq!(fs.read_to_string("greeting").await?, "hello");
/// # Ok::<(), twinfs::Error>(())
/// # }).unwrap();
/// ```
///
/// # Errors
///
/// Each method fails exactly as its namesake in [`FileSystemExt`] does.
#[derive(Debug, Clone)]
pub struct AsyncFileSystem {
    pub(crate) fs: Arc<dyn FileSystem>,
    pub(crate) venue: Venue,
}

impl AsyncFileSystem {
    /// The async face of `fs`, decorators included.
    pub fn new(fs: impl FileSystem + 'static) -> Self {
        let venue = if fs.properties().can_block() { Venue::Pool } else { Venue::Inline };
        Self { fs: Arc::new(fs), venue }
    }

    /// Like [`new`](Self::new), but every call goes to the pool: for a filesystem that blocks
    /// without knowing it, as one with an event handler that waits does.
    pub fn pooled(fs: impl FileSystem + 'static) -> Self {
        Self { fs: Arc::new(fs), venue: Venue::Pool }
    }

    /// The filesystem itself, for code that may block.
    #[must_use]
    pub fn as_sync(&self) -> &Arc<dyn FileSystem> {
        &self.fs
    }

    /// What the filesystem is and supports.
    pub fn properties(&self) -> Properties {
        self.fs.properties()
    }

    /// Runs many synchronous steps in one hop to the pool, or inline if the filesystem never
    /// blocks. So `steps` should wait for nothing but the filesystem, and not for a file lock.
    ///
    /// A panic in `steps` goes on in the caller.
    pub async fn run<T: Send + 'static>(
        &self,
        steps: impl FnOnce(&dyn FileSystem) -> T + Send + 'static,
    ) -> T {
        match self.venue {
            Venue::Inline => steps(&*self.fs),
            Venue::Pool => {
                let fs = Arc::clone(&self.fs);
                pool::spawn(move || steps(&*fs)).await
            }
        }
    }

    /// Makes a handle or a stream. It is wrapped in the same job, so that if the future is
    /// dropped, the wrapper sees to closing it off the executor's thread.
    async fn start<T: Send + 'static>(
        &self,
        path: &Path,
        make: impl FnOnce(&Arc<dyn FileSystem>, &Path, Venue) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        if self.venue == Venue::Inline {
            return make(&self.fs, path, Venue::Inline);
        }
        let (fs, path) = (Arc::clone(&self.fs), path.to_owned());
        pool::spawn(move || make(&fs, &path, Venue::Pool)).await
    }

    async fn open_by(
        &self,
        path: &Path,
        open: impl FnOnce(&dyn FileSystem, &Path) -> Result<File> + Send + 'static,
    ) -> Result<AsyncFile> {
        self.start(path, |fs, path, venue| Ok(AsyncFile::new(open(&**fs, path)?, venue))).await
    }
}

/// Open files.
#[expect(clippy::missing_errors_doc, reason = "said once on the type")]
impl AsyncFileSystem {
    /// Opens a file to read: [`FileSystemExt::open`].
    pub async fn open(&self, path: impl AsRef<Path>) -> Result<AsyncFile> {
        self.open_by(path.as_ref(), |fs, path| fs.open(path)).await
    }

    /// Opens a file to write, emptied or new: [`FileSystemExt::create`].
    pub async fn create(&self, path: impl AsRef<Path>) -> Result<AsyncFile> {
        self.open_by(path.as_ref(), |fs, path| fs.create(path)).await
    }

    /// Creates a file that must not exist: [`FileSystemExt::create_new`].
    pub async fn create_new(&self, path: impl AsRef<Path>) -> Result<AsyncFile> {
        self.open_by(path.as_ref(), |fs, path| fs.create_new(path)).await
    }

    /// Opens a file with any options: [`FileSystemExt::open_with`].
    pub async fn open_with(
        &self,
        path: impl AsRef<Path>,
        options: &OpenOptions,
    ) -> Result<AsyncFile> {
        let options = options.clone();
        self.open_by(path.as_ref(), move |fs, path| fs.open_with(path, &options)).await
    }

    /// Starts the next content of a file: [`FileSystemExt::create_atomic`].
    pub async fn create_atomic(&self, path: impl AsRef<Path>) -> Result<AsyncAtomicFile> {
        self.start(path.as_ref(), |fs, path, venue| {
            Ok(AsyncAtomicFile::new(AtomicFile::new(Arc::clone(fs), path)?, venue))
        })
        .await
    }

    /// Empties or creates a file, has `fill` write it, and closes it. No write can fail unseen.
    pub async fn write_using<T>(
        &self,
        path: impl AsRef<Path>,
        fill: impl AsyncFnOnce(&mut AsyncFile) -> io::Result<T>,
    ) -> Result<T> {
        fill_and_close(self.create(path).await?, fill).await
    }

    /// Like [`write_using`](Self::write_using), at the end of the file.
    pub async fn append_using<T>(
        &self,
        path: impl AsRef<Path>,
        fill: impl AsyncFnOnce(&mut AsyncFile) -> io::Result<T>,
    ) -> Result<T> {
        let file = self.open_with(path, OpenOptions::new().append(true).create(true)).await?;
        fill_and_close(file, fill).await
    }

    /// Like [`write_using`](Self::write_using), but the file is replaced all at once, and only if
    /// `fill` succeeds.
    pub async fn write_atomic_using<T>(
        &self,
        path: impl AsRef<Path>,
        fill: impl AsyncFnOnce(&mut AsyncAtomicFile) -> io::Result<T>,
    ) -> Result<T> {
        let mut file = self.create_atomic(path).await?;
        match fill(&mut file).await {
            Ok(value) => file.commit().await.map(|()| value),
            Err(error) => {
                file.discard().await;
                Err(error.into())
            }
        }
    }

    /// Creates a directory that is removed later: [`FileSystemExt::create_temp_dir`].
    pub async fn create_temp_dir(&self) -> Result<AsyncTempPath> {
        let Self { fs, venue } = self.clone();
        venue.run(move || Ok(AsyncTempPath::of_dir(TempDir::new(fs)?, venue))).await
    }

    /// Creates a file that is removed with its path: [`FileSystemExt::create_temp_file`].
    pub async fn create_temp_file(&self) -> Result<(AsyncFile, AsyncTempPath)> {
        let Self { fs, venue } = self.clone();
        let create = move || {
            let (file, path) = TempFile::new(&fs)?.keep();
            Ok((AsyncFile::new(file, venue), AsyncTempPath::of_file(fs, path, venue)))
        };
        venue.run(create).await
    }
}

async fn fill_and_close<T>(
    mut file: AsyncFile,
    fill: impl AsyncFnOnce(&mut AsyncFile) -> io::Result<T>,
) -> Result<T> {
    let filled = fill(&mut file).await;
    let closed = file.close().await;
    let value = filled?;
    closed.map(|()| value)
}

/// Streams.
#[expect(clippy::missing_errors_doc, reason = "said once on the type")]
impl AsyncFileSystem {
    /// Lists a directory: [`FileSystemExt::read_dir`].
    pub async fn read_dir(&self, path: impl AsRef<Path>) -> Result<AsyncIter<DirEntry>> {
        self.start(path.as_ref(), |fs, path, venue| {
            Ok(AsyncIter::entries(fs.read_dir(path)?, venue))
        })
        .await
    }

    /// Lists everything below a directory: [`FileSystemExt::walk`].
    pub async fn walk(&self, dir: impl AsRef<Path>) -> Result<AsyncIter<WalkEntry>> {
        self.walk_with(dir, &WalkOptions::new()).await
    }

    /// Walks with patterns, limits, an order and more: [`FileSystemExt::walk_with`].
    pub async fn walk_with(
        &self,
        dir: impl AsRef<Path>,
        options: &WalkOptions,
    ) -> Result<AsyncIter<WalkEntry>> {
        let options = options.clone();
        self.start(dir.as_ref(), move |fs, dir, venue| {
            Ok(AsyncIter::entries(Walk::new(Arc::clone(fs), dir, &options)?, venue))
        })
        .await
    }

    /// Reads a text file a line at a time: [`FileSystemExt::read_lines`].
    pub async fn read_lines(&self, path: impl AsRef<Path>) -> Result<AsyncIter<String>> {
        self.read_lines_with(path, &TextOptions::new()).await
    }

    /// Reads lines by these rules: [`FileSystemExt::read_lines_with`].
    pub async fn read_lines_with(
        &self,
        path: impl AsRef<Path>,
        options: &TextOptions,
    ) -> Result<AsyncIter<String>> {
        let options = options.clone();
        self.start(path.as_ref(), move |fs, path, venue| {
            Ok(AsyncIter::lines(fs.read_lines_with(path, &options)?, venue))
        })
        .await
    }

    /// Watches a file, or a directory and everything below it: [`FileSystemExt::watch`].
    pub async fn watch(&self, path: impl AsRef<Path>) -> Result<AsyncWatcher> {
        self.watch_with(path, WatchScope::Tree).await
    }

    /// Watches as much as `scope` says: [`FileSystemExt::watch_with`].
    pub async fn watch_with(
        &self,
        path: impl AsRef<Path>,
        scope: WatchScope,
    ) -> Result<AsyncWatcher> {
        self.start(path.as_ref(), move |fs, path, _| Ok(fs.watch_with(path, scope)?.into())).await
    }
}
