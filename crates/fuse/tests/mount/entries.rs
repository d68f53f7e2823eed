//! Names, links, listings and metadata.

use std::ffi::OsStr;
use std::fs::{self, File, FileTimes, Permissions};
use std::io::{self, Read, Write};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{DirEntryExt, FileTypeExt, MetadataExt, PermissionsExt, symlink};
use std::os::unix::net::{UnixListener, UnixStream};
use std::time::{Duration, UNIX_EPOCH};

use rstest::rstest;
use rustix::fs::{
    CWD, RenameFlags, XattrFlags, getxattr, getxattr_query, listxattr, removexattr, renameat_with,
    setxattr,
};
use rustix::io::Errno;
use twinfs::prelude::*;
use twinfs::testing::{assert_same_tree, tree};
use twinfs::{FileType, MemoryFileSystem};

use crate::fixture::Kernel::{self, *};
use crate::fixture::{eventually, names, number, sh};

#[rstest]
fn a_shell_changes_the_twin(#[values(Asks, Caches)] kernel: Kernel) -> io::Result<()> {
    require!(fuse);
    let (twin, mount) = kernel.mount_twin()?;
    sh(
        &mount,
        "umask 022; mkdir -p a/b; echo one >a/b/f; echo two >>a/b/f; cp a/b/f g; mv a c; rm g",
    );
    assert_same_tree(&twin, &tree! { "c/b/f" => "one\ntwo\n" });
    assert_eq!(sh(&mount, "printf '#!/bin/sh\\necho ran' >x; chmod +x x; ./x"), "ran\n");
    Ok(())
}

#[rstest]
fn hard_links_are_one_file(#[values(Asks, Caches)] kernel: Kernel) -> io::Result<()> {
    require!(fuse);
    let (twin, mount) = kernel.mount_twin()?;
    twin.write("/a", "old")?;
    twin.hard_link("/a", "/b")?;
    let [a, b, c] = ["a", "b", "c"].map(|name| mount.path().join(name));
    assert_eq!(fs::read(&b)?, b"old");

    fs::hard_link(&a, &c)?;
    fs::write(&c, "newer")?;
    assert_eq!((fs::read(&b)?, fs::metadata(&b)?.nlink()), (b"newer".into(), 3));
    fs::remove_file(&c)?;
    fs::remove_file(&a)?;
    assert_eq!((fs::read(&b)?, fs::metadata(&b)?.nlink()), (b"newer".into(), 1));
    Ok(())
}

#[rstest]
fn inode_numbers_are_the_twins_also_when_used_again(
    #[values(Asks, Caches)] kernel: Kernel,
) -> io::Result<()> {
    require!(fuse);
    let (twin, mount) = kernel.mount_twin()?;
    let (old, new) = (mount.path().join("old"), mount.path().join("new"));
    fs::create_dir(&old)?;
    let held = File::open(&old)?;
    fs::remove_dir(&old)?;
    fs::write(&new, "")?;

    let ino = twin.metadata("/new")?.ino();
    assert_eq!(fs::metadata(&new)?.ino(), ino);
    assert_eq!(fs::read_dir(&mount)?.next().expect("an entry")?.ino(), ino);
    assert_eq!((held.metadata()?.is_dir(), held.metadata()?.nlink()), (true, 0));
    Ok(())
}

#[rstest]
fn what_is_below_a_renamed_directory_follows_it(
    #[values(Asks, Caches)] kernel: Kernel,
) -> io::Result<()> {
    require!(fuse);
    let (twin, mount) = kernel.mount_twin()?;
    sh(&mount, "mkdir -p a/b x; cd a/b; mv ../../a ../../c; echo here >f");
    let [c, x] = ["c", "x"].map(|name| mount.path().join(name));
    assert_eq!(renameat_with(CWD, &c, CWD, &x, RenameFlags::NOREPLACE), Err(Errno::EXIST));
    renameat_with(CWD, &c, CWD, &x, RenameFlags::EXCHANGE)?;
    assert_eq!(sh(&mount, "echo more >>x/b/f; touch c/g; ls c"), "g\n");
    assert_eq!(twin.read_to_string("/x/b/f")?, "here\nmore\n");
    Ok(())
}

#[rstest]
fn a_long_listing_misses_nothing_while_it_is_emptied(
    #[values(Asks, Caches)] kernel: Kernel,
) -> io::Result<()> {
    require!(fuse);
    let (twin, mount) = kernel.mount_twin()?;
    (0..700).try_for_each(|n| twin.write(format!("/{n:0100}"), ""))?;
    fs::read_dir(&mount)?.try_for_each(|entry| fs::remove_file(entry?.path()))?;
    assert_eq!((twin.read_dir("/")?.count(), names(&mount)?.len()), (0, 0));
    Ok(())
}

