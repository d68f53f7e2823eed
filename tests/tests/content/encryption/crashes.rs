//! What was synced survives a power cut, and what had returned survives a kill.

use std::io::Write;

use rstest::rstest;
use twinfs::decorator::Recorder;
use twinfs::prelude::*;
use twinfs::testing::{Fault, Faults, crash_states};
use twinfs::{ErrorCode, File, MemoryFileSystem, OpenOptions, Operation};

use super::CHUNK;
use crate::fixtures::{encryption, linux, noise};

#[derive(Debug, Clone, Copy)]
enum Step {
    Append(usize),
    Write(usize, usize),
    SetLen(usize),
    Sync,
    /// Through a handle that only reads, of another decorator.
    SyncElsewhere,
    Reopen,
}

use Step::{Append, Reopen, SetLen, Sync, SyncElsewhere, Write as WriteAt};

const MIB: usize = 1 << 20;

/// Each starts from a file of the length before it.
const SCRIPTS: &[(usize, &[Step])] = &[
    (5000, &[Append(14), Sync, Append(4000), Append(20), Sync, Reopen, Append(9000)]),
    (CHUNK, &[Append(3 * CHUNK + 9), SyncElsewhere, Append(5 * CHUNK), Sync, Append(1)]),
    (0, &[Append(2 * CHUNK), Append(100), Append(5 * CHUNK), Append(5 * CHUNK), Sync, Append(7)]),
    (3 * CHUNK + 5, &[WriteAt(4096, 4096), Sync, WriteAt(8000, 400), WriteAt(3 * CHUNK, 90), Sync]),
    (3 * CHUNK + 5, &[SetLen(9000), Sync, SetLen(4 * CHUNK), Append(9), SetLen(CHUNK), Sync]),
    (30 * CHUNK + 5, &[WriteAt(10, 10), Sync, SetLen(CHUNK + 77), Append(5 * CHUNK), Sync]),
    (100, &[Append(50), Sync, Append(MIB + 5000), Append(5 * CHUNK), Sync, Append(3)]),
    (MIB + 99, &[WriteAt(5, MIB), Sync, WriteAt(70, 3 * CHUNK), Append(6), WriteAt(MIB, 9), Sync]),
    (CHUNK, &[Append(100), Append(9000), Append(5000), Append(20_000), Sync, Append(9000)]),
    (
        0,
        &[
            Append(7000),
            Append(1192),
            Append(30),
            SetLen(CHUNK + 9),
            Append(9000),
            Reopen,
            Append(9000),
        ],
    ),
];

fn open(fs: &impl FileSystem) -> twinfs::Result<File> {
    fs.open_with("f", OpenOptions::new().write(true))
}

/// The content before each step, and after the last.
fn versions(start: usize, steps: &[Step]) -> Vec<Vec<u8>> {
    let mut all = vec![noise(start)];
    for step in steps {
        let mut content = all[all.len() - 1].clone();
        match *step {
            Append(len) => content.extend(noise(len)),
            WriteAt(offset, len) => {
                content.resize(content.len().max(offset + len), 0);
                content[offset..offset + len].copy_from_slice(&noise(len));
            }
            SetLen(len) => content.resize(len, 0),
            Sync | SyncElsewhere | Reopen => {}
        }
        all.push(content);
    }
    all
}

/// Plays the steps up to the first that fails, and calls `done` after each other one.
fn play(inner: &dyn FileSystem, steps: &[Step], mut done: impl FnMut()) -> twinfs::Result<()> {
    let fs = inner.decorate(encryption());
    let mut file = open(&fs)?;
    for step in steps {
        match *step {
            Append(len) => file.write_all_at(&noise(len), file.metadata()?.len())?,
            WriteAt(offset, len) => file.write_all_at(&noise(len), offset as u64)?,
            SetLen(len) => file.set_len(len as u64)?,
            Sync => file.sync_data()?,
            SyncElsewhere => inner.decorate(encryption()).open("f")?.sync_all()?,
            Reopen => std::mem::replace(&mut file, open(&fs)?).close()?,
        }
        done();
    }
    file.close()
}

