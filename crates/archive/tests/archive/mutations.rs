//! Seeded changes to sound archives. Each gives an error or a result, within the limits.

use std::io::Read;

use fastrand::Rng;
use rstest::rstest;
use tar::{EntryType, Header};
use twinfs::archive::Format::{Tar, Zip};
use twinfs::archive::{self, ArchiveFileSystem, ExtractOptions, Limits};
use twinfs::prelude::*;
use twinfs::{MemoryFileSystem, Result};

use crate::crafted::Item::{Dir, File, HardLink, Symlink};
use crate::crafted::{craft, pax_header, tar_header};
use crate::raw_zip::RawEntry;
use crate::sample::{holding, pack, paths};

const MAX_BYTES: u64 = 1 << 20;

/// What a field is most likely to be mishandled for.
const EDGES: [&[u8]; 10] = [
    b"\0\0\0\0",
    b"\xff\xff\xff\xff\xff\xff\xff\xff",
    b"\x80\0\0\0\x7f\xff\xff\xff\xff\xff\xff\xff",
    b"77777777777",
    b"18446744073709551615",
    b"-1",
    b"../",
    b"/",
    b"\n",
    b"PK\x05\x06",
];

fn headers() -> Vec<u8> {
    let items = [Dir("d/"), File("d/a", b"123"), Symlink("l", "d"), HardLink("h", "d/a")];
    let long = tar_header(EntryType::GNULongName, "", "", 3);
    let device = tar_header(EntryType::Fifo, "p", "", 0);
    [device.as_bytes(), long.as_bytes(), &b"e/"[..], &[0; 510], &craft(Tar, &items)].concat()
}

fn pax() -> Vec<u8> {
    let records = "12 path=d/b\n10 size=3\n15 mtime=-1.25\n14 linkpath=x\n10 uid=10\n";
    [pax_header(records), craft(Tar, &[File("a", b"123")])].concat()
}

fn sparse_maps() -> Vec<u8> {
    let fs = MemoryFileSystem::linux();
    let file = fs.create("gnu").unwrap();
    (1..6).for_each(|n| file.write_all_at(b"1", n << 15).unwrap());
    let one = |records, name, content: &[u8]| {
        let tar = craft(Tar, &[File(name, content)]);
        [&pax_header(records), &tar[..tar.len() - 1024]].concat()
    };
    let in_content = [&b"2\n1\n1\n7\n2\n"[..], &[0; 502], b"123"].concat();
    [
        one("21 GNU.sparse.size=9\n26 GNU.sparse.map=1,1,7,2\n", "listed", b"123"),
        one("22 GNU.sparse.major=1\n25 GNU.sparse.realsize=9\n", "inside", &in_content),
        pack(&fs, "/", Tar).unwrap(),
    ]
    .concat()
}

fn zip_records() -> Vec<u8> {
    let fs = MemoryFileSystem::linux();
    fs.write("a", "some content, some content").unwrap();
    fs.symlink("a", "link").unwrap();
    pack(&fs, "/", Zip).unwrap()
}

fn zip_fields() -> Vec<u8> {
    let entry = RawEntry { content: b"1".into(), ..RawEntry::windows(b"a\\\x95\\") };
    let tags = [0x0001, 0x000a, 0x000d, 0x5455, 0x7075, 0x7875];
    tags.into_iter().fold(entry, |entry, tag| entry.with_field(tag, &[&[1; 12]])).alone()
}

fn mutate(sound: &[u8], rng: &mut Rng) -> Vec<u8> {
    let is_header = |block: &[u8]| block.len() == 512 && block[257..].starts_with(b"ustar");
    let places: Vec<_> = (0..sound.len()).filter(|at| sound[*at] != 0).collect();
    let mut bytes = sound.to_vec();
    for _ in 0..rng.usize(1..4) {
        let at = places[rng.usize(..places.len())];
        let byte = [if rng.bool() { rng.u8(..) } else { rng.alphanumeric() as u8 }];
        let new = if rng.bool() { &byte[..] } else { EDGES[rng.usize(..EDGES.len())] };
        bytes[at..].iter_mut().zip(new).for_each(|(slot, byte)| *slot = *byte);
    }
    // Otherwise hardly any change would get past the checksum of its header.
    for (block, _) in bytes.chunks_mut(512).zip(sound.chunks(512)).filter(|it| is_header(it.1)) {
        let mut header = Header::from_byte_slice(block).clone();
        header.set_cksum();
        block.copy_from_slice(header.as_bytes());
    }
    bytes.truncate(if rng.u8(..10) == 0 { rng.usize(..sound.len()) } else { sound.len() });
    bytes
}

/// Whether it could be extracted.
fn survives(bytes: &[u8]) -> Result<bool> {
    let (holder, mut options) = (holding(bytes), ExtractOptions::new());
    options.limits(Limits::new().with_max_bytes(MAX_BYTES)).special_files(true);
    let outcome = archive::extract_with(&holder, "archive", &holder, "out", &mut options);
    assert!(outcome.as_ref().map_or(0, |summary| summary.bytes()) <= MAX_BYTES);
    assert!(
        holder
            .read_dir("/")?
            .all(|it| it.is_ok_and(|it| it.name() == "out" || it.name() == "archive"))
    );

    if let Ok(opened) = ArchiveFileSystem::with_options(&holder, "archive", &options) {
        for file in paths(&opened, "/")?.iter().flat_map(|path| opened.open(path)) {
            let _ = file.read_at(&mut [0; 9], file.metadata()?.len().saturating_sub(4));
            let _ = file.take(40_000).read_to_end(&mut Vec::new());
        }
    }
    Ok(outcome.is_ok())
}

/// `TWINFS_MUTATIONS` sets how many are tried of each.
#[rstest]
fn a_mutated_archive_gives_an_error_or_a_result(
    #[values(headers(), pax(), sparse_maps(), zip_records(), zip_fields())] sound: Vec<u8>,
) -> Result<()> {
    let count = std::env::var("TWINFS_MUTATIONS").map_or(400, |count| count.parse().unwrap());
    assert!(survives(&sound)?);
    let mut extracted = 0;
    for seed in 0..count {
        extracted += u64::from(survives(&mutate(&sound, &mut Rng::with_seed(seed)))?);
    }
    assert!((count / 20..count * 19 / 20).contains(&extracted), "{extracted} of {count}");
    Ok(())
}
