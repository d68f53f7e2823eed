//! Every routine that puts a file in the place of another keeps to one order and one rule.

use std::io::ErrorKind;
use std::path::Path;

use rstest::rstest;
use twinfs::access::{Destructive, OpenMode};
use twinfs::decorator::Decorator;
use twinfs::memory::User;
use twinfs::prelude::*;
use twinfs::testing::{Fault, Faults, crash_states};
use twinfs::{
    Capability, CopyOptions, Error, ErrorCode, File, MemoryFileSystem, MoveMode, OpenOptions,
    Operation, Permissions, Properties, Result, copy_tree, copy_tree_with,
};
#[cfg(target_os = "linux")]
use twinfs_tests::backend::{Fs, disk, twin};

use crate::fixture::*;

/// Gives `/old` the content of `/new`, which is like it in all else.
type Routine = fn(&dyn FileSystem) -> Result<()>;

fn write_atomic(fs: &dyn FileSystem) -> Result<()> {
    fs.write_atomic("/old", "/new")
}

fn overwrite(fs: &dyn FileSystem) -> Result<()> {
    copy_tree_with(fs, "/new", fs, "/old", CopyOptions::new().overwrite(true))?;
    fs.sync_dir("/")
}

fn replace(fs: &dyn FileSystem) -> Result<()> {
    let path = |text| twinfs::path::AbsFilePath::parse_with(text, UNIX);
    fs.file(&path("/new")?).destructive().replace(&path("/old")?, None)
}

const UNIX: twinfs::path::ParseOptions =
    twinfs::path::ParseOptions::lenient(twinfs::path::PathFormat::Unix);

fn two_files(fs: MemoryFileSystem, mode: u32) -> MemoryFileSystem {
    for path in ["/old", "/new"] {
        fs.write(path, path).unwrap();
        fs.set_permissions(path, Permissions::from_mode(mode)).unwrap();
    }
    fs
}

fn state(fs: &dyn FileSystem) -> (String, u32) {
    (fs.read_to_string("/old").unwrap(), fs.metadata("/old").unwrap().permissions().bits())
}

#[rstest]
fn a_power_cut_leaves_a_whole_file_with_its_mode(
    #[values(write_atomic, overwrite, replace)] routine: Routine,
) {
    let fs = two_files(MemoryFileSystem::linux(), 0o4755);
    for cut in crash_states(&fs, |fs| routine(fs).unwrap()) {
        let (content, mode) = state(&cut);
        assert!(content == "/new" || (content == "/old" && !cut.had_returned()), "{cut}");
        assert_eq!(mode, 0o4755, "{cut}");
    }
}

#[rstest]
fn a_handle_that_cannot_sync_replaces_nothing(
    #[values(write_atomic, overwrite, replace)] routine: Routine,
) {
    let (fs, faults) = (two_files(MemoryFileSystem::linux(), 0o644), Faults::new());
    faults.add(Fault::error(ErrorKind::Unsupported).on(Operation::Sync)).unwrap();
    assert_eq!(routine(&(&fs).decorate(faults)).unwrap_err().kind(), ErrorKind::Unsupported);
    assert_eq!((state(&fs).0, everything(&fs, "/").len()), ("/old".into(), 2));
}

#[rstest]
#[case(Operation::Sync, ErrorCode::NotSupported)]
#[case(Operation::Sync, ErrorCode::InvalidArgument)]
#[case(Operation::SyncDir, ErrorCode::NotSupported)]
#[case(Operation::SyncDir, ErrorCode::AccessDenied)]
#[case(Operation::SyncDir, ErrorCode::BadHandle)]
fn a_volume_that_has_no_syncs_is_no_error(
    #[values(MemoryFileSystem::linux(), MemoryFileSystem::macos())] fs: MemoryFileSystem,
    #[values(write_atomic, replace)] routine: Routine,
    #[case] operation: Operation,
    #[case] code: ErrorCode,
) {
    let (fs, faults) = (two_files(fs, 0o644), Faults::new());
    faults.add(Fault::code(code).on(operation)).unwrap();
    routine(&(&fs).decorate(faults)).unwrap();
    assert_eq!(state(&fs), ("/new".into(), 0o644));
}

