//! One hook around every call.

use std::io::{ErrorKind, Write};
use std::sync::{Arc, Mutex};

use twinfs::decorator::{Around, Recorder};
use twinfs::prelude::*;
use twinfs::{MemoryFileSystem, Operation};

twinfs::testing::conformance_suite!(
    passing_on,
    MemoryFileSystem::new().decorate(Around::new(|_, next| next.run()))
);

#[test]
fn the_hook_sees_what_an_event_tells() {
    let (seen, recorder) = (Arc::new(Mutex::new(Vec::new())), Recorder::new());
    let noted = Arc::clone(&seen);
    let around = Around::new(move |call, next| {
        let reply = next.run();
        let bytes = reply.as_ref().ok().and_then(|reply| reply.bytes());
        noted.lock().unwrap().push((call.operation(), call.path().map(Into::into), bytes));
        reply
    });
    let fs = MemoryFileSystem::linux().decorate(around).decorate(recorder.eventing());
    fs.write("a", "hello").unwrap();
    fs.write_atomic("a", "again").unwrap();
    fs.create("b").unwrap().write_all(b"x").unwrap();
    fs.read("missing").unwrap_err();
    let told = |event: &twinfs::decorator::Event| {
        (event.operation(), event.path().map(std::path::Path::to_owned), event.bytes())
    };
    assert_eq!(*seen.lock().unwrap(), recorder.events().iter().map(told).collect::<Vec<_>>());
}

#[test]
fn a_refused_call_is_not_made_and_is_named_in_the_error() {
    let fs = MemoryFileSystem::linux().decorate(Around::new(|call, next| match call.operation() {
        Operation::Rename | Operation::Close => Err(ErrorKind::WouldBlock.into()),
        _ => next.run(),
    }));
    drop(fs.create("a").unwrap());
    let error = fs.rename("a", "b").unwrap_err();
    assert_eq!(error.to_string(), r#"failed to rename "a" to "b": operation would block"#);
    assert!(fs.exists("a").unwrap() && fs.properties().can_block());
    twinfs::testing::assert_no_open_files(fs.inner());
}

#[test]
fn a_reply_that_was_kept_from_another_call_is_an_error() {
    let kept = Mutex::new(None);
    let fs = MemoryFileSystem::linux().decorate(Around::new(move |_, next| {
        let mut kept = kept.lock().unwrap();
        kept.take().ok_or_else(|| {
            *kept = next.run().ok();
            ErrorKind::TimedOut.into()
        })
    }));
    assert_eq!(fs.exists("a").unwrap_err().kind(), ErrorKind::TimedOut);
    assert_eq!(fs.exists("a").unwrap_err().kind(), ErrorKind::Other);
}

#[test]
fn a_tree_is_removed_underneath_in_one_call_which_no_swapped_link_can_lead_astray() {
    use twinfs::decorator::{Decorator, Logging};
    let layers: [Box<dyn Decorator>; 4] = [
        Box::new(Around::new(|_, next| next.run())),
        Box::new(Logging::new()),
        Box::new(Recorder::new().eventing()),
        Box::new(twinfs::testing::Faults::new()),
    ];
    for layer in layers {
        let (twin, recorder) = (MemoryFileSystem::linux(), Recorder::new());
        twin.create_dir_all("a/b").unwrap();
        twin.decorate(recorder.eventing()).decorate(layer).remove_dir_all("a").unwrap();
        assert_eq!(recorder.operations(), [Operation::RemoveDirAll]);
    }
}
