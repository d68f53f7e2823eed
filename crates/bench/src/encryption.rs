//! Streaming through `Encryption` beside the raw cipher, the memory that it takes, and small
//! changes beside a plain file.
//!
//! The raw cipher seals one block in place again and again, so it never leaves the processor's
//! cache and stores nothing. The last column compares with the time of that cipher and of the
//! unencrypted stream added up, which is the least that one thread could take.

use std::io::{Read, Write};
use std::time::Duration;

use ring::aead::{AES_256_GCM, Aad, LessSafeKey, Nonce, UnboundKey};
use twinfs::decorator::{Encryption, Key};
use twinfs::prelude::*;
use twinfs::{File, MemoryFileSystem, OpenOptions, PhysicalFileSystem};

use crate::heap::growth;
use crate::measure::{header, medians, row, scratch_dir, show, time};

const BLOCK_LEN: usize = 64 << 10;
const BLOCKS: usize = 1024;
/// A size of write that ends within a chunk.
const ODD_LEN: usize = 10_000;

type Stream = fn(&dyn FileSystem, &str, usize) -> (Duration, File);

pub(crate) fn run() {
    let dir = scratch_dir();
    let disk = PhysicalFileSystem::rooted(dir.path()).unwrap();
    let twin = MemoryFileSystem::new();
    let encryption = Encryption::new(Key::generate().unwrap());

    let speeds = ["Encrypted", "Raw cipher", "Unencrypted"];
    let shares = ["Of the raw cipher", "Of cipher and storage"];
    header(&[&["64 MiB in blocks of 64 KiB"][..], &speeds, &shares].concat());
    for (storage, plain) in [("the twin", &twin as &dyn FileSystem), ("tmpfs", &disk)] {
        let sealed = plain.decorate(&encryption);
        for (verb, stream) in [
            ("Write to", write::<BLOCK_LEN> as Stream),
            ("Read from", read),
            ("Write 10,000 bytes at a time to", write::<ODD_LEN>),
        ] {
            let [ours, cipher, bare] = medians(
                15,
                BLOCKS * BLOCK_LEN / (1 << 20),
                [
                    Box::new(|| stream(&sealed, "sealed", BLOCKS).0),
                    Box::new(raw_cipher),
                    Box::new(|| stream(plain, "plain", BLOCKS).0),
                ],
            );
            let speeds = [ours, cipher, bare].map(|nanos| format!("{:.0} MiB/s", 1e9 / nanos));
            let shares =
                [cipher, cipher + bare].map(|nanos| format!("{:.0}%", 100.0 * nanos / ours));
            row(&format!("{verb} {storage}"), speeds.into_iter().chain(shares));
        }
    }

    println!();
    header(&["Heap held by a handle after", "Writing", "Reading"]);
    let sealed = (&disk).decorate(&encryption);
    for blocks in [16, BLOCKS] {
        let held = |stream: Stream| growth(|| stream(&sealed, "sealed", blocks)).1;
        let cells = [write::<BLOCK_LEN>, read].map(|stream| format!("{} KiB", held(stream) >> 10));
        row(&format!("{} MiB", (blocks * BLOCK_LEN) >> 20), cells);
    }

    println!();
    small_changes(&encryption);
}

/// On the disk of the temporary directory, since a sync on tmpfs does nothing.
fn small_changes(encryption: &Encryption) {
    const PAGES: u64 = 1024;
    type Change = fn(&File, u64);
    let append: Change = |file, n| file.write_all_at(&[7; 100], PAGES * 4096 + n * 100).unwrap();
    let overwrite: Change =
        |file, n| file.write_all_at(&[7; 4096], n * 389 % PAGES * 4096).unwrap();

    let dir = tempfile::tempdir().unwrap();
    let disk = PhysicalFileSystem::rooted(dir.path()).unwrap();
    let sealed = (&disk).decorate(encryption);
    header(&["In a file of 4 MiB", "Encrypted", "Plain", "Times as long"]);
    for (label, change) in [("Append 100 bytes", append), ("Overwrite 4 KiB", overwrite)] {
        // Each count is enough for a checkpoint, but for synced appends, which need 5,000 for one.
        for (count, syncs) in [(10_000, false), (300, true)] {
            let round = |fs: &dyn FileSystem, path: &str| {
                fs.write(path, vec![1; PAGES as usize * 4096]).unwrap();
                let file = fs.open_with(path, OpenOptions::new().write(true)).unwrap();
                file.sync_all().unwrap();
                time(|| {
                    for n in 0..count {
                        change(&file, n);
                        if syncs {
                            file.sync_data().unwrap();
                        }
                    }
                })
            };
            let [ours, plain] = medians(
                5,
                count as usize,
                [Box::new(|| round(&sealed, "sealed")), Box::new(|| round(&disk, "plain"))],
            );
            let label = format!("{label}{}", if syncs { " and sync" } else { "" });
            row(&label, [show(ours), show(plain), format!("{:.1}", ours / plain)]);
        }
    }
}

fn raw_cipher() -> Duration {
    let key = LessSafeKey::new(UnboundKey::new(&AES_256_GCM, &[1; 32]).unwrap());
    let mut block = vec![7; BLOCK_LEN];
    time(|| {
        for _ in 0..BLOCKS {
            let nonce = Nonce::assume_unique_for_key([0; 12]);
            let _tag = key.seal_in_place_separate_tag(nonce, Aad::empty(), &mut block).unwrap();
        }
    })
}

fn write<const LEN: usize>(fs: &dyn FileSystem, path: &str, blocks: usize) -> (Duration, File) {
    let (mut file, block) = (fs.create(path).unwrap(), vec![7; LEN]);
    (time(|| (0..blocks * BLOCK_LEN / LEN).for_each(|_| file.write_all(&block).unwrap())), file)
}

fn read(fs: &dyn FileSystem, path: &str, blocks: usize) -> (Duration, File) {
    let (mut file, mut block) = (fs.open(path).unwrap(), vec![0; BLOCK_LEN]);
    (time(|| (0..blocks).for_each(|_| file.read_exact(&mut block).unwrap())), file)
}
