//! Files of format 2: what is noticed in them, and what they cost.

use std::io::{ErrorKind, Write};

use rstest::rstest;
use twinfs::decorator::{DecryptFailure, Gzip};
use twinfs::prelude::*;
use twinfs::testing::{Fault, Faults};
use twinfs::{ErrorCode, File, MemoryFileSystem, OpenOptions, Operation, Result};

use super::{CHUNK, HEADER, STORED_CHUNK};
use crate::fixtures::{chmod, cost, encryption, kind, linux, noise};

fn appender(fs: &impl FileSystem) -> File {
    fs.open_with("f", OpenOptions::new().append(true).create(true)).unwrap()
}

/// The stored bytes of `old, one, two` and an unsynced `, three`, and where the synced ones end.
fn log() -> (Vec<u8>, usize) {
    let fs = linux().decorate(encryption());
    fs.write("f", "old").unwrap();
    let mut file = appender(&fs);
    file.write_all(b", one").and(file.write_all(b", two")).unwrap();
    file.sync_all().and(file.close()).unwrap();
    fs.append("f", ", three").unwrap();
    (fs.inner().read("f").unwrap(), HEADER + (3 + 28) + 16 + (8 + 48) + (5 + 48))
}

fn read(stored: &[u8]) -> Result<String> {
    let fs = linux().decorate(encryption());
    fs.inner().write("f", stored).and_then(|()| fs.read_to_string("f"))
}

#[test]
fn a_cut_is_noticed_up_to_the_last_sync_and_is_a_torn_end_behind_it() {
    let (stored, synced) = log();
    for cut in 0..synced + 100 {
        match read(&stored[..cut]) {
            Err(error) => {
                assert!(
                    cut < synced && DecryptFailure::of(&error) == Some(DecryptFailure::Damaged)
                );
            }
            Ok(text) if text == "old, one, two" => assert!(cut >= synced),
            Ok(text) => assert!(text == "old, one, two, three" && cut >= synced + 7 + 48),
        }
    }
}

#[test]
fn every_flipped_bit_of_the_header_and_the_synced_records_is_noticed() {
    let (stored, synced) = log();
    // The home of the chunk, between them, is out of date and is never read.
    for bit in (0..HEADER * 8).chain((HEADER + 31) * 8..synced * 8) {
        let mut damaged = stored.clone();
        damaged[bit / 8] ^= 1 << (bit % 8);
        let error = read(&damaged).unwrap_err();
        assert_eq!(DecryptFailure::of(&error), Some(DecryptFailure::Damaged), "{bit}: {error}");
    }
}

#[test]
fn a_change_to_a_closed_file_is_not_hidden_by_what_is_remembered() {
    let fs = linux().decorate(encryption());
    let mut file = appender(&fs);
    file.write_all(b"synced").unwrap();
    file.sync_all().and(file.close()).unwrap();
    let stored = fs.inner().open_with("f", OpenOptions::new().write(true)).unwrap();
    stored.write_all_at(&[0; 8], (HEADER + STORED_CHUNK) as u64 + 40).unwrap();
    stored.set_modified(std::time::UNIX_EPOCH).unwrap();
    assert_eq!(kind(fs.read("f")), ErrorKind::InvalidData);
    assert_eq!(kind(fs.append("f", "more")), ErrorKind::InvalidData);
}

#[test]
fn a_file_without_a_header_is_refused_unless_it_may_be_created() {
    for stored in [&[][..], &[0; HEADER]] {
        let fs = linux().decorate(encryption());
        fs.inner().write("f", stored).unwrap();
        assert_eq!(kind(fs.read("f")), ErrorKind::InvalidData);
        assert_eq!(
            kind(fs.open_with("f", OpenOptions::new().append(true))),
            ErrorKind::InvalidData
        );
        fs.append("f", "new").unwrap();
        assert_eq!(fs.read("f").unwrap(), b"new");
    }
}