#[rstest]
fn set_id_bits_go_unless_both_user_and_group_stay(
    #[values(write_atomic, overwrite, replace)] routine: Routine,
) {
    let fs = two_files(MemoryFileSystem::linux(), 0o6777);
    let root = fs.as_user(User::root());
    let theirs = if std::ptr::fn_addr_eq(routine, overwrite as Routine) { "/new" } else { "/old" };
    root.chown(theirs, Some(7), None).unwrap();
    root.set_permissions(theirs, Permissions::from_mode(0o6777)).unwrap();
    routine(&fs).unwrap();
    assert_eq!(state(&fs), ("/new".into(), 0o777));
}

#[derive(Debug)]
struct Without(Capability);

impl Decorator for Without {
    fn properties(&self, inner: &dyn FileSystem) -> Properties {
        inner.properties().without(self.0)
    }
}

#[test]
fn a_source_without_real_owners_gives_no_set_id_file() {
    let fs = two_files(MemoryFileSystem::linux(), 0o6755);
    copy_tree(&(&fs).decorate(Without(Capability::Ownership)), "/new", &fs, "/copy").unwrap();
    assert_eq!(fs.metadata("/copy").unwrap().permissions().bits(), 0o755);
}

/// Claims little for the whole tree, as one with a store mounted in it does.
#[derive(Debug)]
struct PoorElsewhere;

impl Decorator for PoorElsewhere {
    fn properties(&self, inner: &dyn FileSystem) -> Properties {
        Properties::new(inner.properties().flavor())
    }

    fn properties_at(&self, inner: &dyn FileSystem, path: &Path) -> Properties {
        inner.properties_at(path)
    }
}

#[rstest]
fn what_is_kept_depends_on_the_path(#[values(write_atomic, overwrite, replace)] routine: Routine) {
    let fs = two_files(MemoryFileSystem::linux(), 0o660);
    if std::ptr::fn_addr_eq(routine, replace as Routine) {
        fs.set_permissions("/new", Permissions::from_mode(0o644)).unwrap();
    }
    routine(&(&fs).decorate(PoorElsewhere).decorate(Without(Capability::Watch))).unwrap();
    assert_eq!(state(&fs), ("/new".into(), 0o660));
}

#[test]
fn how_a_typed_path_opens_and_hides_depends_on_the_path() {
    let path = twinfs::path::AbsFilePath::parse_with("/old", UNIX).unwrap();
    let fs = two_files(MemoryFileSystem::linux(), 0o644).decorate(PoorElsewhere);
    let file =
        fs.file(&path).destructive().open_sharing(OpenMode::OpenOrCreate, twinfs::Share::None);
    assert_eq!(std::io::read_to_string(file.unwrap()).unwrap(), "/old");

    let windows = twinfs::path::ParseOptions::lenient(twinfs::path::PathFormat::Windows);
    let path = twinfs::path::AbsFilePath::parse_with(r"C:\old", windows).unwrap();
    let fs = MemoryFileSystem::windows().decorate(PoorElsewhere);
    fs.write(&path, "").unwrap();
    fs.file(&path).destructive().set_hidden(true).unwrap();
    assert!(fs.metadata(&path).unwrap().attributes().is_hidden());
}

/// Renames as NFS may: it cannot refuse to replace, and the answer to a rename gets lost.
#[derive(Debug)]
struct LosingAnswers;

impl Decorator for LosingAnswers {
    fn move_entry(
        &self,
        inner: &dyn FileSystem,
        from: &Path,
        to: &Path,
        mode: MoveMode,
    ) -> Result<()> {
        match mode {
            MoveMode::NoReplace => Err(Error::unsupported()),
            _ => inner.move_entry(from, to, mode).and(Err(ErrorKind::TimedOut.into())),
        }
    }
}

