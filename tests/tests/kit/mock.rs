//! The mock, and the files that it hands out.

use std::io::{self, ErrorKind, Seek, Write};

use twinfs::prelude::*;
use twinfs::testing::{MockFileSystem, StreamCapture};
use twinfs::watch::WatchScope;
use twinfs::{
    Attributes, DirOptions, FileTimes, Flavor, MoveMode, OpenOptions, Permissions, Properties,
};

#[test]
fn what_is_written_through_a_mock_is_captured() {
    let capture = StreamCapture::new();
    assert_eq!(capture.last(), None);
    let (mut fs, files) = (MockFileSystem::new(), capture.clone());
    fs.expect_open_file().times(2).returning(move |_, _| Ok(files.file()));

    let mut still_open = fs.create("a").unwrap();
    fs.append("b", "second").unwrap();
    still_open.write_all(b"first").unwrap();
    assert_eq!(capture.all(), [&b"first"[..], b"second"]);
    assert_eq!(capture.last().unwrap(), b"second");
}

#[test]
fn a_captured_file_is_a_whole_file() {
    let capture = StreamCapture::new();
    let mut file = capture.file_with("hello");
    assert_eq!(io::read_to_string(&file).unwrap(), "hello");
    file.rewind().unwrap();
    file.write_all(b"J").unwrap();
    file.set_len(4).unwrap();
    file.set_permissions(Permissions::from_mode(0)).unwrap();
    assert_eq!(capture.last().unwrap(), b"Jell");
    assert_eq!(file.stream_position().unwrap(), 1);
}

/// Each call must reach the expectations beside it once, and nothing else.
macro_rules! table {
    ($($($expect:ident($($arg:tt),*))+ => $($method:ident($($value:expr),*)),+;)*) => {$({
        let mock = || {
            let mut fs = MockFileSystem::new();
            $(table!(@expect fs $expect $($arg),*);)+
            fs
        };
        $(assert_eq!(mock().$method($($value),*).err().unwrap().kind(), ErrorKind::TimedOut);)+
    })*};
    (@expect $fs:ident expect_properties) => {
        $fs.expect_properties().once().return_const(Properties::local(Flavor::Linux))
    };
    (@expect $fs:ident $expect:ident $($arg:tt),*) => {
        $fs.$expect().once().returning(|$($arg),*| Err(ErrorKind::TimedOut.into()))
    };
}

#[test]
fn each_call_reaches_the_method_that_the_documentation_names() {
    let (times, dir) = (FileTimes::new(), &DirOptions::new());
    table! {
        expect_read_file(_) => read("a"), read_to_string("a"), read_text("a");
        expect_write_file(_, _) => write("a", ""), write_text("a", ""), write_lines("a", ["x"]);
        expect_copy_file(_, _) => copy("a", "b");
        expect_open_file(_, _) =>
            open("a"), create("a"), open_with("a", &OpenOptions::new()), append("a", ""),
            read_lines("a");
        expect_properties() expect_open_file(_, _) => create_new("a");
        expect_entry_exists(_) => exists("a");
        expect_stat_entry(_, _) => metadata("a"), symlink_metadata("a");
        expect_list_dir(_) => read_dir("a");
        expect_make_dir(_, _) => create_dir("a"), create_dir_with("a", dir);
        expect_properties() expect_make_dir(_, _) => create_dir_all("a"), create_dir_all_with("a", dir);
        expect_delete_file(_) => remove_file("a");
        expect_delete_dir(_) => remove_dir("a");
        expect_delete_tree(_) => remove_dir_all("a");
        expect_move_entry(_, _, _) => rename("a", "b"), rename_with("a", "b", MoveMode::Exchange);
        expect_resolve_path(_) => canonicalize("a");
        expect_make_hard_link(_, _) => hard_link("a", "b");
        expect_properties() expect_make_symlink(_, _, _) => symlink("a", "b");
        expect_make_symlink(_, _, _) => symlink_file("a", "b"), symlink_dir("a", "b");
        expect_read_symlink(_) => read_link("a");
        expect_update_entry(_, _, _) =>
            set_permissions("a", Permissions::from_mode(0)), chown("a", None, None),
            lchown("a", None, None), set_times("a", times), set_times_nofollow("a", times),
            set_attributes("a", Attributes::new());
        expect_flush_dir(_) => sync_dir("a");
        expect_stat_volume(_) => space("a");
        expect_locate_dir(_) => current_dir(), locate(twinfs::Place::Home);
        expect_enter_dir(_) => set_current_dir("a");
        expect_watch_entry(_, _) => watch("a"), watch_with("a", WatchScope::Tree);
    }
}

#[test]
fn properties_and_credentials_need_no_expectation_but_follow_one() {
    let mut fs = MockFileSystem::new();
    assert_eq!((fs.properties(), fs.credentials()), (Properties::default(), None));
    fs.expect_properties().once().return_const(Properties::new(Flavor::Windows));
    assert_eq!(fs.properties().flavor(), Flavor::Windows);
    fs.checkpoint();
    assert_eq!(fs.properties(), Properties::default());
}