fn start_with(content: &[u8]) -> MemoryFileSystem {
    let disk = linux();
    disk.clone().decorate(encryption()).write("f", content).unwrap();
    disk
}

/// Requires each byte to be as in one of `versions`, and the file to go on working.
#[track_caller]
fn assert_survives(disk: &MemoryFileSystem, versions: &[Vec<u8>], context: impl Fn() -> String) {
    let fs = disk.decorate(encryption());
    let now = fs.read("f").unwrap_or_else(|error| panic!("{error} after {}", context()));
    assert!(versions.iter().any(|it| it.len() <= now.len()), "{} after {}", now.len(), context());
    for (at, block) in (0..).step_by(4096).zip(now.chunks(4096)) {
        let fits =
            |at, part: &[u8]| versions.iter().any(|it| it.get(at..at + part.len()) == Some(part));
        let is_known = fits(at, block) || (at..).zip(block).all(|(at, &byte)| fits(at, &[byte]));
        assert!(is_known, "the block at {at} after {}", context());
    }
    assert_eq!(fs.metadata("f").unwrap().len(), now.len() as u64, "{}", context());
    fs.append("f", "more").unwrap();
    let again = disk.decorate(encryption()).read("f").unwrap();
    assert!(again == [&now[..], b"more"].concat(), "{}", context());
}

#[rstest]
fn a_power_cut_keeps_what_was_synced(#[values(0, 1, 2, 3, 4, 5, 6, 7, 8, 9)] script: usize) {
    let (start, steps) = SCRIPTS[script];
    let versions = versions(start, steps);
    let work = |disk: &MemoryFileSystem| play(disk, steps, || disk.checkpoint("")).unwrap();
    let limit = std::env::var("TWINFS_CRASH_STATES").map_or(0, |it| it.parse().unwrap());
    let limit = limit.max(if versions[steps.len()].len() > MIB { 12 } else { 100 });
    for state in crash_states(&start_with(&versions[0]), work).limit(limit) {
        let done = state.checkpoints().count();
        let synced = steps[..done].iter().rposition(|it| matches!(it, Sync | SyncElsewhere));
        let possible = &versions[synced.unwrap_or(0)..=steps.len().min(done + 1)];
        assert_survives(&state, possible, || state.to_string());
    }
}

/// From some call on nothing reaches the file. Writes go in pieces, so that they are torn.
#[rstest]
fn a_kill_keeps_what_had_returned(#[values(0, 1, 2, 3, 4, 5, 6, 7, 8, 9)] script: usize) {
    let (start, steps) = SCRIPTS[script];
    let (versions, disk) = (versions(start, steps), start_with(&noise(start)));
    let (piece, stride) = if versions[steps.len()].len() > MIB { (100_000, 11) } else { (5000, 1) };
    for call in (1..).step_by(stride) {
        let (disk, faults, mut done) = (disk.fork(), Faults::new(), 0);
        faults.add(Fault::short(piece).on(Operation::Write)).unwrap();
        faults.add(Fault::code(ErrorCode::Io).from_nth(call)).unwrap();
        let outcome = play(&disk.clone().decorate(faults), steps, || done += 1);
        assert_survives(&disk, &versions[done..=steps.len().min(done + 1)], || format!("{call}"));
        if outcome.is_ok() {
            assert!(call > 20);
            break;
        }
    }
}

#[test]
fn a_kill_keeps_the_writes_to_a_new_file_that_had_returned() {
    let pieces = [100, 9000, 5 * CHUNK, 3, 6 * CHUNK + 1].map(noise);
    for call in 1.. {
        let (disk, faults, mut done) = (linux(), Faults::new(), 0);
        let mut file =
            disk.clone().decorate(faults.clone()).decorate(encryption()).create("f").unwrap();
        faults.add(Fault::short(5000).on(Operation::Write)).unwrap();
        faults.add(Fault::code(ErrorCode::Io).from_nth(call)).unwrap();
        let written = pieces.iter().try_for_each(|it| file.write_all(it).map(|()| done += 1));
        let is_whole = written.is_ok() & file.close().is_ok();
        assert_survives(&disk, &[pieces[..done].concat(), pieces.concat()], || format!("{call}"));
        if is_whole {
            break;
        }
    }
}

