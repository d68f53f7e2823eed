//! The traits of [`std::os::unix::fs`], so that code which imports them needs no change.

use std::borrow::Borrow;
use std::io;
use std::os::fd::{FromRawFd, OwnedFd, RawFd};
use std::os::unix::fs::{
    DirBuilderExt, DirEntryExt, FileExt, FileTypeExt, MetadataExt, OpenOptionsExt,
};
use std::path::Path;
use std::time::SystemTime;

use super::file::on_either;
use super::{DirBuilder, DirEntry, File, FileType, Metadata, OpenOptions, Source, bare};
use crate::{FileSystemExt, Timestamp};

/// Changes the user, the group or both. See [`std::os::unix::fs::chown`].
pub fn chown<P: AsRef<Path>>(dir: P, uid: Option<u32>, gid: Option<u32>) -> io::Result<()> {
    bare(super::current().chown(dir, uid, gid))
}

/// Like [`chown`], without following a link. See [`std::os::unix::fs::lchown`].
pub fn lchown<P: AsRef<Path>>(dir: P, uid: Option<u32>, gid: Option<u32>) -> io::Result<()> {
    bare(super::current().lchown(dir, uid, gid))
}

/// Like [`chown`], for an open file. See [`std::os::unix::fs::fchown`].
pub fn fchown<F: Borrow<File>>(fd: F, uid: Option<u32>, gid: Option<u32>) -> io::Result<()> {
    match &fd.borrow().0 {
        Source::Std(file) => std::os::unix::fs::fchown(file, uid, gid),
        Source::Redirected(file) => bare(file.chown(uid, gid)),
    }
}

impl FileExt for File {
    #[inline]
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        on_either!(self, |file| file.read_at(buffer, offset))
    }

    #[inline]
    fn write_at(&self, data: &[u8], offset: u64) -> io::Result<usize> {
        on_either!(self, |file| file.write_at(data, offset))
    }
}

impl From<OwnedFd> for File {
    fn from(descriptor: OwnedFd) -> Self {
        std::fs::File::from(descriptor).into()
    }
}

#[expect(unsafe_code, reason = "the trait's method is unsafe")]
impl FromRawFd for File {
    unsafe fn from_raw_fd(descriptor: RawFd) -> Self {
        // SAFETY: the caller makes the promise that std asks for, to own an open descriptor.
        unsafe { std::fs::File::from_raw_fd(descriptor) }.into()
    }
}

impl OpenOptionsExt for OpenOptions {
    fn mode(&mut self, mode: u32) -> &mut Self {
        self.portable.mode(mode);
        self
    }

    fn custom_flags(&mut self, flags: i32) -> &mut Self {
        self.custom_flags = flags;
        self
    }
}

impl OpenOptions {
    #[inline]
    pub(super) fn for_std(&self) -> std::fs::OpenOptions {
        let mut options = std::fs::OpenOptions::from(&self.portable);
        options.custom_flags(self.custom_flags);
        options
    }

    pub(super) fn for_others(&self) -> crate::OpenOptions {
        let mut options = self.portable.clone();
        options.custom_flags(self.custom_flags);
        options
    }
}

impl DirBuilderExt for DirBuilder {
    fn mode(&mut self, mode: u32) -> &mut Self {
        self.options.mode(mode);
        self
    }
}

impl DirEntryExt for DirEntry {
    /// 0 if the filesystem has no inode numbers.
    fn ino(&self) -> u64 {
        match &self.0 {
            Source::Std(entry) => entry.ino(),
            Source::Redirected((entry, _)) => {
                entry.known_ino().unwrap_or_else(|| self.metadata().map_or(0, |found| found.ino()))
            }
        }
    }
}

impl FileTypeExt for FileType {
    fn is_block_device(&self) -> bool {
        self.0 == crate::FileType::BlockDevice
    }

    fn is_char_device(&self) -> bool {
        self.0 == crate::FileType::CharDevice
    }

    fn is_fifo(&self) -> bool {
        self.0 == crate::FileType::Fifo
    }

    fn is_socket(&self) -> bool {
        self.0 == crate::FileType::Socket
    }
}

macro_rules! fields {
    ($($name:ident: $type:ty = |$metadata:pat_param| $redirected:expr;)*) => {$(
        #[inline]
        fn $name(&self) -> $type {
            match &self.0 {
                Source::Std(metadata) => metadata.$name(),
                Source::Redirected($metadata) => $redirected,
            }
        }
    )*};
}

const BLOCK_SIZE: u64 = 4096;

/// Away from the disk, a time that is not kept is 0, and `blocks` goes by the length where the
/// filesystem knows nothing of holes.
impl MetadataExt for Metadata {
    fields! {
        dev: u64 = |it| it.dev();
        ino: u64 = |it| it.ino();
        mode: u32 = |it| it.permissions().mode();
        nlink: u64 = |it| it.nlink();
        uid: u32 = |it| it.uid();
        gid: u32 = |it| it.gid();
        rdev: u64 = |it| it.rdev().to_raw();
        size: u64 = |it| it.len();
        atime: i64 = |it| stamp(it.accessed()).seconds();
        atime_nsec: i64 = |it| stamp(it.accessed()).nanos().into();
        mtime: i64 = |it| stamp(it.modified()).seconds();
        mtime_nsec: i64 = |it| stamp(it.modified()).nanos().into();
        ctime: i64 = |it| stamp(it.changed()).seconds();
        ctime_nsec: i64 = |it| stamp(it.changed()).nanos().into();
        blksize: u64 = |_| BLOCK_SIZE;
        blocks: u64 = |it| it.allocated().map_or(it.len().div_ceil(BLOCK_SIZE) * (BLOCK_SIZE / 512), |bytes| bytes.div_ceil(512));
    }
}

fn stamp(time: io::Result<SystemTime>) -> Timestamp {
    time.map(Timestamp::from).unwrap_or_default()
}
