//! One event for each operation.

use std::collections::BTreeSet;
use std::io::{ErrorKind, Read, Seek, SeekFrom, Write};
use std::path::Path;
use std::sync::{Arc, OnceLock, Weak};
use std::time::Duration;

use rstest::rstest;
use twinfs::decorator::{Eventing, Outcome, Recorder};
use twinfs::prelude::*;
use twinfs::testing::{Fault, Faults};
use twinfs::{Attributes, Error, FileTimes, MemoryFileSystem, Operation, Permissions};
use twinfs_tests::backend::{self, Fs};

fn recorded(fs: impl FileSystem) -> (impl FileSystem, Recorder) {
    let recorder = Recorder::new();
    (fs.decorate(recorder.eventing()), recorder)
}

#[rstest]
fn each_call_on_a_path_is_one_line(#[values(backend::twin, backend::disk)] fresh: fn() -> Fs) {
    let (fs, recorder) = recorded(fresh());
    fs.create_dir("d").unwrap();
    fs.write("a", "hello").unwrap();
    fs.read("a").unwrap();
    fs.copy("a", "b").unwrap();
    fs.hard_link("a", "c").unwrap();
    fs.rename("c", "e").unwrap();
    fs.exists("a").unwrap();
    fs.exists("c").unwrap();
    fs.remove_dir_all("d").unwrap();
    assert_eq!(
        recorder.lines(),
        [
            r#"create directory "d": ok"#,
            r#"write "a": 5 bytes"#,
            r#"read "a": 5 bytes"#,
            r#"copy "a" to "b": 5 bytes"#,
            r#"hard link "a" as "c": ok"#,
            r#"rename "c" to "e": ok"#,
            r#"look for "a": found"#,
            r#"look for "c": not found"#,
            r#"remove tree "d": ok"#,
        ]
    );
}

#[rstest]
fn each_call_on_a_handle_is_one_line(#[values(backend::twin, backend::disk)] fresh: fn() -> Fs) {
    let (fs, recorder) = recorded(fresh());
    let mut file = fs.create_new("a").unwrap();
    file.write_all(b"hello").unwrap();
    file.write_at(b"J", 0).unwrap();
    file.seek(SeekFrom::Start(3)).unwrap();
    file.read_to_end(&mut Vec::new()).unwrap();
    file.read_at(&mut [0; 9], 1).unwrap();
    file.sync_data().unwrap();
    let clone = file.try_clone().unwrap();
    file.close().unwrap();
    clone.sync_all().unwrap();
    drop(clone);
    assert_eq!(
        recorder.lines(),
        [
            r#"open "a" (read, write, create new): ok"#,
            r#"write "a": 5 bytes"#,
            r#"write "a" at 0: 1 byte"#,
            r#"seek in "a": ok"#,
            r#"read "a": 2 bytes"#,
            r#"read "a" at 1: 4 bytes"#,
            r#"sync "a": ok"#,
            r#"clone handle of "a": ok"#,
            r#"close "a": ok"#,
            r#"sync "a": ok"#,
            r#"close "a": ok"#,
        ]
    );
}

#[test]
fn every_operation_has_an_event() {
    let (fs, recorder) = recorded(MemoryFileSystem::linux());
    let mut file = fs.create("a").unwrap();
    let _ = (file.write(b"x"), file.read(&mut [0]), file.rewind(), file.set_len(0), file.flush());
    let _ = (file.sync_all(), file.lock(), file.unlock(), file.try_clone(), file.chown(None, None));
    let _ = (fs.copy("a", "b"), fs.metadata("a"), fs.exists("a"), fs.read_dir("/"));
    let _ = (fs.create_dir("d"), fs.remove_file("b"), fs.remove_dir("d"), fs.remove_dir_all("d"));
    let _ = (fs.rename("a", "b"), fs.symlink("a", "l"), fs.hard_link("b", "h"), fs.read_link("l"));
    let _ = (fs.canonicalize("b"), fs.set_permissions("b", Permissions::from_mode(0o600)));
    let _ = (fs.set_attributes("b", Attributes::new()), fs.set_times("b", FileTimes::new()));
    let _ = (fs.sync_dir("/"), fs.space("/"), fs.current_dir(), fs.set_current_dir("/"));
    let _ = fs.watch("/");
    let _ = (file.allocate(0, 1), file.set_xattr("user.a", ""), file.get_xattr("user.a"));
    let _ = (file.list_xattrs(), file.remove_xattr("user.a"));
    let seen: BTreeSet<_> = recorder.operations().into_iter().collect();
    // A special file is made by an open.
    let calls = Operation::ALL.iter().copied().filter(|it| *it != Operation::CreateSpecial);
    assert_eq!(seen, calls.collect());
}

