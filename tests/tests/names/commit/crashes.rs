//! What a commit leaves when it is cut short.

use std::collections::BTreeMap;
use std::io::ErrorKind;
use std::path::PathBuf;
use std::time::SystemTime;

use rstest::rstest;
use twinfs::decorator::{Decorator, Gzip, Mounts, Staged};
use twinfs::prelude::*;
use twinfs::testing::{Faults, crash_states};
use twinfs::{
    Capability, FileTimes, MemoryFileSystem, MoveMode, Operation, Permissions, Properties, Result,
};

use super::{Uploading, furnish, io, rearrange};
use crate::fixture::{kind, names, survey, twin_with};

type Change = fn(&dyn FileSystem) -> Result<()>;

fn before() -> MemoryFileSystem {
    twin_with(&["/a", "/b", "/c", "/site/page", "/site/stale", "/next/page"])
}

fn contents(fs: &dyn FileSystem) -> BTreeMap<PathBuf, String> {
    let read = |path: PathBuf| Some((path.clone(), fs.read_to_string(path).ok()?));
    survey(fs).into_keys().filter_map(read).collect()
}

fn renames(fs: &dyn FileSystem, moves: &[(&str, &str)]) -> Result<()> {
    moves.iter().try_for_each(|(from, to)| fs.rename(from, to))
}

fn rotate(fs: &dyn FileSystem) -> Result<()> {
    fs.append("/a", " more")?;
    renames(fs, &[("/c", "/d"), ("/b", "/c"), ("/a", "/b")])?;
    fs.write("/a", "fresh")
}

fn go_round(fs: &dyn FileSystem) -> Result<()> {
    renames(fs, &[("/c", "/d"), ("/b", "/c"), ("/a", "/b"), ("/d", "/a")])
}

fn rebuild(fs: &dyn FileSystem) -> Result<()> {
    fs.remove_dir_all("/site")?;
    fs.create_dir("/site")?;
    fs.write("/site/page", "fresh")
}

fn back_up(fs: &dyn FileSystem) -> Result<()> {
    fs.copy("/a", "/site/saved")?;
    fs.write("/a", "fresh")
}

fn trade(fs: &dyn FileSystem) -> Result<()> {
    renames(fs, &[("/a", "/d"), ("/b", "/a"), ("/d", "/b")])?;
    fs.rename_with("/site", "/next", MoveMode::Exchange)
}

/// The first name that the commit comes to has to wait for the last.
fn shift_onto_a_directory(fs: &dyn FileSystem) -> Result<()> {
    fs.remove_dir_all("/site")?;
    renames(fs, &[("/c", "/site"), ("/b", "/c"), ("/a", "/b")])
}

fn set_metadata(fs: &dyn FileSystem) -> Result<()> {
    fs.create_dir("/new")?;
    for path in ["/a", "/site", "/new"] {
        fs.set_permissions(path, Permissions::from_mode(0o571))?;
    }
    fs.write("/c", "fresh")?;
    ["/b", "/c"].iter().try_for_each(|path| {
        fs.set_times(path, FileTimes::new().set_modified(SystemTime::UNIX_EPOCH))
    })
}

#[rstest]
fn after_a_power_cut_each_name_is_old_or_new_and_all_are_new_once_the_commit_has_returned(
    #[values(rotate, go_round, rebuild, back_up, trade, set_metadata)] change: Change,
) {
    let after = before();
    change(&after).unwrap();
    let (old, new) = (contents(&before()), contents(&after));
    let states = crash_states(&before(), |base| {
        let fs = Staged::new(base);
        change(&fs).and_then(|()| fs.commit()).unwrap();
    });
    for state in states.limit(300) {
        let found = contents(&state);
        for path in old.keys().chain(new.keys()) {
            assert!(
                [old.get(path), new.get(path)].contains(&found.get(path)),
                "{path:?} after {state}"
            );
        }
        for kept in old.values().filter(|old| new.values().any(|new| new == *old)) {
            assert!(found.values().any(|content| content == kept), "{kept} after {state}");
        }
        if state.had_returned() {
            assert_eq!(survey(&state), survey(&after), "{state}");
        }
    }
}

