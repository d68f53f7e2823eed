//! Reading, writing and resizing.

use std::io::SeekFrom;

use twinfs_core::{ErrorCode, OpenOptions, Permissions, Symlinks, Update};

use super::open::Outcome;
use super::permission::{Rights, require};
use crate::Answer;
use crate::call::{Edit, Query};
use crate::flavor::{Sharing, Volume};
use crate::resolve::{Recalled, Resolved};
use crate::session::Access;
use crate::store::{BLOCK, Change, Ino, Kind, Time, Xattr};

/// The largest offset, and so the longest file: `off_t` is signed.
pub(super) const LAST_OFFSET: u64 = i64::MAX as u64;
/// The most that Linux moves in one call.
const LONGEST_TRANSFER: usize = 0x7fff_f000;
/// Reading a file whole is refused beyond 4 GiB of holes, rather than left to exhaust the memory.
const MOST_HOLES_READ: u64 = (4 << 30) / BLOCK;

const CREATE: OpenOptions = {
    let mut options = OpenOptions::new();
    options.write(true).create(true).truncate(true);
    options
};

/// Where a write goes.
#[derive(Debug, Clone, Copy)]
pub(crate) enum WriteAt {
    Offset(u64),
    /// The offset that the caller had is checked all the same.
    End(u64),
}

/// How reading to the end went, if the file could be read at all.
#[derive(Debug)]
pub(crate) enum WholeRead {
    Done(usize),
    /// All was read, but the read that was to find the end asked past the largest offset.
    Overshot,
    OutOfMemory,
}

/// How many bytes std's `read_to_end` asks for when its buffer has `spare` room and the file was
/// `len` bytes from its end. It shows, since no read may even ask past the largest offset.
#[inline]
fn request_len(spare: usize, len: usize) -> usize {
    const PROBE_LEN: usize = 32;

    if spare == 0 || (len == 0 && spare < PROBE_LEN) {
        PROBE_LEN
    } else {
        spare.min((len + 1024).next_multiple_of(8192))
    }
}

#[inline]
fn require_range(offset: u64, len: usize) -> Answer<()> {
    require(offset.saturating_add(len as u64) <= LAST_OFFSET, ErrorCode::InvalidArgument)
}

impl Query<'_> {
    #[inline]
    fn require_readable(&self, ino: Ino, access: Access, offset: u64, len: usize) -> Answer<()> {
        require_range(offset, 0)?;
        require(access.reads, ErrorCode::BadHandle)?;
        require_range(offset, len)?;
        require(self.tree.inode(ino).kind() != Kind::Dir, ErrorCode::IsADirectory)
    }

    /// `pread(2)`.
    #[inline]
    pub(crate) fn read(
        &mut self,
        ino: Ino,
        access: Access,
        offset: u64,
        buffer: &mut [u8],
    ) -> Answer<usize> {
        self.require_readable(ino, access, offset, buffer.len())?;
        if access.moves_atime {
            self.note_access(ino);
        }
        let len = buffer.len().min(LONGEST_TRANSFER);
        Ok(self.tree.inode(ino).content().read(offset, &mut buffer[..len]))
    }

    /// Adds all from `offset` on to the buffer.
    #[inline]
    pub(crate) fn read_to_end(
        &mut self,
        ino: Ino,
        access: Access,
        offset: u64,
        buffer: &mut Vec<u8>,
    ) -> Answer<WholeRead> {
        let content = self.tree.inode(ino).content();
        let len = content.len_from(offset);
        let is_too_hollow = content.holes().min(len as u64 / BLOCK) > MOST_HOLES_READ;
        // std makes room before its first read.
        if is_too_hollow || buffer.try_reserve(len).is_err() {
            return Ok(WholeRead::OutOfMemory);
        }
        let spare = buffer.capacity() - buffer.len();
        self.require_readable(ino, access, offset, request_len(spare, len))?;
        content.visit(offset, len, |_, bytes| buffer.extend_from_slice(bytes));
        if access.moves_atime {
            self.note_access(ino);
        }
        let finds_end = require_range(offset + len as u64, request_len(spare - len, len)).is_ok();
        Ok(if finds_end { WholeRead::Done(len) } else { WholeRead::Overshot })
    }

    /// [`std::fs::read`], without taking a descriptor.
    pub(crate) fn read_file(&mut self, path: &[u8], buffer: &mut Vec<u8>) -> Answer<WholeRead> {
        let found = self.resolve(path, Symlinks::Follow)?;
        self.require_may_open(found, Access::READ)?;
        self.read_to_end(found.ino, Access::READ, 0, buffer)
    }

    /// The same, if the file is small, is [recalled](Self::recall_entry) and may be read.
    #[inline(always)]
    pub(crate) fn read_small_file(&mut self, path: &[u8]) -> Option<Vec<u8>> {
        let Recalled::Entry(Resolved { ino, kind: Kind::File }) = self.recall_entry(path) else {
            return None;
        };
        let bytes = self.tree.inode(ino).content().as_flat()?;
        let data = self.permits(ino, Rights::READ).then(|| bytes.to_vec())?;
        self.note_access(ino);
        Some(data)
    }

    /// `lseek(2)`.
    pub(crate) fn seek(&self, ino: Ino, position: u64, to: SeekFrom) -> Answer<u64> {
        let inode = self.tree.inode(ino);
        let target = match to {
            SeekFrom::Start(offset) => Some(offset),
            SeekFrom::Current(step) => position.checked_add_signed(step),
            SeekFrom::End(_) if inode.kind() == Kind::Dir => None,
            SeekFrom::End(step) => inode.content().len().checked_add_signed(step),
        };
        target.filter(|target| *target <= LAST_OFFSET).ok_or(ErrorCode::NegativeSeek)
    }
}

