//! Making archives, and what comes back out of them.

use std::io::ErrorKind;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use rstest::rstest;
use twinfs::archive::Format::{self, Tar, TarGz, Zip};
use twinfs::archive::{self, ArchiveFileSystem, CreateOptions};
use twinfs::decorator::Gzip;
use twinfs::prelude::*;
use twinfs::{MemoryFileSystem, Permissions, Result};

use crate::sample::{describe, holding, moment, noise, pack, paths, plant, unlock, unpack};

#[rstest]
#[case::twin(Box::new(MemoryFileSystem::linux()))]
#[cfg_attr(unix, case::disk(Box::new(twinfs::PhysicalFileSystem::temp().unwrap())))]
fn a_tree_comes_back_with_modes_times_links_and_empty_directories(
    #[case] fs: Box<dyn FileSystem>,
    #[values(Zip, Tar, TarGz)] format: Format,
) -> Result<()> {
    plant(&fs, moment(123_456_700))?;

    let summary = unpack(&pack(&fs, "tree", format)?, &fs, false)?;

    assert_eq!(describe(&fs, "out")?, describe(&fs, "tree")?);
    assert_eq!(fs.symlink_metadata("out/link")?.modified()?, moment(123_456_700));
    assert_eq!((summary.entries(), summary.bytes()), (11, 300_019));
    unlock(&fs, "tree").and(unlock(&fs, "out"))
}

#[rstest]
fn a_time_outside_the_usual_range_comes_back(
    #[values(Zip, Tar)] format: Format,
    #[values(
        UNIX_EPOCH - Duration::from_millis(86_400_500),
        UNIX_EPOCH,
        UNIX_EPOCH + Duration::from_secs(3_000_000_001),
        UNIX_EPOCH + Duration::from_secs(9_000_000_001)
    )]
    modified: SystemTime,
) -> Result<()> {
    let fs = MemoryFileSystem::linux();
    fs.create_dir("tree")?;
    fs.create("tree/a")?.set_modified(modified)?;
    unpack(&pack(&fs, "tree", format)?, &fs, false)?;
    assert_eq!(fs.metadata("out/a")?.modified()?, modified);
    Ok(())
}

#[rstest]
fn an_empty_directory_gives_an_archive_that_gives_an_empty_directory(
    #[values(Zip, Tar, TarGz)] format: Format,
) -> Result<()> {
    let fs = MemoryFileSystem::linux();
    unpack(&pack(&fs, "/", format)?, &fs, false)?;
    assert_eq!(paths(&fs, "/")?, ["/out"]);
    Ok(())
}

#[rstest]
fn the_same_tree_gives_the_same_bytes_however_it_is_listed(
    #[values(Zip, Tar, TarGz)] format: Format,
) -> Result<()> {
    let archive_with_seed = |seed| {
        let order = twinfs::memory::ListingOrder::Shuffled(seed);
        let fs = MemoryFileSystem::builder().listing_order(order).build();
        plant(&fs, moment(0))?;
        pack(&fs, "tree", format)
    };
    assert!(archive_with_seed(1)? == archive_with_seed(2)?);
    Ok(())
}

#[rstest]
fn a_tree_moves_between_flavours_through_a_filesystem_that_cannot_seek(
    #[values(Zip, Tar, TarGz)] format: Format,
) -> Result<()> {
    let (windows, linux) = (MemoryFileSystem::windows(), MemoryFileSystem::linux());
    let streams = MemoryFileSystem::linux().decorate(Gzip::new());
    linux.create_dir_all("tree/sub/dir")?;
    linux.write("tree/sub/dir/file", "content")?;
    linux.symlink("sub/dir", "tree/link")?;

    archive::create_with(&linux, "tree", &streams, "archive", &mut CreateOptions::new(format))?;
    archive::extract_with(&streams, "archive", &windows, r"C:\out", &mut Default::default())?;
    assert_eq!(windows.read(r"C:\out\link\file")?, b"content");

    unpack(&pack(&windows, r"C:\out", format)?, &linux, false)?;
    assert_eq!(linux.read("out/link/file")?, b"content");
    let mode = |path| linux.metadata(path).map(|found| found.permissions().bits());
    assert_eq!([mode("out/sub")?, mode("out/sub/dir/file")?], [0o755, 0o644]);
    Ok(())
}

#[test]
fn an_archive_is_replaced_only_when_asked_and_never_holds_itself() -> Result<()> {
    let fs = MemoryFileSystem::linux();
    fs.write("a", "1")?;
    archive::create_zip(&fs, "/", &fs, "all.zip")?;
    fs.set_permissions("all.zip", Permissions::from_mode(0o600))?;
    fs.write("b", "2")?;

    let refusal = archive::create_zip(&fs, "/", &fs, "all.zip").unwrap_err();
    assert_eq!(refusal.kind(), ErrorKind::AlreadyExists);
    assert_eq!(paths(&ArchiveFileSystem::new(&fs, "all.zip")?, "/")?, ["/a"]);

    archive::create_with(&fs, "/", &fs, "all.zip", CreateOptions::new(Zip).overwrite(true))?;
    assert_eq!(paths(&ArchiveFileSystem::new(&fs, "all.zip")?, "/")?, ["/a", "/b"]);
    assert_eq!(fs.metadata("all.zip")?.permissions().bits(), 0o600);
    Ok(())
}