#[rstest]
fn no_entry_waits_under_a_temporary_name_unless_three_go_round(
    #[values(rotate, rebuild, trade, shift_onto_a_directory)] change: Change,
) {
    let states = crash_states(&before(), |base| {
        let fs = Staged::new(base);
        change(&fs).and_then(|()| fs.commit()).unwrap();
    });
    for state in states.limit(300) {
        let mut found = contents(&state);
        found.retain(|path, _| !path.to_string_lossy().contains(".tmp"));
        for old in ["/a", "/b", "/c"] {
            assert!(found.values().any(|content| content.starts_with(old)), "{old} after {state}");
        }
    }
}

#[derive(Debug)]
struct WithoutHardLinks;

impl Decorator for WithoutHardLinks {
    fn properties(&self, inner: &dyn FileSystem) -> Properties {
        inner.properties().without(Capability::HardLinks)
    }
}

#[test]
fn a_changed_file_keeps_its_name_while_another_entry_is_set_aside() {
    let states = crash_states(&before(), |base| {
        let fs = Staged::new(base.decorate(WithoutHardLinks));
        fs.write("/site/page", "fresh").and_then(|()| fs.remove_file("/a")).unwrap();
        fs.rename("/site", "/a").and_then(|()| fs.commit()).unwrap();
    });
    for state in states.limit(300) {
        let page = state.read_to_string("/a/page").or_else(|_| state.read_to_string("/site/page"));
        assert!(matches!(page.as_deref(), Ok("fresh" | "/site/page")), "{page:?} after {state}");
    }
}

#[rstest]
fn a_failed_commit_leaves_nothing_temporary(
    #[values(false, true)] is_down_until_the_rollback: bool,
) {
    for call in 1.. {
        let (base, faults) = (furnish(twin_with(&["/a", "/b", "/c"])), Faults::new());
        let durability = base.track_durability();
        let fs = Staged::new((&base).decorate(faults.clone()));
        rearrange(&fs).and_then(|()| go_round(&fs)).unwrap();
        faults
            .add(if is_down_until_the_rollback { io().from_nth(call) } else { io().nth(call) })
            .unwrap();
        let (outcome, has_struck) = (fs.commit(), !faults.injected().is_empty());
        faults.clear();
        if is_down_until_the_rollback {
            fs.rollback().unwrap();
        }
        super::assert_nothing_is_lost(&base);
        let found = contents(&base);
        assert!(
            ["/a", "/b", "/c"].iter().all(|old| found.values().any(|it| it == old)),
            "{call}: {found:?}"
        );
        let mut all = survey(&base).into_keys();
        assert_eq!(all.find(|path| path.to_string_lossy().contains(".tmp")), None, "call {call}");
        for fs in [&base, &durability.crash()] {
            assert_eq!(fs.metadata("/locked").unwrap().permissions().bits(), 0o555, "call {call}");
        }
        if !has_struck {
            return assert!(outcome.is_ok() && call > 50);
        }
    }
}

#[rstest]
#[case::ours(None, Ok("mine"))]
#[case::theirs(Some("also"), Err(ErrorKind::ResourceBusy))]
fn a_write_whose_reply_was_lost_is_told_from_someone_elses(
    #[case] theirs: Option<&str>,
    #[case] expected: std::result::Result<&str, ErrorKind>,
) {
    let (base, faults) = (twin_with(&["/file"]), Faults::new());
    let fs = Staged::new(base.clone().decorate(Uploading(base.clone())).decorate(faults.clone()));
    fs.write("/file", "mine").unwrap();
    faults.add(io().on(Operation::Close).path("/file").after_effect().nth(1)).unwrap();
    fs.commit().unwrap_err();
    assert_eq!(base.read_to_string("/file").unwrap(), "mine");
    theirs.inspect(|content| base.write("/file", content).unwrap());

    let found = fs.commit().map(|_| base.read_to_string("/file").unwrap());
    assert_eq!(found.as_deref().map_err(|error| error.kind()), expected);
}

