//! The naming layers beside their peers, on a file of 1 KiB that lies five names deep.
//!
//! `TWINFS_BENCH_ONLY` keeps the layers whose label contains it.

use std::hint::black_box;
use std::io::{Read, Write};

use cap_std::fs::Dir;
use twinfs::decorator::{CaseInsensitive, Mounts, Overlay, Staged, Subtree};
use twinfs::prelude::*;
use twinfs::{MemoryFileSystem, PhysicalFileSystem};
use vfs::{AltrootFS, MemoryFS, OverlayFS, VfsPath};

use crate::measure::{Round, header, medians, row, scratch_dir, show, time};

const ROUNDS: usize = 101;
const REPEATS: usize = 200;
const DIR: &str = "/project/src/parser/tests";
const FILE: &str = "/project/src/parser/tests/file0";
/// Writing has a file of its own, so that the one that is read stays in the lower layer or base.
const WRITTEN: &str = "/project/src/parser/build/output";
const ENTRIES: usize = 20;
const CONTENT: &[u8] = &[7; 1024];

const WORKLOADS: [&str; 4] = ["`metadata`", "`read`", "`write`", "List 20 names"];

/// One go at each workload. It panics on an error, so that no failure is timed as work.
type Goes<'a> = [Box<dyn Fn() + 'a>; 4];

fn files() -> impl Iterator<Item = (&'static str, String)> {
    let listed = (0..ENTRIES).map(|index| format!("{DIR}/file{index}"));
    let written = ("/project/src/parser/build", WRITTEN.to_owned());
    listed.map(|file| (DIR, file)).chain([written])
}

fn filled<F: FileSystem>(fs: F, top: &str) -> F {
    for (dir, file) in files() {
        fs.create_dir_all(format!("{top}{dir}")).unwrap();
        fs.write(format!("{top}{file}"), CONTENT).unwrap();
    }
    fs
}

fn twin(top: &str) -> MemoryFileSystem {
    filled(MemoryFileSystem::linux(), top)
}

fn ours<'a>(fs: &'a dyn FileSystem, top: &str) -> Goes<'a> {
    let [file, read, written, dir] = [FILE, FILE, WRITTEN, DIR].map(|path| format!("{top}{path}"));
    [
        Box::new(move || _ = black_box(fs.metadata(&file).unwrap().len())),
        Box::new(move || _ = black_box(fs.read(&read).unwrap())),
        Box::new(move || fs.write(&written, CONTENT).unwrap()),
        Box::new(move || {
            fs.read_dir(&dir).unwrap().for_each(|entry| _ = black_box(entry.unwrap().file_name()));
        }),
    ]
}

/// A directory of a new `MemoryFS` with all the files.
fn vfs_tree() -> VfsPath {
    let top = VfsPath::from(MemoryFS::new()).join("top").unwrap();
    for (dir, file) in files() {
        top.join(&dir[1..]).unwrap().create_dir_all().unwrap();
        top.join(&file[1..]).unwrap().create_file().unwrap().write_all(CONTENT).unwrap();
    }
    top
}

fn vfs(root: impl Into<VfsPath>) -> Goes<'static> {
    let root = root.into();
    let [file, read, written, dir] =
        [FILE, FILE, WRITTEN, DIR].map(|path| root.join(&path[1..]).unwrap());
    [
        Box::new(move || _ = black_box(file.metadata().unwrap().len)),
        Box::new(move || {
            let mut data = Vec::with_capacity(CONTENT.len());
            read.open_file().unwrap().read_to_end(&mut data).unwrap();
            black_box(data);
        }),
        Box::new(move || written.create_file().unwrap().write_all(CONTENT).unwrap()),
        Box::new(move || dir.read_dir().unwrap().for_each(|entry| _ = black_box(entry.filename()))),
    ]
}

fn cap_std(root: &Dir) -> Goes<'_> {
    [
        Box::new(|| _ = black_box(root.metadata(&FILE[1..]).unwrap().len())),
        Box::new(|| _ = black_box(root.read(&FILE[1..]).unwrap())),
        Box::new(|| root.write(&WRITTEN[1..], CONTENT).unwrap()),
        Box::new(|| {
            let listing = root.read_dir(&DIR[1..]).unwrap();
            listing.for_each(|entry| _ = black_box(entry.unwrap().file_name()));
        }),
    ]
}

fn compare(layer: &str, peer: &str, ours: Goes<'_>, theirs: Goes<'_>) {
    if !layer.contains(&std::env::var("TWINFS_BENCH_ONLY").unwrap_or_default()) {
        return;
    }
    let cells = ours.iter().zip(&theirs).map(|(ours, theirs)| {
        let rounds = [ours, theirs]
            .map(|go| -> Round<'_> { Box::new(move || time(|| (0..REPEATS).for_each(|_| go()))) });
        let [ours, theirs] = medians(ROUNDS, REPEATS, rounds);
        format!("{}, {:.2}×", show(ours), theirs / ours)
    });
    row(layer, [peer.to_owned()].into_iter().chain(cells));
}

pub(crate) fn run() {
    header(&[&["Layer", "Peer"], &WORKLOADS[..]].concat());
    let altroot = || vfs(AltrootFS::new(vfs_tree()));
    let overlay = || vfs(OverlayFS::new(&[MemoryFS::new().into(), vfs_tree()]));

    let fs = twin("/top").decorate(Subtree::new("/top"));
    compare("`Subtree`", "vfs `AltrootFS`", ours(&fs, ""), altroot());
    let fs = Mounts::new(MemoryFileSystem::linux()).mount("/top", twin("")).unwrap();
    compare("`Mounts`", "vfs `AltrootFS`", ours(&fs, "/top"), altroot());
    let fs = twin("").decorate(CaseInsensitive::new());
    compare("`CaseInsensitive`", "vfs `AltrootFS`", ours(&fs, ""), altroot());
    let fs = Overlay::new(MemoryFileSystem::linux(), [twin("")]).unwrap();
    compare("`Overlay`", "vfs `OverlayFS`", ours(&fs, ""), overlay());
    let fs = Staged::new(twin(""));
    compare("`Staged`", "vfs `OverlayFS`", ours(&fs, ""), overlay());

    let dir = scratch_dir();
    let fs = filled(PhysicalFileSystem::rooted(dir.path()).unwrap(), "");
    let root = Dir::open_ambient_dir(dir.path(), cap_std::ambient_authority()).unwrap();
    compare("`PhysicalFileSystem::rooted`", "cap-std", ours(&fs, ""), cap_std(&root));
    println!(
        "\nEach cell has the time of one call, and how many times as fast as the peer that is."
    );
}
