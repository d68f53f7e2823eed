//! Holes, extended attributes and special files, where random scripts do not go.

cases! {
    a_second_reservation_counts_as_data_and_a_cut_frees_what_lies_beyond: "
        open x /f read,write,create
        h.reserve x 0 16384
        h.set_len x 8192
        h.stat x => ok file 8192 allocated=16384
        h.seek_data x 0 => ok false
        h.allocate x 4096 1
        h.seek_data x 0 => ok 4096
        h.set_len x 8192
        h.stat x => ok allocated=8192
    "
    a_hole_is_punched_in_the_middle_of_a_long_file: "
        write /f {abcdefg*700000}
        open x /f read,write
        h.punch x 2200000 10000
        h.seek_hole x 0 => ok 2203648
        h.seek_data x 2203648 => ok 2207744
        h.read_at x 2 2209999 => ok \"\\x00c\"
        h.stat x => ok allocated=4898816
    "
    names_and_values_of_attributes_have_limits: "
        open x /f write,create
        h.setxattr x user.{a*250} {v*65536}
        h.getxattr x user.{a*250} => ok {v*65536}
        h.setxattr x user.{a*251} v => err Uncategorized ERANGE
        h.getxattr x user.{a*251} => err Uncategorized ERANGE
        h.setxattr x user.b {v*65537} => err ArgumentListTooLong E2BIG
    "
    a_write_takes_the_capabilities_of_a_program_away: "
        as 0
        write /f x
        setxattr /f security.capability v => err InvalidInput EINVAL
        setxattr /f security.capability <00><00><00><02>{<00>*16}
        append /f y
        getxattr /f security.capability => ok false
    "
    a_handle_that_writes_through_reads_as_any_other: "
        open x /f read,write,create,dsync
        h.set_len x 4611686018427387904
        h.read_to_end x => err OutOfMemory
    "
    a_socket_is_an_entry_that_does_not_open: "
        mknod /s socket 666
        link /s /t
        stat /t => ok socket mode=644 nlink=2
        read /s => err Uncategorized ENXIO
        mknod /c char 666 => err PermissionDenied EPERM
    "
}
