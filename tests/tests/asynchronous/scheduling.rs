use std::thread;

use futures_lite::future::{poll_once, yield_now, zip};
use rstest::rstest;
use twinfs::{AsyncFileSystem, Operation};

use crate::fixture::Executor::{FuturesLite, Tokio};
use crate::fixture::*;

/// The filesystem cannot finish until the other task has had a thousand turns on the one thread.
#[rstest]
fn a_single_thread_stays_responsive_while_a_slow_filesystem_works(
    #[values(Tokio, FuturesLite)] executor: Executor,
) {
    let (gate, fs) = Gate::on(Operation::Read);
    let other_task = async {
        gate.wait_for(Operation::Read);
        for _ in 0..1000 {
            yield_now().await;
        }
        gate.open();
    };
    assert_eq!(executor.run(zip(fs.read("a"), other_task)).0.unwrap(), b"0123456789");
}

#[rstest]
#[case(inline_twin(), true)]
#[case(pooled_twin(), false)]
#[case(pooled_disk(), false)]
fn only_what_never_blocks_runs_inline(#[case] fs: AsyncFileSystem, #[case] is_inline: bool) {
    let worker = FuturesLite.run(fs.run(|_| thread::current().id()));
    assert_eq!(worker == thread::current().id(), is_inline);
}

#[test]
fn a_filesystem_with_a_delay_is_known_to_block() {
    use twinfs::prelude::*;
    use twinfs::testing::{Fault, Faults};
    let faults = Faults::new();
    faults.add(Fault::delay(std::time::Duration::from_millis(1))).unwrap();
    let fs = AsyncFileSystem::new(twinfs::MemoryFileSystem::new().decorate(faults));
    assert_ne!(FuturesLite.run(fs.run(|_| thread::current().id())), thread::current().id());
}

#[test]
fn inside_tokio_the_pool_is_tokios() {
    let runtime = tokio::runtime::Builder::new_multi_thread().thread_name("ours").build().unwrap();
    let fs = pooled_disk();
    let name = runtime.spawn(async move {
        fs.write_using("a", async |file| file.sync_all().await.map_err(Into::into)).await.unwrap();
        fs.run(|_| thread::current().name().map(String::from)).await
    });
    assert_eq!(runtime.block_on(name).unwrap().unwrap(), "ours");
}

#[rstest]
#[should_panic = "from the closure"]
fn a_panic_on_the_pool_reaches_the_caller(#[values(Tokio, FuturesLite)] executor: Executor) {
    executor.run(pooled_twin().run::<()>(|_| panic!("from the closure")));
}

#[rstest]
fn waiting_for_a_lock_lets_its_holder_run_on_the_same_thread(
    #[values(Tokio, FuturesLite)] executor: Executor,
    #[values(inline_twin(), pooled_disk())] fs: AsyncFileSystem,
) {
    executor.run(async {
        let mut holder = fs.create("a").await.unwrap();
        let mut waiter = fs.open("a").await.unwrap();
        holder.lock().await.unwrap();
        assert!(matches!(waiter.try_lock().await, Err(std::fs::TryLockError::WouldBlock)));
        let (locked, unlocked) = zip(waiter.lock(), holder.unlock()).await;
        locked.and(unlocked).unwrap();
        assert!(matches!(holder.try_lock_shared().await, Err(std::fs::TryLockError::WouldBlock)));
    });
}

#[rstest]
fn a_wait_that_was_given_up_never_takes_the_lock(
    #[values(inline_twin(), pooled_disk())] fs: AsyncFileSystem,
) {
    Tokio.run(async {
        let mut holder = fs.create("a").await.unwrap();
        let mut waiter = fs.open("a").await.unwrap();
        holder.lock().await.unwrap();
        assert!(poll_once(waiter.lock()).await.is_none());
        assert!(waiter.metadata().await.unwrap().is_file());
        holder.unlock().await.unwrap();
        holder.try_lock().await.unwrap();
    });
}

#[test]
fn a_wait_for_a_lock_needs_no_thread_of_the_pool() {
    let runtime =
        tokio::runtime::Builder::new_current_thread().max_blocking_threads(1).build().unwrap();
    let (release, held) = std::sync::mpsc::channel::<()>();
    runtime.spawn_blocking(move || held.recv());
    let fs = inline_twin();
    runtime.block_on(async {
        let (mut holder, mut waiter) = (fs.create("a").await.unwrap(), fs.open("a").await.unwrap());
        holder.lock().await.unwrap();
        let (locked, unlocked) = zip(waiter.lock(), holder.unlock()).await;
        locked.and(unlocked).unwrap();
    });
    drop(release);
}

#[test]
fn calls_on_the_twin_never_yield() {
    let fs = inline_twin();
    let calls = async {
        fs.write("a", "x").await.and(fs.open("a").await?.read(&mut [0]).await.map_err(Into::into))
    };
    assert!(matches!(FuturesLite.run(poll_once(calls)), Some(Ok(1))));
}
