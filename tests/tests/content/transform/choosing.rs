//! Compressing only some files: no link, spelling or rename mixes the two kinds up.

use std::io::{ErrorKind, Write};
use std::time::{Duration, SystemTime};

use rstest::rstest;
use twinfs::decorator::{Decorated, Gzip};
use twinfs::prelude::*;
use twinfs::testing::{Fault, Faults};
use twinfs::{ErrorCode, MemoryFileSystem, MoveMode, OpenOptions};
use twinfs_tests::backend::{Fs, disk, twin};

use crate::fixtures::{chmod, kind, linux, names};

fn choosy<F: FileSystem>(inner: F) -> Decorated<F, Gzip> {
    let is_gz = |path: &std::path::Path| path.extension().is_some_and(|it| it == "gz");
    inner.decorate(
        Gzip::new().only(move |path| is_gz(path) || path.iter().any(|name| name == "packed")),
    )
}

fn is_compressed<F: FileSystem>(fs: &Decorated<F, Gzip>, path: &str) -> bool {
    fs.inner().read(path).unwrap().starts_with(&[0x1f, 0x8b])
}

#[rstest]
fn only_chosen_files_are_compressed(#[values(twin(), disk())] inner: Fs) {
    let fs = choosy(inner);
    fs.create_dir("packed").and(fs.write("plain", "text")).unwrap();
    fs.write("packed/../spelled", "text").and(fs.write("./packed/f", "text")).unwrap();
    fs.copy("plain", "copy.gz").and(fs.copy("copy.gz", "back")).unwrap();
    fs.write_atomic("atomic.gz", "text").unwrap();
    for (paths, expected) in
        [(["plain", "spelled", "back"], false), (["packed/f", "copy.gz", "atomic.gz"], true)]
    {
        for path in paths {
            assert_eq!(is_compressed(&fs, path), expected, "{path}");
            assert_eq!(fs.read(path).unwrap(), b"text");
            assert_eq!(fs.metadata(path).unwrap().len(), 4);
        }
    }
    fs.open_with("plain", OpenOptions::new().write(true)).unwrap().write_at(b"n", 0).unwrap();
    assert_eq!(fs.read("plain").unwrap(), b"next");
}

#[test]
fn it_is_the_target_of_a_link_that_counts() {
    let fs = choosy(linux());
    fs.symlink("log.gz", "latest").and(fs.symlink("plain", "link.gz")).unwrap();
    fs.write("latest", "text").and(fs.write("link.gz", "text")).unwrap();
    assert!(is_compressed(&fs, "log.gz") && !is_compressed(&fs, "plain"));
    for path in ["latest", "log.gz", "link.gz", "plain"] {
        assert_eq!(fs.read(path).unwrap(), b"text");
    }
}

#[rstest]
fn a_rename_to_the_other_side_converts_the_file(#[values(twin(), disk())] inner: Fs) {
    let (fs, time) = (choosy(inner), SystemTime::UNIX_EPOCH + Duration::from_secs(1_000_000));
    fs.write("log", "text").unwrap();
    fs.open_with("log", OpenOptions::new().write(true)).unwrap().set_modified(time).unwrap();
    chmod(&fs, "log", 0o640);
    let permissions = fs.metadata("log").unwrap().permissions();
    for (from, to) in [("log", "log.gz"), ("log.gz", "again")] {
        fs.rename(from, to).unwrap();
        assert_eq!(names(&fs, "/"), [to]);
        assert_eq!(is_compressed(&fs, to), to == "log.gz");
        assert_eq!(fs.read(to).unwrap(), b"text");
        let metadata = fs.metadata(to).unwrap();
        assert_eq!((metadata.permissions(), metadata.modified().unwrap()), (permissions, time));
    }
}

