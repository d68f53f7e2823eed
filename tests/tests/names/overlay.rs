//! `Overlay`.

mod crashes;
pub(crate) mod growth;

use std::io::{self, ErrorKind, Read};

use rstest::rstest;
use twinfs::backend::CatalogFileSystem;
use twinfs::decorator::Overlay;
use twinfs::memory::User;
use twinfs::prelude::*;
use twinfs::testing::{Fault, Faults};
use twinfs::{ErrorCode, MemoryFileSystem, Operation, Permissions, SpecialFile};
use twinfs_tests::backend::{Fs, disk, twin};

use crate::fixture::{chmod, fill, kind, names, twin_with};

fn over(upper: &Fs, lower: &Fs) -> Overlay {
    Overlay::new(upper.clone(), [lower.clone()]).unwrap()
}

#[test]
fn the_highest_layer_wins_and_directories_merge() {
    let layers = [
        twin_with(&["/dir/high", "/both/file", "/cut"]),
        twin_with(&["/dir/low", "/both/file", "/cut/below"]),
    ];
    layers[1].write("/both/file", "low").unwrap();
    let fs = Overlay::new(twin_with(&["/dir/upper"]), layers).unwrap();
    assert_eq!(names(&fs, "/dir"), ["high", "low", "upper"]);
    assert_eq!(fs.read_to_string("/both/file").unwrap(), "/both/file");
    assert_eq!(kind(fs.read("/cut/below")), ErrorKind::NotADirectory);

    fs.remove_file("/both/file").unwrap();
    assert!(!fs.exists("/both/file").unwrap());
}

#[rstest]
fn what_was_removed_stays_removed_in_a_directory_made_again(
    #[values(twin, disk)] make: fn() -> Fs,
) {
    let (upper, lower) = (make(), fill(make(), &["/dir/sub/file", "/dir/other"]));
    let fs = over(&upper, &lower);
    fs.remove_dir_all("/dir").unwrap();
    fs.create_dir_all("/dir/sub").unwrap();

    for fs in [fs, over(&upper, &lower)] {
        assert_eq!(names(&fs, "/"), ["dir"]);
        assert_eq!(names(&fs, "/dir"), ["sub"]);
        assert_eq!(kind(fs.read("/dir/sub/file")), ErrorKind::NotFound);
    }
    assert_eq!(names(&lower, "/dir"), ["other", "sub"]);
}

#[rstest]
fn a_lower_directory_can_be_renamed(#[values(twin, disk)] make: fn() -> Fs) {
    let fs = over(&make(), &fill(make(), &["/old/sub/file", "/old/gone"]));
    fs.remove_file("/old/gone").unwrap();
    fs.rename("/old", "/new").unwrap();
    assert_eq!(names(&fs, "/"), ["new"]);
    assert_eq!(names(&fs, "/new"), ["sub"]);
    assert_eq!(fs.read_to_string("/new/sub/file").unwrap(), "/old/sub/file");
}

#[rstest]
fn hard_links_stay_one_file(#[values(twin, disk)] make: fn() -> Fs) {
    let lower = fill(make(), &["/a/file", "/far/away/other"]);
    lower.hard_link("/a/file", "/far/away/link").unwrap();
    let fs = over(&make(), &lower);
    fs.write("/a/file", "new").unwrap();
    assert_eq!(fs.read_to_string("/far/away/link").unwrap(), "new");
}

#[rstest]
fn a_reader_goes_on_in_the_copy(#[values(twin, disk)] make: fn() -> Fs) {
    let lower = fill(make(), &["/file"]);
    let fs = over(&make(), &lower);
    let mut reader = fs.open("/file").unwrap();
    reader.read_exact(&mut [0; 3]).unwrap();
    fs.append("/file", " and more").unwrap();
    assert_eq!(io::read_to_string(reader).unwrap(), "le and more");
}

#[test]
fn a_handle_does_not_change_the_lower_file() {
    let lower = twin_with(&["/file"]);
    let fs = Overlay::new(MemoryFileSystem::linux(), [lower.clone()]).unwrap();
    fs.open("/file").unwrap().set_permissions(Permissions::from_mode(0o600)).unwrap();
    assert_eq!(fs.metadata("/file").unwrap().permissions().bits(), 0o600);
    assert_eq!(lower.metadata("/file").unwrap().permissions().bits(), 0o644);
}

#[test]
fn a_file_in_a_read_only_directory_can_be_written_but_not_removed() {
    let lower = twin_with(&["/dir/file"]);
    chmod(&lower, "/dir", 0o555);
    let fs = Overlay::new(MemoryFileSystem::linux(), [lower]).unwrap();
    assert_eq!(kind(fs.remove_file("/dir/file")), ErrorKind::PermissionDenied);
    fs.append("/dir/file", "!").unwrap();
    assert_eq!(fs.metadata("/dir").unwrap().permissions().bits(), 0o555);
}

