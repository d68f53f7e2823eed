//! Steps as calls on a [`FileSystem`].

use std::collections::BTreeMap;
use std::fs::TryLockError;
use std::io::{self, ErrorKind, IoSlice, IoSliceMut, Read, Seek, Write};

use twinfs_core::{
    Allocation, Attributes, DeviceId, DirOptions, Error, File, FileSystem, FileSystemExt,
    FileTimes, FileType, Metadata, MoveMode, OpenOptions, Operation, Permissions, Result,
    ResultExt, Share, SpecialFile, Symlinks, Update, WriteThrough, XattrMode,
};

use super::outcome::{Failure, Kind, Outcome, Stamp, Stat, system_time};
use super::profile::{Feature, Profile};
use super::step::Step;
use super::word::{Flags, Handle, Lock, Mode, Node, Text};

/// Plays steps on a filesystem, and holds the handles that they open.
#[derive(Debug)]
pub struct Player<F> {
    /// Each with the path that it was opened by. They are dropped before the filesystem.
    handles: BTreeMap<Handle, (File, Text)>,
    /// May be replaced between steps by another view of the same tree.
    pub fs: F,
    checks_handle_paths: bool,
}

/// The outcome of a call whose error must name this operation and these paths. One that names
/// others says so in its words, and so equals no right one.
fn answer<T: Into<Outcome>>(
    result: Result<T, impl Into<Error>>,
    operation: Operation,
    paths: Option<&[&Text]>,
) -> Outcome {
    let error: Error = match result {
        Ok(value) => return value.into(),
        Err(error) => error.into(),
    };
    let mut failure = Failure { errno: error.raw_os_error(), ..error.cause().into() };
    let named = [error.path(), error.second_path()].into_iter().flatten().map(|p| p.as_os_str());
    if error.operation() != Some(operation)
        || paths.is_some_and(|paths| !named.eq(paths.iter().map(|path| path.path().as_os_str())))
    {
        failure.words = format!("{}{error}", Failure::MISNAMED);
    }
    Outcome::Failed(failure)
}

impl<F: FileSystem> Player<F> {
    /// A player with no open handle.
    pub fn new(fs: F, profile: &Profile) -> Self {
        let checks_handle_paths = profile.has(Feature::HandlePaths);
        Self { handles: BTreeMap::new(), fs, checks_handle_paths }
    }

    /// Makes the call. A setting is skipped.
    pub fn run(&mut self, step: &Step) -> Outcome {
        match step.handle() {
            Some(handle) => self.run_on_handle(handle, step),
            None => self.run_on_paths(step),
        }
    }

