//! Copies and renames.

use std::io::ErrorKind;

use rstest::rstest;
use twinfs::prelude::*;
use twinfs::{MoveMode, Result};

use crate::clients::unjudged;
use crate::server::{Answer, Call, PART, Server, pattern};

#[test]
fn an_object_beyond_the_copy_limit_is_copied_in_parts_on_the_server() -> Result<()> {
    use Call::{Begin, Complete, CopyPart, Head, List};
    let (server, data) = (Server::start(), pattern(2 * PART + 1));
    let fs = server.fs().with_copy_limit(PART as u64);
    fs.write("a +%é", &data)?;

    let calls = server.calls_of(|| fs.copy("a +%é", "b"));

    assert_eq!(calls, [Head, Head, List, Begin, CopyPart, CopyPart, CopyPart, Complete]);
    assert!(server.other_side().read("b")? == data);
    Ok(())
}

#[test]
fn a_failed_copy_in_parts_leaves_the_old_object_and_no_parts() -> Result<()> {
    let server = Server::start();
    let fs = server.fs().with_copy_limit(PART as u64);
    fs.write("a", pattern(PART + 1))?;
    fs.write("b", "old")?;
    server.fail(Call::CopyPart, 1, 403);

    assert_eq!(fs.copy("a", "b").unwrap_err().kind(), ErrorKind::PermissionDenied);
    assert_eq!((fs.read("b")?, server.hanging_uploads()), (b"old".to_vec(), 0));
    Ok(())
}

#[test]
fn what_an_unknown_store_finds_too_large_to_copy_is_streamed() -> Result<()> {
    let (server, data) = (Server::start(), pattern(PART + 1));
    server.fs().write("a", &data)?;
    server.script(|call, _| match call {
        Call::Copy => Answer::error(400, "InvalidRequest"),
        _ => Answer::Serve,
    });
    let fs = unjudged(&server.endpoint());

    assert_eq!(fs.copy("a", "b").unwrap_err().kind(), ErrorKind::Other);
    assert_eq!(fs.with_copy_limit(PART as u64).copy("a", "b")?, data.len() as u64);
    assert!(server.other_side().read("b")? == data);
    Ok(())
}

#[test]
fn a_file_that_is_copied_onto_itself_keeps_its_content() -> Result<()> {
    let server = Server::start();
    server.fs().write("a", "kept")?;
    assert_eq!(server.fs().copy("a", "./a")?, 4);
    assert_eq!(server.fs().read("a")?, b"kept");
    Ok(())
}

#[rstest]
fn a_rename_whose_copy_fails_deletes_nothing(
    #[values(MoveMode::Replace, MoveMode::NoReplace)] mode: MoveMode,
    #[values(500, 200)] status: u16,
) -> Result<()> {
    let server = Server::start();
    let fs = server.fs();
    fs.write("a", "only copy")?;
    // S3 reports a copy that fails late in the body of a 200.
    server.fail(Call::Copy, 0, status);

    assert_eq!(fs.rename_with("a", "b", mode).unwrap_err().kind(), ErrorKind::Other);
    assert_eq!(server.keys(), ["a"]);
    Ok(())
}

#[rstest]
fn a_directory_whose_rename_fails_midway_is_whole_and_has_no_half_copy(
    #[values("missing", "empty")] to: &str,
) -> Result<()> {
    let server = Server::start();
    let fs = server.fs();
    fs.create_dir("empty")?;
    fs.create_dir_all("from/sub")?;
    (0..20).try_for_each(|index| fs.write(format!("from/sub/{index}"), "x"))?;
    let before = server.keys();
    server.fail(Call::Copy, 18, 503);

    assert_eq!(fs.rename("from", to).unwrap_err().kind(), ErrorKind::ResourceBusy);
    assert_eq!(server.keys(), before);
    Ok(())
}

#[test]
fn a_directory_is_deleted_only_after_its_last_copy_and_spares_a_similar_name() -> Result<()> {
    let server = Server::start();
    let fs = server.fs();
    fs.create_dir_all("a/empty")?;
    fs.create_dir("ab")?;
    fs.write("a/file", "")?;

    server.calls_of(|| fs.rename("a", "c"));

    let calls = server.calls();
    let last_copy = calls.iter().rposition(|call| *call == Call::Copy).unwrap();
    assert_eq!(calls.iter().position(|call| *call == Call::Delete), Some(last_copy + 2));
    assert_eq!(server.keys(), ["ab/.twinfs-dir", "c/.twinfs-dir", "c/empty/.twinfs-dir", "c/file"]);
    Ok(())
}
