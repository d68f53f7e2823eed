//! Whatever is done to the stored bytes is noticed, and named.

use std::io::{ErrorKind, Read};

use rstest::rstest;
use twinfs::decorator::{Encryption, Gzip, Key};
use twinfs::prelude::*;
use twinfs::{Error, OpenOptions};

use super::{CHUNK, HEADER, STORED_CHUNK};
use crate::fixtures::{encryption, kind, linux, noise};

fn sealed(plain: &[u8]) -> Vec<u8> {
    let fs = linux().decorate(encryption());
    fs.write("f", plain).unwrap();
    fs.inner().read("f").unwrap()
}

/// What a file that is stored like this gives before it fails, and why it fails.
fn refusal(stored: &[u8]) -> (Vec<u8>, String) {
    let fs = linux().decorate(encryption());
    fs.inner().write("f", stored).unwrap();
    let mut given = Vec::new();
    let error = fs.open("f").and_then(|mut file| Ok(file.read_to_end(&mut given)?)).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::InvalidData, "{error}");
    assert_eq!(error.path(), Some("f".as_ref()));
    (given, error.cause().to_string())
}

#[test]
fn every_flipped_bit_of_a_small_file_is_noticed() {
    let stored = sealed(b"secret");
    for bit in 0..stored.len() * 8 {
        let mut damaged = stored.clone();
        damaged[bit / 8] ^= 1 << (bit % 8);
        let expected = match bit / 8 {
            ..HEADER => "the header of the encrypted file is damaged",
            _ => "the encrypted file was cut short, or its last chunk was changed",
        };
        assert_eq!(refusal(&damaged), (vec![], expected.into()), "bit {bit}");
    }
}

#[rstest]
#[case::flipped(|body: &mut [u8]| body[STORED_CHUNK + 99] ^= 4, "changed, moved or taken from another file")]
#[case::zeroed(|body: &mut [u8]| body[STORED_CHUNK..2 * STORED_CHUNK].fill(0), "overwritten with zeros")]
#[case::swapped(
    |body: &mut [u8]| body[STORED_CHUNK..3 * STORED_CHUNK].rotate_left(STORED_CHUNK),
    "changed, moved or taken from another file"
)]
#[case::foreign(
    |body: &mut [u8]| {
        let other = sealed(&noise(3 * CHUNK + 5));
        body[STORED_CHUNK..].copy_from_slice(&other[HEADER + STORED_CHUNK..]);
    },
    "changed, moved or taken from another file"
)]
fn a_bad_chunk_ends_the_read_where_it_starts(#[case] harm: fn(&mut [u8]), #[case] cause: &str) {
    let plain = noise(3 * CHUNK + 5);
    let mut stored = sealed(&plain);
    harm(&mut stored[HEADER..]);
    let reason = format!("chunk 1 of the encrypted file was {cause}");
    assert_eq!(refusal(&stored), (plain[..CHUNK].to_vec(), reason));
}

#[rstest]
fn a_cut_at_any_length_is_noticed(#[values(CHUNK, CHUNK + 40)] len: usize) {
    let plain = noise(len);
    let stored = sealed(&plain);
    for cut in 0..stored.len() {
        let (given, reason) = refusal(&stored[..cut]);
        assert!(plain.starts_with(&given) && reason.contains("cut short"), "{cut}: {reason}");
    }
}

#[rstest]
fn a_cut_is_noticed_by_whoever_trusts_the_length(
    #[values(0, 1, 2)] chunks: usize,
    #[values(0, 1, 27, 28, 29)] rest: usize,
) {
    let fs = linux().decorate(encryption());
    let stored = &sealed(&noise(3 * CHUNK))[..HEADER + chunks * STORED_CHUNK + rest];
    fs.inner().write("f", stored).unwrap();
    let len = fs.metadata("f").unwrap().len();
    let exactly = fs.open("f").and_then(|file| file.read_exact_at(&mut vec![0; len as usize], 0));
    assert_eq!(kind(exactly), ErrorKind::InvalidData);
    let beyond = fs.open("f").and_then(|file| file.read_at(&mut [0], 1 << 40));
    assert_eq!(kind(beyond), ErrorKind::InvalidData);
    assert_eq!(kind(fs.append("f", "more")), ErrorKind::InvalidData);
    assert_eq!(fs.inner().read("f").unwrap(), stored);
}

#[rstest]
fn a_cut_is_noticed_in_a_stream(#[values(0, 10, HEADER, HEADER + STORED_CHUNK, 9000)] cut: usize) {
    let fs = linux().decorate(Gzip::new()).decorate(encryption());
    fs.inner().write("f", &sealed(&noise(2 * CHUNK))[..cut]).unwrap();
    assert_eq!(kind(fs.read("f")), ErrorKind::InvalidData);
}

#[rstest]
fn added_bytes_are_noticed(#[values(0, 5, CHUNK)] len: usize, #[values(1, 28, CHUNK)] more: usize) {
    let plain = noise(len);
    let (given, _) = refusal(&[sealed(&plain), vec![1; more]].concat());
    assert!(plain.starts_with(&given));
}

#[rstest]
#[case::short_text(b"plain".to_vec(), "the file is not encrypted")]
#[case::long_text(b"plain".repeat(99), "the file is not encrypted")]
#[case::zeros(vec![0; 65], "the file is not encrypted")]
#[case::later_format(
    [&b"\x89twinfs\x03"[..], &[0; 99]].concat(),
    "the file is encrypted in format 3, which only a later release can open"
)]
#[case::other_key(
    {
        let fs = linux().decorate(Encryption::new(Key::from_bytes([8; 32])));
        fs.write("f", "theirs").and_then(|()| fs.inner().read("f")).unwrap()
    },
    "the file is encrypted with another key"
)]
fn a_foreign_file_is_refused_and_left_alone(#[case] stored: Vec<u8>, #[case] reason: &str) {
    let fs = linux().decorate(encryption());
    fs.inner().write("f", &stored).unwrap();
    fs.write("target", "kept").unwrap();
    for options in [
        OpenOptions::new().read(true),
        OpenOptions::new().write(true),
        OpenOptions::new().read(true).write(true).create(true),
        OpenOptions::new().append(true).create(true),
    ] {
        let error: Error = fs.open_with("f", options).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::InvalidData);
        assert_eq!(error.to_string(), format!(r#"failed to open "f": {reason}"#));
    }
    assert_eq!(kind(fs.copy("f", "target")), ErrorKind::InvalidData);
    assert_eq!(fs.inner().read("f").unwrap(), stored);
    assert_eq!(fs.read("target").unwrap(), b"kept");
}

#[test]
fn a_damaged_end_can_be_cut_off() {
    let (fs, plain) = (linux().decorate(encryption()), noise(2 * CHUNK + 50));
    fs.inner().write("f", &sealed(&plain)[..HEADER + 2 * STORED_CHUNK + 40]).unwrap();
    let file = fs.open_with("f", OpenOptions::new().write(true)).unwrap();
    file.set_len(2 * CHUNK as u64).unwrap();
    assert_eq!(fs.read("f").unwrap(), plain[..2 * CHUNK]);
}

#[test]
fn a_file_that_a_layer_underneath_refuses_can_be_replaced() {
    let fs = linux().decorate(encryption()).decorate(encryption());
    fs.inner().inner().write("f", [0; 999]).unwrap();
    fs.write("f", "new").unwrap();
    assert_eq!(fs.read("f").unwrap(), b"new");
}
