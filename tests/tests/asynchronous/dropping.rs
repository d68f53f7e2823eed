use std::io::SeekFrom;
use std::time::Duration;

use futures_lite::future::poll_once;
use futures_lite::{AsyncReadExt, AsyncSeekExt, AsyncWriteExt};
use rstest::rstest;
use twinfs::prelude::*;
use twinfs::testing::Fault;
use twinfs::{AsyncFile, ErrorCode, OpenOptions, Operation};

use crate::fixture::Executor::{FuturesLite, Tokio};
use crate::fixture::*;

#[test]
fn a_call_that_was_never_polled_does_nothing() {
    let fs = inline_twin();
    drop(fs.write("a", "x"));
    assert_eq!(entry_count(&fs), 0);
}

#[rstest]
fn a_call_that_has_started_runs_to_its_end(#[values(Tokio, FuturesLite)] executor: Executor) {
    let (gate, fs) = Gate::on(Operation::Open);
    executor.run(async {
        assert!(poll_once(fs.write_atomic("a", "new")).await.is_none());
        gate.open();
    });
    gate.wait_for(Operation::Rename);
    assert_eq!(content(&fs, "a"), "new");
}

#[rstest]
fn a_dropped_read_loses_no_bytes_and_moves_nothing(
    #[values(Tokio, FuturesLite)] executor: Executor,
) {
    let (gate, fs) = Gate::on(Operation::Read);
    executor.run(async {
        let mut file = fs.open_with("a", OpenOptions::new().read(true).write(true)).await.unwrap();
        assert!(poll_once(file.read(&mut [0; 8])).await.is_none());
        gate.open();
        let mut two = [0; 2];
        file.read_exact(&mut two).await.unwrap();
        assert_eq!(&two, b"01");
        file.write_all(b"__").await.unwrap();
        assert_eq!(file.seek(SeekFrom::Current(0)).await.unwrap(), 4);
    });
    assert_eq!(content(&fs, "a"), "01__456789");
}

/// Longer than any answer is kept for a call that may have been dropped.
const A_WHILE: Duration = Duration::from_millis(300);

/// How a test reads: by the file's own method, or through the trait.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Way {
    Own,
    Trait,
}

async fn read_by(way: Way, file: &mut AsyncFile, buffer: &mut [u8]) -> std::io::Result<usize> {
    match way {
        Way::Own => file.read(buffer).await,
        Way::Trait => AsyncReadExt::read(file, buffer).await,
    }
}

#[rstest]
#[case::the_end("", "grown")]
#[case::overwritten_bytes("old", "new")]
#[case::removed_bytes("old", "")]
fn a_read_sees_what_was_written_after_an_earlier_one_was_dropped(
    #[case] old: &str,
    #[case] new: &str,
    #[values(true, false)] has_same_buffer: bool,
    #[values(Way::Own, Way::Trait)] first: Way,
    #[values(Way::Own, Way::Trait)] second: Way,
) {
    let (gate, fs) = Gate::on(Operation::Read);
    fs.as_sync().write("a", old).unwrap();
    FuturesLite.run(async {
        let (mut file, mut buffer) = (fs.open("a").await.unwrap(), [0; 9]);
        assert!(poll_once(read_by(first, &mut file, &mut buffer)).await.is_none());
        gate.wait_for(Operation::Read);
        fs.as_sync().write("a", new).unwrap();
        gate.open();
        if has_same_buffer && [first, second] == [Way::Trait; 2] {
            std::thread::sleep(A_WHILE);
        }
        let buffer = &mut buffer[usize::from(!has_same_buffer)..];
        let len = read_by(second, &mut file, buffer).await.unwrap();
        assert_eq!(&buffer[..len], new.as_bytes());
    });
}

#[rstest]
fn the_error_of_a_dropped_read_does_not_answer_the_next(#[values(Way::Own, Way::Trait)] way: Way) {
    let fs = faulty(Fault::code(ErrorCode::Io).on(Operation::Read).nth(1));
    fs.as_sync().write("a", "text").unwrap();
    FuturesLite.run(async {
        let (mut file, mut bytes) = (fs.open("a").await.unwrap(), Vec::new());
        // Its job may be so quick that it has the error at once.
        _ = poll_once(read_by(way, &mut file, &mut [0; 4])).await;
        file.read_to_end(&mut bytes).await.unwrap();
        assert_eq!(bytes, b"text");
    });
}

