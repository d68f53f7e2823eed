//! What old and unusual tar programs write.

use std::io::ErrorKind;
use std::time::{Duration, UNIX_EPOCH};

use rstest::rstest;
use tar::{EntryType, Header};
use twinfs::archive::ArchiveFileSystem;
use twinfs::archive::Format::Tar;
use twinfs::prelude::*;
use twinfs::{MemoryFileSystem, Result};

use crate::crafted::Item::File;
use crate::crafted::{craft, gzip, pax_header, tar_header};
use crate::sample::{holding, noise, paths, unpack};

/// The names, which extracting and opening must agree on.
fn names_in(archive: &[u8]) -> Result<Vec<String>> {
    let fs = MemoryFileSystem::linux();
    let opened = ArchiveFileSystem::new(&holding(archive), "archive");
    let extracted = unpack(archive, &fs, false);
    assert_eq!(opened.is_ok(), extracted.is_ok());
    extracted.and_then(|_| fs.set_current_dir("out"))?;
    assert_eq!(paths(&fs, ".")?, paths(&opened?, ".")?);
    Ok(paths(&fs, ".")?.iter().map(|path| path[2..].to_owned()).collect())
}

/// An entry with one byte of content.
fn entry(flag: u8, name: &str, change: impl FnOnce(&mut [u8; 512])) -> Vec<u8> {
    let mut header = tar_header(EntryType::new(flag), name, "", 1);
    header.as_old_mut().linkflag = [flag];
    change(header.as_mut_bytes());
    header.set_cksum();
    [&header.as_bytes()[..], b"1", &[0; 511]].concat()
}

fn before_last(entries: &[u8]) -> Vec<u8> {
    [entries, &craft(Tar, &[File("last", b"2")])].concat()
}

#[rstest]
#[case::contiguous(entry(b'7', "a", |_| {}), &["a", "last"])]
#[case::unknown_type(entry(b'Q', "a", |_| {}), &["a", "last"])]
#[case::access_list(entry(b'A', "last", |_| {}), &["last"])]
#[case::attribute(entry(b'E', "/dev/null/a.hdr", |_| {}), &["last"])]
#[case::renaming_script(entry(b'N', "././@MaNgLeD_NaMeS", |_| {}), &["last"])]
#[case::directory_with_a_size(entry(b'0', "a/", |_| {})[..512].into(), &["a", "last"])]
#[case::spaces(entry(0, "a", |it| it[124..136].copy_from_slice(b"          1 ")), &["a", "last"])]
#[case::spilled_nul(entry(0, "a", |it| it[124] = 0), &["a", "last"])]
#[case::prefix(entry(0, "b", |it| { it[257..265].copy_from_slice(b"ustar\0\0\0"); it[345] = b'a' }), &["a", "a/b", "last"])]
#[case::no_prefix_in_gnu(entry(0, "b", |it| it[345] = b'1'), &["b", "last"])]
#[case::last_pax_header([pax_header("10 path=x\n"), pax_header("10 uid=10\n")].concat(), &["last"])]
#[case::pax_before_gnu([pax_header("10 path=x\n"), entry(b'L', "", |_| {})].concat(), &["x"])]
fn it_is_read_as_gnu_tar_reads_it(#[case] entries: Vec<u8>, #[case] expected: &[&str]) {
    assert_eq!(names_in(&before_last(&entries)).unwrap(), expected);
}

#[test]
fn a_file_from_another_volume_is_refused() {
    let error = names_in(&before_last(&entry(b'M', "a", |_| {}))).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Unsupported);
}

#[test]
fn a_time_may_be_global_or_negative() -> Result<()> {
    let mut global = pax_header("11 mtime=7\n");
    let mut header = Header::from_byte_slice(&global[..512]).clone();
    header.set_entry_type(EntryType::XGlobalHeader);
    header.set_cksum();
    global[..512].copy_from_slice(header.as_bytes());
    let early = entry(b'0', "early", |it| it[136..148].fill(0xFF));

    let opened =
        ArchiveFileSystem::new(&holding(&before_last(&[early, global].concat())), "archive")?;
    assert_eq!(opened.metadata("early")?.modified()?, UNIX_EPOCH - Duration::from_secs(1));
    assert_eq!(opened.metadata("last")?.modified()?, UNIX_EPOCH + Duration::from_secs(7));
    Ok(())
}

#[test]
fn stale_bytes_may_follow_the_end_marker() {
    let tar = craft(Tar, &[File("a", &noise(3000)), File("b", &noise(7000))]);
    let stale = &tar[tar.len() - 10_240..10_240];
    let one_block = &tar[..tar.len() - 512];
    for archive in [
        [&tar, stale].concat(),
        [one_block, &noise(512)].concat(),
        [&tar[..], &noise(512), &[0; 2048]].concat(),
        [&tar[..], b"a signature"].concat(),
        one_block.into(),
    ] {
        assert_eq!(names_in(&archive).unwrap(), ["a", "b"]);
    }
}

#[test]
fn but_no_entry_and_nothing_that_is_left_of_one() {
    let first = craft(Tar, &[File("a", b"1")]);
    let zeroed = |len: usize, zeros: usize| {
        let mut archive = craft(Tar, &[File("a", b"1"), File("b", &noise(len))]);
        archive[1024..][..zeros].fill(0);
        archive
    };
    for archive in [before_last(&first), zeroed(100, 512), zeroed(20_000, 4096)] {
        let error = names_in(&archive).unwrap_err();
        assert!(error.to_string().ends_with("data follows the end marker of the tar"), "{error}");
    }
}

#[test]
fn the_end_marker_may_be_missing_only_where_the_compression_vouches_for_the_end() {
    let tar = craft(Tar, &[File("a", b"1"), File("b", b"2")]);
    let (first, second) = (gzip(&tar[..1024]), gzip(&tar[1024..2048]));
    assert_eq!(names_in(&[&first[..], &second, &[0; 9]].concat()).unwrap(), ["a", "b"]);
    assert_eq!(names_in(&[&gzip(&tar)[..], b"junk"].concat()).unwrap(), ["a", "b"]);

    let lost_magic = [&first[..], b"?", &second[1..]].concat();
    for damaged in [&tar[..2048], &first[..first.len() - 1], &lost_magic, &gzip(&tar[..512])] {
        assert_eq!(names_in(damaged).unwrap_err().kind(), ErrorKind::InvalidData);
    }
}