    fn run_on_paths(&mut self, step: &Step) -> Outcome {
        use Step::*;
        let fs = &self.fs;
        macro_rules! call {
            ($operation:ident, $method:ident($($path:ident),* $(; $($argument:expr),+)?) $($then:tt)*) => {
                answer(
                    fs.$method($($path.path(),)* $($($argument),+)?) $($then)*,
                    Operation::$operation,
                    Some(&[$($path),*]),
                )
            };
        }
        match step {
            Read(path) => call!(Read, read(path)),
            ReadToString(path) => call!(Read, read_to_string(path)),
            Write(path, data) => call!(Write, write(path; &data.0)),
            Append(path, data) => call!(Write, append(path; &data.0)),
            Copy(from, to) => call!(Copy, copy(from, to)),
            Rename(from, to) => call!(Rename, rename(from, to)),
            RenameNoReplace(from, to) => call!(Rename, rename_with(from, to; MoveMode::NoReplace)),
            Exchange(from, to) => call!(Rename, rename_with(from, to; MoveMode::Exchange)),
            Unlink(path) => call!(RemoveFile, remove_file(path)),
            Rmdir(path) => call!(RemoveDir, remove_dir(path)),
            Rmtree(path) => call!(RemoveDirAll, remove_dir_all(path)),
            Mkdir(path, mode) => call!(CreateDir, create_dir_with(path; &dir_options(*mode))),
            MkdirAll(path, mode) => {
                call!(CreateDir, create_dir_all_with(path; &dir_options(*mode)))
            }
            List(path) => call!(ReadDir, read_dir(path).and_then(entries)),
            SyncDir(path) => call!(SyncDir, sync_dir(path)),
            Stat(path) => call!(Metadata, metadata(path).map(stat)),
            Lstat(path) => call!(Metadata, symlink_metadata(path).map(stat)),
            Exists(path) => call!(Exists, exists(path)),
            Realpath(path) => call!(Canonicalize, canonicalize(path)),
            Link(original, link) => call!(HardLink, hard_link(original, link)),
            Symlink(target, link) => call!(Symlink, symlink(target, link)),
            SymlinkFile(target, link) => call!(Symlink, symlink_file(target, link)),
            SymlinkDir(target, link) => call!(Symlink, symlink_dir(target, link)),
            Mknod(path, node, mode) => {
                call!(CreateSpecial, create_special(path; special(*node), mode.0))
            }
            Lchmod(path, mode) => {
                let update = Update::Permissions(Permissions::from_mode(mode.0));
                call!(SetPermissions, update_entry(path; &update, Symlinks::NoFollow))
            }
            GetXattr(path, name) => call!(GetXattr, get_xattr(path; name.path())),
            ListXattrs(path) => call!(ListXattrs, list_xattrs(path)),
            SetXattr(path, name, value) => call!(SetXattr, set_xattr(path; name.path(), &value.0)),
            LsetXattr(path, name, value) => {
                let mut options = OpenOptions::new();
                options.write(true).metadata_only(true).symlinks(Symlinks::NoFollow);
                let entry =
                    fs.open_with(path.path(), &options).at(Operation::SetXattr, path.path());
                answer(
                    entry.and_then(|it| it.set_xattr(name.path(), &value.0)),
                    Operation::SetXattr,
                    None,
                )
            }
            RemoveXattr(path, name) => call!(RemoveXattr, remove_xattr(path; name.path())),
            Readlink(path) => call!(ReadLink, read_link(path)),
            Chmod(path, mode) => {
                call!(SetPermissions, set_permissions(path; Permissions::from_mode(mode.0)))
            }
            Chown(path, uid, gid) => call!(SetOwner, chown(path; *uid, *gid)),
            Lchown(path, uid, gid) => call!(SetOwner, lchown(path; *uid, *gid)),
            SetTimes(path, a, m) => call!(SetTimes, set_times(path; times(*a, *m))),
            LsetTimes(path, a, m) => call!(SetTimes, set_times_nofollow(path; times(*a, *m))),
            SetHidden(path, hidden) => {
                call!(SetAttributes, set_attributes(path; Attributes::new().with_hidden(*hidden)))
            }
            Space(path) => call!(Space, space(path).map(space)),
            Chdir(path) => call!(SetCurrentDir, set_current_dir(path)),
            Getcwd => call!(Locate, current_dir()),
            Open(handle, path, flags, mode) => {
                self.handles.remove(handle);
                let keep = |file| drop(self.handles.insert(*handle, (file, path.clone())));
                call!(Open, open_with(path; &open_options(*flags, *mode)).map(keep))
            }
            _ => Outcome::Skipped("a setting"),
        }
    }