#[test]
fn a_rename_that_reports_an_error_after_its_effect_loses_nothing() {
    let fs = two_files(MemoryFileSystem::linux(), 0o644).decorate(LosingAnswers);
    let path = |text| twinfs::path::AbsFilePath::parse_with(text, UNIX).unwrap();
    let moved = fs.file(&path("/new")).destructive().move_to(&path("/free"));
    assert_eq!(moved.unwrap_err().kind(), ErrorKind::TimedOut);
    assert_eq!(fs.read("/free").unwrap(), b"/new");
}

/// Knows of no opens but those of the content: it reads that first, to check it or to back it up.
#[derive(Debug)]
enum OnlyContent {
    Checking,
    BackingUp,
}

impl Decorator for OnlyContent {
    fn open_file(&self, inner: &dyn FileSystem, path: &Path, how: &OpenOptions) -> Result<File> {
        match self {
            Self::Checking if how.reads() => drop(inner.read(path)?),
            Self::BackingUp if how.writes() && !how.creates_new() => {
                inner.write("/backup", inner.read(path).unwrap_or_default())?;
            }
            _ => {}
        }
        inner.open_file(path, how)
    }
}

#[rstest]
fn a_decorator_that_takes_every_open_for_one_of_the_content_is_not_misled(
    #[values(OnlyContent::Checking, OnlyContent::BackingUp)] decorator: OnlyContent,
) {
    let fs = two_files(MemoryFileSystem::linux(), 0o644).decorate(decorator);
    plant(fs.inner(), &["from/dir/file"]);
    for (target, link) in [("dir", "from/near"), ("nothing", "from/lost"), ("loop", "from/loop")] {
        fs.symlink(target, link).unwrap();
    }
    copy_tree(&fs, "from", &fs, "to").unwrap();
    assert_eq!(everything(&fs, "to"), everything(&fs, "from"));
    replace(&fs).unwrap();
    assert!(!fs.exists("/backup").unwrap());
}

#[rstest]
#[case("STRASSE", "straße")]
#[case("caf\u{e9}", "cafe\u{301}")]
fn names_that_the_target_takes_for_one_stop_a_copy_before_it_starts(
    #[case] first: &str,
    #[case] second: &str,
) {
    let (linux, macos) = (MemoryFileSystem::linux(), MemoryFileSystem::macos());
    plant(&linux, &[first, second]);
    assert_eq!(
        copy_tree(&linux, "/", &macos, "/to").unwrap_err().kind(),
        ErrorKind::InvalidFilename
    );
    assert!(!macos.exists("/to").unwrap());
}

/// An access list that lets user 7 read and write, and the owning group do nothing.
fn access_list() -> Vec<u8> {
    let entry = |(tag, rights, id): (u16, u16, u32)| {
        [&tag.to_le_bytes()[..], &rights.to_le_bytes(), &id.to_le_bytes()].concat()
    };
    let entries = [(1, 6, !0), (2, 6, 7), (4, 0, !0), (0x10, 6, !0), (0x20, 0, !0)];
    [2, 0, 0, 0].into_iter().chain(entries.into_iter().flat_map(entry)).collect()
}

const ACCESS_LIST: &str = "system.posix_acl_access";

#[rstest]
fn extended_attributes_are_kept_through_a_power_cut(
    #[values(write_atomic, overwrite, replace)] routine: Routine,
) {
    let fs = two_files(MemoryFileSystem::linux(), 0o600);
    let models = if std::ptr::fn_addr_eq(routine, overwrite as Routine) { 2 } else { 1 };
    for path in &["/old", "/new"][..models] {
        fs.set_xattr(path, "user.rating", "5").unwrap();
        fs.set_xattr(path, ACCESS_LIST, access_list()).unwrap();
    }
    for cut in crash_states(&fs, |fs| routine(fs).unwrap()) {
        let kept = ["user.rating", ACCESS_LIST].map(|name| cut.get_xattr("/old", name).unwrap());
        assert_eq!(
            (kept, state(&cut).1),
            ([Some("5".into()), Some(access_list())], 0o660),
            "{cut}"
        );
    }
}

