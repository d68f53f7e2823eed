//! `Staged`, up to its commit.

mod growth;

use std::io::{self, ErrorKind, Write};
use std::path::Path;

use rstest::rstest;
use twinfs::decorator::{Mounts, ReadOnly, Staged};
use twinfs::memory::User;
use twinfs::prelude::*;
use twinfs::{MemoryFileSystem, OpenOptions, Share};
use twinfs_tests::backend::{Fs, disk, twin};

use crate::fixture::{chmod, fill, kind, names, survey, twin_with};

#[cfg(unix)]
#[rstest]
fn the_dry_run_shows_the_net_effect_and_writes_nothing(#[values(twin(), disk())] base: Fs) {
    let base = fill(base, &["/edited", "/old/file", "/gone/file", "/read", "/saved", "/script"]);
    let fs = Staged::new(base.decorate(ReadOnly::new()));
    fs.append("/edited", "!").unwrap();
    fs.rename("/old", "/new").unwrap();
    fs.remove_dir_all("/gone").unwrap();
    fs.read("/read").unwrap();
    fs.write_atomic("/saved", "!").unwrap();
    chmod(&fs, "/script", 0o755);
    fs.write("/line\nbreak", "").unwrap();
    fs.write("/passing", "").unwrap();
    fs.remove_file("/passing").unwrap();

    let expected = r#"modify "/edited"
remove "/gone"
remove "/gone/file"
create "/line\nbreak"
rename "/old" to "/new"
modify "/saved"
modify "/script"
"#;
    assert_eq!(fs.changes().unwrap().to_string(), expected);
}

#[cfg(unix)]
#[rstest]
fn a_rollback_shows_the_base_as_it_is_now(#[values(twin(), disk())] base: Fs) {
    let fs = Staged::new(fill(&base, &["/dir/kept"]));
    fs.set_current_dir("/dir").unwrap();
    fs.remove_file("kept").unwrap();
    let mut open = fs.create("new").unwrap();
    base.write("/dir/kept", "newer").unwrap();
    fs.rollback().unwrap();

    assert_eq!(fs.read_to_string("kept").unwrap(), "newer");
    assert_eq!(open.write(b"x").unwrap_err().kind(), ErrorKind::StaleNetworkFileHandle);
    assert_eq!(*fs.commit().unwrap(), []);
    assert_eq!(names(&base, "/dir"), ["kept"]);
}

#[test]
fn what_was_removed_stays_removed_in_a_directory_made_again() {
    let fs = Staged::new(twin_with(&["/dir/file"]));
    fs.remove_dir_all("/dir").unwrap();
    fs.create_dir("/dir").unwrap();
    assert_eq!(kind(fs.read("/dir/file")), ErrorKind::NotFound);
    fs.commit().unwrap();
    assert_eq!(names(fs.inner(), "/dir"), [""; 0]);
}

#[test]
fn untouched_content_is_read_from_the_base() {
    let fs = Staged::new(twin_with(&["/file"]));
    assert!(fs.exists("/file").unwrap() && !fs.exists("/late").unwrap());
    fs.inner().write("/file", "longer than before").unwrap();
    fs.inner().write("/late", "").unwrap();
    assert_eq!(io::read_to_string(fs.open("/file").unwrap()).unwrap(), "longer than before");
    assert_eq!(names(&fs, "/"), ["file", "late"]);
}

#[test]
fn a_file_larger_than_the_stage_can_be_read_and_moved() {
    let fs = Staged::new(MemoryFileSystem::linux());
    fs.inner().create("/huge").unwrap().write_all_at(b"end", 1 << 40).unwrap();
    fs.rename("/huge", "/moved").unwrap();
    let mut end = [0; 3];
    fs.open("/moved").unwrap().read_exact_at(&mut end, 1 << 40).unwrap();
    assert_eq!(&end, b"end");
    fs.commit().unwrap();
    assert_eq!(names(fs.inner(), "/"), ["moved"]);
}