    fn run_on_handle(&mut self, handle: Handle, step: &Step) -> Outcome {
        use Step::*;
        let Some((mut file, path)) = self.handles.remove(&handle) else {
            return Outcome::Skipped("not open");
        };
        let paths = [&path];
        let paths = self.checks_handle_paths.then_some(&paths[..]);
        macro_rules! call {
            ($operation:ident, $result:expr) => {
                answer($result, Operation::$operation, paths)
            };
        }
        let outcome = match step {
            Close(_) => return call!(Close, file.close()),
            TryClone(_, clone) => {
                let keep = |file| drop(self.handles.insert(*clone, (file, path.clone())));
                call!(TryClone, file.try_clone().map(keep))
            }
            HRead(_, len) => call!(Read, read_into(*len, |buffer| file.read(buffer))),
            HReadVectored(_, first, second) => {
                let read = |buffer: &mut [u8]| {
                    let (first, second) = buffer.split_at_mut(*first);
                    file.read_vectored(&mut [IoSliceMut::new(first), IoSliceMut::new(second)])
                };
                call!(Read, read_into(first + second, read))
            }
            HReadAt(_, len, at) => call!(Read, read_into(*len, |buffer| file.read_at(buffer, *at))),
            HReadExactAt(_, len, at) => {
                match read_into(*len, |buffer| file.read_exact_at(buffer, *at).map(|()| *len)) {
                    // `File` makes this error itself, and has no path.
                    Err(error) if error.kind() == ErrorKind::UnexpectedEof => {
                        Outcome::Failed(error.cause().into())
                    }
                    result => call!(Read, result),
                }
            }
            HReadToEnd(_) => {
                let mut content = Vec::new();
                call!(Read, file.read_to_end(&mut content).map(|_| content))
            }
            HWrite(_, data) => call!(Write, file.write(&data.0)),
            HWriteVectored(_, a, b) => {
                call!(Write, file.write_vectored(&[IoSlice::new(&a.0), IoSlice::new(&b.0)]))
            }
            HWriteAt(_, data, at) => call!(Write, file.write_at(&data.0, *at)),
            HWriteAllAt(_, data, at) => call!(Write, file.write_all_at(&data.0, *at)),
            HSeek(_, to) => call!(Seek, file.seek(*to)),
            HSetLen(_, len) => call!(SetLen, file.set_len(*len)),
            HSeekData(_, at) => call!(Seek, file.seek_data(*at)),
            HSeekHole(_, at) => call!(Seek, file.seek_hole(*at)),
            HAllocate(_, at, len) => call!(Allocate, file.allocate(*at, *len)),
            HReserve(_, at, len) => {
                call!(Allocate, file.handle().allocate(Allocation::KeepLen, *at, *len))
            }
            HPunch(_, at, len) => call!(Allocate, file.punch_hole(*at, *len)),
            HGetXattr(_, name) => call!(GetXattr, file.get_xattr(name.path())),
            HListXattrs(_) => call!(ListXattrs, file.list_xattrs()),
            HSetXattr(_, name, value, must_exist) => {
                let mode = match must_exist {
                    None => XattrMode::Upsert,
                    Some(false) => XattrMode::Create,
                    Some(true) => XattrMode::Replace,
                };
                call!(SetXattr, file.handle().set_xattr(name.path().as_os_str(), &value.0, mode))
            }
            HRemoveXattr(_, name) => call!(RemoveXattr, file.remove_xattr(name.path())),
            HStat(_) => call!(Metadata, file.metadata().map(stat)),
            HChmod(_, mode) => {
                call!(SetPermissions, file.set_permissions(Permissions::from_mode(mode.0)))
            }
            HChown(_, uid, gid) => call!(SetOwner, file.chown(*uid, *gid)),
            HSetTimes(_, a, m) => call!(SetTimes, file.set_times(times(*a, *m))),
            HFlush(_) => call!(Flush, file.flush()),
            HSyncAll(_) => call!(Sync, file.sync_all()),
            HSyncData(_) => call!(Sync, file.sync_data()),
            HLock(_, Lock::Shared) => call!(Lock, file.lock_shared()),
            HLock(_, Lock::Exclusive) => call!(Lock, file.lock()),
            HTryLock(_, lock) => {
                match if *lock == Lock::Shared { file.try_lock_shared() } else { file.try_lock() } {
                    Ok(()) => Outcome::Done,
                    Err(TryLockError::Error(error)) => call!(Lock, Err::<(), _>(error)),
                    Err(busy) => Outcome::Failed((&io::Error::from(busy)).into()),
                }
            }
            HUnlock(_) => call!(Unlock, file.unlock()),
            _ => unreachable!("{step} uses no handle"),
        };
        self.handles.entry(handle).or_insert((file, path));
        outcome
    }
}

