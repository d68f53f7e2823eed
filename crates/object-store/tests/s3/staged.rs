//! Committing staged changes to S3, where a rename is a copy and then a deletion.

use std::io::ErrorKind;
use std::time::{Duration, SystemTime};

use rstest::rstest;
use twinfs::decorator::Staged;
use twinfs::prelude::*;
use twinfs::testing::{Tree, assert_same_tree, tree};
use twinfs::{FileTimes, Result};

use crate::server::{Answer, Call, Server};

fn before() -> Tree {
    tree! {
        "config" => "a = 1",
        "logs/today" => "started",
        "logs/stale" => "gone soon",
        "logs/2025/all" => "ended",
        "old/draft" => "gone too",
        "note" => "moves",
        "new.db" => "new",
        "live.db" => "old",
    }
}

fn after() -> Tree {
    tree! {
        "config" => "a = 2",
        "archive/today" => "stopped",
        "archive/2025/all" => "ended",
        "out/report" => "done",
        "out/note" => "moves",
        "live.db" => "new",
    }
}

fn stage<F: FileSystem>(bucket: F) -> Result<Staged<F>> {
    let fs = Staged::new(bucket);
    fs.write("/config", "a = 2")?;
    fs.rename("/logs", "/archive")?;
    fs.write("/archive/today", "stopped")?;
    fs.remove_file("/archive/stale")?;
    fs.remove_dir_all("/old")?;
    fs.create_dir("/out")?;
    fs.write("/out/report", "done")?;
    fs.rename("/note", "/out/note")?;
    fs.rename("/new.db", "/live.db")?;
    Ok(fs)
}

/// The objects are old, so that a copy of one has another time.
fn filled_server() -> Result<Server> {
    let server = Server::start();
    before().write(&server.fs(), "/")?;
    let long_ago = FileTimes::new().set_modified(SystemTime::UNIX_EPOCH + Duration::from_secs(99));
    server.keys().iter().try_for_each(|key| server.other_side().set_times(key, long_ago))?;
    Ok(server)
}

/// Lets the server work again. s3s-fs keeps the directories of objects that are gone, and answers
/// 500 for them.
fn mend(server: &Server) -> Result<()> {
    server.script(|_, _| Answer::Serve);
    let disk = server.other_side();
    let entries = disk.walk(".")?.collect::<Result<Vec<_>>>()?;
    entries.iter().rev().for_each(|entry| drop(disk.remove_dir(entry.path())));
    Ok(())
}

fn assert_holds(server: &Server, expected: &Tree) -> Result<()> {
    assert_same_tree(&Tree::read(&server.fs(), "/")?.without_modes(), expected);
    Ok(())
}

#[test]
fn staged_changes_reach_s3_at_the_commit() -> Result<()> {
    let server = filled_server()?;
    let fs = stage(server.fs())?;
    assert_holds(&server, &before())?;
    fs.commit()?;
    assert_holds(&server, &after())
}

#[rstest]
fn a_commit_that_s3_refuses_at_any_change_is_finished_by_the_next(
    #[values(Call::Put, Call::PutIfNew, Call::Copy, Call::Delete)] failing: Call,
    #[values(false, true)] stays_down: bool,
) -> Result<()> {
    for spared in (0..).step_by(if crate::sweep::is_full() { 1 } else { 5 }) {
        let server = filled_server()?;
        let fs = stage(server.fs())?;
        let (mut seen, mut is_down) = (0, false);
        server.script(move |call, _| {
            seen += usize::from(call == failing);
            is_down = (is_down && stays_down) || (call == failing && seen > spared);
            if is_down { Answer::error(403, "Scripted") } else { Answer::Serve }
        });
        let was_refused = fs.commit().is_err();
        mend(&server)?;
        fs.commit()?;
        assert_holds(&server, &after())?;
        if !was_refused {
            assert!(spared > 0);
            break;
        }
    }
    Ok(())
}

#[test]
fn a_copy_that_someone_has_changed_stops_the_rest_of_a_rename() -> Result<()> {
    let server = filled_server()?;
    let fs = Staged::new(server.fs());
    fs.rename("/logs", "/archive")?;
    server.fail(Call::Delete, 0, 403);
    fs.commit().unwrap_err();
    mend(&server)?;
    server.fs().write("/archive/today", "STARTED")?;

    assert_eq!(fs.commit().unwrap_err().kind(), ErrorKind::ResourceBusy);
    assert_eq!(server.fs().read_to_string("/archive/today")?, "STARTED");
    assert_eq!(server.fs().read_to_string("/logs/today")?, "started");
    Ok(())
}
