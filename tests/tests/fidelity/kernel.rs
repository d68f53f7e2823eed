//! Steps as calls of `std::fs` and rustix. Nothing of twinfs is used, since shared code would hide
//! shared mistakes.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::ffi::{OsStr, OsString};
use std::fs::{self, DirBuilder, File, FileTimes, OpenOptions, Permissions};
use std::io::{self, IoSlice, IoSliceMut, Read, Seek, Write};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{
    self as unix, DirBuilderExt, FileExt, FileTypeExt, MetadataExt, OpenOptionsExt, PermissionsExt,
};
use std::path::{Component, Path, PathBuf};

use rustix::fs::{
    self as sys, AtFlags, CWD, FallocateFlags, OFlags, RenameFlags, Timespec, Timestamps,
    UTIME_OMIT, XattrFlags,
};
use rustix::io::Errno;
use twinfs_tests::script::{
    Flags, Handle, Kind, Lock, Mode, Node, Outcome, Stamp, Stat, Step, Text, read_into, system_time,
};

/// The kernel, as this process sees it.
pub(crate) struct Kernel {
    handles: BTreeMap<Handle, File>,
    /// The directory that stands for `/` where the process could not be confined to it.
    stand_in: Option<PathBuf>,
}

impl Kernel {
    pub(crate) fn new(stand_in: Option<PathBuf>) -> Self {
        Self { handles: BTreeMap::new(), stand_in }
    }

    pub(crate) fn run(&mut self, step: &Step) -> Outcome {
        let result = match step.handle() {
            Some(handle) => self.run_on_handle(handle, step),
            None => self.run_on_paths(step),
        };
        result.unwrap_or_else(|error| Outcome::Failed((&error).into()))
    }

