//! A filesystem that refuses every change.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use twinfs_core::internal::{Glance, Syntax, refusal};
use twinfs_core::{
    Capability, DirOptions, ErrorCode, File, FileDecorator, FileHandle, FileSystem, MoveMode,
    OpenOptions, Operation, Properties, ReadDir, Result, ResultExt, SymlinkKind, Symlinks, Update,
};

use crate::Decorator;

/// Refuses every change, as a read-only mount does.
///
/// A change fails with `ReadOnlyFilesystem`, unless the kernel would find another fault first: so
/// `create_dir_all` of a directory that exists succeeds. An open file cannot be used to change
/// permissions or times either.
///
/// ```
/// use std::io::ErrorKind;
/// use twinfs::MemoryFileSystem;
/// use twinfs::decorator::ReadOnly;
/// use twinfs::prelude::*;
///
/// let fs = MemoryFileSystem::new();
/// fs.write("report", "final")?;
///
/// let fs = fs.decorate(ReadOnly::new());
/// assert_eq!(fs.remove_file("report").unwrap_err().kind(), ErrorKind::ReadOnlyFilesystem);
/// assert_eq!(fs.read_to_string("report")?, "final");
/// # Ok::<(), twinfs::Error>(())
/// ```
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct ReadOnly;

impl ReadOnly {
    /// The decorator, which has no settings.
    #[must_use]
    pub const fn new() -> Self {
        Self
    }
}

impl Decorator for ReadOnly {
    fn open_file(
        &self,
        inner: &dyn FileSystem,
        path: &Path,
        options: &OpenOptions,
    ) -> Result<File> {
        let syntax = Syntax::of(inner.properties());
        if options.writes() && !syntax.is_null_device(path) {
            return Err(refusal::open_file(inner, path, options));
        }
        syntax.require_no_nul(&[path]).and(options.validate()).at(Operation::Open, path)?;
        Ok(inner.open_file(path, options)?.decorate(Unchanging { path: path.into(), syntax }))
    }

    fn list_dir(&self, inner: &dyn FileSystem, path: &Path) -> Result<ReadDir> {
        inner.list_dir(path)
    }

    fn list_tree(&self, inner: &dyn FileSystem, path: &Path) -> Result<ReadDir> {
        inner.list_tree(path)
    }

    fn make_dir(&self, inner: &dyn FileSystem, path: &Path, _: &DirOptions) -> Result<()> {
        Err(refusal::make_dir(inner, path))
    }

    fn delete_file(&self, inner: &dyn FileSystem, path: &Path) -> Result<()> {
        Err(refusal::delete_file(inner, path))
    }

    fn delete_dir(&self, inner: &dyn FileSystem, path: &Path) -> Result<()> {
        Err(refusal::delete_dir(inner, path))
    }

    fn move_entry(
        &self,
        inner: &dyn FileSystem,
        from: &Path,
        to: &Path,
        mode: MoveMode,
    ) -> Result<()> {
        Err(refusal::move_entry(inner, from, to, mode))
    }

    fn make_symlink(
        &self,
        inner: &dyn FileSystem,
        target: &Path,
        link: &Path,
        kind: SymlinkKind,
    ) -> Result<()> {
        Err(refusal::make_symlink(inner, target, link, kind))
    }

    fn make_hard_link(&self, inner: &dyn FileSystem, original: &Path, link: &Path) -> Result<()> {
        Err(refusal::make_hard_link(inner, original, link))
    }

    fn update_entry(
        &self,
        inner: &dyn FileSystem,
        path: &Path,
        update: &Update,
        symlinks: Symlinks,
    ) -> Result<()> {
        refusal::update_entry(inner, path, update, symlinks)
    }

    fn read_file(&self, inner: &dyn FileSystem, path: &Path) -> Result<Vec<u8>> {
        inner.read_file(path)
    }

    fn entry_exists(&self, inner: &dyn FileSystem, path: &Path) -> Result<bool> {
        inner.entry_exists(path)
    }

    fn resolve_path(&self, inner: &dyn FileSystem, path: &Path) -> Result<PathBuf> {
        inner.resolve_path(path)
    }

    fn glance(&self, inner: &dyn FileSystem, path: &Path) -> Glance {
        inner.glance(path)
    }

    fn properties(&self, inner: &dyn FileSystem) -> Properties {
        inner.properties().without(Capability::Write)
    }
}

/// A file that is open to read. Its own handle refuses to write, but would change metadata.
#[derive(Debug, Clone)]
struct Unchanging {
    path: Arc<Path>,
    syntax: Syntax,
}

impl FileDecorator for Unchanging {
    const PASSES_HOLES: bool = true;

    fn around<T>(
        &self,
        inner: &dyn FileHandle,
        operation: Operation,
        call: impl FnOnce(&dyn FileHandle) -> Result<T>,
    ) -> Result<T> {
        match operation {
            Operation::SetXattr | Operation::RemoveXattr => {
                self.syntax.fail(ErrorCode::ReadOnlyFilesystem).at(operation, &self.path)
            }
            _ => call(inner),
        }
    }

    fn read_to_end(&self, inner: &dyn FileHandle, buffer: &mut Vec<u8>) -> Result<usize> {
        inner.read_to_end(buffer)
    }

    fn update(&self, _: &dyn FileHandle, update: &Update) -> Result<()> {
        refusal::update(self.syntax, &self.path, update)
    }
}
