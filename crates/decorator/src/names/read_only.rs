//! A filesystem that refuses every change.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use twinfs_core::internal::walk::{Entry, Goal, Resolved, walk_in};
use twinfs_core::internal::{Glance, Syntax, Unnamed};
use twinfs_core::{
    Capability, DirOptions, Error, ErrorCode, File, FileDecorator, FileHandle, FileSystem,
    FileType, MoveMode, OpenOptions, Operation, Properties, ReadDir, Result, ResultExt,
    SymlinkKind, Symlinks, Update,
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
        if !options.writes() || syntax.is_null_device(path) {
            syntax.require_no_nul(&[path]).and(options.validate()).at(Operation::Open, path)?;
            let file = inner.open_file(path, options)?;
            return Ok(file.decorate(Unchanging { path: path.into(), syntax }));
        }
        Err(refusal(inner, |fs| fs.check_open(path, options)).at(Operation::Open, path))
    }

    fn list_dir(&self, inner: &dyn FileSystem, path: &Path) -> Result<ReadDir> {
        inner.list_dir(path)
    }

    fn list_tree(&self, inner: &dyn FileSystem, path: &Path) -> Result<ReadDir> {
        inner.list_tree(path)
    }

    fn make_dir(&self, inner: &dyn FileSystem, path: &Path, _: &DirOptions) -> Result<()> {
        let error = refusal(inner, |fs| fs.find(path, Goal::Name)?.require_free(fs.syntax()));
        Err(error.at(Operation::CreateDir, path))
    }

    fn delete_file(&self, inner: &dyn FileSystem, path: &Path) -> Result<()> {
        let check = |fs: Unchanged| fs.check_name(path, fs.syntax().refusals.unlink_unnamed);
        Err(refusal(inner, check).at(Operation::RemoveFile, path))
    }

    fn delete_dir(&self, inner: &dyn FileSystem, path: &Path) -> Result<()> {
        let check = |fs: Unchanged| fs.check_name(path, fs.syntax().refusals.rmdir_unnamed);
        Err(refusal(inner, check).at(Operation::RemoveDir, path))
    }

    fn move_entry(
        &self,
        inner: &dyn FileSystem,
        from: &Path,
        to: &Path,
        mode: MoveMode,
    ) -> Result<()> {
        let error = refusal(inner, |fs| {
            fs.syntax().require_no_nul(&[from, to])?;
            let from = fs.find(from, Goal::Name)?;
            if fs.syntax().is_windows() {
                from.require_movable(fs.syntax())?;
            }
            from.require_names_to_move(&fs.find(to, Goal::Name)?, mode, fs.syntax())
        });
        Err(error.between(Operation::Rename, from, to))
    }

    fn make_symlink(
        &self,
        inner: &dyn FileSystem,
        target: &Path,
        link: &Path,
        kind: SymlinkKind,
    ) -> Result<()> {
        let error = refusal(inner, |fs| {
            fs.syntax().require_no_nul(&[target, link])?;
            fs.syntax().require_usable_len(target)?;
            if fs.syntax().is_windows() && kind == SymlinkKind::Dir {
                return fs.find(link, Goal::Name)?.require_free(fs.syntax());
            }
            fs.check_new(link, None)
        });
        Err(error.between(Operation::Symlink, target, link))
    }

    fn make_hard_link(&self, inner: &dyn FileSystem, original: &Path, link: &Path) -> Result<()> {
        let error = refusal(inner, |fs| {
            fs.syntax().require_no_nul(&[original, link])?;
            let original = fs.find(original, Goal::Existing(Symlinks::NoFollow))?;
            fs.check_new(link, Some(&original.entry))
        });
        Err(error.between(Operation::HardLink, original, link))
    }

    fn update_entry(
        &self,
        inner: &dyn FileSystem,
        path: &Path,
        update: &Update,
        symlinks: Symlinks,
    ) -> Result<()> {
        if Syntax::ignores(update) {
            return Unchanged(inner).syntax().require_no_nul(&[path]).at(update.operation(), path);
        }
        let follows = Unchanged(inner).syntax().follows_for(update);
        let symlinks = if follows { symlinks } else { Symlinks::NoFollow };
        Err(refusal(inner, |_| inner.stat_entry(path, symlinks).map(drop))
            .at(update.operation(), path))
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

/// The error for a change: that of `check`, or else that the filesystem is read-only.
fn refusal(inner: &dyn FileSystem, check: impl FnOnce(Unchanged) -> Result<()>) -> Error {
    let read_only = || Error::from_code(ErrorCode::ReadOnlyFilesystem, inner.properties().flavor());
    check(Unchanged(inner)).err().unwrap_or_else(read_only)
}

/// A filesystem's own names, for the checks that come before the one for a read-only mount.
struct Unchanged<'a>(&'a dyn FileSystem);

impl Unchanged<'_> {
    fn syntax(&self) -> Syntax {
        Syntax::of(self.0.properties())
    }

    fn find(&self, path: &Path, goal: Goal) -> Result<Resolved> {
        walk_in(self.0, path, goal)
    }

    fn check_name(&self, path: &Path, otherwise: Unnamed) -> Result<()> {
        self.find(path, Goal::Name)?.require_name(otherwise, self.syntax())
    }

    fn check_open(&self, path: &Path, options: &OpenOptions) -> Result<()> {
        self.syntax().require_no_nul(&[path])?;
        options.validate()?;
        if options.get_special().is_some() {
            return self.check_new(path, None);
        }
        let code = match self.find(path, Goal::of_opening(options))?.entry.file_type {
            Some(FileType::Dir) if options.creates_new() => {
                self.syntax().refusals.create_new_over_dir
            }
            Some(_) if options.creates_new() => ErrorCode::FileExists,
            _ if options.is_metadata_only() => return Ok(()),
            Some(FileType::Dir | FileType::SymlinkDir) => ErrorCode::IsADirectory,
            Some(FileType::Symlink) if !self.syntax().is_windows() => ErrorCode::SymlinkLoop,
            _ => return Ok(()),
        };
        self.syntax().fail(code)
    }

    /// The checks on the name of what is no directory, or of a hard link to `original`.
    fn check_new(&self, path: &Path, original: Option<&Entry>) -> Result<()> {
        let (syntax, new) = (self.syntax(), self.find(path, Goal::Name)?);
        original.map_or_else(|| new.require_free(syntax), |it| new.require_free_for(it, syntax))?;
        if new.has_final_separator { syntax.fail(ErrorCode::NotFound) } else { Ok(()) }
    }
}

/// A file that is open to read. Its own handle refuses to write, but would change metadata.
#[derive(Debug, Clone)]
struct Unchanging {
    path: Arc<Path>,
    syntax: Syntax,
}

impl Unchanging {
    fn refuse<T>(&self, operation: Operation) -> Result<T> {
        self.syntax.fail(ErrorCode::ReadOnlyFilesystem).at(operation, &self.path)
    }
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
            Operation::SetXattr | Operation::RemoveXattr => self.refuse(operation),
            _ => call(inner),
        }
    }

    fn read_to_end(&self, inner: &dyn FileHandle, buffer: &mut Vec<u8>) -> Result<usize> {
        inner.read_to_end(buffer)
    }

    fn update(&self, _: &dyn FileHandle, update: &Update) -> Result<()> {
        if Syntax::ignores(update) { Ok(()) } else { self.refuse(update.operation()) }
    }
}
