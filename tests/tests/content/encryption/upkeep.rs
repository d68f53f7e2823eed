//! Old keys, rotation, checking and salvage.

use std::io::ErrorKind;
use std::time::UNIX_EPOCH;

use twinfs::decorator::{Decorated, DecryptFailure, Encryption, Key};
use twinfs::prelude::*;
use twinfs::testing::{Fault, Faults, crash_states};
use twinfs::{ErrorCode, FileTimes, MemoryFileSystem, OpenOptions};

use super::{CHUNK, HEADER, STORED_CHUNK};
use crate::fixtures::{chmod, encryption, kind, linux, names, noise};

const FILES: [(&str, usize); 3] = [("/d/a", 10), ("/d/log", 9000), ("/d/sub/b", 0)];

fn new_key() -> Encryption {
    Encryption::new(Key::from_bytes([8; 32]))
}

fn both_keys() -> Encryption {
    new_key().old_key(Key::from_bytes([6; 32])).old_key(Key::from_bytes([7; 32]))
}

fn under_the_old_key() -> MemoryFileSystem {
    let fs = linux().decorate(encryption());
    fs.create_dir_all("/d/sub").and(fs.symlink("a", "/d/link")).unwrap();
    for (path, len) in FILES {
        if path == "/d/log" { fs.append(path, noise(len)) } else { fs.write(path, noise(len)) }
            .unwrap();
    }
    fs.into_inner()
}

#[track_caller]
fn assert_whole(fs: &impl FileSystem) {
    FILES.iter().for_each(|&(path, len)| assert!(fs.read(path).unwrap() == noise(len)));
}

#[test]
fn an_old_key_opens_its_files_and_new_ones_get_the_current_key() {
    let fs = under_the_old_key().decorate(both_keys());
    assert_whole(&fs);
    fs.append("/d/log", "more").and(fs.write("/d/a", "replaced")).unwrap();
    let strict = fs.inner().decorate(new_key());
    assert_eq!(strict.read("/d/a").unwrap(), b"replaced");
    let error = strict.read("/d/log").unwrap_err();
    assert_eq!(DecryptFailure::of(&error), Some(DecryptFailure::WrongKey));
}

#[test]
fn rotation_keeps_all_but_the_key() {
    let fs = under_the_old_key().decorate(both_keys());
    chmod(&fs, "/d/a", 0o440);
    fs.set_times("/d/a", FileTimes::new().set_modified(UNIX_EPOCH)).unwrap();
    fs.set_xattr("/d/log", "user.tag", "kept").unwrap();
    assert_eq!(
        [fs.rotate_key("/d/link"), fs.rotate_key("/d"), fs.rotate_key("/d")].map(Result::unwrap),
        [1, 2, 0]
    );

    let strict = fs.inner().decorate(new_key());
    assert_whole(&strict);
    let found = strict.metadata("/d/a").unwrap();
    assert_eq!(
        (found.permissions().bits() & 0o777, found.modified().unwrap()),
        (0o440, UNIX_EPOCH)
    );
    assert_eq!(strict.get_xattr("/d/log", "user.tag").unwrap().unwrap(), b"kept");
    assert!(strict.symlink_metadata("/d/link").unwrap().is_symlink());
}

fn assert_resumes(disk: MemoryFileSystem) {
    let fs = disk.decorate(both_keys());
    assert_whole(&fs);
    fs.rotate_key("/d").unwrap();
    assert_whole(&fs.inner().decorate(new_key()));
    assert_eq!(names(&fs, "/d"), ["a", "link", "log", "sub"]);
    assert_eq!(names(&fs, "/d/sub"), ["b"]);
}

#[test]
fn rotation_goes_on_after_a_power_cut_and_is_durable_when_it_returns() {
    let work = |disk: &MemoryFileSystem| disk.decorate(both_keys()).rotate_key("/d").unwrap();
    for state in crash_states(&under_the_old_key(), work).limit(100) {
        if state.had_returned() {
            assert_whole(&state.fork().decorate(new_key()));
        }
        assert_resumes(state.fork());
    }
}

#[test]
fn rotation_goes_on_after_a_kill() {
    let disk = under_the_old_key();
    for call in 1.. {
        let (disk, faults) = (disk.fork(), Faults::new());
        faults.add(Fault::code(ErrorCode::Io).from_nth(call)).unwrap();
        let outcome = disk.clone().decorate(faults).decorate(both_keys()).rotate_key("/d");
        assert_resumes(disk);
        if outcome.is_ok() {
            break;
        }
    }
}

#[test]
fn rotation_does_the_rest_and_fails_for_a_file_that_it_would_harm() {
    let fs = under_the_old_key().decorate(both_keys());
    let writer = fs.open_with("/d/a", OpenOptions::new().append(true)).unwrap();
    assert_eq!(kind(fs.rotate_key("/d")), ErrorKind::ResourceBusy);
    assert_eq!(damage(&fs.inner().clone().decorate(new_key()), "/d").len(), 1);
    drop(writer);

    let other_process = fs.inner().open("/d/a").unwrap();
    other_process.lock().unwrap();
    assert_eq!(kind(fs.rotate_key("/d")), ErrorKind::ResourceBusy);
    drop(other_process);

    fs.hard_link("/d/a", "/alias").unwrap();
    assert_eq!(kind(fs.rotate_key("/d")), ErrorKind::TooManyLinks);
    assert_whole(&fs);
}

