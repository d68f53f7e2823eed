//! Holes in a [`std::fs::File`], on Linux and macOS.

use std::fs::File;
use std::io;

use rustix::fs::SeekFrom;
use rustix::io::Errno;

use crate::{Allocation, Region};

pub(super) fn seek_region(file: &File, region: Region, offset: u64) -> io::Result<Option<u64>> {
    let to = match region {
        Region::Data => SeekFrom::Data(offset),
        Region::Hole => SeekFrom::Hole(offset),
    };
    match rustix::fs::seek(file, to) {
        Err(Errno::NXIO) => Ok(None),
        found => Ok(Some(found?)),
    }
}

#[cfg(not(target_vendor = "apple"))]
pub(super) fn allocate(
    file: &File,
    allocation: Allocation,
    offset: u64,
    len: u64,
) -> io::Result<()> {
    use rustix::fs::FallocateFlags as Flags;

    let flags = match allocation {
        Allocation::Extend => Flags::empty(),
        Allocation::KeepLen => Flags::KEEP_SIZE,
        Allocation::PunchHole => Flags::KEEP_SIZE | Flags::PUNCH_HOLE,
    };
    Ok(rustix::io::retry_on_intr(|| rustix::fs::fallocate(file, flags, offset, len))?)
}

/// `F_PREALLOCATE` reserves only at the end, and `F_PUNCHHOLE` takes only whole blocks.
#[cfg(target_vendor = "apple")]
pub(super) fn allocate(_: &File, _: Allocation, _: u64, _: u64) -> io::Result<()> {
    Err(crate::Error::unsupported().into())
}
