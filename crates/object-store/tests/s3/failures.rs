//! Servers that refuse, stall and stop.

use std::io::{ErrorKind, Write};
use std::time::Duration;

use rstest::rstest;
use twinfs::prelude::*;
use twinfs::s3::{ObjectStoreFileSystem, S3Credentials};
use twinfs::{Operation, Result};

use crate::server::{Answer, BUCKET, Call, KEY_ID, PART, SECRET, Server, pattern};

#[rstest]
#[case::put(3, Call::Put, 0)]
#[case::begin(PART + 1, Call::Begin, 0)]
#[case::first_part(PART + 1, Call::Part, 0)]
#[case::last_part(PART + 1, Call::Part, 1)]
#[case::completion(PART + 1, Call::Complete, 0)]
fn close_reports_a_failed_upload_which_leaves_the_old_object_and_no_parts(
    #[case] len: usize,
    #[case] failing: Call,
    #[case] spared: usize,
) -> Result<()> {
    let server = Server::start();
    let fs = server.fs();
    fs.write("a", "old")?;
    server.fail(failing, spared, 503);

    let mut file = fs.create("a")?;
    // A caller who misses the error of a write must still hear of it.
    let _ = file.write_all(&pattern(len));
    let error = file.close().unwrap_err();

    assert_eq!(
        (error.kind(), error.operation()),
        (ErrorKind::ResourceBusy, Some(Operation::Close))
    );
    assert_eq!(fs.read("a")?, b"old");
    assert_eq!(server.hanging_uploads(), 0);
    Ok(())
}

#[test]
fn nothing_is_published_after_a_part_was_lost_though_the_server_recovers() -> Result<()> {
    let server = Server::start();
    let mut file = server.fs().create("a")?;
    server.fail(Call::Part, 0, 500);
    assert_eq!(file.write_all(&pattern(5 * PART + 1)).unwrap_err().kind(), ErrorKind::Other);

    server.script(|_, _| Answer::Serve);
    assert_eq!(file.write_all(b"more").unwrap_err().kind(), ErrorKind::Other);
    drop(file);
    assert_eq!((server.keys().len(), server.hanging_uploads()), (0, 0));
    Ok(())
}

#[test]
fn a_failed_create_new_gives_the_name_back() -> Result<()> {
    let server = Server::start();
    let mut file = server.fs().create_new("a")?;
    server.fail(Call::Put, 0, 507);
    file.write_all(b"content")?;

    assert_eq!(file.close().unwrap_err().kind(), ErrorKind::StorageFull);
    assert_eq!(server.keys(), [""; 0]);
    Ok(())
}

#[test]
fn an_upload_to_a_server_that_stops_fails_and_is_aborted_once_that_is_back() -> Result<()> {
    let server = Server::start();
    let fs = server.fs();
    fs.write("a", "old")?;
    let mut parts = 0;
    server.script(move |call, _| {
        parts += usize::from(call == Call::Part);
        if parts > 1 { Answer::HangUp } else { Answer::Serve }
    });

    let error = fs.write("a", pattern(2 * PART + 1)).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::ConnectionAborted);
    assert_ne!(server.hanging_uploads(), 0);

    server.script(|_, _| Answer::Serve);
    let pause = |_| std::thread::sleep(Duration::from_millis(50));
    assert!((0..2400).map(pause).any(|()| server.hanging_uploads() == 0));
    assert_eq!(fs.read("a")?, b"old");
    Ok(())
}

#[test]
fn every_kind_of_request_gets_past_a_503() -> Result<()> {
    let (server, data) = (Server::start(), pattern(PART + 1));
    let fs = server.builder("").retries(1).build()?.with_part_size(0).with_copy_limit(0);
    let mut refused = Vec::new();
    server.script(move |call, _| match refused.contains(&call) {
        true => Answer::Serve,
        false => {
            refused.push(call);
            Answer::error(503, "SlowDown")
        }
    });

    fs.create_dir("d")?;
    fs.write("d/small", "x")?;
    fs.rename("d/small", "small")?;
    fs.write("big", &data)?;
    fs.copy("big", "copy")?;
    assert!(fs.read("copy")? == data);
    assert_eq!(server.keys(), ["big", "copy", "d/.twinfs-dir", "small"]);
    Ok(())
}

#[test]
fn retries_stop_at_the_number_that_was_set() -> Result<()> {
    let server = Server::start();
    server.script(|_, _| Answer::error(503, "SlowDown"));

    let error = server.builder("").retries(2).build()?.read("a").unwrap_err();

    assert_eq!((error.kind(), server.calls()), (ErrorKind::ResourceBusy, vec![Call::Get; 3]));
    assert!(error.to_string().ends_with("503 Service Unavailable: SlowDown"), "{error}");
    Ok(())
}

#[test]
fn a_silent_server_is_a_timeout() -> Result<()> {
    let server = Server::start();
    server.script(|_, _| Answer::Silence);
    let fs = server.builder("").timeout(Duration::from_millis(50)).build()?;
    assert_eq!(fs.exists("a").unwrap_err().kind(), ErrorKind::TimedOut);
    Ok(())
}

#[test]
#[cfg(target_os = "linux")]
fn a_server_that_is_not_there_is_a_refused_connection() -> Result<()> {
    // It holds the port, so that nobody else can answer, and does not listen.
    let socket = tokio::net::TcpSocket::new_v4()?;
    socket.bind(([127, 0, 0, 1], 0).into())?;
    let fs = ObjectStoreFileSystem::s3(BUCKET, "", S3Credentials::new(KEY_ID, SECRET))
        .endpoint(format!("http://{}", socket.local_addr()?))
        .retries(0)
        .build()?;
    let error = fs.read("a").unwrap_err();
    assert_eq!(error.kind(), ErrorKind::ConnectionRefused);
    assert!(error.to_string().ends_with(": Connection refused (os error 111)"), "{error}");
    Ok(())
}

#[test]
fn a_missing_bucket_does_not_pass_for_an_empty_one() -> Result<()> {
    let server = Server::start();
    let builder = ObjectStoreFileSystem::s3("mistyped", "", S3Credentials::new(KEY_ID, SECRET));
    let fs = builder.endpoint(server.endpoint()).build()?;

    for error in
        [fs.exists("a").unwrap_err(), fs.read("a").unwrap_err(), fs.read_dir("/").unwrap_err()]
    {
        assert_eq!(error.kind(), ErrorKind::Other);
        assert!(error.to_string().contains("NoSuchBucket"), "{error}");
    }
    Ok(())
}

#[test]
fn a_name_that_sounds_like_an_error_is_not_taken_for_one() -> Result<()> {
    let server = Server::start();
    let fs = server.fs();
    fs.write("InternalError.log", pattern(PART + 1))?;
    fs.rename("InternalError.log", "SlowDown.mp3")?;
    fs.remove_file("SlowDown.mp3")?;
    assert_eq!(server.keys(), [""; 0]);
    Ok(())
}

#[test]
fn a_deletion_that_is_narrowed_to_its_failed_keys_is_one_that_a_real_server_takes() -> Result<()> {
    let server = Server::start();
    let fs = server.builder("").retries(1).build()?;
    fs.write("a&b", "x")?;
    let error = "<Error><Key>a&amp;b</Key><Code>InternalError</Code></Error>";
    let mut first = Some(Answer::Reply(200, format!("<DeleteResult>{error}</DeleteResult>")));
    server.script(move |call, _| first.take_if(|_| call == Call::Delete).unwrap_or(Answer::Serve));

    fs.remove_file("a&b")?;
    assert_eq!(server.keys(), [""; 0]);
    Ok(())
}
