//! Writing files from start to end, appending and copying.

use super::vocabulary::*;

pub(crate) fn what_is_written_is_read_back(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write);
    let (path, content) = (&fs.path("dir/new"), large_content());
    // Each length replaces a longer or a shorter one, and lies at the edge of a usual block.
    for len in [0, 1, 4096, 4095, 65_536, 65_537, 131_072, 3, 0] {
        fs.write(path, &content[..len])?;
        assert!(fs.read(path)? == content[..len], "{len} bytes");
        assert_eq!(fs.metadata(path)?.len(), len as u64);
    }
    assert_eq!(fs.names("dir")?, ["inner", "new", "sub"]);
    Ok(())
}

pub(crate) fn a_shorter_write_replaces_the_whole_file(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write);
    assert_eq!(fs.text("file")?, "0123456789");
    fs.write(fs.path("file"), "ab")?;
    assert_eq!(fs.text("file")?, "ab");
    Ok(())
}

pub(crate) fn a_file_is_written_piece_by_piece(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write);
    let mut file = fs.create(fs.path("new"))?;
    for piece in large_content().chunks(30_011) {
        file.write_all(piece)?;
        assert_eq!(file.write(b"")?, 0);
        file.flush()?;
    }
    file.sync_data()?;
    file.sync_all()?;
    file.close()?;
    assert!(fs.read(fs.path("new"))? == large_content());
    Ok(())
}

pub(crate) fn dropping_a_handle_keeps_what_was_written(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write);
    fs.create(fs.path("new"))?.write_all(b"kept")?;
    assert_eq!(fs.text("new")?, "kept");
    Ok(())
}

pub(crate) fn create_leaves_an_empty_file(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write);
    for name in ["file", "new"] {
        fs.create(fs.path(name))?.close()?;
        assert_eq!(fs.text(name)?, "");
    }
    Ok(())
}

pub(crate) fn create_new_takes_only_a_free_name(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write);
    let [file, dir] = &fs.paths(["file", "dir"]);
    fs.fails(fs.create_new(file), FileExists).at(Operation::Open, file);
    if fs.is_unix() {
        fs.fails(fs.create_new(dir), FileExists).at(Operation::Open, dir);
    }
    fs.assert_untouched()?;
    fs.create_new(fs.path("new"))?.write_all(b"first")?;
    assert_eq!(fs.text("new")?, "first");
    Ok(())
}

pub(crate) fn only_a_creating_open_creates(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write);
    let missing = &fs.path("missing");
    let opened = fs.open_with(missing, OpenOptions::new().write(true).truncate(true));
    fs.fails(opened, NotFound).at(Operation::Open, missing);
    fs.assert_untouched()
}

pub(crate) fn writing_makes_no_parent(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write);
    let below_file = fs.unix_or_windows(NotADirectory, ParentNotFound);
    for (name, code) in [("missing/new", ParentNotFound), ("file/new", below_file)] {
        let path = &fs.path(name);
        fs.fails(fs.write(path, "x"), code).at(Operation::Write, path);
        fs.fails(fs.create(path), code).at(Operation::Open, path);
    }
    fs.assert_untouched()
}

pub(crate) fn a_directory_cannot_be_written(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write);
    for dir in &fs.paths(["dir", "empty"]) {
        fs.fails(fs.write(dir, "x"), IsADirectory).at(Operation::Write, dir);
    }
    fs.assert_untouched()
}

pub(crate) fn append_adds_to_the_end_or_creates(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write, Append);
    for (name, expected) in [("file", "0123456789ab"), ("blank", "ab"), ("new", "ab")] {
        fs.append(fs.path(name), "a")?;
        fs.append(fs.path(name), "b")?;
        assert_eq!(fs.text(name)?, expected);
        assert_eq!(fs.metadata(fs.path(name))?.len(), expected.len() as u64);
    }
    Ok(())
}

pub(crate) fn an_atomic_write_shows_when_it_is_closed(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write, AtomicWrite);
    let mut file = create_atomically(fs, "file")?;
    file.write_all(b"new")?;
    file.flush()?;
    fs.assert_untouched()?;
    file.close()?;
    assert_eq!(fs.text("file")?, "new");
    Ok(())
}

pub(crate) fn an_atomic_write_that_is_dropped_changes_nothing(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write, AtomicWrite);
    for name in ["file", "new"] {
        create_atomically(fs, name)?.write_all(b"abandoned")?;
    }
    fs.assert_untouched()
}

pub(super) fn create_atomically(fs: &impl Subject, name: &str) -> Result<File> {
    let mut options = OpenOptions::new();
    fs.open_with(fs.path(name), options.write(true).create(true).truncate(true).atomic(true))
}

pub(crate) fn a_copy_is_a_file_of_its_own(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write);
    let [large, copy] = &fs.paths(["large", "dir/copy"]);
    assert_eq!(fs.copy(large, copy)?, large_content().len() as u64);
    fs.write(large, "changed")?;
    assert!(fs.read(copy)? == large_content());
    Ok(())
}

pub(crate) fn a_copy_replaces_a_longer_file(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write);
    assert_eq!(fs.copy(fs.path("dir/inner"), fs.path("file"))?, 5);
    assert_eq!(fs.text("file")?, "inner");
    Ok(())
}

pub(crate) fn a_failed_copy_changes_nothing(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write);
    let [file, dir, missing, lost] = &fs.paths(["file", "dir", "missing", "missing/new"]);
    fs.fails(fs.copy(missing, file), NotFound).between(Operation::Copy, missing, file);
    fs.fails(fs.copy(file, lost), ParentNotFound).between(Operation::Copy, file, lost);
    fs.fails(fs.copy(file, dir), IsADirectory).between(Operation::Copy, file, dir);
    let kind = if fs.is_unix() { ErrorKind::InvalidInput } else { ErrorKind::PermissionDenied };
    fails_as(fs.copy(dir, file), &[kind]).between(Operation::Copy, dir, file);
    fs.assert_untouched()
}
