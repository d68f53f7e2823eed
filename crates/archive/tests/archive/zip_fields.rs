//! Names, times and links, wherever the programs that write zips put them.

use std::io::ErrorKind;
use std::time::{Duration, UNIX_EPOCH};

use rstest::rstest;
use twinfs::archive::{self, ArchiveFileSystem, ExtractOptions};
use twinfs::prelude::*;
use twinfs::{MemoryFileSystem, Result};

use crate::crafted::Item::{File, Symlink};
use crate::crafted::{craft, patch};
use crate::raw_zip::RawEntry;
use crate::sample::{holding, paths, unpack};

/// 予定表 in Shift JIS. The first and the last character end in the byte of `\`.
const SCHEDULE: &[u8] = b"\x97\x5c\x92\xe8\x95\x5c";

/// The deepest name, which extracting and opening must agree on.
fn name_in(archive: &[u8], page: Option<&str>) -> Result<String> {
    let (fs, mut options) = (holding(archive), ExtractOptions::new());
    if let Some(page) = page {
        options.name_encoding(page.parse()?);
    }
    archive::extract_with(&fs, "archive", &fs, "out", &mut options)?;
    fs.set_current_dir("out")?;
    let mut names = paths(&ArchiveFileSystem::with_options(&fs, "/archive", &options)?, ".")?;
    assert_eq!(names, paths(&fs, ".")?);
    Ok(names.pop().unwrap()[2..].to_owned())
}

fn unicode_field(entry: RawEntry, checked: &[u8], name: &str) -> RawEntry {
    entry.with_field(0x7075, &[&[1], &crc32fast::hash(checked).to_le_bytes(), name.as_bytes()])
}

#[rstest]
#[case::cp437(RawEntry::windows(b"docs\\Gr\x81\xe1e"), None, "docs/Grüße")]
#[case::unmarked_utf8(RawEntry::windows("größe\\é"), None, "größe/é")]
#[case::unknown_page(RawEntry::windows([b"a\\", SCHEDULE].concat()), None, r"a/ù\ÆΦò\")]
#[case::named_page(RawEntry::windows([SCHEDULE, b"\\a"].concat()), Some("cp932"), "予定表/a")]
#[case::named_page(RawEntry::windows(b"s\x9b\\a"), Some("cp850"), "sø/a")]
#[case::utf8_by_chance(RawEntry::windows(b"\xc1\xaa\xcd\xa8"), Some("gbk"), "联通")]
#[case::marked(RawEntry { flags: 0x800, ..RawEntry::windows("é") }, Some("cp850"), "é")]
#[case::unix(RawEntry::unix(r"a\x2db"), None, r"a\x2db")]
#[case::unix(RawEntry::unix("é"), Some("cp850"), "é")]
#[case::unix(RawEntry::unix(b"\xd0\xd2\xc9"), Some("koi8-r"), "при")]
#[case::info_zip(unicode_field(RawEntry::windows("?"), b"?", "表"), Some("cp850"), "表")]
#[case::renamed_since(unicode_field(RawEntry::windows("new"), b"old", "表"), None, "new")]
#[case::xceed(RawEntry::windows("?").with_field(0x554e, &[b"NUCX\x01\0\0\0\x68\x88"]), None, "表")]
fn a_name_is_read_as_it_was_meant(
    #[case] entry: RawEntry,
    #[case] page: Option<&str>,
    #[case] expected: &str,
) {
    assert_eq!(name_in(&entry.alone(), page).unwrap(), expected);
}

#[test]
fn a_name_that_is_not_in_the_named_page_is_refused() {
    let error = name_in(&RawEntry::windows(b"a\x97").alone(), Some("cp932")).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::InvalidData);
    assert!(error.to_string().ends_with("it is not Shift_JIS"), "{error}");
}

#[test]
fn bytes_from_unix_are_not_made_into_a_wrong_name_on_windows() {
    let archive = RawEntry::unix(b"\xd0\xd2").alone();
    let error = unpack(&archive, &MemoryFileSystem::windows(), true).unwrap_err();
    assert!(error.to_string().ends_with("set `ExtractOptions::name_encoding`"), "{error}");
}