#[test]
fn a_seek_to_the_end_sees_what_was_added_after_an_earlier_one_was_dropped() {
    let (gate, fs) = Gate::on(Operation::Seek);
    FuturesLite.run(async {
        let mut file = fs.open("a").await.unwrap();
        assert!(poll_once(file.seek(SeekFrom::End(0))).await.is_none());
        gate.wait_for(Operation::Seek);
        fs.as_sync().append("a", "!").unwrap();
        assert!(poll_once(file.seek(SeekFrom::End(0))).await.is_none());
        gate.open();
        assert_eq!(file.seek(SeekFrom::End(0)).await.unwrap(), 11);
    });
}

#[test]
fn a_read_that_is_seldom_polled_comes_to_an_end() {
    let fs = pooled_twin();
    fs.as_sync().write("a", "").unwrap();
    FuturesLite.run(async {
        let mut file = fs.open("a").await.unwrap();
        let mut answer = None;
        while answer.is_none() {
            std::thread::sleep(Duration::from_millis(10));
            answer = poll_once(read_by(Way::Trait, &mut file, &mut [0; 4])).await;
        }
        assert_eq!(answer.unwrap().unwrap(), 0);
    });
}

#[test]
fn a_dropped_seek_takes_effect_and_does_not_answer_the_next() {
    let (gate, fs) = Gate::on(Operation::Seek);
    FuturesLite.run(async {
        let mut file = fs.open("a").await.unwrap();
        assert!(poll_once(file.seek(SeekFrom::Start(5))).await.is_none());
        gate.open();
        assert_eq!(file.seek(SeekFrom::Current(1)).await.unwrap(), 6);
    });
}

#[rstest]
fn a_dropped_file_finishes_its_write_and_closes_off_the_executor(
    #[values(Tokio, FuturesLite)] executor: Executor,
    #[values(Operation::Write, Operation::Close)] slow: Operation,
) {
    let (gate, fs) = Gate::on(slow);
    executor.run(async {
        let mut file = fs.create("a").await.unwrap();
        file.write_all(b"last words").await.unwrap();
        drop(file);
        gate.open();
    });
    gate.wait_for(Operation::Close);
    assert_eq!(content(&fs, "a"), "last words");
}

#[test]
fn a_write_that_is_still_queued_survives_the_runtimes_shutdown() {
    let (gate, fs) = Gate::on(Operation::Exists);
    let runtime =
        tokio::runtime::Builder::new_current_thread().max_blocking_threads(1).build().unwrap();
    runtime.block_on(async {
        let mut file = fs.create("a").await.unwrap();
        assert!(poll_once(fs.exists("a")).await.is_none());
        gate.wait_for(Operation::Exists);
        file.write_all(b"queued").await.unwrap();
    });
    runtime.shutdown_background();
    gate.open();
    gate.wait_for(Operation::Close);
    assert_eq!(content(&fs, "a"), "queued");
}

#[test]
fn a_dropped_atomic_file_leaves_the_old_one_and_no_litter() {
    let (gate, fs) = Gate::on(Operation::Write);
    FuturesLite
        .run(async { fs.create_atomic("a").await.unwrap().write_all(b"new").await.unwrap() });
    gate.open();
    gate.wait_for(Operation::RemoveFile);
    assert_eq!((content(&fs, "a"), entry_count(&fs)), ("0123456789".into(), 1));
}

#[test]
fn a_dropped_temporary_directory_is_removed_off_the_executor() {
    let (gate, fs) = Gate::on(Operation::RemoveDirAll);
    let path = FuturesLite.run(async { fs.create_temp_dir().await.unwrap().path().to_owned() });
    gate.open();
    gate.wait_for(Operation::RemoveDirAll);
    assert!(!FuturesLite.run(fs.exists(path)).unwrap());
}
