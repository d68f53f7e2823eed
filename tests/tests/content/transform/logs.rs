//! Compressed logs: torn appends, padding, and the cost of appending.

use std::io::{ErrorKind, Write};

use rstest::rstest;
use twinfs::decorator::Gzip;
use twinfs::prelude::*;
use twinfs::testing::{Fault, Faults, crash_states};
use twinfs::{ErrorCode, File, MemoryFileSystem, OpenOptions, Operation};

use crate::fixtures::{cost, kind, linux, noise};

fn appender(fs: &impl FileSystem) -> File {
    fs.open_with("f", OpenOptions::new().append(true).create(true)).unwrap()
}

/// The stored bytes of a file that was written and then appended to.
fn stored(first: &[u8], appended: &[&[u8]]) -> Vec<u8> {
    let fs = linux().decorate(Gzip::new().level(0));
    fs.write("f", first).unwrap();
    appended.iter().for_each(|data| fs.append("f", data).unwrap());
    fs.inner().read("f").unwrap()
}

#[track_caller]
fn assert_goes_on(disk: &MemoryFileSystem, expected: &[u8]) {
    let fs = disk.decorate(Gzip::new());
    assert!(fs.read("f").unwrap() == expected);
    assert_eq!(fs.metadata("f").unwrap().len(), expected.len() as u64);
    fs.append("f", "later").unwrap();
    assert!(disk.decorate(Gzip::new()).read("f").unwrap() == [expected, b"later"].concat());
}

/// The lengths put the edge of a sector at each place in the header of the first append.
#[test]
fn a_power_cut_loses_only_whole_unsynced_appends() {
    for len in 460..490 {
        let (disk, parts) = (linux(), [noise(len), noise(700), noise(20)]);
        disk.write("f", stored(&parts[0], &[])).unwrap();
        let work = |disk: &MemoryFileSystem| {
            let fs = disk.decorate(Gzip::new());
            fs.append("f", &parts[1]).and(fs.append("f", &parts[2])).unwrap();
        };
        for state in crash_states(&disk, work) {
            let fs = state.fork().decorate(Gzip::new());
            let found = fs.read("f").unwrap_or_else(|error| panic!("{error} after {state}"));
            assert!((1..=3).any(|count| found == parts[..count].concat()), "{state}");
            assert_goes_on(&state, &found);
        }
    }
}

#[rstest]
fn an_append_that_is_cut_anywhere_counts_as_never_made(
    #[values(MemoryFileSystem::linux(), MemoryFileSystem::windows())] disk: MemoryFileSystem,
) {
    let (sound, all) = (stored(b"kept", &[]).len(), stored(b"kept", &[b"torn"]));
    for cut in sound..all.len() {
        disk.write("f", &all[..cut]).unwrap();
        assert_goes_on(&disk, b"kept");
    }
}

#[test]
fn a_handle_that_stays_open_cuts_off_what_a_killed_process_left() {
    let fs = linux().decorate(Gzip::new());
    let mut file = appender(&fs);
    file.write_all(b"one ").and(file.flush()).unwrap();
    let torn = stored(b"", &[b"torn"]).split_off(stored(b"", &[]).len());
    fs.inner().append("f", &torn[..torn.len() - 5]).unwrap();
    file.write_all(b"two").and(file.flush()).unwrap();
    assert_goes_on(fs.inner(), b"one two");
}

#[test]
fn damage_that_no_crash_leaves_is_still_refused() {
    let (fs, first) = (linux().decorate(Gzip::new()), stored(b"kept", &[]));
    let all = stored(b"kept", &[b"flipped", b"synced later"]);
    let flipped = |at: usize| {
        let mut stored = all.clone();
        stored[at] ^= 1;
        stored
    };
    let foreign_cut = [&first[..], &first[..first.len() - 3]].concat();
    let garbage = [&first[..], b"\0\0garbage"].concat();
    for stored in
        [flipped(first.len() + 27), flipped(all.len() - 6), foreign_cut, garbage, vec![0; 600]]
    {
        fs.inner().write("f", &stored).unwrap();
        assert_eq!(kind(fs.read("f")), ErrorKind::InvalidData);
        assert_eq!(kind(fs.append("f", "lost")), ErrorKind::InvalidData);
        assert_eq!(fs.inner().read("f").unwrap(), stored);
    }
}

#[rstest]
fn padding_is_ignored_and_cut_off_before_an_append(#[values(1, 2, 400, 100_000)] zeros: usize) {
    let (disk, member) = (linux(), stored(b"text", &[]));
    let padded = [member.clone(), vec![0; zeros]].concat();
    disk.write("f", &padded).unwrap();
    assert_goes_on(&disk, b"text");
    assert_eq!(disk.read("f").unwrap()[member.len()], 0x1f);
    disk.write("f", padded.repeat(2)).unwrap();
    assert_goes_on(&disk, b"texttext");
}

