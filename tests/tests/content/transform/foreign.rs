//! The formats that `gzip` reads beside its own.

use std::io::ErrorKind;

use rstest::rstest;
use twinfs::decorator::Gzip;
use twinfs::prelude::*;

use crate::fixtures::{kind, linux, noise};

const TEXT: &str = "to be or not to be, that is the question; ";

/// Three times the text in each format, in hexadecimal, with what a message calls it.
const SAMPLES: [(&str, &str); 4] = [
    (
        "a .Z file",
        "1f9d9074de80105306c41b3920dcbca10322e0c0322c1aa209c330cd1c8905e3d42933874e9a376e76341448\
        d02042850c1d128c486762c58b2d336eecf831e4c88726132ebcb952224510163182d0c8d1234891",
    ),
    (
        "a file of `pack`",
        "1f1e0000007e06000102040700206f74656869732c3b61626e717572b322700cb2f66440f547767eaa663a3d\
        685176644e01965ecc881ea8eecfd54cc747ad0a2ecc89c032cbd99103d51dd9faa998e8f5a14582",
    ),
    (
        "an LZH file",
        "1fa000143a6d6d40e833486881410613c13d3ca08d1562e3533e40f2580089db7334dc0c6033057d0f4489cc\
        7648c3438010458adb0d58159987ef3c900000",
    ),
    (
        "a zip archive",
        "504b0304140008000800100f945d00000000000000000000000001000000662bc957484a55c82f52c8cb2f51\
        28017174144a32124b14328b8174aa4261696a7149667e9e354492ca2a01504b07081d1c728e2b0000007e00\
        0000504b01021403140008000800100f945d1d1c728e2b0000007e0000000100000000000000000000008001\
        0000000066504b050600000000010001002f0000005a0000000000",
    ),
];

fn sample(index: usize) -> Vec<u8> {
    let hex = SAMPLES[index].1;
    (0..hex.len()).step_by(2).map(|at| u8::from_str_radix(&hex[at..at + 2], 16).unwrap()).collect()
}

fn read(stored: &[u8], limit: u64) -> twinfs::Result<Vec<u8>> {
    let fs = linux().decorate(Gzip::new().limit(limit));
    fs.inner().write("f", stored).and_then(|()| fs.read("f"))
}

#[rstest]
fn each_is_read_and_replaced_but_not_appended_to(#[values(0, 1, 2, 3)] index: usize) {
    let fs = linux().decorate(Gzip::new());
    fs.inner().write("f", sample(index)).unwrap();
    assert_eq!(fs.read_to_string("f").unwrap(), TEXT.repeat(3));
    assert_eq!(fs.metadata("f").unwrap().len(), 126);
    assert_eq!(kind(read(&sample(index), 125)), ErrorKind::FileTooLarge);

    let error = fs.append("f", "lost").unwrap_err();
    let reason = format!("{} can be read and replaced, but not appended to", SAMPLES[index].0);
    assert_eq!((error.kind(), error.cause().to_string()), (ErrorKind::Unsupported, reason));
    assert_eq!(fs.inner().read("f").unwrap(), sample(index));
    fs.write("f", "new").unwrap();
    assert_eq!(fs.read("f").unwrap(), b"new");
}

#[cfg(unix)]
#[rstest]
fn gzip_reads_the_samples_alike(#[values(0, 1, 2, 3)] index: usize) {
    if !twinfs_tests::tools::lacks("gzip", &["--version"]) && cfg!(target_os = "linux") {
        assert_eq!(super::gzip::run_gzip("-dc", &sample(index)), TEXT.repeat(3).as_bytes());
    }
}

/// The content is long enough for the widest codes, and for `compress` to empty its table.
#[cfg(unix)]
#[rstest]
#[case("compress", &["-cf"])]
#[case("compress", &["-cf", "-b", "10"])]
#[case("zip", &["-q", "-", "-"])]
#[case("zip", &["-q", "-fz-", "-", "-"])]
fn what_a_real_tool_writes_is_read(#[case] tool: &str, #[case] flags: &[&str]) {
    if twinfs_tests::tools::lacks(tool, &[if tool == "zip" { "-v" } else { "-V" }]) {
        return;
    }
    let plain = [TEXT.repeat(3000).into(), noise(150_000), vec![0; 99_999]].concat();
    let input = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&input, &plain).unwrap();
    let run = std::process::Command::new(tool).args(flags).stdin(input.reopen().unwrap()).output();
    assert!(read(&run.unwrap().stdout, 1 << 20).unwrap() == plain);
}

#[test]
fn a_member_of_the_earliest_gzip_is_read_and_another_format_may_follow() {
    let fs = linux().decorate(Gzip::new());
    let mut stored = fs.write("f", "first ").and_then(|()| fs.inner().read("f")).unwrap();
    stored[1] = 0x9e;
    let found = read(&[stored, sample(0)].concat(), 999).unwrap();
    assert_eq!(found, format!("first {}", TEXT.repeat(3)).as_bytes());
}

#[rstest]
#[case(|zip: &mut Vec<u8>| zip[6] |= 1, "the file is an encrypted zip archive")]
#[case(|zip: &mut Vec<u8>| zip[8] = 12, "the file is a zip archive that is neither stored nor deflated")]
#[case(|zip: &mut Vec<u8>| zip[78] ^= 1, "the entry of the zip archive is damaged")]
#[case(|zip: &mut Vec<u8>| *zip = zip[..90].repeat(2), "the file is a zip archive of several entries")]
fn a_zip_that_is_no_single_file_says_what_it_is(
    #[case] edit: fn(&mut Vec<u8>),
    #[case] reason: &str,
) {
    let mut zip = sample(3);
    edit(&mut zip);
    let error = read(&zip, 999).unwrap_err();
    assert_eq!((error.kind(), &*error.cause().to_string()), (ErrorKind::InvalidData, reason));
}

#[rstest]
fn mutated_input_gives_content_or_a_refusal(#[values(0, 1, 2, 3)] index: usize) {
    let (mut random, mut refused) = (fastrand::Rng::with_seed(index as u64), 0);
    let rounds = twinfs::testing::script::variable("TWINFS_MUTATIONS").unwrap_or(1500);
    for _ in 0..rounds {
        let mut stored = sample(index);
        for _ in 0..random.usize(1..4) {
            let at = random.usize(2..stored.len());
            match random.u8(..4) {
                0 => stored[at] = random.u8(..),
                1 => stored[at] ^= 1 << random.u8(..8),
                2 => stored.truncate(at + 1),
                _ => drop(stored.splice(at..at, vec![random.u8(..); random.usize(..40)])),
            }
        }
        if let Err(error) = read(&stored, 20_000) {
            let kinds = [ErrorKind::InvalidData, ErrorKind::FileTooLarge];
            assert!(kinds.contains(&error.kind()), "{error} for {stored:02x?}");
            refused += 1;
        }
    }
    assert!(0 < refused && refused < rounds);
}
