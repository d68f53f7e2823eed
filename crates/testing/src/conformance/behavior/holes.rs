//! Holes, and reserving room.

use twinfs_core::Allocation;

use super::vocabulary::*;

/// A multiple of the block of any filesystem.
const MIB: u64 = 1 << 20;

pub(crate) fn data_is_found_and_holes_read_as_zeros(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write, RandomWrite, Holes);
    let file = fs.create_new(fs.path("new"))?;
    file.write_all_at(b"data", 2 * MIB)?;
    file.set_len(4 * MIB)?;
    // A filesystem may take a hole for data, but never data for a hole.
    let start = if_supported!(file.seek_data(0)).expect("the file has data");
    assert!(start <= 2 * MIB, "the data starts at {start}");
    assert_eq!((&file).stream_position()?, start);
    let end = file.seek_hole(2 * MIB)?.expect("the end is a hole");
    assert!((2 * MIB + 4..=4 * MIB).contains(&end), "the data ends at {end}");
    assert_eq!((file.seek_data(4 * MIB)?, file.seek_hole(4 * MIB)?), (None, None));
    assert_eq!((&file).stream_position()?, end);
    Ok(())
}

pub(crate) fn a_punched_hole_is_zeros_and_keeps_the_length(fs: &impl Subject) -> Result<()> {
    needs!(fs: Write, RandomWrite, Holes);
    let path = fs.path("new");
    let mut expected = vec![7; 20_000];
    fs.write(&path, &expected)?;
    let file = open_in_place(fs, "new")?;
    if_supported!(file.punch_hole(100, 10_000));
    file.punch_hole(19_000, MIB)?;
    file.close()?;
    expected[100..10_100].fill(0);
    expected[19_000..].fill(0);
    assert!(fs.read(&path)? == expected, "other bytes than those of the holes are zeros");
    Ok(())
}

pub(crate) fn allocating_keeps_the_content_and_extends_only_if_asked(
    fs: &impl Subject,
) -> Result<()> {
    needs!(fs: Write, RandomWrite, Holes);
    let path = fs.path("new");
    fs.write(&path, "abc")?;
    let file = open_in_place(fs, "new")?;
    if_supported!(file.handle().allocate(Allocation::KeepLen, 0, 9000));
    assert_eq!(file.metadata()?.len(), 3);
    file.allocate(1, 4)?;
    file.allocate(0, 2)?;
    file.close()?;
    assert_eq!(fs.read(&path)?, b"abc\0\0");
    Ok(())
}

pub(crate) fn a_reader_punches_no_hole(fs: &impl Subject) -> Result<()> {
    let refusal = fs.open(fs.path("file"))?.punch_hole(0, 3).expect_err("a refusal");
    assert_eq!(refusal.operation(), Some(Operation::Allocate));
    fs.assert_untouched()
}
