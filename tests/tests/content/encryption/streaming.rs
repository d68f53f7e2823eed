//! Appends that go straight to their homes, whatever their size.

use std::io::Write;

use rstest::rstest;
use twinfs::decorator::Recorder;
use twinfs::prelude::*;
use twinfs::testing::{Fault, Faults};
use twinfs::{ErrorCode, OpenOptions, Operation};

use super::CHUNK;
use crate::fixtures::{cost, encryption, linux, noise};

/// Beside its own bytes, a write stores a free home and the start of one chunk, at most twice.
#[rstest]
fn a_stream_is_stored_about_once(#[values(10_000, 30_001, 200_000)] size: usize) {
    let moved = cost(|disk| {
        let mut file = disk.decorate(encryption()).create("f").unwrap();
        (0..40).for_each(|_| file.write_all(&vec![1; size]).unwrap());
    });
    assert!(moved < 41 * (size + size / 100 + 2 * CHUNK) as u64, "{moved}");
}

#[rstest]
fn a_stream_seldom_sets_the_length(#[values(1000, CHUNK / 2, CHUNK, 10_000)] size: usize) {
    let recorder = Recorder::new();
    let mut file =
        linux().decorate(recorder.eventing()).decorate(encryption()).create("f").unwrap();
    noise(200 * CHUNK).chunks(size).for_each(|piece| file.write_all(piece).unwrap());
    let count = recorder.events().iter().filter(|it| it.operation() == Operation::SetLen).count();
    assert!(count < 30, "{count}");
}

#[rstest]
fn a_stream_has_no_torn_end_at_any_time(#[values(3, 700, CHUNK - 1, 3 * CHUNK + 1)] size: usize) {
    let (fs, plain) = (linux().decorate(encryption()), noise((size * 30).max(2 * CHUNK + 9)));
    let mut file = fs.create("f").unwrap();
    for (number, piece) in plain.chunks(size).enumerate() {
        file.write_all(piece).unwrap();
        assert!((size < 700 && number % 1000 > 0) || fs.verify("f", |_| ()).is_ok());
    }
    assert!(fs.inner().decorate(encryption()).read("f").unwrap() == plain);
}

/// The other writer may be another process, which is killed with only some of its write done.
#[test]
fn a_writer_goes_on_behind_whatever_another_has_left_of_a_write() {
    for (stored, start) in (1..12).flat_map(|blocks| [(blocks * 2055, 0), (blocks * 2055, 100)]) {
        let (disk, faults) = (linux(), Faults::new());
        let mut doomed =
            disk.clone().decorate(faults.clone()).decorate(encryption()).create("f").unwrap();
        let (before, torn) = (noise(8 * CHUNK + start), noise(2 * CHUNK + 50));
        before.chunks(CHUNK).for_each(|piece| doomed.write_all(piece).unwrap());
        let fs = disk.clone().decorate(encryption());
        let mut survivor = fs.open_with("f", OpenOptions::new().append(true)).unwrap();
        assert_eq!(survivor.metadata().unwrap().len(), before.len() as u64);

        faults.add(Fault::code(ErrorCode::Io).on(Operation::Write).from_nth(2)).unwrap();
        faults.add(Fault::short(stored).on(Operation::Write)).unwrap();
        let _ = doomed.write(&torn);
        survivor.write_all(b"end").unwrap();
        let found = disk.decorate(encryption()).read("f").unwrap();
        let middle = found.strip_prefix(&before[..]).and_then(|it| it.strip_suffix(b"end"));
        assert!(middle.is_some_and(|it| torn.starts_with(it)), "{stored} after {start}");
    }
}

#[test]
fn a_write_that_fails_part_of_the_way_counts_what_it_has_stored() {
    for piece in (1..12).map(|blocks| blocks * 2055) {
        let (faults, plain) = (Faults::new(), noise(3 * CHUNK + 500));
        let fs = linux().decorate(faults.clone()).decorate(encryption());
        let mut file = fs.create("f").unwrap();
        file.write_all(&plain[..900]).unwrap();
        faults.add(Fault::code(ErrorCode::StorageFull).on(Operation::Write).from_nth(2)).unwrap();
        faults.add(Fault::short(piece).on(Operation::Write)).unwrap();
        let done = 900 + file.write(&plain[900..]).unwrap_or(0);
        faults.clear();
        assert!(fs.inner().decorate(encryption()).read("f").unwrap() == plain[..done], "{piece}");
        file.write_all(&plain[done..]).unwrap();
        assert!(fs.read("f").unwrap() == plain);
    }
}

#[test]
fn chunks_that_could_not_be_taken_back_hide_no_later_append() {
    let (faults, plain) = (Faults::new(), noise(32 * CHUNK));
    let fs = linux().decorate(faults.clone()).decorate(encryption());
    let mut file = fs.create("f").unwrap();
    file.write_all(&plain).unwrap();
    faults.add(Fault::code(ErrorCode::Io).on(Operation::Write).after_effect().nth(1)).unwrap();
    faults.add(Fault::code(ErrorCode::Io).on(Operation::SetLen)).unwrap();
    file.write(&[1; CHUNK]).unwrap_err();
    faults.clear();
    file.write_all(b"later").unwrap();
    let found = fs.inner().decorate(encryption()).read("f").unwrap();
    assert!(found.starts_with(&plain) && found[plain.len()..].starts_with(b"later"));
}

#[rstest]
fn two_decorators_take_turns_in_one_stream(#[values(CHUNK, 3 * CHUNK, 5000)] size: usize) {
    let (disk, plain) = (linux(), noise(30 * size));
    let mut options = OpenOptions::new();
    options.append(true).create(true);
    let mut files =
        [0, 1].map(|_| (&disk).decorate(encryption()).open_with("f", &options).unwrap());
    for (number, piece) in plain.chunks(size).enumerate() {
        files[usize::from(number % 9 > 6)].write_all(piece).unwrap();
    }
    assert!(disk.decorate(encryption()).read("f").unwrap() == plain);
}
