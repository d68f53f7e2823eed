//! What macOS does, each case with the source that says so.

cases! {
    MacOs;

    // xnu vfs_lookup.c:1010
    create_over_file_final_slash: r#"
        write f ""
        write f/ "" => err 20
    "#

    // xnu vfs_vnops.c:513
    create_new_over_directory_final_slash: r"
        mkdir d
        open a d/ write,create_new => err 17
    "

    // pyfakefs test_open_broken_symlink_to_path_with_trailing_sep_macos
    create_through_link_to_final_slash: r#"
        symlink_file /t/nope/ l
        write l "" => err 2
    "#

    // xnu vfs_lookup.c:1691
    rename_file_to_final_slash: r#"
        write f ""
        rename f g/ => err 2
    "#

    // xnu vfs_subr.c:8511
    rename_file_to_directory_final_slash: r#"
        write f ""
        mkdir d
        rename f d/ => err 21
    "#

    // pyfakefs test_remove_link_ending_with_sep_macos
    remove_file_link_final_slash: r"
        symlink_file /t l
        unlink l/ => err 1
    "

    // pyfakefs test_remove_broken_link_with_trailing_sep_macos
    remove_dangling_link_final_slash: r"
        symlink_file /t/nope l
        unlink l/ => err 2
    "

    // pyfakefs test_rename_broken_link_with_trailing_sep_macos
    rename_dangling_link_final_slash: r"
        symlink_file /t/nope l
        rename l/ nope => err 2
    "

    // pyfakefs test_rmdir_link_with_trailing_sep_macos
    remove_dir_through_link: r"
        mkdir d
        symlink_file /t/d l
        rmdir l/
        exists l => ok false
    "

    // xnu vfs_lookup.c:999: a final slash follows in every call
    rename_through_link: r"
        mkdir d
        symlink_file d l
        rename l/ e
        list . => ok [e l]
    "

    // pyfakefs test_broken_symlink_with_trailing_separator_macos
    link_through_dangling_link: r"
        symlink_file /t/new l
        symlink_file /t/l/ l/
    "

    // pyfakefs test_islink_with_trailing_separator_macos
    final_slash_follows_one_link_lstat: r"
        symlink_file /t/l l
        lstat l/ => ok symlink
    "

    // gnulib doc stat.texi (macOS 11.1); xnu vfs_cache.c:1792
    final_slash_is_lost_after_a_link: r#"
        write f ""
        symlink_file f l
        stat l/ => ok file
    "#

    // pyfakefs test_islink_with_trailing_sep_macos
    lstat_directory_link_final_slash: r"
        symlink_file /t l
        lstat l/ => ok dir
    "

    // pyfakefs test_lstat_broken_link_with_trailing_sep_macos
    lstat_dangling_link_final_slash: r"
        symlink_file /t/nope l
        lstat l/ => err 2
        readlink l/ => err 2
    "

    // pyfakefs test_stat_with_trailing_separator, test_remove_with_trailing_separator
    file_final_slash: r#"
        write f ""
        stat f/ => err 20
        unlink f/ => err 20
    "#

    // cap-std tests/rename.rs rename_basics
    rename_file_final_slash: r#"
        write f ""
        rename f/ g => err 20
    "#

    // pyfakefs test_symlink_with_path_ending_with_sep_in_posix
    link_at_final_slash: r"
        mkdir d
        symlink_file /t d/ => err 17
        symlink_file /t n/ => err 2
    "

    // pyfakefs test_rename_link_with_trailing_sep_to_self_posix
    rename_link_final_slash_to_itself: r"
        symlink_file /t l
        rename l/ l => err 20
    "

    // pyfakefs test_mkdir_with_trailing_sep
    create_dir_final_slashes: r"
        mkdir d//
        stat d => ok dir
    "

    // Apple Libc-1725 realpath.c has no ENOTDIR; gnulib doc realpath.texi
    canonicalize_file_final_slash: r#"
        write f ""
        realpath f/ => ok /t/f
    "#

    // Apple Libc-1725 realpath.c takes each name from getattrlist
    canonicalize_gives_stored_case: r#"
        mkdir Dir
        write Dir/File ""
        realpath dir/FILE => ok /t/Dir/File
    "#

    // Apple Libc-1725 realpath.c
    canonicalize_empty: r#"
        realpath "" => err 2
    "#

    // pyfakefs test_remove_dir_mac_os
    remove_file_on_directory: r"
        mkdir d
        unlink d => err 1
        unlink D => err 1
    "

    // pyfakefs test_rmdir_raises_if_not_directory_posix, test_mkdir_raises_on_symlink_in_posix
    remove_dir_on_file_dot_and_link: r#"
        write f ""
        mkdir d
        symlink_file d l
        rmdir f => err 20
        rmdir . => err 22
        rmdir l => err 20
    "#

    // xnu vfs_lookup.c:1143
    remove_dir_root: r"
        rmdir / => err 21
    "

    // xnu vfs_lookup.c:1143
    remove_file_root: r"
        unlink / => err 21
    "

    // xnu vfs_lookup.c:1143
    rename_root: r"
        rename / x => err 21
    "

    // xnu vfs_subr.c:8467
    rename_dot: r"
        mkdir d
        rename d/. e => err 22
    "

    // xnu vfs_syscalls.c:9249
    rename_directory_onto_dot: r"
        mkdir d
        mkdir e
        rename d e/. => err 22
    "

    // xnu vfs_subr.c:8511; noted in cap-std tests/rename.rs
    rename_file_onto_its_directory: r#"
        mkdir d
        write d/f ""
        rename d/f d => err 21
    "#

    // pyfakefs test_rename_dir_with_trailing_sep_posix
    rename_directory_onto_its_parent: r"
        mkdir_all p/d
        rename p/d/ p => err 66
    "

    // pyfakefs test_rename_directory_to_existing_file_raises_posix, test_rename_dir_to_symlink_posix
    rename_directory_over_file_or_link: r#"
        mkdir d
        write f ""
        symlink_file d/x l
        rename d F => err 20
        rename d l => err 20
    "#

    // pyfakefs test_recursive_rename_raises
    rename_into_itself: r"
        mkdir d
        rename D d/x => err 22
    "

    // pyfakefs test_rename_to_existing_directory_under_posix
    rename_over_empty_directory: r"
        mkdir_all a/s
        mkdir b
        rename A B
        exists b/s => ok true
    "

    // pyfakefs test_rename_with_target_parent_file_raises_posix
    rename_below_a_file: r#"
        write f ""
        rename f F/x => err 20
    "#

    // pyfakefs test_rename_case_with_symlink_mac; xnu vfs_syscalls.c:9490
    rename_equal_spellings_does_nothing: r"
        mkdir beta
        symlink_file /t b
        rename b/Beta Beta
        list . => ok [b beta]
    "

    // pyfakefs test_rename_case_only_with_symlink_parent_macos
    rename_case_only_through_link: r"
        symlink_file /t link
        mkdir link/Alpha
        rename link/Alpha alpha
        list . => ok [alpha link]
    "

    // xnu vfs_syscalls.c:9280
    no_replace_changes_case: r#"
        write a ""
        rename_noreplace a A
        list . => ok [A]
    "#

    // xnu vfs_syscalls.c:9276
    exchange_needs_both: r#"
        write a ""
        exchange a b => err 2
    "#

    // Apple's rename(2), CONFORMANCE; xnu vfs_subr.c:8649; buildfarm/buildfarm#778; pantsbuild/pants#14016
    rename_read_only_directory_in_place: r"
        mkdir d
        chmod d 555
        rename d e => err 13
    "

    // xnu vfs_subr.c:8254
    remove_file_on_directory_before_rights: r"
        mkdir_all p/d
        chmod p 555
        unlink p/d => err 1
    "

    // xnu vfs_subr.c:8508
    rename_kinds_before_rights: r#"
        mkdir_all p/d
        write p/f ""
        chmod p 555
        rename p/d p/f => err 20
    "#

    // xnu vfs_syscalls.c:5753
    hard_link_directory_before_taken_name: r#"
        mkdir d
        write f ""
        link d f => err 1
    "#

    // pyfakefs test_link_target_is_dir_posix
    hard_link_to_directory: r"
        mkdir d
        link d d/l => err 1
    "

    // xnu vfs_syscalls.c linkat_internal asks for no right to the file
    hard_link_to_a_file_of_another: r#"
        chmod . 777
        write f ""
        chmod f 600
        as 1002
        link f g
    "#

    // xnu vfs_subr.c:9544
    sticky_remove: r#"
        chmod . 1777
        write f ""
        as 1002
        unlink f => err 13
    "#

    // xnu vfs_subr.c:9544
    sticky_rename: r#"
        chmod . 1777
        write f ""
        as 1002
        rename f g => err 13
    "#

    // xnu vfs_syscalls.c:7780
    chmod_by_another: r#"
        write f ""
        as 1002
        chmod f 600 => err 1
    "#

    // xnu vfs_subr.c:11027
    chown_to_another: r#"
        write f ""
        chown f 7 - => err 1
    "#

    // xnu vfs_subr.c:11195
    chown_clears_setgid_without_execute: r#"
        write f ""
        chmod f 2644
        chown f - 1000
        stat f => ok mode=644
    "#

    // xnu vfs_subr.c:10868, which setattrlist passes on (vfs_attrlist.c:4675)
    set_times_by_another: r#"
        write f ""
        as 1002
        set_times f - 5000000000 => err 13
    "#

    // xnu vfs_syscalls.c:5122 masks with ACCESSPERMS
    new_file_has_no_special_bits: r"
        open x f write,create 7755
        stat f => ok mode=755
    "

    // xnu vfs_syscalls.c:10132 masks with ACCESSPERMS
    new_directory_is_not_sticky: r"
        mkdir d 1777
        stat d => ok mode=755
    "

    // xnu vfs_syscalls.c:6013
    link_mode_has_umask: r"
        symlink_file x l
        lstat l => ok mode=755
    "

    // pyfakefs test_chmod_no_follow_symlink
    link_has_its_own_mode: r#"
        write f ""
        symlink_file f l
        lchmod l 700
        lstat l => ok mode=700
        stat f => ok mode=644
    "#

    // xnu vfs_syscalls.c:7523
    read_link_needs_read_right: r"
        symlink_file x l
        lchmod l 700
        as 1002
        readlink l => err 13
    "

    // xnu vfs_lookup.c:1888
    expanded_link_too_long: r#"
        write f ""
        symlink_file {./*400}. l
        stat l/{./*200}f => err 63
    "#

    // xnu MAXPATHLEN is 1024 with the NUL
    longest_path: r"
        stat {/*1023} => ok dir
        stat {/*1024} => err 63
    "

    // pyfakefs test_mkdir_raises_with_slash_dot_posix, _double_dots_posix
    create_dir_with_dots: r"
        mkdir /. => err 17
        mkdir /.. => err 17
        mkdir x/. => err 2
        mkdir x
        mkdir x/. => err 17
        mkdir x/a/../b => err 2
    "

    // pyfakefs test_mkdir_raises_if_symlink_exists
    create_dir_over_other_case: r"
        symlink_file /t/baz baz
        mkdir Baz => err 17
    "

    // pyfakefs test_remove_file_without_parent_permission_raises_in_posix
    remove_needs_directory_rights: r#"
        mkdir d
        write d/f ""
        chmod d 666
        unlink d/f => err 13
        chmod d 555
        unlink d/f => err 13
    "#

    // pyfakefs test_listdir_impossible_without_read_permission
    list_needs_read_right: r#"
        mkdir d
        write d/f x
        chmod d 355
        list d => err 13
        read d/f => ok "x"
    "#

    // pyfakefs test_listdir_error, test_chdir_fails_non_directory
    list_and_enter_file: r#"
        write f ""
        list f => err 20
        chdir F => err 20
    "#

    // xnu vfs_subr.c:8303
    open_directory: r"
        mkdir d
        open a d read
        open b d write => err 21
    "

    // xnu vfs_syscalls.c:8529
    resize_on_reader: r#"
        write f ""
        open a f read
        h.set_len a 0 => err 22
    "#

    // xnu vfs_vnops.c:1320
    write_at_ignores_append: r#"
        write f abc
        open a f append
        h.write_at a X 0
        read f => ok "Xbc"
    "#

    // xnu vfs_syscalls.c:6610
    seek_before_start: r"
        open a f write,create
        h.seek a current -1 => err 22
    "

    // Rust std fs/tests.rs file_lock_blocking
    locks_conflict: r"
        open a f write,create,truncate
        open b f write
        h.lock a shared
        h.try_lock b exclusive => err WouldBlock
        h.unlock a
        h.lock a exclusive
        h.try_lock b shared => err WouldBlock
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

    // xnu kern_lockf.c:556 returns before line 711 gives it up
    refused_upgrade_keeps_shared_lock: r"
        open a f write,create
        open b f write
        h.lock a shared
        h.lock b shared
        h.try_lock a exclusive => err WouldBlock
        h.unlock b
        h.try_lock b exclusive => err WouldBlock
    "

    // Rust std sys/fs/unix.rs copy (fcopyfile); rust-lang/rust#115982
    copy_over_file_keeps_modified_time: r#"
        write a x
        write b ""
        set_times a - 54321000000000
        copy a b => ok 1
        stat b => ok mtime=54321000000000
    "#

    // Rust std fs/tests.rs copy_file_follows_dst_symlink
    copy_follows_target_link: r#"
        write a foo
        write b bar
        symlink_file /t/b l
        copy a l => ok 3
        lstat l => ok symlink
        read b => ok "foo"
    "#

    // Rust std fs/tests.rs copy_file_preserves_perm_bits
    copy_keeps_read_only: r#"
        write a ""
        chmod a 444
        copy a b => ok 0
        stat b => ok mode=444
    "#

    // Rust std fs/tests.rs test_file_times_pre_epoch_with_nanos
    times_before_1970: r#"
        write f ""
        set_times f - -60100000000
        stat f => ok mtime=-60100000000
    "#

    // dotnet/runtime#49555, and the comment on SetAccessOrWriteTimeCore in its FileStatus.Unix.cs
    earlier_modified_time_moves_creation: r#"
        write f ""
        set_times f - 54321000000000
        stat f => ok btime=54321000000000
    "#

    // libyal/libfsapfs#40 for counting all entries; a listing in sgan81/apfs-fuse#17 for adding 2
    directory_link_count_counts_files: r#"
        mkdir_all d/s
        write d/f ""
        write d/g ""
        stat d => ok nlink=5
    "#

    // sgan81/apfs-fuse#17, observed with Apple's driver
    case_beyond_latin_is_one_name: r#"
        write <E1><BB><A2> ""
        write <E1><BB><A3> ""
        list . => ok [<E1><BB><A2>]
    "#

    // quodlibet/quodlibet#2669
    name_must_be_utf8: r#"
        write <FF><FF> "" => err 92
    "#

    // Apple's APFS FAQ; yt-dlp/yt-dlp#13303 and #5699
    name_must_be_assigned_unicode: r#"
        write <E3><82><97> "" => err 92
    "#

    // pyfakefs test_mkdir_broken_link_with_trailing_sep_macos
    create_dir_through_dangling_link: r"
        symlink /t/new l
        mkdir l/
        lstat new => ok dir
    "

    // pyfakefs test_rename_symlink_with_trailing_sep_macos
    rename_through_link_onto_itself: r"
        symlink /t l
        rename l/ /t
    "

    // pyfakefs test_readlink_circular_link_with_trailing_sep_macos
    final_slash_is_used_up_in_a_circle: r"
        symlink /t/a b
        symlink /t/b a
        readlink a/ => ok /t/a
    "

    // pyfakefs test_open_with_trailing_sep_macos
    create_with_final_slash: r#"
        write f/ "" => err 2
    "#

    // xnu lookup_handle_found_vnode
    create_dir_over_file_final_slash: r#"
        write f ""
        mkdir f/ => err 20
    "#

    // xnu lookup_handle_emptyname
    create_file_at_root: r#"
        write / "" => err 17
    "#

    // xnu renameat_internal
    rename_onto_root: r#"
        mkdir d
        write f ""
        rename d / => err 22
        rename f / => err 21
    "#

    // xnu renameat_internal
    rename_looks_for_the_source_first: r#"
        write f ""
        rename nope f/x => err 2
    "#

    // xnu rmdirat_internal and unlinkat_internal
    remove_root_by_dots: r"
        rmdir .. => err 16
        unlink /. => err 16
    "

    // xnu vn_authorize_rmdir
    remove_dir_on_file_before_rights: r#"
        mkdir p
        write p/f ""
        chmod p 555
        rmdir p/f => err 20
    "#

    // xnu vn_authorize_renamex_with_paths
    replaced_directory_must_be_writable: r"
        mkdir d
        mkdir e 555
        rename d e => err 13
    "

    // xnu vn_authorize_renamex_with_paths
    exchange_in_place_needs_no_right_to_a_directory: r"
        mkdir d 555
        mkdir e
        exchange d e
    "

    // xnu vnode_authattr
    setgid_outside_the_group: r#"
        write f ""
        as 0
        chown f - 2000
        as 1000
        chmod f 2644 => err 1
    "#

    // xnu vnode_authattr
    chown_clears_the_bits_of_a_directory: r"
        mkdir d
        chmod d 6755
        chown d 1000
        stat d => ok mode=755
    "

    // xnu symlinkat_internal and lookup_handle_symlink
    empty_target: r#"
        symlink "" l
        stat l => err 2
    "#

    // xnu mknodat_internal and vn_authorize_open_existing
    special_files: r"
        mknod p fifo 644
        mknod nope/c whiteout 644 => err 1
        mknod s socket 644
        read s => err 45
    "

    // xnu xattr_validatename and xattr_protected
    attribute_names: r#"
        write f ""
        setxattr f plain v
        setxattr f "" v => err 22
        setxattr f com.apple.system.x v => err 1
        removexattr f other => err 93
    "#

    // Apple Libc realpath.c
    canonicalize_dots_after_a_file: r#"
        write f ""
        realpath f/.. => ok /t
        realpath f/x => err 20
    "#
}
