//! A write that fails takes nothing else with it.

use std::io::{ErrorKind, Write};

use rstest::rstest;
use twinfs::prelude::*;
use twinfs::testing::{Fault, Faults};
use twinfs::{ErrorCode, File, MemoryFileSystem, OpenOptions, Operation, Result};

use super::CHUNK;
use crate::fixtures::{encryption, kind, linux, names, noise};

#[test]
fn a_full_disk_keeps_all_that_was_acknowledged() {
    let fs = MemoryFileSystem::builder().capacity(64 << 10).build().decorate(encryption());
    let mut file = fs.open_with("log", OpenOptions::new().append(true).create(true)).unwrap();
    let (record, mut written) = (noise(3001), Vec::<u8>::new());
    let error = loop {
        match file.write(&record) {
            Ok(count) => written.extend(&record[..count]),
            Err(error) => break error,
        }
    };
    assert_eq!(error.kind(), ErrorKind::StorageFull);
    assert!(written.len() > 50_000 && fs.read("log").unwrap() == written);
}

#[test]
fn zeros_that_do_not_fit_are_taken_back() {
    let fs = MemoryFileSystem::builder().capacity(512 << 10).build().decorate(encryption());
    fs.write("f", "kept").unwrap();
    let file = fs.open_with("f", OpenOptions::new().write(true)).unwrap();
    assert_eq!(kind(file.set_len(1 << 20)), ErrorKind::StorageFull);
    assert_eq!(kind(file.write_at(b"x", 1 << 20)), ErrorKind::StorageFull);
    assert_eq!(kind(file.write_at(&[1; 100_000], 480 << 10)), ErrorKind::StorageFull);
    assert_eq!(fs.read("f").unwrap(), b"kept");
}

#[test]
fn an_open_that_cannot_write_the_header_harms_nothing() {
    let faults = Faults::new();
    let fs = linux().decorate(faults.clone()).decorate(encryption());
    fs.write("old", "kept").unwrap();
    fs.symlink("target", "link").unwrap();
    faults.add(Fault::code(ErrorCode::StorageFull).on(Operation::Write)).unwrap();
    for path in ["old", "new", "link"] {
        assert_eq!(kind(fs.create(path)), ErrorKind::StorageFull);
    }
    assert_eq!(names(&fs, "/"), ["link", "old"]);
    assert_eq!(fs.read("old").unwrap(), b"kept");
}

type Edit = fn(&File) -> Result<()>;

/// Short writes put each fault in the middle of a chunk.
#[rstest]
fn an_edit_that_fails_at_any_call_happens_wholly_or_not_at_all(
    #[values(
        |file: &File| file.write_all_at(&[1; 9000], 2 * CHUNK as u64 + 3000),
        |file: &File| file.write_all_at(&[1; 9000], 4000),
        |file: &File| file.write_all_at(&[1; 10], 30 * CHUNK as u64),
        |file: &File| file.set_len(CHUNK as u64 + 5000),
        |file: &File| file.set_len(4 * CHUNK as u64),
    )]
    edit: Edit,
    #[values(false, true)] stays_broken: bool,
) {
    let (before, bare) = (noise(2 * CHUNK + 3000), linux());
    bare.write("f", &before).unwrap();
    edit(&bare.open_with("f", OpenOptions::new().write(true)).unwrap()).unwrap();
    let after = bare.read("f").unwrap();

    for call in 1.. {
        let faults = Faults::new();
        let fs = linux().decorate(faults.clone()).decorate(encryption());
        fs.write("f", &before).unwrap();
        let file = fs.open_with("f", OpenOptions::new().write(true)).unwrap();
        let fault = Fault::code(ErrorCode::Io);
        faults.add(Fault::short(2500).on(Operation::Write)).unwrap();
        faults.add(if stays_broken { fault.from_nth(call) } else { fault.nth(call) }).unwrap();
        let outcome = edit(&file);
        faults.clear();
        file.close().unwrap();

        let now = fs.read("f").unwrap();
        if outcome.is_ok() {
            assert!(now == after && call > 3, "call {call}");
            break;
        }
        // Zeros can be taken back only from a disk that works.
        let added = now.strip_prefix(&before[..]).expect("the old content is there");
        assert!(added.is_empty() || stays_broken && added.iter().all(|&byte| byte == 0), "{call}");
    }
}

#[test]
fn a_write_that_fails_after_taking_effect_is_undone() {
    let faults = Faults::new();
    let fs = linux().decorate(faults.clone()).decorate(encryption());
    fs.write("f", "kept").unwrap();
    let file = fs.open_with("f", OpenOptions::new().write(true)).unwrap();
    for offset in [0, 4] {
        faults.add(Fault::code(ErrorCode::Io).on(Operation::Write).after_effect().nth(1)).unwrap();
        assert_eq!(file.write_at(b"x", offset).unwrap_err().code(), Some(ErrorCode::Io));
        assert_eq!(fs.read("f").unwrap(), b"kept");
    }
}

#[test]
fn interrupted_and_short_calls_are_carried_on() {
    let (faults, plain) = (Faults::new(), noise(3 * CHUNK + 1));
    faults.add(Fault::interrupt()).and(faults.add(Fault::short(777))).unwrap();
    let fs = linux().decorate(faults).decorate(encryption());
    fs.write("f", &plain).and(fs.append("f", &plain)).unwrap();
    assert!(fs.read("f").unwrap() == plain.repeat(2));
}

#[test]
fn a_stream_that_lost_a_write_never_gets_an_end() {
    let faults = Faults::new();
    let streams = linux().decorate(twinfs::decorator::Gzip::new());
    let fs = streams.decorate(faults.clone()).decorate(encryption());
    let mut file = fs.create("f").unwrap();
    file.write_all(&noise(CHUNK)).unwrap();
    faults.add(Fault::code(ErrorCode::StorageFull).on(Operation::Write).nth(1)).unwrap();
    assert_eq!(kind(file.write_all(&noise(CHUNK))), ErrorKind::StorageFull);
    assert_eq!(kind(file.write_all(b"more")), ErrorKind::StorageFull);
    assert_eq!(kind(file.close()), ErrorKind::StorageFull);
    assert_eq!(kind(fs.read("f")), ErrorKind::InvalidData);
}

#[test]
fn a_sync_ends_a_stream_rather_than_promise_too_much() {
    let over = |disk: MemoryFileSystem| {
        disk.decorate(twinfs::decorator::Gzip::new()).decorate(encryption())
    };
    let disk = linux();
    disk.write("f", "").unwrap();
    let (durability, mut file) = (disk.track_durability(), over(disk).create("f").unwrap());
    file.write_all(b"synced").unwrap();
    file.sync_all().unwrap();
    assert_eq!(kind(file.write(b"more")), ErrorKind::Unsupported);
    assert_eq!(over(durability.crash()).read("f").unwrap(), b"synced");
    file.close().unwrap();
}

#[test]
fn a_log_is_not_created_through_a_link_that_the_system_will_not_follow() {
    let faults = Faults::new();
    let fs = linux().decorate(faults.clone()).decorate(encryption());
    fs.symlink("target", "link").unwrap();
    for operation in [Operation::Exists, Operation::Open] {
        faults.add(Fault::code(ErrorCode::AccessDenied).on(operation).path("link")).unwrap();
    }
    assert_eq!(kind(fs.append("link", "text")), ErrorKind::PermissionDenied);
    assert_eq!(names(&fs, "/"), ["link"]);
}
