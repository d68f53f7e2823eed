//! What Windows 10 does, each case with the source that says so.

cases! {
    Windows;

    // Rust std fs/tests.rs invalid_path_raises
    open_missing: r"
        read nope => err 2
    "

    // Rust std fs/tests.rs file_test_iounlinking_invalid_path_should_raise_condition
    remove_missing: r"
        unlink nope => err 2
    "

    // Rust std fs/tests.rs file_lock_multiple_shared
    shared_locks_coexist: r"
        open a f write,create,truncate
        open b f write
        h.lock a shared
        h.lock b shared
        h.unlock a
        h.unlock b
        h.try_lock a shared => ok
        h.try_lock b shared => ok
    "

    // Rust std fs/tests.rs file_lock_drop
    lock_ends_with_handle: r"
        open a f write,create,truncate
        open b f write
        h.lock a shared
        close a
        h.try_lock b exclusive => ok
    "

    // Rust std fs/tests.rs file_lock_dup
    lock_outlives_clone: r"
        open a f write,create,truncate
        open b f write
        h.lock a shared
        h.clone a c
        close a
        h.try_lock b exclusive => err WouldBlock
    "

    // Rust std fs/tests.rs file_lock_double_unlock
    one_unlock_frees_both_locks: r"
        open a f write,create,truncate
        open b f write
        h.lock a exclusive
        h.lock a shared
        h.try_lock b exclusive => err WouldBlock
        h.unlock a
        h.try_lock b exclusive => ok
    "

    // Rust std File::try_lock_shared documentation
    try_lock_needs_more_than_append: r"
        open a f append,create
        h.try_lock a shared => err 5
    "

    // Rust std File::lock documentation
    lock_with_read_and_append: r"
        open a f read,append,create
        h.lock a exclusive
    "

    // al8n/fs4#34, observed on Windows 11
    lock_stops_other_reader: r"
        open a f write,create_new
        h.lock a exclusive
        read f => err 33
    "

    // Rust std fs/tests.rs recursive_rmdir_of_file_symlink
    remove_tree_on_file_link: r#"
        write f ""
        symlink_file C:\t\f l
        rmtree l => err
    "#

    // Rust std fs/tests.rs recursive_rmdir
    remove_tree_spares_link_target: r#"
        mkdir_all d/t
        write keep ""
        symlink_file C:\t\keep d/l
        rmtree d
        exists keep => ok true
    "#

    // Rust std fs/tests.rs copy_file_follows_dst_symlink
    copy_follows_target_link: r#"
        write a foo
        write b bar
        symlink_file C:\t\b l
        copy a l => ok 3
        lstat l => ok symlink
        read b => ok "foo"
    "#

    // Rust std fs/tests.rs copy_file_dst_dir
    copy_onto_directory: r#"
        write a ""
        mkdir d
        copy a d => err
    "#

    // Rust std fs/tests.rs copy_src_does_not_exist
    copy_missing_keeps_target: r#"
        write b bar
        copy a b => err
        read b => ok "bar"
    "#

    // Rust std fs/tests.rs symlink_noexist
    dangling_link_text: r"
        symlink_file foo l
        readlink l => ok foo
    "

    // Rust std fs/tests.rs realpath_works_tricky
    backslash_link_chain: r#"
        mkdir_all a/b
        mkdir a/d
        write a/f ""
        symlink_file ..\d\e a/b/c
        symlink_file ..\f a/d/e
        realpath a/b/c => ok \\?\C:\t\a\f
    "#

    // Rust std fs/tests.rs symlink_hard_link
    hard_link_to_link: r#"
        write f ""
        symlink_file f l
        link l h
        lstat h => ok symlink
        rename f g
        read h => err
        readlink h => ok f
    "#

    // Rust std fs/tests.rs create_dir_long_paths
    long_paths: r"
        mkdir {a*242}
        mkdir {a*243}
    "

    // Rust std fs/tests.rs test_hidden_file_truncation
    truncate_hidden_file: r"
        write f abc
        set_hidden f true
        open a f write,create,truncate
        stat f => ok 0
    "

    // Rust std fs/tests.rs test_rename_file_over_open_file
    rename_over_open_file: r#"
        write a new
        write b old
        open h b read
        rename a b
        close h
        read b => ok "new"
    "#

    // Rust std fs/tests.rs test_rename_directory_to_non_empty_directory
    rename_over_full_directory: r#"
        mkdir a
        mkdir b
        write b/f ""
        rename a b => err 145
    "#

    // Rust std fs/tests.rs unlink_readonly
    remove_read_only_file: r#"
        write f ""
        chmod f 444
        unlink f
    "#

    // Rust std fs/tests.rs mkdir_trailing_slash, recursive_mkdir_slash, _dot, _empty
    create_all_final_slash_root_dot: r#"
        mkdir_all f/a/
        mkdir_all /
        mkdir_all .
        mkdir_all ""
    "#

    // Rust std fs/tests.rs test_fs_set_times_follows_symlink
    set_times_follows_link: r#"
        write f ""
        symlink_file C:\t\f l
        set_times l - 54321000000000
        stat f => ok mtime=54321000000000
    "#

    // Rust std sys/fs/windows.rs readdir
    list_empty_path: r#"
        list "" => err 3
    "#

    // Rust std sys/fs/windows.rs readdir
    list_missing: r"
        list nope => err 3
    "

    // Rust std sys/fs/windows.rs get_flags_and_attributes, OpenOptions::create_new documentation
    create_new_over_dangling_link: r"
        symlink_file nope l
        open a l write,create_new => err 80
    "

    // Rust std sys/fs/windows.rs get_access_mode drops FILE_WRITE_DATA
    append_handle_cannot_resize: r"
        open a f append,create
        h.set_len a 0 => err 5
    "

    // Go os_windows_test.go TestWindowsDevNullFile
    null_device_opens: r"
        open a NUL read
        open b nul read
    "

    // Go os_windows_test.go TestStatOfInvalidName
    wildcard_is_no_name: r#"
        write a.go ""
        stat *.go => err
    "#

    // Go os_windows_test.go findUnusedDriveLetter
    unused_drive: r"
        stat Z:\ => err NotFound
    "

    // Go os_windows_test.go TestOpenVolumeName
    bare_drive_is_working_directory: r#"
        write f ""
        list C: => ok [f]
    "#

    // Go os_windows_test.go TestWorkingDirectoryRelativeSymlink
    drive_relative_link_becomes_absolute: r"
        mkdir_all d/s
        symlink_dir C:d\s l
        chdir \
        readlink t\l => ok C:\t\d\s
    "

    // CPython test_os.py test_rmdir_on_directory_link_to_missing_target
    remove_dangling_directory_link: r"
        symlink_dir C:\nope l
        rmdir l
    "

    // CPython test_os.py test_12084
    relative_link_from_elsewhere: r#"
        mkdir_all a/b
        write f x
        symlink_file ..\f a/l
        chdir a/b
        read ..\l => ok "x"
    "#

    // pyfakefs test_readlink_ending_with_sep_windows; Rust std fs/tests.rs read_link
    read_link_final_slash: r"
        symlink_dir C:\t l
        readlink l\ => ok C:\t
    "

    // pyfakefs test_islink_with_trailing_sep_windows
    lstat_directory_link_final_slash: r"
        symlink_dir C:\t l
        lstat l\ => ok symlinkdir
    "

    // pyfakefs test_remove_link_ending_with_sep_windows
    remove_file_directory_link_final_slash: r"
        symlink_dir C:\t l
        unlink l\ => err 5
    "

    // pyfakefs test_rename_link_with_trailing_sep_to_self_windows
    rename_link_final_slash_to_itself: r"
        symlink_dir C:\t l
        rename_noreplace l\ l
    "

    // pyfakefs test_symlink_with_path_ending_with_sep_in_windows
    directory_link_final_slash: r"
        mkdir d
        symlink_dir C:\t d\ => err 183
        symlink_dir C:\t l\
    "

    // pyfakefs test_lstat_broken_link_with_trailing_sep_windows (123 on Windows 10, 267 on 11)
    lstat_dangling_link_final_slash: r"
        symlink_file C:\t\nope l
        lstat l\ => err 123
    "

    // pyfakefs test_circular_readlink_with_trailing_separator_windows (123 on 10, 267 on 11)
    read_looping_link_final_slash: r"
        symlink_file C:\t\l l
        readlink l\ => err 123
    "

    // pyfakefs test_remove_broken_link_with_trailing_sep_windows (123 on 10, 267 on 11)
    remove_dangling_link_final_slash: r"
        symlink_file C:\t\nope l
        unlink l\ => err 123
    "

    // pyfakefs test_rename_broken_link_with_trailing_sep_windows (123 on 10, 267 on 11)
    rename_dangling_link_final_slash: r"
        symlink_file C:\t\nope l
        rename_noreplace l\ x => err 123
    "

    // pyfakefs test_mkdir_broken_link_with_trailing_sep_linux_windows
    create_dir_dangling_link_final_slash: r"
        symlink_file C:\t\nope l
        mkdir l\ => err 183
    "

    // pyfakefs test_link_to_path_ending_with_sep_windows
    hard_link_new_name_final_slash: r#"
        write f ""
        link f g\
    "#

    // pyfakefs test_open_with_trailing_sep_windows
    create_file_final_slash: r#"
        write f\ "" => err 123
    "#

    // pyfakefs test_stat_with_trailing_separator (123 on 10, 267 on 11)
    stat_file_final_slash: r#"
        write f ""
        stat f\ => err 123
    "#

    // pyfakefs test_remove_with_trailing_separator (123 on 10, 267 on 11)
    remove_file_final_slash: r#"
        write f ""
        unlink f\ => err 123
    "#

    // pyfakefs test_listdir_error; Python and Rust both call FindFirstFile
    list_file: r#"
        write f ""
        list f => err 267
    "#

    // pyfakefs test_readlink_raises_if_path_is_not_a_link_windows
    read_link_on_file: r#"
        write f ""
        readlink f => err 4390
    "#

    // pyfakefs test_readlink_raises_if_path_has_file_windows, test_mkdir_raises_if_parent_is_file_windows
    file_on_the_way: r#"
        write f ""
        readlink f\x => err 3
        mkdir f\x => err 3
        write f\x "" => err 3
    "#

    // pyfakefs test_remove_dir_windows
    remove_file_on_directory: r"
        mkdir d
        unlink d => err 5
    "

    // pyfakefs test_rename_case_only_with_symlink_parent_windows
    rename_case_only_through_link: r"
        symlink_dir C:\t link
        mkdir link\Alpha
        rename_noreplace link\Alpha alpha
        list . => ok [alpha link]
    "

    // pyfakefs test_rename_directory_to_existing_file_raises_windows
    no_replace_directory_over_file: r#"
        mkdir d
        write f ""
        rename_noreplace d f => err 183
    "#

    // pyfakefs test_rename_to_existing_directory_should_raise_under_windows
    no_replace_directory_over_directory: r"
        mkdir d
        mkdir e
        rename_noreplace d e => err 183
    "

    // pyfakefs test_rmdir_raises_if_not_directory_windows
    remove_dir_dot: r"
        rmdir . => err 32
    "

    // pyfakefs test_rmdir_via_symlink
    remove_dir_through_link: r"
        mkdir a
        symlink_dir C:\t l
        rmdir l/a
        exists a => ok false
    "

    // pyfakefs test_mkdir_removes_symlink_in_windows
    remove_dir_takes_link_only: r"
        mkdir d
        symlink_dir C:\t\d l
        rmdir l
        list . => ok [d]
    "

    // pyfakefs test_mkdir_raises_with_double_dots_windows
    create_dir_folds_dot_dot: r"
        mkdir \.. => err 5
        mkdir x\a\b\..\..\c => err 3
        mkdir x
        mkdir x\a\b\..\..\c
        mkdir x\a\.. => err 183
    "

    // pyfakefs test_fsync_pass_windows
    sync_needs_write: r#"
        write f ""
        open a f read
        h.sync_all a => err
        open b f read,write
        h.sync_all b
    "#

    // pyfakefs test_link_target_is_dir_windows
    hard_link_to_directory: r"
        mkdir d
        link d d\l => err 5
    "

    // cap-std tests/windows_symlinks.rs windows_symlinks_ambient
    directory_link_to_file_does_not_open: r#"
        write f ""
        symlink_dir f l
        open a l read => err
    "#

    // cap-std tests/windows_symlinks.rs windows_symlinks_ambient
    directory_link_to_file_has_no_metadata: r#"
        write f ""
        symlink_dir f l
        lstat l => ok symlinkdir
        stat l => err
    "#

    // cap-std tests/windows_symlinks.rs windows_symlinks_ambient
    file_link_to_directory_has_no_metadata: r"
        mkdir d
        symlink_file d l
        lstat l => ok symlink
        stat l => err
    "

    // cap-std tests/symlinks.rs open_dir_nofollow_ambient
    link_target_with_final_forward_slash: r"
        mkdir d
        symlink_dir d/ l
        stat l => err 123
    "

    // cap-std tests/symlinks.rs open_dir_nofollow_ambient
    link_target_with_forward_slash_and_dot: r"
        mkdir d
        symlink_dir d/. l
        stat l => err 123
    "

    // jj-vcs/jj#8185; unixwin/WinuxCmd#1102, a table of observed results
    link_target_with_forward_slash: r"
        mkdir d
        write d/f x
        symlink_file d/f l
        read l => err 123
    "

    // cap-std tests/fs_additional.rs file_with_trailing_slashdot_ambient
    dots_after_a_file: r#"
        write f x
        read f/. => ok "x"
        read f\.\. => ok "x"
        read f/./ => err
        stat f/.. => ok dir
        list f/... => err
    "#

    // Testably.Abstractions CreateDirectory_ReadOnlyParent_ShouldStillCreateDirectoryUnderWindows
    create_in_read_only_directory: r"
        mkdir d
        chmod d 444
        mkdir d/s
    "

    // Testably.Abstractions CreateDirectory_ShouldSupportExtendedLengthPaths
    verbatim_create_dir: r"
        mkdir \\?\c:\bar
        stat C:\bar => ok dir
    "

    // Testably.Abstractions CreateDirectory_ShouldTrimTrailingSpaces_OnWindows
    final_space_is_dropped: r"
        mkdir d<20>
        list . => ok [d]
    "

    // Testably.Abstractions CreateSymbolicLink_SourceFileAlreadyExists
    link_over_existing: r#"
        write f ""
        write g ""
        symlink_file f g => err 183
    "#

    // Testably.Abstractions Delete_ReadonlyDirectory_ShouldThrowIOExceptionOnWindows
    remove_read_only_directory: r"
        mkdir d
        chmod d 444
        rmdir d => err 5
    "

    // Testably.Abstractions Delete_WhenFile_ShouldThrowIOException, which deletes recursively
    remove_tree_on_file: r#"
        write f ""
        rmtree f => err 267
    "#

    // Testably.Abstractions Delete_WithSubdirectory
    remove_full_directory: r"
        mkdir_all d/s
        rmdir d => err 145
    "

    // Testably.Abstractions Delete_CurrentDirectory
    remove_working_directory: r"
        mkdir d
        chdir d
        rmdir C:\t\d => err 32
    "

    // Testably.Abstractions Move_CurrentDirectory
    rename_working_directory: r"
        rename_noreplace C:\t C:\u => err 32
    "

    // Testably.Abstractions Move_NestedCurrentDirectory
    rename_above_working_directory: r"
        mkdir d
        chdir d
        rename_noreplace C:\t C:\u => err 5
    "

    // Testably.Abstractions Copy_InvalidPath
    copy_invalid_path: r"
        copy C::\x\f g => err 123
    "

    // Testably.Abstractions Copy_ShouldAdjustTimes
    copy_keeps_modified_time: r"
        write a x
        set_times a - 54321000000000
        copy a b => ok 1
        stat b => ok mtime=54321000000000
    "

    // sxyazi/yazi#3888, observed on Windows 11
    copy_onto_read_only: r#"
        write a ""
        write b ""
        chmod b 444
        copy a b => err 5
    "#

    // Testably.Abstractions Move_DestinationExists
    no_replace_over_file: r#"
        write a ""
        write b ""
        rename_noreplace a b => err 183
    "#

    // Testably.Abstractions Move_SourceLocked
    rename_unshared_file: r#"
        write a ""
        open h a read,share_read
        rename_noreplace a b => err 32
    "#

    // Testably.Abstractions Open_ExistingFileWithCreateNewMode
    create_new_over_file: r#"
        write f ""
        open a f write,create_new => err 80
    "#

    // rust-lang/rust#31963, a table of observed results
    rename_directory_over_file: r#"
        mkdir d
        write f ""
        rename d f
        stat f => ok dir
    "#

    // rust-lang/rust#31963, a table of observed results
    rename_file_over_directory: r#"
        mkdir d
        write f ""
        rename f d => err
    "#

    // python/cpython#120883, eryksun (32 on Windows 10, 87 from 11 22H2)
    rename_into_itself: r"
        mkdir d
        rename d d\x => err 32
    "

    // python/cpython#120883, eryksun (the same on 10 and 11)
    rename_further_into_itself: r"
        mkdir_all d/s
        rename d d\s\x => err 5
    "

    // pyfakefs test_rmdir_link_with_trailing_sep_windows
    remove_dir_takes_a_link_with_a_final_separator: r"
        mkdir d
        symlink_dir C:\t\d l
        rmdir l\
        list . => ok [d]
    "

    // pyfakefs test_broken_symlink_with_trailing_sep_windows
    file_link_with_a_final_separator: r"
        symlink_file x l\ => err 123
        symlink_file x l
        symlink_file x l\ => err 123
    "

    // pyfakefs test_open_broken_symlink_to_path_with_trailing_sep_windows
    create_through_link_to_final_separator: r"
        symlink_file C:\t\nope\ l
        write l x => err 123
    "

    // pyfakefs test_link_path_ending_with_sep
    hard_link_from_final_separator: r#"
        write f ""
        link f\ g => err 123
    "#

    // Rust std sys/fs/windows.rs exists, which only opens
    null_device_exists: r"
        exists NUL => ok true
        exists \\.\nul => ok true
    "

    // Rust std File::lock documentation; danburkert/fs2-rs#26, observed on Windows 10
    lock_needs_more_than_append: r"
        open a f append,create
        h.lock a exclusive => err 5
    "

    // MS-FSA FSCTL_SET_REPARSE_POINT
    target_fits_16_kib: r"
        symlink_file {a*4091} l
        symlink_file {a*4092} m => err 4392
    "
}
