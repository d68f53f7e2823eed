//! A change made through a cache shows at once, by every path.

use std::io::Write;
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use std::sync::{Arc, Barrier};
use std::thread;

use rstest::rstest;
use twinfs::decorator::{Cache, Eventing};
use twinfs::memory::ManualClock;
use twinfs::prelude::*;
use twinfs::{MemoryFileSystem, MoveMode, OpenOptions, Operation, Permissions, Result};
use twinfs_tests::backend::{Fs, disk, twin};

use crate::fixtures::linux;

const PATHS: [&str; 11] = [
    "/dir/f",
    "dir/f",
    "f",
    "dir/f/",
    "hard",
    "soft",
    "way/f",
    "other/f",
    "other/../dir/f",
    "dir",
    "/",
];

/// All that the cache could have kept.
fn view(fs: &dyn FileSystem) -> Vec<String> {
    let describe = |metadata: Result<twinfs::Metadata>| {
        metadata.map(|it| (it.len(), it.nlink(), it.ino(), it.permissions(), it.modified().ok()))
    };
    let ask = |path: &&str| {
        let (followed, link) = (describe(fs.metadata(path)), describe(fs.symlink_metadata(path)));
        format!("{path}: {:?} {followed:?} {link:?}", fs.read_to_string(path))
    };
    PATHS.iter().map(ask).collect()
}

fn mode(bits: u32) -> Permissions {
    Permissions::from_mode(bits)
}

#[rstest]
#[case::write(|fs: &Fs| fs.write("dir/f", "new"))]
#[case::hard_link(|fs: &Fs| fs.write("hard", "new"))]
#[case::symlink(|fs: &Fs| fs.append("soft", "new"))]
#[case::truncate(|fs: &Fs| fs.create("way/f").map(drop))]
#[case::copy(|fs: &Fs| fs.copy("other/f", "hard").map(drop))]
#[case::replace(|fs: &Fs| fs.write_atomic("dir/f", "new"))]
#[case::rename(|fs: &Fs| fs.rename("other/f", "dir/f"))]
#[case::rename_parent(|fs: &Fs| fs.rename("dir", "gone").and(fs.rename("other", "dir")))]
#[case::exchange(|fs: &Fs| fs.rename_with("dir", "other", MoveMode::Exchange))]
#[case::retarget(|fs: &Fs| fs.remove_file("way").and(fs.symlink("other", "way")))]
#[case::link(|fs: &Fs| fs.hard_link("hard", "third"))]
#[case::unlink(|fs: &Fs| fs.remove_file("hard"))]
#[case::remove_tree(|fs: &Fs| fs.remove_dir_all("other"))]
#[case::make_dir(|fs: &Fs| fs.create_dir("dir/sub"))]
#[case::enter(|fs: &Fs| fs.set_current_dir("other"))]
#[case::forbid_file(|fs: &Fs| fs.set_permissions("soft", mode(0o200)))]
#[case::forbid_parent(|fs: &Fs| fs.set_permissions("way", mode(0o600)))]
#[case::forbid_file_by_handle(|fs: &Fs| fs.open("hard")?.set_permissions(mode(0o200)))]
#[case::forbid_parent_by_handle(|fs: &Fs| fs.open("dir")?.set_permissions(mode(0o600)))]
fn a_change_shows_by_every_path(#[case] change: fn(&Fs) -> Result<()>) {
    // With a clock that stands still and contents of one length, times and sizes give no help.
    let clock = ManualClock::new(std::time::UNIX_EPOCH);
    let inner = MemoryFileSystem::builder().flavor(twinfs::Flavor::Linux).clock(&clock).build();
    let fs: Fs = Arc::new(inner.clone().decorate(Cache::lru(1 << 20)));
    fs.create_dir("dir").and(fs.write("dir/f", "one")).and(fs.write("f", "top")).unwrap();
    fs.create_dir("other").and(fs.write("other/f", "two")).unwrap();
    fs.hard_link("dir/f", "hard").and(fs.symlink("dir/f", "soft")).unwrap();
    fs.symlink("dir", "way").unwrap();

    let before = view(&fs);
    assert_eq!(view(&fs), view(&inner));
    change(&fs).unwrap();
    assert_ne!(view(&inner), before);
    assert_eq!(view(&fs), view(&inner));
}

#[rstest]
fn a_handle_is_followed_through_renames_and_clones(#[values(twin(), disk())] inner: Fs) {
    let fs = inner.decorate(Cache::lru(1 << 20));
    let mut file = fs.create("first").unwrap().try_clone().unwrap();
    fs.rename("first", "f").unwrap();
    assert_eq!(fs.read("f").unwrap(), b"");
    file.write_all(b"abc").unwrap();
    assert_eq!(fs.read("f").unwrap(), b"abc");
    file.write_at(b"x", 1).unwrap();
    assert_eq!(fs.read("f").unwrap(), b"axc");
    file.set_len(1).unwrap();
    assert_eq!(fs.read("f").unwrap(), b"a");
}

