//! Finding holes, punching them, and reserving room.

use twinfs_core::{Allocation, ErrorCode, Region};

use super::io::LAST_OFFSET;
use super::permission::require;
use crate::Answer;
use crate::call::{Edit, Query};
use crate::session::Access;
use crate::store::{Change, Ino, Kind, blocks_of};

impl Query<'_> {
    /// `lseek(2)` with `SEEK_DATA` or `SEEK_HOLE`.
    pub(crate) fn seek_region(&self, ino: Ino, region: Region, offset: u64) -> Answer<Option<u64>> {
        let inode = self.tree.inode(ino);
        require(inode.kind() == Kind::File, ErrorCode::InvalidArgument)?;
        Ok(inode.content().find(region, offset))
    }
}

impl Edit<'_> {
    /// `fallocate(2)`.
    pub(crate) fn fallocate(
        &mut self,
        ino: Ino,
        access: Access,
        allocation: Allocation,
        (offset, len): (u64, u64),
    ) -> Answer<()> {
        let is_range = offset <= LAST_OFFSET && (1..=LAST_OFFSET).contains(&len);
        require(is_range, ErrorCode::InvalidArgument)?;
        require(access.writes, ErrorCode::BadHandle)?;
        require(offset + len <= LAST_OFFSET, ErrorCode::FileTooLarge)?;
        let change = match allocation {
            Allocation::PunchHole => Change::Punch { ino, offset, len },
            Allocation::Extend | Allocation::KeepLen => {
                self.require_room(ino, offset, len)?;
                Change::Allocate { ino, offset, len }
            }
            _ => return Err(ErrorCode::NotSupported),
        };
        self.drop_privileges(ino);
        self.apply(change);
        if allocation == Allocation::Extend && offset + len > self.tree.inode(ino).content().len() {
            self.apply(Change::Resize { ino, len: offset + len });
        }
        Ok(())
    }

    fn require_room(&mut self, ino: Ino, offset: u64, len: u64) -> Answer<()> {
        let (blocks, free) = (blocks_of(offset, len), self.query().free_blocks());
        require(blocks.end - blocks.start <= self.config.block_limit, ErrorCode::StorageFull)?;
        let content = self.tree.inode(ino).content();
        let Some(lacking) = content.first_without_room(blocks.clone(), free) else { return Ok(()) };
        // tmpfs gives back what it took, but has cleared what it found reserved on the way.
        self.tree.fill_reserved(ino, blocks.start..lacking);
        Err(ErrorCode::StorageFull)
    }
}