#[test]
fn names_and_targets_are_any_bytes() -> io::Result<()> {
    require!(fuse);
    let (twin, mount) = Asks.mount_twin()?;
    let odd = OsStr::from_bytes(b"\xff\\ \n");
    symlink(odd, mount.path().join(odd))?;
    assert_eq!(twin.read_link(odd)?, odd);
    assert_eq!(fs::read_link(mount.path().join(odd))?, odd);
    assert_eq!(number(fs::write(mount.path().join("n".repeat(256)), "")), Some(libc::ENAMETOOLONG));
    Ok(())
}

#[rstest]
fn modes_and_times_reach_the_twin(#[values(Asks, Caches)] kernel: Kernel) -> io::Result<()> {
    require!(fuse);
    let (twin, mount) = kernel.mount_twin()?;
    assert_eq!(sh(&mount, "umask 0; touch f; mkdir d; stat -c %a f d"), "666\n777\n");

    let (path, time) = (mount.path().join("f"), UNIX_EPOCH - Duration::new(5, 7));
    fs::set_permissions(&path, Permissions::from_mode(0o640))?;
    File::open(&path)?.set_times(FileTimes::new().set_modified(time))?;
    let (stored, shown) = (twin.metadata("/f")?, fs::metadata(&path)?);
    assert_eq!((stored.permissions().bits(), stored.modified()?), (0o640, time));
    assert_eq!((shown.mode(), shown.modified()?), (0o100_640, time));
    assert_eq!(shown.created()?, stored.created()?);
    assert_eq!(sh(&mount, "chmod 754 f; cp -p f g; stat -c %a g"), "754\n");
    Ok(())
}

#[rstest]
fn extended_attributes_reach_the_twin(#[values(Asks, Caches)] kernel: Kernel) -> io::Result<()> {
    require!(fuse);
    let (twin, mount) = kernel.mount_twin()?;
    let (path, mut buffer) = (mount.path().join("d"), [0; 16]);
    fs::create_dir(&path)?;
    assert_eq!(setxattr(&path, "user.a", b"", XattrFlags::REPLACE), Err(Errno::NODATA));
    setxattr(&path, "user.a", b"value", XattrFlags::CREATE)?;
    assert_eq!(setxattr(&path, "user.a", b"", XattrFlags::CREATE), Err(Errno::EXIST));
    assert_eq!(twin.get_xattr("/d", "user.a")?, Some(b"value".into()));

    assert_eq!(getxattr_query(&path, "user.a"), Ok(5));
    assert_eq!(getxattr(&path, "user.a", &mut buffer[..4]), Err(Errno::RANGE));
    let len = listxattr(&path, &mut buffer)?;
    assert_eq!(&buffer[..len], b"user.a\0");
    removexattr(&path, "user.a")?;
    assert_eq!(getxattr(&path, "user.a", &mut buffer), Err(Errno::NODATA));

    setxattr(&path, "user.b", b"kept", XattrFlags::empty())?;
    let removed = File::open(&path)?;
    fs::remove_dir(&path)?;
    assert_eq!(rustix::fs::fgetxattr(&removed, "user.b", &mut buffer), Ok(4));
    drop(removed);
    assert!(eventually(|| twin.open_files().is_empty()));
    Ok(())
}

#[test]
fn pipes_and_sockets_carry_data() -> io::Result<()> {
    require!(fuse);
    let (twin, mount) = Asks.mount_twin()?;
    assert_eq!(sh(&mount, "mkfifo pipe; echo through >pipe & cat pipe"), "through\n");
    assert_eq!(twin.metadata("/pipe")?.file_type(), FileType::Fifo);

    let path = mount.path().join("socket");
    let listener = UnixListener::bind(&path)?;
    UnixStream::connect(&path)?.write_all(b"hello")?;
    let mut heard = String::new();
    listener.accept()?.0.read_to_string(&mut heard)?;
    assert_eq!(heard, "hello");
    assert!(fs::metadata(&path)?.file_type().is_socket());
    Ok(())
}

#[test]
fn the_space_is_the_twins() -> io::Result<()> {
    require!(fuse);
    let mount = Asks.mount(MemoryFileSystem::builder().capacity(10 * 4096).build())?;
    fs::write(mount.path().join("f"), [1; 3 * 4096])?;
    let space = rustix::fs::statvfs(mount.path().join("f"))?;
    assert_eq!((space.f_frsize, space.f_blocks, space.f_bavail), (4096, 10, 7));
    Ok(())
}
