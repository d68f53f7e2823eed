//! The methods that callers use. This is the top of the crate: no other module imports it.

mod steps;

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

use steps::{create_special, kind_of_link, on_xattrs, set_times};

use crate::access::{DirView, FileView};
use crate::file::writing_through;
use crate::path::{AbsDirPath, AbsFilePath};
use crate::place::atomic;
use crate::search::{Walk, WalkOptions};
use crate::system::windows_path;
use crate::text::{self, Lines, TextOptions};
use crate::watch::{WatchScope, Watcher};
use crate::{
    AtomicFile, Attributes, Capability, DirOptions, Error, ErrorCode, File, FileSystem, FileTimes,
    Flavor, Metadata, MoveMode, OpenOptions, Operation, Permissions, Place, ReadDir, Result,
    ResultExt, Space, SpecialFile, SymlinkKind, Symlinks, TempDir, TempFile, Update, shortcut,
};

/// The functions of [`std::fs`] as methods of any [`FileSystem`], with the same names, argument
/// order and behaviour: `fs::rename(a, b)` becomes `fs.rename(a, b)`.
///
/// Every filesystem has this one implementation, so none can make it differ.
///
/// ```
/// use twinfs::{MemoryFileSystem, prelude::*};
///
/// fn archive(fs: &dyn FileSystem, name: &str) -> twinfs::Result<()> {
///     fs.create_dir_all("old")?;
///     fs.rename(name, format!("old/{name}"))
/// }
///
/// let fs = MemoryFileSystem::new();
/// fs.write("report", "done")?;
/// archive(&fs, "report")?;
/// assert_eq!(fs.read_to_string("old/report")?, "done");
/// # Ok::<(), twinfs::Error>(())
/// ```
///
/// # Errors
///
/// Each method fails as its counterpart in std does, or with `Unsupported` if the filesystem lacks
/// the [`Capability`]. The [`Error`](crate::Error) names the operation and the paths.
#[expect(clippy::missing_errors_doc, reason = "said once for all methods")]
pub trait FileSystemExt: FileSystem {
    /// Reads a whole file: [`std::fs::read`].
    #[inline]
    fn read(&self, path: impl AsRef<Path>) -> Result<Vec<u8>> {
        self.read_file(path.as_ref())
    }

    /// Reads a whole file that is UTF-8: [`std::fs::read_to_string`].
    #[inline]
    fn read_to_string(&self, path: impl AsRef<Path>) -> Result<String> {
        shortcut::read_to_string(self, path.as_ref())
    }

    /// Replaces the content of a file, or creates it: [`std::fs::write`].
    #[inline]
    fn write(&self, path: impl AsRef<Path>, data: impl AsRef<[u8]>) -> Result<()> {
        self.write_file(path.as_ref(), data.as_ref())
    }

    /// Adds to the end of a file, or creates it.
    #[inline]
    fn append(&self, path: impl AsRef<Path>, data: impl AsRef<[u8]>) -> Result<()> {
        shortcut::append_file(self, path.as_ref(), data.as_ref())
    }

    /// Replaces a file, or creates it, so that a reader or a power cut finds the old content or
    /// the new and never a mixture. See [`AtomicFile`].
    fn write_atomic(&self, path: impl AsRef<Path>, data: impl AsRef<[u8]>) -> Result<()> {
        atomic::write(self, path.as_ref(), data.as_ref())
    }

    /// Like [`write_atomic`](Self::write_atomic), for content that is written piece by piece.
    fn create_atomic(&self, path: impl AsRef<Path>) -> Result<AtomicFile<&Self>> {
        AtomicFile::new(self, path)
    }

    /// Reads a whole text file, in the encoding that its byte-order mark names or else UTF-8.
    ///
    /// The mark is dropped and line endings are kept. What cannot be decoded for certain is
    /// `InvalidData`, with the offset and the likely cause.
    fn read_text(&self, path: impl AsRef<Path>) -> Result<String> {
        self.read_text_with(path, &TextOptions::new())
    }

    /// Like [`read_text`](Self::read_text), by these rules.
    fn read_text_with(&self, path: impl AsRef<Path>, options: &TextOptions) -> Result<String> {
        text::read(&self, path.as_ref(), options)
    }

