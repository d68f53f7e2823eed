//! What is in the way, odd entries, and the limits.

use std::io::ErrorKind;

use rstest::rstest;
use tar::EntryType;
use twinfs::archive::Format::{self, Tar, TarGz, Zip};
use twinfs::archive::{self, ArchiveFileSystem, ExtractOptions, Limits};
use twinfs::decorator::Decorator;
use twinfs::prelude::*;
use twinfs::{Capability, MemoryFileSystem, Permissions, Properties, Result};

use crate::crafted::Item::{Dir, File, HardLink, Symlink};
use crate::crafted::{craft, gzip, pax_header, tar_header};
use crate::raw_zip::RawEntry;
use crate::sample::{describe, holding, paths, unpack};

#[rstest]
fn a_file_is_overwritten_only_when_asked(#[values(Zip, Tar)] format: Format) -> Result<()> {
    let archive = craft(format, &[File("first", b"1"), File("a", b"new")]);
    let fs = MemoryFileSystem::linux();
    fs.create_dir("out")?;
    fs.write("out/a", "old")?;
    fs.hard_link("out/a", "other name")?;

    let error = unpack(&archive, &fs, false).unwrap_err();
    assert_eq!(error.to_string(), r#"failed to open "out/a": File exists (os error 17)"#);
    assert_eq!((fs.read("out/a")?, fs.exists("out/first")?), (b"old".into(), format == Tar));

    unpack(&archive, &fs, true)?;
    assert_eq!((fs.read("out/a")?, fs.read("other name")?), (b"new".into(), b"old".into()));
    assert_eq!(paths(&fs, "out")?, ["out/a", "out/first"]);
    Ok(())
}

#[rstest]
fn a_directory_neither_replaces_nor_is_replaced(
    #[values(MemoryFileSystem::linux(), MemoryFileSystem::windows())] fs: MemoryFileSystem,
) -> Result<()> {
    fs.create_dir_all("out/dir")?;
    fs.write("out/file", "kept")?;
    for item in [File("dir", b""), Dir("file"), File("file/below", b"")] {
        let error = unpack(&craft(Tar, &[item]), &fs, true).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::AlreadyExists);
    }
    let names =
        ["dir", "file"].map(|name| fs.properties().path_format().join("out".as_ref(), name));
    assert_eq!(paths(&fs, "out")?, names.map(|path| path.display().to_string()));
    Ok(())
}

#[rstest]
#[case::kept(false, 0o700)]
#[case::overwritten(true, 0o6755)]
fn an_existing_directory_changes_mode_only_when_asked_and_the_destination_never(
    #[case] overwrite: bool,
    #[case] mode: u32,
) -> Result<()> {
    let fs = MemoryFileSystem::linux();
    fs.create_dir_all("out/d")?;
    ["out", "out/d"]
        .iter()
        .try_for_each(|dir| fs.set_permissions(dir, Permissions::from_mode(0o700)))?;

    unpack(&craft(Tar, &[Dir("./"), Dir("./d/")]), &fs, overwrite)?;
    assert_eq!(fs.metadata("out")?.permissions().bits(), 0o700);
    assert_eq!(fs.metadata("out/d")?.permissions().bits(), mode);
    Ok(())
}

#[test]
fn a_file_gets_no_set_id_bit() -> Result<()> {
    let fs = MemoryFileSystem::linux();
    unpack(&craft(Tar, &[File("sudo", b"")]), &fs, false)?;
    assert_eq!(fs.metadata("out/sudo")?.permissions().bits(), 0o755);
    Ok(())
}

#[test]
fn the_last_entry_of_a_name_wins_and_a_hard_link_keeps_to_its_own() -> Result<()> {
    let items = [
        File("a", b"1"),
        HardLink("b", "a"),
        HardLink("b", "./a"),
        File("a", b"2"),
        HardLink("c", "b"),
    ];
    let (archive, fs) = (craft(Tar, &items), MemoryFileSystem::linux());
    unpack(&archive, &fs, false)?;
    fs.set_current_dir("out")?;

    for fs in [&fs as &dyn FileSystem, &ArchiveFileSystem::new(&holding(&archive), "archive")?] {
        assert_eq!(paths(fs, ".")?, ["./a", "./b", "./c"]);
        assert_eq!([fs.read("a")?, fs.read("b")?], [b"2", b"1"]);
        assert_eq!([fs.metadata("a")?.nlink(), fs.metadata("c")?.nlink()], [1, 2]);
    }
    Ok(())
}

