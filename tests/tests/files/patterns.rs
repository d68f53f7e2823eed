//! The one dialect of patterns, which walks and faults share.

use std::io::ErrorKind;
use std::process::Command;

use rstest::rstest;
use twinfs::prelude::*;
use twinfs::search::WalkOptions;
use twinfs::testing::{Fault, Faults};
use twinfs::{ErrorCode, MemoryFileSystem, Operation, PhysicalFileSystem};
use twinfs_tests::tools::lacks;

use crate::fixture::*;

const NAMES: &[&str] =
    &["*", "-", "1.log", "10.log", "[id].js", "]", "a.log", "b.log", "B.txt", "é"];

/// The names that a walk finds, which must be those that a fault strikes.
fn matches(fs: &MemoryFileSystem, pattern: &str) -> twinfs::Result<Vec<String>> {
    let faults = Faults::new();
    let added = faults.add(Fault::code(ErrorCode::Io).path(pattern));
    let walk = fs.walk_with(".", WalkOptions::new().glob(pattern).sort_by_name());
    assert_eq!(added.is_ok(), walk.is_ok(), "{pattern}");
    let walked: Vec<_> = walk?.map(relative).collect();
    let (faulty, mut struck) = (fs.decorate(faults), everything(fs, "."));
    struck.retain(|name| faulty.exists(name).is_err());
    assert_eq!(walked, struck, "{pattern}");
    Ok(walked)
}

fn linux() -> MemoryFileSystem {
    let fs = MemoryFileSystem::linux();
    plant(&fs, NAMES);
    fs
}

#[rstest]
#[case("[^a].log", "1.log b.log")]
#[case("[!a-z].*", "1.log B.txt")]
#[case("[[:digit:]].log", "1.log")]
#[case("[![:lower:][:digit:]].*", "B.txt")]
#[case(r"\[id\].js", "[id].js")]
#[case(r"\*", "*")]
#[case("[]-]", "- ]")]
#[case("?", "* - ] é")]
#[case("{1..10..9}.log", "1.log 10.log")]
#[case("{a..b}.{log,txt}", "a.log b.log")]
#[case("*o*g", "1.log 10.log a.log b.log")]
fn the_syntax_is_the_shells(#[case] pattern: &str, #[case] expected: &str) {
    assert_eq!(matches(&linux(), pattern).unwrap().join(" "), expected);
}

#[rstest]
fn what_is_not_understood_is_an_error(
    #[values(
        "@(a|b).log",
        "!(a).log",
        "*(a|b)",
        "[[:vowel:]]",
        "[:digit:]",
        "[[=a=]]",
        "[z-a]",
        r"a\",
        r"\d.log",
        "{1..z}",
        "{1..9999}"
    )]
    pattern: &str,
) {
    assert_eq!(matches(&linux(), pattern).unwrap_err().kind(), ErrorKind::InvalidInput);
}

#[rstest]
#[case("straße", "STRASSE", [0, 1, 0])]
#[case("cafe\u{301}", "caf\u{e9}", [0, 1, 0])]
#[case("cafe\u{301}", "caf?", [0, 1, 0])]
#[case("cafe\u{301}", "caf[\u{c9}]", [0, 1, 0])]
#[case("Été", "[à-ÿ]T*", [0, 1, 1])]
#[case("A", "[^a]", [1, 0, 0])]
#[case("straße", "*s", [0, 0, 0])]
fn names_compare_as_on_their_filesystem(
    #[case] name: &str,
    #[case] pattern: &str,
    #[case] counts: [usize; 3],
) {
    let twins = [MemoryFileSystem::linux(), MemoryFileSystem::macos(), MemoryFileSystem::windows()];
    let count = |fs: MemoryFileSystem| {
        fs.write(name, "").unwrap();
        matches(&fs, pattern).unwrap().len()
    };
    assert_eq!(twins.map(count), counts);
}

#[test]
fn a_fault_on_a_file_strikes_its_atomic_writes() {
    let full = Fault::code(ErrorCode::StorageFull).on(Operation::Write).path("etc/app.json");
    let fs = with_fault(&twinfs_tests::backend::twin(), full);
    fs.create_dir("etc").unwrap();
    fs.write_atomic("etc/other.json", "{}").unwrap();
    assert_eq!(fs.write_atomic("etc/app.json", "{}").unwrap_err().kind(), ErrorKind::StorageFull);
    assert_eq!(everything(&fs, "etc"), ["other.json"]);
}

fn random_patterns(count: usize) -> impl Iterator<Item = String> {
    const PIECES: &[&str] = &[
        "*",
        "*",
        "?",
        "[",
        "]",
        "!",
        "^",
        "-",
        "{",
        "}",
        ",",
        "..",
        r"\",
        "[:digit:]",
        "[a-b]",
        "{a,1}",
        "a",
        "b",
        "1",
        "0",
        ".log",
        "id",
        "é",
    ];
    let mut random = fastrand::Rng::with_seed(0);
    let pattern =
        move || (0..random.usize(1..7)).map(|_| PIECES[random.usize(..PIECES.len())]).collect();
    std::iter::repeat_with(pattern).take(count)
}

#[test]
#[cfg(target_os = "linux")]
fn a_random_pattern_is_refused_or_matches_as_in_bash() {
    if lacks("bash", &["--version"]) {
        return;
    }
    let (fs, dir) = (linux(), tempfile::tempdir().unwrap());
    twinfs::copy_tree(&fs, ".", &PhysicalFileSystem::new(), &dir).unwrap();
    // A walk has no use for the two names that every directory has.
    let answers: Vec<_> = random_patterns(1500)
        .filter(|pattern| !pattern.contains("..") || pattern.contains(['*', '?']))
        .filter_map(|pattern| Some((matches(&fs, &pattern).ok()?, pattern)))
        .collect();
    let list = |(_, pattern): &(_, String)| {
        format!(
            "for name in {pattern}; do [ -f \"$name\" ] && printf '%s ' \"$name\"; done; echo\n"
        )
    };
    let script = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&script, answers.iter().map(list).collect::<String>()).unwrap();
    let mut bash = Command::new("bash");
    let said = bash.arg(script.path()).current_dir(&dir).env("LC_ALL", "C.UTF-8").output().unwrap();
    let said = String::from_utf8(said.stdout).unwrap();
    assert_eq!(said.lines().count(), answers.len());
    assert!(answers.iter().filter(|(names, _)| !names.is_empty()).count() > 50);
    for ((ours, pattern), line) in answers.iter().zip(said.lines()) {
        let mut theirs: Vec<_> = line.split_whitespace().collect();
        theirs.sort_unstable();
        theirs.dedup();
        assert_eq!(*ours, theirs, "{pattern}");
    }
}

#[test]
fn no_pattern_takes_exponential_time() {
    let fs = MemoryFileSystem::linux();
    fs.write("a".repeat(255), "").unwrap();
    assert_eq!(matches(&fs, &("*a".repeat(100) + "b")).unwrap(), [""; 0]);
    assert!(matches(&fs, &"{a,b}".repeat(5000)).is_err());
}
