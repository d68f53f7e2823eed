//! Open files.

use std::fs::{self, File, Permissions, TryLockError};
use std::io::{self, Write};
use std::os::fd::AsRawFd;
use std::os::unix::fs::{FileExt, MetadataExt, PermissionsExt};
use std::process::Command;

use rstest::rstest;
use rustix::fs::{FallocateFlags, OFlags, SeekFrom, fallocate, fcntl_setfl, seek};
use rustix::io::Errno;
use twinfs::prelude::*;

use crate::fixture::Kernel::{self, *};
use crate::fixture::{eventually, names, open_new, sh};

#[rstest]
fn a_file_that_was_removed_stays_usable(#[values(Asks, Caches)] kernel: Kernel) -> io::Result<()> {
    require!(fuse);
    let (twin, mount) = kernel.mount_twin()?;
    let path = mount.path().join("f");
    let mut file = open_new(&path)?;
    fs::remove_file(&path)?;
    assert!(names(&mount)?.is_empty());
    fs::write(&path, "another")?;

    file.write_all(b"nameless")?;
    file.set_len(4)?;
    file.set_permissions(Permissions::from_mode(0o600))?;
    let metadata = file.metadata()?;
    assert_eq!((metadata.len(), metadata.nlink(), metadata.mode() & 0o777), (4, 0, 0o600));
    assert_eq!(fs::read(format!("/proc/self/fd/{}", file.as_raw_fd()))?, b"name");
    assert_eq!(twin.read("/f")?, b"another");

    drop(file);
    assert!(eventually(|| twin.open_files().is_empty()));
    Ok(())
}

#[rstest]
fn a_handle_keeps_to_a_file_that_is_renamed_or_replaced(
    #[values(Asks, Caches)] kernel: Kernel,
) -> io::Result<()> {
    require!(fuse);
    let (twin, mount) = kernel.mount_twin()?;
    let (old, new) = (mount.path().join("old"), mount.path().join("new"));
    fs::write(&old, "replaced")?;
    let (replaced, mut renamed) = (File::open(&old)?, open_new(&new)?);
    fs::rename(&new, &old)?;
    renamed.write_all(b"moved")?;
    assert_eq!((replaced.metadata()?.len(), io::read_to_string(replaced)?), (8, "replaced".into()));
    assert_eq!(twin.read("/old")?, b"moved");
    Ok(())
}

#[test]
fn an_unnamed_temporary_file_can_be_made() -> io::Result<()> {
    require!(fuse);
    let (_, mount) = Asks.mount_twin()?;
    let mut file = tempfile::tempfile_in(&mount)?;
    file.write_all(b"scratch")?;
    assert_eq!((file.metadata()?.len(), names(&mount)?.len()), (7, 0));
    Ok(())
}

#[rstest]
fn appending_can_be_turned_off(#[values(Asks, Caches)] kernel: Kernel) -> io::Result<()> {
    require!(fuse);
    let (twin, mount) = kernel.mount_twin()?;
    twin.write("/log", "abc")?;
    let file = File::options().append(true).open(mount.path().join("log"))?;
    file.write_at(b"d", 0)?;
    fcntl_setfl(&file, OFlags::empty())?;
    file.write_at(b"A", 0)?;
    assert_eq!(twin.read("/log")?, b"Abcd");
    Ok(())
}

#[rstest]
fn a_lock_holds_under_every_name(#[values(Asks, Caches)] kernel: Kernel) -> io::Result<()> {
    require!(fuse);
    let (twin, mount) = kernel.mount_twin()?;
    twin.write("/a", "")?;
    twin.hard_link("/a", "/b")?;
    let (first, second) =
        (File::open(mount.path().join("a"))?, File::open(mount.path().join("b"))?);
    first.lock()?;
    assert!(matches!(second.try_lock_shared(), Err(TryLockError::WouldBlock)));
    first.unlock()?;
    Ok(second.try_lock()?)
}

#[rstest]
fn holes_are_kept_found_and_punched(#[values(Asks, Caches)] kernel: Kernel) -> io::Result<()> {
    require!(fuse);
    const MIB: u64 = 1 << 20;
    let (twin, mount) = kernel.mount_twin()?;
    let file = open_new(mount.path().join("sparse"))?;
    file.write_all_at(&[1; 8192], MIB)?;
    assert_eq!(file.metadata()?.blocks(), 16);
    assert_eq!(seek(&file, SeekFrom::Data(0)), Ok(MIB));
    assert_eq!(seek(&file, SeekFrom::Hole(MIB)), Ok(MIB + 8192));
    assert_eq!(seek(&file, SeekFrom::Data(2 * MIB)), Err(Errno::NXIO));

    fallocate(&file, FallocateFlags::PUNCH_HOLE | FallocateFlags::KEEP_SIZE, MIB, 4096)?;
    assert_eq!(twin.metadata("/sparse")?.allocated(), Some(4096));
    fallocate(&file, FallocateFlags::empty(), 2 * MIB, 4096)?;
    assert_eq!(sh(&mount, "stat -c '%s %b' sparse"), format!("{} 16\n", 2 * MIB + 4096));
    Ok(())
}

#[rstest]
fn a_reader_follows_a_file_that_is_being_filled(
    #[values(Asks, Caches)] kernel: Kernel,
) -> io::Result<()> {
    require!(fuse);
    let (_, mount) = kernel.mount_twin()?;
    let path = mount.path().join("log");
    let (writer, reader) = (File::create(&path)?, File::open(&path)?);
    for (text, offset, whole) in [("one", 0, "one"), ("two", 3, "onetwo"), ("O", 0, "Onetwo")] {
        writer.write_all_at(text.as_bytes(), offset)?;
        let mut buffer = [0; 16];
        let len = reader.read_at(&mut buffer, 0)?;
        assert_eq!(&buffer[..len], whole.as_bytes());
    }
    drop(writer);
    assert_eq!(fs::read(&path)?, b"Onetwo");
    Ok(())
}

#[rstest]
fn a_large_file_arrives_whole(#[values(Asks, Caches)] kernel: Kernel) -> io::Result<()> {
    require!(fuse);
    let (twin, mount) = kernel.mount_twin()?;
    let data: Vec<u8> = (0..251).collect::<Vec<u8>>().repeat(20_000);
    fs::write(mount.path().join("a"), &data)?;
    fs::copy(mount.path().join("a"), mount.path().join("b"))?;
    assert!(twin.read("/b")? == data && fs::read(mount.path().join("b"))? == data);
    Ok(())
}

#[rstest]
fn a_running_program_is_not_emptied(#[values(Asks, Caches)] kernel: Kernel) -> io::Result<()> {
    require!(fuse);
    let (twin, mount) = kernel.mount_twin()?;
    let path = mount.path().join("sleep");
    // A child of another test could inherit a descriptor of ours, and keep the copy from running.
    assert!(Command::new("cp").arg("/bin/sleep").arg(&path).status()?.success());
    let mut child = Command::new(&path).arg("60").spawn()?;
    let opened = rustix::fs::open(&path, OFlags::RDONLY | OFlags::TRUNC, rustix::fs::Mode::empty());
    let len = twin.metadata("/sleep")?.len();
    child.kill().and_then(|()| child.wait())?;
    assert_eq!(opened.unwrap_err(), Errno::TXTBSY);
    assert_eq!(len, fs::metadata("/bin/sleep")?.len());
    Ok(())
}
