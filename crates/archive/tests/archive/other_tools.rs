//! Archives from `zip`, `tar` and Python, and ours in their hands.
#![cfg(target_os = "linux")]

use std::io::ErrorKind;
use std::path::Path;

use rstest::rstest;
use twinfs::archive::ArchiveFileSystem;
use twinfs::archive::Format::{self, Tar, TarGz, Zip};
use twinfs::prelude::*;
use twinfs::{MemoryFileSystem, Result};

use crate::sample::{NoHoles, describe, moment, pack, paths, unpack};
use crate::workshop::{Workshop, say_skipped};

#[rstest]
#[case::zip("cd tree; zip -qry ../a.zip .; mv ../a.zip ../archive")]
#[case::zip64("cd tree; zip -qry -fz ../a.zip .; mv ../a.zip ../archive")]
// Zip 3.0 refuses to write a link into a pipe.
#[case::zip_into_a_pipe("cd tree; find . -type l -delete; zip -qr - . | cat > ../archive")]
#[case::zip_behind_a_program("cd tree; zip -qry0 ../a.zip .; cat run.sh ../a.zip > ../archive")]
#[case::gnu_tar("tar -cf archive -C tree .")]
#[case::bsd_tar("bsdtar -cf archive -C tree .")]
#[case::old_gnu_tar("tar -cf archive --format=oldgnu -C tree .")]
#[case::v7_tar("rm -r tree/ddd* tree/long*; tar -cf archive --format=v7 -C tree .")]
#[case::labelled_tar("tar -cf archive -V Monday -C tree .")]
#[case::incremental_tar("tar -cf archive -g state -C tree .")]
#[case::pax_tar("tar -czf archive --format=pax --pax-option=comment=hello -C tree .")]
#[case::python_tar(
    "python3 -c 'import tarfile
with tarfile.open(\"archive\", \"w:gz\") as t: t.add(\"tree\", \".\")'"
)]
fn theirs_come_out_whole(#[case] script: &str) -> Result<()> {
    let Some((shop, archive)) = Workshop::making(script) else { return Ok(()) };
    let (fs, expected) = (MemoryFileSystem::linux(), describe(&shop.disk, "tree")?);

    unpack(&archive, &fs, false)?;
    assert_eq!(describe(&fs, "out")?, expected);
    assert_eq!(describe(&ArchiveFileSystem::new(&shop.disk, "archive")?, ".")?, expected);
    Ok(())
}

#[rstest]
#[case::unzip(Zip, "unzip -q archive -d out")]
#[case::tar(Tar, "mkdir out; tar -xpf archive -C out")]
#[case::bsdtar(Tar, "mkdir out; bsdtar -xpf archive -C out")]
#[case::tar_gz(TarGz, "mkdir out; tar -xzpf archive -C out")]
#[case::python_tar(
    TarGz,
    "python3 -W ignore -c 'import tarfile; t = tarfile.open(\"archive\")
t.extraction_filter = lambda member, path: member; t.extractall(\"out\")'"
)]
fn ours_come_out_whole(#[case] format: Format, #[case] script: &str) -> Result<()> {
    let Some(shop) = Workshop::for_script(script) else { return Ok(()) };
    shop.disk.write("archive", pack(&shop.disk, "tree", format)?)?;
    shop.run(script);
    assert_eq!(describe(&shop.disk, "out")?, describe(&shop.disk, "tree")?);
    Ok(())
}

#[test]
fn python_reads_our_zip() -> Result<()> {
    let Some(shop) = Workshop::for_script("python3") else { return Ok(()) };
    shop.disk.write("archive", pack(&shop.disk, "tree", Zip)?)?;
    let printed = shop.run(
        r#"python3 -c 'import zipfile
z = zipfile.ZipFile("archive")
i, d = z.getinfo("grüße 日本.txt"), z.getinfo("empty/")
print(z.testzip(), z.read(i), i.date_time, oct(i.external_attr >> 16), d.is_dir())'"#,
    );
    assert_eq!(printed, "None b'hello' (2020, 9, 13, 12, 26, 40) 0o100600 True\n");
    Ok(())
}

#[test]
fn pythons_zip_has_zip64_implied_directories_and_names_in_utf8() -> Result<()> {
    let script = r#"python3 -c 'import zipfile
with zipfile.ZipFile("archive", "w", zipfile.ZIP_DEFLATED) as z:
    with z.open("a/b/größe", "w", force_zip64=True) as f: f.write(b"64")
    z.writestr(zipfile.ZipInfo("c/"), "")
    z.writestr(zipfile.ZipInfo("c/d", (2020, 9, 13, 12, 26, 40)), "dos")'"#;
    let Some((_, archive)) = Workshop::making(script) else { return Ok(()) };
    let fs = MemoryFileSystem::linux();

    unpack(&archive, &fs, false)?;
    assert_eq!(paths(&fs, "out")?, ["out/a", "out/a/b", "out/a/b/größe", "out/c", "out/c/d"]);
    assert_eq!(fs.read("out/a/b/größe")?, b"64");
    assert_eq!(fs.metadata("out/c/d")?.modified()?, moment(0) - std::time::Duration::from_secs(1));
    Ok(())
}

