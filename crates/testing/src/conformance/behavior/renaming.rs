//! Renaming and exchanging entries.

use super::vocabulary::*;

pub(crate) fn rename_moves_a_file(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write);
    fs.rename(fs.path("file"), fs.path("empty/moved"))?;
    assert_eq!(fs.text("empty/moved")?, "0123456789");
    assert!(!fs.has("file")?);
    Ok(())
}

pub(crate) fn rename_replaces_a_file(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write);
    assert_eq!(fs.text("file")?, "0123456789");
    fs.rename(fs.path("dir/inner"), fs.path("file"))?;
    assert_eq!(fs.text("file")?, "inner");
    assert_eq!(fs.names("dir")?, ["sub"]);
    Ok(())
}

pub(crate) fn rename_onto_itself_keeps_the_file(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write);
    fs.rename(fs.path("file"), fs.path("file"))?;
    fs.assert_untouched()
}

pub(crate) fn rename_carries_the_children_and_no_sibling(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write);
    assert_eq!(fs.text("dir/sub/deep")?, "deep");
    fs.rename(fs.path("dir"), fs.path("empty/moved"))?;
    assert_eq!(fs.text("empty/moved/sub/deep")?, "deep");
    assert!(!fs.has("dir/sub/deep")?);
    assert_eq!(fs.names("")?, ["blank", "dir2", "empty", "file", "large"]);
    fs.rename(fs.path("empty/moved"), fs.path("dir"))?;
    fs.assert_untouched()
}

#[track_caller]
fn refuses_rename(fs: &impl Subject, names: [&str; 2], code: twinfs_core::ErrorCode) {
    let [from, to] = &fs.paths(names);
    fs.fails(fs.rename(from, to), code).between(Operation::Rename, from, to);
}

pub(crate) fn rename_needs_a_source_and_a_parent(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write);
    refuses_rename(fs, ["missing", "file"], NotFound);
    refuses_rename(fs, ["file", "missing/new"], ParentNotFound);
    fs.assert_untouched()
}

pub(crate) fn a_file_does_not_replace_a_directory(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write);
    refuses_rename(fs, ["file", "empty"], IsADirectory);
    fs.assert_untouched()
}

pub(crate) fn a_directory_replaces_only_an_empty_directory(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write);
    unix_only!(fs);
    refuses_rename(fs, ["dir", "file"], NotADirectory);
    refuses_rename(fs, ["empty", "dir"], DirectoryNotEmpty);
    fs.assert_untouched()?;
    fs.rename(fs.path("dir"), fs.path("empty"))?;
    assert_eq!(fs.names("empty")?, ["inner", "sub"]);
    Ok(())
}

pub(crate) fn a_directory_cannot_move_into_itself(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write);
    if fs.is_unix() {
        refuses_rename(fs, ["dir", "dir/sub/new"], InvalidArgument);
    } else {
        assert!(fs.rename(fs.path("dir"), fs.path("dir/sub/new")).is_err());
    }
    fs.assert_untouched()
}

pub(crate) fn no_replace_takes_only_a_free_name(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write, MoveNoReplace);
    let [file, blank, dir, empty, new] = &fs.paths(["file", "blank", "dir", "empty", "new"]);
    for (from, to) in [(file, blank), (dir, empty)] {
        let renamed = fs.rename_with(from, to, MoveMode::NoReplace);
        fs.fails(renamed, AlreadyExists).between(Operation::Rename, from, to);
    }
    fs.assert_untouched()?;
    fs.rename_with(file, new, MoveMode::NoReplace)?;
    assert_eq!((fs.text("new")?.as_str(), fs.has("file")?), ("0123456789", false));
    Ok(())
}

pub(crate) fn exchange_swaps_two_entries_of_any_type(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write, MoveExchange);
    let [file, dir, missing] = &fs.paths(["file", "dir", "missing"]);
    let exchanged = fs.rename_with(file, missing, MoveMode::Exchange);
    fs.fails(exchanged, NotFound).between(Operation::Rename, file, missing);
    fs.assert_untouched()?;
    fs.rename_with(file, dir, MoveMode::Exchange)?;
    assert_eq!(fs.text("dir")?, "0123456789");
    assert_eq!(fs.text("file/inner")?, "inner");
    Ok(())
}