#[rstest]
fn a_failure_is_an_event_with_its_error(#[values(backend::twin, backend::disk)] fresh: fn() -> Fs) {
    let (fs, recorder) = recorded(fresh());
    let returned = fs.rename("a", "b").unwrap_err();
    fs.write("missing/a", "data").unwrap_err();

    let [rename, write] = &recorder.events()[..] else { panic!("{:?}", recorder.lines()) };
    assert_eq!((rename.path(), rename.second_path()), (Some(Path::new("a")), Some(Path::new("b"))));
    assert_eq!(rename.error().unwrap().to_string(), returned.to_string());
    assert!(matches!(write.outcome(), Outcome::Failed(it) if it.kind() == ErrorKind::NotFound));
    assert_eq!(write.bytes(), None);
}

#[test]
fn the_duration_covers_the_call_and_ends_the_line() {
    let (faults, delay) = (Faults::new(), Duration::from_millis(2));
    faults.add(Fault::delay(delay)).unwrap();
    let (fs, recorder) = recorded(MemoryFileSystem::new().decorate(faults));
    fs.create_dir("d").unwrap();
    let event = &recorder.events()[0];
    assert!(event.duration() >= delay);
    assert_eq!(event.to_string(), format!("{event:#} [{:.1?}]", event.duration()));
}

#[test]
fn neither_a_name_nor_an_error_can_break_the_line() {
    let (faults, forged) = (Faults::new(), "a\n\u{1b}[2J\u{2028}\u{202e}");
    faults.add(Fault::error(Error::new(ErrorKind::Other, forged))).unwrap();
    let (fs, recorder) = recorded(MemoryFileSystem::new().decorate(faults));
    fs.create_dir(forged).unwrap_err();
    let escaped = r"a\n\u{1b}[2J\u{2028}\u{202e}";
    assert_eq!(recorder.lines(), [format!("create directory \"{escaped}\": failed: {escaped}")]);
}

#[rstest]
fn a_handler_may_use_the_filesystem_that_it_listens_to(
    #[values(backend::twin, backend::disk)] fresh: fn() -> Fs,
) {
    let itself = Arc::new(OnceLock::<Weak<dyn FileSystem>>::new());
    let seen_by_handler = Arc::clone(&itself);
    let below = Recorder::new();
    let journal = Eventing::new(move |event| {
        let fs = seen_by_handler.get().unwrap().upgrade().unwrap();
        fs.append("journal", format!("{}\n", event.operation())).unwrap();
    });
    let base = Arc::new(fresh());
    let fs: Arc<dyn FileSystem> =
        Arc::new(Arc::clone(&base).decorate(below.eventing()).decorate(journal));
    itself.set(Arc::downgrade(&fs)).unwrap();

    fs.create("a").unwrap().write_all(b"x").unwrap();
    assert_eq!(base.read_to_string("journal").unwrap(), "open\nwrite\nclose\n");
    assert_eq!(below.events().len(), 3 + 3 * 3, "another handler hears the first one's calls");
}

#[test]
fn a_handler_that_panics_on_every_event_unwinds_and_is_heard_again() {
    let fs = MemoryFileSystem::new().decorate(Eventing::new(|event| {
        assert!(event.operation() == Operation::Open, "saw {}", event.operation());
    }));
    for _ in 0..2 {
        assert_eq!(crate::panic_message(|| _ = fs.append("a", "x")), "saw write");
    }
    assert_eq!(fs.inner().open_files(), [] as [&Path; 0]);
}

#[test]
fn events_from_several_threads_all_arrive() {
    let (fs, recorder) = recorded(MemoryFileSystem::new());
    std::thread::scope(|threads| {
        for _ in 0..4 {
            threads.spawn(|| (0..100).for_each(|_| _ = fs.exists("a")));
        }
    });
    assert_eq!(recorder.events().len(), 400);
    recorder.clear();
    assert_eq!(recorder.operations(), []);
}

#[test]
fn a_drop_stays_a_drop_underneath_since_a_close_may_commit() {
    let faults = Faults::new();
    faults.add(Fault::error(ErrorKind::Other).on(Operation::Close)).unwrap();
    let (fs, recorder) = recorded(MemoryFileSystem::new().decorate(faults.clone()));
    drop(fs.create("a").unwrap());
    assert_eq!(recorder.operations(), [Operation::Open, Operation::Close]);
    assert!(faults.injected().is_empty());
}

#[test]
fn a_handle_keeps_a_long_path_whole() {
    let (fs, recorder) = recorded(MemoryFileSystem::new());
    let path = "é".repeat(100);
    drop(fs.create(&path).unwrap());
    assert_eq!(recorder.events()[1].path(), Some(Path::new(&path)));
}
