//! Calls that fail on demand.

use std::io::{self, ErrorKind, Read, Write};

use rstest::rstest;
use twinfs::decorator::Decorated;
use twinfs::prelude::*;
use twinfs::testing::{Fault, Faults, assert_no_open_files};
use twinfs::{ErrorCode, MemoryFileSystem, Operation};
use twinfs_tests::backend::{self, Fs};

fn with<F: FileSystem>(fs: F, fault: Fault) -> Decorated<F, Faults> {
    let faults = Faults::new();
    faults.add(fault).unwrap();
    fs.decorate(faults)
}

fn twin(fault: Fault) -> Decorated<MemoryFileSystem, Faults> {
    with(MemoryFileSystem::linux(), fault)
}

fn io_fault() -> Fault {
    Fault::code(ErrorCode::Io)
}

/// Which of some calls fail, as `x`.
fn pattern(fault: Fault, calls: usize) -> String {
    let fs = twin(fault);
    (0..calls).map(|_| if fs.exists("a").is_err() { 'x' } else { '.' }).collect()
}

#[rstest]
#[case(io_fault(), "xxxxx")]
#[case(io_fault().nth(2), ".x...")]
#[case(io_fault().from_nth(3), "..xxx")]
#[case(io_fault().chance(0.0, 1), ".....")]
#[case(io_fault().chance(1.0, 1), "xxxxx")]
#[case(io_fault().on(Operation::Open), ".....")]
#[case(io_fault().on(Operation::Open).on(Operation::Exists), "xxxxx")]
fn the_trigger_picks_the_calls(#[case] fault: Fault, #[case] expected: &str) {
    assert_eq!(pattern(fault, 5), expected);
}

#[test]
fn a_seed_decides_which_calls_chance_strikes() {
    let with_seed = |seed| pattern(io_fault().chance(0.25, seed), 1000);
    assert_eq!(with_seed(7), with_seed(7));
    assert_ne!(with_seed(7), with_seed(8));
    assert!((200..300).contains(&with_seed(7).matches('x').count()));
}

#[rstest]
#[case("*.log", "/var/app.log", true)]
#[case("*.log", "app.log", true)]
#[case("*.log", "/app.log/inside", false)]
#[case("*.log", "APP.LOG", false)]
#[case("var/*", "/srv/var/./.hidden", true)]
#[case("/var/*", "/srv/var/a", false)]
#[case("/var/*", "/var/a/b", false)]
#[case("/var/**", "/var//a/b", true)]
#[case("/", "/", true)]
#[case("./app.log", "./app.log", true)]
#[case("/var//logs/", "/var/logs", true)]
fn a_glob_picks_the_paths(#[case] glob: &str, #[case] path: &str, #[case] strikes: bool) {
    assert_eq!(twin(io_fault().path(glob)).exists(path).is_err(), strikes);
}

#[test]
fn globs_and_errors_follow_the_flavour() {
    let fault = Fault::code(ErrorCode::StorageFull).path("C:/logs/*.log");
    let error = with(MemoryFileSystem::windows(), fault).create(r"c:\Logs\APP.log").unwrap_err();
    assert_eq!((error.kind(), error.raw_os_error()), (ErrorKind::StorageFull, Some(112)));
}