    /// Like [`read_text`](Self::read_text), lazily and a line at a time.
    fn read_lines(&self, path: impl AsRef<Path>) -> Result<Lines> {
        self.read_lines_with(path, &TextOptions::new())
    }

    /// Like [`read_lines`](Self::read_lines), by these rules.
    fn read_lines_with(&self, path: impl AsRef<Path>, options: &TextOptions) -> Result<Lines> {
        Lines::open(&self, path.as_ref(), options)
    }

    /// Replaces the content of a file with text in UTF-8, or creates it.
    fn write_text(&self, path: impl AsRef<Path>, text: impl AsRef<str>) -> Result<()> {
        self.write_text_with(path, text, &TextOptions::new())
    }

    /// Like [`write_text`](Self::write_text), by these rules. A character that the encoding lacks
    /// is `InvalidInput`, and leaves the file as it was.
    fn write_text_with(
        &self,
        path: impl AsRef<Path>,
        text: impl AsRef<str>,
        options: &TextOptions,
    ) -> Result<()> {
        text::write(&self, path.as_ref(), text.as_ref(), options)
    }

    /// Like [`write_text`](Self::write_text), with a line feed after each line.
    fn write_lines(
        &self,
        path: impl AsRef<Path>,
        lines: impl IntoIterator<Item: AsRef<str>>,
    ) -> Result<()> {
        self.write_lines_with(path, lines, &TextOptions::new())
    }

    /// Like [`write_lines`](Self::write_lines), by these rules.
    fn write_lines_with(
        &self,
        path: impl AsRef<Path>,
        lines: impl IntoIterator<Item: AsRef<str>>,
        options: &TextOptions,
    ) -> Result<()> {
        self.write_text_with(path, options.line_ending.join(lines), options)
    }

    /// Adds lines to a text file in its own encoding and with its own line ending, or creates it.
    ///
    /// A last line without an ending gets one first. If the start or the end of the file cannot
    /// be decoded, nothing is added.
    fn append_lines(
        &self,
        path: impl AsRef<Path>,
        lines: impl IntoIterator<Item: AsRef<str>>,
    ) -> Result<()> {
        self.append_lines_with(path, lines, &TextOptions::new())
    }

    /// Like [`append_lines`](Self::append_lines), by these rules.
    fn append_lines_with(
        &self,
        path: impl AsRef<Path>,
        lines: impl IntoIterator<Item: AsRef<str>>,
        options: &TextOptions,
    ) -> Result<()> {
        text::append_lines(&self, path.as_ref(), lines, options)
    }

    /// Copies the content and permissions of a file, and gives its length: [`std::fs::copy`].
    ///
    /// As in std, copying a file onto itself empties it.
    #[inline]
    fn copy(&self, from: impl AsRef<Path>, to: impl AsRef<Path>) -> Result<u64> {
        self.copy_file(from.as_ref(), to.as_ref())
    }

    /// Opens a file to read: [`std::fs::File::open`].
    #[inline]
    fn open(&self, path: impl AsRef<Path>) -> Result<File> {
        self.open_file(path.as_ref(), OpenOptions::new().read(true))
    }

    /// Opens a file to write, emptied or new: [`std::fs::File::create`].
    #[inline]
    fn create(&self, path: impl AsRef<Path>) -> Result<File> {
        self.open_file(path.as_ref(), OpenOptions::new().write(true).create(true).truncate(true))
    }

    /// Creates a file that must not exist, to read and write: [`std::fs::File::create_new`].
    ///
    /// Where files are only written from start to end, the handle only writes.
    #[inline]
    fn create_new(&self, path: impl AsRef<Path>) -> Result<File> {
        let reads = self.properties().supports(Capability::RandomWrite)
            || self.properties_at(path.as_ref()).supports(Capability::RandomWrite);
        self.open_file(path.as_ref(), OpenOptions::new().read(reads).write(true).create_new(true))
    }

    /// Opens a file with any options: [`std::fs::OpenOptions::open`].
    #[inline]
    fn open_with(&self, path: impl AsRef<Path>, options: &OpenOptions) -> Result<File> {
        let file = self.open_file(path.as_ref(), options)?;
        // A back end need not know this option or the next.
        if options.wants_directory() && file.metadata().is_ok_and(|found| !found.is_dir()) {
            let error = Error::from_code(ErrorCode::NotADirectory, self.properties().flavor());
            return Err(error.at(Operation::Open, path));
        }
        Ok(writing_through(file, options.get_write_through()))
    }

