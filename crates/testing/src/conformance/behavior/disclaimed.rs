//! What a filesystem disclaims is refused, and changes nothing.

use std::time::SystemTime;

use twinfs_core::{Attributes, LockKind, LockWait, Update};

use super::vocabulary::*;
use super::writing::create_atomically;

pub(crate) fn without_write_every_change_is_refused(fs: &impl Subject) -> Result<()> {
    lacks!(fs: Write);
    let [file, dir, empty, new] = &fs.paths(["file", "dir", "empty", "new"]);
    let refused = |result| fs.fails(result, ReadOnlyFilesystem);
    for path in [file, new] {
        refused(fs.write(path, "x")).at(Operation::Write, path);
        refused(fs.create(path).map(drop)).at(Operation::Open, path);
    }
    refused(fs.create_new(new).map(drop)).at(Operation::Open, new);
    refused(fs.copy(file, new).map(drop)).between(Operation::Copy, file, new);
    refused(fs.rename(file, new)).between(Operation::Rename, file, new);
    refused(fs.create_dir(new)).at(Operation::CreateDir, new);
    refused(fs.remove_file(file)).at(Operation::RemoveFile, file);
    refused(fs.remove_dir(empty)).at(Operation::RemoveDir, empty);
    refused(fs.remove_dir_all(dir)).at(Operation::RemoveDirAll, dir);
    fs.assert_untouched()
}

pub(crate) fn without_write_the_optional_changes_are_refused(fs: &impl Subject) -> Result<()> {
    lacks!(fs: Write);
    let [file, blank, new] = &fs.paths(["file", "blank", "new"]);
    let refused = |result| fs.refuses_change(result);
    refused(fs.append(file, "x")).at(Operation::Write, file);
    refused(open_in_place(fs, "file").map(drop)).at(Operation::Open, file);
    refused(fs.symlink(file, new)).between(Operation::Symlink, file, new);
    refused(fs.hard_link(file, new)).between(Operation::HardLink, file, new);
    let exchanged = fs.rename_with(file, blank, MoveMode::Exchange);
    refused(exchanged).between(Operation::Rename, file, blank);
    [read_only(), owner(), hidden(), times()].into_iter().try_for_each(|u| refuses_update(fs, u))
}

pub(crate) fn without_random_read_a_reader_only_goes_on(fs: &impl Subject) -> Result<()> {
    lacks!(fs: RandomRead);
    let file = fs.open(fs.path("file"))?;
    unsupported(file.handle().seek(SeekFrom::Start(3))).during(Operation::Seek);
    unsupported(file.read_at(&mut [0], 3)).during(Operation::Read);
    assert_eq!(next_text(&file, 2)?, "01");
    Ok(())
}

pub(crate) fn without_random_write_no_file_opens_in_place(fs: &impl Subject) -> Result<()> {
    lacks!(fs: RandomWrite);
    let path = &fs.path("file");
    for options in [
        OpenOptions::new().write(true),
        OpenOptions::new().write(true).create(true),
        OpenOptions::new().read(true).write(true),
        OpenOptions::new().read(true).write(true).truncate(true),
    ] {
        fs.refuses_change(fs.open_with(path, options)).at(Operation::Open, path);
    }
    fs.assert_untouched()
}

pub(crate) fn without_random_write_a_writer_only_goes_on(fs: &impl Subject) -> Result<()> {
    lacks!(fs: RandomWrite);
    needs!(fs: Write);
    let mut file = fs.create(fs.path("new"))?;
    file.write_all(b"abc")?;
    unsupported(file.handle().seek(SeekFrom::Start(1))).during(Operation::Seek);
    unsupported(file.write_at(b"x", 1)).during(Operation::Write);
    unsupported(file.set_len(1)).during(Operation::SetLen);
    file.write_all(b"d")?;
    file.close()?;
    assert_eq!(fs.text("new")?, "abcd");
    Ok(())
}

pub(crate) fn without_append_appending_is_refused(fs: &impl Subject) -> Result<()> {
    lacks!(fs: Append);
    for path in &fs.paths(["file", "new"]) {
        fs.refuses_change(fs.append(path, "x")).at(Operation::Write, path);
    }
    fs.assert_untouched()
}

pub(crate) fn without_atomic_write_an_atomic_open_is_refused(fs: &impl Subject) -> Result<()> {
    lacks!(fs: AtomicWrite);
    for name in ["file", "new"] {
        fs.refuses_change(create_atomically(fs, name)).at(Operation::Open, &fs.path(name));
    }
    fs.assert_untouched()
}

pub(crate) fn without_clone_handle_cloning_is_refused(fs: &impl Subject) -> Result<()> {
    lacks!(fs: CloneHandle);
    unsupported(fs.open(fs.path("file"))?.try_clone()).during(Operation::TryClone);
    Ok(())
}

pub(crate) fn without_locks_locking_is_refused(fs: &impl Subject) -> Result<()> {
    lacks!(fs: Locks);
    let file = fs.open(fs.path("file"))?;
    unsupported(file.lock()).during(Operation::Lock);
    unsupported(file.handle().lock(LockKind::Shared, LockWait::Fail)).during(Operation::Lock);
    Ok(())
}

