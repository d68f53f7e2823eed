//! Sparse files.

use rstest::rstest;
use twinfs::archive::ArchiveFileSystem;
use twinfs::archive::Format::{self, Tar, TarGz};
use twinfs::prelude::*;
use twinfs::{MemoryFileSystem, Result};

use crate::sample::{NoHoles, describe, holding, moment, pack, unpack};

/// Thirty parts are more than a header and one block after it have room for.
fn plant_holes(fs: &dyn FileSystem, spacing: u64) -> Result<()> {
    fs.create_dir("sparse")?;
    for (name, parts, len) in
        [("parts", 1..31, 0), ("tail", 0..1, spacing), ("void", 0..0, spacing)]
    {
        let file = fs.create(format!("sparse/{name}"))?;
        file.set_len(len)?;
        parts
            .into_iter()
            .try_for_each(|n| file.write_all_at(&[n as u8 + 1; 3], n * spacing + 1))?;
        file.set_modified(moment(0))?;
    }
    Ok(())
}

fn measures(fs: &dyn FileSystem, dir: &str) -> [(u64, Option<u64>); 3] {
    let measure = |name| fs.metadata(format!("{dir}/{name}")).unwrap();
    ["parts", "tail", "void"].map(measure).map(|it| (it.len(), it.allocated()))
}

#[rstest]
fn holes_go_into_a_tar_and_come_out_by_extracting_or_by_copying(
    #[values(Tar, TarGz)] format: Format,
) -> Result<()> {
    const SPACING: u64 = 128 << 20;
    let fs = MemoryFileSystem::linux();
    plant_holes(&fs, SPACING)?;
    let archive = pack(&fs, "sparse", format)?;

    assert_eq!(unpack(&archive, &fs, false)?.bytes(), 32 * SPACING + 4);
    twinfs::copy_tree(&ArchiveFileSystem::new(&holding(&archive), "archive")?, "/", &fs, "copy")?;
    for dir in ["out", "copy"] {
        assert_eq!(measures(&fs, dir), measures(&fs, "sparse"));
        let mut piece = [9; 5];
        fs.open(format!("{dir}/parts"))?.read_exact_at(&mut piece, 29 * SPACING)?;
        assert_eq!(piece, [0, 30, 30, 30, 0]);
    }
    Ok(())
}

#[test]
fn without_holes_on_either_side_there_are_zeros() -> Result<()> {
    let fs = MemoryFileSystem::linux();
    plant_holes(&fs, 24 << 10)?;
    let plain = fs.clone().decorate(NoHoles);
    for archive in [pack(&fs, "sparse", Tar)?, pack(&plain, "sparse", Tar)?] {
        unpack(&archive, &plain, true)?;
        assert_eq!(describe(&fs, "out")?, describe(&fs, "sparse")?);
    }
    Ok(())
}

#[rstest]
#[cfg(target_os = "linux")]
fn other_tools_read_our_sparse_files(
    #[values(
        "tar -xpf archive -C out",
        "bsdtar -xpf archive -C out",
        "python3 -W ignore -m tarfile -e archive out"
    )]
    script: &str,
) -> Result<()> {
    let Some(shop) = crate::workshop::Workshop::for_script(script) else { return Ok(()) };
    let fs = MemoryFileSystem::linux();
    plant_holes(&fs, 24 << 10)?;
    let archive = pack(&fs, "sparse", Tar)?;
    assert!(archive.len() < 200_000);

    shop.disk.write("archive", archive)?;
    shop.run(&format!("mkdir out; {script}"));
    assert_eq!(describe(&shop.disk, "out")?, describe(&fs, "sparse")?);
    Ok(())
}
