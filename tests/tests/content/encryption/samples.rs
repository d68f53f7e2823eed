//! Files of both formats, which every release must open. They are never made again.

use rstest::rstest;
use twinfs::OpenOptions;
use twinfs::decorator::{Encryption, Key};
use twinfs::prelude::*;

use crate::fixtures::linux;

fn counting_key() -> Key {
    Key::from_bytes(std::array::from_fn(|index| index as u8))
}

fn passphrase_key() -> Key {
    Key::from_passphrase("twinfs sample passphrase", "twinfs sample salt").unwrap()
}

#[rstest]
#[case("key-0.format1", counting_key(), 0)]
#[case("key-1.format1", counting_key(), 1)]
#[case("key-8192.format1", counting_key(), 8192)]
#[case("key-20000.format1", counting_key(), 20000)]
#[case("passphrase-100.format1", passphrase_key(), 100)]
#[case("edited-9000.format2", counting_key(), 9000)]
#[case("unsynced-9000.format2", counting_key(), 9000)]
#[case("streamed-9000.format2", counting_key(), 9000)]
#[case("torn-100.format2", counting_key(), 100)]
#[case("checkpoint-9000.format2", counting_key(), 9000)]
fn a_sample_opens_and_can_be_changed(#[case] name: &str, #[case] key: Key, #[case] len: usize) {
    let sample = format!("{}/samples/encryption/{name}", env!("CARGO_MANIFEST_DIR"));
    let fs = linux().decorate(Encryption::new(key));
    let plain: Vec<_> = (0..len).map(|index| (index % 251) as u8).collect();
    fs.inner().write("f", std::fs::read(sample).unwrap()).unwrap();
    assert_eq!(fs.metadata("f").unwrap().len(), len as u64);
    assert!(fs.read("f").unwrap() == plain);
    fs.append("f", "more").unwrap();
    fs.open_with("f", OpenOptions::new().write(true)).unwrap().write_all_at(b"X", 0).unwrap();
    let mut expected = [&plain[..], b"more"].concat();
    expected[0] = b'X';
    assert!(fs.read("f").unwrap() == expected);
}
