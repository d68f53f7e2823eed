//! The tree in which every test starts.

use crate::{Node, Tree};

/// The file that keeps the directory `empty` in being, where it could not be without one.
pub(super) const PLACEHOLDER: &str = ".keep";

/// The behaviours that make, leave or look into a directory with nothing in it, or that count on
/// a directory having to be made.
pub(super) const NEED_EMPTY_DIRS: &[&str] = &[
    "a_directory_replaces_only_an_empty_directory",
    "a_failed_copy_changes_nothing",
    "a_final_separator_asks_for_a_directory",
    "a_listing_survives_the_removal_of_its_entries",
    "a_name_that_is_used_again_has_no_past",
    "a_new_directory_is_empty",
    "a_new_entry_gets_the_mode_that_was_asked_for",
    "a_pipe_is_made_listed_renamed_and_removed",
    "a_removed_file_is_gone_and_its_directory_stays",
    "a_symlink_leads_to_its_target",
    "create_dir_all_makes_what_is_missing",
    "create_dir_takes_only_a_free_name_in_a_directory",
    "remove_dir_all_follows_no_symlink",
    "remove_dir_takes_only_an_empty_directory",
    "writing_makes_no_parent",
];

/// The content of `large`. It spans several pages, chunks and buffers, and has no short period.
pub(super) fn large_content() -> Vec<u8> {
    (0..140_001_u32).map(|index| (index.wrapping_mul(2_654_435_761) >> 24) as u8).collect()
}

/// Each name with its content, or with `None` for a directory, which comes before what it holds.
pub(super) fn entries(has_empty_dirs: bool) -> Vec<(&'static str, Option<Vec<u8>>)> {
    let file = |content: &str| Some(content.into());
    let mut entries = vec![
        ("blank", file("")),
        ("dir", None),
        ("dir/inner", file("inner")),
        ("dir/sub", None),
        ("dir/sub/deep", file("deep")),
        ("dir2", file("beside")),
        ("empty", None),
        ("file", file("0123456789")),
        ("large", Some(large_content())),
    ];
    entries.extend((!has_empty_dirs).then(|| ("empty/.keep", file(""))));
    entries
}

pub(super) fn tree(has_empty_dirs: bool) -> Tree {
    let node = |content: Option<_>| content.map_or(Node::dir(), Node::file);
    entries(has_empty_dirs).into_iter().map(|(name, content)| (name, node(content))).collect()
}
