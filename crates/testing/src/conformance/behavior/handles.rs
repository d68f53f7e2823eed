//! Changing a file in place, several handles on one file, and locks.

use std::fs::TryLockError;
use std::thread;
use std::time::Duration;

use super::vocabulary::*;

pub(crate) fn a_write_in_place_keeps_the_rest(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write, RandomWrite);
    let mut file = fs.open_with(fs.path("file"), OpenOptions::new().write(true).create(true))?;
    file.write_all(b"ab")?;
    file.seek(SeekFrom::End(-1))?;
    file.write_all(b"cd")?;
    file.close()?;
    assert_eq!(fs.text("file")?, "ab2345678cd");
    Ok(())
}

pub(crate) fn reads_and_writes_share_one_position(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write, RandomWrite);
    let mut file = open_in_place(fs, "file")?;
    assert_eq!(next_text(&file, 2)?, "01");
    file.write_all(b"ab")?;
    assert_eq!(next_text(&file, 2)?, "45");
    assert_eq!(fs.text("file")?, "01ab456789");
    Ok(())
}

pub(crate) fn write_at_leaves_the_position(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write, RandomWrite);
    let (mut file, mut expected) = (open_in_place(fs, "large")?, large_content());
    for offset in [65_500, 4090, 0] {
        file.write_all_at(&[b'x'; 100], offset as u64)?;
        expected[offset..offset + 100].fill(b'x');
    }
    assert_eq!(file.stream_position()?, 0);
    assert!(fs.read(fs.path("large"))? == expected);
    Ok(())
}

pub(crate) fn writing_past_the_end_leaves_zeros_and_seeking_does_not(
    fs: &impl Subject,
) -> Result<()> {
    needs!(fs: Write, RandomWrite);
    let mut file = open_in_place(fs, "blank")?;
    file.seek(SeekFrom::Start(3))?;
    assert_eq!(file.metadata()?.len(), 0);
    file.write_all(b"x")?;
    assert_eq!(fs.text("blank")?, "\0\0\0x");
    Ok(())
}

pub(crate) fn set_len_cuts_for_good_and_extends_with_zeros(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write, RandomWrite);
    let mut file = open_in_place(fs, "large")?;
    file.seek(SeekFrom::Start(100_000))?;
    file.set_len(5000)?;
    file.set_len(70_000)?;
    assert_eq!((file.stream_position()?, file.metadata()?.len()), (100_000, 70_000));
    let mut expected = large_content()[..5000].to_vec();
    expected.resize(70_000, 0);
    assert!(fs.read(fs.path("large"))? == expected);
    Ok(())
}

pub(crate) fn a_write_shows_at_once_through_other_handles(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write, RandomWrite, StableHandles);
    let (reader, mut writer) = (fs.open(fs.path("file"))?, open_in_place(fs, "file")?);
    assert_eq!(next_text(&reader, 1)?, "0");
    writer.write_all(b"abcdefghijkl")?;
    assert_eq!(next_text(&reader, 20)?, "bcdefghijkl");
    assert_eq!(fs.metadata(fs.path("file"))?.len(), 12);
    Ok(())
}

pub(crate) fn an_appending_handle_writes_at_the_end_wherever_it_is(
    fs: &impl Subject,
) -> Result<()> {
    needs!(fs: Write, RandomWrite, Append);
    let mut file = fs.open_with(fs.path("file"), OpenOptions::new().read(true).append(true))?;
    assert_eq!(next_text(&file, 2)?, "01");
    fs.append(fs.path("file"), "a")?;
    file.write_all(b"b")?;
    assert_eq!(fs.text("file")?, "0123456789ab");
    Ok(())
}

pub(crate) fn a_handle_keeps_to_its_access_mode(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write, RandomWrite);
    let path = &fs.path("file");
    let reader = fs.open(path)?;
    fs.fails(reader.handle().write(b"x"), BadHandle).at(Operation::Write, path);
    fs.fails(reader.write_at(b"x", 0), BadHandle).at(Operation::Write, path);
    let cannot_cut = fs.unix_or_windows(InvalidArgument, AccessDenied);
    fs.fails(reader.set_len(0), cannot_cut).at(Operation::SetLen, path);
    let mut writer = fs.open_with(path, OpenOptions::new().write(true))?;
    let read = writer.read(&mut [0]).map_err(Error::from);
    fs.fails(read, BadHandle).at(Operation::Read, path);
    fs.assert_untouched()
}