impl Edit<'_> {
    /// `pwrite(2)`. Gives the range that was written, which is short if the space ran out.
    #[inline]
    pub(crate) fn write(
        &mut self,
        ino: Ino,
        access: Access,
        at: WriteAt,
        data: &[u8],
    ) -> Answer<std::ops::Range<u64>> {
        let (WriteAt::Offset(given) | WriteAt::End(given)) = at;
        require_range(given, 0)?;
        require(access.writes, ErrorCode::BadHandle)?;
        require_range(given, data.len())?;
        if data.is_empty() {
            return Ok(given..given);
        }

        let free = self.query().free_blocks();
        let content = self.tree.inode(ino).content();
        let offset = if matches!(at, WriteAt::End(_)) { content.len() } else { given };
        require(offset < LAST_OFFSET, ErrorCode::FileTooLarge)?;
        let len = (data.len().min(LONGEST_TRANSFER) as u64).min(LAST_OFFSET - offset);
        let len = content.room(offset, len as usize, free);

        // The kernel does both before it looks for space, so a write that gets none still shows.
        self.drop_privileges(ino);
        self.apply(Change::Write { ino, offset, data: &data[..len] });
        require(len > 0, ErrorCode::StorageFull).map(|()| offset..offset + len as u64)
    }

    /// `ftruncate(2)`.
    pub(crate) fn set_len(&mut self, ino: Ino, access: Access, len: u64) -> Answer<()> {
        // Windows opens a file to append by leaving out the right to write anywhere else.
        let only_appends = access.appends && self.config.rules.sharing == Sharing::Mandatory;
        require(access.writes && !only_appends, self.config.rules.refusals.resize_unwritable)?;
        self.resize(ino, len);
        Ok(())
    }

    #[inline(never)]
    pub(super) fn resize(&mut self, ino: Ino, len: u64) {
        self.drop_privileges(ino);
        self.apply(Change::Resize { ino, len });
    }

    /// [`std::fs::write`], without taking a descriptor.
    #[inline]
    pub(crate) fn write_file(&mut self, path: &[u8], data: &[u8]) -> Answer<()> {
        let fits = (data.len() as u64).div_ceil(BLOCK) <= self.query().free_blocks();
        let at_once = if fits && !self.session.is_observed() { data } else { &[] };
        let (ino, mut done) = match self.find_or_create(path, &CREATE, at_once)? {
            Outcome::Created(ino) => (ino, at_once.len()),
            Outcome::Existing(found) => (self.open_existing(found, &CREATE)?, 0),
        };
        while done < data.len() {
            let at = WriteAt::Offset(done as u64);
            done = self.write(ino, Access::WRITE, at, &data[done..])?.end as usize;
        }
        Ok(())
    }

    /// [`std::fs::copy`] by sharing pages. It gives `None`, having changed nothing, unless the
    /// source is a file without holes that is sure to fit.
    pub(crate) fn copy_by_sharing(&mut self, from: &[u8], to: &[u8]) -> Answer<Option<u64>> {
        let mut query = self.query();
        let source = query.resolve(from, Symlinks::Follow)?;
        query.require_may_open(source, Access::READ)?;
        let inode = query.tree.inode(source.ino);
        let (content, mode) = (inode.content(), u32::from(inode.owner.mode));
        let is_plain = source.kind == Kind::File && content.is_solid();
        if !is_plain || content.blocks() > query.free_blocks() || self.session.is_observed() {
            return Ok(None);
        }

        let target = self.open(to, CREATE.clone().mode(mode))?;
        self.update(target, &Update::Permissions(Permissions::from_mode(mode)))?;
        self.query().note_access(source.ino);
        // Read only now, because a file that is copied onto itself has just been emptied.
        let content = self.tree.inode(source.ino).content().clone();
        let len = content.len();
        if len > 0 {
            self.drop_privileges(target);
            let now = self.now();
            self.tree.share_content(target, content, now);
        }
        if self.config.rules.volume == Volume::Apfs {
            self.copy_description(source.ino, target);
        }
        Ok(Some(len))
    }

    /// `fclonefileat(2)` also carries over the extended attributes and the times.
    #[cold]
    fn copy_description(&mut self, from: Ino, ino: Ino) {
        let xattrs = self.tree.xattrs(from).to_vec();
        for Xattr { name, value } in &xattrs {
            self.apply(Change::SetXattr { ino, name, value: Some(value) });
        }
        let [accessed, modified] =
            [Time::Accessed, Time::Modified].map(|it| self.tree.inode(from).time(it));
        let created = modified.min(self.tree.inode(ino).time(Time::Created));
        self.apply(Change::SetTimes { ino, accessed, modified, created });
    }
}
