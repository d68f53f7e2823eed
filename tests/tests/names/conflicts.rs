//! Committing when someone else has changed the base.

use std::io::ErrorKind;
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use rstest::rstest;
use twinfs::decorator::Staged;
use twinfs::memory::ManualClock;
use twinfs::prelude::*;
use twinfs::{MemoryFileSystem, Result};
use twinfs_tests::backend::{Fs, disk, twin};

use crate::fixture::{fill, kind, names, survey};

type Any<'a> = &'a dyn FileSystem;
type Change = fn(Any) -> Result<()>;

#[cfg(unix)]
#[rstest]
#[case::both_write("/dir/file", |fs: Any| fs.write("/dir/file", "mine"), |fs: Any| fs.write("/dir/file", "/DIR/FILE"))]
#[case::both_create("/new", |fs: Any| fs.write("/new", "mine"), |fs: Any| fs.write("/new", "theirs"))]
#[case::written_under_a_removal("/dir/file", |fs: Any| fs.remove_file("/dir/file"), |fs: Any| fs.write("/dir/file", "/DIR/FILE"))]
#[case::written_under_a_replacement("/dir/file", |fs: Any| fs.write_atomic("/dir/file", ""), |fs: Any| fs.write("/dir/file", "/DIR/FILE"))]
#[case::removed_under_a_write("/dir/file", |fs: Any| fs.append("/dir/file", "!"), |fs: Any| fs.remove_file("/dir/file"))]
#[case::added_to_a_removed_directory("/dir", |fs: Any| fs.remove_dir_all("/dir"), |fs: Any| fs.write("/dir/precious", ""))]
#[case::directory_became_a_link("/dir", |fs: Any| fs.write("/dir/new", ""), |fs: Any| fs.rename("/dir", "/real").and_then(|()| fs.symlink("real", "/dir")))]
fn a_change_under_a_staged_entry_is_refused_before_anything_is_done(
    #[values(twin_without_time(), disk())] base: Fs,
    #[case] path: &str,
    #[case] mine: Change,
    #[case] theirs: Change,
) {
    let fs = Staged::new(fill(&base, &["/dir/file"]));
    fs.write("/a-first", "").unwrap();
    mine(&fs).unwrap();
    let staged = fs.changes().unwrap();
    theirs(&base).unwrap();
    let before = survey(&base);

    let error = fs.commit().unwrap_err();
    assert_eq!((error.kind(), error.path()), (ErrorKind::ResourceBusy, Some(Path::new(path))));
    assert_eq!(survey(&base), before);
    assert_eq!(fs.changes().unwrap(), staged);
}

/// No timestamp shows a change here, as when two come within one tick of a disk's clock.
fn twin_without_time() -> Fs {
    Arc::new(MemoryFileSystem::builder().clock(&ManualClock::new(SystemTime::now())).build())
}

#[rstest]
fn a_change_since_the_file_was_read_is_refused(#[values(twin_without_time(), disk())] base: Fs) {
    base.write("/count", "1").unwrap();
    let fs = Staged::new(&base);
    fs.read("/count").unwrap();
    base.write("/count", "5").unwrap();
    fs.write("/count", "2").unwrap();
    assert_eq!(kind(fs.commit()), ErrorKind::ResourceBusy);
}

#[test]
fn a_large_file_that_was_changed_and_backdated_is_refused() {
    let clock = ManualClock::new(SystemTime::UNIX_EPOCH);
    let base = MemoryFileSystem::builder().clock(&clock).build();
    let file = base.create("/large").unwrap();
    file.set_len(5 << 20).unwrap();
    let fs = Staged::new(&base);
    fs.remove_file("/large").unwrap();

    clock.advance(Duration::from_secs(1));
    file.write_all_at(b"precious", 0).unwrap();
    file.set_modified(SystemTime::UNIX_EPOCH).unwrap();
    assert_eq!(kind(fs.commit()), ErrorKind::ResourceBusy);
}

#[rstest]
fn changes_elsewhere_are_kept(#[values(twin(), disk())] base: Fs) {
    let fs = Staged::new(fill(&base, &["/dir/read", "/dir/mine"]));
    fs.read("/dir/read").unwrap();
    fs.write("/dir/mine", "mine").unwrap();
    fs.rename("/dir", "/moved").unwrap();
    base.write("/dir/read", "theirs").unwrap();
    base.write("/dir/added", "").unwrap();
    fs.commit().unwrap();
    assert_eq!(names(&base, "/moved"), ["added", "mine", "read"]);
    assert_eq!(fs.read_to_string("/moved/read").unwrap(), "theirs");
}
