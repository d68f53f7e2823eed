//! Reading a compressed entry out of order.

use std::io::Write;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use flate2::Compression;
use flate2::write::DeflateEncoder;
use twinfs::archive::Format::{Tar, Zip};
use twinfs::archive::{self, ArchiveFileSystem, Limits};
use twinfs::decorator::Eventing;
use twinfs::prelude::*;
use twinfs::{MemoryFileSystem, Result};

use crate::crafted::{Item, craft};
use crate::raw_zip::RawEntry;
use crate::sample::{holding, noise};

fn deflated(content: &[u8], level: Compression) -> Result<(u16, Vec<u8>)> {
    let mut encoder = DeflateEncoder::new(Vec::new(), level);
    encoder.write_all(content)?;
    Ok((8, encoder.finish()?))
}

/// Zstandard of raw blocks, which is quick to make and to decode.
fn zstandard(content: &[u8]) -> (u16, Vec<u8>) {
    let mut frame = b"\x28\xb5\x2f\xfd\0\x38".to_vec();
    for block in content.chunks(1 << 16) {
        frame.extend(&((block.len() as u32) << 3).to_le_bytes()[..3]);
        frame.extend_from_slice(block);
    }
    frame.extend([1, 0, 0]);
    (93, frame)
}

/// A zip with `content` as `a`, and a closure that counts the whole passes over it.
fn counting(
    content: &[u8],
    (method, packed): (u16, Vec<u8>),
    limits: Limits,
) -> Result<(ArchiveFileSystem, impl Fn() -> u64 + use<>)> {
    let (content, packed) = (content.into(), Some(packed));
    let archive = RawEntry { method, content, packed, ..RawEntry::unix("a") }.alone();
    let bytes_read = Arc::new(AtomicU64::new(0));
    let counter = bytes_read.clone();
    let fs = holding(&archive).decorate(Eventing::new(move |event| {
        counter.fetch_add(event.bytes().unwrap_or(0), Relaxed);
    }));
    let passes = move || bytes_read.load(Relaxed) / archive.len() as u64;
    Ok((ArchiveFileSystem::with_limits(&fs, "archive", limits)?, passes))
}

#[test]
fn a_zip_in_a_deflated_zip_is_decoded_once() -> Result<()> {
    let (data, names) = (noise(400_000), (0..200).map(|n| n.to_string()).collect::<Vec<_>>());
    let items: Vec<_> =
        names.iter().zip(data.chunks(2000)).map(|(it, data)| Item::File(it, data)).collect();
    let inner = craft(Zip, &items);
    let (outer, passes) = counting(&inner, deflated(&inner, Compression::fast())?, Limits::new())?;
    let fs = MemoryFileSystem::linux();

    assert_eq!(archive::extract_zip(&outer, "a", &fs, "out")?.entries(), 200);
    assert_eq!((fs.read("out/199")?, passes()), (data[398_000..].into(), 1));
    Ok(())
}

#[test]
fn an_entry_that_is_too_large_to_keep_is_read_backwards_in_less_than_two_passes() -> Result<()> {
    // No piece recurs at a distance that is a power of two.
    let content = noise(100_003).repeat(260);
    let (opened, passes) =
        counting(&content, deflated(&content, Compression::none())?, Limits::new())?;
    let (file, mut piece) = (opened.open("a")?, [0; 1000]);

    for offset in (0..content.len() - piece.len()).step_by(65_000).rev() {
        file.read_exact_at(&mut piece, offset as u64)?;
        assert_eq!(piece, content[offset..][..piece.len()]);
    }
    assert_eq!(passes(), 1);
    Ok(())
}

#[test]
fn a_compression_without_checkpoints_keeps_as_much_as_it_needs_and_may() -> Result<()> {
    let content = noise(100_003).repeat(360);
    let passes_of_jumps = |jumps: usize, limits| -> Result<u64> {
        let (opened, passes) = counting(&content, zstandard(&content), limits)?;
        let (file, mut piece) = (opened.open("a")?, [0; 1000]);
        for offset in (0..jumps).flat_map(|jump| [content.len() - 1000 - jump, 70_000 * jump]) {
            file.read_exact_at(&mut piece, offset as u64)?;
            assert_eq!(piece, content[offset..][..piece.len()]);
        }
        // Only what has been kept can be read without a pass.
        for offset in (0..jumps).map(|jump| jump * 7_919_000 % 35_000_000).rev() {
            file.read_exact_at(&mut piece, offset as u64)?;
        }
        Ok(passes())
    };
    assert!(passes_of_jumps(400, Limits::new())? <= 3);
    assert!(passes_of_jumps(30, Limits::new().with_max_bytes(0))? > 3);
    Ok(())
}

#[test]
fn a_compressed_tar_is_decoded_once_whatever_is_read() -> Result<()> {
    let (data, names) = (noise(400_000), (0..200).map(|n| n.to_string()).collect::<Vec<_>>());
    let items: Vec<_> =
        names.iter().zip(data.chunks(2000)).map(|(it, data)| Item::File(it, data)).collect();
    let fs = holding(&zstandard(&craft(Tar, &items)).1);
    let opened = ArchiveFileSystem::new(&fs, "archive")?;
    fs.write("archive", "")?;

    for (name, content) in names.iter().zip(data.chunks(2000)).rev() {
        assert_eq!(opened.read(name)?, content);
    }
    Ok(())
}
