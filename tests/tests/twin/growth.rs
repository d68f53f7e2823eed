//! Many watchers and many handles. Each test would take minutes if a call went through them all.

use rstest::rstest;
use twinfs::prelude::*;
use twinfs::watch::Change;
use twinfs::{Flavor, MemoryFileSystem};

const MANY: usize = 10_000;

#[test]
fn each_of_many_watchers_hears_only_of_its_own() {
    let fs = MemoryFileSystem::linux();
    let paths: Vec<_> = (0..MANY).map(|index| format!("/{index}")).collect();
    paths.iter().for_each(|path| fs.write(path, "").unwrap());
    let watchers: Vec<_> = paths.iter().map(|path| fs.watch(path).unwrap()).collect();
    paths.iter().for_each(|path| fs.remove_file(path).unwrap());
    for (path, mut watcher) in paths.iter().zip(watchers) {
        assert_eq!(watcher.try_recv(), Some(Change::Removed(path.into())));
        assert_eq!(watcher.try_recv(), None);
    }
}

#[rstest]
fn many_handles_share_one_lock(#[values(Flavor::Linux, Flavor::Windows)] flavor: Flavor) {
    let fs = MemoryFileSystem::builder().flavor(flavor).build();
    fs.write("/f", "x").unwrap();
    let mut files: Vec<_> = (0..MANY).map(|_| fs.open("/f").unwrap()).collect();
    files.iter().for_each(|file| file.try_lock_shared().unwrap());
    assert!(files.iter().all(|file| file.read_at(&mut [0], 0).unwrap() == 1));

    let other = fs.open("/f").unwrap();
    while let Some(_last) = files.pop() {
        assert!(other.try_lock().is_err());
    }
    other.try_lock().unwrap();
}
