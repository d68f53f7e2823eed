//! Committing what is staged.

mod crashes;

use std::collections::BTreeSet;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use rstest::rstest;
use twinfs::decorator::{Decorator, Encryption, Key, Overlay, Staged};
use twinfs::memory::User;
use twinfs::prelude::*;
use twinfs::testing::{Fault, Faults, crash_states};
use twinfs::{
    Capability, ErrorCode, File, FileHandle, FileTimes, MemoryFileSystem, MoveMode, OpenOptions,
    Properties, Result, SpecialFile,
};
use twinfs_tests::backend::{Fs, disk, twin};
use twinfs_tests::script::Profile;

use crate::fixture::{chmod, fill, names, prefilled, survey, twin_with};
use crate::scripts::{for_each_script, play_unseen};

fn furnish<F: FileSystem>(fs: F) -> F {
    let fs = fill(
        fs,
        &[
            "/edit",
            "/left",
            "/right",
            "/log",
            "/outer/inner/file",
            "/gone/file",
            "/was-file",
            "/locked/file",
        ],
    );
    fs.hard_link("/edit", "/outer/unseen").unwrap();
    chmod(&fs, "/locked", 0o555);
    fs
}

/// One of each kind of change, with moves that depend on each other.
fn rearrange(fs: &dyn FileSystem) -> Result<()> {
    fs.append("/edit", " more")?;
    fs.rename("/left", "/temp")?;
    fs.rename("/right", "/left")?;
    fs.rename("/temp", "/right")?;
    fs.append("/log", " more")?;
    fs.rename("/log", "/log.1")?;
    fs.write("/log", "fresh")?;
    fs.rename("/outer/inner", "/inner")?;
    fs.rename("/outer", "/inner/outer")?;
    fs.remove_dir_all("/gone")?;
    fs.remove_file("/was-file")?;
    fs.create_dir("/was-file")?;
    fs.symlink("../left", "/was-file/link")?;
    fs.hard_link("/inner/file", "/was-file/second")?;
    fs.set_times("/right", FileTimes::new().set_modified(SystemTime::UNIX_EPOCH))?;
    chmod(fs, "/locked", 0o755);
    fs.write("/locked/file", "changed")?;
    chmod(fs, "/locked", 0o555);
    Ok(())
}

fn contents(fs: &dyn FileSystem) -> BTreeSet<String> {
    survey(fs).keys().filter_map(|path| fs.read_to_string(path).ok()).collect()
}

/// Each file that is not removed is still somewhere, in its old state or its new.
fn assert_nothing_is_lost(fs: &dyn FileSystem) {
    let found = contents(fs);
    for old in ["/edit", "/left", "/right", "/log", "/outer/inner/file"] {
        assert!(
            found.contains(old) || found.contains(&format!("{old} more")),
            "{old} in {found:?}"
        );
    }
    assert!(["/edit", "/edit more"].contains(&&*fs.read_to_string("/edit").unwrap()));
    assert!(["/locked/file", "changed"].contains(&&*fs.read_to_string("/locked/file").unwrap()));
}

/// Commits with the fault at call 1, 2 and so on, until it strikes no more. After each failure
/// `check` gets the base and the stage, and then a second commit has to finish the work.
fn commit_failing_at_each_call(
    make: impl Fn() -> Fs,
    stage: impl Fn(&dyn FileSystem),
    fault: impl Fn(u64) -> Fault,
    check: impl Fn(&Fs, &dyn FileSystem),
    finish: impl Fn(&Fs),
) -> u64 {
    for call in 1.. {
        let (base, faults) = (make(), Faults::new());
        let fs = Staged::new((&base).decorate(faults.clone()));
        stage(&fs);
        faults.add(fault(call)).unwrap();
        let outcome = fs.commit();
        let has_struck = faults.matched() >= call;
        faults.clear();
        if outcome.is_err() {
            check(&base, &fs);
            fs.commit().unwrap_or_else(|error| panic!("after a fault in call {call}: {error}"));
        }
        finish(&base);
        if !has_struck {
            outcome.unwrap();
            return call;
        }
    }
    unreachable!("a commit makes only so many calls")
}

fn io() -> Fault {
    Fault::code(ErrorCode::Io)
}

