//! Replies that say less than they seem to, also to a client that is not ours.

use std::io::{ErrorKind, Read, Write};
use std::net::TcpStream;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::time::Duration;

use rstest::rstest;
use twinfs::prelude::*;
use twinfs::{MemoryFileSystem, MoveMode, Result};

use crate::clients::Client;
use crate::flat::{Answer, Call, Flat, Reply};
use crate::server::{PART, pattern};

fn answer_each(server: &Flat, call: Call, answer: Answer) {
    server.script(
        move |request, _| if request.call == call { answer.clone() } else { Answer::Serve },
    );
}

#[rstest]
fn a_copy_that_only_seems_to_succeed_deletes_nothing(
    #[values(Client::Ours, Client::Unjudged)] client: Client,
    #[values("<Error><Code>ServiceUnavailable</Code></Error>", "   ")] body: &str,
    #[values(("a", "new"), ("a", "longer"), ("a", "shorter"), ("d", "new"))] (from, to): (
        &str,
        &str,
    ),
    #[values(MoveMode::Replace, MoveMode::NoReplace)] mode: MoveMode,
) {
    let server =
        Flat::holding(&[("a", "only"), ("d/a", "only"), ("longer", "longer"), ("shorter", "s")]);
    let before = server.bucket().contents();
    answer_each(&server, Call::Copy, Answer::Reply(Reply::new(200, body)));

    server.fs_by(client).rename_with(from, to, mode).unwrap_err();
    assert_eq!(server.bucket().contents(), before);
}

#[rstest]
fn a_rename_that_another_client_has_made_first_takes_nothing_back(
    #[values(Client::Ours, Client::Unjudged)] client: Client,
    #[values(("a", "new"), ("a/file", "new/file"))] (before, after): (&str, &'static str),
    #[values(MoveMode::Replace, MoveMode::NoReplace)] mode: MoveMode,
) {
    let server = Flat::holding(&[(before, "only")]);
    server.script(move |request, bucket| {
        if request.call == Call::Copy {
            let mut bucket = bucket.lock().unwrap();
            *bucket = Default::default();
            bucket.put(after, "only");
        }
        Answer::Serve
    });

    let error = server.fs_by(client).rename_with("a", "new", mode).err().map(|it| it.kind());
    // A conditional copy meets an object with the right ETag before it misses its source.
    let is_conditional = (client, before) == (Client::Ours, "a/file");
    assert_eq!(error, (!is_conditional).then_some(ErrorKind::NotFound));
    assert_eq!(server.keys(), [after]);
}

#[test]
fn a_target_that_looks_unchanged_is_written_by_the_client() -> Result<()> {
    let server = Flat::holding(&[("a", "new"), ("b", "old")]);
    answer_each(&server, Call::Copy, Answer::Reply(Reply::new(200, "")));
    let fs = server.fs_by(Client::Unjudged);

    fs.rename("a", "b")?;
    assert_eq!((server.keys(), fs.read("b")?), (vec!["b".into()], b"new".to_vec()));
    Ok(())
}

#[test]
fn a_copy_that_is_finished_later_is_awaited() -> Result<()> {
    let (server, looks) = (Flat::holding(&[("a", "only")]), AtomicUsize::new(0));
    server.script(move |request, bucket| {
        let mut bucket = bucket.lock().unwrap();
        match request.call {
            Call::Copy => {
                bucket.put("b", "");
                return Answer::Reply(Reply::new(202, ""));
            }
            Call::Head if request.key() == "b" && looks.fetch_add(1, SeqCst) == 3 => {
                let source = bucket.contents()["a"].to_vec();
                bucket.put("b", source);
            }
            _ => {}
        }
        Answer::Serve
    });
    let fs = server.fs_by(Client::Unjudged);

    fs.rename("a", "b")?;
    assert_eq!((server.keys(), fs.read("b")?), (vec!["b".into()], b"only".to_vec()));
    Ok(())
}

