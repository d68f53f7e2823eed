//! The macOS flavour, as Apple's manual pages describe it.

use twinfs::memory::User;
use twinfs::prelude::*;
use twinfs::{MemoryFileSystem, OpenOptions, Permissions};

use crate::{errno, names};

#[test]
fn names_ignore_case_and_normalisation_and_are_kept_as_given() {
    let fs = MemoryFileSystem::macos();
    fs.write("/Cafe\u{301}", "one").unwrap();
    fs.write("/CAFÉ", "two").unwrap();
    assert_eq!(names(&fs, "/"), ["Cafe\u{301}"]);
    assert_eq!(fs.read_to_string("/café").unwrap(), "two");
    assert_eq!(fs.canonicalize("/café").unwrap().as_os_str(), "/Cafe\u{301}");
    assert_eq!(errno(fs.create_dir("/café")), 17);

    fs.rename("/café", "/CAFÉ").unwrap();
    assert_eq!(names(&fs, "/"), ["CAFÉ"]);
}

#[test]
fn both_forms_of_sigma_are_one_letter_and_the_dotless_i_is_its_own() {
    let fs = MemoryFileSystem::macos();
    ["/σ", "/ς", "/Σ", "/i", "/ı"].iter().for_each(|path| fs.write(path, "").unwrap());
    assert_eq!(names(&fs, "/"), ["i", "ı", "σ"]);
}

#[test]
#[cfg(unix)]
fn a_name_must_be_utf8() {
    let name = <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(b"caf\xe9");
    let error = MemoryFileSystem::macos().write(name, "").unwrap_err();
    assert!(error.to_string().ends_with("Illegal byte sequence (os error 92)"), "{error}");
}

#[test]
fn names_end_at_255_characters_and_paths_at_1023_bytes() {
    let fs = MemoryFileSystem::macos();
    fs.write("é".repeat(255), "").unwrap();
    assert_eq!(errno(fs.write("x".repeat(256), "")), 63);
    assert!(fs.metadata("/".repeat(1023)).unwrap().is_dir());
    assert_eq!(errno(fs.metadata("/".repeat(1024))), 63);
}

#[test]
fn a_path_may_lead_through_32_links() {
    let fs = MemoryFileSystem::macos();
    fs.write("/0", "end").unwrap();
    (1..=33).for_each(|n| fs.symlink(format!("{}", n - 1), format!("/{n}")).unwrap());
    assert_eq!(fs.read_to_string("/32").unwrap(), "end");
    assert_eq!(errno(fs.read("/33")), 62);
    assert!(fs.read("/33").unwrap_err().is_filesystem_loop());
}

#[test]
fn errors_have_the_numbers_of_macos() {
    let fs = MemoryFileSystem::macos();
    fs.create_dir_all("/d/e").unwrap();
    assert_eq!(errno(fs.remove_file("/d")), 1);
    assert_eq!(errno(fs.remove_dir("/d")), 66);
    assert_eq!(errno(fs.rename("/d/.", "/f")), 22);
}

#[test]
fn a_new_entry_gets_the_group_of_its_directory() {
    let fs = MemoryFileSystem::macos();
    fs.set_permissions("/", Permissions::from_mode(0o777)).unwrap();
    fs.as_user(User::new(7, 8)).write("/f", "").unwrap();
    assert_eq!(fs.metadata("/f").map(|it| (it.uid(), it.gid())).unwrap(), (7, 1000));
}

#[test]
fn write_at_keeps_to_its_offset_on_a_handle_that_appends() {
    let fs = MemoryFileSystem::macos();
    fs.write("/f", "abc").unwrap();
    fs.open_with("/f", OpenOptions::new().append(true)).unwrap().write_at(b"X", 0).unwrap();
    assert_eq!(fs.read_to_string("/f").unwrap(), "Xbc");
}

#[test]
fn a_rename_to_the_stored_spelling_changes_nothing() {
    let fs = MemoryFileSystem::macos();
    fs.write("/a", "").unwrap();
    let before = fs.metadata("/").unwrap();
    fs.rename("/A", "/a").unwrap();
    assert_eq!(fs.metadata("/").unwrap(), before);
}

#[test]
fn a_copy_has_the_attributes_even_of_a_read_only_file() {
    let fs = MemoryFileSystem::macos();
    fs.write("/a", "text").unwrap();
    fs.set_xattr("/a", "colour", "red").unwrap();
    fs.set_permissions("/a", Permissions::from_mode(0o444)).unwrap();
    fs.copy("/a", "/own").unwrap();
    twinfs::shortcut::copy_file(&fs, "/a".as_ref(), "/by handles".as_ref()).unwrap();
    for copy in ["/own", "/by handles"] {
        assert_eq!(fs.get_xattr(copy, "colour").unwrap().unwrap(), b"red");
        let [model, copy] = ["/a", copy].map(|path| fs.metadata(path).unwrap());
        assert_eq!(
            (copy.permissions(), copy.modified().ok()),
            (model.permissions(), model.modified().ok())
        );
    }
}
