//! Two handles that both replace a file.

use std::io::{ErrorKind, Write};
use std::thread;

use rstest::rstest;
use twinfs::decorator::{Decorator, Gzip, Transform};
use twinfs::prelude::*;
use twinfs_tests::backend::{Fs, disk, twin};

use super::Framed;
use crate::fixtures::{kind, linux};

#[rstest]
fn the_later_one_overwrites_as_in_a_plain_file(
    #[values(Gzip::new(), Transform::with_codec(Framed))] layer: impl Decorator,
    #[values("", "2", "222", "22222")] later: &str,
    #[values(false, true)] flushes: bool,
) {
    let run = |fs: &dyn FileSystem| {
        let (mut first, mut second) = (fs.create("f").unwrap(), fs.create("f").unwrap());
        first.write_all(b"111").unwrap();
        first.close().unwrap();
        second.write_all(later.as_bytes()).unwrap();
        if flushes {
            second.flush().unwrap();
        }
        second.close().unwrap();
        (fs.read_to_string("f").unwrap(), fs.metadata("f").unwrap().len())
    };
    assert_eq!(run(&linux().decorate(layer)), run(&linux()));
}

#[test]
fn writers_that_take_turns_leave_what_they_would_in_a_plain_file() {
    for seed in 0..60 {
        let run = |fs: &dyn FileSystem| {
            let mut random = fastrand::Rng::with_seed(seed);
            let mut files = [0, 1].map(|_| fs.create("f").unwrap());
            for step in 0..8 {
                let file = &mut files[random.usize(..2)];
                if random.u8(..5) == 0 {
                    *file = fs.create("f").unwrap();
                }
                file.write_all(&vec![b'a' + step; random.usize(1..9)]).and(file.flush()).unwrap();
            }
            drop(files);
            fs.read_to_string("f").unwrap()
        };
        assert_eq!(run(&linux().decorate(Gzip::new().level(1))), run(&linux()), "seed {seed}");
    }
}

#[test]
fn what_one_has_synced_is_not_put_at_risk_by_the_other() {
    let fs = linux().decorate(Gzip::new());
    let (mut first, mut second) = (fs.create("f").unwrap(), fs.create("f").unwrap());
    first.write_all(b"synced").and(second.write_all(b"2")).unwrap();
    first.sync_all().unwrap();
    assert_eq!(kind(second.close()), ErrorKind::ResourceBusy);
    assert_eq!(fs.read("f").unwrap(), b"synced");
}

#[test]
fn a_single_stream_that_was_replaced_cannot_go_on() {
    let fs = linux().decorate(Transform::with_codec(Framed));
    let mut first = fs.create("f").unwrap();
    first.write_all(b"111").and(first.flush()).unwrap();
    fs.write("f", "22222").unwrap();
    first.write_all(b"111").unwrap();
    assert_eq!(kind(first.close()), ErrorKind::ResourceBusy);
    assert_eq!(fs.read("f").unwrap(), b"22222");
}

#[rstest]
fn threads_that_write_the_same_content_leave_it_once(#[values(twin(), disk())] inner: Fs) {
    thread::scope(|scope| {
        for _ in 0..3 {
            let fs = inner.clone().decorate(Gzip::new().level(1));
            scope.spawn(move || (0..60).for_each(|_| fs.write("f", "the same").unwrap()));
        }
    });
    assert_eq!(inner.decorate(Gzip::new()).read_to_string("f").unwrap(), "the same");
}
