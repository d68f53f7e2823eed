//! The conformance suite and the random scripts fail filesystems that are wrong.

use std::io::ErrorKind;
use std::panic::{self, AssertUnwindSafe};
use std::path::Path;

use rstest::rstest;
use twinfs::decorator::Decorator;
use twinfs::prelude::*;
use twinfs::testing::conformance::{self, Setup};
use twinfs::{
    Capability, Error, File, MemoryFileSystem, Metadata, MoveMode, OpenOptions, Operation,
    Properties, ReadDir, Result, Symlinks,
};
use twinfs_tests::script::{Profile, assert_same_answers};

/// A decorator with one mistake of the kind that fakes make.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Flaw {
    NeverTruncates,
    MakesParents,
    RemovesFullDirectories,
    RenamesByCopying,
    TidiesPaths,
    AlwaysFollowsLinks,
    HidesDirectories,
    HasVagueErrors,
    NamesTheWrongPath,
    Disclaims(Capability),
    Claims(Capability),
}

impl Decorator for Flaw {
    fn open_file(&self, fs: &dyn FileSystem, path: &Path, options: &OpenOptions) -> Result<File> {
        match self {
            Self::NeverTruncates => fs.open_file(path, options.clone().truncate(false)),
            Self::TidiesPaths => fs.open_file(path.components().as_path(), options),
            Self::MakesParents if options.creates() => {
                _ = path.parent().map(|parent| fs.create_dir_all(parent));
                fs.open_file(path, options)
            }
            _ => fs.open_file(path, options),
        }
    }

    fn stat_entry(&self, fs: &dyn FileSystem, path: &Path, symlinks: Symlinks) -> Result<Metadata> {
        let symlinks = if *self == Self::AlwaysFollowsLinks { Symlinks::Follow } else { symlinks };
        fs.stat_entry(path, symlinks)
    }

    fn list_dir(&self, fs: &dyn FileSystem, path: &Path) -> Result<ReadDir> {
        let hides = *self == Self::HidesDirectories;
        let shown =
            fs.list_dir(path)?.flatten().filter(move |e| !(hides && e.file_type().is_dir()));
        Ok(ReadDir::new(path, fs.properties().path_format(), shown.map(Ok)))
    }

    fn delete_dir(&self, fs: &dyn FileSystem, path: &Path) -> Result<()> {
        match (self, fs.delete_dir(path)) {
            (Self::RemovesFullDirectories, Err(e)) if e.kind() == ErrorKind::DirectoryNotEmpty => {
                fs.delete_tree(path)
            }
            (Self::HasVagueErrors, Err(_)) => {
                Err(Error::from(ErrorKind::Other).at(Operation::RemoveDir, path))
            }
            (Self::NamesTheWrongPath, Err(error)) => Err(error.at(Operation::RemoveDir, "/inner")),
            (_, answer) => answer,
        }
    }

    fn move_entry(
        &self,
        fs: &dyn FileSystem,
        from: &Path,
        to: &Path,
        mode: MoveMode,
    ) -> Result<()> {
        let copies = *self == Self::RenamesByCopying && mode == MoveMode::Replace;
        if copies && fs.copy(from, to).is_ok() {
            return fs.remove_file(from);
        }
        fs.move_entry(from, to, mode)
    }

    fn properties(&self, fs: &dyn FileSystem) -> Properties {
        match *self {
            Self::Disclaims(capability) => fs.properties().without(capability),
            Self::Claims(capability) => fs.properties().with(capability),
            _ => fs.properties(),
        }
    }
}

fn flawed(flaw: Flaw, setup: &mut Setup) -> conformance::Boxed {
    let twin = MemoryFileSystem::linux();
    setup.seed(&twin);
    Box::new(twin.decorate(flaw))
}

fn is_caught(flaw: Flaw, test: &str) -> bool {
    panic::catch_unwind(|| conformance::check(test, &|setup| flawed(flaw, setup))).is_err()
}

#[rstest]
#[case(Flaw::NeverTruncates, "a_shorter_write_replaces_the_whole_file")]
#[case(Flaw::MakesParents, "writing_makes_no_parent")]
#[case(Flaw::RemovesFullDirectories, "remove_dir_takes_only_an_empty_directory")]
#[case(Flaw::RenamesByCopying, "a_handle_follows_its_file_through_a_rename")]
#[case(Flaw::TidiesPaths, "a_final_separator_asks_for_a_directory")]
#[case(Flaw::AlwaysFollowsLinks, "remove_dir_all_follows_no_symlink")]
#[case(Flaw::HidesDirectories, "a_listing_gives_each_child_with_its_type_and_path")]
#[case(Flaw::HasVagueErrors, "removing_what_is_missing_is_not_found")]
#[case(Flaw::NamesTheWrongPath, "removing_what_is_missing_is_not_found")]
fn a_flaw_fails_its_test_and_the_random_scripts(#[case] flaw: Flaw, #[case] test: &str) {
    assert!(conformance::behavior_names().any(|name| name == test));
    assert!(is_caught(flaw, test));
    assert!(!is_caught(flaw, "exists_tells_what_is_there"));
    assert!(difference(flaw).starts_with("a difference with seed"));
}

fn difference(flaw: Flaw) -> String {
    let make = || MemoryFileSystem::linux().decorate(flaw);
    let compared = panic::catch_unwind(|| assert_same_answers(&Profile::linux(), make));
    *compared.expect_err("a difference").downcast().expect("a message")
}

#[test]
fn a_difference_is_shrunk_to_the_steps_that_it_needs() {
    let report = difference(Flaw::NamesTheWrongPath);
    let (_, script) = report.split_once("the whole script:\n").unwrap();
    assert_eq!(script.lines().count(), 1, "{report}");
}

#[test]
fn properties_that_lie_are_caught() {
    let truth = MemoryFileSystem::linux().properties();
    // These two only promise something about calls that work either way.
    let promises = [Capability::AtomicMove, Capability::StableHandles];
    // To disclaim these is true. The first two are then refused before any decorator is asked, and
    // a decorator that is older than holes cannot have meant to disclaim those.
    let own_word = [Capability::Xattrs, Capability::SpecialFiles, Capability::Holes];
    let can_lie = |each: &&Capability| !promises.contains(each) && !own_word.contains(each);
    for &capability in Capability::ALL.iter().filter(can_lie) {
        let lie = if truth.supports(capability) { Flaw::Disclaims } else { Flaw::Claims };
        // The tests of what is disclaimed come first, which saves time.
        let mut tests: Vec<_> = conformance::behavior_names().collect();
        tests.sort_by_key(|name| !name.starts_with("without_"));
        assert!(tests.iter().any(|test| is_caught(lie(capability), test)), "{capability:?}");
    }
}

#[test]
fn a_known_failure_passes_only_while_it_fails() {
    const TEST: &str = "writing_makes_no_parent";
    let passes = |flaw| {
        let make = |setup: &mut Setup| flawed(flaw, setup.known_failure(TEST));
        panic::catch_unwind(AssertUnwindSafe(|| conformance::check(TEST, &make))).is_ok()
    };
    assert!(passes(Flaw::MakesParents));
    assert!(!passes(Flaw::HasVagueErrors));
}
