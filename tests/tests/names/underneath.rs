//! What the layers ask of the filesystem underneath, counted.

use std::path::Path;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

use rstest::rstest;
use twinfs::decorator::{CaseInsensitive, Decorator, Eventing, Guard, Mounts, Recorder, Subtree};
use twinfs::prelude::*;
use twinfs::{Capability, MemoryFileSystem, Operation, Properties, ReadDir, Result};

use crate::fixture::{fill, names, twin_with};

type Layer = fn(Box<dyn FileSystem>) -> Box<dyn FileSystem>;

const SUBTREE: Layer = |fs| Box::new(fs.decorate(Subtree::new("/")));
const MOUNTS: Layer = |fs| Box::new(Mounts::new(MemoryFileSystem::linux()).mount("/", fs).unwrap());
const BLIND: Layer = |fs| Box::new(fs.decorate(CaseInsensitive::new()));
const STRICT: Layer = |fs| Box::new(fs.decorate(CaseInsensitive::strict()));
const GUARD: Layer = |fs| Box::new(fs.decorate(Guard::deny(|_| false)));

/// Counts calls, the entries of listings, and the questions that cost no call.
#[derive(Debug, Clone, Default)]
struct Work(Arc<AtomicU64>);

impl Work {
    fn over(&self, fs: MemoryFileSystem) -> Box<dyn FileSystem> {
        let count = self.0.clone();
        let calls = Eventing::new(move |_| _ = count.fetch_add(1, Relaxed));
        Box::new(fs.decorate(self.clone()).decorate(calls))
    }
}

impl Decorator for Work {
    fn list_dir(&self, inner: &dyn FileSystem, path: &Path) -> Result<ReadDir> {
        self.0.fetch_add(inner.list_dir(path)?.count() as u64, Relaxed);
        inner.list_dir(path)
    }

    fn resolve_path(&self, inner: &dyn FileSystem, path: &Path) -> Result<std::path::PathBuf> {
        inner.resolve_path(path)
    }

    fn properties(&self, inner: &dyn FileSystem) -> Properties {
        self.0.fetch_add(1, Relaxed);
        inner.properties()
    }
}

#[track_caller]
fn assert_linear(run: impl Fn(&Work, usize)) {
    let [few, many] = [60, 600].map(|count| {
        let work = Work::default();
        run(&work, count);
        work.0.load(Relaxed)
    });
    assert!(many <= 15 * few, "{few} grew to {many}");
}

#[rstest]
#[case::blind(BLIND, MemoryFileSystem::linux)]
#[case::strict(STRICT, MemoryFileSystem::macos)]
#[case::guard(GUARD, MemoryFileSystem::macos)]
fn work_grows_as_the_files_of_a_directory_do(
    #[case] layer: Layer,
    #[case] twin: fn() -> MemoryFileSystem,
) {
    assert_linear(|work, count| {
        let fs = layer(work.over(twin()));
        for n in 0..count {
            fs.write_atomic(format!("/file{n}"), "").unwrap();
            fs.create_dir(format!("/dir{n}")).unwrap();
            fs.rename(format!("/file{n}"), format!("/new{n}")).unwrap();
            assert!(fs.exists(format!("/new{n}")).unwrap() && !fs.exists("/none").unwrap());
            fs.remove_dir_all(format!("/dir{n}")).unwrap();
        }
    });
}

#[test]
fn work_grows_as_the_mounts_do() {
    assert_linear(|work, count| {
        let mut fs = Mounts::new(work.over(MemoryFileSystem::linux()));
        for n in 0..count {
            fs = fs.mount(format!("/mnt/{n}"), work.over(MemoryFileSystem::linux())).unwrap();
        }
        (0..count).for_each(|n| fs.write_atomic(format!("/mnt/{n}/file"), "").unwrap());
        assert_eq!(names(&fs, "/mnt").len(), count);
    });
}

