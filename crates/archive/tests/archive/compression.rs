//! The compressions that can be read but not written, as their own programs write them.
#![cfg(target_os = "linux")]

use std::io::ErrorKind;

use rstest::rstest;
use twinfs::archive::{self, ArchiveFileSystem, ExtractOptions, Limits};
use twinfs::prelude::*;
use twinfs::testing::{Fault, Faults};
use twinfs::{ErrorCode, MemoryFileSystem, Operation, Result};

use crate::raw_zip::RawEntry;
use crate::sample::{describe, holding, unpack};
use crate::workshop::Workshop;

/// `script` makes `archive` of `tree`.
fn assert_read(script: &str) -> Result<()> {
    // Content that compresses takes the place of the noise.
    let refill = "f=tree/locked/big; chmod u+w $f; seq 20000 > $f; touch -r tree/run.sh $f";
    let script = format!("{refill}; {script}");
    let Some((shop, bytes)) = Workshop::making(&script) else { return Ok(()) };
    let (expected, fs) = (describe(&shop.disk, "tree")?, MemoryFileSystem::linux());
    let through = |fault: Fault| {
        let faults = Faults::new();
        faults.add(fault).unwrap();
        holding(&bytes).decorate(faults)
    };

    let stuttering = through(Fault::short(7));
    archive::extract_with(&stuttering, "archive", &fs, "out", &mut ExtractOptions::new())?;
    assert_eq!(describe(&fs, "out")?, expected);
    assert_eq!(describe(&ArchiveFileSystem::new(&shop.disk, "archive")?, ".")?, expected);

    let failing = through(Fault::code(ErrorCode::StorageFull).on(Operation::Read).nth(2));
    let error = ArchiveFileSystem::new(&failing, "archive").unwrap_err();
    assert_eq!(error.code(), Some(ErrorCode::StorageFull));

    let mut options = ExtractOptions::new();
    options.limits(Limits::new().with_max_bytes(100_000));
    let error = archive::extract_with(&shop.disk, "archive", &fs, "few", &mut options).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::QuotaExceeded);

    let mut flipped = bytes.clone();
    flipped[bytes.len() / 3] ^= 4;
    for damaged in [&flipped, &bytes[..bytes.len() / 3]] {
        assert_eq!(
            unpack(damaged, &MemoryFileSystem::linux(), false).unwrap_err().kind(),
            ErrorKind::InvalidData
        );
    }
    Ok(())
}

#[rstest]
fn a_compressed_tar_is_read_in_one_frame_or_in_several(
    #[values(
        "bzip2",
        "xz",
        "xz -C sha256 --x86 --lzma2 --block-size=50K",
        "zstd",
        "lz4 -q",
        "lz4 -q -B4 -BD -BX"
    )]
    program: &str,
    #[values("1G", "40K")] frame_len: &str,
) -> Result<()> {
    assert_read(&format!(
        "tar -c -C tree . | split -b {frame_len} - part; for p in part*; do {program} < $p; done > archive"
    ))
}

#[rstest]
#[case::long_window("tar -c -C tree . | zstd --long=28 > archive")]
#[case::notes_first(r"(printf 'P*M\030\002\0\0\0hi'; tar -c -C tree . | zstd ) > archive")]
#[case::lzma("tar -c -C tree . | xz -F lzma > archive")]
#[case::rare_lzma("tar -c -C tree . | xz -F lzma --lzma1=lc=4,dict=4096 > archive")]
#[case::notes_before_lz4(r"(printf 'P*M\030\002\0\0\0hi'; tar -c -C tree . | lz4 -q ) > archive")]
#[case::padded_lzip("bsdtar -c --lzip -f - -C tree . | cat > archive")]
#[case::padded_xz("bsdtar -cJf - -C tree . | cat > archive")]
#[case::padded_bzip2("bsdtar -cjf - -C tree . | cat > archive")]
fn so_is_one_with_a_rarer_wrapping(#[case] script: &str) -> Result<()> {
    assert_read(script)
}

#[rstest]
fn a_zip_of_7z_is_read_with_each_method(
    #[values("Deflate64", "BZip2", "LZMA", "LZMA:eos=off", "PPMd", "XZ")] method: &str,
) -> Result<()> {
    let add = format!("cd tree; 7z a -tzip -mm={method} ../a.zip .; mv ../a.zip ../archive");
    assert_read(&format!("find tree -type l -delete; {add}"))
}

/// Neither has a checksum. The noise fills the table of `compress`, so that it starts anew.
#[rstest]
#[case::compress("bsdtar -cZf archive -C tree .")]
#[case::padded_compress("bsdtar -cZf - -C tree . | cat > archive")]
#[case::legacy_lz4("tar -c -C tree . | lz4 -q -l > archive")]
fn a_compression_without_an_end_is_read_and_its_damage_survived(
    #[case] script: &str,
) -> Result<()> {
    let script = format!("seq 99999 > tree/z; touch -r tree/run.sh tree/z; {script}");
    let Some((shop, bytes)) = Workshop::making(&script) else { return Ok(()) };
    let opened = ArchiveFileSystem::new(&shop.disk, "archive")?;
    assert_eq!(describe(&opened, ".")?, describe(&shop.disk, "tree")?);

    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..100 {
        let mut damaged = bytes[..random.usize(4..4000)].to_vec();
        let at = random.usize(2..damaged.len());
        damaged[at] ^= random.u8(..);
        unpack(&damaged, &MemoryFileSystem::linux(), false).unwrap_err();
    }
    Ok(())
}

#[test]
fn an_entry_of_a_zip_may_be_zstandard() -> Result<()> {
    let Some((shop, packed)) = Workshop::making("seq 9999 > a; zstd -q a -o archive") else {
        return Ok(());
    };
    let (content, packed) = (shop.disk.read("a")?, Some(packed));
    let archive = RawEntry { method: 93, content, packed, ..RawEntry::unix("a") }.alone();
    assert_eq!(
        ArchiveFileSystem::new(&holding(&archive), "archive")?.read("a")?,
        shop.disk.read("a")?
    );
    Ok(())
}
