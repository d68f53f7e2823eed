use std::io::{ErrorKind, Read, Seek, SeekFrom, Write};

use futures_lite::future::poll_once;
use futures_lite::{AsyncReadExt, AsyncSeekExt, AsyncWriteExt};
use rstest::rstest;
use twinfs::decorator::Recorder;
use twinfs::prelude::*;
use twinfs::testing::Fault;
use twinfs::{AsyncFileSystem, Operation};
use twinfs_tests::backend::twin;

use crate::fixture::Executor::{FuturesLite, Tokio};
use crate::fixture::*;

#[rstest]
fn any_mix_of_calls_matches_a_synchronous_file(
    #[values(Tokio, FuturesLite)] executor: Executor,
    #[values(inline_twin(), pooled_twin(), pooled_disk())] fs: AsyncFileSystem,
) {
    executor.run(async {
        let mut random = fastrand::Rng::with_seed(8);
        let mut file = fs.create_new("async").await.unwrap();
        let mut model = fs.as_sync().create_new("model").unwrap();
        for step in 0..2000 {
            let len = random.usize(1..20);
            let (mut got, mut expected) = (vec![0; len], vec![0; len]);
            match random.u8(..7) {
                0 => {
                    random.fill(&mut got);
                    file.write_all(&got).await.unwrap();
                    model.write_all(&got).unwrap();
                }
                1 => {
                    // A read that was dropped earlier may have left fewer bytes than there are.
                    let count = file.read(&mut got).await.unwrap();
                    model.read_exact(&mut expected[..count]).unwrap();
                    assert_eq!(got, expected, "step {step}");
                }
                2 => {
                    if let Some(count) = poll_once(AsyncReadExt::read(&mut file, &mut got)).await {
                        model.read_exact(&mut expected[..count.unwrap()]).unwrap();
                        assert_eq!(got, expected, "step {step}");
                    }
                }
                3 | 4 => {
                    let by = random.i64(-25..10);
                    let to =
                        [SeekFrom::Current(by), SeekFrom::End(by), SeekFrom::Start(len as u64)];
                    let to = to[random.usize(..3)];
                    assert_eq!(file.seek(to).await.ok(), model.seek(to).ok(), "step {step}");
                }
                5 => {
                    file.write_all_at(&[step as u8; 3], len as u64).await.unwrap();
                    model.write_all_at(&[step as u8; 3], len as u64).unwrap();
                }
                _ => {
                    file.set_len(4 * len as u64).await.unwrap();
                    model.set_len(4 * len as u64).unwrap();
                }
            }
        }
        file.close().await.unwrap();
        assert_eq!(fs.read("async").await.unwrap(), fs.read("model").await.unwrap());
    });
}

#[rstest]
fn tokios_traits_carry_a_large_file(#[values(inline_twin(), pooled_disk())] fs: AsyncFileSystem) {
    use tokio::io::{AsyncReadExt as Reader, AsyncSeekExt as Seeker, AsyncWriteExt as Writer};
    let data: Vec<u8> = (0..5_000_000u32).map(|n| (n % 251) as u8).collect();
    Tokio.run(async {
        let mut file = fs.create_new("a").await.unwrap();
        Writer::write_all(&mut file, &data).await.unwrap();
        assert_eq!(Seeker::seek(&mut file, SeekFrom::Current(-4_999_990)).await.unwrap(), 10);
        let mut back = Vec::new();
        Reader::read_to_end(&mut file, &mut back).await.unwrap();
        assert!(back == data[10..]);
        Writer::shutdown(&mut file).await.unwrap();
        let error = Writer::write(&mut file, b"late").await.unwrap_err();
        assert_eq!(error.to_string(), "the file is closed");
    });
}

#[rstest]
fn a_failed_write_is_reported_by_the_next_call_and_by_close(
    #[values(Tokio, FuturesLite)] executor: Executor,
    #[values("flush", "seek", "read", "sync", "none")] next: &str,
) {
    let fs = faulty(Fault::error(ErrorKind::StorageFull).on(Operation::Write).nth(1));
    executor.run(async {
        let mut file = fs.create_new("a").await.unwrap();
        file.write_all(b"lost").await.unwrap();
        let reported = match next {
            "flush" => file.flush().await,
            "seek" => file.seek(SeekFrom::Start(0)).await.map(drop),
            "read" => file.read(&mut [0]).await.map(drop),
            "sync" => file.sync_all().await.map_err(Into::into),
            _ => return assert_eq!(file.close().await.unwrap_err().kind(), ErrorKind::StorageFull),
        };
        assert_eq!(reported.unwrap_err().kind(), ErrorKind::StorageFull);
        let error = file.close().await.unwrap_err();
        assert_eq!((error.kind(), error.path()), (ErrorKind::StorageFull, Some("a".as_ref())));
    });
}

#[rstest]
fn a_callback_cannot_miss_a_failure(
    #[values(Operation::Write, Operation::Close)] failing: Operation,
) {
    let fs = faulty(Fault::error(ErrorKind::StorageFull).on(failing));
    FuturesLite.run(async {
        let atomic = fs.write_atomic_using("a", async |file| file.write_all(b"x").await).await;
        assert_eq!((atomic.unwrap_err().kind(), entry_count(&fs)), (ErrorKind::StorageFull, 0));
        let plain = fs.write_using("a", async |file| file.write_all(b"x").await).await;
        assert_eq!(plain.unwrap_err().kind(), ErrorKind::StorageFull);
    });
}

#[test]
fn an_accepted_write_is_completed_however_short_the_real_ones_are() {
    let fs = faulty(Fault::short(2));
    FuturesLite.run(fs.write_using("a", async |file| file.write_all(b"seven b").await)).unwrap();
    assert_eq!(content(&fs, "a"), "seven b");
}

#[test]
fn writing_on_after_a_failure_meets_the_error_and_leaves_no_gap() {
    let fs = faulty(Fault::error(ErrorKind::StorageFull).on(Operation::Write).nth(1));
    FuturesLite.run(async {
        let mut file = fs.create("a").await.unwrap();
        let error = loop {
            if let Err(error) = file.write_all(&[b'x'; 1000]).await {
                break error;
            }
        };
        assert_eq!(error.kind(), ErrorKind::StorageFull);
        assert_eq!(file.close().await.unwrap_err().kind(), ErrorKind::StorageFull);
    });
    assert_eq!(content(&fs, "a"), "");
}

#[test]
fn only_so_much_waits_behind_a_slow_write_and_a_drop_loses_none_of_it() {
    let (gate, fs) = Gate::on(Operation::Write);
    FuturesLite.run(async {
        let mut file = fs.create("a").await.unwrap();
        file.write_all(b"first").await.unwrap();
        gate.wait_for(Operation::Write);
        for _ in 0..512 {
            file.write_all(&[b'x'; 1024]).await.unwrap();
        }
        assert!(poll_once(file.write(b"too much")).await.is_none());
    });
    gate.open();
    gate.wait_for(Operation::Close);
    assert!(content(&fs, "a") == format!("first{}", "x".repeat(512 * 1024)));
}

#[test]
fn a_file_never_reads_ahead() {
    let recorder = Recorder::new();
    let fs = AsyncFileSystem::pooled(twin().decorate(recorder.eventing()));
    fs.as_sync().write("a", [1; 1000]).unwrap();
    FuturesLite.run(async {
        let mut file = fs.open("a").await.unwrap();
        recorder.clear();
        file.read(&mut [0; 10]).await.unwrap();
        file.close().await.unwrap();
    });
    assert_eq!(recorder.lines(), [r#"read "a": 10 bytes"#, r#"close "a": ok"#]);
}
