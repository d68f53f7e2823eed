//! Who may enter, and whose the entries are.

use std::io::{self, ErrorKind};
use std::os::unix::fs::MetadataExt;
use std::os::unix::process::CommandExt;
use std::process::Command;

use rstest::rstest;
use rustix::fs::{XattrFlags, setxattr};
use rustix::process::{getegid, geteuid};
use twinfs::fuse::Mount;
use twinfs::memory::User;
use twinfs::prelude::*;
use twinfs::{MemoryFileSystem, Permissions};

use crate::fixture::sh;

/// Whether a script that another user runs in the mount succeeds.
fn succeeds_as(id: u32, mount: &Mount, script: &str) -> io::Result<bool> {
    let mut command = Command::new("sh");
    command.args(["-ec", &format!("cd \"$0\"; {script}")]).arg(mount.path()).uid(id).gid(id);
    Ok(command.current_dir("/").output()?.status.success())
}

#[test]
fn what_is_the_twins_users_appears_as_the_mounters() -> io::Result<()> {
    require!(fuse);
    let twin = MemoryFileSystem::builder().user(User::new(4321, 8765)).build();
    let mount = Mount::temp(twin.clone())?;
    sh(&mount, "touch f; chown $(id -u):$(id -g) f");
    let (shown, stored) = (std::fs::metadata(mount.path().join("f"))?, twin.metadata("/f")?);
    assert_eq!((shown.uid(), shown.gid()), (geteuid().as_raw(), getegid().as_raw()));
    assert_eq!((stored.uid(), stored.gid()), (4321, 8765));
    Ok(())
}

#[test]
fn nobody_else_can_enter_by_default() -> io::Result<()> {
    require!(root);
    let twin = MemoryFileSystem::linux();
    twin.set_permissions("/", Permissions::from_mode(0o777))?;
    assert!(!succeeds_as(1000, &Mount::temp(twin)?, "ls")?);
    Ok(())
}

#[rstest]
fn permissions_and_owners_follow_those_who_are_let_in(
    #[values(false, true)] caches: bool,
) -> io::Result<()> {
    require!(root);
    let twin = MemoryFileSystem::builder().user(User::root()).build();
    let mount = Mount::options().allow_other(true).kernel_cache(caches).temp(twin.clone())?;
    assert!(!succeeds_as(11, &mount, "touch f")?);

    sh(&mount, "chmod 1777 .; mkdir shared; chgrp 50 shared; chmod 2777 shared");
    let script = "umask 077; touch f shared/f s; mkdir d; ln -s f l; mkfifo p; chmod 6777 s";
    assert!(succeeds_as(11, &mount, script)?);
    let owners = sh(&mount, "stat -c '%u:%g' f d l p shared/f");
    assert_eq!(owners, "11:11\n11:11\n11:11\n11:11\n11:50\n");
    for refused in ["cat f", "ls d", "rm -f f", "chmod 777 f", "mv l m"] {
        assert!(!succeeds_as(12, &mount, refused)?, "{refused}");
    }
    assert!(succeeds_as(12, &mount, "echo >>s")?);
    assert_eq!(twin.metadata("/s")?.permissions().bits(), 0o777);
    Ok(())
}

#[rstest]
fn an_access_list_is_enforced(#[values(false, true)] caches: bool) -> io::Result<()> {
    require!(root);
    let twin = MemoryFileSystem::builder().user(User::root()).build();
    let mount = Mount::options().allow_other(true).kernel_cache(caches).temp(twin)?;
    sh(&mount, "touch f; chgrp 12 f");
    // The version, and then the owner, user 11, the group, the mask and the others.
    let entries: [(u16, u16, u32); 5] = [(1, 6, 0), (2, 4, 11), (4, 0, 0), (16, 4, 0), (32, 0, 0)];
    let mut list = 2u32.to_le_bytes().to_vec();
    for (tag, rights, id) in entries {
        list.extend([&tag.to_le_bytes()[..], &rights.to_le_bytes(), &id.to_le_bytes()].concat());
    }
    setxattr(mount.path().join("f"), "system.posix_acl_access", &list, XattrFlags::empty())?;
    assert!(succeeds_as(11, &mount, "cat f")? && !succeeds_as(12, &mount, "cat f")?);
    Ok(())
}

#[test]
fn others_are_not_let_into_a_filesystem_that_could_not_give_them_files() {
    let error = Mount::options().allow_other(true).temp(MemoryFileSystem::linux()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::InvalidInput);
    assert!(error.to_string().contains("must act as root and not as user 1000"), "{error}");
}
