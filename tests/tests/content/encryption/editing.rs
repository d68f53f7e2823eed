//! Encrypted files change as plain ones do, and only ciphertext is stored.

use std::io::{ErrorKind, Read, Seek, SeekFrom, Write};

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rstest::rstest;
use twinfs::decorator::Gzip;
use twinfs::prelude::*;
use twinfs::{File, OpenOptions};
use twinfs_tests::backend::{Fs, disk, twin};

use super::{CHUNK, HEADER, STORED_CHUNK};
use crate::fixtures::{chmod, encryption, kind, linux, names, noise};

fn in_place(fs: &impl FileSystem) -> File {
    fs.open_with("f", OpenOptions::new().read(true).write(true).create(true)).unwrap()
}

/// At, just before or just after the edge of a chunk or of a batch of them.
fn near_an_edge() -> impl Strategy<Value = usize> {
    let chunks = prop::sample::select(vec![0, 1, 2, 15, 16, 17, 33]);
    (chunks, 0..3_usize).prop_map(|(chunks, step)| (chunks * CHUNK + step).saturating_sub(1))
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 100, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default()
    })]

    #[test]
    fn edits_at_the_edges_of_chunks_match_a_plain_file(
        edits in prop::collection::vec((0..4, near_an_edge(), near_an_edge()), 1..8),
    ) {
        let (fs, bare) = (linux().decorate(encryption()), linux());
        let (handles, plain) = ([in_place(&fs), in_place(&fs)], in_place(&bare));
        for (step, (edit, offset, len)) in edits.into_iter().enumerate() {
            let data = noise(len);
            let apply = |fs: &dyn FileSystem, file: &File| match edit {
                0 => file.write_all_at(&data, offset as u64),
                1 => file.set_len(offset as u64),
                2 => fs.append("f", &data),
                _ => fs.write("f", &data),
            };
            apply(&fs, &handles[step % 2]).and(apply(&bare, &plain)).unwrap();
            let read = |file: &File| {
                let mut buffer = vec![0xee; len];
                (file.read_at(&mut buffer, offset as u64).unwrap(), buffer)
            };
            prop_assert!(read(&handles[1 - step % 2]) == read(&plain));
            prop_assert!(fs.read("f").unwrap() == bare.read("f").unwrap());
            prop_assert_eq!(fs.metadata("f").unwrap().len(), plain.metadata().unwrap().len());
        }
    }
}

#[rstest]
fn no_route_stores_plaintext(#[values(twin(), disk())] inner: Fs) {
    let (fs, secret) = (inner.decorate(encryption()), "the plaintext ".repeat(2000));
    fs.write("written", &secret).unwrap();
    fs.append("appended", &secret).unwrap();
    fs.write_atomic("replaced", &secret).unwrap();
    fs.copy("written", "copied").unwrap();
    in_place(&fs).write_all_at(secret.as_bytes(), 0).unwrap();
    let mut unfinished = fs.create_atomic("unfinished").unwrap();
    unfinished.write_all(secret.as_bytes()).unwrap();

    let names = names(&fs, "/");
    assert_eq!(names.len(), 6);
    for name in names {
        assert_eq!(fs.read_to_string(&name).unwrap(), secret);
        assert!(!fs.inner().read(&name).unwrap().windows(9).any(|bytes| bytes == b"plaintext"));
    }
    assert!(fs.open("written").unwrap().into_std().is_err());
}

#[test]
fn every_file_gets_a_new_id_and_every_chunk_write_a_new_nonce() {
    let fs = linux().decorate(encryption());
    let mut seen = std::collections::HashSet::new();
    for _ in 0..3 {
        fs.write("f", "old").unwrap();
        assert!(seen.insert(fs.inner().read("f").unwrap()[8..40].to_vec()));
        // Each write is long enough to fill the journal, so the first chunks reach their homes.
        for chunks in 150..153 {
            in_place(&fs).write_all_at(&vec![0; chunks * CHUNK], 0).unwrap();
            let stored = fs.inner().read("f").unwrap();
            let mut homes = stored[HEADER..].chunks(STORED_CHUNK).take(64);
            assert!(homes.all(|it| seen.insert(it[..12].to_vec())));
        }
    }
}

