//! `Subtree`.

use std::io::{ErrorKind, Write};
use std::path::Path;
use std::thread;

use rstest::rstest;
use twinfs::decorator::Subtree;
use twinfs::prelude::*;
use twinfs::watch::Change;
use twinfs::{MemoryFileSystem, MoveMode, Place};
use twinfs_tests::backend::{Fs, disk, twin};

use crate::fixture::{fill, kind, names, twin_with};

fn confined<F: FileSystem>(outer: F) -> impl FileSystem {
    fill(outer, &["/secret", "/private/root/dir/file"]).decorate(Subtree::new("/private/root"))
}

#[rstest]
fn dots_and_links_stay_inside(#[values(twin(), disk())] outer: Fs) {
    let fs = confined(&outer);
    outer.symlink("../../..", "/private/root/dir/up").unwrap();
    outer.symlink("/secret", "/private/root/absolute").unwrap();

    for path in ["../../secret", "/dir/../../../secret", "dir/up/secret", "absolute"] {
        assert_eq!(kind(fs.read(path)), ErrorKind::NotFound, "{path}");
    }
    fs.write("absolute", "inside").unwrap();
    assert_eq!(outer.read_to_string("/private/root/secret").unwrap(), "inside");
    assert_eq!(outer.read_to_string("/secret").unwrap(), "/secret");
}

#[cfg(target_os = "linux")]
#[rstest]
fn the_root_can_be_neither_moved_nor_removed(#[values(twin(), disk())] outer: Fs) {
    let fs = confined(&outer);
    assert_eq!(kind(fs.rename("/", "/dir/moved")), ErrorKind::ResourceBusy);
    assert_eq!(kind(fs.remove_dir_all("/")), ErrorKind::ResourceBusy);
    assert_eq!(names(&outer, "/private"), ["root"]);
}

#[test]
fn no_outer_path_shows() {
    let fs = confined(MemoryFileSystem::linux());
    let mut reader = fs.open("dir/file").unwrap();
    fs.set_current_dir("dir").unwrap();

    let error = reader.write(b"x").unwrap_err();
    assert_eq!(
        error.to_string(),
        r#"failed to write "dir/file": Bad file descriptor (os error 9)"#
    );
    assert!(!format!("{reader:?}").contains("private"));
    assert_eq!(fs.read("missing").unwrap_err().path(), Some(Path::new("missing")));
    assert_eq!(fs.current_dir().unwrap(), Path::new("/dir"));
    assert_eq!(fs.canonicalize("file").unwrap(), Path::new("/dir/file"));
    assert_eq!(fs.read_dir(".").unwrap().next().unwrap().unwrap().path(), Path::new("./file"));
    assert_eq!(kind(fs.locate_dir(Place::Temp)), ErrorKind::Unsupported);
}

#[test]
fn a_watcher_reports_inner_paths() {
    let outer = MemoryFileSystem::linux();
    let fs = confined(&outer);
    let mut watcher = fs.watch("dir").unwrap();
    fs.create_dir("/dir/new").unwrap();
    outer.rename("/private/root/dir/file", "/taken").unwrap();

    assert_eq!(watcher.try_recv(), Some(Change::Created("dir/new".into())));
    assert_eq!(watcher.try_recv(), Some(Change::Removed("dir/file".into())));
    assert_eq!(watcher.try_recv(), None);
}

#[test]
fn the_working_directory_follows_a_rename_and_can_be_left_once_removed() {
    let fs = confined(MemoryFileSystem::linux());
    fs.set_current_dir("/dir").unwrap();
    fs.rename("/dir", "/moved").unwrap();
    assert_eq!(fs.canonicalize("file").unwrap(), Path::new("/moved/file"));

    fs.remove_dir_all("/moved").unwrap();
    fs.create_dir("/moved").unwrap();
    assert_eq!(kind(fs.current_dir()), ErrorKind::NotFound);
    assert_eq!(kind(fs.write("file", "")), ErrorKind::NotFound);
    assert_eq!(names(&fs, ".."), ["moved"]);
}

#[test]
fn a_root_that_is_no_directory_fails_every_call_until_it_is_one() {
    let outer = twin_with(&["/root"]);
    let fs = (&outer).decorate(Subtree::new("root"));
    assert_eq!(kind(fs.read("/")), ErrorKind::NotADirectory);
    outer.remove_file("/root").unwrap();
    assert_eq!(kind(fs.create_dir("/")), ErrorKind::NotFound);

    fill(&outer, &["/root/file"]);
    assert_eq!(names(&fs, "/"), ["file"]);
    outer.set_current_dir("/root").unwrap();
    assert_eq!(names(&fs, "/"), ["file"]);
}

#[test]
fn windows_syntax_leads_nowhere_outside() {
    let outer = fill(
        MemoryFileSystem::builder().flavor(twinfs::Flavor::Windows).drive('D').build(),
        &["/secret", "/root/dir/file"],
    );
    outer.write(r"D:\secret", "").unwrap();
    let fs = outer.decorate(Subtree::new(r"C:\root"));

    assert!(fs.exists(r"c:\DIR\file").unwrap());
    for path in [
        r"..\secret",
        r".. \secret",
        r"C:..\secret",
        r"D:\secret",
        "D:secret",
        r"\\?\C:\..\secret",
        r"\\.\C:\secret",
        r"dir\C:\secret",
    ] {
        assert!(fs.read(path).is_err(), "{path}");
    }
}

#[test]
fn a_link_swapped_in_through_the_subtree_never_leads_outside() {
    let outer = twin_with(&["/private/file"]);
    let fs = confined(&outer);
    fs.symlink("/private", "/link").unwrap();
    thread::scope(|scope| {
        scope.spawn(|| {
            (0..2000).for_each(|_| fs.rename_with("/dir", "/link", MoveMode::Exchange).unwrap())
        });
        for content in (0..2000).filter_map(|_| fs.read_to_string("/dir/file").ok()) {
            assert_eq!(content, "/private/root/dir/file");
        }
    });
}

#[test]
#[cfg(target_os = "linux")]
fn both_ends_of_a_pipe_can_be_opened() {
    let dir = tempfile::tempdir().unwrap();
    rustix::fs::mkfifoat(rustix::fs::CWD, dir.path().join("pipe"), 0o600.into()).unwrap();
    let fs = twinfs::PhysicalFileSystem::new()
        .decorate(Subtree::new(dir.path()))
        .decorate(twinfs::decorator::CaseInsensitive::new());
    thread::scope(|scope| {
        scope.spawn(|| fs.write("PIPE", "through").unwrap());
        assert_eq!(fs.read_to_string("pipe").unwrap(), "through");
    });
}
