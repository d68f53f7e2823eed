//! Reading files and listing directories, which every filesystem does.

use super::vocabulary::*;

pub(crate) fn what_was_seeded_is_there(fs: &impl Subject) -> Result<()> {
    fs.assert_untouched()
}

pub(crate) fn metadata_gives_the_type_and_the_length(fs: &impl Subject) -> Result<()> {
    for (name, len) in [("blank", 0), ("file", 10), ("large", large_content().len() as u64)] {
        for metadata in [fs.metadata(fs.path(name))?, fs.symlink_metadata(fs.path(name))?] {
            assert_eq!((metadata.file_type(), metadata.len()), (FileType::File, len), "{name}");
        }
    }
    for dir in fs.paths(["", "dir", "empty"]) {
        assert_eq!(fs.metadata(dir)?.file_type(), FileType::Dir);
    }
    Ok(())
}

pub(crate) fn exists_tells_what_is_there(fs: &impl Subject) -> Result<()> {
    for name in ["file", "blank", "dir", "empty", "dir/sub/deep"] {
        assert!(fs.has(name)?, "{name}");
    }
    for name in ["missing", "fil", "di", "dir/missing", "missing/file"] {
        assert!(!fs.has(name)?, "{name}");
    }
    Ok(())
}

pub(crate) fn a_missing_entry_is_not_found(fs: &impl Subject) -> Result<()> {
    for (name, code) in [("missing", NotFound), ("missing/file", ParentNotFound)] {
        let path = &fs.path(name);
        fs.fails(fs.open(path), code).at(Operation::Open, path);
        fs.fails(fs.read(path), code).at(Operation::Read, path);
        fs.fails(fs.metadata(path), code).at(Operation::Metadata, path);
        fs.fails(fs.symlink_metadata(path), code).at(Operation::Metadata, path);
        fs.fails(fs.read_dir(path), code).at(Operation::ReadDir, path);
        fs.fails(fs.canonicalize(path), code).at(Operation::Canonicalize, path);
    }
    Ok(())
}

pub(crate) fn nothing_is_below_a_file(fs: &impl Subject) -> Result<()> {
    let (path, code) = (&fs.path("file/x"), fs.unix_or_windows(NotADirectory, ParentNotFound));
    fs.fails(fs.read(path), code).at(Operation::Read, path);
    fs.fails(fs.metadata(path), code).at(Operation::Metadata, path);
    unix_only!(fs);
    fs.fails(fs.exists(path), code).at(Operation::Exists, path);
    Ok(())
}

pub(crate) fn a_directory_has_no_bytes(fs: &impl Subject) -> Result<()> {
    let dir = &fs.path("dir");
    fs.fails(fs.read(dir), IsADirectory).at(Operation::Read, dir);
    Ok(())
}

pub(crate) fn text_must_be_utf8(fs: &impl Subject) -> Result<()> {
    let large = &fs.path("large");
    fails_as(fs.read_to_string(large), &[ErrorKind::InvalidData]).at(Operation::Read, large);
    Ok(())
}

pub(crate) fn reads_go_on_where_the_last_one_ended(fs: &impl Subject) -> Result<()> {
    let mut file = fs.open(fs.path("large"))?;
    let mut content = Vec::new();
    for len in [1, 0, 4095, 70_000] {
        assert_eq!((&file).take(len).read_to_end(&mut content)? as u64, len);
    }
    assert_eq!(file.read_to_end(&mut content)?, large_content().len() - 74_096);
    assert!(content == large_content());
    assert_eq!(file.read(&mut [0; 8])?, 0);
    file.close()
}

pub(crate) fn each_reader_has_its_own_position(fs: &impl Subject) -> Result<()> {
    let (first, second) = (fs.open(fs.path("file"))?, fs.open(fs.path("file"))?);
    assert_eq!(next_text(&first, 3)?, "012");
    assert_eq!(next_text(&second, 2)?, "01");
    assert_eq!(next_text(&first, 2)?, "34");
    Ok(())
}