#[test]
fn a_named_page_also_decodes_the_names_and_targets_of_a_tar() -> Result<()> {
    let mut archive = craft(archive::Format::Tar, &[File("vv", b"1"), Symlink("link", "vv")]);
    // The checksums stay right, since the sum of the bytes does.
    patch(&mut archive, b"vv", b"\xe9\x03");
    let mut options = ExtractOptions::new();
    options.name_encoding("latin1".parse()?);
    let opened = ArchiveFileSystem::with_options(&holding(&archive), "archive", &options)?;
    assert_eq!([opened.read("é\x03")?, opened.read("link")?], [b"1"; 2]);
    Ok(())
}

const SECONDS: [u8; 4] = 1_600_000_001_u32.to_le_bytes();
const TICKS: [u8; 8] = ((1_600_000_001 + 11_644_473_600_u64) * 10_000_000).to_le_bytes();

#[rstest]
#[case::info_zip(0x5455, &[&[3][..], &SECONDS])]
#[case::macos(0x5855, &[&[0; 4][..], &SECONDS])]
#[case::pkware(0x000d, &[&[0; 4][..], &SECONDS, &[0; 4]])]
#[case::ntfs(0x000a, &[&b"\0\0\0\0\x01\0\x18\0"[..], &TICKS, &[0; 16]])]
#[case::ntfs_after_another(0x000a, &[&b"\0\0\0\0\x07\0\x01\0?\x01\0\x18\0"[..], &TICKS, &[0; 16]])]
fn the_exact_time_is_found_in_the_directory_or_in_the_header(
    #[case] tag: u16,
    #[case] data: &[&[u8]],
    #[values(false, true)] in_header: bool,
) -> Result<()> {
    let entries = ["a", "b"].map(|name| {
        let mut entry = RawEntry::unix(name).with_field(tag, data);
        // Padding that is no field.
        entry.extra.push(0);
        if in_header {
            entry.header_extra = std::mem::take(&mut entry.extra);
        }
        entry
    });
    let (archive, fs) = (RawEntry::all(&entries), MemoryFileSystem::linux());
    unpack(&archive, &fs, false)?;
    let opened = ArchiveFileSystem::new(&holding(&archive), "archive")?;
    let times = [fs.metadata("out/b")?.modified()?, opened.metadata("b")?.modified()?];
    assert_eq!(times, [UNIX_EPOCH + Duration::from_secs(1_600_000_001); 2]);
    Ok(())
}

#[test]
fn links_and_owners_may_be_in_extra_fields() -> Result<()> {
    let pkware = |entry: RawEntry| entry.with_field(0x000d, &[&[0; 12], b"a"]);
    let asi = [&[0; 4][..], &0o120_777_u16.to_le_bytes(), &[0; 8], b"a"];
    let file = RawEntry { content: b"1".into(), ..RawEntry::unix("a") };
    let archive = RawEntry::all(&[
        file.with_field(0x7875, &[b"\x01\x04\xe8\x03\0\0\x02\x64\0"]),
        pkware(RawEntry::unix("hard")),
        pkware(RawEntry { mode: 0o120_777, ..RawEntry::unix("soft") }),
        RawEntry::windows("asi").with_field(0x756e, &asi),
    ]);
    let opened = ArchiveFileSystem::new(&holding(&archive), "archive")?;
    let found = opened.metadata("hard")?;
    assert_eq!((found.len(), found.nlink(), found.uid(), found.gid()), (1, 2, 1000, 100));
    assert_eq!(
        [opened.read_link("soft")?, opened.read_link("asi")?].map(|it| it == *"a"),
        [true; 2]
    );
    Ok(())
}

#[test]
fn a_count_that_has_wrapped_loses_no_entry() -> Result<()> {
    let entries: Vec<_> =
        (0..65_537).map(|n| RawEntry::windows(format!("{}", n / 65_536))).collect();
    let opened = ArchiveFileSystem::new(&holding(&RawEntry::all(&entries)), "archive")?;
    assert_eq!(paths(&opened, "/")?, ["/0", "/1"]);
    Ok(())
}

#[test]
fn the_end_is_found_before_other_bytes_and_around_a_zip_in_its_comment() -> Result<()> {
    let (outer, inner) = (RawEntry::unix("outer").alone(), RawEntry::unix("inner").alone());
    let commented = [&outer[..outer.len() - 2], &[inner.len() as u8, 0], &inner].concat();
    for archive in [[outer, vec![7; 70_000]].concat(), commented] {
        assert_eq!(name_in(&archive, None)?, "outer");
    }
    Ok(())
}
