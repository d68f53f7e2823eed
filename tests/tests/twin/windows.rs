//! The Windows flavour, as Microsoft's documentation and std's source describe it.

use std::io::{ErrorKind, Read, Write};
use std::time::{Duration, UNIX_EPOCH};

use rstest::{fixture, rstest};
use twinfs::memory::ManualClock;
use twinfs::prelude::*;
use twinfs::{
    Attributes, File, FileTimes, Flavor, MemoryFileSystem, OpenOptions, Permissions, Share,
};

use crate::{errno, names};

#[fixture]
fn fs() -> MemoryFileSystem {
    let builder = MemoryFileSystem::builder().flavor(Flavor::Windows);
    let fs = builder.drive('d').network_share("host", "share").build();
    fs.create_dir(r"C:\Dir").unwrap();
    fs.write(r"C:\Dir\File.txt", "text").unwrap();
    fs
}

const FILE: &str = r"C:\Dir\File.txt";

fn open_shared(fs: &MemoryFileSystem, share: Share) -> File {
    fs.open_with(FILE, OpenOptions::new().read(true).share(share)).unwrap()
}

#[rstest]
fn one_file_has_many_spellings(
    fs: MemoryFileSystem,
    #[values(
        "c:/dir/FILE.TXT",
        r"\Dir\File.txt",
        "Dir/File.txt",
        r"C:Dir\File.txt",
        r"C:\Dir.\File.txt. .",
        r"C:\missing\..\..\Dir\.\File.txt",
        r"\\?\C:\dir\file.txt",
        r"\\.\C:\Dir\File.txt"
    )]
    path: &str,
) {
    assert_eq!(fs.read_to_string(path).unwrap(), "text");
    assert_eq!(fs.canonicalize(path).unwrap().as_os_str(), r"\\?\C:\Dir\File.txt");
}

#[rstest]
fn case_is_kept_and_a_rename_can_change_it(fs: MemoryFileSystem) {
    fs.write(r"C:\DIR\FILE.TXT", "new").unwrap();
    assert_eq!(names(&fs, r"C:\Dir"), ["File.txt"]);
    fs.rename(FILE, r"C:\Dir\file.TXT").unwrap();
    let entry = fs.read_dir(r"C:\Dir").unwrap().next().unwrap().unwrap();
    assert_eq!(entry.path().as_os_str(), r"C:\Dir\file.TXT");
}