#[test]
fn a_header_that_is_still_owed_is_written_by_any_handle_or_reported() {
    let faults = Faults::new();
    let fs = linux().decorate(faults.clone()).decorate(encryption());
    fs.write("f", "kept").unwrap();
    let (mut first, mut second) = (appender(&fs), appender(&fs));
    faults.add(Fault::code(ErrorCode::Io).on(Operation::Write).from_nth(2)).unwrap();
    faults.add(Fault::short(45).on(Operation::Write)).unwrap();
    first.write_all(b"lost").unwrap_err();
    assert_eq!(first.sync_all().unwrap_err().code(), Some(ErrorCode::Io));
    assert_eq!(first.close().unwrap_err().code(), Some(ErrorCode::Io));
    faults.clear();
    second.write_all(b"!").unwrap();
    assert_eq!(fs.inner().decorate(encryption()).read("f").unwrap(), b"kept!");
}

#[rstest]
fn a_file_can_be_cut_on_a_full_disk(#[values(0, 5, 2 * CHUNK, 2 * CHUNK + 9)] len: usize) {
    let fs = MemoryFileSystem::builder().capacity(256 << 10).build().decorate(encryption());
    fs.write("f", noise(20 * CHUNK)).unwrap();
    while fs.append("f", [1; 3000]).is_ok() {}
    while fs.append("f", [1]).is_ok() {}
    fs.open_with("f", OpenOptions::new().write(true)).unwrap().set_len(len as u64).unwrap();
    assert!(fs.read("f").unwrap() == noise(20 * CHUNK)[..len]);
    // Three homes, a free one and the journal's.
    assert!(fs.inner().metadata("f").unwrap().len() <= (HEADER + 5 * STORED_CHUNK) as u64);
}

#[test]
fn the_length_is_right_for_whoever_asks() {
    let fs = linux().decorate(encryption());
    fs.write("whole", noise(9000))
        .and(fs.append("f", noise(9001)))
        .and(fs.append("f", "x"))
        .unwrap();
    let other = fs.inner().decorate(encryption());
    assert_eq!(["whole", "f"].map(|it| other.metadata(it).unwrap().len()), [9000, 9002]);
    assert_eq!(["whole", "f"].map(|it| fs.inner().read(it).unwrap()[7]), [1, 2]);
    chmod(&fs, "f", 0);
    assert_eq!(fs.metadata("f").unwrap().len(), 9002);
}

#[test]
fn a_journal_can_be_read_from_a_mere_stream() {
    let fs = linux().decorate(Gzip::new()).decorate(encryption());
    fs.inner().write("f", log().0).unwrap();
    assert_eq!(fs.read_to_string("f").unwrap(), "old, one, two, three");
    assert_eq!(fs.metadata("f").unwrap().len(), 20);
}

#[test]
fn finishing_a_file_keeps_its_time_and_its_set_id_bit() {
    let (fs, time) = (linux().decorate(encryption()), std::time::UNIX_EPOCH);
    let mut file = fs.create("f").unwrap();
    file.write_all(b"text").unwrap();
    chmod(&fs, "f", 0o4755);
    fs.set_times("f", twinfs::FileTimes::new().set_modified(time)).and(file.close()).unwrap();
    let found = fs.metadata("f").unwrap();
    assert_eq!((found.modified().unwrap(), found.permissions().bits() & 0o7777), (time, 0o4755));
    assert_eq!(fs.inner().metadata("f").unwrap().len(), 92 + 4);
}

#[rstest]
fn appends_cost_the_same_however_many_came_before(#[values(1, 70)] logs: usize) {
    let appends = |count: usize| {
        cost(|disk| {
            let fs = disk.decorate(encryption());
            (0..count * logs).for_each(|n| fs.append(format!("{}", n % logs), "line\n").unwrap());
        })
    };
    assert!(appends(50) <= 11 * appends(5));
}

#[test]
fn a_handle_does_not_trust_the_padding() {
    let fs = linux().decorate(encryption());
    fs.inner().write("f", [log().0, vec![0]].concat()).unwrap();
    assert_eq!(fs.open("f").unwrap().metadata().unwrap().len(), 20);
}
