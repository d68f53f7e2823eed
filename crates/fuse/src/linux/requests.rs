//! The kernel's requests, each handed to its method of [`Served`](super::served::Served).
//!
//! What is left out here the kernel does by itself: it keeps the locks, checks permissions, copies
//! ranges by reading and writing, and refuses `O_TMPFILE` with `EOPNOTSUPP`.

use std::ffi::OsStr;
use std::io;
use std::path::Path;
use std::sync::Arc;
use std::time::SystemTime;

use fuser::*;

use super::dispatch::Dispatcher;
use super::served::{Caller, Changes, Creation, Name, Writing};
use super::spool::MAX_WRITE;

pub(super) struct Requests(pub(super) Arc<Dispatcher>);

impl Requests {
    fn prepare_for_maps(&self, request: &Request, flags: i32) {
        self.0.buffers.note(request);
        if Caller::of(request).may_map_here(flags) {
            self.0.buffers.make_present();
        }
    }
}

// Each signature is fuser's, and most would take ten lines.
#[rustfmt::skip]
impl Filesystem for Requests {
    fn init(&mut self, _: &Request, config: &mut KernelConfig) -> io::Result<()> {
        let wanted = InitFlags::FUSE_ATOMIC_O_TRUNC
            | InitFlags::FUSE_PARALLEL_DIROPS
            | InitFlags::FUSE_DIRECT_IO_ALLOW_MMAP;
        let offered = config.capabilities();
        let chosen = self.0.served().map_or(InitFlags::empty(), |served| served.negotiate(offered));
        _ = config.add_capabilities((wanted | chosen) & offered);
        _ = config.set_max_write(MAX_WRITE);
        // Reading ahead and closing count against this, and must not wait for calls that block.
        _ = config.set_max_background(u16::MAX);
        Ok(())
    }

    fn lookup(&self, request: &Request, dir: INodeNo, name: &OsStr, reply: ReplyEntry) {
        let name = Name::new(dir, name);
        self.0.serve(request, reply, move |served| served.look_up(name));
    }

    fn forget(&self, _: &Request, node: INodeNo, lookups: u64) {
        if let Some(served) = self.0.served() {
            served.forget(node, lookups);
        }
    }

    fn getattr(&self, request: &Request, node: INodeNo, _: Option<FileHandle>, reply: ReplyAttr) {
        self.0.serve(request, reply, move |served| served.describe(node));
    }

    fn statx(
        &self, request: &Request, node: INodeNo, _: Option<FileHandle>, _: u32, _: StatxMask,
        reply: ReplyStatx,
    ) {
        self.0.serve(request, reply, move |served| served.describe(node));
    }

    fn setattr(
        &self, request: &Request, node: INodeNo, mode: Option<u32>, uid: Option<u32>,
        gid: Option<u32>, len: Option<u64>, accessed: Option<TimeOrNow>,
        modified: Option<TimeOrNow>, _: Option<SystemTime>, handle: Option<FileHandle>,
        _: Option<SystemTime>, _: Option<SystemTime>, _: Option<SystemTime>,
        _: Option<BsdFileFlags>, _: bool, reply: ReplyAttr,
    ) {
        let caller = Caller::of(request);
        let changes = Changes { mode, uid, gid, len, accessed, modified };
        self.0.serve(request, reply, move |served| served.change(caller, node, handle, changes));
    }

    fn readlink(&self, request: &Request, node: INodeNo, reply: ReplyData) {
        self.0.serve(request, reply, move |served| served.read_link(node));
    }

    fn mknod(
        &self, request: &Request, dir: INodeNo, name: &OsStr, mode: u32, umask: u32, device: u32,
        _: Owner, reply: ReplyEntry,
    ) {
        let (caller, name) = (Caller::of(request), Name::new(dir, name));
        let creation = Creation { caller, name, mode, umask };
        self.0.serve(request, reply, move |served| served.make_node(creation, device));
    }

    fn mkdir(
        &self, request: &Request, dir: INodeNo, name: &OsStr, mode: u32, umask: u32, _: Owner,
        reply: ReplyEntry,
    ) {
        let (caller, name) = (Caller::of(request), Name::new(dir, name));
        let creation = Creation { caller, name, mode, umask };
        self.0.serve(request, reply, move |served| served.make_dir(creation));
    }

    fn symlink(
        &self, request: &Request, dir: INodeNo, name: &OsStr, target: &Path, _: Owner,
        reply: ReplyEntry,
    ) {
        let (caller, name, target) = (Caller::of(request), Name::new(dir, name), target.to_owned());
        let creation = Creation { caller, name, mode: 0, umask: 0 };
        self.0.serve(request, reply, move |served| served.make_symlink(creation, &target));
    }

    fn link(
        &self, request: &Request, node: INodeNo, dir: INodeNo, name: &OsStr, reply: ReplyEntry,
    ) {
        let name = Name::new(dir, name);
        self.0.serve(request, reply, move |served| served.make_hard_link(node, name));
    }

    fn unlink(&self, request: &Request, dir: INodeNo, name: &OsStr, reply: ReplyEmpty) {
        let name = Name::new(dir, name);
        self.0.serve(request, reply, move |served| served.remove_file(&name));
    }

    fn rmdir(&self, request: &Request, dir: INodeNo, name: &OsStr, reply: ReplyEmpty) {
        let name = Name::new(dir, name);
        self.0.serve(request, reply, move |served| served.remove_dir(&name));
    }