/// What `read` puts into a buffer of this length. The buffer is not zeroed, so that a hole must be.
///
/// # Errors
/// That of `read`.
pub fn read_into<E>(
    len: usize,
    read: impl FnOnce(&mut [u8]) -> Result<usize, E>,
) -> Result<Vec<u8>, E> {
    let mut buffer = vec![b'?'; len];
    let count = read(&mut buffer)?;
    buffer.truncate(count);
    Ok(buffer)
}

fn open_options(flags: Flags, mode: Option<Mode>) -> OpenOptions {
    let mut options = OpenOptions::new();
    options
        .read(flags.has(Flags::READ))
        .write(flags.has(Flags::WRITE))
        .append(flags.has(Flags::APPEND))
        .create(flags.has(Flags::CREATE))
        .truncate(flags.has(Flags::TRUNCATE))
        .create_new(flags.has(Flags::CREATE_NEW))
        .directory(flags.has(Flags::DIRECTORY))
        .nonblocking(flags.has(Flags::NONBLOCK))
        .no_atime(flags.has(Flags::NO_ATIME));
    if flags.has(Flags::SYNC | Flags::DSYNC) {
        options.write_through(if flags.has(Flags::SYNC) {
            WriteThrough::All
        } else {
            WriteThrough::Data
        });
    }
    if let Some(Mode(mode)) = mode {
        options.mode(mode);
    }
    if flags.has(Flags::NO_FOLLOW) {
        options.symlinks(Symlinks::NoFollow);
    }
    if flags.has(Flags::SHARE_READ | Flags::SHARE_NONE) {
        options.share(if flags.has(Flags::SHARE_READ) { Share::Read } else { Share::None });
    }
    options
}

fn special(node: Node) -> SpecialFile {
    let device = DeviceId::new(0, node.minor());
    match node {
        Node::Fifo => SpecialFile::Fifo,
        Node::Socket => SpecialFile::Socket,
        Node::Whiteout | Node::Char => SpecialFile::CharDevice(device),
        Node::Block => SpecialFile::BlockDevice(device),
    }
}

fn dir_options(mode: Option<Mode>) -> DirOptions {
    let mut options = DirOptions::new();
    if let Some(Mode(mode)) = mode {
        options.mode(mode);
    }
    options
}

fn times(accessed: Option<i64>, modified: Option<i64>) -> FileTimes {
    let times = FileTimes::new();
    let times = accessed.map(system_time).map_or(times, |time| times.set_accessed(time));
    modified.map(system_time).map_or(times, |time| times.set_modified(time))
}

fn kind(file_type: FileType) -> Kind {
    match file_type {
        FileType::File => Kind::File,
        FileType::Dir => Kind::Dir,
        FileType::Symlink => Kind::Symlink,
        FileType::SymlinkDir => Kind::SymlinkDir,
        FileType::Fifo => Kind::Fifo,
        FileType::Socket => Kind::Socket,
        FileType::CharDevice => Kind::Char,
        FileType::BlockDevice => Kind::Block,
        _ => Kind::Other,
    }
}

fn entries(listing: twinfs_core::ReadDir) -> Result<Vec<(Text, Kind)>> {
    let describe = |entry: twinfs_core::DirEntry| {
        (Text(entry.file_name().into_encoded_bytes()), kind(entry.file_type()))
    };
    listing.map(|entry| entry.map(describe)).collect()
}

fn space(space: twinfs_core::Space) -> Outcome {
    Outcome::Space([space.total(), space.free(), space.available()])
}

fn stat(metadata: Metadata) -> Stat {
    let times = [metadata.accessed(), metadata.modified(), metadata.changed(), metadata.created()];
    Stat {
        kind: kind(metadata.file_type()),
        len: Some(metadata.len()),
        allocated: metadata.allocated(),
        minor: metadata.rdev().minor(),
        mode: Some(metadata.permissions().bits()),
        nlink: Some(metadata.nlink()),
        owner: Some((metadata.uid(), metadata.gid())),
        inode: Some(metadata.ino()),
        is_hidden: metadata.attributes().is_hidden(),
        times: times.map(|time| time.ok().map(Stamp::from)),
    }
}