#[test]
fn what_shows_only_on_closing_shows_then() {
    let fs = linux().decorate(twinfs::decorator::Gzip::new()).decorate(Cache::lru(1 << 20));
    let mut file = fs.create("f").unwrap();
    file.write_all(b"late").unwrap();
    assert_eq!(fs.read("f").unwrap(), b"");
    drop(file);
    assert_eq!(fs.read("f").unwrap(), b"late");
}

#[rstest]
#[case::write(|fs: &Fs| fs.write("dir/f", "new"))]
#[case::replace(|fs: &Fs| fs.rename("other/f", "dir/f"))]
#[case::exchange_parent(|fs: &Fs| fs.rename_with("dir", "other", MoveMode::Exchange))]
fn a_read_that_a_change_overtakes_is_not_kept(#[case] change: fn(&Fs) -> Result<()>) {
    let meeting = Arc::new(Barrier::new(2));
    let (pause, reads) = (meeting.clone(), AtomicU64::new(0));
    let pausing = Eventing::new(move |event| {
        let is_read =
            event.operation() == Operation::Read && event.path() == Some(Path::new("dir/f"));
        if is_read && reads.fetch_add(1, SeqCst) == 0 {
            pause.wait();
            pause.wait();
        }
    });
    let fs: Fs = Arc::new(linux().decorate(pausing).decorate(Cache::lru(1 << 20)));
    fs.create_dir("dir").and(fs.write("dir/f", "old")).unwrap();
    fs.create_dir("other").and(fs.write("other/f", "new")).unwrap();
    thread::scope(|scope| {
        scope.spawn(|| assert_eq!(fs.read("dir/f").unwrap(), b"old"));
        meeting.wait();
        change(&fs).unwrap();
        meeting.wait();
    });
    assert_eq!(fs.read("dir/f").unwrap(), b"new");
}

#[rstest]
fn no_reader_sees_less_than_was_written_before_it_began(#[values(twin(), disk())] inner: Fs) {
    let (fs, written) = (inner.decorate(Cache::lru(1 << 20)), AtomicU64::new(0));
    fs.write("f", "").unwrap();
    thread::scope(|scope| {
        let writer = scope.spawn(|| {
            let mut file = fs.open_with("f", OpenOptions::new().append(true)).unwrap();
            for len in 1..3000 {
                file.write_all(b"x").unwrap();
                written.store(len, SeqCst);
            }
        });
        while !writer.is_finished() {
            let least = written.load(SeqCst);
            assert!(fs.read("f").unwrap().len() as u64 >= least);
            assert!(fs.metadata("f").unwrap().len() >= least);
        }
    });
}

#[rstest]
#[case::write(|fs: &Fs| fs.write("f", "mine"))]
#[case::replace(|fs: &Fs| fs.write_atomic("f", "mine"))]
#[case::remove(|fs: &Fs| fs.remove_file("f"))]
#[case::forbid(|fs: &Fs| fs.set_permissions("f", mode(0o200)))]
#[case::link(|fs: &Fs| fs.hard_link("hard", "f"))]
#[case::symlink(|fs: &Fs| fs.symlink("hard", "f"))]
#[case::make_dir(|fs: &Fs| fs.create_dir("f"))]
fn a_change_shows_also_after_another_from_outside(
    #[case] change: fn(&Fs) -> Result<()>,
    #[values(|fs: &Fs| fs.write_atomic("f", "theirs"), |fs: &Fs| fs.rename("f", "moved"))]
    outside: fn(&Fs) -> Result<()>,
) {
    let inner: Fs = Arc::new(linux());
    inner.write("f", "old").and(inner.write("hard", "other")).unwrap();
    let fs: Fs = Arc::new(inner.clone().decorate(Cache::lru(1 << 20)));
    view(&fs);
    outside(&inner).unwrap();
    // Whether it succeeds or not, its answer is about the file that is there now.
    let _ = change(&fs);
    assert_eq!(view(&fs), view(&inner));
}

#[test]
fn on_windows_a_change_of_permissions_shows_on_the_link_itself() {
    let fs = twinfs::MemoryFileSystem::windows().decorate(Cache::lru(1 << 20));
    fs.symlink("missing", "link").unwrap();
    let permissions = || fs.symlink_metadata("/link").unwrap().permissions();
    assert!(!permissions().readonly());
    fs.set_permissions("link", mode(0o444)).unwrap();
    assert!(permissions().readonly());
}
