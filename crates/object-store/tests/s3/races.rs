//! Two clients at once: one is stopped before each of its requests, while the other goes on.
//!
//! By default the second client runs to its end, or to about as far as the first.
//! `TWINFS_STORE_SWEEP=all` stops it at each.

use std::collections::BTreeSet;
use std::io::ErrorKind;
use std::sync::{Arc, Condvar, Mutex};
use std::thread;

use rstest::rstest;
use twinfs::prelude::*;
use twinfs::s3::S3Credentials;
use twinfs::{MemoryFileSystem, MoveMode, Result};

use crate::clients::{Client, builder};
use crate::flat::{Answer, Call, Flat, Reply, Request};
use crate::server::SECRET;

const NOTICES: &str = ".twinfs-renames/";
/// Each holds its own name.
const FILES: [&str; 6] = ["a", "b", "d/x", "d/y", "f/x", "f/z"];

type Work = fn(&dyn FileSystem) -> Result<()>;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Server {
    Sound,
    /// It refuses to copy the file `a` or `d/y` for the first client, which then rolls back.
    FailingCopy,
}

#[derive(Default)]
struct Progress {
    requests: [usize; 2],
    /// How often each has listed the notices since the other stopped. Twice means that it waits.
    polls: [usize; 2],
    is_stopped: [bool; 2],
    has_ended: [bool; 2],
}

/// The first client runs to its stop, and the second to its own. Then the first goes on.
struct Schedule {
    stops: [usize; 2],
    progress: Mutex<Progress>,
    changed: Condvar,
}

impl Schedule {
    fn change(&self, change: impl FnOnce(&mut Progress)) {
        change(&mut self.progress.lock().unwrap());
        self.changed.notify_all();
    }

    fn admit(&self, client: usize, request: &Request) {
        let (other, mut progress) = (1 - client, self.progress.lock().unwrap());
        let is_poll = request.query.get("prefix").is_some_and(|prefix| prefix == NOTICES);
        progress.polls[client] += usize::from(is_poll);
        let is_start = (client, progress.requests[1]) == (1, 0);
        let is_stop = progress.requests[client] == self.stops[client];
        progress.requests[client] += 1;
        self.changed.notify_all();
        if is_start {
            let has_yet_to_stop = |it: &mut Progress| !it.is_stopped[0] && !it.has_ended[0];
            progress = self.changed.wait_while(progress, has_yet_to_stop).unwrap();
        }
        if is_stop {
            (progress.is_stopped[client], progress.polls[other]) = (true, 0);
            self.changed.notify_all();
            let is_held = |it: &mut Progress| {
                let is_over = it.has_ended[other] || it.polls[other] > 1;
                !(is_over || (client == 0 && it.is_stopped[1]))
            };
            drop(self.changed.wait_while(progress, is_held).unwrap());
        }
    }
}

/// The contents that are left, and how many requests each client has made.
fn race(works: [Work; 2], stops: [usize; 2], kind: Server) -> (BTreeSet<Vec<u8>>, [usize; 2]) {
    let server = Flat::holding(&FILES.map(|name| (name, name)));
    server.bucket().put("empty/.twinfs-dir", "");
    let schedule =
        Arc::new(Schedule { stops, progress: Mutex::default(), changed: Condvar::new() });
    let shared = schedule.clone();
    server.script(move |request, _| {
        let client = usize::from(request.header("authorization").contains("client1"));
        shared.admit(client, request);
        let is_doomed = ["bucket/a", "bucket/d/y"].contains(&request.header("x-amz-copy-source"));
        match (kind, client, is_doomed) {
            (Server::FailingCopy, 0, true) => Answer::Reply(Reply::error(403, "AccessDenied")),
            _ => Answer::Serve,
        }
    });
    thread::scope(|scope| {
        for (client, work) in works.into_iter().enumerate() {
            let key = S3Credentials::new(format!("client{client}"), SECRET);
            let (fs, schedule) = (builder(&server.endpoint(), "", key).build().unwrap(), &schedule);
            scope.spawn(move || {
                _ = work(&fs);
                schedule.change(|progress| progress.has_ended[client] = true);
            });
        }
    });
    assert!(!server.keys().iter().any(|key| key.starts_with(NOTICES)));
    let contents = server.bucket().contents().into_values().map(|data| data.to_vec()).collect();
    (contents, schedule.progress.lock().unwrap().requests)
}

