//! The one list of the behaviours. One that is left out is reported as dead code.

use twinfs_core::Result;

use super::behavior;
use super::subject::{Seeded, Subject};

#[doc(hidden)]
#[macro_export]
macro_rules! __with_behaviors {
    ($receiver:ident) => {
        $crate::$receiver! {
            directories {
                a_new_directory_is_empty
                create_dir_takes_only_a_free_name_in_a_directory
                create_dir_all_makes_what_is_missing
                a_removed_file_is_gone_and_its_directory_stays
                remove_dir_takes_only_an_empty_directory
                remove_file_refuses_a_directory
                removing_what_is_missing_is_not_found
                remove_dir_all_takes_the_tree_and_nothing_beside_it
                remove_dir_all_refuses_a_file
                a_name_that_is_used_again_has_no_past
                a_listing_survives_the_removal_of_its_entries
                a_directory_can_be_synced
            }
            disclaimed {
                without_write_every_change_is_refused
                without_write_the_optional_changes_are_refused
                without_random_read_a_reader_only_goes_on
                without_random_write_no_file_opens_in_place
                without_random_write_a_writer_only_goes_on
                without_append_appending_is_refused
                without_atomic_write_an_atomic_open_is_refused
                without_clone_handle_cloning_is_refused
                without_locks_locking_is_refused
                without_symlinks_making_one_is_refused
                without_hard_links_making_one_is_refused
                without_permissions_changing_them_is_refused
                without_ownership_changing_it_is_refused
                without_attributes_changing_them_is_refused
                without_times_setting_them_is_refused
                without_move_no_replace_it_is_refused
                without_move_exchange_it_is_refused
                without_sync_dir_it_is_refused
                without_space_measuring_it_is_refused
                without_a_working_dir_it_is_neither_told_nor_changed
                without_places_locating_one_is_refused
                without_watch_watching_is_refused
            }
            handles {
                a_write_in_place_keeps_the_rest
                reads_and_writes_share_one_position
                write_at_leaves_the_position
                writing_past_the_end_leaves_zeros_and_seeking_does_not
                set_len_cuts_for_good_and_extends_with_zeros
                a_write_shows_at_once_through_other_handles
                an_appending_handle_writes_at_the_end_wherever_it_is
                a_handle_keeps_to_its_access_mode
                a_reader_changes_nothing
                a_clone_shares_the_position
                a_handle_follows_its_file_through_a_rename
                an_open_file_outlives_its_name
                an_exclusive_lock_keeps_others_out_until_it_ends
                shared_locks_keep_out_only_an_exclusive_one
                asking_for_a_directory_opens_no_file
                a_handle_that_writes_through_writes_the_same
            }
            holes {
                data_is_found_and_holes_read_as_zeros
                a_punched_hole_is_zeros_and_keeps_the_length
                allocating_keeps_the_content_and_extends_only_if_asked
                a_reader_punches_no_hole
            }
            links {
                a_symlink_leads_to_its_target
                a_relative_symlink_starts_from_its_directory
                a_symlink_on_the_way_is_followed
                a_dangling_symlink_takes_its_name_and_leads_nowhere
                a_symlink_replaces_nothing
                only_a_symlink_has_a_target
                a_loop_of_symlinks_is_an_error
                no_follow_does_not_open_through_a_symlink
                renaming_and_removing_act_on_the_symlink_itself
                remove_dir_all_follows_no_symlink
                hard_links_share_content_and_outlive_each_other
                a_hard_link_needs_a_file_and_a_free_name
                a_filesystem_that_is_free_of_links_makes_none
            }
            metadata {
                the_read_only_flag_is_kept
                a_mode_is_kept_and_copied
                a_new_entry_gets_the_mode_that_was_asked_for
                a_read_only_file_is_written_by_root_alone
                an_owner_may_be_set_to_what_it_is
                attributes_are_kept
                each_time_is_set_apart_from_the_other
                the_time_of_creation_can_be_set
                only_a_write_moves_the_modification_time
                two_files_have_two_identities_or_none
                free_space_is_a_part_of_the_whole
                a_watcher_reports_a_new_entry_under_the_callers_path
            }
            paths {
                dots_and_doubled_separators_are_understood
                dot_dot_needs_the_directory_before_it
                the_root_is_its_own_parent
                a_final_separator_asks_for_a_directory
                the_empty_path_names_nothing
                a_nul_does_not_end_a_path
                an_enormous_name_is_an_error
                unusual_names_are_kept_as_given
                letter_case_counts_as_the_case_rule_says
                a_rename_can_change_only_the_case
                relative_paths_start_from_the_working_directory
                only_a_directory_can_be_entered
                the_temporary_directory_has_an_absolute_path
            }
            reading {
                what_was_seeded_is_there
                metadata_gives_the_type_and_the_length
                exists_tells_what_is_there
                a_missing_entry_is_not_found
                nothing_is_below_a_file
                a_directory_has_no_bytes
                text_must_be_utf8
                reads_go_on_where_the_last_one_ended
                each_reader_has_its_own_position
                a_reader_seeks_from_the_start_the_end_and_its_position
                seeking_before_the_start_fails_and_keeps_the_position
                read_at_leaves_the_position
                a_handle_describes_its_file
                contradictory_options_fail_before_the_path_is_looked_at
                a_listing_gives_each_child_with_its_type_and_path
                metadata_that_a_listing_carries_is_the_entrys_own
                a_file_cannot_be_listed
            }
            renaming {
                rename_moves_a_file
                rename_replaces_a_file
                rename_onto_itself_keeps_the_file
                rename_carries_the_children_and_no_sibling
                rename_needs_a_source_and_a_parent
                a_file_does_not_replace_a_directory
                a_directory_replaces_only_an_empty_directory
                a_directory_cannot_move_into_itself
                no_replace_takes_only_a_free_name
                exchange_swaps_two_entries_of_any_type
            }
            special_files {
                a_pipe_is_made_listed_renamed_and_removed
                without_write_or_special_files_making_one_is_refused
            }
            threads {
                threads_build_one_tree_together
                a_race_to_create_new_has_one_winner
                racing_appends_lose_nothing
                a_file_that_renames_replace_is_always_whole
            }
            writing {
                what_is_written_is_read_back
                a_shorter_write_replaces_the_whole_file
                a_file_is_written_piece_by_piece
                dropping_a_handle_keeps_what_was_written
                create_leaves_an_empty_file
                create_new_takes_only_a_free_name
                only_a_creating_open_creates
                writing_makes_no_parent
                a_directory_cannot_be_written
                append_adds_to_the_end_or_creates
                an_atomic_write_shows_when_it_is_closed
                an_atomic_write_that_is_dropped_changes_nothing
                a_copy_is_a_file_of_its_own
                a_copy_replaces_a_longer_file
                a_failed_copy_changes_nothing
            }
            xattrs {
                an_xattr_is_kept_listed_and_removed
                an_xattr_stays_with_its_file_and_no_later_one
                setting_an_xattr_can_ask_for_a_new_or_an_old_one
                without_write_or_xattrs_setting_one_is_refused
            }
        }
    };
}

#[doc(hidden)]
#[macro_export]
macro_rules! __conformance_table {
    ($($topic:ident { $($name:ident)* })*) => {
        vec![$($((stringify!($name), behavior::$topic::$name),)*)*]
    };
}

type Behavior<S> = fn(&S) -> Result<()>;

fn table<S: Subject>() -> Vec<(&'static str, Behavior<S>)> {
    __with_behaviors!(__conformance_table)
}

/// The name of each test.
#[inline]
pub fn behavior_names() -> impl Iterator<Item = &'static str> {
    table::<Seeded<'_>>().into_iter().map(|(name, _)| name)
}

pub(super) fn named<S: Subject>(name: &str) -> Behavior<S> {
    let found = table().into_iter().find(|(known, _)| *known == name);
    found.unwrap_or_else(|| panic!("the conformance suite has no test named {name}")).1
}