#[test]
fn it_acts_as_the_user_of_its_base() {
    let root = MemoryFileSystem::builder()
        .flavor(twinfs::Flavor::Linux)
        .user(User::root())
        .umask(0o027)
        .build();
    fill(&root, &["/shared/theirs"]).chown("/shared", None, Some(50)).unwrap();
    chmod(&root, "/shared", 0o770);
    let fs = Staged::new(root.as_user(User::new(7, 7).with_groups([50])));

    assert_eq!(kind(fs.write("/new", "")), ErrorKind::PermissionDenied);
    assert_eq!(kind(fs.write("/shared/theirs", "")), ErrorKind::PermissionDenied);
    fs.write("/shared/mine", "").unwrap();
    fs.commit().unwrap();
    let mine = root.metadata("/shared/mine").unwrap();
    assert_eq!((mine.uid(), mine.permissions().bits()), (7, 0o640));
}

#[test]
fn a_new_file_on_the_disk_is_like_one_made_directly() {
    let (direct, fs) = (disk(), Staged::new(disk()));
    fill(&direct, &["/dir/file"]);
    fill(&fs, &["/dir/file"]).commit().unwrap();
    assert_eq!(survey(fs.inner()), survey(&direct));
}

#[test]
fn its_working_directory_starts_at_that_of_the_base() {
    let base = twin_with(&["/dir/file"]);
    base.set_current_dir("/dir").unwrap();
    let fs = Staged::new(&base);
    assert_eq!(fs.read_to_string("file").unwrap(), "/dir/file");
    fs.set_current_dir("..").unwrap();
    assert_eq!(base.current_dir().unwrap(), Path::new("/dir"));
}

#[rstest]
fn a_rename_that_the_base_could_not_make_is_refused(#[values(twin, disk)] make: fn() -> Fs) {
    let base = Mounts::new(twin()).mount("/in", fill(make(), &["/file"])).unwrap();
    let fs = Staged::new(Staged::new(base.mount("/out", make()).unwrap()));
    for fs in [&fs as &dyn FileSystem, fs.inner()] {
        assert_eq!(kind(fs.rename("/in/file", "/out/file")), ErrorKind::CrossesDevices);
        assert_eq!(kind(fs.hard_link("/in/file", "/out/file")), ErrorKind::CrossesDevices);
        assert_eq!(kind(fs.rename("/in", "/elsewhere")), ErrorKind::ResourceBusy);
        assert_eq!(kind(fs.remove_dir("/out")), ErrorKind::ResourceBusy);
    }
}

#[test]
fn a_file_that_windows_shares_with_nobody_is_still_linked_and_committed() {
    let base = fill(MemoryFileSystem::windows(), &["/file"]);
    base.hard_link("/file", "/link").unwrap();
    let fs = Staged::new(&base);
    let mut file =
        fs.open_with("/file", OpenOptions::new().append(true).share(Share::None)).unwrap();
    file.write_all(b"!").unwrap();
    assert_eq!(fs.metadata("/link").unwrap().nlink(), 2);
    fs.commit().unwrap();
    assert_eq!(base.read_to_string("/link").unwrap(), "/file!");
}

#[test]
fn watching_is_refused() {
    assert_eq!(kind(Staged::new(twin()).watch("/")), ErrorKind::Unsupported);
}

#[test]
fn a_move_into_a_new_directory_is_listed_as_a_rename() {
    let fs = Staged::new(twin_with(&["/dir/file", "/file"]));
    fs.create_dir("/new").unwrap();
    fs.rename("/file", "/new/file").and(fs.rename("/dir", "/new/dir")).unwrap();
    let expected = r#"create "/new"
rename "/dir" to "/new/dir"
rename "/file" to "/new/file"
"#;
    assert_eq!(fs.changes().unwrap().to_string(), expected);
}

#[test]
fn windows_moves_no_directory_with_an_unmet_name_of_an_open_file() {
    let base = fill(MemoryFileSystem::windows(), &["/dir/file"]);
    base.hard_link("/dir/file", "/link").unwrap();
    let (bare, staged) = (base.fork(), Staged::new(base));
    for fs in [&bare as &dyn FileSystem, &staged] {
        let _open = fs.open("/link").unwrap();
        assert_eq!(kind(fs.rename("/dir", "/moved")), ErrorKind::PermissionDenied);
    }
}