/// The contents that the twin is left with after these, one by one.
fn in_turn(works: &[Work]) -> Result<BTreeSet<Vec<u8>>> {
    let twin = MemoryFileSystem::linux();
    ["/d", "/f", "/empty"].iter().try_for_each(|dir| twin.create_dir(dir))?;
    FILES.iter().try_for_each(|name| twin.write(name, name))?;
    works.iter().for_each(|work| _ = work(&twin));
    let entries = twin.walk("/")?.collect::<Result<Vec<_>>>()?;
    Ok(entries.iter().filter_map(|entry| twin.read(entry.path()).ok()).collect())
}

#[rstest]
#[case::the_same_rename(|fs: &dyn FileSystem| fs.rename("d", "e"), |fs: &dyn FileSystem| fs.rename("d", "e"), Server::Sound)]
#[case::and_one_fails(|fs: &dyn FileSystem| fs.rename("d", "e"), |fs: &dyn FileSystem| fs.rename("d", "e"), Server::FailingCopy)]
#[case::to_one_name(|fs: &dyn FileSystem| fs.rename("d", "e"), |fs: &dyn FileSystem| fs.rename("f", "e"), Server::Sound)]
#[case::onto_one_directory(|fs: &dyn FileSystem| fs.rename("d", "empty"), |fs: &dyn FileSystem| fs.rename("f", "empty"), Server::FailingCopy)]
#[case::there_and_back(|fs: &dyn FileSystem| fs.rename("a", "c"), |fs: &dyn FileSystem| fs.rename("c", "a"), Server::Sound)]
#[case::rotation(|fs: &dyn FileSystem| fs.rename("b", "c"), |fs: &dyn FileSystem| fs.rename("a", "b"), Server::Sound)]
#[case::into_a_moving_directory(|fs: &dyn FileSystem| fs.rename("d", "e"), |fs: &dyn FileSystem| fs.rename("a", "d/x"), Server::Sound)]
#[case::onto_a_claim(|fs: &dyn FileSystem| fs.rename_with("a", "c", MoveMode::NoReplace), |fs: &dyn FileSystem| fs.rename("b", "c"), Server::FailingCopy)]
#[case::write_over_a_claim(|fs: &dyn FileSystem| fs.rename_with("a", "c", MoveMode::NoReplace), |fs: &dyn FileSystem| fs.write("c", "new"), Server::FailingCopy)]
#[case::write_over_the_source(|fs: &dyn FileSystem| fs.rename("a", "c"), |fs: &dyn FileSystem| fs.write("a", "new"), Server::Sound)]
#[case::write_into_the_target(|fs: &dyn FileSystem| fs.rename("d", "empty"), |fs: &dyn FileSystem| fs.write("empty/x", "new"), Server::Sound)]
#[case::removal_of_the_target(|fs: &dyn FileSystem| fs.rename("d", "empty"), |fs: &dyn FileSystem| fs.remove_dir("empty"), Server::Sound)]
#[case::removal_of_a_source(|fs: &dyn FileSystem| fs.rename("d", "e"), |fs: &dyn FileSystem| fs.remove_file("d/x"), Server::FailingCopy)]
fn no_race_loses_what_every_order_would_keep(
    #[case] first: Work,
    #[case] second: Work,
    #[case] kind: Server,
) -> Result<()> {
    let mut needed = &in_turn(&[first, second])? & &in_turn(&[second, first])?;
    if kind == Server::FailingCopy {
        needed = &needed & &in_turn(&[second])?;
    }
    let is_full = crate::sweep::is_full();
    let (_, [firsts, afterwards]) = race([first, second], [usize::MAX; 2], kind);
    let seconds = afterwards.max(race([first, second], [0, usize::MAX], kind).1[1]);
    for one in 0..firsts {
        let is_due =
            |other: &usize| is_full || [seconds, one.saturating_sub(1), one + 2].contains(other);
        for other in (0..=seconds).filter(is_due) {
            let stops = [one, if other == seconds { usize::MAX } else { other }];
            let (left, _) = race([first, second], stops, kind);
            let lost =
                Vec::from_iter(needed.difference(&left).map(|it| String::from_utf8_lossy(it)));
            assert!(lost.is_empty(), "{lost:?} is lost with stops at {stops:?}");
        }
    }
    Ok(())
}