#[rstest]
#[case::once(twin, |call| io().nth(call))]
#[case::for_good(twin, |call| io().from_nth(call))]
#[case::after_its_effect(twin, |call| io().after_effect().nth(call))]
#[case::on_the_disk(disk, |call| io().nth(call))]
fn after_a_failure_at_any_step_a_retry_finishes(
    #[case] make: fn() -> Fs,
    #[case] fault: fn(u64) -> Fault,
) {
    let direct = furnish(make());
    rearrange(&direct).unwrap();
    let expected = survey(&direct);
    let calls = commit_failing_at_each_call(
        || furnish(make()),
        |fs| rearrange(fs).unwrap(),
        fault,
        |base, staged| {
            assert_nothing_is_lost(base);
            assert_eq!(survey(staged), expected);
        },
        |base| {
            assert_eq!(survey(base), expected);
            chmod(base, "/locked", 0o755);
        },
    );
    chmod(&direct, "/locked", 0o755);
    assert!(calls > 25, "{calls}");
}

#[rstest]
#[case::encrypted(|| Arc::new(furnish(twin().decorate(Encryption::new(Key::from_bytes([7; 32]))))) as Fs)]
#[case::overlay(|| Arc::new(Overlay::new(twin(), [furnish(twin())]).unwrap()) as Fs)]
#[case::another_stage(|| Arc::new(Staged::new(furnish(twin()))) as Fs)]
fn a_commit_works_through_other_layers(#[case] make: fn() -> Fs) {
    let (direct, fs) = (make(), Staged::new(make()));
    rearrange(&direct).unwrap();
    rearrange(&fs).unwrap();
    fs.commit().unwrap();
    assert_eq!(survey(fs.inner()), survey(&direct));
}

/// Takes a file only all at once when it is closed, as an object store does.
#[derive(Debug)]
struct Uploading(MemoryFileSystem);

#[derive(Debug)]
struct Upload(MemoryFileSystem, PathBuf, std::sync::Mutex<Vec<u8>>);

impl Decorator for Uploading {
    fn open_file(
        &self,
        inner: &dyn FileSystem,
        path: &Path,
        options: &OpenOptions,
    ) -> Result<File> {
        assert_eq!(options.writes() && !options.is_metadata_only(), options.is_atomic());
        match options.is_atomic() {
            true => Ok(File::new(Upload(self.0.clone(), path.into(), Default::default()))),
            false => inner.open_file(path, options),
        }
    }

    fn properties(&self, inner: &dyn FileSystem) -> Properties {
        inner.properties().with(Capability::AtomicWrite).without(Capability::RandomWrite)
    }
}

impl FileHandle for Upload {
    fn write(&self, data: &[u8]) -> Result<usize> {
        Ok(self.2.lock().unwrap().write(data)?)
    }

    fn close(self: Box<Self>) -> Result<()> {
        self.0.write(&self.1, &*self.2.lock().unwrap())
    }
}

#[test]
fn a_base_that_writes_atomically_by_itself_gets_no_temporary_file() {
    let base = twin_with(&["/file"]);
    let fs = Staged::new(base.clone().decorate(Uploading(base.clone())));
    fs.open_with("/file", OpenOptions::new().write(true)).unwrap().write_all_at(b"F", 1).unwrap();
    fs.commit().unwrap();
    assert_eq!(base.read_to_string("/file").unwrap(), "/File");
}

#[test]
fn random_changes_survive_a_failure_at_any_step() {
    let profile = Profile::linux().scripts(30);
    for_each_script(&profile, |script| {
        let start = prefilled(script, &profile);
        let (twin, latest) = (start.fork(), std::cell::RefCell::new(start.fork()));
        play_unseen(script, &twin, &start.fork());
        let everything = |fs: &MemoryFileSystem| survey(&fs.as_user(User::root()));
        let expected = everything(&twin);
        commit_failing_at_each_call(
            || {
                latest.replace(start.fork());
                Arc::new(latest.borrow().clone())
            },
            |fs| drop(play_unseen(script, &start.fork(), fs)),
            |call| io().nth(call),
            |_, _| {},
            |_| assert_eq!(everything(&latest.borrow()), expected),
        );
    });
}

