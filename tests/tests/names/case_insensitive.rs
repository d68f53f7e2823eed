//! `CaseInsensitive`, in both of its modes.

use std::collections::BTreeSet;
use std::io::ErrorKind;
use std::thread;

use rstest::rstest;
use twinfs::decorator::CaseInsensitive;
use twinfs::prelude::*;
use twinfs::testing::crash_states;
use twinfs::watch::Change;
use twinfs::{MemoryFileSystem, MoveMode};
use twinfs_tests::backend::{Fs, disk, twin};

use crate::fixture::{fill, kind, names, twin_with};

#[rstest]
#[case("Straße", "STRASSE", true)]
#[case("straße", "STRAẞE", true)]
#[case("ΟΔΟΣ", "οδος", true)]
#[case("Привет", "пРИВЕТ", true)]
#[case("caf\u{e9}", "CAFE\u{301}", true)]
#[case("café", "cafe", false)]
#[case("ılık", "ilik", false)]
fn case_is_folded_over_unicode(#[case] stored: &str, #[case] asked: &str, #[case] matches: bool) {
    let fs = MemoryFileSystem::linux().decorate(CaseInsensitive::new());
    fs.write(stored, "").unwrap();
    assert_eq!(fs.exists(asked).unwrap(), matches);
}

#[cfg(unix)]
#[rstest]
fn a_rename_changes_the_case_alone(#[values(twin(), disk())] inner: Fs) {
    let fs = fill(inner, &["/docs/readme"]).decorate(CaseInsensitive::new());
    fs.set_current_dir("/DOCS").unwrap();
    fs.rename("ReadMe", "/docs/README").unwrap();
    fs.rename_with("/DOCS", "/Docs/", MoveMode::NoReplace).unwrap();
    assert_eq!(names(fs.inner(), "/"), ["Docs"]);
    assert_eq!(names(fs.inner(), "/Docs"), ["README"]);
}

#[test]
fn the_target_of_a_link_is_case_blind_too() {
    let fs = twin_with(&["/dir/file"]).decorate(CaseInsensitive::new());
    fs.symlink("DIR/File", "/link").unwrap();
    assert_eq!(fs.read_to_string("/LINK").unwrap(), "/dir/file");
}

#[test]
fn names_that_collide_underneath_need_an_exact_match() {
    let fs = twin_with(&["/Notes", "/notes"]).decorate(CaseInsensitive::new());
    assert_eq!(fs.read_to_string("/Notes").unwrap(), "/Notes");
    assert_eq!(fs.read_to_string("/notes").unwrap(), "/notes");
    assert_eq!(
        fs.write("/NOTES", "").unwrap_err().to_string(),
        r#"failed to write "/NOTES": "NOTES" could be "Notes" or "notes", which differ only in case"#,
    );
    assert_eq!(kind(fs.remove_file("/NOTES")), ErrorKind::InvalidInput);
    assert_eq!(names(&fs, "/"), ["Notes", "notes"]);
}

#[test]
fn racing_spellings_create_one_file() {
    let fs = MemoryFileSystem::linux().decorate(CaseInsensitive::new());
    thread::scope(|scope| {
        for prefix in ["ab", "aB", "Ab", "AB"] {
            let fs = &fs;
            scope.spawn(move || {
                (0..100).for_each(|n| fs.append(format!("{prefix}{n}"), "x").unwrap())
            });
        }
    });
    assert_eq!(names(fs.inner(), "/").len(), 100);
}

#[test]
fn a_watcher_reports_the_path_as_it_was_written() {
    let fs = twin_with(&["/dir/file"]).decorate(CaseInsensitive::new());
    let mut watcher = fs.watch("DIR").unwrap();
    fs.remove_file("/Dir/FILE").unwrap();
    assert_eq!(watcher.try_recv(), Some(Change::Removed("DIR/file".into())));
}

#[rstest]
fn strict_refuses_the_wrong_case(
    #[values(MemoryFileSystem::macos(), MemoryFileSystem::windows())] inner: MemoryFileSystem,
) {
    let fs = fill(inner, &["/Dir/File", "/other"]).decorate(CaseInsensitive::strict());
    assert!(fs.exists("/Dir/File").unwrap());
    assert!(!fs.exists("/dir/File").unwrap());
    assert_eq!(kind(fs.read("/Dir/file")), ErrorKind::NotFound);
    assert_eq!(kind(fs.remove_file("/Dir/file")), ErrorKind::NotFound);
    assert_eq!(kind(fs.rename("/Dir/file", "/new")), ErrorKind::NotFound);
    assert_eq!(kind(fs.write("/Dir/file", "")), ErrorKind::AlreadyExists);
    assert_eq!(kind(fs.rename("/other", "/Dir/file")), ErrorKind::AlreadyExists);
    assert_eq!(kind(fs.create_dir_all("/dir")), ErrorKind::AlreadyExists);

    fs.rename("/Dir/File", "/Dir/file").unwrap();
    assert_eq!(fs.read_to_string("/Dir/file").unwrap(), "/Dir/File");
}

#[test]
fn strict_finds_a_name_taken_by_the_very_file_that_is_renamed() {
    let fs = fill(MemoryFileSystem::macos(), &["/file"]).decorate(CaseInsensitive::strict());
    let outcome = fs.rename_with("/file", "/file", MoveMode::NoReplace);
    assert_eq!(kind(outcome), ErrorKind::AlreadyExists);
}

#[test]
fn renames_work_from_a_working_directory_that_was_removed() {
    let fs = twin_with(&["/file", "/other"]).decorate(CaseInsensitive::new());
    fs.create_dir("/gone").and(fs.set_current_dir("/gone")).and(fs.remove_dir("/gone")).unwrap();
    fs.rename("../file", "/FILE").unwrap();
    assert_eq!(names(&fs, "/"), ["FILE", "other"]);
    fs.rename("/other", "../File").unwrap();
    assert_eq!(fs.read_to_string("/file").unwrap(), "/other");
}

#[test]
fn a_removed_entry_does_not_come_back_beside_another_spelling() {
    let work = |disk: &MemoryFileSystem| {
        let fs = disk.clone().decorate(CaseInsensitive::new());
        fs.remove_file("/name").and(fs.write("/NAME", ""))
    };
    let states = crash_states(&twin_with(&["/name"]), work);
    let found: BTreeSet<_> = states.map(|state| names(&*state, "/").join(" ")).collect();
    assert_eq!(Vec::from_iter(found), ["", "NAME", "name"]);
}