    /// Creates a named pipe, a socket or a device node with the permission bits `mode`, before the
    /// umask: `mknod(2)`.
    fn create_special(
        &self,
        path: impl AsRef<Path>,
        special: SpecialFile,
        mode: u32,
    ) -> Result<()> {
        let path = path.as_ref();
        create_special(self, path, special, mode).at(Operation::CreateSpecial, path)
    }

    /// Renames an entry, replacing what is at `to`: [`std::fs::rename`].
    #[inline]
    fn rename(&self, from: impl AsRef<Path>, to: impl AsRef<Path>) -> Result<()> {
        self.move_entry(from.as_ref(), to.as_ref(), MoveMode::Replace)
    }

    /// Renames an entry, and chooses what happens to one at `to`.
    #[inline]
    fn rename_with(
        &self,
        from: impl AsRef<Path>,
        to: impl AsRef<Path>,
        mode: MoveMode,
    ) -> Result<()> {
        self.move_entry(from.as_ref(), to.as_ref(), mode)
    }

    /// Removes a file or a link: [`std::fs::remove_file`].
    #[inline]
    fn remove_file(&self, path: impl AsRef<Path>) -> Result<()> {
        self.delete_file(path.as_ref())
    }

    /// Removes an empty directory: [`std::fs::remove_dir`].
    #[inline]
    fn remove_dir(&self, path: impl AsRef<Path>) -> Result<()> {
        self.delete_dir(path.as_ref())
    }

    /// Removes a directory and all that it holds: [`std::fs::remove_dir_all`].
    #[inline]
    fn remove_dir_all(&self, path: impl AsRef<Path>) -> Result<()> {
        self.delete_tree(path.as_ref())
    }

    /// Creates a directory: [`std::fs::create_dir`].
    #[inline]
    fn create_dir(&self, path: impl AsRef<Path>) -> Result<()> {
        self.make_dir(path.as_ref(), &DirOptions::new())
    }

    /// Creates a directory with any options: [`std::fs::DirBuilder`].
    #[inline]
    fn create_dir_with(&self, path: impl AsRef<Path>, options: &DirOptions) -> Result<()> {
        self.make_dir(path.as_ref(), options)
    }

    /// Creates a directory and its missing parents: [`std::fs::create_dir_all`].
    #[inline]
    fn create_dir_all(&self, path: impl AsRef<Path>) -> Result<()> {
        shortcut::create_dir_all(self, path.as_ref(), &DirOptions::new())
    }

    /// Creates a directory and its missing parents, each with these options.
    #[inline]
    fn create_dir_all_with(&self, path: impl AsRef<Path>, options: &DirOptions) -> Result<()> {
        shortcut::create_dir_all(self, path.as_ref(), options)
    }

    /// Lists a directory, in no promised order: [`std::fs::read_dir`].
    #[inline]
    fn read_dir(&self, path: impl AsRef<Path>) -> Result<ReadDir> {
        self.list_dir(path.as_ref())
    }

    /// Lists everything below a directory, lazily and without following links.
    fn walk(&self, dir: impl AsRef<Path>) -> Result<Walk<&Self>> {
        self.walk_with(dir, &WalkOptions::new())
    }

    /// Like [`walk`](Self::walk), with patterns, limits, an order and more.
    fn walk_with(&self, dir: impl AsRef<Path>, options: &WalkOptions) -> Result<Walk<&Self>> {
        Walk::new(self, dir, options)
    }

    /// Makes the entries of a directory durable, which a new or renamed file needs to outlive a
    /// power cut.
    #[inline]
    fn sync_dir(&self, path: impl AsRef<Path>) -> Result<()> {
        self.flush_dir(path.as_ref())
    }

    /// Describes what a path leads to: [`std::fs::metadata`].
    #[inline]
    fn metadata(&self, path: impl AsRef<Path>) -> Result<Metadata> {
        self.stat_entry(path.as_ref(), Symlinks::Follow)
    }

