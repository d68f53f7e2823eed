//! One set of scenarios, on the disk and on the twin.
//!
//! They expect the exact changes, which only Linux reports. The others merge and add some.
#![cfg(target_os = "linux")]

use std::io::ErrorKind;
use std::path::Path;
use std::time::Duration;

use rstest::rstest;
use twinfs::prelude::*;
use twinfs::watch::{Change, WatchScope, Watcher};
use twinfs::{Operation, Permissions, PhysicalFileSystem};
use twinfs_tests::backend::{self, Fs};

/// Only a failing test waits this long.
const DEADLINE: Duration = Duration::from_secs(30);

fn disk() -> Fs {
    furnish(backend::disk())
}

fn twin() -> Fs {
    furnish(backend::twin())
}

fn furnish(fs: Fs) -> Fs {
    fs.create_dir_all("/app/sub").unwrap();
    fs.write("/app/config", "old").unwrap();
    fs.write("/elsewhere", "").unwrap();
    fs
}

/// Checks the next changes. One change to a file may be reported as several in a row.
#[track_caller]
fn expect(watcher: &mut Watcher, expected: &[&str]) {
    let mut seen: Vec<String> = Vec::new();
    while seen.len() < expected.len() {
        seen.push(match watcher.recv_timeout(DEADLINE) {
            Some(Change::Created(path)) => format!("created {}", path.display()),
            Some(Change::Modified(path)) => format!("modified {}", path.display()),
            Some(Change::Removed(path)) => format!("removed {}", path.display()),
            Some(Change::Renamed { from, to }) => format!("{} -> {}", from.display(), to.display()),
            other => panic!("{other:?} after {seen:?}"),
        });
        seen.dedup_by(|a, b| a == b && a.starts_with("modified"));
    }
    assert_eq!(seen, expected);
}

#[rstest]
fn the_life_of_a_file_is_reported_in_order(#[values(disk(), twin())] fs: Fs) {
    let mut watcher = fs.watch("/app").unwrap();
    fs.write("/app/sub/a", "one").unwrap();
    fs.rename("/app/sub/a", "/app/b").unwrap();
    fs.set_permissions("/app/b", Permissions::from_mode(0o600)).unwrap();
    fs.remove_file("/app/b").unwrap();
    let written = ["created /app/sub/a", "modified /app/sub/a", "/app/sub/a -> /app/b"];
    expect(&mut watcher, &written);
    expect(&mut watcher, &["modified /app/b", "removed /app/b"]);
}

#[rstest]
fn a_watched_file_survives_saves_by_rename(#[values(disk(), twin())] fs: Fs) {
    let mut watcher = fs.watch("/app/config").unwrap();
    for text in ["first", "second"] {
        fs.write("/app/config.new", text).unwrap();
        fs.rename("/app/config.new", "/app/config").unwrap();
        expect(&mut watcher, &["created /app/config"]);
    }
    fs.write_atomic("/app/config", "third").unwrap();
    fs.append("/app/config", "!").unwrap();
    expect(&mut watcher, &["created /app/config", "modified /app/config"]);
}

#[rstest]
fn a_watched_file_survives_a_save_that_moves_it_aside(#[values(disk(), twin())] fs: Fs) {
    let mut watcher = fs.watch("/app/config").unwrap();
    fs.rename("/app/config", "/app/config~").unwrap();
    fs.write("/app/config", "new").unwrap();
    expect(&mut watcher, &["removed /app/config", "created /app/config", "modified /app/config"]);
}

#[rstest]
fn reads_failures_and_changes_elsewhere_are_not_reported(#[values(disk(), twin())] fs: Fs) {
    let mut watcher = fs.watch("/app").unwrap();
    fs.read("/app/config").unwrap();
    assert_eq!(fs.read_dir("/app/sub").unwrap().count(), 0);
    fs.create_dir("/app/sub").unwrap_err();
    fs.write("/elsewhere", "text").unwrap();
    fs.create_dir("/application").unwrap();
    fs.remove_file("/app/config").unwrap();
    expect(&mut watcher, &["removed /app/config"]);
}