    /// Unconfined, it refuses to go on with a path that could lead out of the stand-in.
    fn path<'a>(&self, text: &'a Text) -> Cow<'a, Path> {
        let Some(stand_in) = &self.stand_in else { return text.path().into() };
        assert!(text.path().components().all(|part| part != Component::ParentDir), "{text}");
        if text.path().is_relative() {
            return text.path().into();
        }
        let mut path = stand_in.clone().into_os_string();
        path.push(text.path());
        Cow::Owned(path.into())
    }

    /// Likewise for the target of a link.
    fn target<'a>(&self, text: &'a Text) -> Cow<'a, Path> {
        assert!(self.stand_in.is_none() || text.path().is_relative(), "{text}");
        self.path(text)
    }

    fn inner_path(&self, path: PathBuf) -> PathBuf {
        let inner = |dir| Path::new("/").join(path.strip_prefix(dir).expect("a path inside"));
        self.stand_in.as_ref().map_or_else(|| path.clone(), inner)
    }

    fn run_on_paths(&mut self, step: &Step) -> io::Result<Outcome> {
        use Step::*;
        let at = |text| self.path(text);
        Ok(match step {
            Read(path) => fs::read(at(path))?.into(),
            ReadToString(path) => fs::read_to_string(at(path))?.into(),
            Write(path, data) => fs::write(at(path), &data.0)?.into(),
            Append(path, data) => {
                File::options().append(true).create(true).open(at(path))?.write_all(&data.0)?.into()
            }
            Copy(from, to) => fs::copy(at(from), at(to))?.into(),
            Rename(from, to) => fs::rename(at(from), at(to))?.into(),
            RenameNoReplace(from, to) => rename(&at(from), &at(to), RenameFlags::NOREPLACE)?.into(),
            Exchange(from, to) => rename(&at(from), &at(to), RenameFlags::EXCHANGE)?.into(),
            Unlink(path) => fs::remove_file(at(path))?.into(),
            Rmdir(path) => fs::remove_dir(at(path))?.into(),
            Rmtree(path) => fs::remove_dir_all(at(path))?.into(),
            Mkdir(path, mode) => dir_builder(*mode).create(at(path))?.into(),
            MkdirAll(path, mode) => dir_builder(*mode).recursive(true).create(at(path))?.into(),
            List(path) => {
                fs::read_dir(at(path))?.map(entry).collect::<io::Result<Vec<_>>>()?.into()
            }
            SyncDir(path) => {
                let only_dirs = OFlags::DIRECTORY.bits() as i32;
                File::options()
                    .read(true)
                    .custom_flags(only_dirs)
                    .open(at(path))?
                    .sync_all()?
                    .into()
            }
            Stat(path) => stat(&fs::metadata(at(path))?).into(),
            Lstat(path) => stat(&fs::symlink_metadata(at(path))?).into(),
            Exists(path) => fs::exists(at(path))?.into(),
            Realpath(path) => self.inner_path(fs::canonicalize(at(path))?).into(),
            Link(original, link) => fs::hard_link(at(original), at(link))?.into(),
            Symlink(target, link) => unix::symlink(self.target(target), at(link))?.into(),
            Mknod(path, node, mode) => mknod(without_nul(&at(path))?, *node, *mode)?.into(),
            GetXattr(path, name) => {
                let path = at(path);
                let path = without_nul(&path)?;
                value(|room| sys::getxattr(path, name.path(), room))?.into()
            }
            ListXattrs(path) => {
                let path = at(path);
                let path = without_nul(&path)?;
                names(|room| sys::listxattr(path, room))?.into()
            }
            SetXattr(path, name, value) => {
                sys::setxattr(without_nul(&at(path))?, name.path(), &value.0, XattrFlags::empty())?
                    .into()
            }
            LsetXattr(path, name, value) => {
                sys::lsetxattr(without_nul(&at(path))?, name.path(), &value.0, XattrFlags::empty())?
                    .into()
            }
            RemoveXattr(path, name) => {
                sys::removexattr(without_nul(&at(path))?, name.path())?.into()
            }
            Readlink(path) => fs::read_link(at(path))?.into(),
            Chmod(path, mode) => {
                fs::set_permissions(at(path), Permissions::from_mode(mode.0))?.into()
            }
            Chown(path, uid, gid) => unix::chown(at(path), *uid, *gid)?.into(),
            Lchown(path, uid, gid) => unix::lchown(at(path), *uid, *gid)?.into(),
            SetTimes(path, a, m) => set_times(&at(path), *a, *m, AtFlags::empty())?.into(),
            LsetTimes(path, a, m) => {
                set_times(&at(path), *a, *m, AtFlags::SYMLINK_NOFOLLOW)?.into()
            }
            Space(path) => {
                let volume = rustix::fs::statvfs(without_nul(&at(path))?)?;
                let blocks = [volume.f_blocks, volume.f_bfree, volume.f_bavail];
                Outcome::Space(blocks.map(|count| count * volume.f_frsize))
            }
            Chdir(path) => std::env::set_current_dir(at(path))?.into(),
            Getcwd => self.inner_path(std::env::current_dir()?).into(),
            Open(handle, path, flags, mode) => {
                self.handles.remove(handle);
                let file = open_options(*flags, *mode).open(self.path(path))?;
                self.handles.insert(*handle, file);
                Outcome::Done
            }
            _ => unreachable!("Linux has no call for `{step}`"),
        })
    }

    fn run_on_handle(&mut self, handle: Handle, step: &Step) -> io::Result<Outcome> {
        use Step::*;
        let mut file = &self.handles[&handle];
        Ok(match step {
            Close(_) => {
                self.handles.remove(&handle);
                ().into()
            }
            TryClone(_, clone) => {
                self.handles.insert(*clone, file.try_clone()?);
                ().into()
            }
            HRead(_, len) => read_into(*len, |buffer| file.read(buffer))?.into(),
            HReadVectored(_, first, second) => {
                let read = |buffer: &mut [u8]| {
                    let (first, second) = buffer.split_at_mut(*first);
                    file.read_vectored(&mut [IoSliceMut::new(first), IoSliceMut::new(second)])
                };
                read_into(first + second, read)?.into()
            }
            HReadAt(_, len, at) => read_into(*len, |buffer| file.read_at(buffer, *at))?.into(),
            HReadExactAt(_, len, at) => {
                read_into(*len, |buffer| file.read_exact_at(buffer, *at).map(|()| *len))?.into()
            }
            HReadToEnd(_) => {
                let mut content = Vec::new();
                file.read_to_end(&mut content)?;
                content.into()
            }
            HWrite(_, data) => file.write(&data.0)?.into(),
            HWriteVectored(_, first, second) => {
                file.write_vectored(&[IoSlice::new(&first.0), IoSlice::new(&second.0)])?.into()
            }
            HWriteAt(_, data, at) => file.write_at(&data.0, *at)?.into(),
            HWriteAllAt(_, data, at) => file.write_all_at(&data.0, *at)?.into(),
            HSeek(_, to) => file.seek(*to)?.into(),
            HSetLen(_, len) => file.set_len(*len)?.into(),
            HSeekData(_, at) => {
                unless(Errno::NXIO, sys::seek(file, sys::SeekFrom::Data(*at)))?.into()
            }
            HSeekHole(_, at) => {
                unless(Errno::NXIO, sys::seek(file, sys::SeekFrom::Hole(*at)))?.into()
            }
            HAllocate(_, at, len) => {
                sys::fallocate(file, FallocateFlags::empty(), *at, *len)?.into()
            }
            HReserve(_, at, len) => {
                sys::fallocate(file, FallocateFlags::KEEP_SIZE, *at, *len)?.into()
            }
            HPunch(_, at, len) => {
                let flags = FallocateFlags::KEEP_SIZE | FallocateFlags::PUNCH_HOLE;
                sys::fallocate(file, flags, *at, *len)?.into()
            }
            HGetXattr(_, name) => value(|room| sys::fgetxattr(file, name.path(), room))?.into(),
            HListXattrs(_) => names(|room| sys::flistxattr(file, room))?.into(),
            HSetXattr(_, name, value, must_exist) => {
                let flags = match must_exist {
                    None => XattrFlags::empty(),
                    Some(false) => XattrFlags::CREATE,
                    Some(true) => XattrFlags::REPLACE,
                };
                sys::fsetxattr(file, name.path(), &value.0, flags)?.into()
            }
            HRemoveXattr(_, name) => sys::fremovexattr(file, name.path())?.into(),
            HStat(_) => stat(&file.metadata()?).into(),
            HChmod(_, mode) => file.set_permissions(Permissions::from_mode(mode.0))?.into(),
            HChown(_, uid, gid) => unix::fchown(file, *uid, *gid)?.into(),
            HSetTimes(_, accessed, modified) => {
                let times = FileTimes::new();
                let times = accessed.map_or(times, |time| times.set_accessed(system_time(time)));
                let times = modified.map_or(times, |time| times.set_modified(system_time(time)));
                file.set_times(times)?.into()
            }
            HFlush(_) => file.flush()?.into(),
            HSyncAll(_) => file.sync_all()?.into(),
            HSyncData(_) => file.sync_data()?.into(),
            HLock(_, Lock::Shared) => file.lock_shared()?.into(),
            HLock(_, Lock::Exclusive) => file.lock()?.into(),
            HTryLock(_, Lock::Shared) => file.try_lock_shared()?.into(),
            HTryLock(_, Lock::Exclusive) => file.try_lock()?.into(),
            HUnlock(_) => file.unlock()?.into(),
            _ => unreachable!("`{step}` uses no handle"),
        })
    }
}

