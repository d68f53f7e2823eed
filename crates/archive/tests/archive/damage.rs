//! Damaged archives.

use std::io::ErrorKind;

use rstest::rstest;
use twinfs::archive::Format::{self, Tar, TarGz, Zip};
use twinfs::archive::{self, ArchiveFileSystem};
use twinfs::prelude::*;
use twinfs::{MemoryFileSystem, Result};

use crate::crafted::Item::File;
use crate::crafted::{craft, gzip, patch, pax_header};
use crate::raw_zip::RawEntry;
use crate::sample::{describe, holding, noise, pack, paths, unpack};

fn complaint(archive: &[u8], to: &dyn FileSystem) -> String {
    let error = unpack(archive, to, true).unwrap_err();
    assert_eq!((error.kind(), error.path()), (ErrorKind::InvalidData, Some("archive".as_ref())));
    error.cause().to_string()
}

#[test]
fn a_wrong_checksum_names_the_entry_and_leaves_the_old_file() -> Result<()> {
    let mut archive = craft(Zip, &[File("good", b"fine"), File("d/bad", b"content")]);
    patch(&mut archive, b"content", b"contant");
    let fs = MemoryFileSystem::linux();
    fs.create_dir_all("out/d")?;
    fs.write("out/d/bad", "old")?;

    let expected = r#"entry "d/bad": the content has the wrong checksum"#;
    assert_eq!(complaint(&archive, &fs), expected);
    assert_eq!(paths(&fs, "out")?, ["out/d", "out/d/bad", "out/good"]);
    assert_eq!(fs.read("out/d/bad")?, b"old");

    let opened = ArchiveFileSystem::new(&holding(&archive), "archive")?;
    let file = opened.open("d/bad")?;
    for _ in 0..2 {
        assert_eq!(file.read_at(&mut [0; 7], 0).unwrap_err().cause().to_string(), expected);
    }
    assert_eq!(opened.read("good")?, b"fine");
    Ok(())
}

#[test]
fn content_that_outgrows_its_recorded_size_is_cut_off() -> Result<()> {
    let fs = MemoryFileSystem::linux();
    fs.write("bomb", vec![0; 0x0012_3456])?;
    let mut archive = pack(&fs, "/", Zip)?;
    patch(&mut archive, &0x0012_3456_u32.to_le_bytes(), &10_u32.to_le_bytes());

    let expected = r#"entry "bomb": the content is longer than its recorded size"#;
    assert_eq!(complaint(&archive, &fs), expected);
    assert_eq!(paths(&fs, "out")?, [""; 0]);
    Ok(())
}

#[rstest]
#[case::in_a_file(Tar, 5000, r#"entry "b": the content is shorter than its recorded size"#)]
#[case::in_a_header(Tar, 1100, r#"after entry "a": the tar is cut short within a header"#)]
#[case::between_entries(
    Tar,
    1024,
    r#"after entry "a": the tar is cut short: it has no end marker"#
)]
#[case::gzipped(TarGz, 5000, r#"entry "b": "#)]
#[case::zip(Zip, 5000, "not a readable zip: ")]
fn an_archive_that_is_cut_short_says_where_and_leaves_no_half_file(
    #[case] format: Format,
    #[case] len: usize,
    #[case] expected: &str,
) -> Result<()> {
    let archive = craft(format, &[File("a", b"1"), File("b", &noise(10_000))]);
    let fs = MemoryFileSystem::linux();

    let extracting = complaint(&archive[..len], &fs);
    let opening = ArchiveFileSystem::new(&holding(&archive[..len]), "archive").unwrap_err();
    for words in [extracting, opening.cause().to_string()] {
        assert!(words.starts_with(expected), "{words}");
    }
    assert!(!fs.exists("out/b")?);
    Ok(())
}

/// The end of the inner zip is the last that is left, and would pass for that of the outer one.
#[rstest]
fn a_zip_that_is_cut_short_is_not_taken_for_a_zip_among_its_files(#[values(0, 1)] files: usize) {
    let inner = craft(Zip, &[File("inner", b"1")][..files]);
    let outer = craft(Zip, &[File("inner.zip", &inner), File("rest", &noise(3000))]);
    let words = complaint(&outer[..2000], &MemoryFileSystem::linux());
    assert!(words.starts_with("not a readable zip: "), "{words}");
}

#[test]
fn nor_is_a_tar_taken_for_one() {
    let mut archive = craft(Tar, &[File("inner.zip", &craft(Zip, &[File("inner", b"1")]))]);
    let fs = holding(&archive);
    let error = archive::extract_zip(&fs, "archive", &fs, "out").unwrap_err();
    assert_eq!(error.cause().to_string(), "it starts as a tar, not as a zip");

    archive[0] ^= 1;
    let expected = "after the start: a header of the tar has the wrong checksum";
    assert_eq!(complaint(&archive, &fs), expected);
}

#[rstest]
#[case(0, "it is cut short, or its end is damaged")]
#[case(1, "its directory has more entries than it counts")]
fn a_count_that_is_too_low_does_not_hide_entries_of_a_zip(#[case] count: u8, #[case] words: &str) {
    let mut archive = craft(Zip, &[File("a", b"1"), File("b", b"2")]);
    let end = archive.len() - 22;
    (archive[end + 8], archive[end + 10]) = (count, count);
    let expected = format!("not a readable zip: {words}");
    assert_eq!(complaint(&archive, &MemoryFileSystem::linux()), expected);
}

