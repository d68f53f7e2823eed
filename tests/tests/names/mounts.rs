//! `Mounts`.

use std::io::ErrorKind;
use std::path::Path;

use rstest::rstest;
use twinfs::access::{Destructive, IfExists};
use twinfs::decorator::{Mounts, ReadOnly, Subtree};
use twinfs::path::{AbsFilePath, PathFormat};
use twinfs::prelude::*;
use twinfs::watch::{Change, WatchScope};
use twinfs::{Capability, CaseRule, Flavor, MemoryFileSystem};
use twinfs_tests::backend::{Fs, disk, twin};

use crate::fixture::{chmod, fill, kind, names, twin_with};

fn mounted(fs: impl FileSystem + 'static) -> Mounts {
    Mounts::new(twin_with(&["/file", "/mnt/data/hidden", "/mnt/beside"]))
        .mount("/mnt/data", fill(fs, &["/inner"]))
        .unwrap()
}

#[rstest]
fn a_mount_point_is_listed_once_and_hides_what_was_there(#[values(twin(), disk())] inner: Fs) {
    let fs = mounted(inner);
    assert_eq!(names(&fs, "/mnt"), ["beside", "data"]);
    assert_eq!(names(&fs, "/mnt/data"), ["inner"]);
}

#[test]
fn missing_directories_above_a_mount_point_appear_read_only() {
    let root = twin_with(&["/file"]);
    let fs = Mounts::new(root.clone()).mount("/a/b/c", twin_with(&["/inner"])).unwrap();
    assert_eq!(names(&fs, "/"), ["a", "file"]);
    assert_eq!(names(&fs, "/a/b/c/../.."), ["b"]);
    assert!(!fs.exists("/a/new").unwrap());
    assert_eq!(kind(fs.write("/a/new", "")), ErrorKind::ReadOnlyFilesystem);
    fs.create_dir_all("/a/b/c/d").unwrap();
    assert_eq!(names(&root, "/"), ["file"]);
}

#[rstest]
fn renames_and_hard_links_do_not_cross(#[values(twin(), disk())] inner: Fs) {
    let fs = mounted(inner);
    assert_eq!(fs.rename("/file", "/mnt/data/new").unwrap_err().raw_os_error(), Some(18));
    assert_eq!(kind(fs.rename("/mnt/data/inner", "/new")), ErrorKind::CrossesDevices);
    assert_eq!(kind(fs.hard_link("/mnt/data/inner", "/new")), ErrorKind::CrossesDevices);
    assert_eq!(fs.copy("/mnt/data/inner", "/new").unwrap(), 6);
}

#[test]
fn links_and_dots_cross() {
    let fs = mounted(MemoryFileSystem::linux());
    fs.symlink("/file", "/mnt/data/out").unwrap();
    fs.symlink("mnt/data", "/in").unwrap();
    assert_eq!(fs.read_to_string("/in/out").unwrap(), "/file");
    fs.set_current_dir("/in").unwrap();
    assert_eq!(fs.canonicalize("../beside").unwrap(), Path::new("/mnt/beside"));
}

#[test]
fn a_mount_point_stays_where_it_is() {
    let fs = mounted(MemoryFileSystem::linux());
    fs.create_dir("/empty").unwrap();
    assert_eq!(kind(fs.remove_dir("/mnt/data")), ErrorKind::ResourceBusy);
    assert_eq!(kind(fs.remove_file("/mnt/data")), ErrorKind::IsADirectory);
    assert_eq!(kind(fs.create_dir("/mnt/data")), ErrorKind::AlreadyExists);
    assert_eq!(kind(fs.rename("/mnt/data", "/new")), ErrorKind::ResourceBusy);
    assert_eq!(kind(fs.rename("/mnt", "/new")), ErrorKind::ResourceBusy);
    assert_eq!(kind(fs.rename("/empty", "/mnt/data")), ErrorKind::ResourceBusy);
}

