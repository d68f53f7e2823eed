use std::io::ErrorKind;
use std::time::{Duration, UNIX_EPOCH};

use rstest::rstest;
use twinfs::decorator::{Decorator, Recorder};
use twinfs::prelude::*;
use twinfs::testing::{Fault, FaultSweep, Faults, Tree};
use twinfs::{
    Capability, CopyOptions, FileTimes, MemoryFileSystem, Properties, copy_tree, copy_tree_with,
};
use twinfs_tests::backend::{Fs, disk, twin};

use crate::fixture::*;

fn overwrite(from_fs: &Fs, from: &str, to_fs: &Fs, to: &str) -> twinfs::Result<u64> {
    copy_tree_with(from_fs, from, to_fs, to, CopyOptions::new().overwrite(true))
}

#[rstest]
#[cfg(unix)]
fn modes_times_and_links_cross_between_any_two(
    #[values(twin(), disk())] from: Fs,
    #[values(twin(), disk())] to: Fs,
) {
    plant(&from, &["src/sealed/run", "src/empty/"]);
    from.hard_link("src/sealed/run", "src/same").unwrap();
    from.symlink("../nowhere", "src/link").unwrap();
    let entries = ["", "/empty", "/link", "/same", "/sealed"];
    for (index, entry) in entries.into_iter().enumerate() {
        let time = UNIX_EPOCH + Duration::new(1_000_000 + index as u64, 5);
        let times = FileTimes::new().set_accessed(time + Duration::from_secs(9)).set_modified(time);
        from.set_times_nofollow(format!("src{entry}"), times).unwrap();
    }
    chmod(&from, "src/same", 0o571);
    chmod(&from, "src/sealed", 0o500);
    let describe = |fs: &Fs, top: &str| {
        entries.map(|entry| {
            let found = fs.symlink_metadata(format!("{top}{entry}")).unwrap();
            (found.permissions(), found.modified().unwrap(), found.accessed().unwrap())
        })
    };
    let before = describe(&from, "src");

    assert_eq!(copy_tree(&from, "src", &to, "new/copy").unwrap(), 14);
    assert_eq!(describe(&to, "new/copy"), before);
    assert_eq!(Tree::read(&to, "new/copy").unwrap(), Tree::read(&from, "src").unwrap());
    let inode = |path| to.metadata(path).unwrap().ino();
    assert_eq!(inode("new/copy/same"), inode("new/copy/sealed/run"));
}

#[rstest]
fn progress_counts_up_to_totals_known_from_the_start(#[values(twin(), disk())] fs: Fs) {
    plant(&fs, &["src/a"]);
    fs.write("src/big", vec![1; 200_000]).unwrap();
    let mut reports = Vec::new();
    let mut options = CopyOptions::new();
    options.on_progress(|now| {
        assert_eq!((now.total_entries(), now.total_bytes()), (3, 200_005));
        reports.push((now.path().file_name().unwrap().to_owned(), now.entries(), now.bytes()));
    });
    copy_tree_with(&fs, "src", &fs, "copy", &mut options).unwrap();
    drop(options);
    let expected = [
        ("src", 1, 0),
        ("a", 1, 5),
        ("a", 2, 5),
        ("big", 2, 131_077),
        ("big", 2, 200_005),
        ("big", 3, 200_005),
    ];
    assert_eq!(reports, expected.map(|(name, entries, bytes)| (name.into(), entries, bytes)));
}

#[rstest]
fn a_file_in_the_way_stops_the_copy_before_it_starts(#[values(twin(), disk())] fs: Fs) {
    plant(&fs, &["src/a", "src/z", "dst/mine", "dst/z"]);
    let error = copy_tree(&fs, "src", &fs, "dst").unwrap_err();
    assert_eq!(
        (error.kind(), error.second_path()),
        (ErrorKind::AlreadyExists, Some("dst/z".as_ref()))
    );
    assert_eq!(everything(&fs, "dst"), ["mine", "z"]);

    overwrite(&fs, "src", &fs, "dst").unwrap();
    assert_eq!(everything(&fs, "dst"), ["a", "mine", "z"]);
    assert_eq!(fs.read("dst/z").unwrap(), b"src/z");
}

#[rstest]
fn a_single_file_is_a_tree_too(#[values(twin(), disk())] fs: Fs) {
    plant(&fs, &["a"]);
    assert_eq!(copy_tree(&fs, "a", &fs, "dir/b").unwrap(), 1);
    overwrite(&fs, "dir/b", &fs, "dir/b").unwrap();
    assert_eq!(fs.read("dir/b").unwrap(), b"a");
}