#[test]
fn a_power_cut_leaves_each_file_whole_and_loses_none() {
    let base = twin_with(&["/edit", "/old/moved"]);
    let states = crash_states(&base, |base| {
        let fs = Staged::new(base);
        fs.append("/edit", " more").unwrap();
        fs.append("/old/moved", " more").unwrap();
        fs.rename("/old/moved", "/new").unwrap();
        fs.commit().unwrap();
    });
    let mut seen = BTreeSet::new();
    for state in states {
        seen.insert(state.read_to_string("/edit").unwrap());
        match state.read_to_string("/new") {
            Ok(content) => assert_eq!(content, "/old/moved more"),
            Err(_) => assert_eq!(state.read_to_string("/old/moved").unwrap(), "/old/moved"),
        }
    }
    assert_eq!(Vec::from_iter(seen), ["/edit", "/edit more"]);
}

#[rstest]
fn a_file_that_is_open_goes_on_after_a_commit(#[values(twin(), disk())] base: Fs) {
    let fs = Staged::new(&base);
    let mut log = fs.create("/log").unwrap();
    for (line, so_far) in [("one ", "one "), ("two", "one two")] {
        log.write_all(line.as_bytes()).unwrap();
        fs.commit().unwrap();
        assert_eq!(base.read_to_string("/log").unwrap(), so_far);
    }
}

#[test]
fn an_open_file_that_lost_the_name_it_was_opened_by_goes_on_under_its_other() {
    let base = twin_with(&["/a", "/far/away/other"]);
    base.hard_link("/a", "/far/away/b").unwrap();
    let fs = Staged::new(&base);
    let mut file = fs.open_with("/a", OpenOptions::new().append(true)).unwrap();
    fs.remove_file("/a").and_then(|()| fs.commit()).unwrap();
    file.write_all(b" more").unwrap();
    assert_eq!(fs.commit().unwrap().to_string(), "modify \"/far/away/b\"\n");
    assert_eq!(base.read_to_string("/far/away/b").unwrap(), "/a more");
}

#[test]
fn a_file_stays_open_through_the_commits_of_two_stages() {
    let fs = Staged::new(Staged::new(twin()));
    let mut log = fs.create("/log").unwrap();
    for line in ["one ", "two"] {
        log.write_all(line.as_bytes()).unwrap();
        fs.commit().and_then(|_| fs.inner().commit()).unwrap();
    }
    for mode in [0o600, 0o640] {
        chmod(&fs, "/log", mode);
        fs.commit().and_then(|_| fs.inner().commit()).unwrap();
    }
    assert_eq!(fs.inner().inner().read_to_string("/log").unwrap(), "one two");

    fs.inner().write("/log", "ONE TWO").unwrap();
    log.write_all(b"!").unwrap();
    assert_eq!(fs.commit().unwrap_err().kind(), std::io::ErrorKind::ResourceBusy);
}

#[test]
fn a_time_that_an_overlay_rounds_as_it_copies_is_no_conflict() {
    let lower = twin_with(&["/file"]);
    let time = SystemTime::UNIX_EPOCH + std::time::Duration::from_nanos(1_000_000_123);
    lower.set_times("/file", FileTimes::new().set_modified(time)).unwrap();
    let fs = Staged::new(Overlay::new(MemoryFileSystem::windows(), [lower]).unwrap());
    fs.remove_file("/file").and_then(|()| fs.write("/FILE", "new")).unwrap();
    fs.commit().unwrap();
    assert_eq!(names(fs.inner(), "/"), ["FILE"]);
}

#[test]
fn a_file_that_was_read_only_on_windows_is_replaced() {
    let base = fill(MemoryFileSystem::windows(), &["/file"]);
    chmod(&base, "/file", 0o444);
    let fs = Staged::new(&base);
    chmod(&fs, "/file", 0o666);
    fs.write("/file", "new").and_then(|()| fs.commit()).unwrap();
    assert_eq!(base.read_to_string("/file").unwrap(), "new");
}