#[test]
fn a_read_only_file_takes_over_extended_attributes() {
    let fs = two_files(MemoryFileSystem::linux(), 0o644);
    fs.set_xattr("/old", "user.rating", "5").unwrap();
    for path in ["/old", "/new"] {
        fs.set_permissions(path, Permissions::from_mode(0o555)).unwrap();
    }
    replace(&fs).unwrap();
    assert_eq!(fs.get_xattr("/old", "user.rating").unwrap(), Some("5".into()));
    assert_eq!(state(&fs), ("/new".into(), 0o555));
}

#[test]
fn a_replaced_file_does_not_inherit_an_access_list_that_it_never_had() {
    let fs = two_files(MemoryFileSystem::linux(), 0o640);
    fs.as_user(User::root()).set_xattr("/", "system.posix_acl_default", access_list()).unwrap();
    write_atomic(&fs).unwrap();
    assert_eq!((fs.get_xattr("/old", ACCESS_LIST).unwrap(), state(&fs).1), (None, 0o640));
}

#[test]
fn a_copy_that_cannot_have_the_access_list_does_not_let_the_group_in() {
    let fs = two_files(MemoryFileSystem::linux(), 0o600);
    fs.set_xattr("/new", ACCESS_LIST, access_list()).unwrap();
    copy_tree(&fs, "/new", &(&fs).decorate(Without(Capability::Xattrs)), "/copy").unwrap();
    assert_eq!(fs.metadata("/copy").unwrap().permissions().bits(), 0o600);
}

#[rstest]
#[cfg(target_os = "linux")]
fn a_copy_keeps_holes_and_pipes(
    #[values(twin(), disk())] from: Fs,
    #[values(twin(), disk())] to: Fs,
) {
    from.create_dir("tree").unwrap();
    from.create_special("tree/pipe", twinfs::SpecialFile::Fifo, 0o640).unwrap();
    let sparse = from.create("tree/sparse").unwrap();
    sparse.write_all_at(b"middle", 1 << 22).unwrap();
    sparse.set_len(1 << 23).unwrap();
    assert_eq!(copy_tree(&from, "tree", &to, "copy").unwrap(), 1 << 23);
    assert!(to.read("copy/sparse").unwrap() == from.read("tree/sparse").unwrap());
    assert!(to.metadata("copy/sparse").unwrap().allocated().unwrap() < 1 << 22);
    let pipe = to.metadata("copy/pipe").unwrap();
    assert_eq!((pipe.file_type(), pipe.permissions().bits()), (twinfs::FileType::Fifo, 0o640));
}

#[test]
fn a_pipe_can_be_copied_on_macos() {
    let fs = MemoryFileSystem::macos();
    fs.create_dir("tree").unwrap();
    fs.create_special("tree/pipe", twinfs::SpecialFile::Fifo, 0o640).unwrap();
    copy_tree(&fs, "tree", &fs, "copy").unwrap();
    assert_eq!(fs.metadata("copy/pipe").unwrap().file_type(), twinfs::FileType::Fifo);
}

#[test]
fn a_read_only_directory_can_be_copied_on_macos() {
    let fs = MemoryFileSystem::macos();
    plant(&fs, &["sealed/file"]);
    fs.set_permissions("sealed", Permissions::from_mode(0o555)).unwrap();
    let dir = |text| fs.dir(&twinfs::path::AbsDirPath::parse_with(text, UNIX).unwrap());
    dir("/sealed").copy_to(&dir("/copy").destructive()).unwrap();
    assert_eq!(fs.metadata("copy").unwrap().permissions().bits(), 0o555);
    assert_eq!(everything(&fs, "/"), ["copy", "copy/file", "sealed", "sealed/file"]);
}