pub(crate) fn without_symlinks_making_one_is_refused(fs: &impl Subject) -> Result<()> {
    lacks!(fs: Symlinks);
    let [file, link] = &fs.paths(["file", "link"]);
    fs.refuses_change(fs.symlink(file, link)).between(Operation::Symlink, file, link);
    fs.assert_untouched()
}

pub(crate) fn without_hard_links_making_one_is_refused(fs: &impl Subject) -> Result<()> {
    lacks!(fs: HardLinks);
    let [file, link] = &fs.paths(["file", "link"]);
    fs.refuses_change(fs.hard_link(file, link)).between(Operation::HardLink, file, link);
    fs.assert_untouched()
}

fn read_only() -> Update {
    Update::Permissions(Permissions::from_mode(0o400))
}

fn owner() -> Update {
    Update::Owner { uid: Some(4321), gid: None }
}

fn hidden() -> Update {
    Update::Attributes(Attributes::new().with_hidden(true))
}

fn times() -> Update {
    Update::Times(FileTimes::new().set_modified(SystemTime::UNIX_EPOCH))
}

/// Asserts that the update is refused by path and through a handle.
fn refuses_update(fs: &impl Subject, update: Update) -> Result<()> {
    let path = &fs.path("file");
    let state = || {
        let found = fs.metadata(path)?;
        Ok::<_, Error>((
            found.permissions(),
            found.uid(),
            found.attributes(),
            found.modified().ok(),
        ))
    };
    let before = state()?;
    let by_path = fs.update_entry(path, &update, twinfs_core::Symlinks::Follow);
    fs.refuses_change(by_path).at(update.operation(), path);
    match fs.open(path)?.handle().update(&update) {
        // On Windows a handle that only reads lacks the right, whatever the filesystem can do.
        Err(error) if !fs.is_unix() && error.kind() == ErrorKind::PermissionDenied => {}
        by_handle => fs.refuses_change(by_handle).during(update.operation()),
    }
    assert_eq!(state()?, before);
    fs.assert_untouched()
}

pub(crate) fn without_permissions_changing_them_is_refused(fs: &impl Subject) -> Result<()> {
    lacks!(fs: Permissions);
    refuses_update(fs, read_only())
}

pub(crate) fn without_ownership_changing_it_is_refused(fs: &impl Subject) -> Result<()> {
    lacks!(fs: Ownership);
    refuses_update(fs, owner())
}

pub(crate) fn without_attributes_changing_them_is_refused(fs: &impl Subject) -> Result<()> {
    lacks!(fs: Attributes);
    refuses_update(fs, hidden())
}

pub(crate) fn without_times_setting_them_is_refused(fs: &impl Subject) -> Result<()> {
    lacks!(fs: Times);
    refuses_update(fs, times())
}

fn refuses_move(fs: &impl Subject, to: &str, mode: MoveMode) -> Result<()> {
    let [from, to] = &fs.paths(["file", to]);
    fs.refuses_change(fs.rename_with(from, to, mode)).between(Operation::Rename, from, to);
    fs.assert_untouched()
}

pub(crate) fn without_move_no_replace_it_is_refused(fs: &impl Subject) -> Result<()> {
    lacks!(fs: MoveNoReplace);
    refuses_move(fs, "new", MoveMode::NoReplace)
}

pub(crate) fn without_move_exchange_it_is_refused(fs: &impl Subject) -> Result<()> {
    lacks!(fs: MoveExchange);
    refuses_move(fs, "blank", MoveMode::Exchange)
}

pub(crate) fn without_sync_dir_it_is_refused(fs: &impl Subject) -> Result<()> {
    lacks!(fs: SyncDir);
    let dir = &fs.path("dir");
    unsupported(fs.sync_dir(dir)).at(Operation::SyncDir, dir);
    Ok(())
}

pub(crate) fn without_space_measuring_it_is_refused(fs: &impl Subject) -> Result<()> {
    lacks!(fs: Space);
    let dir = &fs.path("dir");
    unsupported(fs.space(dir)).at(Operation::Space, dir);
    Ok(())
}

pub(crate) fn without_a_working_dir_it_is_neither_told_nor_changed(
    fs: &impl Subject,
) -> Result<()> {
    lacks!(fs: WorkingDir);
    let dir = &fs.path("dir");
    unsupported(fs.current_dir()).during(Operation::Locate);
    unsupported(fs.set_current_dir(dir)).at(Operation::SetCurrentDir, dir);
    Ok(())
}

pub(crate) fn without_places_locating_one_is_refused(fs: &impl Subject) -> Result<()> {
    lacks!(fs: Places);
    for place in [Place::Temp, Place::Home, Place::Config] {
        unsupported(fs.locate_dir(place)).during(Operation::Locate);
    }
    Ok(())
}

pub(crate) fn without_watch_watching_is_refused(fs: &impl Subject) -> Result<()> {
    lacks!(fs: Watch);
    let dir = &fs.path("dir");
    unsupported(fs.watch(dir)).at(Operation::Watch, dir);
    Ok(())
}