#[rstest]
#[case::wrong_length("99 path=the real name\n", "after the start: a pax record is malformed")]
#[case::no_number("12 size=1e3\n", "after the start: a pax record is malformed")]
#[case::no_map("21 GNU.sparse.size=9\n", r#"entry "a": a sparse file lacks its size or its map"#)]
#[case::beyond_the_end("21 GNU.sparse.size=9\n22 GNU.sparse.map=9,1\n", BAD_MAP)]
#[case::more_than_is_stored("21 GNU.sparse.size=9\n22 GNU.sparse.map=0,2\n", BAD_MAP)]
#[case::out_of_order("21 GNU.sparse.size=9\n26 GNU.sparse.map=5,1,2,0\n", BAD_MAP)]
#[case::half_a_pair("21 GNU.sparse.size=9\n24 GNU.sparse.map=0,0,1\n", BAD_MAP)]
fn a_pax_header_that_makes_no_sense_is_not_passed_over(#[case] records: &str, #[case] words: &str) {
    let archive = [pax_header(records), craft(Tar, &[File("a", b"1")])].concat();
    assert_eq!(complaint(&archive, &MemoryFileSystem::linux()), words);
}

const BAD_MAP: &str = r#"entry "a": the map of the sparse file does not fit its content"#;

#[rstest]
#[case(b"7z\xbc\xaf\x27\x1c\0\x04", ErrorKind::Unsupported, "7z is not supported")]
#[case(b"Salted__12345678", ErrorKind::Unsupported, "it is encrypted with OpenSSL, and must")]
#[case(b"PK\x07\x08PK\x03\x04", ErrorKind::Unsupported, "it is one of several pieces")]
#[case(&RawEntry { method: 6, content: vec![0], ..RawEntry::unix("a") }.alone(), ErrorKind::Unsupported, "by Implode")]
#[case(b"", ErrorKind::InvalidData, "it is no archive, but an empty file")]
#[case(b"\n<!DOCTYPE html><p>404", ErrorKind::InvalidData, "it is no archive, but a web page")]
#[case(&[b"MZ", &craft(Zip, &[])[..], b"."].concat(), ErrorKind::InvalidData, "but a program")]
#[case(b"Not found\n", ErrorKind::InvalidData, "it is no archive, but text")]
#[case(&gzip(b"a log\n"), ErrorKind::InvalidData, "it is a .gz that holds no tar, but text")]
#[case(&gzip(&craft(Zip, &[File("a", b"")])), ErrorKind::InvalidData, "holds no tar, but a zip")]
fn what_cannot_be_read_says_what_it_is(
    #[case] bytes: &[u8],
    #[case] kind: ErrorKind,
    #[case] words: &str,
) {
    let error = unpack(bytes, &MemoryFileSystem::linux(), false).unwrap_err();
    assert!(error.kind() == kind && error.to_string().contains(words), "{error:?}");
}

#[test]
fn a_zeroed_header_does_not_pass_for_the_end_of_a_tar() {
    let mut archive = craft(Tar, &[File("a", b"1"), File("b", b"2"), File("c", b"3")]);
    archive[1024..2048].fill(0);

    let expected = r#"after entry "a": data follows the end marker of the tar"#;
    assert_eq!(complaint(&archive, &MemoryFileSystem::linux()), expected);
    let opening = ArchiveFileSystem::new(&holding(&archive), "archive").unwrap_err();
    assert_eq!(opening.cause().to_string(), expected);
}

#[test]
fn the_checksum_at_the_very_end_of_a_gzipped_tar_is_checked() {
    let mut archive = craft(TarGz, &[File("a", b"1")]);
    let crc = archive.len() - 8;
    archive[crc] ^= 1;
    let words = complaint(&archive, &MemoryFileSystem::linux());
    assert!(words.contains(r#"entry "a": corrupt gzip stream"#), "{words}");
}

#[rstest]
fn what_is_no_archive_is_refused_by_every_format_and_creates_nothing(
    #[values(0, 10, 5000)] len: usize,
) -> Result<()> {
    let fs = holding(&noise(len));
    let outcomes = [
        archive::extract_zip(&fs, "archive", &fs, "out"),
        archive::extract_tar(&fs, "archive", &fs, "out"),
        archive::extract_tar_gz(&fs, "archive", &fs, "out"),
    ];
    assert_eq!(outcomes.map(|outcome| outcome.unwrap_err().kind()), [ErrorKind::InvalidData; 3]);
    assert!(!fs.exists("out")?);
    Ok(())
}

/// Neither format protects all of its fields, so a change may pass. It must never panic or hang,
/// and the content of a file that passes a checksum must be right.
#[rstest]
fn no_single_damaged_byte_panics_or_gets_past_a_checksum(
    #[values(Zip, Tar, TarGz)] format: Format,
) -> Result<()> {
    let source = MemoryFileSystem::linux();
    source.create_dir("d")?;
    source.write("d/file", "some content, some content")?;
    source.symlink("d/file", "link")?;
    let archive = pack(&source, "/", format)?;

    let mut refusals = 0;
    for at in (0..archive.len()).filter(|at| format != Tar || archive[*at] != 0) {
        let mut damaged = archive.clone();
        damaged[at] ^= 0xff;
        let fs = MemoryFileSystem::linux();
        match unpack(&damaged, &fs, false).and_then(|_| fs.read("out/d/file")) {
            Ok(content) => assert!(format == Tar || content == b"some content, some content"),
            Err(_) => refusals += 1,
        }
        let _ =
            ArchiveFileSystem::new(&holding(&damaged), "archive").and_then(|it| describe(&it, "/"));
    }
    assert!(refusals > 100, "{refusals}");
    Ok(())
}
