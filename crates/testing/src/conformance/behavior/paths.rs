//! How paths and names are understood.

use std::sync::{Mutex, PoisonError};

use twinfs_core::CaseRule;

use super::vocabulary::*;

pub(crate) fn dots_and_doubled_separators_are_understood(fs: &impl Subject) -> Result<()> {
    for name in ["./dir/./inner", "dir//inner", "dir/sub/../inner", "empty/../dir/inner"] {
        assert_eq!(fs.text(name)?, "inner", "{name}");
        assert_eq!(fs.canonicalize(fs.path(name))?, fs.canonical("dir/inner")?, "{name}");
    }
    for name in ["dir/", "dir/.", "dir/sub/.."] {
        assert_eq!(fs.names(name)?, ["inner", "sub"], "{name}");
    }
    Ok(())
}

pub(crate) fn dot_dot_needs_the_directory_before_it(fs: &impl Subject) -> Result<()> {
    unix_only!(fs);
    for (name, code) in [("missing/../file", NotFound), ("blank/../file", NotADirectory)] {
        let path = &fs.path(name);
        fs.fails(fs.read(path), code).at(Operation::Read, path);
    }
    Ok(())
}

pub(crate) fn the_root_is_its_own_parent(fs: &impl Subject) -> Result<()> {
    assert_eq!(fs.canonicalize(fs.relative("/../.."))?, fs.canonicalize(fs.relative("/"))?);
    if fs.base() == Path::new("/") {
        assert_eq!(fs.text("../../file")?, "0123456789");
    }
    Ok(())
}

pub(crate) fn a_final_separator_asks_for_a_directory(fs: &impl Subject) -> Result<()> {
    unix_only!(fs);
    let file = &fs.path("file/");
    fs.fails(fs.read(file), NotADirectory).at(Operation::Read, file);
    fs.fails(fs.metadata(file), NotADirectory).at(Operation::Metadata, file);
    needs!(fs: Write);
    fs.fails(fs.remove_file(file), NotADirectory).at(Operation::RemoveFile, file);
    fs.create_dir(fs.path("new/"))?;
    fs.remove_dir(fs.path("new/"))?;
    fs.assert_untouched()
}

pub(crate) fn the_empty_path_names_nothing(fs: &impl Subject) -> Result<()> {
    let empty = Path::new("");
    fs.fails(fs.metadata(empty), NotFound).at(Operation::Metadata, empty);
    fs.fails(fs.read(empty), NotFound).at(Operation::Read, empty);
    Ok(())
}

pub(crate) fn a_nul_does_not_end_a_path(fs: &impl Subject) -> Result<()> {
    let (path, invalid) = (&fs.path("file\0x"), &[ErrorKind::InvalidInput]);
    fails_as(fs.read(path), invalid).at(Operation::Read, path);
    needs!(fs: Write);
    fails_as(fs.write(path, "x"), invalid).at(Operation::Write, path);
    fs.assert_untouched()
}

pub(crate) fn an_enormous_name_is_an_error(fs: &impl Subject) -> Result<()> {
    let path = &fs.path(&"n".repeat(100_000));
    assert!(fs.read(path).is_err() && fs.write(path, "x").is_err());
    fs.assert_untouched()
}

pub(crate) fn unusual_names_are_kept_as_given(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write);
    let names = ["#1 & [2]", "%41", "-x", ".hidden", "a b+c", "größe", "日本語"];
    for name in names {
        fs.write(fs.path(&format!("empty/{name}")), name)?;
    }
    assert_eq!(fs.names("empty")?, names);
    for name in names {
        assert_eq!(fs.text(&format!("empty/{name}"))?, name);
    }
    Ok(())
}

pub(crate) fn letter_case_counts_as_the_case_rule_says(fs: &impl Subject) -> Result<()> {
    let is_blind = fs.properties_at(fs.base()).case_rule() == CaseRule::Insensitive;
    assert_eq!(fs.has("DIR/Inner")?, is_blind);
    needs!(fs: Write);
    fs.write(fs.path("empty/Name"), "first")?;
    fs.write(fs.path("empty/nAME"), "second")?;
    let (names, text) =
        if is_blind { (&["Name"][..], "second") } else { (&["Name", "nAME"][..], "first") };
    assert_eq!(fs.names("empty")?, names);
    assert_eq!(fs.text("empty/Name")?, text);
    Ok(())
}

pub(crate) fn a_rename_can_change_only_the_case(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write);
    fs.rename(fs.path("dir/inner"), fs.path("dir/INNER"))?;
    assert_eq!(fs.names("dir")?, ["INNER", "sub"]);
    assert_eq!(fs.text("dir/INNER")?, "inner");
    Ok(())
}

/// Runs `check` in `dir`. The working directory may be that of the process, which all tests share.
fn working_in(fs: &impl Subject, dir: &str, check: impl FnOnce() -> Result<()>) -> Result<()> {
    static TURN: Mutex<()> = Mutex::new(());
    struct Return<'a>(&'a dyn twinfs_core::FileSystem, std::path::PathBuf);
    impl Drop for Return<'_> {
        fn drop(&mut self) {
            // The test has its own result, which a failure to go back must not hide.
            let _ = self.0.set_current_dir(&self.1);
        }
    }

    let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
    let _return = Return(fs, fs.current_dir()?);
    fs.set_current_dir(fs.path(dir))?;
    check()
}

pub(crate) fn relative_paths_start_from_the_working_directory(fs: &impl Subject) -> Result<()> {
    needs!(fs: WorkingDir);
    working_in(fs, "dir", || {
        assert_eq!(fs.read_to_string("inner")?, "inner");
        fs.set_current_dir("sub")?;
        assert_eq!(fs.canonicalize(fs.current_dir()?)?, fs.canonical("dir/sub")?);
        assert_eq!(fs.read_to_string(fs.relative("../../dir2"))?, "beside");
        let missing = Path::new("inner");
        fs.fails(fs.read(missing), NotFound).at(Operation::Read, missing);
        needs!(fs: Write);
        fs.write("new", "here")?;
        assert_eq!(fs.text("dir/sub/new")?, "here");
        Ok(())
    })
}

pub(crate) fn only_a_directory_can_be_entered(fs: &impl Subject) -> Result<()> {
    needs!(fs: WorkingDir);
    working_in(fs, "dir", || {
        for (name, code) in [("missing", NotFound), ("file", NotADirectory)] {
            let path = &fs.path(name);
            fs.fails(fs.set_current_dir(path), code).at(Operation::SetCurrentDir, path);
        }
        assert_eq!(fs.read_to_string("inner")?, "inner");
        Ok(())
    })
}

pub(crate) fn the_temporary_directory_has_an_absolute_path(fs: &impl Subject) -> Result<()> {
    needs!(fs: Places);
    let dir = fs.locate_dir(Place::Temp)?;
    assert!(fs.properties().path_format().is_absolute(&dir), "{dir:?}");
    Ok(())
}
