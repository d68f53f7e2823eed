//! Making directories, and removing entries.

use super::vocabulary::*;

pub(crate) fn a_new_directory_is_empty(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write);
    fs.create_dir(fs.path("empty/new"))?;
    assert!(fs.metadata(fs.path("empty/new"))?.is_dir());
    assert_eq!(fs.names("empty")?, ["new"]);
    assert_eq!(fs.names("empty/new")?, [""; 0]);
    Ok(())
}

pub(crate) fn create_dir_takes_only_a_free_name_in_a_directory(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write);
    for (name, code) in [
        ("dir", AlreadyExists),
        ("file", AlreadyExists),
        ("missing/new", ParentNotFound),
        ("file/new", fs.unix_or_windows(NotADirectory, ParentNotFound)),
    ] {
        let path = &fs.path(name);
        fs.fails(fs.create_dir(path), code).at(Operation::CreateDir, path);
    }
    fs.assert_untouched()
}

pub(crate) fn create_dir_all_makes_what_is_missing(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write);
    let [file, sub, new] = &fs.paths(["file", "dir/sub", "empty/a/b"]);
    fs.fails(fs.create_dir_all(file), AlreadyExists).at(Operation::CreateDir, file);
    fs.create_dir_all(sub)?;
    fs.assert_untouched()?;
    fs.create_dir_all(new)?;
    assert_eq!(fs.names("empty/a")?, ["b"]);
    Ok(())
}

pub(crate) fn a_removed_file_is_gone_and_its_directory_stays(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write);
    assert_eq!(fs.text("dir/sub/deep")?, "deep");
    let deep = &fs.path("dir/sub/deep");
    fs.remove_file(deep)?;
    fs.fails(fs.read(deep), NotFound).at(Operation::Read, deep);
    assert!(!fs.exists(deep)?);
    assert_eq!(fs.names("dir/sub")?, [""; 0]);
    Ok(())
}

pub(crate) fn remove_dir_takes_only_an_empty_directory(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write);
    for (name, code) in [("dir", DirectoryNotEmpty), ("file", NotADirectory)] {
        let path = &fs.path(name);
        fs.fails(fs.remove_dir(path), code).at(Operation::RemoveDir, path);
    }
    fs.assert_untouched()?;
    fs.remove_dir(fs.path("empty"))?;
    assert!(!fs.has("empty")?);
    Ok(())
}

pub(crate) fn remove_file_refuses_a_directory(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write);
    let code = if fs.properties().flavor() == Flavor::Linux { IsADirectory } else { NotPermitted };
    for dir in &fs.paths(["dir", "empty"]) {
        fs.fails(fs.remove_file(dir), code).at(Operation::RemoveFile, dir);
    }
    fs.assert_untouched()
}

pub(crate) fn removing_what_is_missing_is_not_found(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write);
    let missing = &fs.path("missing");
    fs.fails(fs.remove_file(missing), NotFound).at(Operation::RemoveFile, missing);
    fs.fails(fs.remove_dir(missing), NotFound).at(Operation::RemoveDir, missing);
    fs.fails(fs.remove_dir_all(missing), NotFound).at(Operation::RemoveDirAll, missing);
    Ok(())
}

pub(crate) fn remove_dir_all_takes_the_tree_and_nothing_beside_it(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write);
    fs.remove_dir_all(fs.path("dir"))?;
    assert_eq!(fs.names("")?, ["blank", "dir2", "empty", "file", "large"]);
    assert!(!fs.has("dir/sub/deep")?);
    Ok(())
}

pub(crate) fn remove_dir_all_refuses_a_file(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write);
    let file = &fs.path("file");
    fs.fails(fs.remove_dir_all(file), NotADirectory).at(Operation::RemoveDirAll, file);
    fs.assert_untouched()
}

pub(crate) fn a_name_that_is_used_again_has_no_past(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write);
    let [dir, file] = &fs.paths(["dir", "file"]);
    fs.remove_dir_all(dir)?;
    fs.create_dir(dir)?;
    assert_eq!(fs.names("dir")?, [""; 0]);
    fs.remove_dir(dir)?;
    fs.write(dir, "now a file")?;
    assert_eq!(fs.text("dir")?, "now a file");
    fs.remove_file(file)?;
    fs.create_dir(file)?;
    assert_eq!(fs.names("file")?, [""; 0]);
    Ok(())
}

pub(crate) fn a_listing_survives_the_removal_of_its_entries(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write);
    for index in 0..40 {
        fs.write(fs.path(&format!("empty/{index}")), "")?;
    }
    let listing = fs.read_dir(fs.path("empty"))?;
    let removed = listing.map(|entry| fs.remove_file(entry?.path())).collect::<Result<Vec<_>>>()?;
    assert_eq!(removed.len(), 40);
    fs.assert_untouched()
}

pub(crate) fn a_directory_can_be_synced(fs: &impl Subject) -> Result<()> {
    needs!(fs: SyncDir);
    let missing = &fs.path("missing");
    fs.sync_dir(fs.path("dir"))?;
    fs.fails(fs.sync_dir(missing), NotFound).at(Operation::SyncDir, missing);
    Ok(())
}