#[rstest]
#[case("a/b", "a/b")]
#[case("a/b", "a/b/new/deeper")]
#[case("a/b", "a/b/b")]
#[case("a/b", "a")]
#[case("a", "a/b/../b")]
fn a_copy_that_would_write_in_its_own_source_is_refused(
    #[values(twin(), disk())] fs: Fs,
    #[case] from: &str,
    #[case] to: &str,
) {
    plant(&fs, &["a/b/x", "a/b/b/x"]);
    let before = Tree::read(&fs, "a").unwrap();
    assert_eq!(overwrite(&fs, from, &fs, to).unwrap_err().kind(), ErrorKind::InvalidInput);
    assert_eq!(Tree::read(&fs, "a").unwrap(), before);
}

#[test]
fn a_fork_is_another_tree_though_it_looks_the_same() {
    let fs = MemoryFileSystem::new();
    plant(&fs, &["a/x"]);
    copy_tree(&fs.fork(), "a", &fs, "a/copy").unwrap();
    assert_eq!(everything(&fs, "a"), ["copy", "copy/x", "x"]);
}

#[rstest]
#[cfg(unix)]
fn no_link_in_the_target_is_written_through(#[values(twin(), disk())] fs: Fs) {
    plant(&fs, &["files/a", "dirs/d/a", "outside/a", "dst/"]);
    fs.symlink("../outside/a", "dst/a").unwrap();
    fs.symlink("../outside", "dst/d").unwrap();
    overwrite(&fs, "files", &fs, "dst").unwrap();
    assert_eq!(overwrite(&fs, "dirs", &fs, "dst").unwrap_err().kind(), ErrorKind::NotADirectory);
    assert_eq!(fs.read("dst/a").unwrap(), b"files/a");
    assert_eq!(fs.read("outside/a").unwrap(), b"outside/a");
}

#[rstest]
#[cfg(unix)]
fn links_can_be_followed_and_entries_pruned(#[values(twin(), disk())] fs: Fs) {
    plant(&fs, &["src/target/junk", "common/a"]);
    fs.symlink("../common", "src/link").unwrap();
    let mut options = CopyOptions::new();
    options.follow_links(true).prune(|entry| entry.name() == "target");
    copy_tree_with(&(&fs).decorate(Remote), "src", &fs, "dst", &mut options).unwrap();
    assert_eq!(everything(&fs, "dst"), ["link", "link/a"]);
}

#[rstest]
#[cfg(unix)]
fn an_unreadable_directory_is_never_copied_as_empty(#[values(twin(), disk())] fs: Fs) {
    plant(&fs, &["src/locked/a"]);
    let error = copy_tree(&denying(&fs, "src/locked"), "src", &fs, "dst").unwrap_err();
    assert_eq!(error.kind(), ErrorKind::PermissionDenied);
    assert!(!fs.exists("dst").unwrap());
}