#[rstest]
fn a_huge_gap_is_refused_at_once(#[values(twin(), disk())] inner: Fs) {
    let fs = inner.decorate(encryption());
    fs.write("f", "kept").unwrap();
    let mut file = in_place(&fs);
    assert_eq!(kind(file.set_len(1 << 40)), ErrorKind::FileTooLarge);
    assert_eq!(kind(file.set_len(i64::MAX as u64)), ErrorKind::FileTooLarge);
    assert_eq!(kind(file.set_len(u64::MAX)), ErrorKind::InvalidInput);
    assert_eq!(kind(file.write_at(b"x", i64::MAX as u64 - 1)), ErrorKind::FileTooLarge);
    assert_eq!(kind(file.write_at(b"x", u64::MAX)), ErrorKind::InvalidInput);
    assert_eq!(file.read_at(&mut [0], i64::MAX as u64 - 1).unwrap(), 0);
    file.seek(SeekFrom::Start(1 << 40)).unwrap();
    assert_eq!(file.read(&mut [0]).unwrap(), 0);
    assert_eq!(kind(file.write(b"x")), ErrorKind::FileTooLarge);
    assert_eq!(fs.read("f").unwrap(), b"kept");
}

#[test]
fn the_largest_gap_can_be_set() {
    let fs = linux().decorate(encryption().max_gap(10));
    let file = in_place(&fs);
    file.set_len(10).unwrap();
    assert_eq!(kind(file.set_len(21)), ErrorKind::FileTooLarge);
    file.write_all_at(&[1; 30], 20).unwrap();
    assert_eq!(fs.read("f").unwrap(), [&[0; 20][..], &[1; 30]].concat());
}

#[test]
fn a_file_that_may_not_be_read_can_be_replaced_but_not_changed() {
    let (fs, plain) = (linux().decorate(encryption()), noise(40 * CHUNK + 7));
    fs.write("f", "old").unwrap();
    chmod(&fs, "f", 0o200);
    let mut file = fs.create("f").unwrap();
    plain.chunks(150_000).for_each(|piece| file.write_all(piece).unwrap());
    assert_eq!(fs.metadata("f").unwrap().len(), plain.len() as u64);

    assert_eq!(kind(file.write_at(b"x", 0)), ErrorKind::PermissionDenied);
    assert_eq!(kind(fs.append("f", "x")), ErrorKind::PermissionDenied);
    assert_eq!(kind(fs.read("f")), ErrorKind::PermissionDenied);
    chmod(&fs, "f", 0o600);
    assert!(fs.read("f").unwrap() == plain);
}

#[test]
fn a_handle_that_cannot_read_does_not_spoil_what_another_wrote() {
    let fs = linux().decorate(encryption());
    fs.write("f", "").unwrap();
    chmod(&fs, "f", 0o200);
    let mut first = fs.create("f").unwrap();
    first.write_all(b"one").unwrap();
    fs.write("f", "two").unwrap();
    assert_eq!(kind(first.write(b"!")), ErrorKind::PermissionDenied);
    chmod(&fs, "f", 0o600);
    assert_eq!(fs.read("f").unwrap(), b"two");
}

#[rstest]
fn a_stream_stores_the_same_format(#[values(0, 1, CHUNK, 2 * CHUNK + 1)] len: usize) {
    let (streams, plain) = (linux().decorate(Gzip::new()).decorate(encryption()), noise(len));
    let mut file = streams.create("f").unwrap();
    plain.chunks(3000).for_each(|piece| file.write_all(piece).unwrap());
    drop(file);
    assert_eq!(streams.read("f").unwrap(), plain);

    let in_place = linux().decorate(encryption());
    in_place.inner().write("f", streams.inner().read("f").unwrap()).unwrap();
    assert_eq!(in_place.read("f").unwrap(), plain);
}

#[test]
fn ending_a_stream_spoils_no_set_id_bit_and_no_time() {
    let fs = linux().decorate(Gzip::new()).decorate(encryption());
    let mut options = OpenOptions::new();
    options.write(true).create(true).mode(0o4700);
    fs.open_with("empty", &options).unwrap().close().unwrap();
    let mut file = fs.open_with("written", &options).unwrap();
    file.write_all(b"text").unwrap();
    file.set_modified(std::time::UNIX_EPOCH).and(file.close()).unwrap();

    let [empty, written] = ["empty", "written"].map(|path| fs.metadata(path).unwrap());
    assert_eq!([&empty, &written].map(|it| it.permissions().bits() & 0o7777), [0o4700, 0o700]);
    assert_eq!(written.modified().unwrap(), std::time::UNIX_EPOCH);
}
