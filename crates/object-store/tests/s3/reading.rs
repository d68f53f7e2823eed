//! Ranged reads of one version.

use std::io::{ErrorKind, Read, Seek, SeekFrom};
use std::time::Duration;

use rstest::rstest;
use twinfs::Result;
use twinfs::prelude::*;

use crate::flat::{self, Flat, Request};
use crate::server::{Answer, Call, Server, pattern};

const MIB: usize = 1 << 20;

#[test]
fn a_seek_fetches_only_around_what_is_read() -> Result<()> {
    let (server, data) = (Server::start(), pattern(3 * MIB));
    server.other_side().write("big", &data)?;
    let mut file = server.fs().open("big")?;
    let (sender, ranges) = std::sync::mpsc::channel();
    server.script(move |_, request| {
        sender.send(request.headers()["range"].to_str().unwrap().to_owned()).unwrap();
        Answer::Serve
    });

    let mut piece = [0; 10];
    file.seek(SeekFrom::End(-10))?;
    file.read_exact(&mut piece)?;
    assert_eq!(piece, data[3 * MIB - 10..]);
    for offset in [1_000_000, 1_000_500] {
        file.read_exact_at(&mut piece, offset as u64)?;
        assert_eq!(piece, data[offset..offset + 10]);
    }
    let ranges: Vec<_> = ranges.try_iter().collect();
    assert_eq!(ranges, ["bytes=3145718-3145727", "bytes=1000000-1262143"]);
    Ok(())
}

#[test]
fn small_reads_in_sequence_fetch_twice_as_much_each_time() -> Result<()> {
    let (server, data) = (Server::start(), pattern(3 * MIB));
    server.fs().write("big", &data)?;
    let (mut file, mut read) = (server.fs().open("big")?, Vec::new());

    let calls = server.calls_of(|| Ok(std::io::copy(&mut file, &mut read)?));

    assert_eq!(calls, [Call::Get; 4], "a quarter, a half, one and two mebibytes");
    assert!(read == data);
    Ok(())
}

#[test]
fn a_reader_that_runs_on_is_read_ahead_of_but_not_far() -> Result<()> {
    let (server, data) = (Flat::start(), pattern(64 * MIB));
    server.bucket().put("big", data.clone());
    let mut file = server.fs().open("big")?;
    let mut read = vec![0; 8 * MIB];
    read.chunks_mut(64 << 10).try_for_each(|piece| file.read_exact(piece))?;

    // The reader is 0.25 MiB into the first range of 8 MiB, and four more are asked for.
    let (mut ends, pause) = (Vec::new(), |_| std::thread::sleep(Duration::from_millis(10)));
    let end = |request: Request| request.header("range").rsplit('-').next()?.parse::<usize>().ok();
    assert!((0..6000).map(pause).any(|()| {
        ends.extend(server.take_requests().into_iter().filter_map(end));
        ends.len() >= 10
    }));
    assert_eq!(ends.iter().max(), Some(&(47 * MIB + 3 * MIB / 4 - 1)));
    file.read_to_end(&mut read)?;
    assert!(read == data);
    Ok(())
}

#[test]
fn a_read_that_failed_can_be_tried_again() -> Result<()> {
    let server = Flat::holding(&[("a", "x")]);
    let file = server.fs().open("a")?;
    server.script(|_, _| flat::Answer::HangUp);
    assert_eq!(file.read_at(&mut [0], 0).unwrap_err().kind(), ErrorKind::ConnectionAborted);
    server.script(|_, _| flat::Answer::Serve);
    assert_eq!(file.read_at(&mut [0], 0)?, 1);
    Ok(())
}

#[rstest]
#[case::replaced(Some(vec![7; MIB]))]
#[case::removed(None)]
fn a_read_fails_rather_than_mix_two_versions(#[case] next: Option<Vec<u8>>) -> Result<()> {
    let server = Server::start();
    let fs = server.fs();
    fs.write("big", pattern(MIB))?;
    let file = fs.open("big")?;
    file.read_exact_at(&mut [0; 10], 0)?;

    match next {
        Some(data) => fs.write("big", data)?,
        None => fs.remove_file("big")?,
    }

    let error = file.read_at(&mut [0; 10], 900_000).unwrap_err();
    assert_eq!(
        (error.kind(), error.path()),
        (ErrorKind::StaleNetworkFileHandle, Some("big".as_ref()))
    );
    Ok(())
}

#[test]
fn a_read_asks_the_server_for_the_version_that_was_opened() -> Result<()> {
    let server = Server::start();
    server.fs().write("a", "abc")?;
    let file = server.fs().open("a")?;
    server.script(|_, request| match request.headers()["if-match"].as_bytes() {
        b"\"900150983cd24fb0d6963f7d28e17f72\"" => Answer::error(412, "PreconditionFailed"),
        _ => Answer::Serve,
    });

    assert_eq!(file.read_at(&mut [0], 0).unwrap_err().kind(), ErrorKind::StaleNetworkFileHandle);
    Ok(())
}