/// What `verify` reports, of which it must also return the first.
fn damage(fs: &Decorated<MemoryFileSystem, Encryption>, path: &str) -> Vec<twinfs::Error> {
    let mut found = Vec::new();
    let outcome = fs.verify(path, |error| found.push(error));
    assert_eq!(outcome.err().map(|it| it.to_string()), found.first().map(|it| it.to_string()));
    found
}

#[test]
fn rotation_passes_over_a_file_that_a_crash_left_without_a_header() {
    let fs = under_the_old_key().decorate(both_keys());
    fs.inner().write("/d/empty", "").and(fs.inner().write("/d/zeros", [0; HEADER])).unwrap();
    assert_eq!(fs.rotate_key("/d").unwrap(), 3);
}

fn flip(fs: &impl FileSystem, path: &str, offset: usize) {
    let mut stored = fs.read(path).unwrap();
    stored[offset] ^= 1;
    fs.write(path, stored).unwrap();
}

#[test]
fn verify_names_each_file_that_cannot_be_read_and_why() {
    let fs = under_the_old_key().decorate(encryption());
    assert!(damage(&fs, "/d").is_empty());
    flip(fs.inner(), "/d/a", HEADER + 20);
    fs.inner().write("/d/plain", "text").unwrap();
    fs.inner().write("/d/sub/later", [&b"\x89twinfs\x09"[..], &[1; 99]].concat()).unwrap();
    fs.inner().decorate(new_key()).write("/d/sub/theirs", "text").unwrap();
    assert!(damage(&fs, "/d/log").is_empty());

    let found = damage(&fs, "/d");
    let found: Vec<_> = (found.iter())
        .map(|it| (it.path().unwrap().to_str().unwrap(), DecryptFailure::of(it).unwrap()))
        .collect();
    let expected = [
        ("/d/a", DecryptFailure::Damaged),
        ("/d/plain", DecryptFailure::NotEncrypted),
        ("/d/sub/later", DecryptFailure::LaterFormat),
        ("/d/sub/theirs", DecryptFailure::WrongKey),
    ];
    assert_eq!(found, expected);
    assert_eq!(DecryptFailure::of(&fs.verify("/missing", |_| ()).unwrap_err()), None);
}

#[test]
fn salvage_saves_each_sound_chunk_at_its_offset() {
    let (fs, plain) = (linux().decorate(encryption()), noise(5 * CHUNK + 7));
    let salvage = || {
        let mut saved = Vec::new();
        let lost = fs.salvage("f", &mut saved).unwrap();
        (lost.into_iter().map(|it| (it.start, it.end)).collect::<Vec<_>>(), saved)
    };
    fs.write("f", &plain).unwrap();
    assert!(salvage() == (vec![], plain.clone()));

    [1, 2, 5].iter().for_each(|chunk| flip(fs.inner(), "f", HEADER + chunk * STORED_CHUNK + 13));
    let (chunk, mut expected) = (CHUNK as u64, plain[..5 * CHUNK].to_vec());
    expected[CHUNK..3 * CHUNK].fill(0);
    assert!(salvage() == (vec![(chunk, 3 * chunk), (5 * chunk, u64::MAX)], expected));
}

#[test]
fn damage_to_appends_that_were_never_synced_is_reported() {
    let fs = linux().decorate(encryption());
    fs.append("long", vec![1; 2 << 20]).and(fs.append("short", noise(3 * CHUNK))).unwrap();
    ["long", "short"].iter().for_each(|path| flip(fs.inner(), path, HEADER + STORED_CHUNK + 99));
    assert_eq!(kind(fs.read("long")), ErrorKind::InvalidData);
    assert_eq!(damage(&fs, "/").len(), 2);
    assert_eq!(fs.salvage("short", std::io::sink()).unwrap().pop(), Some(CHUNK as u64..u64::MAX));
}

/// Rotates the tree between the first opening of a file for writing and its first use.
#[derive(Debug)]
struct RotatesMeanwhile(std::sync::Once);

impl twinfs::decorator::Decorator for RotatesMeanwhile {
    fn open_file(
        &self,
        inner: &dyn FileSystem,
        path: &std::path::Path,
        how: &OpenOptions,
    ) -> twinfs::Result<twinfs::File> {
        let file = inner.open_file(path, how);
        self.0.call_once(|| assert_eq!(inner.decorate(both_keys()).rotate_key("/d").unwrap(), 3));
        file
    }
}

#[test]
fn an_append_that_races_a_rotation_goes_to_the_new_file() {
    let disk = under_the_old_key();
    let fs = disk.clone().decorate(RotatesMeanwhile(std::sync::Once::new())).decorate(both_keys());
    fs.append("/d/a", "more").unwrap();
    assert!(disk.decorate(new_key()).read("/d/a").unwrap() == [&noise(10)[..], b"more"].concat());
}