#[rstest]
#[case(&[r"src/..\evil"])]
#[case(&["src/C:evil"])]
#[case(&["src/a", "src/dot."])]
#[case(&["src/a", "src/space "])]
#[case(&["src/a", "src/nul"])]
#[case(&["src/a", "src/why?"])]
#[case(&["src/ΟΔΟΣ", "src/οδοσ"])]
#[case(&["src/Makefile", "src/makefile"])]
fn a_name_that_means_something_else_on_windows_is_refused(#[case] paths: &[&str]) {
    let (linux, windows) = (MemoryFileSystem::linux(), MemoryFileSystem::windows());
    plant(&linux, paths);
    let error = copy_tree(&linux, "src", &windows, r"C:\dst").unwrap_err();
    assert_eq!(error.kind(), ErrorKind::InvalidFilename);
    assert_eq!(everything(&windows, r"C:\"), [""; 0]);
}

#[test]
fn a_tree_goes_to_windows_and_back_with_working_links_and_no_open_door() {
    let (linux, windows) = (MemoryFileSystem::linux(), MemoryFileSystem::windows());
    plant(&linux, &["src/a/b/file"]);
    linux.symlink("a/b", "src/link").unwrap();
    copy_tree(&linux, "src", &windows, r"C:\dst").unwrap();
    assert_eq!(windows.read(r"C:\dst\link\file").unwrap(), b"src/a/b/file");
    copy_tree(&windows, r"C:\dst", &linux, "back").unwrap();
    assert_eq!(Tree::read(&linux, "back").unwrap(), Tree::read(&linux, "src").unwrap());
}

#[test]
fn a_copy_with_another_owner_is_not_set_id() {
    let fs = MemoryFileSystem::linux();
    plant(&fs, &["src/run"]);
    fs.set_permissions("src/run", twinfs::Permissions::from_mode(0o4755)).unwrap();
    let root = fs.as_user(twinfs::memory::User::root());
    for (fs, to, bits) in [(&fs, "mine", 0o4755), (&root, "roots", 0o755)] {
        copy_tree(fs, "src", fs, to).unwrap();
        assert_eq!(fs.metadata(format!("{to}/run")).unwrap().permissions().bits(), bits);
    }
}

#[test]
#[cfg(unix)]
fn a_socket_is_refused_before_anything_is_copied() {
    let dir = tempfile::tempdir().unwrap();
    let _listener = std::os::unix::net::UnixListener::bind(dir.path().join("socket")).unwrap();
    let to = MemoryFileSystem::windows();
    let error = copy_tree(&twinfs::PhysicalFileSystem::new(), dir.path(), &to, "dst").unwrap_err();
    assert_eq!((error.kind(), to.exists("dst").unwrap()), (ErrorKind::Unsupported, false));
}

#[rstest]
fn a_failure_at_any_step_leaves_only_whole_files(#[values(twin, disk)] new: fn() -> Fs) {
    let setup = || {
        let fs = new();
        plant(&fs, &["src/new", "src/old", "dst/old"]);
        fs
    };
    let check = |fs: &Fs, copied: twinfs::Result<u64>| {
        let read = |name| fs.read_to_string(format!("dst/{name}")).unwrap();
        let contents: Vec<_> = everything(fs, "dst").into_iter().map(read).collect();
        let is_partial = contents == ["dst/old"] || contents == ["src/new", "dst/old"];
        assert!(if copied.is_ok() { contents == ["src/new", "src/old"] } else { is_partial });
    };
    FaultSweep::new().run(setup, |fs| overwrite(fs, "src", fs, "dst"), check).unwrap();
}

/// Makes a twin without links pass for an object store.
#[derive(Debug)]
struct Remote;

impl Decorator for Remote {
    fn properties(&self, inner: &dyn FileSystem) -> Properties {
        inner.properties().with_blocking(true).with(Capability::LinkFree)
    }
}

/// Enough to be copied side by side.
fn plant_many(fs: &Fs) {
    for dir in ["a", "a/b", "c"] {
        (0..17).for_each(|index| plant(fs, &[&format!("src/{dir}/{index}")]));
    }
}

#[test]
fn many_entries_are_copied_side_by_side_and_reported_on_the_callers_thread() {
    let fs = twin();
    plant_many(&fs);
    fs.hard_link("src/a/b/7", "src/z").unwrap();
    let (caller, mut last) = (std::thread::current().id(), (0, 0));

    let mut options = CopyOptions::new();
    options.on_progress(|now| {
        assert_eq!(std::thread::current().id(), caller);
        assert!(now.entries() >= last.0 && now.bytes() >= last.1);
        last = (now.entries(), now.bytes());
    });
    let bytes = copy_tree_with(&(&fs).decorate(Remote), "src", &fs, "dst", &mut options).unwrap();
    drop(options);

    assert_eq!(last, (56, bytes));
    assert_eq!(Tree::read(&fs, "dst").unwrap(), Tree::read(&fs, "src").unwrap());
    assert_eq!(fs.metadata("dst/z").unwrap().ino(), fs.metadata("dst/a/b/7").unwrap().ino());
}

#[test]
fn a_failure_among_many_files_is_reported_and_leaves_only_whole_ones() {
    let (from, to, faults) = (twin(), twin(), Faults::new());
    plant_many(&from);
    faults.add(Fault::error(ErrorKind::TimedOut).on(twinfs::Operation::Write).path("b/3")).unwrap();

    let error =
        copy_tree(&(&from).decorate(Remote), "src", &(&to).decorate(faults), "dst").unwrap_err();

    assert_eq!((error.kind(), error.path()), (ErrorKind::TimedOut, Some("src/a/b/3".as_ref())));
    for entry in to.walk("dst").unwrap().flatten().filter(|entry| entry.file_type().is_file()) {
        let original = format!("src/{}", entry.relative_path().display());
        assert_eq!(to.read(entry.path()).unwrap(), from.read(original).unwrap());
    }
}

#[test]
fn many_files_are_copied_by_the_same_calls_each_time_under_faults() {
    let calls = || {
        let (fs, recorder) = (twin(), Recorder::new());
        plant_many(&fs);
        let fs = fs.decorate(Faults::new()).decorate(recorder.eventing());
        copy_tree(&fs, "src", &MemoryFileSystem::linux(), "dst").unwrap();
        recorder.lines()
    };
    assert!(calls().len() > 50);
    assert_eq!(calls(), calls());
}