#[rstest]
fn a_move_across_the_edge_is_a_creation_or_a_removal(#[values(disk(), twin())] fs: Fs) {
    let mut watcher = fs.watch("/app").unwrap();
    fs.rename("/app/config", "/gone").unwrap();
    fs.rename("/elsewhere", "/app/come").unwrap();
    fs.rename("/app/come", "/elsewhere").unwrap();
    expect(&mut watcher, &["removed /app/config", "created /app/come", "removed /app/come"]);
}

#[rstest]
fn the_scope_of_children_leaves_out_what_is_deeper(#[values(disk(), twin())] fs: Fs) {
    let mut watcher = fs.watch_with("/app", WatchScope::Children).unwrap();
    fs.write("/app/sub/deep", "text").unwrap();
    fs.rename("/app/sub/deep", "/app/near").unwrap();
    expect(&mut watcher, &["created /app/near"]);
}

#[rstest]
fn what_is_put_in_a_new_directory_at_once_is_reported_once(#[values(disk(), twin())] fs: Fs) {
    let mut watcher = fs.watch("/app").unwrap();
    for round in 0..20 {
        let (dir, inner) = (format!("/app/{round}"), format!("/app/{round}/inner"));
        fs.create_dir_all(&inner).unwrap();
        fs.create_new(format!("{inner}/file")).unwrap();
        let created = [&dir, &inner, &format!("{inner}/file")].map(|it| format!("created {it}"));
        expect(&mut watcher, &created.each_ref().map(String::as_str));
    }
}

#[rstest]
fn a_new_tree_that_is_moved_out_can_be_made_again(#[values(disk(), twin())] fs: Fs) {
    let mut watcher = fs.watch("/app").unwrap();
    for round in 0..2 {
        fs.create_dir_all("/app/new/inner").unwrap();
        expect(&mut watcher, &["created /app/new", "created /app/new/inner"]);
        fs.rename("/app/new", format!("/{round}")).unwrap();
        fs.remove_dir("/app/sub").unwrap();
        expect(&mut watcher, &["removed /app/new", "removed /app/sub"]);
        fs.create_dir("/app/sub").unwrap();
        expect(&mut watcher, &["created /app/sub"]);
    }
}

#[rstest]
fn paths_start_as_the_caller_wrote_them(#[values(disk(), twin())] fs: Fs) {
    fs.symlink("/app", "/link").unwrap();
    let mut watcher = fs.watch("link/sub/..").unwrap();
    fs.set_current_dir("/app").unwrap();
    fs.remove_file("config").unwrap();
    expect(&mut watcher, &["removed link/sub/../config"]);
}

#[rstest]
fn links_in_the_tree_are_not_followed(#[values(disk(), twin())] fs: Fs) {
    fs.create_dir("/other").unwrap();
    fs.symlink("../other", "/app/link").unwrap();
    let mut watcher = fs.watch("/app").unwrap();
    fs.write("/app/link/file", "text").unwrap();
    fs.remove_file("/app/link").unwrap();
    expect(&mut watcher, &["removed /app/link"]);
}

#[rstest]
fn the_watch_ends_when_its_directory_goes(
    #[values(disk(), twin())] fs: Fs,
    #[values(false, true)] by_rename: bool,
) {
    let mut watcher = fs.watch("/app/sub").unwrap();
    if by_rename { fs.rename("/app/sub", "/moved") } else { fs.remove_dir("/app/sub") }.unwrap();
    fs.create_dir_all("/app/sub/again").unwrap();
    expect(&mut watcher, &["removed /app/sub"]);
    assert_eq!(watcher.recv(), None);
}

#[rstest]
fn the_watch_ends_when_its_directory_goes_while_in_use(#[values(disk(), twin())] fs: Fs) {
    let _open = fs.create("/app/sub/log").unwrap();
    let mut watcher = fs.watch("/app/sub").unwrap();
    fs.remove_dir_all("/app/sub").unwrap();
    expect(&mut watcher, &["removed /app/sub/log", "removed /app/sub"]);
    assert_eq!(watcher.recv(), None);
}

