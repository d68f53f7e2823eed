//! How a mount begins and ends, in good ways and bad.

use std::io::{self, ErrorKind, Write};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::Path;
use std::process::{self, Command, ExitStatus, Stdio};
use std::time::Duration;
use std::{env, fs, thread};

use rstest::rstest;
use rustix::mount::{MountFlags, UnmountFlags, mount, mount_bind, unmount};
use rustix::process::{Resource, Rlimit, Signal, kill_current_process_group, setrlimit};
use tempfile::{TempDir, tempdir};
use twinfs::fuse::Mount;
use twinfs::prelude::*;
use twinfs::testing::{Fault, Faults};
use twinfs::{MemoryFileSystem, Operation};

use crate::fixture::{eventually, is_mounted, names, number, open_new, sh};
use crate::maps::Map;

/// Tells [`child`] how to end, and that it is the child.
const END: &str = "TWINFS_TEST_END";
const NOBODY: u32 = 65534;

#[test]
fn dropping_unmounts_while_files_are_open() -> io::Result<()> {
    require!(fuse);
    let twin = MemoryFileSystem::linux();
    let mount = Mount::temp(twin.clone())?;
    let dir = mount.path().to_owned();
    let mut file = open_new(dir.join("f"))?;
    file.write_all(b"before")?;

    drop(mount);
    assert!(!dir.exists() && twin.open_files().is_empty());
    assert_eq!(number(file.write(b"after")), Some(libc::ENOTCONN));
    assert_eq!(twin.read("/f")?, b"before");
    Ok(())
}

#[test]
fn a_directory_of_ones_own_is_hidden_and_comes_back() -> io::Result<()> {
    require!(fuse);
    let dir = tempdir()?;
    fs::write(dir.path().join("own"), "")?;
    let at = |name| Mount::at(MemoryFileSystem::new(), dir.path().join(name));
    assert_eq!(at("own").unwrap_err().kind(), ErrorKind::NotADirectory);
    assert_eq!(at("missing").unwrap_err().kind(), ErrorKind::NotFound);

    let mount = at("")?;
    assert!(names(&dir)?.is_empty());
    assert_eq!(at("").unwrap_err().kind(), ErrorKind::ResourceBusy);
    drop(mount);
    assert_eq!(names(&dir)?, ["own"]);
    Ok(())
}

#[test]
fn a_silent_mount_is_an_error_and_a_dead_one_does_not_block_the_next() -> io::Result<()> {
    require!(root);
    use std::os::fd::AsRawFd;
    let dir = tempdir()?;
    let device = fs::File::options().read(true).write(true).open("/dev/fuse")?;
    let options = format!("fd={},rootmode=40000,user_id=0,group_id=0", device.as_raw_fd());
    mount(
        "twinfs",
        dir.path(),
        "fuse.twinfs",
        MountFlags::empty(),
        &*std::ffi::CString::new(options)?,
    )?;
    let error = Mount::at(MemoryFileSystem::new(), &dir).unwrap_err();
    assert!(error.to_string().contains("a mount that does not answer"), "{error}");
    drop(device);

    assert_eq!(sh(Mount::at(MemoryFileSystem::new(), &dir)?, "touch f; ls"), "f\n");
    assert!(!is_mounted(dir.path()));
    Ok(())
}

#[test]
fn what_was_under_a_mount_that_somebody_removed_is_left_alone() -> io::Result<()> {
    require!(root);
    let dir = tempdir()?;
    mount("tmpfs", dir.path(), "tmpfs", MountFlags::empty(), None)?;
    let ours = Mount::at(MemoryFileSystem::new(), &dir)?;
    unmount(dir.path(), UnmountFlags::DETACH)?;
    drop(ours);
    assert!(is_mounted(dir.path()));
    Ok(unmount(dir.path(), UnmountFlags::DETACH)?)
}

#[test]
fn without_fuse_the_error_names_the_cause_and_the_cure() -> io::Result<()> {
    require!(root);
    let empty = tempdir()?;
    mount_bind(empty.path(), "/dev")?;
    let error = Mount::temp(MemoryFileSystem::new()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Unsupported);
    assert_eq!(
        error.to_string(),
        "failed to mount: FUSE is not available: /dev/fuse cannot be opened: No such file or \
        directory (os error 2). Have root run `modprobe fuse`, or start the container with \
        `--device /dev/fuse`"
    );
    Ok(())
}