/// The archive records root as the owner, which `tar` believes.
#[test]
fn a_set_id_bit_of_another_user_is_not_stored() -> Result<()> {
    let fs = MemoryFileSystem::linux();
    fs.create("tool")?.set_permissions(Permissions::from_mode(0o6755))?;
    let archive = pack(&fs, "/", Tar)?;
    let mut entries = ::tar::Archive::new(&archive[..]);
    assert_eq!(entries.entries()?.next().unwrap()?.header().mode()?, 0o755);
    Ok(())
}

#[rstest]
fn a_file_that_cannot_be_read_leaves_the_old_archive_and_nothing_else(
    #[values(Zip, Tar, TarGz)] format: Format,
) -> Result<()> {
    let (from, to) = (MemoryFileSystem::linux(), holding(b"old"));
    from.write("a", noise(200_000))?;
    from.create("b")?.set_permissions(Permissions::from_mode(0))?;

    for file in ["archive", "new"] {
        let mut options = CreateOptions::new(format);
        let error =
            archive::create_with(&from, "/", &to, file, options.overwrite(true)).unwrap_err();
        assert_eq!(error.to_string(), r#"failed to open "/b": Permission denied (os error 13)"#);
    }
    assert_eq!((paths(&to, "/")?, to.read("archive")?), (vec!["/archive".into()], b"old".into()));
    Ok(())
}

#[rstest]
fn a_full_disk_is_reported_as_such_and_leaves_no_archive(
    #[values(Zip, Tar, TarGz)] format: Format,
    #[values(90_000, 400_000)] len: usize,
) -> Result<()> {
    let (from, to) =
        (MemoryFileSystem::linux(), MemoryFileSystem::builder().capacity(65_536).build());
    from.write("a", noise(len))?;

    let error =
        archive::create_with(&from, "/", &to, "x", &mut CreateOptions::new(format)).unwrap_err();
    assert_eq!((error.kind(), error.path()), (ErrorKind::StorageFull, Some("x".as_ref())));
    assert!(!to.exists("x")?);
    Ok(())
}

#[rstest]
fn a_file_that_changes_length_meanwhile_is_an_error(
    #[values(Zip, Tar)] format: Format,
    #[values(200_000, 400_000)] new_len: usize,
) -> Result<()> {
    let (from, to) = (MemoryFileSystem::linux(), MemoryFileSystem::linux());
    from.write("log", vec![0; 300_000])?;
    let mut options = CreateOptions::new(format);
    options.on_progress(|_| from.write("log", vec![0; new_len]).unwrap());

    let error = archive::create_with(&from, "/", &to, "x", &mut options).unwrap_err();
    assert_eq!((error.kind(), error.path()), (ErrorKind::InvalidData, Some("/log".as_ref())));
    Ok(())
}

#[rstest]
#[cfg(unix)]
fn a_name_that_a_zip_would_change_is_refused_and_fits_in_a_tar(
    #[values(&b"a\\b"[..], b"\xff\n")] name: &[u8],
) -> Result<()> {
    let name: &std::ffi::OsStr = std::os::unix::ffi::OsStrExt::from_bytes(name);
    let fs = MemoryFileSystem::linux();
    fs.write(name, "x")?;

    assert_eq!(pack(&fs, "/", Zip).unwrap_err().kind(), ErrorKind::InvalidFilename);
    assert_eq!(
        ArchiveFileSystem::new(&holding(&pack(&fs, "/", Tar)?), "archive")?.read(name)?,
        b"x"
    );
    Ok(())
}

#[test]
#[cfg(unix)]
fn a_socket_is_left_out_and_reported() -> Result<()> {
    let dir = tempfile::tempdir()?;
    let _socket = std::os::unix::net::UnixListener::bind(dir.path().join("socket"))?;
    let disk = twinfs::PhysicalFileSystem::rooted(dir.path())?;

    let summary = archive::create_tar(&disk, ".", &MemoryFileSystem::linux(), "x")?;
    assert_eq!((summary.entries(), summary.skipped()), (0, &["socket".into()][..]));
    Ok(())
}

#[rstest]
fn progress_climbs_piece_by_piece_to_the_totals(
    #[values(Zip, TarGz)] format: Format,
) -> Result<()> {
    let fs = MemoryFileSystem::linux();
    fs.create_dir_all("tree/d")?;
    fs.write("tree/d/big", vec![0; 200_000])?;
    let (mut made, mut extracted) = (Vec::new(), Vec::new());
    let note = |it: &archive::Progress<'_>| {
        let totals = it.total_entries().zip(it.total_bytes());
        (it.path().display().to_string(), it.entries(), it.bytes(), totals)
    };

    let mut options = CreateOptions::new(format);
    archive::create_with(&fs, "tree", &fs, "x", options.on_progress(|it| made.push(note(it))))?;
    drop(options);
    let mut options = archive::ExtractOptions::new();
    archive::extract_with(
        &fs,
        "x",
        &fs,
        "out",
        options.on_progress(|it| extracted.push(note(it))),
    )?;
    drop(options);

    let totals = Some((2, 200_000));
    for (steps, totals) in [(made, totals), (extracted, totals.filter(|_| format == Zip))] {
        assert_eq!(steps[0], ("d".into(), 1, 0, totals));
        assert!(steps.iter().any(|step| (1..200_000).contains(&step.2)));
        assert!(steps.is_sorted_by_key(|step| step.2));
        assert_eq!(steps.last(), Some(&("d/big".into(), 2, 200_000, totals)));
    }
    Ok(())
}