pub(crate) fn a_reader_changes_nothing(fs: &impl Subject) -> Result<()> {
    let reader = fs.open(fs.path("file"))?;
    assert!(reader.handle().write(b"x").is_err());
    assert!(reader.write_at(b"x", 0).is_err());
    assert!(reader.set_len(0).is_err());
    reader.close()?;
    fs.assert_untouched()
}

pub(crate) fn a_clone_shares_the_position(fs: &impl Subject) -> Result<()> {
    needs!(fs: CloneHandle);
    let file = fs.open(fs.path("file"))?;
    let clone = file.try_clone()?;
    assert_eq!(next_text(&file, 2)?, "01");
    assert_eq!(next_text(&clone, 2)?, "23");
    file.close()?;
    assert_eq!(next_text(&clone, 2)?, "45");
    Ok(())
}

pub(crate) fn a_handle_follows_its_file_through_a_rename(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write, StableHandles);
    let mut file = fs.create(fs.path("file"))?;
    fs.rename(fs.path("file"), fs.path("dir/moved"))?;
    file.write_all(b"late")?;
    file.close()?;
    assert_eq!(fs.text("dir/moved")?, "late");
    assert!(!fs.has("file")?);
    Ok(())
}

pub(crate) fn an_open_file_outlives_its_name(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write, StableHandles);
    let removed = fs.open(fs.path("file"))?;
    fs.remove_file(fs.path("file"))?;
    assert_eq!(next_text(&removed, 4)?, "0123");
    // Older volumes of Windows keep the name taken until the handle is closed.
    unix_only!(fs);
    fs.write(fs.path("file"), "successor")?;
    assert_eq!(next_text(&removed, 4)?, "4567");
    let replaced = fs.open(fs.path("dir/inner"))?;
    fs.rename(fs.path("file"), fs.path("dir/inner"))?;
    assert_eq!(next_text(&replaced, 20)?, "inner");
    Ok(())
}

fn is_granted(attempt: Result<(), TryLockError>) -> Result<bool> {
    match attempt {
        Ok(()) => Ok(true),
        Err(TryLockError::WouldBlock) => Ok(false),
        Err(TryLockError::Error(error)) => Err(error.into()),
    }
}

pub(crate) fn an_exclusive_lock_keeps_others_out_until_it_ends(fs: &impl Subject) -> Result<()> {
    needs!(fs: Locks);
    let (first, second) = (fs.open(fs.path("file"))?, fs.open(fs.path("file"))?);
    first.lock()?;
    assert!(!is_granted(second.try_lock())?);
    assert!(!is_granted(second.try_lock_shared())?);
    assert!(is_granted(fs.open(fs.path("large"))?.try_lock())?);
    first.unlock()?;
    assert!(is_granted(second.try_lock())?);
    second.close()?;
    // A child that another thread is spawning can hold a copy of the descriptor for a moment.
    for _ in 0..1000 {
        if is_granted(first.try_lock())? {
            return Ok(());
        }
        thread::sleep(Duration::from_millis(5));
    }
    panic!("the lock outlived its handle");
}

pub(crate) fn shared_locks_keep_out_only_an_exclusive_one(fs: &impl Subject) -> Result<()> {
    needs!(fs: Locks);
    let open = || fs.open(fs.path("file"));
    let (first, second, third) = (open()?, open()?, open()?);
    first.lock_shared()?;
    assert!(is_granted(second.try_lock_shared())?);
    first.unlock()?;
    assert!(!is_granted(third.try_lock())?);
    second.unlock()?;
    assert!(is_granted(third.try_lock())?);
    Ok(())
}

pub(crate) fn asking_for_a_directory_opens_no_file(fs: &impl Subject) -> Result<()> {
    let path = &fs.path("file");
    // A mere stream cannot tell what it is.
    if_supported!(fs.open(path)?.metadata().map(drop));
    let opened = fs.open_with(path, OpenOptions::new().read(true).directory(true));
    fs.fails(opened, NotADirectory).at(Operation::Open, path);
    Ok(())
}

pub(crate) fn a_handle_that_writes_through_writes_the_same(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write, RandomWrite);
    let mut options = OpenOptions::new();
    options
        .write(true)
        .create(true)
        .nonblocking(true)
        .write_through(twinfs_core::WriteThrough::Data);
    let file = fs.open_with(fs.path("new"), &options)?;
    if_supported!(file.write_all_at(b"at once", 0));
    file.close()?;
    assert_eq!(fs.text("new")?, "at once");
    Ok(())
}