#[rstest]
fn a_failed_call_changes_nothing_and_names_its_paths(
    #[values(backend::twin, backend::disk)] fresh: fn() -> Fs,
) {
    let fs = with(fresh(), Fault::error(ErrorKind::TimedOut).path("b"));
    fs.write("a", "x").unwrap();
    let error = fs.rename("a", "b").unwrap_err();
    assert_eq!(error.to_string(), r#"failed to rename "a" to "b": timed out"#);
    assert_eq!(format!("{:?}", fs.decorator().injected()), format!("[{error:?}]"));
    fs.decorator().clear();
    assert_eq!((fs.exists("a").unwrap(), fs.exists("b").unwrap()), (true, false));
}

#[test]
fn a_fault_after_the_effect_loses_only_the_reply() {
    let fs = twin(io_fault().on(Operation::CreateDir).after_effect());
    assert_eq!(fs.create_dir("d").unwrap_err().code(), Some(ErrorCode::Io));
    assert_eq!(fs.create_dir("d").unwrap_err().code(), Some(ErrorCode::AlreadyExists));
}

#[test]
fn an_error_keeps_its_payload() {
    let fs = twin(Fault::error_with(|| io::Error::other(std::fmt::Error)));
    assert!(fs.read("a").unwrap_err().cause().get_ref().unwrap().is::<std::fmt::Error>());
}

#[rstest]
fn a_whole_read_or_write_counts_once(
    #[values(Operation::Open, Operation::Read, Operation::Write)] operation: Operation,
) {
    let fs = twin(io_fault().on(operation).nth(2));
    fs.inner().write("a", [0; 100_000]).unwrap();
    let fails = |_| match operation {
        Operation::Write => fs.write("a", "data").is_err(),
        _ => fs.read("a").is_err(),
    };
    assert_eq!([1, 2, 3].map(fails), [false, true, false]);
}

#[rstest]
fn short_transfers_lose_nothing_for_a_caller_who_loops(
    #[values(backend::twin, backend::disk)] fresh: fn() -> Fs,
) {
    let fs = with(fresh(), Fault::short(2));
    let mut file = fs.create_new("a").unwrap();
    assert_eq!(file.write(b"hello").unwrap(), 2);
    assert_eq!(file.write_at(b"llo", 2).unwrap(), 2);
    assert_eq!(file.read_at(&mut [0; 9], 0).unwrap(), 2);
    assert_eq!(fs.read("a").unwrap(), b"hell");
    fs.write("a", "hello").unwrap();
    assert_eq!(fs.open("a").unwrap().read(&mut [0; 9]).unwrap(), 2);
    assert_eq!(fs.copy("a", "b").unwrap(), 5);
    assert_eq!(fs.read("b").unwrap(), b"hello");
}

#[rstest]
fn interruptions_let_a_loop_that_retries_finish(
    #[values(Fault::interrupt(), Fault::error(ErrorKind::Interrupted).on(Operation::Write))]
    fault: Fault,
) {
    let fs = twin(fault.clone());
    fs.decorator().add(fault).unwrap();
    fs.decorator().add(Fault::short(1)).unwrap();
    let mut file = fs.create("a").unwrap();
    assert_eq!(file.write(b"abc").unwrap_err().kind(), ErrorKind::Interrupted);
    file.write_all(b"abc").unwrap();
    assert_eq!(fs.read("a").unwrap(), b"abc");
    assert_eq!(fs.decorator().injected().len(), 3);
}

#[test]
fn sync_and_close_fail_on_a_file_that_was_open_before() {
    let fs = MemoryFileSystem::linux().decorate(Faults::new());
    let file = fs.create("a").unwrap();
    fs.decorator().add(io_fault().on(Operation::Sync).on(Operation::Close).path("a")).unwrap();
    assert_eq!(file.sync_all().unwrap_err().operation(), Some(Operation::Sync));
    assert_eq!(file.sync_data().unwrap_err().operation(), Some(Operation::Sync));
    let error = file.close().unwrap_err();
    assert_eq!(error.to_string(), r#"failed to close "a": Input/output error (os error 5)"#);
    assert_no_open_files(fs.inner());
}

#[test]
fn a_drop_does_not_use_up_a_fault() {
    let fs = twin(io_fault().on(Operation::Close).nth(1));
    drop(fs.create("a").unwrap());
    assert_eq!(fs.write("a", "x").unwrap_err().code(), Some(ErrorCode::Io));
}

#[rstest]
#[case(Operation::RemoveDirAll, 1, 3)]
#[case(Operation::RemoveFile, 3, 1)]
fn removing_a_tree_fails_whole_or_halfway(
    #[case] operation: Operation,
    #[case] nth: u64,
    #[case] left: usize,
) {
    let fs = twin(io_fault().on(operation).nth(nth));
    fs.create_dir("d").unwrap();
    ["d/1", "d/2", "d/3"].iter().for_each(|path| fs.write(path, "").unwrap());
    assert_eq!(fs.remove_dir_all("d").unwrap_err().code(), Some(ErrorCode::Io));
    assert_eq!(fs.read_dir("d").unwrap().count(), left);
}

#[rstest]
#[case(io_fault().nth(0), "calls count from 1")]
#[case(io_fault().chance(1.5, 0), "the chance 1.5 is not from 0 to 1")]
#[case(io_fault().chance(f64::NAN, 0), "the chance NaN is not from 0 to 1")]
#[case(io_fault().path("a["), r#"bad pattern "a[": a `[` is not closed; for a plain one, write `[[]`"#)]
#[case(io_fault().path(""), r#"bad pattern "": it names nothing"#)]
#[case(Fault::short(0), "a short read or write moves at least 1 byte")]
#[case(Fault::interrupt().on(Operation::Sync), "only reads and writes can be short or interrupted")]
fn a_senseless_fault_is_refused(#[case] fault: Fault, #[case] reason: &str) {
    let error = Faults::new().add(fault).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::InvalidInput);
    assert_eq!(error.to_string(), format!("bad fault: {reason}"));
}

#[test]
fn a_retry_is_not_interrupted_whatever_comes_between() {
    let fs = twin(Fault::interrupt());
    fs.inner().write("a", "abc").unwrap();
    let mut file = fs.open("a").unwrap();
    assert_eq!(file.read(&mut [0; 3]).unwrap_err().kind(), ErrorKind::Interrupted);
    io::Seek::rewind(&mut file).unwrap();
    assert_eq!(file.read(&mut [0; 3]).unwrap(), 3);
}
