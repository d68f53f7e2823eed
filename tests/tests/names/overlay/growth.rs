//! Ten times the work costs the layers underneath at most fifteen times as much.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rstest::rstest;
use twinfs::decorator::{Decorator, Event, Eventing, Overlay};
use twinfs::prelude::*;
use twinfs::{MemoryFileSystem, ReadDir, Result};
use twinfs_tests::backend::Fs;

use crate::fixture::chmod;

/// Counts calls, listed entries and each 16 bytes.
#[derive(Debug, Clone, Default)]
pub(crate) struct Meter(Arc<AtomicU64>);

impl Decorator for Meter {
    fn list_dir(&self, inner: &dyn FileSystem, path: &Path) -> Result<ReadDir> {
        self.0.fetch_add(inner.list_dir(path)?.count() as u64, Relaxed);
        inner.list_dir(path)
    }
}

impl Meter {
    pub(crate) fn on(&self, fs: MemoryFileSystem) -> Fs {
        let count = self.0.clone();
        let note =
            move |event: &Event| _ = count.fetch_add(1 + event.bytes().unwrap_or(0) / 16, Relaxed);
        Arc::new(fs.decorate(self.clone()).decorate(Eventing::new(note)))
    }
}

#[track_caller]
pub(crate) fn assert_linear(work: impl Fn(&Meter, &[String])) {
    let [few, many] = [60, 600].map(|count| {
        let meter = Meter::default();
        work(
            &meter,
            &Vec::from_iter((0..count).map(|n| format!("/dir/a-rather-long-name-{n:04}"))),
        );
        meter.0.load(Relaxed)
    });
    assert!(few >= 60 && many <= 15 * few, "{few} grew to {many}");
}

pub(crate) fn with_files(fs: MemoryFileSystem, paths: &[String]) -> MemoryFileSystem {
    fs.create_dir("/dir").unwrap();
    paths.iter().for_each(|path| fs.write(path, "old").unwrap());
    fs
}

pub(crate) fn with_links(paths: &[String]) -> MemoryFileSystem {
    let fs = with_files(MemoryFileSystem::linux(), &paths[..1]);
    paths[1..].iter().for_each(|path| fs.hard_link(&paths[0], path).unwrap());
    fs
}

#[rstest]
fn changing_each_lower_file(
    #[values(MemoryFileSystem::linux, MemoryFileSystem::macos)] make: fn() -> MemoryFileSystem,
    #[values(|fs: &Overlay, path: &str| fs.append(path, "!"), |fs: &Overlay, path: &str| fs.remove_file(path))]
    change: fn(&Overlay, &str) -> Result<()>,
) {
    assert_linear(|meter, paths| {
        let fs = Overlay::new(meter.on(make()), [meter.on(with_files(make(), paths))]).unwrap();
        paths.iter().for_each(|path| change(&fs, path).unwrap());
    });
}

#[test]
fn changing_a_file_with_many_names_and_readers() {
    assert_linear(|meter, paths| {
        let fs = Overlay::new(meter.on(MemoryFileSystem::linux()), [meter.on(with_links(paths))])
            .unwrap();
        let _readers = Vec::from_iter(paths.iter().map(|path| fs.open(path).unwrap()));
        paths.iter().for_each(|path| fs.append(path, "!").unwrap());
    });
}

#[test]
fn renaming_a_tree_of_read_only_directories() {
    assert_linear(|meter, paths| {
        let lower = MemoryFileSystem::linux();
        for dir in &paths[..paths.len() / 4] {
            lower
                .create_dir_all(dir)
                .and_then(|()| lower.write(format!("{dir}/file"), ""))
                .unwrap();
            chmod(&lower, dir, 0o555);
        }
        let fs = Overlay::new(meter.on(MemoryFileSystem::linux()), [meter.on(lower)]).unwrap();
        fs.rename("/dir", "/new").unwrap();
    });
}
