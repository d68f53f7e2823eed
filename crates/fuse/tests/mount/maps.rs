//! Memory maps, in the process that serves the mount.
#![expect(unsafe_code, reason = "there is no safe map")]

use std::fs::File;
use std::os::fd::AsRawFd;
use std::{io, ptr, slice};

use rstest::rstest;
use twinfs::MemoryFileSystem;
use twinfs::prelude::*;

use crate::fixture::Kernel::{self, *};
use crate::fixture::{number, open_new};

/// A shared map of a whole file.
pub(crate) struct Map(*mut u8, usize);

impl Map {
    pub(crate) fn of(file: &File, len: usize) -> io::Result<Self> {
        file.set_len(len as u64)?;
        let access = libc::PROT_READ | libc::PROT_WRITE;
        // SAFETY: The kernel chooses an address that is free.
        match unsafe {
            libc::mmap(ptr::null_mut(), len, access, libc::MAP_SHARED, file.as_raw_fd(), 0)
        } {
            libc::MAP_FAILED => Err(io::Error::last_os_error()),
            start => Ok(Self(start.cast(), len)),
        }
    }

    pub(crate) fn bytes(&mut self) -> &mut [u8] {
        // SAFETY: It is mapped until the drop, and no test changes the file while it holds this.
        unsafe { slice::from_raw_parts_mut(self.0, self.1) }
    }
}

impl Drop for Map {
    fn drop(&mut self) {
        // SAFETY: Nothing borrows it any more.
        unsafe { libc::munmap(self.0.cast(), self.1) };
    }
}

#[rstest]
fn a_map_and_a_handle_see_each_other(#[values(Asks, Caches)] kernel: Kernel) -> io::Result<()> {
    require!(fuse);
    use std::os::unix::fs::FileExt;
    let (twin, mount) = kernel.mount_twin()?;
    let file = open_new(mount.path().join("f"))?;
    let (mut map, mut buffer) = (Map::of(&file, 4)?, [0; 4]);
    map.bytes()[..2].copy_from_slice(b"ab");
    file.write_all_at(b"c", 2)?;
    map.bytes()[3] = b'd';
    file.read_exact_at(&mut buffer, 0)?;
    assert_eq!((&buffer, &*map.bytes()), (b"abcd", &b"abcd"[..]));
    file.sync_all()?;
    assert_eq!(twin.read("/f")?, b"abcd");
    Ok(())
}

/// The twin needs more memory for the pages while `munmap` forbids the process to get any.
#[rstest]
fn unmapping_many_changed_pages_does_not_hang(
    #[values(Asks, Caches)] kernel: Kernel,
) -> io::Result<()> {
    require!(fuse);
    const LEN: usize = 32 << 20;
    let (twin, mount) = kernel.mount_twin()?;
    let file = open_new(mount.path().join("f"))?;
    Map::of(&file, LEN)?.bytes().fill(7);
    drop(file);
    assert!(twin.read("/f")? == vec![7; LEN]);
    Ok(())
}

#[test]
fn a_page_that_does_not_fit_fails_the_sync() -> io::Result<()> {
    require!(fuse);
    let mount = Asks.mount(MemoryFileSystem::builder().capacity(4096).build())?;
    let file = open_new(mount.path().join("f"))?;
    Map::of(&file, 8192)?.bytes().fill(7);
    assert_eq!(number(file.sync_all()), Some(libc::ENOSPC));
    Ok(())
}

#[test]
fn what_is_in_a_map_is_written_before_unmounting() -> io::Result<()> {
    require!(fuse);
    let (twin, mount) = Asks.mount_twin()?;
    let mut map = Map::of(&open_new(mount.path().join("f"))?, 4)?;
    map.bytes().copy_from_slice(b"kept");
    drop(mount);
    assert_eq!(twin.read("/f")?, b"kept");
    Ok(())
}
