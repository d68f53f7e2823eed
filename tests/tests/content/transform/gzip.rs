//! Compression, and getting on with `gzip` itself.

use std::io::{ErrorKind, Read, Write};
use std::thread;

use rstest::rstest;
use twinfs::decorator::{Gzip, Recorder};
use twinfs::prelude::*;
use twinfs::testing::{Fault, Faults};
use twinfs::{ErrorCode, MemoryFileSystem, OpenOptions, Operation};
use twinfs_tests::backend::{Fs, disk, twin};

use crate::fixtures::{chmod, kind, linux, noise};

#[cfg(unix)]
pub(super) fn run_gzip(flag: &str, input: &[u8]) -> Vec<u8> {
    let file = tempfile::Builder::new().suffix(".in").tempfile().unwrap();
    std::fs::write(&file, input).unwrap();
    let output = std::process::Command::new("gzip").arg(flag).arg(file.path()).output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
    output.stdout
}

#[cfg(unix)]
#[rstest]
fn gzip_reads_what_was_written_and_appended(#[values(0, 5, 300_000)] len: usize) {
    if twinfs_tests::tools::lacks("gzip", &["--version"]) {
        return;
    }
    let (fs, data) = (linux().decorate(Gzip::new()), noise(len));
    fs.write("f", &data).unwrap();
    assert!(run_gzip("-dc", &fs.inner().read("f").unwrap()) == data);
    fs.append("f", "more").unwrap();
    assert!(run_gzip("-dc", &fs.inner().read("f").unwrap()) == [&data[..], b"more"].concat());
}

#[cfg(unix)]
#[test]
fn several_members_from_gzip_are_read_and_appended_to() {
    if twinfs_tests::tools::lacks("gzip", &["--version"]) {
        return;
    }
    let fs = linux().decorate(Gzip::new());
    let members = ["one ", "", "two "].map(|text| run_gzip("-c", text.as_bytes()));
    fs.inner().write("f", members.concat()).unwrap();
    assert_eq!(fs.metadata("f").unwrap().len(), 8);
    fs.append("f", "three").unwrap();
    assert_eq!(fs.read_to_string("f").unwrap(), "one two three");
}

#[test]
fn the_level_decides_how_small_a_file_gets() {
    let stored_len = |level| {
        let fs = linux().decorate(Gzip::new().level(level));
        fs.write("f", [0; 100_000]).and_then(|()| fs.inner().metadata("f")).unwrap().len()
    };
    assert!(stored_len(0) > 100_000 && stored_len(9) < 200);
    assert_eq!(stored_len(u32::MAX), stored_len(9));
}

#[test]
fn stored_bytes_do_not_depend_on_the_files_before() {
    let fs = linux().decorate(Gzip::new());
    let stored = |text: &str| fs.write("f", text).and_then(|()| fs.inner().read("f")).unwrap();
    let texts = ["", "short", &"a line that repeats\n".repeat(5000), "a line that repeats\n"];
    let first = texts.map(stored);
    for (text, first) in texts.into_iter().zip(first).rev() {
        assert_eq!(stored(text), first);
        assert_eq!(fs.read_to_string("f").unwrap(), text);
    }
}

#[test]
fn expansion_stops_at_the_limit() {
    let fs = linux().decorate(Gzip::new().limit(1000));
    fs.write("fits", [1; 1000]).unwrap();
    fs.inner().decorate(Gzip::new()).write("bomb", [1; 1001]).unwrap();
    assert_eq!(fs.read("fits").unwrap(), [1; 1000]);
    let (mut file, mut given) = (fs.open("bomb").unwrap(), Vec::new());
    assert_eq!(
        file.read_to_end(&mut given).unwrap_err().to_string(),
        r#"failed to read "bomb": the file expands beyond the limit of 1000 bytes"#
    );
    assert_eq!(given, [1; 1000]);
    assert_eq!(kind(file.read(&mut [0])), ErrorKind::FileTooLarge);
}