#[test]
fn a_later_entry_replaces_one_of_another_type() -> Result<()> {
    let kinds = [File("a", b"1"), Dir("a"), Symlink("a", "b"), HardLink("a", "b")];
    for (earlier, later) in kinds.iter().flat_map(|earlier| kinds.map(|later| (*earlier, later))) {
        let alone = craft(Tar, &[File("b", b"2"), later]);
        let (archive, fs) =
            (craft(Tar, &[File("b", b"2"), earlier, later]), MemoryFileSystem::linux());
        let expected = describe(&ArchiveFileSystem::new(&holding(&alone), "archive")?, "/")?;

        unpack(&archive, &fs, false)?;
        assert_eq!(describe(&fs, "out")?, expected);
        assert_eq!(
            describe(&ArchiveFileSystem::new(&holding(&archive), "archive")?, "/")?,
            expected
        );
    }
    Ok(())
}

#[test]
fn but_not_a_directory_that_has_entries() -> Result<()> {
    let (archive, fs) =
        (craft(Tar, &[File("a/b", b"1"), File("a", b"")]), MemoryFileSystem::linux());
    let error = unpack(&archive, &fs, true).unwrap_err();
    assert_eq!((error.kind(), fs.read("out/a/b")?), (ErrorKind::AlreadyExists, b"1".into()));
    assert!(ArchiveFileSystem::new(&holding(&archive), "archive").is_err());
    Ok(())
}

#[test]
fn a_hard_link_to_a_symbolic_one_stays_that() -> Result<()> {
    let fs = MemoryFileSystem::linux();
    unpack(&craft(Tar, &[Symlink("a", "absent"), HardLink("b", "a")]), &fs, false)?;
    let (a, b) = (fs.symlink_metadata("out/a")?, fs.symlink_metadata("out/b")?);
    assert_eq!((b.is_symlink(), b.nlink(), b.ino()), (true, 2, a.ino()));
    Ok(())
}

#[rstest]
#[case::tar(craft(Tar, &[File("//etc/a", b"1"), HardLink("/etc/b", "/etc/a")]))]
#[case::zip(RawEntry::all(&[RawEntry::windows(r"C:\etc\a"), RawEntry::windows(r"\etc\b")]))]
fn an_absolute_name_lands_inside_when_asked(#[case] archive: Vec<u8>) -> Result<()> {
    let (fs, mut options) = (holding(&archive), ExtractOptions::new());
    archive::extract_with(&fs, "archive", &fs, "out", options.strip_absolute(true))?;
    assert_eq!(paths(&fs, "/")?, ["/archive", "/out", "/out/etc", "/out/etc/a", "/out/etc/b"]);
    let opened = ArchiveFileSystem::with_options(&fs, "archive", &options)?;
    assert_eq!(paths(&opened, "/")?, ["/etc", "/etc/a", "/etc/b"]);

    fs.write("archive", craft(Tar, &[File("/../a", b"")]))?;
    let error = archive::extract_with(&fs, "archive", &fs, "out", &mut options).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::InvalidData);
    Ok(())
}

#[test]
fn without_hard_links_one_is_a_copy_that_counts_towards_the_limit() -> Result<()> {
    #[derive(Debug)]
    struct NoHardLinks;

    impl Decorator for NoHardLinks {
        fn properties(&self, inner: &dyn FileSystem) -> Properties {
            inner.properties().without(Capability::HardLinks)
        }
    }

    let fs = holding(&craft(Tar, &[File("a", b"123"), HardLink("b", "a")])).decorate(NoHardLinks);
    archive::extract_tar(&fs, "archive", &fs, "out")?;
    assert_eq!((fs.read("out/b")?, fs.metadata("out/b")?.nlink()), (b"123".into(), 1));

    let mut options = ExtractOptions::new();
    options.limits(Limits::new().with_max_bytes(5));
    let error = archive::extract_with(&fs, "archive", &fs, "refused", &mut options).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::QuotaExceeded);
    Ok(())
}

#[rstest]
fn names_that_differ_only_in_case_do_not_overwrite_each_other(
    #[values(false, true)] overwrite: bool,
) -> Result<()> {
    let fs = MemoryFileSystem::macos();
    let error =
        unpack(&craft(Zip, &[File("a", b"1"), File("A", b"2")]), &fs, overwrite).unwrap_err();
    assert_eq!((error.kind(), fs.read("out/a")?), (ErrorKind::AlreadyExists, b"1".into()));
    Ok(())
}

#[rstest]
fn the_flags_of_windows_tell_a_directory_and_are_no_mode(
    #[values(0, 10, 11, 14)] system: u8,
) -> Result<()> {
    const PINNED: u32 = 0x0008_0000;
    let mut archive = craft(Zip, &[File("dir", b""), File("dir/file", b"1")]);
    let records = (0..archive.len()).filter(|at| archive[*at..].starts_with(b"PK\x01\x02"));
    for (at, flags) in records.collect::<Vec<_>>().into_iter().zip([0x10, PINNED]) {
        archive[at + 5] = system;
        archive[at + 38..at + 42].copy_from_slice(&flags.to_le_bytes());
    }
    let fs = MemoryFileSystem::linux();

    unpack(&archive, &fs, false)?;
    assert_eq!(fs.metadata("out/dir/file")?.permissions().bits(), 0o644);
    Ok(())
}

