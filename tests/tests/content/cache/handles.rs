//! Handles that only read are served from memory, and still behave as real ones.

use std::io::{Read, Seek, SeekFrom, read_to_string};

use rstest::rstest;
use twinfs::decorator::{Cache, Decorator, Gzip, Recorder, Subtree};
use twinfs::prelude::*;
use twinfs::{MemoryFileSystem, Operation};

use crate::fixtures::{cost, encryption, linux, noise};

fn cache() -> Cache {
    Cache::lru(1 << 20)
}

#[rstest]
fn a_layer_above_reads_from_the_cache(
    #[values(encryption(), Gzip::new(), Subtree::new("/"))] layer: impl Decorator,
    #[values(1000, 200_000)] len: usize,
    #[values("", "appended")] more: &str,
) {
    let recorder = Recorder::new();
    let fs = linux().decorate(recorder.eventing()).decorate(cache()).decorate(layer);
    fs.write("/f", noise(len)).and(fs.append("/f", more)).unwrap();
    let read = || assert!(fs.read("/f").unwrap() == [&noise(len), more.as_bytes()].concat());
    (0..2).for_each(|_| read());
    let before = recorder.operations().len();
    (0..5).for_each(|_| read());
    let calls = recorder.operations().split_off(before);
    assert!(!calls.contains(&Operation::Open) && !calls.contains(&Operation::Read), "{calls:?}");
}

#[rstest]
fn an_open_handle_sees_a_change_and_outlives_the_name(
    #[values(Box::new(linux()), Box::new(linux().decorate(Gzip::new())))] inner: Box<
        dyn FileSystem,
    >,
) {
    let fs = inner.decorate(cache());
    fs.write("f", "one ").and(fs.read("f")).unwrap();
    let mut file = fs.open("f").unwrap();
    file.read_exact(&mut [0; 2]).unwrap();
    fs.append("f", "two").and(fs.remove_file("f")).unwrap();
    assert_eq!(read_to_string(file).unwrap(), "e two");
}

#[test]
fn handles_have_their_own_positions_and_locks() {
    let fs = linux().decorate(cache());
    fs.write("f", "0123456789").and(fs.read("f")).unwrap();
    let mut used = fs.open("f").unwrap();
    assert_eq!(used.seek(SeekFrom::End(-3)).unwrap(), 7);
    assert_eq!(read_to_string(used.try_clone().unwrap()).unwrap(), "789");
    assert_eq!(used.stream_position().unwrap(), 10);
    drop(used);

    let (first, second) = (fs.open("f").unwrap(), fs.open("f").unwrap());
    first.lock().unwrap();
    second.try_lock().unwrap_err();
    assert_eq!(read_to_string(first).unwrap(), "0123456789");
    second.try_lock().unwrap();
}

#[rstest]
#[case::lru(cache(), "old")]
#[case::revalidating(Cache::revalidating(1 << 20), "old, new")]
fn the_policy_decides_whether_a_handle_sees_an_outside_change(
    #[case] cache: Cache,
    #[case] seen: &str,
) {
    let fs = linux().decorate(cache);
    fs.write("f", "old").and(fs.read("f")).unwrap();
    let (file, locked) = (fs.open("f").unwrap(), fs.open("f").unwrap());
    fs.inner().append("f", ", new").and(locked.lock_shared()).unwrap();
    assert_eq!(read_to_string(file).unwrap(), seen);
    assert_eq!(read_to_string(locked).unwrap(), "old, new");
}

#[test]
fn an_idle_handle_does_not_keep_the_room_of_a_removed_file() {
    let fs = MemoryFileSystem::builder().capacity(64 << 10).build().decorate(cache());
    let free = fs.space("/").unwrap().available();
    fs.write("f", [b'x'; 40_000]).unwrap();
    read_to_string(fs.open("f").unwrap()).unwrap();
    fs.remove_file("f").unwrap();
    assert_eq!(fs.space("/").unwrap().available(), free);
}

#[test]
fn a_short_read_does_not_fetch_the_whole_file() {
    let total = cost(|disk| {
        disk.create("f").unwrap().set_len(500_000).unwrap();
        disk.decorate(cache()).open("f").unwrap().read_exact_at(&mut [0; 10], 9).unwrap();
    });
    assert!(total < 100, "{total}");
}

#[test]
fn a_copy_is_left_to_the_filesystem_and_shows_at_once() {
    let recorder = Recorder::new();
    let fs = linux().decorate(recorder.eventing()).decorate(cache());
    fs.write("a", "new").and(fs.write("b", "old")).and(fs.hard_link("b", "alias")).unwrap();
    fs.read("alias").and(fs.copy("a", "b")).unwrap();
    assert!(recorder.operations().contains(&Operation::Copy));
    assert_eq!(fs.read("alias").unwrap(), b"new");
}