#[test]
fn a_conversion_that_fails_at_any_call_loses_nothing() {
    for call in 1.. {
        let faults = Faults::new();
        let fs = choosy(linux().decorate(faults.clone()));
        fs.write("f", "new").and(fs.write("f.gz", "old")).unwrap();
        faults.add(Fault::code(ErrorCode::Io).nth(call)).unwrap();
        let outcome = fs.rename("f", "f.gz");
        faults.clear();
        let target = fs.read_to_string("f.gz").unwrap();
        if outcome.is_ok() {
            assert_eq!((names(&fs, "/"), &*target), (vec!["f.gz".into()], "new"));
        } else {
            assert_eq!(names(&fs, "/"), ["f", "f.gz"]);
            assert!(fs.read("f").unwrap() == b"new" && (target == "old" || target == "new"));
        }
        if faults.injected().is_empty() {
            return assert!(outcome.is_ok() && call > 10);
        }
    }
}

#[test]
fn what_cannot_be_converted_is_refused() {
    let fs = choosy(linux());
    fs.create_dir("dir").and(fs.write("dir/f", "deep")).unwrap();
    fs.write("f", "plain").and(fs.write("f.gz", "packed")).unwrap();
    assert_eq!(kind(fs.hard_link("f", "link.gz")), ErrorKind::CrossesDevices);
    assert_eq!(kind(fs.rename("dir", "packed")), ErrorKind::CrossesDevices);
    assert_eq!(kind(fs.rename_with("f", "f.gz", MoveMode::Exchange)), ErrorKind::CrossesDevices);
    assert_eq!(kind(fs.rename_with("f", "f.gz", MoveMode::NoReplace)), ErrorKind::AlreadyExists);
    let writer = fs.open_with("f", OpenOptions::new().append(true)).unwrap();
    assert_eq!(kind(fs.rename("f", "new.gz")), ErrorKind::ResourceBusy);
    drop(writer);

    fs.rename("dir", "moved").unwrap();
    assert_eq!(names(&fs, "/"), ["f", "f.gz", "moved"]);
    let contents = ["f", "f.gz", "moved/f"].map(|path| fs.read_to_string(path).unwrap());
    assert_eq!(contents, ["plain", "packed", "deep"]);
}

#[rstest]
fn a_spelling_cannot_take_a_file_across_where_case_is_ignored(
    #[values(MemoryFileSystem::macos(), MemoryFileSystem::windows())] inner: MemoryFileSystem,
) {
    let fs = choosy(inner);
    let files = ["other", "packed.gz", "plain.GZ"];
    files.iter().for_each(|name| fs.write(name, name).unwrap());
    for (from, to) in [
        ("plain.GZ", "plain.gz"),
        ("packed.gz", "packed.GZ"),
        ("other", "packed.GZ"),
        ("other", "plain.gz"),
    ] {
        assert_eq!(kind(fs.rename(from, to)), ErrorKind::CrossesDevices, "{from} to {to}");
    }
    assert_eq!(names(&fs, "/"), files);
    assert_eq!(files.map(|name| fs.read_to_string(name).unwrap()), files);
}

#[test]
fn a_file_that_cannot_leave_its_directory_replaces_nothing() {
    let fs = choosy(linux());
    fs.create_dir("dir").and(fs.write("dir/f", "new")).and(fs.write("f.gz", "old")).unwrap();
    chmod(&fs, "dir", 0o555);
    assert_eq!(kind(fs.rename("dir/f", "f.gz")), ErrorKind::PermissionDenied);
    assert_eq!(fs.read("f.gz").unwrap(), b"old");
}

#[test]
fn a_rename_that_converts_is_durable_whole_also_into_a_new_directory() {
    let disk = linux();
    disk.write("f", "text").unwrap();
    let work = |disk: &MemoryFileSystem| {
        let fs = choosy(disk.clone());
        fs.create_dir_all("a/b").and(fs.rename("f", "a/b/f.gz")).unwrap();
    };
    for state in twinfs::testing::crash_states(&disk, work) {
        let [old, new] = ["f", "a/b/f.gz"].map(|it| choosy(state.fork()).read(it).ok());
        assert!(old.iter().chain(&new).next().is_some_and(|it| it == b"text"), "{state}");
        assert!(old.is_none() || !state.had_returned(), "{state}");
    }
}

#[test]
fn an_atomic_write_leaves_no_plain_copy_of_a_chosen_file() {
    let fs = choosy(linux());
    let mut file = fs.create_atomic("f.gz").unwrap();
    file.write_all(b"text").and(file.flush()).unwrap();
    assert!(fs.inner().read(&names(&fs, "/")[0]).unwrap().starts_with(b"\x1f\x8b"));
}

