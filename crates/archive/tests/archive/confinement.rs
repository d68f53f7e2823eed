//! Nothing lands outside the destination.

use std::io::ErrorKind;

use rstest::rstest;
use twinfs::archive::Format::{self, Tar, Zip};
use twinfs::prelude::*;
use twinfs::{MemoryFileSystem, PhysicalFileSystem, Result};

use crate::crafted::Item::{self, Dir, File, HardLink, Symlink};
use crate::crafted::craft;
use crate::raw_zip::RawEntry;
use crate::sample::{describe, unpack};

/// The twin and the disk, each with a `victim` beside the destination. The disk is rooted in a
/// temporary directory, so even a test that fails harms nothing.
fn with_victims() -> Result<Vec<Box<dyn FileSystem>>> {
    let mut all: Vec<Box<dyn FileSystem>> = vec![Box::new(MemoryFileSystem::linux())];
    if cfg!(unix) {
        all.push(Box::new(PhysicalFileSystem::temp()?));
    }
    for fs in &all {
        fs.create_dir("victim")?;
        fs.write("victim/file", "safe")?;
    }
    Ok(all)
}

fn assert_refused(format: Format, items: &[Item<'_>], culprit: &str) -> Result<()> {
    assert_bytes_refused(&craft(format, items), culprit)
}

fn assert_bytes_refused(archive: &[u8], culprit: &str) -> Result<()> {
    for fs in with_victims()? {
        let before = describe(&fs, "victim")?;
        let error = unpack(archive, &fs, true).unwrap_err();

        assert_eq!(error.kind(), ErrorKind::InvalidData);
        assert!(error.to_string().contains(&format!("entry {culprit:?}: ")), "{error}");
        assert_eq!(describe(&fs, "victim")?, before);
    }
    Ok(())
}

#[rstest]
fn a_name_that_climbs_or_is_absolute_is_refused(
    #[values(Zip, Tar)] format: Format,
    #[values("../victim/file", "a/../../victim/new", "/victim/file", "..")] name: &str,
) -> Result<()> {
    assert_refused(format, &[File(name, b"evil")], name)
}

#[rstest]
fn so_is_one_that_does_it_the_way_of_windows(
    #[values(r"..\victim\file", r"\victim\file", r"C:\victim\file")] name: &str,
) -> Result<()> {
    assert_bytes_refused(&RawEntry::windows(name).alone(), &name.replace('\\', "/"))
}

#[rstest]
#[case::file(File("door/file", b"evil"), "door/file")]
#[case::deeper(File("door/sub/file", b"evil"), "door/sub/file")]
#[case::link(Symlink("door/link", "x"), "door/link")]
#[case::directory(Dir("door/sub/"), "door/sub")]
fn nothing_goes_through_a_link_of_the_archive(
    #[values(Zip, Tar)] format: Format,
    #[case] item: Item<'_>,
    #[case] culprit: &str,
) -> Result<()> {
    assert_refused(format, &[Symlink("door", "../victim"), item], culprit)
}

#[rstest]
fn a_hard_link_reaches_only_what_the_archive_brought(
    #[values("../victim/file", "/victim/file", "door/file", "missing")] original: &str,
) -> Result<()> {
    assert_refused(Tar, &[Symlink("door", "../victim"), HardLink("stolen", original)], "stolen")
}

#[test]
fn nothing_goes_through_a_link_that_was_there_before() -> Result<()> {
    for fs in with_victims()? {
        fs.create_dir("out")?;
        fs.symlink("../victim", "out/door")?;
        let error = unpack(&craft(Zip, &[File("door/file", b"evil")]), &fs, true).unwrap_err();
        assert_eq!(
            (error.kind(), fs.read("victim/file")?),
            (ErrorKind::InvalidData, b"safe".into())
        );
    }
    Ok(())
}

#[test]
fn a_file_replaces_a_link_and_not_what_that_points_to() -> Result<()> {
    for fs in with_victims()? {
        unpack(&craft(Tar, &[Symlink("a", "../victim/file"), File("a", b"evil")]), &fs, false)?;
        assert!(fs.symlink_metadata("out/a")?.is_file());
        assert_eq!(fs.read("victim/file")?, b"safe");
    }
    Ok(())
}

#[rstest]
fn nor_does_a_directory_go_through_the_link_that_it_replaces(
    #[values(Zip, Tar)] format: Format,
) -> Result<()> {
    let items = [Symlink("door", "../victim"), Dir("door/"), File("door/file", b"evil")];
    for fs in with_victims()? {
        let before = (fs.metadata("victim")?.permissions(), describe(&fs, "victim")?);
        unpack(&craft(format, &items), &fs, true)?;
        assert!(fs.symlink_metadata("out/door")?.is_dir());
        assert_eq!((fs.metadata("victim")?.permissions(), describe(&fs, "victim")?), before);
    }
    Ok(())
}

#[rstest]
fn a_directory_that_a_link_has_replaced_is_forgotten_under_every_spelling(
    #[values("door", "DOOR")] spelling: &str,
) -> Result<()> {
    let fs = MemoryFileSystem::macos();
    fs.create_dir("victim")?;
    let (before, below) = (fs.metadata("victim")?.permissions(), format!("{spelling}/file"));
    let items = [Dir("door"), Dir("DOOR"), Symlink("door", "../victim"), File(&below, b"evil")];

    unpack(&craft(Tar, &items[..3]), &fs, true)?;
    fs.remove_dir_all("out")?;
    assert_eq!(unpack(&craft(Tar, &items), &fs, true).unwrap_err().kind(), ErrorKind::InvalidData);
    assert_eq!((fs.exists("victim/file")?, fs.metadata("victim")?.permissions()), (false, before));
    Ok(())
}

#[test]
fn a_link_is_seen_under_another_spelling_where_case_does_not_count() -> Result<()> {
    let fs = MemoryFileSystem::macos();
    fs.create_dir("victim")?;
    let archive = craft(Tar, &[Symlink("door", "../victim"), File("DOOR/file", b"evil")]);
    assert_eq!(unpack(&archive, &fs, true).unwrap_err().kind(), ErrorKind::InvalidData);
    assert!(!fs.exists("victim/file")?);
    Ok(())
}

#[rstest]
fn a_name_that_windows_reads_as_something_else_is_refused_there(
    #[values(r"..\evil", "C:evil", "a:stream", ".. /evil", "sub/NUL.txt")] name: &str,
) -> Result<()> {
    let (archive, windows) = (craft(Tar, &[File(name, b"")]), MemoryFileSystem::windows());
    assert_eq!(unpack(&archive, &windows, true).unwrap_err().kind(), ErrorKind::InvalidData);
    assert_eq!(unpack(&archive, &MemoryFileSystem::linux(), false)?.entries(), 1);
    Ok(())
}
