//! Extended attributes.

use twinfs_core::XattrMode;

use super::vocabulary::*;

const NAME: &str = "user.colour";

pub(crate) fn an_xattr_is_kept_listed_and_removed(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write, Xattrs);
    for path in &fs.paths(["file", "dir"]) {
        if_supported!(fs.get_xattr(path, NAME));
        if_supported!(fs.set_xattr(path, NAME, "red"));
        fs.set_xattr(path, NAME, b"\0blue")?;
        assert_eq!(fs.get_xattr(path, NAME)?.as_deref(), Some(&b"\0blue"[..]));
        assert!(fs.list_xattrs(path)?.contains(&NAME.into()));

        fs.remove_xattr(path, NAME)?;
        assert_eq!(fs.get_xattr(path, NAME)?, None);
        assert!(!fs.list_xattrs(path)?.contains(&NAME.into()));
        fs.fails(fs.remove_xattr(path, NAME), NoSuchXattr).at(Operation::RemoveXattr, path);
    }
    fs.assert_untouched()
}

pub(crate) fn an_xattr_stays_with_its_file_and_no_later_one(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write, Xattrs);
    let [file, moved] = &fs.paths(["file", "moved"]);
    if_supported!(fs.set_xattr(file, NAME, "red"));
    fs.rename(file, moved)?;
    assert_eq!(fs.get_xattr(moved, NAME)?.as_deref(), Some(&b"red"[..]));
    fs.remove_file(moved)?;
    fs.write(moved, "another")?;
    assert_eq!(fs.get_xattr(moved, NAME)?, None);
    Ok(())
}

pub(crate) fn setting_an_xattr_can_ask_for_a_new_or_an_old_one(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write, Xattrs);
    let path = &fs.path("file");
    if_supported!(fs.set_xattr(path, "user.other", ""));
    let entry = fs.open_with(path, OpenOptions::new().write(true).metadata_only(true))?;
    let set = |value: &str, mode| entry.handle().set_xattr(NAME.as_ref(), value.as_bytes(), mode);
    fs.fails(set("no", XattrMode::Replace), NoSuchXattr).during(Operation::SetXattr);
    set("first", XattrMode::Create)?;
    fs.fails(set("no", XattrMode::Create), AlreadyExists).during(Operation::SetXattr);
    assert_eq!(entry.get_xattr(NAME)?.as_deref(), Some(&b"first"[..]));
    Ok(())
}

pub(crate) fn without_write_or_xattrs_setting_one_is_refused(fs: &impl Subject) -> Result<()> {
    if fs.can(twinfs_core::Capability::Write) {
        lacks!(fs: Xattrs);
    }
    let path = &fs.path("file");
    fs.refuses_change(fs.set_xattr(path, NAME, "red")).at(Operation::SetXattr, path);
    assert_eq!(fs.get_xattr(path, NAME).unwrap_or_default(), None);
    fs.assert_untouched()
}