/// After the copy another client writes `key`: just before the last look, or the deletion.
#[rstest]
#[case::file(("a", "new"), "a", Call::Head)]
#[case::directory(("d", "new"), "d/x", Call::List)]
fn what_is_written_over_a_source_stays(
    #[case] (from, to): (&str, &str),
    #[case] key: &'static str,
    #[case] look: Call,
    #[values((Client::Ours, false), (Client::Ours, true), (Client::Unjudged, false))] how: (
        Client,
        bool,
    ),
) {
    let (server, (client, is_late)) = (Flat::holding(&[("a", "old"), ("d/x", "old")]), how);
    let stage = Mutex::new(0);
    server.script(move |request, bucket| {
        let mut stage = stage.lock().unwrap();
        match (*stage, request.call == if is_late { Call::Delete } else { look }) {
            (0, _) if request.call == Call::Copy => *stage = 1,
            (1, true) => {
                bucket.lock().unwrap().put(key, "theirs");
                *stage = 2;
            }
            _ => {}
        }
        Answer::Serve
    });
    let error = server.fs_by(client).rename(from, to).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::StaleNetworkFileHandle);
    assert_eq!(*server.bucket().contents()[key], b"theirs");
}

#[rstest]
fn a_roll_back_spares_what_is_written_over_a_copy(
    #[values((Client::Ours, Call::List), (Client::Ours, Call::Delete), (Client::Unjudged, Call::List))]
    (client, moment): (Client, Call),
) {
    let server = Flat::holding(&[("d/x", "ours"), ("d/y", "ours")]);
    server.script(move |request, bucket| {
        let mut bucket = bucket.lock().unwrap();
        let is_copied = bucket.contents().get("e/x").is_some_and(|data| **data == b"ours");
        if request.call == moment && is_copied {
            bucket.put("e/x", "theirs");
        }
        match request.key() {
            "e/y" => Answer::Reply(Reply::error(403, "AccessDenied")),
            _ => Answer::Serve,
        }
    });
    assert_eq!(
        server.fs_by(client).rename("d", "e").unwrap_err().kind(),
        ErrorKind::PermissionDenied
    );
    assert_eq!(*server.bucket().contents()["e/x"], b"theirs");
}

/// The key of the notice that this rename puts up.
fn notice_of(from: &str, to: &str) -> String {
    let server = Flat::start();
    server.fs().rename(from, to).unwrap_err();
    server.take_requests()[0].key().to_owned()
}

#[test]
fn the_notice_of_a_killed_client_holds_up_only_its_own_paths_and_is_not_listed() -> Result<()> {
    let notice = notice_of("d", "e");
    let server = Flat::holding(&[("a", "x"), ("d/x", "x"), (&notice, "")]);
    let fs = server.fs();

    fs.rename("a", "b")?;
    assert_eq!(fs.rename("b", "d/x").unwrap_err().kind(), ErrorKind::ResourceBusy);
    assert_eq!(server.keys(), [&notice, "b", "d/x"]);
    assert_eq!((fs.read_dir("/")?.count(), fs.walk("/")?.count()), (2, 3));
    Ok(())
}

#[test]
fn a_notice_that_is_a_minute_old_is_deleted() -> Result<()> {
    let (server, notice) = (crate::server::Server::start(), notice_of("a", "b"));
    let (fs, disk) = (server.fs(), server.other_side());
    disk.create_dir(NOTICES)?;
    disk.write(&notice, "")?;
    let then = std::time::SystemTime::now() - std::time::Duration::from_secs(62);
    disk.set_times(&notice, twinfs::FileTimes::new().set_modified(then))?;
    fs.write("a", "x")?;

    fs.rename("a", "b")?;
    assert_eq!(server.keys(), ["b"]);
    Ok(())
}

#[test]
fn many_renames_onto_one_name_all_succeed() -> Result<()> {
    let store = Arc::new(object_store::memory::InMemory::new());
    let fs = &twinfs::s3::ObjectStoreFileSystem::new(store, "")?;
    let publish =
        |name| (0..10).try_for_each(|_| fs.write(name, name).and(fs.rename(name, "last")));
    thread::scope(|scope| {
        let threads = ["0", "1", "2", "3", "4", "5"].map(|name| scope.spawn(move || publish(name)));
        threads.into_iter().try_for_each(|thread| thread.join().unwrap())
    })?;
    assert_eq!(fs.read_dir("/")?.count(), 1);
    Ok(())
}