    fn rename(
        &self, request: &Request, dir: INodeNo, name: &OsStr, new_dir: INodeNo, new_name: &OsStr,
        flags: RenameFlags, _: Option<Owner>, reply: ReplyEmpty,
    ) {
        let (from, to) = (Name::new(dir, name), Name::new(new_dir, new_name));
        self.0.serve(request, reply, move |served| served.rename(from, to, flags));
    }

    fn create(
        &self, request: &Request, dir: INodeNo, name: &OsStr, mode: u32, umask: u32, flags: i32,
        _: bool,
        _: Owner, reply: ReplyCreate,
    ) {
        self.prepare_for_maps(request, flags);
        let (caller, name) = (Caller::of(request), Name::new(dir, name));
        let creation = Creation { caller, name, mode, umask };
        self.0.serve(request, reply, move |served| served.create(creation, flags));
    }

    fn open(&self, request: &Request, node: INodeNo, flags: OpenFlags, _: bool, reply: ReplyOpen) {
        self.prepare_for_maps(request, flags.0);
        let caller = Caller::of(request);
        self.0.serve(request, reply, move |served| served.open(caller, node, flags.0));
    }

    fn read(
        &self, request: &Request, _: INodeNo, handle: FileHandle, offset: u64, len: u32,
        _: OpenFlags, _: Option<LockOwner>, reply: ReplyData,
    ) {
        self.0.serve(request, reply, move |served| served.read(handle, offset, len));
    }

    fn write(
        &self, request: &Request, _: INodeNo, handle: FileHandle, offset: u64, data: &[u8],
        how: WriteFlags, flags: OpenFlags, _: Option<LockOwner>, reply: ReplyWrite,
    ) {
        let is_of_map = how.contains(WriteFlags::FUSE_WRITE_CACHE);
        if is_of_map && self.0.served().is_some_and(|served| served.may_be_mapped_here()) {
            return self.0.spool(handle, offset, data, reply);
        }
        let writing = Writing { caller: Caller::of(request), handle, offset, how, flags: flags.0 };
        self.0.serve_with(request, reply, data, move |served, data| served.write(writing, data));
    }

    fn fallocate(
        &self, request: &Request, _: INodeNo, handle: FileHandle, offset: u64, len: u64, mode: i32,
        reply: ReplyEmpty,
    ) {
        let caller = Caller::of(request);
        self.0.serve(request, reply, move |served| {
            served.allocate(caller, handle, mode, offset, len)
        });
    }

    fn lseek(
        &self, request: &Request, _: INodeNo, handle: FileHandle, offset: i64, whence: i32,
        reply: ReplyLseek,
    ) {
        self.0.serve(request, reply, move |served| served.seek_region(handle, offset, whence));
    }

    fn fsync(
        &self, request: &Request, _: INodeNo, handle: FileHandle, only_data: bool,
        reply: ReplyEmpty,
    ) {
        let flags = if only_data { libc::O_DSYNC } else { libc::O_SYNC };
        self.0.serve(request, reply, move |served| served.sync(handle, flags));
    }

    fn flush(
        &self, request: &Request, _: INodeNo, handle: FileHandle, _: LockOwner, reply: ReplyEmpty,
    ) {
        self.0.serve(request, reply, move |served| served.close(handle));
    }

    fn release(
        &self, request: &Request, _: INodeNo, handle: FileHandle, _: OpenFlags,
        _: Option<LockOwner>,
        _: bool, reply: ReplyEmpty,
    ) {
        self.0.serve(request, reply, move |served| served.release(handle));
    }

    fn opendir(&self, request: &Request, _: INodeNo, _: OpenFlags, reply: ReplyOpen) {
        self.0.serve(request, reply, |served| Ok(served.open_dir()));
    }

    fn readdir(
        &self, request: &Request, dir: INodeNo, handle: FileHandle, offset: u64,
        reply: ReplyDirectory,
    ) {
        self.0.serve(request, reply, move |served| served.list(dir, handle, offset));
    }

    fn releasedir(
        &self, request: &Request, _: INodeNo, handle: FileHandle, _: OpenFlags, reply: ReplyEmpty,
    ) {
        self.0.serve(request, reply, move |served| served.release_dir(handle));
    }

    fn fsyncdir(&self, request: &Request, dir: INodeNo, _: FileHandle, _: bool, reply: ReplyEmpty) {
        self.0.serve(request, reply, move |served| served.sync_dir(dir));
    }

    fn statfs(&self, request: &Request, node: INodeNo, reply: ReplyStatfs) {
        self.0.serve(request, reply, move |served| served.space(node));
    }

    fn getxattr(
        &self, request: &Request, node: INodeNo, name: &OsStr, room: u32, reply: ReplyXattr,
    ) {
        let name = name.to_owned();
        self.0.serve(request, reply, move |served| served.get_xattr(node, &name, room));
    }

    fn listxattr(&self, request: &Request, node: INodeNo, room: u32, reply: ReplyXattr) {
        let caller = Caller::of(request);
        self.0.serve(request, reply, move |served| served.list_xattrs(caller, node, room));
    }

    fn setxattr(
        &self, request: &Request, node: INodeNo, name: &OsStr, value: &[u8], flags: i32, _: u32,
        reply: ReplyEmpty,
    ) {
        let (caller, name) = (Caller::of(request), name.to_owned());
        self.0.serve_with(request, reply, value, move |served, value| {
            served.set_xattr(caller, node, &name, value, flags)
        });
    }

    fn removexattr(&self, request: &Request, node: INodeNo, name: &OsStr, reply: ReplyEmpty) {
        let name = name.to_owned();
        self.0.serve(request, reply, move |served| served.remove_xattr(node, &name));
    }
}