#[test]
fn a_commit_forgets_all_but_the_open_files() {
    let base = twin_with(&["/dir/file"]);
    let fs = Staged::new(&base);
    fs.set_current_dir("/dir").unwrap();
    let _log = fs.create("/log").unwrap();
    fs.write("file", "mine").and_then(|()| fs.commit()).unwrap();
    base.write("/dir/file", "theirs").unwrap();
    fs.append("file", "!").and_then(|()| fs.commit()).unwrap();
    assert_eq!(base.read_to_string("/dir/file").unwrap(), "theirs!");
}

#[rstest]
fn extended_attributes_are_kept_and_staged(#[values(twin(), disk())] base: Fs) {
    let base = fill(base, &["/edited", "/tagged", "/dir/file"]);
    if base.set_xattr("/edited", "user.kept", b"1").is_err_and(|error| error.is_unsupported()) {
        return eprintln!("skipping: the temporary directory has no extended attributes");
    }
    base.set_xattr("/tagged", "user.old", b"2").unwrap();
    let fs = Staged::new(&base);
    fs.write("/edited", "new").unwrap();
    fs.remove_xattr("/tagged", "user.old").unwrap();
    fs.set_xattr("/dir", "user.new", b"3").unwrap();
    assert_eq!(base.list_xattrs("/tagged").unwrap(), ["user.old"]);

    let listed = fs.commit().unwrap().to_string();
    assert_eq!(listed, "modify \"/dir\"\nmodify \"/edited\"\nmodify \"/tagged\"\n");
    assert_eq!(base.get_xattr("/edited", "user.kept").unwrap().unwrap(), b"1");
    assert_eq!(base.get_xattr("/tagged", "user.old").unwrap(), None);
    assert_eq!(base.get_xattr("/dir", "user.new").unwrap().unwrap(), b"3");
}

#[test]
fn a_new_entry_inherits_the_default_access_list_that_its_directory_had_then() {
    const DEFAULT: &str = "system.posix_acl_default";
    // The owner, the user 7, the group, the mask and all others, each with its rights.
    let rules = [(1u16, 7u16, !0u32), (2, 6, 7), (4, 5, !0), (16, 7, !0), (32, 0, !0)];
    let rules = rules.map(|(tag, rights, id)| {
        [&tag.to_le_bytes()[..], &rights.to_le_bytes(), &id.to_le_bytes()].concat()
    });
    let list = [&2u32.to_le_bytes()[..], &rules.concat()].concat();
    let start = twin_with(&["/old/file", "/new/file"]);
    start.set_xattr("/old", DEFAULT, &list).unwrap();
    let work = |fs: &dyn FileSystem| {
        fill(fs, &["/old/heir", "/old/dir/heir", "/new/early"]);
        fs.set_xattr("/new", DEFAULT, &list).unwrap();
        fill(fs, &["/new/heir"]).rename("/new/early", "/old/early").unwrap();
        for dir in ["/new", "/old/dir"] {
            fs.set_xattr(dir, "system.posix_acl_access", &list).unwrap();
            fs.set_xattr(dir, "user.note", b"").unwrap();
            chmod(fs, dir, 0o550);
        }
    };
    let (direct, fs) = (start.fork(), Staged::new(start));
    work(&direct);
    work(&fs);
    fs.commit().unwrap();

    assert_eq!(survey(fs.inner()), survey(&direct));
    for path in survey(&direct).into_keys() {
        assert_eq!(
            fs.inner().list_xattrs(&path).unwrap(),
            direct.list_xattrs(&path).unwrap(),
            "{path:?}"
        );
    }
    assert_eq!(direct.list_xattrs("/new/heir").unwrap().len(), 1);
}

#[test]
fn a_pipe_is_made_moved_and_removed_like_any_entry() {
    let base = MemoryFileSystem::linux();
    for path in ["/old", "/gone"] {
        base.create_special(path, SpecialFile::Fifo, 0o600).unwrap();
    }
    let fs = Staged::new(&base);
    fs.create_special("/new", SpecialFile::Socket, 0o640).unwrap();
    fs.rename("/old", "/moved").and_then(|()| fs.remove_file("/gone")).unwrap();
    fs.commit().unwrap();
    assert_eq!(names(&base, "/"), ["moved", "new"]);
    let found = ["/moved", "/new"].map(|path| base.metadata(path).unwrap().special());
    assert_eq!(found, [Some(SpecialFile::Fifo), Some(SpecialFile::Socket)]);
}