#[rstest]
fn the_watch_goes_on_when_a_directory_above_is_renamed(#[values(disk(), twin())] fs: Fs) {
    let mut watcher = fs.watch("/app/sub").unwrap();
    fs.rename("/app", "/moved").unwrap();
    fs.create_dir("/moved/sub/new").unwrap();
    expect(&mut watcher, &["created /app/sub/new"]);
    fs.create_new("/moved/sub/new/file").unwrap();
    expect(&mut watcher, &["created /app/sub/new/file"]);
}

#[test]
fn a_directory_that_was_unreadable_is_watched_once_it_can_be() {
    crate::unprivileged(|| {
        let fs = disk();
        let mut watcher = fs.watch("/app").unwrap();
        let mut wait_for = |wanted: Change| {
            assert!(std::iter::from_fn(|| watcher.recv_timeout(DEADLINE)).any(|it| it == wanted));
        };
        fs.create_dir_with("/app/closed", twinfs::DirOptions::new().mode(0o300)).unwrap();
        wait_for(Change::Overflow);
        fs.set_permissions("/app/closed", Permissions::from_mode(0o700)).unwrap();
        wait_for(Change::Overflow);
        fs.create_new("/app/closed/file").unwrap();
        wait_for(Change::Created("/app/closed/file".into()));
    });
}

#[rstest]
fn a_watcher_that_is_not_read_overflows(#[values(disk(), twin())] fs: Fs) {
    let mut unread = fs.watch("/app").unwrap();
    // The kernel merges a change with an equal one just before it, so two files take turns.
    let files = ["/app/a", "/app/b"].map(|path| fs.create(path).unwrap());
    for _ in 0..4 * Watcher::CAPACITY {
        files.iter().for_each(|file| file.write_all_at(b"x", 0).unwrap());
    }
    let mut changes = std::iter::from_fn(|| unread.recv_timeout(DEADLINE));
    assert!(changes.any(|change| change == Change::Overflow));
}

#[rstest]
fn a_missing_entry_cannot_be_watched(#[values(disk(), twin())] fs: Fs) {
    let error = fs.watch("/app/missing").unwrap_err();
    assert_eq!((error.kind(), error.raw_os_error()), (ErrorKind::NotFound, Some(2)));
    assert_eq!(error.operation(), Some(Operation::Watch));
    assert_eq!(error.path(), Some(Path::new("/app/missing")));
}

#[test]
fn the_whole_disk_reports_paths_of_the_host() {
    let (fs, dir) = (PhysicalFileSystem::new(), tempfile::tempdir().unwrap());
    let mut watcher = fs.watch(&dir).unwrap();
    fs.create_dir(dir.path().join("new")).unwrap();
    assert_eq!(watcher.recv_timeout(DEADLINE), Some(Change::Created(dir.path().join("new"))));
}

#[test]
fn dropping_a_watcher_gives_its_watch_back_to_the_kernel() {
    let fs = PhysicalFileSystem::temp().unwrap();
    let root = fs.metadata("/").unwrap().ino();
    let is_watched = || {
        let mut descriptors = std::fs::read_dir("/proc/self/fdinfo").unwrap().flatten();
        descriptors.any(|it| {
            std::fs::read_to_string(it.path())
                .is_ok_and(|it| it.contains(&format!(" ino:{root:x} ")))
        })
    };
    let watcher = fs.watch("/").unwrap();
    assert!(is_watched());
    drop(watcher);
    let start = std::time::Instant::now();
    while is_watched() {
        assert!(start.elapsed() < DEADLINE);
        std::thread::yield_now();
    }
}

#[test]
fn the_twin_reports_a_write_under_every_name() {
    let fs = twin();
    fs.hard_link("/app/config", "/app/sub/link").unwrap();
    let mut watcher = fs.watch("/app").unwrap();
    fs.append("/app/sub/link", "!").unwrap();
    expect(&mut watcher, &["modified /app/config", "modified /app/sub/link"]);
}