/// No such path reaches the kernel. std's refusal is the one that counts, and rustix has another.
fn without_nul(path: &Path) -> io::Result<&Path> {
    if path.as_os_str().as_encoded_bytes().contains(&0) {
        fs::metadata(path)?;
    }
    Ok(path)
}

/// Takes one error for `None`.
fn unless<T>(absence: Errno, answer: Result<T, Errno>) -> io::Result<Option<T>> {
    Ok(answer.map(Some).or_else(|error| if error == absence { Ok(None) } else { Err(error) })?)
}

fn value(get: impl FnOnce(&mut [u8]) -> Result<usize, Errno>) -> io::Result<Option<Vec<u8>>> {
    unless(Errno::NODATA, read_into(64 << 10, get))
}

fn names(list: impl FnOnce(&mut [u8]) -> Result<usize, Errno>) -> io::Result<Vec<OsString>> {
    let list = read_into(64 << 10, list)?;
    let names = list.split(|byte| *byte == 0).filter(|name| !name.is_empty());
    Ok(names.map(|name| OsStr::from_bytes(name).to_owned()).collect())
}

fn mknod(path: &Path, node: Node, mode: Mode) -> io::Result<()> {
    let file_type = match node {
        Node::Fifo => sys::FileType::Fifo,
        Node::Socket => sys::FileType::Socket,
        Node::Whiteout | Node::Char => sys::FileType::CharacterDevice,
        Node::Block => sys::FileType::BlockDevice,
    };
    Ok(sys::mknodat(CWD, path, file_type, mode.0.into(), sys::makedev(0, node.minor()))?)
}