#[rstest]
fn a_time_that_was_set_outlasts_the_steps_of_the_commit(#[values(twin(), disk())] base: Fs) {
    let fs = fill(Staged::new(&base), &["/dir/file"]);
    fs.set_times("/dir", FileTimes::new().set_modified(SystemTime::UNIX_EPOCH)).unwrap();
    fs.commit().unwrap();
    assert_eq!(base.metadata("/dir").unwrap().modified().unwrap(), SystemTime::UNIX_EPOCH);
}

#[test]
fn a_hole_stays_a_hole() {
    let fs = Staged::new(MemoryFileSystem::linux());
    fs.create("/sparse").unwrap().write_all_at(b"end", 1 << 40).unwrap();
    fs.commit().unwrap();
    assert_eq!(fs.open("/sparse").unwrap().seek_data(0).unwrap(), Some(1 << 40));
    fs.append("/sparse", "!").and_then(|()| fs.commit()).unwrap();
    let mut end = [1; 5];
    fs.inner().open("/sparse").unwrap().read_exact_at(&mut end, (1 << 40) - 1).unwrap();
    assert_eq!(&end, b"\0end!");
}

#[rstest]
fn a_case_blind_base_gets_the_staged_spellings(
    #[values(MemoryFileSystem::macos(), MemoryFileSystem::windows())] base: MemoryFileSystem,
) {
    let fs = Staged::new(fill(base, &["/Dir/Kept", "/Dir/renamed", "/Dir/remade"]));
    fs.append("/DIR/KEPT", "!").unwrap();
    fs.rename("/dir/renamed", "/dir/RENAMED").unwrap();
    fs.remove_file("/dir/remade").unwrap();
    fs.write("/dir/REMADE", "").unwrap();
    fs.commit().unwrap();
    assert_eq!(names(fs.inner(), "/Dir"), ["Kept", "REMADE", "RENAMED"]);
}

#[test]
fn a_file_and_a_directory_can_trade_places() {
    let fs = Staged::new(fill(MemoryFileSystem::linux(), &["/a/file", "/b"]));
    fs.rename_with("/a", "/b", MoveMode::Exchange).unwrap();
    fs.commit().unwrap();
    assert_eq!(fs.inner().read_to_string("/a").unwrap(), "/b");
    assert_eq!(names(fs.inner(), "/b"), ["file"]);
}

#[test]
fn a_new_directory_outlives_the_handle_of_the_one_before_it() {
    let fs = Staged::new(twin_with(&["/dir/file"]));
    let _old = fs.open("/dir").unwrap();
    fs.remove_dir_all("/dir").and_then(|()| fs.create_dir("/dir")).unwrap();
    fs.commit().unwrap();
    assert_eq!(*fs.commit().unwrap(), []);
    assert_eq!(names(fs.inner(), "/"), ["dir"]);
}

#[rstest]
fn a_file_that_is_open_through_two_stages_keeps_its_other_name(#[values("/a", "/b")] path: &str) {
    let base = twin_with(&["/a"]);
    base.hard_link("/a", "/b").unwrap();
    let fs = Staged::new(Staged::new(&base));
    let _open = fs.open_with("/a", OpenOptions::new().append(true)).unwrap();
    fs.commit().and_then(|_| fs.inner().commit()).unwrap();
    fs.append(path, "!").unwrap();
    fs.commit().and_then(|_| fs.inner().commit()).unwrap();
    assert_eq!(["/a", "/b"].map(|path| base.read_to_string(path).unwrap()), ["/a!"; 2]);
}

#[test]
fn a_removed_file_that_is_still_read_keeps_no_directory_in_place_on_windows() {
    let fs = Staged::new(fill(MemoryFileSystem::windows(), &["/dir/file"]));
    let reader = fs.open("/dir/file").unwrap();
    fs.remove_file("/dir/file").and_then(|()| fs.rename("/dir", "/moved")).unwrap();
    fs.commit().unwrap();
    assert_eq!(names(fs.inner(), "/"), ["moved"]);
    assert_eq!(std::io::read_to_string(reader).unwrap(), "/dir/file");
}