#[rstest]
fn a_write_that_fails_is_stored_once(
    #[values(false, true)] takes_effect: bool,
    #[values(false, true)] can_cut: bool,
) {
    let faults = Faults::new();
    let fs = linux().decorate(faults.clone()).decorate(Gzip::new());
    let mut file = appender(&fs);
    let fault = Fault::code(ErrorCode::Io).on(Operation::Write);
    faults.add(if takes_effect { fault.after_effect().nth(1) } else { fault.nth(2) }).unwrap();
    if !takes_effect {
        faults.add(Fault::short(25)).unwrap();
    }
    if !can_cut {
        faults.add(Fault::code(ErrorCode::Io).on(Operation::SetLen)).unwrap();
    }
    file.write_all(b"one ").unwrap();
    file.sync_all().unwrap_err();
    file.write_all(b"two").unwrap();
    file.close().unwrap();
    faults.clear();
    assert_goes_on(fs.inner().inner(), b"one two");
}

#[test]
fn a_write_beyond_the_limit_fails_at_once_and_takes_nothing() {
    let fs = linux().decorate(Gzip::new().limit(1000));
    assert_eq!(kind(fs.write("f", [1; 1001])), ErrorKind::FileTooLarge);
    fs.write("f", [1; 600]).unwrap();
    let (mut first, mut second) = (appender(&fs), appender(&fs));
    assert_eq!(kind(first.write(&[2; 401])), ErrorKind::FileTooLarge);
    first.write_all(&[2; 400]).and(second.write_all(&[3])).and(first.flush()).unwrap();
    assert_eq!(kind(second.close()), ErrorKind::FileTooLarge);
    assert_eq!(fs.read("f").unwrap(), [&[1; 600][..], &[2; 400]].concat());
}

fn append_lines(disk: &dyn FileSystem, count: usize) {
    let (fs, line) = (disk.decorate(Gzip::new().level(1)), "x".repeat(2000));
    fs.write("f", "first\r\n").unwrap();
    (0..count).for_each(|_| fs.append_lines("f", [&line]).unwrap());
    assert!(
        fs.read_to_string("f").unwrap()
            == format!("first\r\n{}", format!("{line}\r\n").repeat(count))
    );
}

fn append_to_many_logs(disk: &dyn FileSystem, count: usize) {
    let fs = disk.decorate(Gzip::new().level(1));
    (0..count * 8).for_each(|n| fs.append(format!("{}", n % 80), "line").unwrap());
}

fn append_by_many_handles(disk: &dyn FileSystem, count: usize) {
    let fs = disk.decorate(Gzip::new().level(1));
    for mut file in (0..count).map(|_| appender(&fs)).collect::<Vec<_>>() {
        file.write_all(b"line").and(file.flush()).unwrap();
        assert_eq!(file.metadata().unwrap().len(), fs.open("f").unwrap().metadata().unwrap().len());
    }
}

fn append_by_two_decorators(disk: &dyn FileSystem, count: usize) {
    let mut files = [0, 1].map(|_| appender(&disk.decorate(Gzip::new().level(1))));
    (0..count).for_each(|n| files[n % 2].write_all(b"line").and(files[n % 2].flush()).unwrap());
}

fn append_and_sync_over_encryption(disk: &dyn FileSystem, count: usize) {
    let fs = disk.decorate(crate::fixtures::encryption()).decorate(Gzip::new().level(1));
    let opens = |_| {
        let mut file = appender(&fs);
        file.write_all(b"line").unwrap();
        file.sync_all().unwrap();
    };
    (0..count).for_each(opens);
}

#[rstest]
fn ten_times_the_appends_cost_at_most_fifteen_times_as_much(
    #[values(
        append_lines,
        append_to_many_logs,
        append_by_many_handles,
        append_by_two_decorators,
        append_and_sync_over_encryption
    )]
    work: fn(&dyn FileSystem, usize),
) {
    let [few, many] = [10, 100].map(|count| cost(|disk| work(disk, count)));
    assert!(many <= 15 * few, "{few} and {many}");
}

#[test]
fn one_read_spans_appends_and_the_next_finds_later_ones() {
    let (fs, mut buffer) = (linux().decorate(Gzip::new()), [0; 99]);
    fs.inner().write("f", "").unwrap();
    let file = fs.open("f").unwrap();
    assert_eq!(file.handle().read(&mut buffer).unwrap(), 0);
    fs.inner().write("f", stored(b"one ", &[b"two "])).unwrap();
    assert_eq!(file.handle().read(&mut buffer).unwrap(), 8);
    fs.append("f", "three").unwrap();
    assert_eq!(file.handle().read(&mut buffer[8..]).unwrap(), 5);
    assert_eq!(&buffer[..13], b"one two three");
}

/// The system drops what a failed sync did not write, and the next one succeeds without it.
#[rstest]
fn a_sync_that_succeeds_after_a_failed_one_covers_it_all(
    #[values(MemoryFileSystem::linux(), MemoryFileSystem::windows())] disk: MemoryFileSystem,
    #[values(false, true)] appends: bool,
    #[values(false, true)] restarts: bool,
) {
    disk.write("f", "").unwrap();
    let (durability, fs) = (disk.track_durability(), disk.clone().decorate(Gzip::new()));
    let mut file = if appends { appender(&fs) } else { fs.create("f").unwrap() };
    file.write_all(&noise(9000)).unwrap();
    disk.fail_sync(1).unwrap();
    file.sync_all().unwrap_err();
    if restarts {
        drop(file);
        file = appender(&disk.decorate(Gzip::new()));
    }
    file.write_all(b"more").unwrap();
    file.sync_all().unwrap();
    assert_goes_on(&durability.crash(), &[&noise(9000)[..], b"more"].concat());
}
