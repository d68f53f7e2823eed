//! How the cost of a crash state grows with the work, and with the tree around it.

use twinfs::prelude::*;
use twinfs::testing::{CrashStates, crash_states};
use twinfs::{MemoryFileSystem, OpenOptions};

use crate::measure::{Round, header, medians, row, show, time};

fn overwrites(count: usize) -> CrashStates<()> {
    let fs = MemoryFileSystem::linux();
    fs.write("/counter", "00000000").unwrap();
    crash_states(&fs, |fs| {
        let file = fs.open_with("/counter", OpenOptions::new().write(true)).unwrap();
        (0..count).for_each(|n| file.write_all_at(format!("{n:08}").as_bytes(), 0).unwrap());
    })
}

fn saves_among_files(count: usize) -> CrashStates<()> {
    let fs = MemoryFileSystem::linux();
    (0..count).for_each(|n| fs.write(format!("/{n}"), "old").unwrap());
    crash_states(&fs, |fs| (0..20).for_each(|n| fs.write_atomic(format!("/{n}"), "new").unwrap()))
}

fn writes_into_a_file_of_kib(count: usize) -> CrashStates<()> {
    let fs = MemoryFileSystem::linux();
    fs.write("/data", vec![1; count << 10]).unwrap();
    crash_states(&fs, |fs| {
        let file = fs.open_with("/data", OpenOptions::new().write(true)).unwrap();
        file.write_all_at(&[2; 4096], 0).unwrap();
    })
}

pub(crate) fn run() {
    header(&["One state after", "N", "At N", "At 10 N", "Growth"]);
    for (label, explore, size) in [
        ("N unsynced overwrites", overwrites as fn(usize) -> CrashStates<()>, 200),
        ("20 atomic writes among N files", saves_among_files, 10_000),
        ("A write into a file of N KiB", writes_into_a_file_of_kib, 1000),
    ] {
        let round = |size| -> Round<'_> {
            Box::new(move || {
                let (mut states, mut count) = (explore(size), 0);
                time(|| count = states.by_ref().count()) / count as u32
            })
        };
        let [small, large] = medians(5, 1, [round(size), round(10 * size)]);
        row(label, [size.to_string(), show(small), show(large), format!("{:.1}", large / small)]);
    }
}