#[rstest]
fn a_deletion_that_a_gateway_does_not_know_fails(
    #[values(Client::Ours, Client::Unjudged)] client: Client,
) {
    let server = Flat::holding(&[("a", "x"), ("d/a", "x"), ("d/b", "x")]);
    answer_each(&server, Call::Delete, Answer::Reply(Reply::new(404, "page not found")));
    let fs = server.fs_by(client);

    assert_eq!(fs.remove_file("a").unwrap_err().kind(), ErrorKind::Other);
    assert_eq!(fs.remove_dir_all("d").unwrap_err().kind(), ErrorKind::Other);
}

#[test]
fn only_the_keys_that_a_deletion_has_left_are_sent_again() -> Result<()> {
    let server = Flat::holding(&[("d/a", "x"), ("d/b", "x"), ("d/c", "x")]);
    server.script(|request, bucket| {
        let [first, rest @ ..] = &request.keys[..] else { return Answer::Serve };
        let only_first = crate::flat::Request { keys: vec![first.clone()], ..request.clone() };
        bucket.lock().unwrap().serve(&only_first, Vec::new());
        Answer::Reply(Reply::refusing_each(rest, "SlowDown"))
    });

    server.builder().retries(2).build()?.remove_dir_all("d")?;

    let sent = server.take_requests().into_iter().map(|request| request.keys.join(" "));
    assert_eq!(
        Vec::from_iter(sent.filter(|it| !it.is_empty())),
        ["d/a d/b d/c", "d/b d/c", "d/c", "d/"]
    );
    assert_eq!(server.keys(), [""; 0]);
    Ok(())
}

#[rstest]
fn a_conditional_put_tells_its_own_first_attempt_from_a_rival(
    #[values(Client::Ours, Client::Unjudged)] client: Client,
    #[values(false, true)] has_rival: bool,
) {
    let (server, attempts) = (Flat::start(), AtomicUsize::new(0));
    server.script(move |request, bucket| {
        if request.call != Call::PutIfNew || attempts.fetch_add(1, SeqCst) > 0 {
            return Answer::Serve;
        }
        let mut first = request.clone();
        if has_rival {
            first.headers.insert("x-amz-meta-twinfsstamp".into(), "theirs".into());
        }
        bucket.lock().unwrap().serve(&first, Vec::new());
        Answer::Reply(Reply::error(500, "InternalError"))
    });

    let error = server.fs_by(client).create_new("lock").err();
    assert_eq!(error.map(|error| error.kind()), has_rival.then_some(ErrorKind::AlreadyExists));
}

#[test]
fn a_conditional_put_that_met_a_conflict_is_in_no_doubt() {
    let server = Flat::start();
    server.script(|request, bucket| {
        let mut bucket = bucket.lock().unwrap();
        if request.call != Call::PutIfNew || !bucket.contents().is_empty() {
            return Answer::Serve;
        }
        bucket.put("lock", "");
        Answer::Reply(Reply::error(409, "ConditionalRequestConflict"))
    });
    let error = server.fs_by(Client::Ours).create_new("lock").unwrap_err();
    assert_eq!(error.kind(), ErrorKind::AlreadyExists);
}

#[rstest]
fn a_marker_that_may_not_be_deleted_is_a_denial(
    #[values(Client::Ours, Client::Unjudged)] client: Client,
) {
    let server = Flat::holding(&[("d/", "")]);
    server.script(|request, _| match request.call {
        Call::Delete => Answer::Reply(Reply::refusing_each(&request.keys, "AccessDenied")),
        _ => Answer::Serve,
    });
    let error = server.fs_by(client).remove_dir("d").unwrap_err();
    assert_eq!(error.kind(), ErrorKind::PermissionDenied, "{error}");
}

#[test]
fn a_server_that_drops_the_stamp_leaves_a_conditional_put_in_doubt() {
    let (server, attempts) = (Flat::start(), AtomicUsize::new(0));
    server.script(move |request, bucket| {
        if request.call != Call::PutIfNew || attempts.fetch_add(1, SeqCst) > 0 {
            return Answer::Serve;
        }
        bucket.lock().unwrap().put("lock", "");
        Answer::HangUp
    });
    let error = server.fs_by(Client::Ours).create_new("lock").unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Other);
    assert!(error.to_string().contains("a reply was lost"), "{error}");
}