#[test]
fn a_large_file_is_replaced_or_removed_without_a_copy() {
    let lower = MemoryFileSystem::linux();
    for name in ["/a", "/b", "/c"] {
        lower.write(name, vec![1; 1 << 20]).unwrap();
    }
    let fs = Overlay::new(MemoryFileSystem::builder().capacity(16_384).build(), [lower]).unwrap();
    assert_eq!(kind(fs.append("/a", "x")), ErrorKind::StorageFull);
    assert_eq!(fs.metadata("/a").unwrap().len(), 1 << 20);
    fs.write("/a", "small").unwrap();
    fs.write_atomic("/b", "small").unwrap();
    fs.remove_file("/c").unwrap();
}

#[test]
fn its_own_names_are_hidden_and_refused() {
    let fs = Overlay::new(twin(), [twin_with(&["/file"])]).unwrap();
    fs.remove_file("/file").unwrap();
    assert_eq!(kind(fs.read("/.twinfs-removed")), ErrorKind::NotFound);
    assert_eq!(kind(fs.write("/.twinfs-removed", "")), ErrorKind::InvalidInput);
    assert_eq!(kind(fs.remove_dir_all("/.twinfs-overlay")), ErrorKind::InvalidInput);
    assert_eq!(names(&fs, "/"), [""; 0]);
}

#[test]
fn a_record_that_was_cut_short_hides_nothing() {
    let (upper, lower) = (twin(), fill(twin(), &["/a", "/ab", "/c"]));
    upper.write("/.twinfs-removed", "\0/a").unwrap();
    over(&upper, &lower).remove_file("/c").unwrap();
    assert_eq!(names(&over(&upper, &lower), "/"), ["a", "ab"]);
}

#[test]
fn a_copy_keeps_the_spelling_of_a_case_blind_name() {
    let lower = fill(MemoryFileSystem::macos(), &["/Dir/File"]);
    let fs = Overlay::new(MemoryFileSystem::macos(), [lower]).unwrap();
    fs.append("/DIR/FILE", "!").unwrap();
    assert_eq!([names(&fs, "/"), names(&fs, "/dir")], [["Dir"], ["File"]]);
}

#[test]
fn an_upper_layer_of_the_first_release_opens_and_takes_more_changes() {
    let lower =
        twin_with(&["/gone", "/kept", "/dir/sub/file", "/old/file", "/line\nbreak", "/next"]);
    let upper = twin_with(&["/new/file"]);
    upper.create_dir("/dir").unwrap();
    let list = "\0/gone//\0/line\nbreak//\0/dir/sub/file//\0/dir/sub//\0/dir//\0/old//";
    upper.write("/.twinfs-removed", list).unwrap();
    fill(&upper, &["/.twinfs-copy/left by a power cut"]);
    let open = || Overlay::new(upper.clone(), [lower.clone()]).unwrap();

    assert_eq!(names(&open(), "/"), ["dir", "kept", "new", "next"]);
    open().remove_file("/next").unwrap();
    assert_eq!(names(&open(), "/"), ["dir", "kept", "new"]);
    assert_eq!(names(&open(), "/dir"), [""; 0]);
}

#[test]
fn its_records_keep_their_format() {
    let (upper, lower) = (
        MemoryFileSystem::linux(),
        fill(MemoryFileSystem::linux(), &["/a", "/b", "/c", "/locked/file"]),
    );
    let filler = format!("\0/{}//", "x".repeat(2048));
    upper.create_dir("/.twinfs-overlay").unwrap();
    upper.write("/.twinfs-overlay/removed-0", format!("\0/a//{filler}")).unwrap();
    upper.write("/.twinfs-overlay/removed-1", "\0/b//").unwrap();
    upper.write("/.twinfs-overlay/undo", "\x00555 /locked//\0 /locked/file//").unwrap();
    upper.create_dir("/locked").and_then(|()| upper.write("/locked/file", "copy")).unwrap();

    let fs = Overlay::new(upper.clone(), [lower.clone()]).unwrap();
    fs.remove_file("/c").unwrap();
    assert_eq!(names(&fs, "/"), ["locked"]);
    assert_eq!(fs.read_to_string("/locked/file").unwrap(), "/locked/file");
    assert_eq!(fs.metadata("/locked").unwrap().permissions().bits(), 0o555);
    assert_eq!(names(&upper, "/.twinfs-overlay"), ["removed-0", "removed-1"]);
    assert_eq!(upper.read("/.twinfs-overlay/removed-1").unwrap(), b"\0/b//\0/c//");
}

#[test]
fn an_overlay_can_be_an_upper_layer() {
    let (disk, middle, lower) =
        (twin(), fill(twin(), &["/middle"]), fill(twin(), &["/gone", "/old"]));
    let open = || Overlay::new(over(&disk, &middle), [lower.clone()]).unwrap();
    let fs = open();
    fs.remove_file("/gone").and(fs.remove_file("/middle")).and(fs.rename("/old", "/new")).unwrap();
    assert_eq!(names(&open(), "/"), ["new"]);
}

