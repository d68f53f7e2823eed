//! An archive as a filesystem.

use std::io::{ErrorKind, Read, Seek, SeekFrom};

use rstest::rstest;
use twinfs::archive::Format::{self, Tar, TarGz, Zip};
use twinfs::archive::{ArchiveFileSystem, Limits};
use twinfs::decorator::{Cache, Overlay, Staged};
use twinfs::prelude::*;
use twinfs::testing::conformance::Setup;
use twinfs::testing::conformance_suite;
use twinfs::{MemoryFileSystem, Result};

use crate::crafted::Item::{File, Symlink};
use crate::crafted::{craft, tar_header};
use crate::sample::{describe, holding, moment, noise, pack, paths, plant};

fn open(archive: &[u8]) -> Result<ArchiveFileSystem> {
    ArchiveFileSystem::new(&holding(archive), "archive")
}

fn seeded(setup: &mut Setup, format: Format) -> ArchiveFileSystem {
    let source = MemoryFileSystem::linux();
    setup.seed(&source);
    open(&pack(&source, "/", format).unwrap()).unwrap()
}

conformance_suite!(zip, |setup| seeded(setup, Zip));
conformance_suite!(tar, |setup| seeded(setup, Tar));
conformance_suite!(tar_gz, |setup| seeded(setup, TarGz));
conformance_suite!(staged_zip, |setup| Staged::new(seeded(setup, Zip)));
conformance_suite!(cached_tar, |setup| seeded(setup, Tar).decorate(Cache::lru(1 << 20)));
conformance_suite!(under_an_overlay, |setup| {
    Overlay::new(MemoryFileSystem::linux(), [seeded(setup, Zip)]).unwrap()
});

#[rstest]
fn it_shows_the_tree_that_was_archived(#[values(Zip, Tar, TarGz)] format: Format) -> Result<()> {
    let source = MemoryFileSystem::linux();
    plant(&source, moment(500))?;
    assert_eq!(describe(&open(&pack(&source, "tree", format)?)?, ".")?, describe(&source, "tree")?);
    Ok(())
}

#[rstest]
fn a_file_can_be_read_in_any_order(#[values(Zip, Tar, TarGz)] format: Format) -> Result<()> {
    let (source, data) = (MemoryFileSystem::linux(), noise(100_000));
    source.write("a", &data)?;
    for archive in [pack(&source, "/", format)?, craft(format, &[File("a", &data)])] {
        let mut file = open(&archive)?.open("a")?;
        for offset in [70_000, 10, 99_000, 99_000, 0] {
            let mut piece = [0; 1000];
            file.seek(SeekFrom::Start(offset as u64))?;
            file.read_exact(&mut piece)?;
            assert_eq!(piece, data[offset..offset + 1000]);
        }
    }
    Ok(())
}

#[test]
fn paths_through_links_fare_as_on_the_twin() -> Result<()> {
    let twin = MemoryFileSystem::linux();
    twin.create_dir_all("d/e")?;
    twin.write("d/f", "content")?;
    for (target, link) in
        [("d/e", "in"), ("/d/f", "d/e/abs"), ("../../..", "d/up"), ("loop", "loop"), ("no", "gone")]
    {
        twin.symlink(target, link)?;
    }
    let archive = open(&pack(&twin, "/", Tar)?)?;

    let names = ["d", "f", "in", "abs", "up", "loop", "gone", "..", ".", ""];
    for path in names
        .iter()
        .flat_map(|a| names.iter().flat_map(move |b| names.map(|c| [*a, *b, c].join("/"))))
    {
        let answers = |fs: &dyn FileSystem| {
            let file_type = fs.symlink_metadata(&path).map(|found| found.file_type());
            format!("{file_type:?} {:?} {:?}", fs.read(&path), fs.canonicalize(&path))
        };
        assert_eq!(answers(&archive), answers(&twin));
    }
    Ok(())
}

#[rstest]
fn an_entry_below_a_file_or_a_link_is_refused(
    #[values(File("a", b""), Symlink("a", "."))] first: crate::crafted::Item<'_>,
) {
    let error = open(&craft(Zip, &[first, File("a/b", b"")])).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::InvalidData);
    assert!(error.to_string().contains(r#"entry "a/b""#), "{error}");
}

#[rstest]
#[case(Zip, None)]
#[case(Tar, None)]
#[case(TarGz, Some(ErrorKind::QuotaExceeded))]
fn only_what_is_held_in_memory_counts_as_bytes(
    #[case] format: Format,
    #[case] refusal: Option<ErrorKind>,
) {
    let holder = holding(&craft(format, &[File("a", b"123")]));
    let opened =
        ArchiveFileSystem::with_limits(&holder, "archive", Limits::new().with_max_bytes(2));
    assert_eq!(opened.err().map(|error| error.kind()), refusal);
}

#[test]
fn a_file_too_large_for_an_octal_size_is_jumped_over() -> Result<()> {
    const LEN: u64 = 9 << 30;
    let holder = holding(tar_header(::tar::EntryType::Regular, "huge", "", LEN).as_bytes());
    let file = holder.open_with("archive", twinfs::OpenOptions::new().write(true))?;
    file.write_all_at(&craft(Tar, &[File("after", b"1")]), 512 + LEN)?;

    let opened = ArchiveFileSystem::new(&holder, "archive")?;
    assert_eq!((opened.metadata("huge")?.len(), opened.read("after")?), (LEN, b"1".into()));
    Ok(())
}

#[test]
fn an_entry_has_its_recorded_owner_and_a_copy_of_it_no_set_id_bit() -> Result<()> {
    let owner = crate::crafted::pax_header("12 uid=1000\n11 gid=100\n");
    let opened = open(&[owner, craft(Tar, &[File("tool", b"1")])].concat())?;
    let fs = MemoryFileSystem::linux();
    twinfs::copy_tree(&opened, "/", &fs, "out")?;

    let (shown, copied) = (opened.metadata("tool")?, fs.metadata("out/tool")?);
    assert_eq!((shown.uid(), shown.gid()), (1000, 100));
    assert_eq!([shown, copied].map(|it| it.permissions().bits()), [0o755; 2]);
    Ok(())
}

#[test]
fn it_is_the_lower_layer_of_an_overlay() -> Result<()> {
    let defaults = open(&craft(Zip, &[File("etc/a", b"default"), File("etc/b", b"default")]))?;
    let fs = Overlay::new(MemoryFileSystem::linux(), [defaults.clone()])?;

    fs.append("etc/a", " and more")?;
    fs.rename("etc/b", "etc/c")?;

    assert_eq!(paths(&fs, "/etc")?, ["/etc/a", "/etc/c"]);
    assert_eq!(fs.read("etc/a")?, b"default and more");
    assert_eq!(defaults.read("etc/a")?, b"default");
    Ok(())
}
