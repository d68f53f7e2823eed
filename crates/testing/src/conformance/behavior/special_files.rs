//! Named pipes, which stand for all special files, since anyone may make them.

use twinfs_core::SpecialFile;

use super::vocabulary::*;

pub(crate) fn a_pipe_is_made_listed_renamed_and_removed(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write, SpecialFiles);
    let [pipe, moved] = &fs.paths(["empty/pipe", "moved"]);
    if_supported!(fs.create_special(pipe, SpecialFile::Fifo, 0o600));
    assert_eq!(fs.metadata(pipe)?.special(), Some(SpecialFile::Fifo));
    let listed = fs.read_dir(fs.path("empty"))?.next().expect("an entry")?;
    assert_eq!(listed.file_type(), FileType::Fifo);
    let again = fs.create_special(pipe, SpecialFile::Fifo, 0o600);
    fs.fails(again, AlreadyExists).at(Operation::CreateSpecial, pipe);

    fs.rename(pipe, moved)?;
    assert_eq!(fs.metadata(moved)?.file_type(), FileType::Fifo);
    fs.remove_file(moved)?;
    fs.assert_untouched()
}

pub(crate) fn without_write_or_special_files_making_one_is_refused(
    fs: &impl Subject,
) -> Result<()> {
    if fs.can(twinfs_core::Capability::Write) {
        lacks!(fs: SpecialFiles);
    }
    let pipe = &fs.path("pipe");
    let made = fs.create_special(pipe, SpecialFile::Fifo, 0o600);
    fs.refuses_change(made).at(Operation::CreateSpecial, pipe);
    fs.assert_untouched()
}