pub(crate) fn a_reader_seeks_from_the_start_the_end_and_its_position(
    fs: &impl Subject,
) -> Result<()> {
    needs!(fs: RandomRead);
    let mut file = fs.open(fs.path("file"))?;
    for (to, position, text) in [
        (SeekFrom::Start(4), 4, "45"),
        (SeekFrom::Current(-5), 1, "12"),
        (SeekFrom::End(-1), 9, "9"),
        (SeekFrom::End(5), 15, ""),
        (SeekFrom::Start(0), 0, "01"),
    ] {
        assert_eq!(file.seek(to)?, position, "{to:?}");
        assert_eq!(next_text(&file, 2)?, text, "{to:?}");
    }
    Ok(())
}

pub(crate) fn seeking_before_the_start_fails_and_keeps_the_position(
    fs: &impl Subject,
) -> Result<()> {
    needs!(fs: RandomRead);
    let path = &fs.path("file");
    let mut file = fs.open(path)?;
    file.seek(SeekFrom::Start(2))?;
    for to in [SeekFrom::Current(-3), SeekFrom::End(-11)] {
        fs.fails(file.handle().seek(to), NegativeSeek).at(Operation::Seek, path);
    }
    assert_eq!(file.stream_position()?, 2);
    Ok(())
}

pub(crate) fn read_at_leaves_the_position(fs: &impl Subject) -> Result<()> {
    needs!(fs: RandomRead);
    let (mut file, content) = (fs.open(fs.path("large"))?, large_content());
    let mut buffer = [0; 100];
    for offset in [131_000, 65_500, 0, content.len() - 100] {
        file.read_exact_at(&mut buffer, offset as u64)?;
        assert_eq!(buffer, content[offset..offset + 100], "at {offset}");
    }
    assert_eq!(file.read_at(&mut buffer, content.len() as u64 - 1)?, 1);
    assert_eq!(file.read_at(&mut buffer, content.len() as u64 + 7)?, 0);
    assert_eq!(file.stream_position()?, 0);
    Ok(())
}

pub(crate) fn a_handle_describes_its_file(fs: &impl Subject) -> Result<()> {
    needs!(fs: RandomRead);
    let metadata = fs.open(fs.path("file"))?.metadata()?;
    assert_eq!((metadata.file_type(), metadata.len()), (FileType::File, 10));
    Ok(())
}

pub(crate) fn contradictory_options_fail_before_the_path_is_looked_at(
    fs: &impl Subject,
) -> Result<()> {
    let path = &fs.path("missing/file");
    for options in [
        &OpenOptions::new(),
        OpenOptions::new().read(true).create(true),
        OpenOptions::new().read(true).truncate(true),
        OpenOptions::new().append(true).truncate(true),
    ] {
        fails_as(fs.open_with(path, options), &[ErrorKind::InvalidInput]).at(Operation::Open, path);
    }
    Ok(())
}

pub(crate) fn a_listing_gives_each_child_with_its_type_and_path(fs: &impl Subject) -> Result<()> {
    let mut entries = fs.read_dir(fs.path("dir"))?.collect::<Result<Vec<_>>>()?;
    entries.sort_by_key(|entry| entry.file_name());
    let found: Vec<_> = entries.iter().map(|entry| (entry.path(), entry.file_type())).collect();
    let [inner, sub] = fs.paths(["dir/inner", "dir/sub"]);
    assert_eq!(found, [(inner, FileType::File), (sub, FileType::Dir)]);
    assert_eq!(fs.names("empty")?, [""; 0]);
    Ok(())
}

pub(crate) fn metadata_that_a_listing_carries_is_the_entrys_own(fs: &impl Subject) -> Result<()> {
    for entry in fs.read_dir(fs.base())? {
        let entry = entry?;
        let asked = fs.symlink_metadata(entry.path())?;
        assert_eq!(entry.file_type(), asked.file_type(), "{entry:?}");
        if let Some(carried) = entry.known_metadata().filter(|_| asked.is_file()) {
            assert_eq!((carried.is_file(), carried.len()), (true, asked.len()), "{entry:?}");
        }
    }
    Ok(())
}

pub(crate) fn a_file_cannot_be_listed(fs: &impl Subject) -> Result<()> {
    let file = &fs.path("file");
    fs.fails(fs.read_dir(file), NotADirectory).at(Operation::ReadDir, file);
    Ok(())
}
