//! Permissions, owners, attributes, times, space and watching.

use std::time::{Duration, SystemTime};

use twinfs_core::watch::Change;
use twinfs_core::{Attributes, DirOptions};

use super::vocabulary::*;

/// A whole, even second, which the coarsest filesystem can hold.
fn day(number: u64) -> SystemTime {
    SystemTime::UNIX_EPOCH + Duration::from_secs((10_000 + number) * 86_400)
}

pub(crate) fn the_read_only_flag_is_kept(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write, Permissions);
    let file = &fs.path("file");
    let mut permissions = fs.metadata(file)?.permissions();
    for readonly in [true, false] {
        permissions.set_readonly(readonly);
        fs.set_permissions(file, permissions)?;
        assert_eq!(fs.metadata(file)?.permissions().readonly(), readonly);
    }
    fs.assert_untouched()
}

pub(crate) fn a_mode_is_kept_and_copied(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write, Permissions);
    unix_only!(fs);
    let [file, dir, copy] = &fs.paths(["file", "dir", "copy"]);
    fs.set_permissions(dir, Permissions::from_mode(0o710))?;
    assert_eq!(fs.metadata(dir)?.permissions().mode(), 0o040_710);
    fs.set_permissions(file, Permissions::from_mode(0o762))?;
    fs.copy(file, copy)?;
    assert_eq!(fs.metadata(copy)?.permissions().mode(), 0o100_762);
    needs!(fs: RandomWrite);
    open_in_place(fs, "file")?.set_permissions(Permissions::from_mode(0o640))?;
    assert_eq!(fs.metadata(file)?.permissions().mode(), 0o100_640);
    Ok(())
}

pub(crate) fn a_new_entry_gets_the_mode_that_was_asked_for(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write, Permissions);
    unix_only!(fs);
    let [file, dir] = &fs.paths(["secret", "private"]);
    fs.open_with(file, OpenOptions::new().write(true).create_new(true).mode(0o600))?.close()?;
    fs.create_dir_with(dir, DirOptions::new().mode(0o700))?;
    fs.write(file, "a rewrite keeps the mode")?;
    assert_eq!(fs.metadata(file)?.permissions().bits(), 0o600);
    assert_eq!(fs.metadata(dir)?.permissions().bits() & 0o777, 0o700);
    Ok(())
}

pub(crate) fn a_read_only_file_is_written_by_root_alone(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write, Permissions);
    let file = &fs.path("new");
    fs.write(file, "kept")?;
    if fs.is_unix() && fs.metadata(file)?.uid() == 0 {
        skip!("permissions do not bind root");
    }
    fs.set_permissions(file, Permissions::from_mode(0o444))?;
    let written = fs.write(file, "lost");
    fs.set_permissions(file, Permissions::from_mode(0o644))?;
    fs.fails(written, AccessDenied).at(Operation::Write, file);
    assert_eq!(fs.text("new")?, "kept");
    Ok(())
}

pub(crate) fn an_owner_may_be_set_to_what_it_is(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write, Ownership);
    let [file, missing] = &fs.paths(["file", "missing"]);
    let before = fs.metadata(file)?;
    fs.chown(file, Some(before.uid()), None)?;
    fs.lchown(file, None, Some(before.gid()))?;
    let after = fs.metadata(file)?;
    assert_eq!((after.uid(), after.gid()), (before.uid(), before.gid()));
    fs.fails(fs.chown(missing, Some(0), None), NotFound).at(Operation::SetOwner, missing);
    Ok(())
}

pub(crate) fn attributes_are_kept(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write, Attributes);
    let file = &fs.path("file");
    for attributes in [Attributes::new().with_hidden(true), Attributes::new()] {
        fs.set_attributes(file, attributes)?;
        assert_eq!(fs.metadata(file)?.attributes(), attributes);
    }
    Ok(())
}

pub(crate) fn each_time_is_set_apart_from_the_other(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write, Times);
    let [file, missing] = &fs.paths(["file", "missing"]);
    fs.set_times(file, FileTimes::new().set_modified(day(1)))?;
    fs.set_times(file, FileTimes::new().set_accessed(day(2)))?;
    let metadata = fs.metadata(file)?;
    assert_eq!((metadata.modified()?, metadata.accessed()?), (day(1), day(2)));
    let set = fs.set_times(missing, FileTimes::new().set_modified(day(1)));
    fs.fails(set, NotFound).at(Operation::SetTimes, missing);
    needs!(fs: RandomWrite);
    open_in_place(fs, "file")?.set_modified(day(3))?;
    assert_eq!(fs.metadata(file)?.modified()?, day(3));
    Ok(())
}

pub(crate) fn only_a_write_moves_the_modification_time(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write, Times);
    let [file, moved] = &fs.paths(["file", "moved"]);
    fs.set_times(file, FileTimes::new().set_modified(day(1)))?;
    fs.read(file)?;
    fs.rename(file, moved)?;
    assert_eq!(fs.metadata(moved)?.modified()?, day(1));
    fs.write(moved, "new")?;
    assert_ne!(fs.metadata(moved)?.modified()?, day(1));
    Ok(())
}

pub(crate) fn two_files_have_two_identities_or_none(fs: &impl Subject) -> Result<()> {
    let (file, blank) = (fs.metadata(fs.path("file"))?, fs.metadata(fs.path("blank"))?);
    assert!(file.ino() == 0 || (file.dev(), file.ino()) != (blank.dev(), blank.ino()));
    assert_eq!((file.nlink(), blank.nlink()), (1, 1));
    Ok(())
}

pub(crate) fn free_space_is_a_part_of_the_whole(fs: &impl Subject) -> Result<()> {
    needs!(fs: Space);
    let space = fs.space(fs.path("dir"))?;
    assert!(space.available() <= space.free() && space.free() <= space.total(), "{space:?}");
    unix_only!(fs);
    let missing = &fs.path("missing");
    fs.fails(fs.space(missing), NotFound).at(Operation::Space, missing);
    Ok(())
}

pub(crate) fn a_watcher_reports_a_new_entry_under_the_callers_path(
    fs: &impl Subject,
) -> Result<()> {
    needs!(fs: Watch);
    let [missing, new] = fs.paths(["missing", "dir/sub/new"]);
    fs.fails(fs.watch(&missing), NotFound).at(Operation::Watch, &missing);
    needs!(fs: Write);
    let mut watcher = fs.watch(fs.path("dir"))?;
    fs.create_dir(&new)?;
    let mut changes = std::iter::from_fn(|| watcher.recv_timeout(Duration::from_secs(10)));
    let expected = Change::Created(new);
    assert!(changes.any(|change| change == expected), "{expected:?} was not reported");
    Ok(())
}

pub(crate) fn the_time_of_creation_can_be_set(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write, Times, CreationTime);
    let (path, time) = (fs.path("file"), SystemTime::UNIX_EPOCH + Duration::from_secs(1 << 29));
    fs.set_times(&path, FileTimes::new().set_created(time))?;
    assert_eq!(fs.metadata(&path)?.created()?, time);
    Ok(())
}
