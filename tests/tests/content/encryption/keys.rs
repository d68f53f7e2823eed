//! Making keys, and keeping them out of sight.

use std::io::{ErrorKind, Read, Write};

use twinfs::decorator::{Encryption, Gzip, Key};
use twinfs::prelude::*;

use crate::fixtures::{kind, linux};

#[test]
fn generated_keys_differ_and_can_be_kept() {
    let (key, other) = (Key::generate().unwrap(), Key::generate().unwrap());
    assert_ne!(key.expose_bytes(), other.expose_bytes());
    let (inner, kept) = (linux(), Key::from_bytes(*key.expose_bytes()));
    inner.clone().decorate(Encryption::new(key)).write("f", "text").unwrap();
    assert_eq!(inner.decorate(Encryption::new(kept)).read("f").unwrap(), b"text");
}

#[test]
fn generated_salts_differ() {
    assert_ne!(Key::generate_salt().unwrap(), Key::generate_salt().unwrap());
}

#[test]
fn an_empty_passphrase_and_a_short_salt_are_refused() {
    assert_eq!(kind(Key::from_passphrase("", "long enough")), ErrorKind::InvalidInput);
    assert_eq!(kind(Key::from_passphrase("words", "1234567")), ErrorKind::InvalidInput);
}

#[test]
fn neither_key_nor_plaintext_is_printed() {
    let encryption = Encryption::new(Key::from_bytes([171; 32]));
    let in_place = linux().decorate(encryption.clone());
    let streams = linux().decorate(Gzip::new()).decorate(encryption);
    for fs in [&in_place as &dyn FileSystem, &streams] {
        fs.write("old", [171; 99]).unwrap();
        let (mut reader, mut writer) = (fs.open("old").unwrap(), fs.create("new").unwrap());
        reader.read_exact(&mut [0; 9]).and(writer.write_all(&[171; 99])).unwrap();
        let printed = format!("{fs:?} {reader:?} {writer:?}");
        assert!(!printed.contains("171, 171") && !printed.contains("abab"), "{printed}");
    }
}