#[test]
fn more_entries_than_a_plain_zip_can_count_go_both_ways() -> Result<()> {
    let Some(shop) = Workshop::for_script("python3") else { return Ok(()) };
    shop.run(
        r#"python3 -c 'import zipfile
with zipfile.ZipFile("archive", "w") as z:
    for n in range(65540): z.writestr(f"{n}/", "")'"#,
    );
    let theirs = ArchiveFileSystem::new(&shop.disk, "archive")?;
    shop.disk.write("ours", pack(&theirs, "/", Zip)?)?;
    let count = r#"python3 -c 'import zipfile; print(len(zipfile.ZipFile("ours").namelist()))'"#;
    assert_eq!(shop.run(count), "65540\n");
    Ok(())
}

/// Thirty parts are more than one header of GNU's has room for.
#[rstest]
fn a_sparse_file_comes_out_whole_in_every_dialect(
    #[values("gnu", "pax", "pax --sparse-version=0.0", "pax --sparse-version=0.1")] format: &str,
) -> Result<()> {
    let script = format!(
        "for n in $(seq 30); do truncate -s +20K holes; echo $n >> holes; done
         truncate -s 50K hollow; echo last > after
         tar -cSf archive --format={format} holes hollow after"
    );
    let Some((shop, archive)) = Workshop::making(&script) else { return Ok(()) };
    let (fs, opened) = (MemoryFileSystem::linux(), ArchiveFileSystem::new(&shop.disk, "archive")?);

    unpack(&archive, &fs, false)?;
    assert_eq!(paths(&fs, "out")?, ["out/after", "out/holes", "out/hollow"]);
    for name in ["holes", "hollow", "after"] {
        let expected = shop.disk.read(name)?;
        assert!(fs.read(format!("out/{name}"))? == expected && opened.read(name)? == expected);
        assert!(
            fs.metadata(format!("out/{name}"))?.allocated()
                <= shop.disk.metadata(name)?.allocated()
        );
    }
    Ok(())
}

#[test]
fn a_hard_link_of_gnu_tar_is_made_and_a_pipe_is_skipped() -> Result<()> {
    let script = "echo 1 > file; ln file again; mkfifo pipe; tar -cf archive file again pipe";
    let Some((_, archive)) = Workshop::making(script) else { return Ok(()) };
    let fs = MemoryFileSystem::linux();

    assert_eq!(unpack(&archive, &fs, false)?.skipped(), [Path::new("pipe")]);
    assert_eq!((fs.read("out/again")?, fs.metadata("out/file")?.nlink()), (b"1\n".into(), 2));
    Ok(())
}

#[test]
fn a_line_break_in_a_pax_record_changes_no_name_and_hides_no_record() -> Result<()> {
    let script = r#"python3 -c 'import tarfile
with tarfile.open("archive", "w", format=tarfile.PAX_FORMAT) as t:
    link = tarfile.TarInfo("é\nb")
    link.type, link.linkname, link.mtime = tarfile.SYMTYPE, "ü\n\nc", 1600000001.5
    link.pax_headers = {"SCHILY.xattr.user.note": "\n13 path=fake\n\n"}
    t.addfile(link)'"#;
    let Some((_, archive)) = Workshop::making(script) else { return Ok(()) };
    let fs = MemoryFileSystem::linux();

    unpack(&archive, &fs, false)?;
    assert_eq!(paths(&fs, "out")?, ["out/é\nb"]);
    assert_eq!(fs.read_link("out/é\nb")?, Path::new("ü\n\nc"));
    assert_eq!(fs.symlink_metadata("out/é\nb")?.modified()?, moment(500_000_000));
    Ok(())
}

#[rstest]
#[case::password("zip -q -P secret a.zip zeros")]
#[case::aes("7z a -psecret -mem=AES256 a.zip zeros")]
fn what_cannot_be_read_is_refused_by_name_before_anything_is_written(
    #[case] add: &str,
) -> Result<()> {
    let script = format!("truncate -s 9K fine zeros; zip -q a.zip fine; {add}; mv a.zip archive");
    let Some((_, archive)) = Workshop::making(&script) else { return Ok(()) };
    let fs = MemoryFileSystem::linux();

    let error = unpack(&archive, &fs, false).unwrap_err();
    assert_eq!((error.kind(), fs.exists("out")?), (ErrorKind::Unsupported, false));
    assert!(error.to_string().contains(r#"zeros": "#), "{error}");
    Ok(())
}

#[rstest]
#[case::zip(Zip, "unzip -p archive | wc -c")]
#[case::tar(TarGz, "tar -xzOf archive | wc -c")]
fn a_file_too_large_for_the_old_headers_goes_both_ways(
    #[case] format: Format,
    #[case] count: &str,
) -> Result<()> {
    const LEN: u64 = 9_000_000_000;
    if std::env::var_os("TWINFS_LARGE_TESTS").is_none() {
        say_skipped("it compresses 9 GB; set TWINFS_LARGE_TESTS and use --release");
        return Ok(());
    }
    let Some(shop) = Workshop::for_script(count) else { return Ok(()) };
    let source = MemoryFileSystem::linux();
    source.create("huge")?.set_len(LEN)?;
    let source = source.decorate(NoHoles);
    shop.disk.write("archive", pack(&source, "/", format)?)?;
    assert_eq!(shop.run(count), format!("{LEN}\n"));

    if format == Zip {
        let mut file = ArchiveFileSystem::new(&shop.disk, "archive")?.open("huge")?;
        assert_eq!(std::io::copy(&mut file, &mut std::io::sink())?, LEN);
    }
    Ok(())
}