#[rstest]
fn drives_and_shares_are_volumes_of_their_own(fs: MemoryFileSystem) {
    fs.create_dir_all(r"\\HOST\share\a\b").unwrap();
    assert_eq!(
        fs.canonicalize("//host/share/a/../..").unwrap().as_os_str(),
        r"\\?\UNC\host\share\"
    );
    assert_eq!(errno(fs.rename(FILE, r"D:\moved")), 17);
    assert_eq!(errno(fs.hard_link(FILE, r"D:\linked")), 17);
    assert_eq!(errno(fs.write(r"E:\f", "")), 3);

    fs.set_current_dir(r"D:\").unwrap();
    fs.write(r"\f", "").unwrap();
    assert_eq!(fs.current_dir().unwrap().as_os_str(), r"D:\");
    assert_eq!(names(&fs, "D:/"), ["f"]);
}

#[rstest]
fn forbidden_characters_and_device_names_make_no_file(
    fs: MemoryFileSystem,
    #[values("a<b", "a|b", "what?", "*", "a\"b", "tab\t", "con", "AUX.txt", "com1", "Lpt9 .log")]
    name: &str,
) {
    let error = fs.write(format!(r"C:\Dir\{name}"), "").unwrap_err();
    assert_eq!((error.kind(), error.raw_os_error()), (ErrorKind::InvalidFilename, Some(123)));
}

#[rstest]
fn the_null_device_swallows_what_is_written(fs: MemoryFileSystem) {
    fs.write(r"C:\Dir\nul", "gone").unwrap();
    assert_eq!(fs.read("NUL").unwrap(), b"");
    assert_eq!(names(&fs, r"C:\Dir"), ["File.txt"]);
}

#[rstest]
fn errors_have_the_codes_of_windows_and_the_kinds_of_std(fs: MemoryFileSystem) {
    let errors = [
        (fs.read(r"C:\missing").err(), 2, ErrorKind::NotFound),
        (fs.read(r"C:\missing\f").err(), 3, ErrorKind::NotFound),
        (fs.read(r"C:\Dir\File.txt\f").err(), 3, ErrorKind::NotFound),
        (fs.read_dir(r"C:\missing").err(), 3, ErrorKind::NotFound),
        (fs.remove_file(r"C:\Dir").err(), 5, ErrorKind::PermissionDenied),
        (fs.open(r"C:\Dir").err(), 5, ErrorKind::PermissionDenied),
        (fs.create_new(FILE).err(), 80, ErrorKind::AlreadyExists),
        (fs.remove_dir(r"C:\Dir").err(), 145, ErrorKind::DirectoryNotEmpty),
        (fs.create_dir(r"C:\Dir").err(), 183, ErrorKind::AlreadyExists),
        (fs.remove_dir(FILE).err(), 267, ErrorKind::NotADirectory),
    ];
    for (error, code, kind) in errors {
        assert_eq!(error.map(|it| (it.raw_os_error(), it.kind())), Some((Some(code), kind)));
    }
}

#[rstest]
#[case(Share::None, [Some(32), Some(32), Some(32)])]
#[case(Share::Read, [None, Some(32), Some(32)])]
#[case(Share::ReadWrite, [None, None, Some(32)])]
#[case(Share::All, [None, None, None])]
fn a_share_mode_says_what_others_may_do(
    fs: MemoryFileSystem,
    #[case] share: Share,
    #[case] expected: [Option<i32>; 3],
) {
    let _held = open_shared(&fs, share);
    let attempts = [fs.read(FILE).map(drop), fs.append(FILE, "!"), fs.remove_file(FILE)];
    assert_eq!(attempts.map(|it| it.err().and_then(|error| error.raw_os_error())), expected);
}

#[rstest]
fn what_is_open_holds_its_directory_and_an_unwilling_handle_its_name(fs: MemoryFileSystem) {
    fs.write(r"C:\other", "").unwrap();
    let unwilling = open_shared(&fs, Share::ReadWrite);
    assert_eq!(errno(fs.rename(FILE, r"C:\moved")), 32);
    drop(unwilling);

    let mut willing = open_shared(&fs, Share::All);
    assert_eq!(errno(fs.rename(r"C:\Dir", r"C:\moved")), 5);
    fs.rename(r"C:\other", FILE).unwrap();
    assert_eq!(std::io::read_to_string(&mut willing).unwrap(), "text");
}

#[rstest]
fn the_working_directory_cannot_be_removed(fs: MemoryFileSystem) {
    fs.remove_file(FILE).unwrap();
    fs.set_current_dir("dir").unwrap();
    assert_eq!(errno(fs.remove_dir(r"C:\Dir")), 32);
}

#[rstest]
fn locks_stop_reads_and_writes(fs: MemoryFileSystem) {
    let open = || fs.open_with(FILE, OpenOptions::new().read(true).write(true)).unwrap();
    let (mut holder, mut other) = (open(), open());
    holder.lock().unwrap();
    assert_eq!(errno(other.read(&mut [0])), 33);
    assert_eq!(holder.write(b"T").unwrap(), 1);
    holder.unlock().unwrap();
    assert_eq!(errno(holder.unlock()), 158);

    holder.lock_shared().unwrap();
    assert_eq!(other.read(&mut [0]).unwrap(), 1);
    assert_eq!((errno(other.write(b"x")), errno(holder.write(b"x"))), (33, 33));
}

#[rstest]
fn read_only_stops_writes_and_hidden_is_only_a_flag(fs: MemoryFileSystem) {
    fs.set_attributes(FILE, Attributes::new().with_hidden(true)).unwrap();
    fs.set_permissions(FILE, Permissions::from_mode(0o400)).unwrap();
    let metadata = fs.metadata(FILE).unwrap();
    assert!(metadata.attributes().is_hidden());
    assert_eq!(metadata.permissions().bits(), 0o444);
    assert_eq!(errno(fs.append(FILE, "!")), 5);
    assert_eq!(names(&fs, r"C:\Dir"), ["File.txt"]);
}

#[rstest]
fn a_link_to_a_directory_is_removed_as_a_directory(fs: MemoryFileSystem) {
    fs.symlink("Dir", r"C:\link").unwrap();
    assert_eq!(fs.read_to_string(r"C:\link\File.txt").unwrap(), "text");
    assert_eq!(errno(fs.remove_file(r"C:\link")), 5);
    fs.remove_dir(r"C:\link").unwrap();
    assert!(fs.exists(FILE).unwrap());
}

#[test]
fn a_link_to_a_missing_volume_dangles() {
    let fs = MemoryFileSystem::windows();
    fs.symlink(r"Z:\x", "link").unwrap();
    assert_eq!(fs.metadata("link").unwrap_err().raw_os_error(), Some(3));
    assert!(!fs.exists("link").unwrap());
}

#[test]
fn a_drive_letter_has_no_case_where_names_have() {
    let builder = MemoryFileSystem::builder().flavor(twinfs::Flavor::Windows);
    let fs = builder.case_rule(twinfs::CaseRule::Sensitive).build();
    fs.write(r"c:\a", "").unwrap();
    assert!(fs.exists(r"C:\a").unwrap() && !fs.exists(r"C:\A").unwrap());
}

#[test]
fn the_longest_path_is_counted_in_utf16_units() {
    let fs = MemoryFileSystem::windows();
    let path = |names| format!(r"\\?\C:{}", format!(r"\{}", "語".repeat(249)).repeat(names));
    fs.create_dir_all(path(50)).unwrap();
    assert_eq!(fs.metadata(path(132)).unwrap_err().raw_os_error(), Some(206));
}

#[test]
fn a_file_is_not_renamed_to_its_own_name_with_a_final_separator() {
    let fs = MemoryFileSystem::windows();
    fs.write("a", "").unwrap();
    assert_eq!(fs.rename("a", r"a\").unwrap_err().raw_os_error(), Some(123));
}

#[test]
fn a_path_may_lead_through_63_links() {
    let fs = MemoryFileSystem::windows();
    fs.write("0", "end").unwrap();
    (1..=64).for_each(|n| fs.symlink_file(format!("{}", n - 1), format!("{n}")).unwrap());
    assert_eq!(fs.read_to_string("63").unwrap(), "end");
    assert_eq!(errno(fs.read("64")), 1921);
}

#[rstest]
fn the_portable_symlink_writes_a_target_that_can_be_followed(fs: MemoryFileSystem) {
    fs.symlink("Dir/File.txt", "link").unwrap();
    assert_eq!(fs.read_link("link").unwrap().as_os_str(), r"Dir\File.txt");
    assert_eq!(fs.read_to_string("link").unwrap(), "text");
    assert_eq!(fs.symlink_metadata("link").unwrap().len(), 0);
}

#[rstest]
fn the_null_device_needs_its_directory_and_has_no_metadata(fs: MemoryFileSystem) {
    assert_eq!(errno(fs.write(r"C:\missing\nul", "")), 3);
    assert!(!fs.exists(r"C:\missing\nul").unwrap());
    assert_eq!(errno(fs.metadata("nul")), 1);
    assert_eq!(fs.copy(FILE, "nul").unwrap(), 4);
}

#[rstest]
fn a_rename_respells_however_the_source_is_written(fs: MemoryFileSystem) {
    fs.rename(r"Dir\FILE.TXT", r"Dir\FILE.TXT").unwrap();
    assert_eq!(names(&fs, "Dir"), ["FILE.TXT"]);
}

#[rstest]
fn times_count_in_steps_of_100_nanoseconds_from_1601(fs: MemoryFileSystem) {
    let set = |time| fs.set_times(FILE, FileTimes::new().set_modified(time).set_created(time));
    set(UNIX_EPOCH + Duration::from_nanos(199)).unwrap();
    assert_eq!(
        fs.metadata(FILE).unwrap().created().unwrap(),
        UNIX_EPOCH + Duration::from_nanos(100)
    );
    let refusal = set(UNIX_EPOCH - Duration::from_secs(11_644_473_600)).unwrap_err();
    assert_eq!(refusal.kind(), ErrorKind::InvalidInput);
}

#[test]
fn a_copy_has_exactly_the_time_that_the_clock_gave_its_source() {
    let clock = ManualClock::new(UNIX_EPOCH + Duration::from_nanos(199));
    let fs = MemoryFileSystem::builder().flavor(twinfs::Flavor::Windows).clock(&clock).build();
    fs.write("a", "").and_then(|()| fs.copy("a", "b")).unwrap();
    let times = ["a", "b"].map(|path| fs.metadata(path).unwrap().modified().unwrap());
    assert_eq!(times, [UNIX_EPOCH + Duration::from_nanos(100); 2]);
}