fn rename(from: &Path, to: &Path, flags: RenameFlags) -> io::Result<()> {
    Ok(rustix::fs::renameat_with(CWD, without_nul(from)?, CWD, without_nul(to)?, flags)?)
}

fn set_times(path: &Path, a: Option<i64>, m: Option<i64>, flags: AtFlags) -> io::Result<()> {
    const SECOND: i64 = 1_000_000_000;
    let [last_access, last_modification] = [a, m].map(|time| match time {
        Some(time) => {
            Timespec { tv_sec: time.div_euclid(SECOND), tv_nsec: time.rem_euclid(SECOND) }
        }
        None => Timespec { tv_sec: 0, tv_nsec: UTIME_OMIT },
    });
    let times = Timestamps { last_access, last_modification };
    Ok(rustix::fs::utimensat(CWD, without_nul(path)?, &times, flags)?)
}

fn dir_builder(mode: Option<Mode>) -> DirBuilder {
    let mut builder = DirBuilder::new();
    if let Some(Mode(mode)) = mode {
        builder.mode(mode);
    }
    builder
}

fn open_options(flags: Flags, mode: Option<Mode>) -> OpenOptions {
    let mut options = OpenOptions::new();
    options
        .read(flags.has(Flags::READ))
        .write(flags.has(Flags::WRITE))
        .append(flags.has(Flags::APPEND))
        .create(flags.has(Flags::CREATE))
        .truncate(flags.has(Flags::TRUNCATE))
        .create_new(flags.has(Flags::CREATE_NEW));
    if let Some(Mode(mode)) = mode {
        options.mode(mode);
    }
    let custom = [
        (Flags::NO_FOLLOW, OFlags::NOFOLLOW),
        (Flags::DIRECTORY, OFlags::DIRECTORY),
        (Flags::NONBLOCK, OFlags::NONBLOCK),
        (Flags::NO_ATIME, OFlags::NOATIME),
        (Flags::SYNC, OFlags::SYNC),
        (Flags::DSYNC, OFlags::DSYNC),
    ];
    let chosen = custom.into_iter().filter(|(flag, _)| flags.has(*flag));
    options.custom_flags(chosen.fold(OFlags::empty(), |all, (_, bits)| all | bits).bits() as i32);
    options
}

fn kind(file_type: fs::FileType) -> Kind {
    match file_type {
        _ if file_type.is_file() => Kind::File,
        _ if file_type.is_dir() => Kind::Dir,
        _ if file_type.is_symlink() => Kind::Symlink,
        _ if file_type.is_fifo() => Kind::Fifo,
        _ if file_type.is_socket() => Kind::Socket,
        _ if file_type.is_char_device() => Kind::Char,
        _ => Kind::Block,
    }
}

fn entry(entry: io::Result<fs::DirEntry>) -> io::Result<(Text, Kind)> {
    let entry = entry?;
    Ok((Text(entry.file_name().into_encoded_bytes()), kind(entry.file_type()?)))
}

fn stat(metadata: &fs::Metadata) -> Stat {
    let changed = system_time(metadata.ctime() * 1_000_000_000 + metadata.ctime_nsec());
    let times = [metadata.accessed(), metadata.modified(), Ok(changed), metadata.created()];
    Stat {
        kind: kind(metadata.file_type()),
        len: Some(metadata.len()),
        allocated: Some(metadata.blocks() * 512),
        minor: sys::minor(metadata.rdev()),
        mode: Some(metadata.mode() & 0o7777),
        nlink: Some(metadata.nlink()),
        owner: Some((metadata.uid(), metadata.gid())),
        inode: Some(metadata.ino()),
        is_hidden: false,
        times: times.map(|time| time.ok().map(Stamp::from)),
    }
}