    /// Describes an entry without following it: [`std::fs::symlink_metadata`].
    #[inline]
    fn symlink_metadata(&self, path: impl AsRef<Path>) -> Result<Metadata> {
        self.stat_entry(path.as_ref(), Symlinks::NoFollow)
    }

    /// Whether a path leads to anything: [`std::fs::exists`]. Not knowing is an error.
    #[inline]
    fn exists(&self, path: impl AsRef<Path>) -> Result<bool> {
        self.entry_exists(path.as_ref())
    }

    /// The absolute path without links, `.` or `..`: [`std::fs::canonicalize`].
    #[inline]
    fn canonicalize(&self, path: impl AsRef<Path>) -> Result<PathBuf> {
        self.resolve_path(path.as_ref())
    }

    /// Gives a file a second name: [`std::fs::hard_link`].
    #[inline]
    fn hard_link(&self, original: impl AsRef<Path>, link: impl AsRef<Path>) -> Result<()> {
        self.make_hard_link(original.as_ref(), link.as_ref())
    }

    /// Creates `link`, which points to `original`: `std::os::unix::fs::symlink`.
    ///
    /// On Windows it is a link to a directory if `original` is one now, and otherwise to a file.
    /// Each `/` in `original` is stored as `\`, since Windows follows no link that has one.
    #[inline]
    fn symlink(&self, original: impl AsRef<Path>, link: impl AsRef<Path>) -> Result<()> {
        let (original, link) = (original.as_ref(), link.as_ref());
        if self.properties().flavor() != Flavor::Windows {
            return self.make_symlink(original, link, SymlinkKind::File);
        }
        let target = windows_path::followable(original);
        kind_of_link(self, &target, link)
            .and_then(|kind| self.make_symlink(&target, link, kind))
            .between(Operation::Symlink, original, link)
    }

    /// Creates a link to a file: `std::os::windows::fs::symlink_file`, on any system.
    #[inline]
    fn symlink_file(&self, original: impl AsRef<Path>, link: impl AsRef<Path>) -> Result<()> {
        self.make_symlink(original.as_ref(), link.as_ref(), SymlinkKind::File)
    }

    /// Creates a link to a directory: `std::os::windows::fs::symlink_dir`, on any system.
    #[inline]
    fn symlink_dir(&self, original: impl AsRef<Path>, link: impl AsRef<Path>) -> Result<()> {
        self.make_symlink(original.as_ref(), link.as_ref(), SymlinkKind::Dir)
    }

    /// The target of a link, as it was written: [`std::fs::read_link`].
    #[inline]
    fn read_link(&self, path: impl AsRef<Path>) -> Result<PathBuf> {
        self.read_symlink(path.as_ref())
    }

    /// Changes permissions: [`std::fs::set_permissions`].
    #[inline]
    fn set_permissions(&self, path: impl AsRef<Path>, permissions: Permissions) -> Result<()> {
        self.update_entry(path.as_ref(), &Update::Permissions(permissions), Symlinks::Follow)
    }

    /// Changes the user, the group or both: `std::os::unix::fs::chown`.
    #[inline]
    fn chown(&self, path: impl AsRef<Path>, uid: Option<u32>, gid: Option<u32>) -> Result<()> {
        self.update_entry(path.as_ref(), &Update::Owner { uid, gid }, Symlinks::Follow)
    }

    /// Like [`chown`](Self::chown), on a link itself: `std::os::unix::fs::lchown`.
    #[inline]
    fn lchown(&self, path: impl AsRef<Path>, uid: Option<u32>, gid: Option<u32>) -> Result<()> {
        self.update_entry(path.as_ref(), &Update::Owner { uid, gid }, Symlinks::NoFollow)
    }

    /// Changes the times that are set in `times`.
    #[inline]
    fn set_times(&self, path: impl AsRef<Path>, times: FileTimes) -> Result<()> {
        set_times(self, path.as_ref(), times, Symlinks::Follow)
    }

    /// Like [`set_times`](Self::set_times), on a link itself.
    #[inline]
    fn set_times_nofollow(&self, path: impl AsRef<Path>, times: FileTimes) -> Result<()> {
        set_times(self, path.as_ref(), times, Symlinks::NoFollow)
    }

