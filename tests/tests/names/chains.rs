//! The naming layers over and under each other. The referee plays random scripts through them.

use std::sync::Arc;

use rstest::rstest;
use twinfs::decorator::{
    Cache, CaseInsensitive, Encryption, Gzip, Key, Mounts, Overlay, ReadOnly, Staged,
};
use twinfs::memory::User;
use twinfs::prelude::*;
use twinfs::testing::{Fault, Faults, crash_states};
use twinfs::{Capability, CaseRule, ErrorCode, Flavor, MemoryFileSystem, MoveMode};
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

#[rstest]
#[case::gzip(|fs: Fs| Arc::new(fs.decorate(Gzip::new())) as Fs)]
#[case::overlay(|fs| Arc::new(Overlay::new(fs, [fill(MemoryFileSystem::windows(), &["/file"])]).unwrap()) as Fs)]
fn no_fault_lets_a_copy_onto_itself_empty_a_file_on_windows(#[case] layer: Layer) {
    for call in 1.. {
        let faults = Faults::new();
        let fs = layer(Arc::new(MemoryFileSystem::windows().decorate(faults.clone())));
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

#[rstest]
#[case::macos(MemoryFileSystem::macos(), MoveMode::NoReplace, "A")]
#[case::windows(MemoryFileSystem::windows(), MoveMode::Replace, "a")]
fn a_rename_onto_itself_over_a_strict_layer_is_as_on_the_system(
    #[case] twin: MemoryFileSystem,
    #[case] mode: MoveMode,
    #[case] spelling: &str,
) {
    let bare = fill(twin, &["/A"]);
    let layered = bare.fork().decorate(CaseInsensitive::strict()).decorate(CaseInsensitive::new());
    for fs in [&bare as &dyn FileSystem, &layered] {
        fs.rename_with("/a", "/a", mode).unwrap();
        assert_eq!(names(fs, "/"), [spelling]);
    }
}

#[test]
fn a_layer_describes_a_root_at_which_no_file_could_be_made() {
    let frozen = MemoryFileSystem::macos().decorate(ReadOnly::new());
    let fs = Mounts::new(MemoryFileSystem::macos()).mount("/", frozen).unwrap();
    assert!(!fs.properties().supports(Capability::Write));
    let fs = fs.mount("/tmp", MemoryFileSystem::macos()).unwrap();
    assert!(fs.properties().supports(Capability::Write));
    assert!(!fs.properties_at("/".as_ref()).supports(Capability::Write));
}

#[test]
fn an_overlay_keeps_its_records_whatever_new_entries_inherit() {
    // The owner, the group and all others may read and search.
    let rules = [1u16, 4, 32].map(|tag| [&tag.to_le_bytes()[..], &[5, 0], &[255; 4]].concat());
    let list = [&2u32.to_le_bytes()[..], &rules.concat()].concat();
    let (upper, lower) =
        (MemoryFileSystem::linux(), fill(MemoryFileSystem::linux(), &["/c/b/file"]));
    let fs =
        Overlay::new(upper.decorate(Encryption::new(Key::from_bytes([7; 32]))), [lower]).unwrap();
    fs.set_xattr("/", "system.posix_acl_default", &list).unwrap();
    fs.rename("/c", "/b").unwrap();
    assert_eq!(names(&fs, "/"), ["b"]);
}

/// Each of these makes a rename into a copy, or a stage could simply rename in its turn.
#[rstest]
#[case::overlay(|stage, lower| Arc::new(Overlay::new(stage, [lower]).unwrap()) as Fs)]
#[case::gzip(|stage: Fs, _| Arc::new(stage.decorate(Gzip::new().only(|it| it.ends_with("a")))) as Fs)]
fn a_commit_loses_nothing_that_was_moved_by_copying(
    #[case] layer: fn(Fs, MemoryFileSystem) -> Fs,
    #[values(false, true)] goes_round: bool,
) {
    let (disk, lower) = (MemoryFileSystem::linux(), fill(MemoryFileSystem::linux(), &["/a", "/b"]));
    let open = |disk: &MemoryFileSystem| layer(Arc::new(disk.clone()), lower.clone());
    if names(&open(&disk), "/").is_empty() {
        fill(open(&disk), &["/a", "/b"]);
    }
    let states = crash_states(&disk, |disk| {
        let stage = Arc::new(Staged::new(disk.clone()));
        let fs = layer(stage.clone(), lower.clone());
        match goes_round {
            true => fs.rename("/a", "/c").and(fs.rename("/b", "/a")).and(fs.rename("/c", "/b")),
            false => fs.rename("/a", "/b").and(fs.write("/a", "fresh")),
        }
        .and_then(|()| stage.commit())
        .unwrap();
    });
    for state in states.limit(100) {
        let fs = open(&state);
        let mut places = names(&fs, "/");
        places.retain(|name| goes_round || name.len() == 1);
        let has =
            |old: &str| places.iter().any(|it| fs.read(it).is_ok_and(|it| it == old.as_bytes()));
        assert!(has("/a") && (has("/b") || !goes_round), "{state}");
    }
}

#[test]
fn an_overlay_respells_the_way_to_all_in_a_directory() {
    let lower = fill(MemoryFileSystem::macos(), &["/Dir/file"]);
    let fs = Overlay::new(MemoryFileSystem::macos(), [lower]).unwrap();
    fs.rename("/Dir", "/DIR").unwrap();
    assert_eq!(fs.canonicalize("/dir/file").unwrap().to_str(), Some("/DIR/file"));
}

#[rstest]
fn a_commit_under_an_overlay_never_uncovers_what_an_earlier_one_replaced(
    #[values("/dir", "/dir/changed")] moved: &str,
) {
    let lower = fill(MemoryFileSystem::linux(), &["/dir/changed", "/dir/kept"]);
    let disk = MemoryFileSystem::linux();
    let open = |disk: &MemoryFileSystem| Overlay::new(disk.clone(), [lower.clone()]).unwrap();
    open(&disk).write("/dir/changed", "new").unwrap();
    let states = crash_states(&disk, |disk| {
        let stage = Arc::new(Staged::new(disk.clone()));
        let fs = Overlay::new(stage.clone(), [lower.clone()]).unwrap();
        fs.rename(moved, "/moved").and_then(|()| stage.commit()).unwrap();
    });
    for state in states.limit(100) {
        let fs = open(&state);
        assert_ne!(fs.read("/dir/changed").unwrap_or_default(), b"/dir/changed", "{state}");
        assert!(fs.read("/dir/kept").or(fs.read("/moved/kept")).is_ok(), "{state}");
    }
}

#[test]
fn an_open_that_is_refused_empties_no_lower_file_even_for_a_moment() {
    let lower = fill(MemoryFileSystem::linux(), &["/file"]);
    let open = |upper: &MemoryFileSystem| Overlay::new(upper.clone(), [lower.clone()]).unwrap();
    let states = crash_states(&MemoryFileSystem::linux(), |upper| {
        let mut options = twinfs::OpenOptions::new();
        open(upper)
            .open_with("/file", options.write(true).truncate(true).directory(true))
            .unwrap_err();
    });
    for state in states {
        assert_eq!(open(&state).read("/file").unwrap(), b"/file", "{state}");
    }
}

#[test]
fn a_partial_transform_refuses_a_link_with_a_final_slash_as_linux_does() {
    let fs = fill(MemoryFileSystem::linux(), &["/dir/file"]).decorate(Gzip::new().only(|_| false));
    fs.symlink("nowhere", "/link").unwrap();
    assert_eq!(fs.rename("/link/", "/dir").unwrap_err().code(), Some(ErrorCode::NotADirectory));
}
