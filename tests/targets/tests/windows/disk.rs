//! What the physical back end does on Windows alone.

use std::io::{ErrorKind, Seek, Write};
use std::path::Path;
use std::thread;

use twinfs::{FileSystem, FileSystemExt, MemoryFileSystem, MoveMode, PhysicalFileSystem, Place};

#[test]
fn no_form_of_path_leads_out_of_the_root() {
    let outer = PhysicalFileSystem::temp().unwrap();
    outer.write("secret", "outside").unwrap();
    outer.create_dir("root").unwrap();
    let host_dir = outer.host_dir().unwrap();
    let fs = PhysicalFileSystem::rooted(host_dir.join("root")).unwrap();
    let verbatim = host_dir.join("secret").display().to_string();

    for (path, number) in [
        (r"..\secret", 2),
        (r"C:..\secret", 2),
        (r"C:\..\secret", 2),
        (r"\\.\C:\..\secret", 2),
        ("NUL", 123),
        (r"\\?\C:\..\secret", 123),
        (r"\\?\C:\a/../../secret", 123),
        (r"D:\secret", 3),
        (r"D:secret", 3),
        (&verbatim, 3),
        (&verbatim[4..], 3),
    ] {
        let error = fs.read(path).unwrap_err();
        assert_eq!(error.path(), Some(Path::new(path)));
        assert!(error.raw_os_error() == Some(number), "{error}");
    }
    assert_eq!(fs.remove_dir("/").unwrap_err().raw_os_error(), Some(5));
    assert_eq!(fs.canonicalize("..").unwrap().as_os_str(), r"\\?\C:\");
}

#[test]
fn positional_calls_on_one_thread_do_not_disturb_writes_on_another() {
    let fs = PhysicalFileSystem::temp().unwrap();
    let mut file = fs.create_new("file").unwrap();
    let clone = file.try_clone().unwrap();
    thread::scope(|scope| {
        scope.spawn(|| (0..2_000).for_each(|_| assert!(clone.read_at(&mut [0; 2], 0).is_ok())));
        (0..2_000).for_each(|_| file.write_all(b"ab").unwrap());
    });
    assert_eq!(file.stream_position().unwrap(), 4_000);
    assert_eq!(fs.read_to_string("file").unwrap(), "ab".repeat(2_000));
}

#[test]
fn a_rename_without_replacing_takes_a_long_path() {
    let scratch = tempfile::tempdir().unwrap();
    let dir = scratch.path().join("d".repeat(200)).join("e".repeat(100));
    let fs = PhysicalFileSystem::new();
    fs.create_dir_all(&dir).unwrap();
    fs.write(dir.join("a"), "text").unwrap();
    fs.rename_with(dir.join("a"), dir.join("b"), MoveMode::NoReplace).unwrap();
    assert_eq!(fs.read(dir.join("b")).unwrap(), b"text");
}

#[test]
fn a_rooted_filesystem_has_the_places_of_the_twin() {
    let (disk, twin) = (PhysicalFileSystem::temp().unwrap(), MemoryFileSystem::windows());
    for place in [Place::Temp, Place::Home, Place::Config, Place::Data, Place::Cache] {
        assert_eq!(disk.locate_dir(place).unwrap(), twin.locate_dir(place).unwrap());
    }
}

#[test]
fn a_temporary_filesystem_goes_despite_read_only_files_and_its_working_directory() {
    let fs = PhysicalFileSystem::temp().unwrap();
    let dir = fs.host_dir().unwrap().to_owned();
    fs.create_dir("dir").unwrap();
    fs.set_current_dir("dir").unwrap();
    fs.write("file", "").unwrap();
    fs.set_permissions("file", twinfs::Permissions::from_mode(0o444)).unwrap();
    drop(fs);
    assert!(!dir.try_exists().unwrap());
}

const ACCESS_LIST: &str = "system.ntfs_acl";

/// A self-relative descriptor, closed to inheritance, whose one entry gives everyone all rights.
fn open_to_everyone() -> Vec<u8> {
    let header = [1, 0, 0x04, 0x90, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 20, 0, 0, 0];
    let list = [2, 0, 28, 0, 1, 0, 0, 0];
    let entry = [0, 0, 20, 0, 0xFF, 0x01, 0x1F, 0, 1, 1, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0];
    [&header[..], &list, &entry].concat()
}

#[test]
fn write_atomic_keeps_the_access_list() {
    let fs = PhysicalFileSystem::temp().unwrap();
    let access_list = || fs.get_xattr("file", ACCESS_LIST).unwrap();
    fs.write("file", "old").unwrap();
    let inherited = access_list();
    fs.set_xattr("file", ACCESS_LIST, open_to_everyone()).unwrap();
    let own = access_list();
    assert_ne!(own, inherited);
    fs.write_atomic("file", "new").unwrap();
    assert_eq!(access_list(), own);
}

#[test]
fn a_directory_takes_an_access_list() {
    let fs = PhysicalFileSystem::temp().unwrap();
    fs.create_dir("dir").unwrap();
    let inherited = fs.get_xattr("dir", ACCESS_LIST).unwrap();
    fs.set_xattr("dir", ACCESS_LIST, open_to_everyone()).unwrap();
    assert_ne!(fs.get_xattr("dir", ACCESS_LIST).unwrap(), inherited);
}

#[test]
fn a_malformed_access_list_is_refused_and_changes_nothing() {
    let fs = PhysicalFileSystem::temp().unwrap();
    fs.write("file", "").unwrap();
    let before = fs.get_xattr("file", ACCESS_LIST).unwrap();
    let whole = open_to_everyone();
    let cut = (0..whole.len()).map(|len| whole[..len].to_vec());
    // No list is present; it has an unknown revision, or two entries; its entry has no length.
    let changed = [(2, 0), (20, 9), (24, 2), (30, 0)].map(|(index, byte)| {
        let mut value = whole.clone();
        value[index] = byte;
        value
    });
    for value in cut.chain(changed) {
        let error = fs.set_xattr("file", ACCESS_LIST, &value).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::InvalidInput, "{value:?}");
    }
    assert_eq!(fs.get_xattr("file", ACCESS_LIST).unwrap(), before);
}