#[test]
fn a_failed_look_at_a_link_does_not_change_the_choice() {
    for call in 1.. {
        let faults = Faults::new();
        let fs = choosy(linux().decorate(faults.clone()));
        fs.symlink("plain", "link.gz").unwrap();
        faults.add(Fault::code(ErrorCode::Io).nth(call)).unwrap();
        let outcome = fs.append("link.gz", "text");
        faults.clear();
        assert!(outcome.is_err() || fs.read("plain").unwrap() == b"text", "call {call}");
        if faults.injected().is_empty() {
            return outcome.unwrap();
        }
    }
}

#[test]
fn a_dangling_link_with_a_final_slash_is_followed_on_macos() {
    let fs = choosy(MemoryFileSystem::macos());
    fs.symlink("plain", "/link.gz").and(fs.write("/link.gz/", "text")).unwrap();
    assert_eq!(fs.read("/plain").unwrap(), b"text");
}

#[test]
fn a_directory_moves_to_a_path_that_ends_in_dots_on_windows() {
    let fs = choosy(MemoryFileSystem::windows());
    fs.create_dir("old").and(fs.write("old/f.gz", "text")).unwrap();
    fs.rename("old", "new/missing/..").unwrap();
    assert_eq!(fs.read("new/f.gz").unwrap(), b"text");
}

#[test]
fn an_append_behind_a_torn_end_keeps_the_start_over_a_stream_on_windows() {
    let disk = MemoryFileSystem::windows();
    let open = || choosy(disk.clone()).decorate(Gzip::new());
    open().write("log", "kept").and(open().append("log", "torn")).unwrap();
    let stored = disk.read("log").unwrap();
    disk.write("log", &stored[..stored.len() - 12]).unwrap();
    open().append("log", " and new").unwrap();
    assert_eq!(open().read_to_string("log").unwrap(), "kept and new");
}

#[test]
fn a_rename_refuses_a_nul_before_it_looks_for_its_source() {
    assert_eq!(kind(choosy(linux()).rename("missing", "a\0")), ErrorKind::InvalidInput);
}

#[test]
fn a_rename_on_macos_takes_a_link_with_a_final_slash_for_its_target() {
    let fs = choosy(MemoryFileSystem::macos());
    fs.write("/f", "text").and(fs.symlink("f", "/link.gz")).unwrap();
    fs.rename("/f", "/link.gz/").and(fs.rename("/link.gz/", "/new.gz")).unwrap();
    assert_eq!(names(&fs, "/"), ["link.gz", "new.gz"]);
    assert!(is_compressed(&fs, "/new.gz") && fs.read("/new.gz").unwrap() == b"text");
}

#[rstest]
#[case::onto_a_directory(linux(), "/locked/dir.gz")]
#[case::into_a_locked_directory(linux(), "/locked/new.gz")]
#[case::onto_a_read_only_file(MemoryFileSystem::windows(), "/locked/old.gz")]
fn a_conversion_is_refused_as_a_rename_is_and_moves_no_time(
    #[case] disk: MemoryFileSystem,
    #[case] to: &str,
) {
    let (fs, dirs) = (choosy(disk), ["/open", "/locked"]);
    fs.create_dir("/open").and(fs.create_dir_all("/locked/dir.gz")).unwrap();
    fs.write("/open/f", "new").and(fs.write("/locked/old.gz", "old")).unwrap();
    ["/locked/old.gz", "/locked"].iter().for_each(|path| chmod(&fs, path, 0o555));
    let times = twinfs::FileTimes::new().set_modified(SystemTime::UNIX_EPOCH);
    dirs.iter().for_each(|dir| fs.set_times(dir, times).unwrap());

    let expected = fs.inner().rename("/open/f", to).unwrap_err().code();
    assert_eq!(fs.rename("/open/f", to).unwrap_err().code(), expected);
    let found = dirs.map(|dir| fs.metadata(dir).unwrap().modified().unwrap());
    assert_eq!(found, [SystemTime::UNIX_EPOCH; 2]);
}
