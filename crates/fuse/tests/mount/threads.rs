//! Many callers at once.

use std::fs::{self, File};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, RwLock};
use std::{io, thread};

use rstest::rstest;
use rustix::fs::{AtFlags, statat};
use twinfs::decorator::{Event, Eventing};
use twinfs::prelude::*;
use twinfs::{MemoryFileSystem, Operation};

use crate::fixture::Kernel::{self, *};
use crate::fixture::{eventually, sh};

#[rstest]
fn blocked_calls_hold_up_no_others(#[values(Asks, Caches)] kernel: Kernel) -> io::Result<()> {
    require!(fuse);
    const BLOCKED: usize = 40;
    let twin = MemoryFileSystem::linux();
    (0..BLOCKED).try_for_each(|n| twin.write(format!("/{n}.slow"), "late"))?;
    let shared = Arc::new((RwLock::new(()), AtomicUsize::new(0)));
    let (gate, waiting) = &*shared;
    let theirs = Arc::clone(&shared);
    let mount = kernel.mount(twin.decorate(Eventing::new(move |event: &Event| {
        let is_slow = event.path().is_some_and(|path| path.extension().is_some());
        if is_slow && event.operation() == Operation::Open {
            theirs.1.fetch_add(1, SeqCst);
            drop(theirs.0.read());
        }
    })))?;

    let dir = mount.path();
    thread::scope(|scope| {
        let closed = gate.write();
        for n in 0..BLOCKED {
            scope.spawn(move || {
                assert_eq!(fs::read(dir.join(format!("{n}.slow"))).unwrap(), b"late")
            });
        }
        assert!(eventually(|| waiting.load(SeqCst) == BLOCKED));
        assert_eq!(sh(dir, "mkdir d; echo quick >d/f; mv d e; cat e/f; rm -r e"), "quick\n");
        drop(closed);
    });
    Ok(())
}

#[test]
fn a_call_does_not_miss_an_entry_whose_directory_is_being_renamed() -> io::Result<()> {
    require!(fuse);
    let (twin, mount) = Asks.mount_twin()?;
    twin.create_dir_all("/a/inner")?;
    twin.write("/a/inner/f", "")?;
    let (a, b) = (mount.path().join("a"), mount.path().join("b"));
    let (inner, is_done) = (File::open(a.join("inner"))?, AtomicBool::new(false));
    thread::scope(|scope| {
        scope.spawn(|| {
            while !is_done.load(SeqCst) {
                fs::rename(&a, &b).and_then(|()| fs::rename(&b, &a)).unwrap();
            }
        });
        let found = (0..500).try_for_each(|_| statat(&inner, "f", AtFlags::empty()).map(drop));
        is_done.store(true, SeqCst);
        Ok(found?)
    })
}