#[test]
fn a_file_that_two_mounts_show_is_one_file_and_its_fork_another() {
    let tree = twin_with(&["/file"]);
    let fs = Mounts::new(tree.fork()).mount("/a", tree.clone()).unwrap().mount("/b", tree).unwrap();
    let dev = |path| fs.metadata(path).unwrap().dev();
    assert!(dev("/file") != dev("/a/file") && dev("/a/file") == dev("/b/file"));
    assert_eq!(fs.open("/a/file").unwrap().metadata().unwrap().dev(), dev("/a/file"));

    let content = fs.read("/a/file").unwrap();
    let [a, b] =
        ["/a/file", "/b/file"].map(|path| AbsFilePath::parse_as(path, PathFormat::Unix).unwrap());
    let moved = fs.file(&a).destructive().move_to_with(&b, IfExists::Overwrite);
    assert_eq!(kind(moved), ErrorKind::InvalidInput);
    assert_eq!(fs.read("/a/file").unwrap(), content);
}

#[test]
fn a_mount_point_is_resolved_when_it_is_mounted() {
    let root = twin_with(&["/real/file"]);
    root.symlink("real", "/link").unwrap();
    let fs = Mounts::new(root).mount("link/new", twin_with(&["/inner"])).unwrap();
    assert_eq!(names(&fs, "/real/new"), ["inner"]);
    assert_eq!(kind(fs.mount("/real/file/below", twin())), ErrorKind::NotADirectory);
}

#[test]
fn a_later_mount_hides_those_below_it() {
    let fs = mounted(MemoryFileSystem::linux()).mount("/mnt", twin_with(&["/top"])).unwrap();
    assert_eq!(names(&fs, "/mnt"), ["top"]);
}

#[test]
fn a_filesystem_of_another_flavour_gets_its_own_syntax() {
    let fs = mounted(MemoryFileSystem::windows());
    assert_eq!(fs.read_to_string("/mnt/data/INNER").unwrap(), "/inner");
    assert!(fs.read(r"/mnt/data/x\..\inner").is_err());
}

#[test]
fn a_read_only_mount_leaves_the_rest_writable() {
    let fs = Mounts::new(twin()).mount("/ro", twin().decorate(ReadOnly::new())).unwrap();
    assert!(fs.properties().supports(Capability::Write));
    assert_eq!(kind(fs.write("/ro/file", "")), ErrorKind::ReadOnlyFilesystem);
    fs.write("/file", "").unwrap();
}

#[test]
fn each_path_has_the_properties_of_its_own_filesystem() {
    let fs = mounted(MemoryFileSystem::macos()).mount("/ro", twin().decorate(ReadOnly::new()));
    let fs = fs.unwrap().decorate(Subtree::new("/"));
    fs.symlink("ro", "/link").unwrap();
    let can_write = |path: &str| fs.properties_at(path.as_ref()).supports(Capability::Write);
    assert!(can_write("/new") && can_write("/ro/../new") && !can_write("/link/missing/new"));
    let there = fs.properties_at("/mnt/data/inner".as_ref());
    assert_eq!((there.flavor(), there.case_rule()), (Flavor::Linux, CaseRule::Insensitive));
}

#[test]
fn a_closed_directory_closes_the_mounts_below_it() {
    let fs = mounted(MemoryFileSystem::linux());
    fs.read("/mnt/data/inner").unwrap();
    chmod(&fs, "/mnt", 0o600);
    assert_eq!(kind(fs.read("/mnt/data/inner")), ErrorKind::PermissionDenied);
}

#[test]
fn a_windows_tree_takes_a_new_drive_and_the_links_of_another_system() {
    let linux = twin_with(&["/dir/file"]);
    linux.symlink("dir/file", "/link").unwrap();
    let fs = Mounts::new(MemoryFileSystem::windows()).mount(r"D:\", linux).unwrap();
    assert_eq!(fs.read_to_string("d:/link").unwrap(), "/dir/file");
}

#[test]
fn a_watch_covers_one_filesystem() {
    let fs = mounted(MemoryFileSystem::linux());
    assert_eq!(kind(fs.watch("/mnt")), ErrorKind::Unsupported);
    let mut above = fs.watch_with("/mnt", WatchScope::Children).unwrap();
    let mut inside = fs.watch("/mnt/data").unwrap();
    fs.remove_file("/mnt/data/inner").unwrap();
    fs.remove_file("/mnt/beside").unwrap();
    assert_eq!(inside.try_recv(), Some(Change::Removed("/mnt/data/inner".into())));
    assert_eq!(above.try_recv(), Some(Change::Removed("/mnt/beside".into())));
}