/// Claims to rename by copying, as an object store does.
#[derive(Debug)]
struct Copying;

impl Decorator for Copying {
    fn properties(&self, inner: &dyn FileSystem) -> Properties {
        inner.properties().without(Capability::AtomicMove)
    }
}

#[test]
fn a_file_that_a_failed_commit_has_moved_is_still_checked_by_its_time() {
    let (disk, faults) = (twin_with(&[]), Faults::new());
    disk.create("/large").unwrap().set_len(5 << 20).unwrap();
    let store = MemoryFileSystem::linux().decorate(Copying);
    let fs = Staged::new(
        Mounts::new(disk.clone().decorate(faults.clone())).mount("/store", store).unwrap(),
    );
    fs.rename("/large", "/moved").unwrap();
    faults.add(io().on(Operation::SyncDir)).unwrap();
    fs.commit().unwrap_err();
    faults.clear();

    disk.set_times("/moved", FileTimes::new().set_modified(SystemTime::UNIX_EPOCH)).unwrap();
    fs.remove_file("/moved").unwrap();
    assert_eq!(kind(fs.commit()), ErrorKind::ResourceBusy);
    assert_eq!(names(&disk, "/"), ["moved"]);
}

#[test]
fn a_new_directory_never_shows_with_the_mode_that_the_umask_leaves() {
    let states = crash_states(&before(), |base| {
        let fs = Staged::new(base);
        fs.create_dir("/new").unwrap();
        fs.set_permissions("/new", Permissions::from_mode(0o777))
            .and_then(|()| fs.commit())
            .unwrap();
    });
    for state in states {
        let mode = state.metadata("/new").map(|found| found.permissions().bits());
        assert_eq!(mode.unwrap_or(0o777), 0o777, "{state}");
    }
}

#[test]
fn a_file_that_was_opened_for_its_sync_is_read_only_after_the_retry() {
    super::commit_failing_at_each_call(
        || std::sync::Arc::new(MemoryFileSystem::windows()),
        |fs| {
            fs.write("/file", "").unwrap();
            fs.set_times("/file", FileTimes::new().set_modified(SystemTime::UNIX_EPOCH)).unwrap();
            fs.set_permissions("/file", Permissions::from_mode(0o444)).unwrap();
        },
        |call| io().after_effect().nth(call),
        |_, _| {},
        |base| assert!(base.metadata("/file").unwrap().permissions().readonly()),
    );
}

#[test]
fn a_name_that_is_used_again_in_another_spelling_never_falls_free() {
    let states = crash_states(&crate::fixture::fill(MemoryFileSystem::macos(), &["/a"]), |base| {
        let fs = Staged::new(base);
        fs.rename("/a", "/b").and_then(|()| fs.write("/A", "new")).unwrap();
        fs.commit().unwrap();
    });
    for state in states {
        assert!(state.exists("/a").unwrap(), "{state}");
    }
}

#[test]
fn a_failed_sync_of_a_stream_on_windows_is_no_conflict() {
    let faults = Faults::new();
    let base = MemoryFileSystem::windows().decorate(faults.clone()).decorate(Gzip::new());
    let fs = Staged::new(crate::fixture::fill(base, &["/file"]));
    fs.set_permissions("/file", Permissions::from_mode(0o444)).unwrap();
    faults.add(io().on(Operation::Sync).nth(1)).unwrap();
    fs.commit().unwrap_err();
    fs.commit().unwrap();
    assert!(fs.inner().metadata("/file").unwrap().permissions().readonly());
}