#[rstest]
fn a_log_that_is_cut_as_it_is_created_is_missing_or_reads_and_takes_appends(
    #[values(linux(), MemoryFileSystem::windows())] disk: MemoryFileSystem,
    #[values("f", "link")] path: &str,
) {
    disk.symlink("f", "link").unwrap();
    let work =
        |disk: &MemoryFileSystem| disk.decorate(encryption()).append(path, noise(900)).unwrap();
    for state in crash_states(&disk, work) {
        let fs = state.fork().decorate(encryption());
        let before = if fs.exists("f").unwrap() { fs.read("f").unwrap() } else { Vec::new() };
        assert!(before.is_empty() || before == noise(900), "{state}");
        fs.append("f", "more").unwrap();
        assert!(fs.read("f").unwrap() == [&before[..], b"more"].concat(), "{state}");
    }
}

#[test]
fn a_second_cut_during_recovery_loses_nothing_more() {
    let (start, steps) = SCRIPTS[5];
    let work = |disk: &MemoryFileSystem| play(disk, steps, || ()).unwrap();
    for first in crash_states(&start_with(&noise(start)), work).limit(25) {
        let before = first.fork().decorate(encryption()).read("f").unwrap();
        let versions = [before.clone(), [before, noise(700)].concat()];
        let work = |disk: &MemoryFileSystem| play(disk, &[Append(700)], || ()).unwrap();
        for second in crash_states(&first, work).limit(12) {
            assert_survives(&second, &versions, || format!("{first} and {second}"));
        }
    }
}

/// The system drops what a failed sync did not write, and the next one succeeds without it.
#[rstest]
fn a_sync_that_succeeds_after_a_failed_one_covers_it_all(#[values(0, 2, 5, 8)] script: usize) {
    let (start, steps) = SCRIPTS[script];
    for nth in 1..=4 {
        let disk = start_with(&noise(start));
        let (durability, fs) = (disk.track_durability(), disk.clone().decorate(encryption()));
        let file = open(&fs).unwrap();
        disk.fail_sync(nth).unwrap();
        for step in steps {
            let end = file.metadata().unwrap().len();
            let attempt = || match *step {
                Append(len) => file.write_all_at(&noise(len), end),
                WriteAt(offset, len) => file.write_all_at(&noise(len), offset as u64),
                SetLen(len) => file.set_len(len as u64),
                Sync | SyncElsewhere | Reopen => file.sync_all(),
            };
            attempt().or_else(|_| attempt()).unwrap();
        }
        file.sync_all().or_else(|_| file.sync_all()).unwrap();
        let expected = &versions(start, steps)[steps.len()..];
        assert_survives(&durability.crash(), expected, || format!("sync {nth}"));
    }
}

fn syncs(work: impl FnOnce(&dyn Fn() -> Box<dyn FileSystem>)) -> usize {
    let (disk, recorder) = (start_with(b"old"), Recorder::new());
    work(&|| Box::new(disk.clone().decorate(recorder.eventing()).decorate(encryption())));
    recorder.lines().iter().filter(|line| line.starts_with("sync")).count()
}

#[test]
fn a_file_written_from_start_to_end_pays_no_sync() {
    let count = syncs(|fs| {
        fs().write("f", noise(2 * MIB + 1)).unwrap();
        let mut file = fs().create("g").unwrap();
        noise(3 * MIB).chunks(7000).for_each(|piece| file.write_all(piece).unwrap());
        file.close().unwrap();
    });
    assert_eq!(count, 0);
}

#[rstest]
fn appends_pay_one_sync_together_also_from_many_decorators(#[values("f", "new")] path: &str) {
    assert_eq!(syncs(|fs| (0..300).for_each(|_| fs().append(path, "line\n").unwrap())), 1);
}

#[rstest]
fn a_long_stream_of_appends_pays_for_one_checkpoint_and_its_close(
    #[values(100, 70_000)] size: usize,
) {
    let count = syncs(|fs| {
        let mut file = fs().open_with("f", OpenOptions::new().append(true)).unwrap();
        (0..3 * MIB / size).for_each(|_| file.write_all(&vec![1; size]).unwrap());
    });
    assert_eq!(count, 1 + 3 + 1);
}
