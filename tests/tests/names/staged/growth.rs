//! Ten times the work costs the base at most fifteen times as much.

use rstest::rstest;
use twinfs::MemoryFileSystem;
use twinfs::decorator::Staged;
use twinfs::prelude::*;

use crate::overlay::growth::{assert_linear, with_files, with_links};

#[rstest]
fn changing_each_file(
    #[values(MemoryFileSystem::linux, MemoryFileSystem::macos)] make: fn() -> MemoryFileSystem,
    #[values(false, true)] commits_each: bool,
) {
    assert_linear(|meter, paths| {
        let fs = Staged::new(meter.on(with_files(make(), paths)));
        let _log = fs.create("/log").unwrap();
        for path in paths {
            fs.append(path, "!").unwrap();
            commits_each.then(|| fs.commit().unwrap());
        }
        fs.commit().unwrap();
    });
}

#[test]
fn changing_a_file_with_many_names() {
    assert_linear(|meter, paths| {
        let fs = Staged::new(meter.on(with_links(paths)));
        fs.append(&paths[0], "!").unwrap();
        fs.commit().unwrap();
    });
}

#[test]
fn giving_each_file_the_name_of_the_one_before() {
    assert_linear(|meter, paths| {
        let fs = Staged::new(meter.on(with_files(MemoryFileSystem::linux(), paths)));
        paths.windows(2).for_each(|pair| fs.rename(&pair[1], &pair[0]).unwrap());
        fs.commit().unwrap();
    });
}