#[rstest]
fn a_lone_slash_is_the_destination_itself(#[values(Zip, Tar)] format: Format) -> Result<()> {
    let fs = MemoryFileSystem::linux();
    assert_eq!(unpack(&craft(format, &[Dir("/"), File("a", b"1")]), &fs, false)?.entries(), 1);
    assert_eq!(paths(&fs, "/")?, ["/out", "/out/a"]);
    Ok(())
}

#[test]
fn the_size_of_a_directory_swallows_no_entry_and_that_of_a_pax_record_wins() -> Result<()> {
    let dir = tar_header(EntryType::Directory, "d/", "", 1024);
    let file = tar_header(EntryType::Regular, "d/a", "", 0);
    let pax = pax_header("10 size=3\n");
    let archive = [&dir.as_bytes()[..], &pax, file.as_bytes(), b"123", &[0; 509 + 1024]].concat();
    let fs = MemoryFileSystem::linux();

    unpack(&archive, &fs, false)?;
    assert_eq!(fs.read("out/d/a")?, b"123");
    assert_eq!(ArchiveFileSystem::new(&holding(&archive), "archive")?.read("d/a")?, b"123");
    Ok(())
}

#[test]
fn a_gzipped_tar_may_have_several_members_and_padding() -> Result<()> {
    let tar = craft(Tar, &[File("a", b"1"), File("b", b"2")]);
    let fs = MemoryFileSystem::linux();
    unpack(&[gzip(&tar[..700]), gzip(&tar[700..]), vec![0; 99]].concat(), &fs, false)?;
    assert_eq!(paths(&fs, "out")?, ["out/a", "out/b"]);
    Ok(())
}

#[rstest]
#[case::bytes(Limits::new().with_max_bytes(5), Limits::new().with_max_bytes(6), "5 bytes")]
#[case::entries(Limits::new().with_max_entries(1), Limits::new().with_max_entries(2), "1 entries")]
fn a_limit_holds_exactly(
    #[values(Zip, Tar, TarGz)] format: Format,
    #[case] too_low: Limits,
    #[case] enough: Limits,
    #[case] words: &str,
) -> Result<()> {
    let fs = holding(&craft(format, &[File("a", b"123"), File("b", b"456")]));
    let extract = |dir, limits| {
        archive::extract_with(&fs, "archive", &fs, dir, ExtractOptions::new().limits(limits))
    };

    let error = extract("refused", too_low).unwrap_err();
    let reason = format!(r#"entry "b": the archive unpacks to more than the limit of {words}"#);
    assert_eq!(error.to_string(), format!(r#"failed to read "archive": {reason}"#));
    assert_eq!(error.kind(), ErrorKind::QuotaExceeded);
    assert_eq!([fs.exists("refused/a")?, fs.exists("refused/b")?], [format != Zip, false]);
    assert_eq!(extract("out", enough)?.bytes(), 6);
    Ok(())
}

#[test]
fn implied_directories_count_as_entries() {
    let fs = holding(&craft(Zip, &[File("a/b/c/d", b"")]));
    let mut options = ExtractOptions::new();
    options.limits(Limits::new().with_max_entries(3));
    let error = archive::extract_with(&fs, "archive", &fs, "out", &mut options).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::QuotaExceeded);
}

#[test]
fn the_default_limits_refuse_a_terabyte_by_its_header() {
    let archive = gzip(tar_header(EntryType::Regular, "bomb", "", 1 << 40).as_bytes());
    let extracted = unpack(&archive, &MemoryFileSystem::linux(), false);
    let opened = ArchiveFileSystem::new(&holding(&archive), "archive");
    assert_eq!(
        [extracted.unwrap_err().kind(), opened.unwrap_err().kind()],
        [ErrorKind::QuotaExceeded; 2]
    );
}

#[rstest]
fn content_behind_a_name_or_a_directory_is_not_read_without_end(
    #[values(EntryType::GNULongName, EntryType::new(b'D'))] entry_type: EntryType,
) {
    let header = tar_header(entry_type, "x", "", 1 << 40);
    let archive = [header.as_bytes(), &[b'x'; 1024][..]].concat();
    let error = unpack(&archive, &MemoryFileSystem::linux(), false).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::InvalidData);
    assert!(error.to_string().ends_with("more than 16 MiB of headers or padding"), "{error}");
}
