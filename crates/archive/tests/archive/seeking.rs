//! Reading a compressed entry out of order.

use std::io::Write;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use flate2::Compression;
use flate2::write::DeflateEncoder;
use twinfs::archive::Format::Zip;
use twinfs::archive::{self, ArchiveFileSystem};
use twinfs::decorator::Eventing;
use twinfs::prelude::*;
use twinfs::{MemoryFileSystem, Result};

use crate::crafted::{Item, craft};
use crate::raw_zip::RawEntry;
use crate::sample::{holding, noise};

/// A zip with `content` deflated as `a`, and a closure that counts the whole passes over it.
fn counting(
    content: &[u8],
    level: Compression,
) -> Result<(ArchiveFileSystem, impl Fn() -> u64 + use<>)> {
    let mut encoder = DeflateEncoder::new(Vec::new(), level);
    encoder.write_all(content)?;
    let (content, packed) = (content.into(), Some(encoder.finish()?));
    let archive = RawEntry { method: 8, content, packed, ..RawEntry::unix("a") }.alone();
    let bytes_read = Arc::new(AtomicU64::new(0));
    let counter = bytes_read.clone();
    let fs = holding(&archive).decorate(Eventing::new(move |event| {
        counter.fetch_add(event.bytes().unwrap_or(0), Relaxed);
    }));
    let passes = move || bytes_read.load(Relaxed) / archive.len() as u64;
    Ok((ArchiveFileSystem::new(&fs, "archive")?, passes))
}

#[test]
fn a_zip_in_a_deflated_zip_is_decoded_once() -> Result<()> {
    let (data, names) = (noise(400_000), (0..200).map(|n| n.to_string()).collect::<Vec<_>>());
    let items: Vec<_> =
        names.iter().zip(data.chunks(2000)).map(|(it, data)| Item::File(it, data)).collect();
    let (outer, passes) = counting(&craft(Zip, &items), Compression::fast())?;
    let fs = MemoryFileSystem::linux();

    assert_eq!(archive::extract_zip(&outer, "a", &fs, "out")?.entries(), 200);
    assert_eq!((fs.read("out/199")?, passes()), (data[398_000..].into(), 1));
    Ok(())
}

#[test]
fn an_entry_that_is_too_large_to_keep_is_read_backwards_in_less_than_two_passes() -> Result<()> {
    // No piece recurs at a distance that is a power of two.
    let content = noise(100_003).repeat(260);
    let (opened, passes) = counting(&content, Compression::none())?;
    let (file, mut piece) = (opened.open("a")?, [0; 1000]);

    for offset in (0..content.len() - piece.len()).step_by(65_000).rev() {
        file.read_exact_at(&mut piece, offset as u64)?;
        assert_eq!(piece, content[offset..][..piece.len()]);
    }
    assert_eq!(passes(), 1);
    Ok(())
}
