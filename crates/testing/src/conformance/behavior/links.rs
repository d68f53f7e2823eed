//! Symbolic links and hard links.

use twinfs_core::Symlinks;

use super::vocabulary::*;

pub(crate) fn a_symlink_leads_to_its_target(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write, Symlinks);
    let [file, link] = &fs.paths(["file", "empty/link"]);
    fs.symlink(file, link)?;
    assert_eq!(fs.text("empty/link")?, "0123456789");
    assert_eq!((fs.metadata(link)?.is_file(), fs.metadata(link)?.len()), (true, 10));
    fs.write(link, "through")?;
    assert_eq!(fs.text("file")?, "through");
    assert!(fs.symlink_metadata(link)?.is_symlink());
    let listed = fs.read_dir(fs.path("empty"))?.map(|entry| Ok(entry?.file_type()));
    assert_eq!(listed.collect::<Result<Vec<_>>>()?, [FileType::Symlink]);
    Ok(())
}

pub(crate) fn a_relative_symlink_starts_from_its_directory(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write, Symlinks);
    let (target, link) = (fs.relative("../inner"), &fs.path("dir/sub/link"));
    fs.symlink(&target, link)?;
    assert_eq!(fs.read_link(link)?.as_os_str(), target);
    assert_eq!(fs.text("dir/sub/link")?, "inner");
    assert_eq!(fs.canonicalize(link)?, fs.canonical("dir/inner")?);
    Ok(())
}

pub(crate) fn a_symlink_on_the_way_is_followed(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write, Symlinks);
    fs.symlink_dir(fs.relative("dir/sub"), fs.path("link"))?;
    fs.write(fs.path("link/new"), "through")?;
    assert_eq!(fs.text("dir/sub/new")?, "through");
    assert_eq!(fs.names("link")?, ["deep", "new"]);
    unix_only!(fs);
    assert_eq!(fs.text("link/../inner")?, "inner");
    Ok(())
}

pub(crate) fn a_dangling_symlink_takes_its_name_and_leads_nowhere(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write, Symlinks);
    let link = &fs.path("link");
    fs.symlink("target", link)?;
    assert!(!fs.exists(link)?);
    fs.fails(fs.read(link), NotFound).at(Operation::Read, link);
    fs.fails(fs.create_new(link), FileExists).at(Operation::Open, link);
    fs.write(link, "made")?;
    assert_eq!(fs.text("target")?, "made");
    Ok(())
}

pub(crate) fn a_symlink_replaces_nothing(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write, Symlinks);
    let (target, file) = (Path::new("blank"), &fs.path("file"));
    fs.fails(fs.symlink(target, file), AlreadyExists).between(Operation::Symlink, target, file);
    fs.assert_untouched()
}

pub(crate) fn only_a_symlink_has_a_target(fs: &impl Subject) -> Result<()> {
    needs!(fs: Symlinks);
    let [file, missing] = &fs.paths(["file", "missing"]);
    fs.fails(fs.read_link(file), NotASymlink).at(Operation::ReadLink, file);
    fs.fails(fs.read_link(missing), NotFound).at(Operation::ReadLink, missing);
    Ok(())
}

pub(crate) fn a_loop_of_symlinks_is_an_error(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write, Symlinks);
    let [a, b] = &fs.paths(["a", "b"]);
    fs.symlink_file("b", a)?;
    fs.symlink_file("a", b)?;
    fs.fails(fs.read(a), SymlinkLoop).at(Operation::Read, a);
    fs.fails(fs.canonicalize(a), SymlinkLoop).at(Operation::Canonicalize, a);
    Ok(())
}

pub(crate) fn no_follow_does_not_open_through_a_symlink(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write, Symlinks);
    unix_only!(fs);
    let link = &fs.path("link");
    fs.symlink("file", link)?;
    let opened = fs.open_with(link, OpenOptions::new().read(true).symlinks(Symlinks::NoFollow));
    fs.fails(opened, SymlinkLoop).at(Operation::Open, link);
    Ok(())
}

pub(crate) fn renaming_and_removing_act_on_the_symlink_itself(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write, Symlinks);
    let [link, moved] = &fs.paths(["link", "moved"]);
    fs.symlink("file", link)?;
    fs.rename(link, moved)?;
    assert_eq!(fs.read_link(moved)?, Path::new("file"));
    fs.remove_file(moved)?;
    fs.assert_untouched()
}

pub(crate) fn remove_dir_all_follows_no_symlink(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write, Symlinks);
    let [dir, link, doomed, inside] = &fs.paths(["dir", "link", "doomed", "doomed/link"]);
    fs.create_dir(doomed)?;
    fs.symlink_dir(dir, inside)?;
    fs.symlink_dir(dir, link)?;
    fs.remove_dir_all(doomed)?;
    fs.remove_dir_all(link)?;
    fs.assert_untouched()
}

pub(crate) fn hard_links_share_content_and_outlive_each_other(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write, HardLinks);
    let [file, link] = &fs.paths(["file", "dir/link"]);
    fs.hard_link(file, link)?;
    assert_eq!(fs.text("file")?, "0123456789");
    fs.write(link, "shared")?;
    assert_eq!(fs.text("file")?, "shared");
    let (first, second) = (fs.metadata(file)?, fs.metadata(link)?);
    assert_eq!((first.nlink(), second.nlink(), first.ino()), (2, 2, second.ino()));
    fs.remove_file(file)?;
    assert_eq!((fs.text("dir/link")?.as_str(), fs.metadata(link)?.nlink()), ("shared", 1));
    Ok(())
}

pub(crate) fn a_hard_link_needs_a_file_and_a_free_name(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write, HardLinks);
    for (names, code) in [
        (["file", "blank"], AlreadyExists),
        (["missing", "new"], NotFound),
        (["dir", "new"], NotPermitted),
    ] {
        let [original, link] = &fs.paths(names);
        fs.fails(fs.hard_link(original, link), code).between(Operation::HardLink, original, link);
    }
    fs.assert_untouched()
}

pub(crate) fn a_filesystem_that_is_free_of_links_makes_none(fs: &impl Subject) -> Result<()> {
    needs!(fs: LinkFree);
    let [file, link] = &fs.paths(["file", "link"]);
    fs.refuses_change(fs.symlink(file, link)).between(Operation::Symlink, file, link);
    fs.assert_untouched()
}