#[test]
fn a_damaged_file_is_neither_read_nor_appended_to() {
    let fs = linux().decorate(Gzip::new());
    fs.write("sound", "some text").unwrap();
    let sound = fs.inner().read("sound").unwrap();
    let mut flipped = sound.clone();
    flipped[12] ^= 1;
    let cuts = (1..sound.len()).map(|len| sound[..len].to_vec());
    for stored in cuts.chain([flipped, b"this is not compressed".to_vec()]) {
        fs.inner().write("f", &stored).unwrap();
        let mut file = fs.open("f").unwrap();
        assert_eq!(kind(file.read_to_end(&mut Vec::new())), ErrorKind::InvalidData);
        assert_eq!(kind(file.read(&mut [0])), ErrorKind::InvalidData);
        assert_eq!(kind(fs.append("f", "lost")), ErrorKind::InvalidData);
        assert_eq!(fs.metadata("f").unwrap().len(), stored.len() as u64);
        assert_eq!(fs.inner().read("f").unwrap(), stored);
    }
}

#[test]
fn a_failing_disk_is_not_taken_for_damage() {
    let faults = Faults::new();
    let fs = linux().decorate(faults.clone()).decorate(Gzip::new());
    fs.write("f", "text").unwrap();
    faults.add(Fault::code(ErrorCode::Io).on(Operation::Read)).unwrap();
    assert_eq!(fs.read("f").unwrap_err().code(), Some(ErrorCode::Io));
}

#[test]
fn an_append_that_does_not_fit_leaves_the_file_readable() {
    let fs = MemoryFileSystem::builder().capacity(64 << 10).build().decorate(Gzip::new());
    fs.write("f", "kept").unwrap();
    assert_eq!(kind(fs.append("f", noise(100_000))), ErrorKind::StorageFull);
    fs.append("f", ", and more").unwrap();
    assert_eq!(fs.read_to_string("f").unwrap(), "kept, and more");
}

#[test]
fn a_flush_makes_what_was_written_readable() {
    let fs = linux().decorate(Gzip::new());
    let mut file = fs.create("f").unwrap();
    assert_eq!(fs.read("f").unwrap(), b"");
    file.write_all(b"one ").and(file.flush()).unwrap();
    assert_eq!(fs.read("f").unwrap(), b"one ");
    fs.append("f", "two ").unwrap();
    file.write_all(b"three").unwrap();
    file.close().unwrap();
    assert_eq!(fs.read_to_string("f").unwrap(), "one two three");
    assert_eq!(fs.metadata("f").unwrap().len(), 13);
}

#[test]
fn a_long_stream_is_not_held_in_memory() {
    let (fs, data) = (linux().decorate(Gzip::new().level(0)), vec![1; 10 << 20]);
    let mut file = fs.create("f").unwrap();
    file.write_all(&data).unwrap();
    assert!(fs.inner().metadata("f").unwrap().len() >= 8 << 20);
    file.close().unwrap();
    assert!(fs.read("f").unwrap() == data);
}

#[rstest]
fn threads_append_whole_records(#[values(twin(), disk())] inner: Fs) {
    let fs = inner.decorate(Gzip::new());
    thread::scope(|scope| {
        for record in ["a\n", "b\n", "c\n"] {
            let fs = &fs;
            scope.spawn(move || (0..20).for_each(|_| fs.append("log", record).unwrap()));
        }
    });
    let mut lines: Vec<_> = fs.read_lines("log").unwrap().map(Result::unwrap).collect();
    lines.sort();
    assert_eq!(lines, [["a"; 20], ["b"; 20], ["c"; 20]].concat());
    assert_eq!(fs.metadata("log").unwrap().len(), 120);
}

#[test]
fn appending_again_does_not_read_the_file_again() {
    let recorder = Recorder::new();
    let fs = linux().decorate(recorder.eventing()).decorate(Gzip::new());
    (0..3).for_each(|_| fs.append("log", "line\n").unwrap());
    assert!(!recorder.operations().contains(&Operation::Read));
}

#[test]
fn a_file_that_may_not_be_read_can_be_appended_to() {
    let fs = linux().decorate(Gzip::new());
    fs.write("f", "one ").unwrap();
    chmod(&fs, "f", 0o200);
    fs.open_with("f", OpenOptions::new().append(true)).unwrap().write_all(b"two").unwrap();
    chmod(&fs, "f", 0o600);
    assert_eq!(fs.read_to_string("f").unwrap(), "one two");
}