#[test]
fn a_large_directory_shows_what_changed_in_it() {
    let inner = MemoryFileSystem::linux();
    let fs = (&inner).decorate(CaseInsensitive::new());
    (0..100).for_each(|n| fs.write(format!("/File{n}"), "").unwrap());
    inner.write("/Outside", "").unwrap();
    assert!(fs.exists("/OUTSIDE").unwrap());

    fs.rename("/file1", "/FILE1").and_then(|()| fs.rename("/file2", "/filE3")).unwrap();
    fs.remove_file("/file4").and_then(|()| fs.write("/fILE4", "")).unwrap();
    for stored in ["/FILE1", "/filE3", "/fILE4"] {
        assert_eq!(fs.canonicalize(stored.to_lowercase()).unwrap(), Path::new(stored));
    }
    assert!(!fs.exists("/file2").unwrap());
    assert_eq!(names(&inner, "/").len(), 100);
}

/// Promises what an object store does.
#[derive(Debug)]
struct NoLinks;

impl Decorator for NoLinks {
    fn properties(&self, inner: &dyn FileSystem) -> Properties {
        inner.properties().with(Capability::LinkFree).without(Capability::Symlinks)
    }
}

#[rstest]
fn no_name_is_looked_up_where_there_are_no_links(#[values(SUBTREE, MOUNTS)] layer: Layer) {
    let calls = |layer: Layer| {
        let calls = Arc::new(Mutex::new(Vec::new()));
        let log = calls.clone();
        let log = Eventing::new(move |event| log.lock().unwrap().push(event.operation()));
        let fs = layer(Box::new(twin_with(&["/a/b/c/file"]).decorate(NoLinks).decorate(log)));
        assert!(fs.exists("/").unwrap());
        calls.lock().unwrap().clear();
        fs.write_atomic("/a/b/c/file", "new").and(fs.copy("/a/b/c/file", "/a/b/copy")).unwrap();
        fs.rename("/a/b/c", "/a/c")
            .and(fs.read("/a/c/file"))
            .and(fs.remove_dir_all("/a/b"))
            .unwrap();
        calls.lock().unwrap().clone()
    };
    assert_eq!(calls(layer), calls(|bare| bare));
}

/// The disk removes a tree by descriptors, which no other process can lead astray.
#[rstest]
fn a_tree_is_removed_in_one_call(#[values(SUBTREE, MOUNTS, BLIND, STRICT, GUARD)] layer: Layer) {
    let removals = Arc::new(Mutex::new(Vec::new()));
    let log = removals.clone();
    let inner = twin_with(&["/tree/a/file"]).decorate(Eventing::new(move |event| {
        use Operation::{RemoveDir, RemoveDirAll, RemoveFile};
        if matches!(event.operation(), RemoveFile | RemoveDir | RemoveDirAll) {
            log.lock().unwrap().push(event.operation());
        }
    }));
    let fs = layer(Box::new(inner));
    fs.remove_dir_all("tree/").unwrap();
    assert_eq!(*removals.lock().unwrap(), [Operation::RemoveDirAll]);
    assert!(names(&fs, "/").is_empty());
}

#[rstest]
fn a_working_directory_in_a_removed_tree_is_gone(#[values(SUBTREE, MOUNTS)] layer: Layer) {
    let fs = layer(Box::new(twin_with(&["/tree/a/file", "/beside"])));
    fs.set_current_dir("/tree/a").and_then(|()| fs.remove_dir_all("/tree")).unwrap();
    assert!(!fill(&fs, &["/tree/a/file"]).exists("file").unwrap());
    assert!(fs.exists("../../beside").unwrap());
}

#[rstest]
fn elsewhere_each_name_costs_one_look(#[values(SUBTREE, MOUNTS, GUARD)] layer: Layer) {
    let looks = |path: &str| {
        let recorder = Recorder::new();
        let fs = layer(Box::new(twin_with(&[path]).decorate(recorder.eventing())));
        assert!(fs.exists("/").unwrap());
        recorder.clear();
        fs.open(path).unwrap();
        recorder.operations().into_iter().filter(|it| *it == Operation::Metadata).count()
    };
    assert_eq!(looks("/a/b/c/d/file") - looks("/a/file"), 3);
}