#[test]
fn a_copy_keeps_holes_extended_attributes_and_special_files() {
    let small =
        || MemoryFileSystem::builder().flavor(twinfs::Flavor::Linux).capacity(1 << 20).build();
    let lower = fill(small(), &["/dir/image"]);
    lower.create("/dir/image").unwrap().write_all_at(b"end", 1 << 30).unwrap();
    lower.create_special("/dir/pipe", SpecialFile::Fifo, 0o600).unwrap();
    for path in ["/dir", "/dir/image"] {
        lower.set_xattr(path, "user.origin", b"lower").unwrap();
    }
    let fs = Overlay::new(small(), [lower.clone()]).unwrap();
    fs.open("/dir/image").unwrap().set_xattr("user.new", b"").unwrap();
    fs.rename("/dir", "/new").unwrap();

    assert_eq!(fs.open("/new/image").unwrap().seek_data(0).unwrap(), Some(1 << 30));
    assert_eq!(fs.metadata("/new/pipe").unwrap().special(), Some(SpecialFile::Fifo));
    for path in ["/new", "/new/image"] {
        assert_eq!(fs.get_xattr(path, "user.origin").unwrap().unwrap(), b"lower");
    }
    assert_eq!(lower.list_xattrs("/dir/image").unwrap(), ["user.origin"]);
}

#[test]
fn a_case_blind_lower_layer_shows_nothing_under_a_second_spelling() {
    let lower = fill(MemoryFileSystem::macos(), &["/File"]);
    let fs = Overlay::new(MemoryFileSystem::linux(), [lower]).unwrap();
    fs.remove_file("/File").unwrap();
    assert!(!fs.exists("/FILE").unwrap());
}

#[test]
fn a_case_blind_overlay_finds_lower_entries_in_any_case() {
    let fs = Overlay::new(MemoryFileSystem::macos(), [twin_with(&["/Dir/File"])]).unwrap();
    fs.append("/DIR/FILE", "!").unwrap();
    assert_eq!(names(&fs, "/Dir"), ["File"]);
    assert_eq!(fs.read_to_string("/Dir/File").unwrap(), "/Dir/File!");
}

#[test]
fn an_earlier_overlay_can_be_a_lower_layer() {
    let first = Overlay::new(twin(), [twin_with(&["/gone", "/going", "/kept"])]).unwrap();
    first.remove_file("/gone").unwrap();
    let second = Overlay::new(twin(), [first]).unwrap();
    second.remove_file("/going").unwrap();
    assert_eq!(names(&second, "/"), ["kept"]);
}

/// The answers of a user namespace that lacks the owner, and of some network filesystems.
#[rstest]
fn an_owner_or_a_sync_that_the_upper_layer_calls_invalid_is_done_without(
    #[values(Operation::SetOwner, Operation::SyncDir)] operation: Operation,
) {
    let lower = fill(
        MemoryFileSystem::builder().flavor(twinfs::Flavor::Linux).user(User::new(7, 7)).build(),
        &["/old"],
    );
    let faults = Faults::new();
    faults.add(Fault::code(ErrorCode::InvalidArgument).on(operation)).unwrap();
    let fs = Overlay::new(MemoryFileSystem::linux().decorate(faults.clone()), [lower]).unwrap();
    fs.rename("/old", "/new").unwrap();
    assert_eq!(fs.read_to_string("/new").unwrap(), "/old");
    assert!(!faults.injected().is_empty());
}

/// A layer that has no times, holes or extended attributes.
fn assets() -> CatalogFileSystem {
    CatalogFileSystem::from_static(&[("logo", b"png")]).unwrap()
}

#[test]
fn an_entry_without_a_time_shows_one_that_its_copy_keeps() {
    let fs = Overlay::new(MemoryFileSystem::linux(), [assets()]).unwrap();
    let modified = || fs.metadata("/logo").unwrap().modified().unwrap();
    assert_eq!(modified(), std::time::UNIX_EPOCH);
    chmod(&fs, "/logo", 0o600);
    assert_eq!(modified(), std::time::UNIX_EPOCH);
}

#[test]
fn a_layer_without_extended_attributes_has_none_by_the_rules_of_the_upper_one() {
    let upper = MemoryFileSystem::linux();
    upper.set_xattr("/", "user.a", "of the root").unwrap();
    let fs = Overlay::new(upper, [assets()]).unwrap();
    assert_eq!(fs.get_xattr("/logo", "user.a").unwrap(), None);
    let error = fs.get_xattr("/logo", "user.").unwrap_err();
    assert_eq!(error.code(), Some(ErrorCode::InvalidArgument));
    assert_eq!(error.path(), Some("/logo".as_ref()));
}

#[rstest]
#[case(1, ErrorCode::BadHandle)]
#[case(0, ErrorCode::InvalidArgument)]
#[case(u64::MAX, ErrorCode::InvalidArgument)]
fn a_reader_of_a_layer_without_holes_cannot_allocate(#[case] len: u64, #[case] code: ErrorCode) {
    let fs = Overlay::new(MemoryFileSystem::linux(), [assets()]).unwrap();
    assert_eq!(fs.open("/logo").unwrap().allocate(0, len).unwrap_err().code(), Some(code));
}