    /// Replaces the attributes.
    #[inline]
    fn set_attributes(&self, path: impl AsRef<Path>, attributes: Attributes) -> Result<()> {
        self.update_entry(path.as_ref(), &Update::Attributes(attributes), Symlinks::Follow)
    }

    /// Reads an extended attribute, if there is one of this name: `getxattr(2)`.
    ///
    /// ```
    /// use twinfs::{MemoryFileSystem, prelude::*};
    ///
    /// let fs = MemoryFileSystem::linux();
    /// fs.write("photo", "")?;
    /// fs.set_xattr("photo", "user.rating", "5")?;
    /// assert_eq!(fs.get_xattr("photo", "user.rating")?.unwrap(), b"5");
    /// # Ok::<(), twinfs::Error>(())
    /// ```
    fn get_xattr(
        &self,
        path: impl AsRef<Path>,
        name: impl AsRef<OsStr>,
    ) -> Result<Option<Vec<u8>>> {
        on_xattrs(self, path.as_ref(), Operation::GetXattr, |entry| entry.get_xattr(name))
    }

    /// Names the extended attributes, in no promised order: `listxattr(2)`.
    fn list_xattrs(&self, path: impl AsRef<Path>) -> Result<Vec<OsString>> {
        on_xattrs(self, path.as_ref(), Operation::ListXattrs, File::list_xattrs)
    }

    /// Adds or replaces an extended attribute: `setxattr(2)`. On Linux the names that any user may
    /// set start with `user.`.
    fn set_xattr(
        &self,
        path: impl AsRef<Path>,
        name: impl AsRef<OsStr>,
        value: impl AsRef<[u8]>,
    ) -> Result<()> {
        on_xattrs(self, path.as_ref(), Operation::SetXattr, |entry| entry.set_xattr(name, value))
    }

    /// Removes an extended attribute, which must exist: `removexattr(2)`.
    fn remove_xattr(&self, path: impl AsRef<Path>, name: impl AsRef<OsStr>) -> Result<()> {
        on_xattrs(self, path.as_ref(), Operation::RemoveXattr, |entry| entry.remove_xattr(name))
    }

    /// The size of the volume that holds `path`, and the room left on it.
    #[inline]
    fn space(&self, path: impl AsRef<Path>) -> Result<Space> {
        self.stat_volume(path.as_ref())
    }

    /// The working directory: [`std::env::current_dir`].
    #[inline]
    fn current_dir(&self) -> Result<PathBuf> {
        self.locate_dir(Place::Working)
    }

    /// Changes the working directory: [`std::env::set_current_dir`].
    #[inline]
    fn set_current_dir(&self, path: impl AsRef<Path>) -> Result<()> {
        self.enter_dir(path.as_ref())
    }

    /// The absolute path of a well-known directory, which need not exist.
    #[inline]
    fn locate(&self, place: Place) -> Result<PathBuf> {
        self.locate_dir(place)
    }

    /// Creates a directory in [`Place::Temp`] that is removed when the result is dropped.
    fn create_temp_dir(&self) -> Result<TempDir<&Self>> {
        TempDir::new(self)
    }

    /// Creates a file in [`Place::Temp`] that is removed when the result is dropped.
    fn create_temp_file(&self) -> Result<TempFile<&Self>> {
        TempFile::new(self)
    }

    /// A view of the file at a typed path, which only reads. See [`access`](crate::access).
    fn file(&self, path: &AbsFilePath) -> FileView<'_, Self> {
        FileView::new(self, path.clone())
    }

    /// A view of the directory at a typed path, which only reads. See [`access`](crate::access).
    fn dir(&self, path: &AbsDirPath) -> DirView<'_, Self> {
        DirView::new(self, path.clone())
    }

    /// Watches a file, or a directory and everything below it.
    #[inline]
    fn watch(&self, path: impl AsRef<Path>) -> Result<Watcher> {
        self.watch_entry(path.as_ref(), WatchScope::Tree)
    }

    /// Watches a file, or a directory and as much below it as `scope` says.
    #[inline]
    fn watch_with(&self, path: impl AsRef<Path>, scope: WatchScope) -> Result<Watcher> {
        self.watch_entry(path.as_ref(), scope)
    }
}

impl<F: FileSystem + ?Sized> FileSystemExt for F {}
