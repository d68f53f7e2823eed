//! The naming layers over and under each other. The referee plays random scripts through them.

use std::sync::Arc;

use rstest::rstest;
use twinfs::decorator::{Cache, Encryption, Gzip, Key, Mounts, Overlay, Staged};
use twinfs::memory::User;
use twinfs::prelude::*;
use twinfs::testing::{Fault, Faults};
use twinfs::{CaseRule, ErrorCode, Flavor, MemoryFileSystem};
use twinfs_tests::backend::Fs;

use crate::fixture::{fill, names};

type Layer = fn(Fs) -> Fs;

#[rstest]
fn names_are_one_only_if_the_system_takes_them_for_one(
    #[values(Flavor::Linux, Flavor::MacOs, Flavor::Windows)] flavor: Flavor,
    #[values(CaseRule::Sensitive, CaseRule::Insensitive)] rule: CaseRule,
) {
    let pairs =
        [("Maße", "Masse"), ("caf\u{e9}", "cafe\u{301}"), ("é", "É"), ("ı", "I"), ("ς", "σ")];
    for (one, other) in pairs {
        let make = || MemoryFileSystem::builder().flavor(flavor).case_rule(rule).build();
        let filled =
            || fill(fill(make(), &["/x/kept"]), &[&format!("/x/{one}"), &format!("/x/{other}")]);
        let change = |fs: &dyn FileSystem| {
            fs.remove_file(format!("/x/{one}")).unwrap();
            let found = fs.read_to_string(format!("/x/{other}")).ok();
            fs.write(format!("/{one}"), "one").and(fs.write(format!("/{other}"), "other")).unwrap();
            (found, names(fs, "/x"), names(fs, "/"))
        };
        let (expected, stage) = (change(&filled()), Staged::new(filled()));
        assert_eq!(change(&Overlay::new(make(), [filled()]).unwrap()), expected);
        assert_eq!(change(&stage), expected);
        stage.commit().unwrap();
        assert_eq!(
            (names(stage.inner(), "/x"), names(stage.inner(), "/")),
            (expected.1, expected.2)
        );
    }
}

#[rstest]
#[case::mounts(|theirs| Arc::new(Mounts::new(MemoryFileSystem::linux()).mount("/", theirs).unwrap()) as Fs)]
#[case::overlay(|theirs| Arc::new(Overlay::new(MemoryFileSystem::linux(), [theirs]).unwrap()) as Fs)]
fn a_stage_refuses_nothing_that_a_tree_of_several_users_allows(#[case] join: Layer) {
    let theirs = MemoryFileSystem::builder().flavor(Flavor::Linux).user(User::new(7, 7)).build();
    let fs = Staged::new(join(Arc::new(fill(theirs, &["/dir/file"]))));
    fs.append("/dir/file", "!").and(fs.write("/dir/new", "")).unwrap();
    fs.commit().unwrap();
    assert_eq!(fs.inner().read_to_string("/dir/file").unwrap(), "/dir/file!");
    assert_eq!(names(fs.inner(), "/dir"), ["file", "new"]);
}

#[test]
fn a_cache_follows_a_file_that_is_mounted_twice() {
    let tree = fill(MemoryFileSystem::linux(), &["/file"]);
    let fs = Mounts::new(tree.clone()).mount("/again", tree).unwrap().decorate(Cache::lru(1 << 20));
    fs.read("/again/file").unwrap();
    fs.write("/file", "new").unwrap();
    assert_eq!(fs.read_to_string("/again/file").unwrap(), "new");
}

#[rstest]
fn a_stream_that_is_copied_onto_itself_is_emptied(#[values(8, 100_000)] len: usize) {
    let encryption = Encryption::new(Key::from_bytes([7; 32]));
    let fs = MemoryFileSystem::linux().decorate(Gzip::new()).decorate(encryption);
    fs.write("/file", vec![1; len]).and(fs.symlink("file", "/link")).unwrap();
    assert_eq!(fs.copy("/file", "/link").unwrap(), 0);
    assert_eq!(fs.read("/file").unwrap(), b"");
}

#[test]
fn no_fault_lets_a_copy_onto_itself_empty_a_file_on_windows() {
    for call in 1.. {
        let faults = Faults::new();
        let fs = MemoryFileSystem::windows().decorate(faults.clone()).decorate(Gzip::new());
        fs.write("file", "text").unwrap();
        faults.add(Fault::code(ErrorCode::Io).nth(call)).unwrap();
        fs.copy("file", "file").unwrap_err();
        faults.clear();
        assert_eq!(fs.read("file").unwrap(), b"text", "call {call}");
        if faults.injected().is_empty() {
            return assert!(call > 3);
        }
    }
}

#[test]
fn an_overlay_does_not_count_two_spellings_as_two_links() {
    let lower = fill(MemoryFileSystem::macos(), &["/top/dir/file"]);
    lower.hard_link("/top/dir/file", "/link").unwrap();
    let fs = Overlay::new(MemoryFileSystem::macos(), [lower]).unwrap();
    fs.append("/top/DIR/file", "!").unwrap();
    assert_eq!(fs.read_to_string("/link").unwrap(), "/top/dir/file!");
}