#[rstest]
fn without_conditional_puts_trees_are_copied_and_renamed_and_no_lock_is_pretended(
    #[values(Client::Ours, Client::Unjudged)] client: Client,
) -> Result<()> {
    let (server, source) = (Flat::start(), MemoryFileSystem::linux());
    server.script(|request, _| match request.header("if-none-match") {
        "" => Answer::Serve,
        _ => Answer::Reply(Reply::error(501, "NotImplemented")),
    });
    source.create_dir("in")?;
    source.write("in/small", "x")?;
    source.write("in/big", pattern(PART + 1))?;
    let fs = server.fs_by(client);

    twinfs::copy_tree(&source, "in", &fs, "first")?;
    fs.rename("first", "out")?;
    assert_eq!(fs.create_new("lock").unwrap_err().kind(), ErrorKind::Unsupported);
    assert_eq!(server.keys(), ["out/.twinfs-dir", "out/big", "out/small"]);
    Ok(())
}

#[rstest]
#[case::cut("<IsTruncated>true</IsTruncated>")]
#[case::endless("<NextContinuationToken>same</NextContinuationToken>")]
fn a_listing_that_cannot_be_finished_is_an_error(#[case] inside: &str) {
    let server = Flat::start();
    let page = Reply::new(200, format!("<ListBucketResult>{inside}</ListBucketResult>"));
    answer_each(&server, Call::List, Answer::Reply(page));
    assert_eq!(server.fs().read_dir("/").unwrap_err().kind(), ErrorKind::Other);
}

#[rstest]
#[case::buckets("<ListAllMyBucketsResult><Buckets/></ListAllMyBucketsResult>")]
#[case::cut("<ListBucketResult><IsTruncated>true</IsTruncated></ListBucketResult>")]
fn a_listing_that_says_nothing_of_a_directory_does_not_make_it_missing(#[case] page: &str) {
    let server = Flat::holding(&[("d/a", "x")]);
    answer_each(&server, Call::List, Answer::Reply(Reply::new(200, page)));
    assert_eq!(server.fs().exists("d").unwrap_err().kind(), ErrorKind::Other);
}

/// A connection that moves so many bytes every 20 ms.
struct Slow(TcpStream, usize);

impl Read for Slow {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        std::thread::sleep(Duration::from_millis(20));
        let len = buffer.len().min(self.1);
        self.0.read(&mut buffer[..len])
    }
}

impl Write for Slow {
    fn write(&mut self, data: &[u8]) -> std::io::Result<usize> {
        std::thread::sleep(Duration::from_millis(20));
        self.0.write(&data[..data.len().min(self.1)])
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

/// Each transfer takes more than twice the timeout.
#[rstest]
fn a_transfer_that_keeps_moving_does_not_time_out(
    #[values(false, true)] is_upload: bool,
) -> Result<()> {
    let (server, data) =
        (Flat::behind(|socket| Box::new(Slow(socket, 32 << 10))), pattern(12 << 20));
    let fs = server.builder().timeout(Duration::from_secs(3)).build()?.with_part_size(16 << 20);
    if is_upload {
        fs.write("a", &data)?;
        assert!(*server.bucket().contents()["a"] == data);
    } else {
        server.bucket().put("a", data.clone());
        assert!(fs.read("a")? == data);
    }
    Ok(())
}

#[test]
fn an_upload_that_stops_moving_times_out() -> Result<()> {
    let listener = std::net::TcpListener::bind("127.0.0.1:0")?;
    let builder = Flat::start().builder().endpoint(format!("http://{}", listener.local_addr()?));
    let fs = builder.timeout(Duration::from_millis(100)).build()?.with_part_size(64 << 20);
    // Nothing accepts the connection, so the system's buffers fill.
    let mut options = twinfs::OpenOptions::new();
    let mut file =
        fs.open_with("a", options.write(true).create(true).truncate(true).vetted(true))?;
    file.write_all(&vec![0; 32 << 20])?;
    assert_eq!(file.close().unwrap_err().kind(), ErrorKind::TimedOut);
    Ok(())
}