/// Mounts twice, keeps everything open and one call under way, and ends as it is told.
#[test]
#[ignore = "another test runs it in a process of its own"]
fn child() -> io::Result<()> {
    let Ok(end) = env::var(END) else { return Ok(()) };
    let faults = Faults::new();
    let slow = Mount::temp(MemoryFileSystem::linux().decorate(faults.clone()))?;
    let mount = Mount::at(MemoryFileSystem::linux(), "at")?;
    let mut files = [open_new(slow.path().join("f"))?, open_new(mount.path().join("f"))?];
    files[0].write_all(b"open")?;
    let mut map = Map::of(&files[1], 1 << 16)?;
    map.bytes().fill(1);
    if end == "panic" {
        panic!("as told");
    }

    faults.add(Fault::delay(Duration::from_secs(3600)).on(Operation::CreateDir))?;
    let dir = slow.path().join("d");
    thread::spawn(move || fs::create_dir(dir));
    assert!(eventually(|| faults.matched() > 0));
    match &*end {
        "exit" => process::exit(3),
        "kill" => Ok(kill_current_process_group(Signal::KILL)?),
        _ => {
            setrlimit(Resource::Core, Rlimit { current: Some(0), maximum: Some(0) })?;
            process::abort()
        }
    }
}

/// Runs [`child`] in a new directory, and makes sure that it ends and leaves nothing.
fn outlive(mut command: Command, end: &str, scratch: &Path) -> io::Result<ExitStatus> {
    let (at, temp) = (scratch.join("at"), scratch.join("temp"));
    command.args(["--exact", "ending::child", "--ignored"]).env(END, end).env("TMPDIR", &temp);
    command.current_dir(scratch).process_group(0).stdout(Stdio::null());
    let mut child = command.spawn()?;
    let is_tidy = || !is_mounted(&at) && names(&temp).is_ok_and(|names| names.is_empty());
    if !eventually(|| matches!(child.try_wait(), Ok(Some(_))) && is_tidy()) {
        for dir in names(&temp)?.iter().map(|name| temp.join(name)).chain([at]) {
            _ = unmount(dir, UnmountFlags::FORCE | UnmountFlags::DETACH);
        }
        panic!("the child hangs, or has left a mount");
    }
    child.wait()
}

fn scratch() -> io::Result<TempDir> {
    let scratch = tempdir()?;
    sh(&scratch, "mkdir at temp");
    Ok(scratch)
}

fn assert_ended_by(end: &str, status: ExitStatus) {
    let expected = match end {
        "panic" => (Some(101), None),
        "exit" => (Some(3), None),
        "kill" => (None, Some(libc::SIGKILL)),
        _ => (None, Some(libc::SIGABRT)),
    };
    assert_eq!((status.code(), status.signal()), expected);
}

#[rstest]
fn a_process_that_dies_leaves_nothing(
    #[values("panic", "exit", "kill", "abort")] end: &str,
) -> io::Result<()> {
    require!(fuse);
    assert_ended_by(end, outlive(Command::new(env::current_exe()?), end, scratch()?.path())?);
    Ok(())
}

#[rstest]
fn so_does_one_that_mounted_through_fusermount(
    #[values("panic", "exit", "kill", "abort")] end: &str,
) -> io::Result<()> {
    require!(root);
    if Command::new("fusermount3").arg("-V").output().is_err() {
        assert!(env::var_os("TWINFS_REQUIRE_TOOLS").is_none(), "fusermount3 does not run");
        crate::fixture::say_skipped("fusermount3 does not run");
        return Ok(());
    }
    // A device of this namespace's own, since the machine's may be for root alone.
    let scratch = scratch()?;
    let private = scratch.path().join("private");
    fs::create_dir(&private)?;
    mount("tmpfs", &private, "tmpfs", MountFlags::empty(), c"mode=755")?;
    fs::File::create(private.join("test"))?;
    mount_bind(env::current_exe()?, private.join("test"))?;
    sh(&scratch, &format!("mknod -m 666 private/fuse c 10 229; chown {NOBODY} . at temp"));
    mount_bind(private.join("fuse"), "/dev/fuse")?;

    let mut command = Command::new(private.join("test"));
    command.uid(NOBODY).gid(NOBODY);
    let status = outlive(command, end, scratch.path());
    unmount(&private, UnmountFlags::DETACH)?;
    assert_ended_by(end, status?);
    Ok(())
}
