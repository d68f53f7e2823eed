use std::io::{BufWriter, ErrorKind, Seek, Write};

use rstest::rstest;
use twinfs::decorator::Recorder;
use twinfs::prelude::*;
use twinfs::testing::{Fault, FaultSweep};
use twinfs::{ErrorCode, MemoryFileSystem, Operation};
use twinfs_tests::backend::{Fs, disk, twin};

use crate::fixture::*;

#[rstest]
fn it_creates_and_replaces_and_leaves_no_sibling(#[values(twin(), disk())] fs: Fs) {
    let longest = "n".repeat(255);
    for content in ["first and longer", "second", ""] {
        fs.write_atomic(&longest, content).unwrap();
        assert_eq!(fs.read_to_string(&longest).unwrap(), content);
        assert_eq!(everything(&fs, "."), [&*longest]);
    }
}

#[rstest]
fn streamed_content_shows_only_on_commit(#[values(twin(), disk())] fs: Fs) {
    fs.write("a", "old").unwrap();
    let mut file = fs.create_atomic("a").unwrap();
    file.write_all(b"few").unwrap();
    file.rewind().unwrap();
    file.write_all(b"n").unwrap();
    assert_eq!(fs.read("a").unwrap(), b"old");
    file.commit().unwrap();
    assert_eq!(fs.read("a").unwrap(), b"new");
}

#[rstest]
fn a_drop_leaves_the_old_file_alone(#[values(twin(), disk())] fs: Fs) {
    fs.write("a", "old").unwrap();
    fs.create_atomic("a").unwrap().write_all(b"new").unwrap();
    assert_eq!((fs.read("a").unwrap(), everything(&fs, ".")), (b"old".into(), vec!["a".into()]));
}

#[rstest]
fn a_swallowed_write_error_fails_the_commit(#[values(twin(), disk())] fs: Fs) {
    fs.write("a", "old").unwrap();
    let full = with_fault(&fs, Fault::error(ErrorKind::StorageFull).on(Operation::Write));
    let mut file = full.create_atomic("a").unwrap();
    BufWriter::new(&mut file).write_all(b"new").unwrap();
    let error = file.commit().unwrap_err();
    assert_eq!((error.kind(), error.path()), (ErrorKind::StorageFull, Some("a".as_ref())));
    assert_eq!((fs.read("a").unwrap(), everything(&fs, ".")), (b"old".into(), vec!["a".into()]));
}

#[rstest]
fn a_failure_at_any_step_leaves_the_old_file_and_no_litter(#[values(twin, disk)] new: fn() -> Fs) {
    let setup = || {
        let fs = new();
        fs.write("a", "old").unwrap();
        fs
    };
    let check = |fs: &Fs, saved: twinfs::Result<()>| {
        let is_in_place = saved.err().is_none_or(|e| e.operation() == Some(Operation::SyncDir));
        assert_eq!(fs.read_to_string("a").unwrap(), if is_in_place { "new" } else { "old" });
        assert_eq!(everything(fs, "."), ["a"]);
    };
    FaultSweep::new().run(setup, |fs| fs.write_atomic("a", "new"), check).unwrap();
}

#[test]
fn the_content_is_synced_before_the_rename_and_the_directory_after() {
    use Operation::{Close, Metadata, Open, Rename, Sync, SyncDir, Write};
    let recorder = Recorder::new();
    MemoryFileSystem::linux().decorate(recorder.eventing()).write_atomic("a", "new").unwrap();
    assert_eq!(recorder.operations(), [Metadata, Open, Write, Sync, Close, Rename, SyncDir]);
}

#[rstest]
fn a_path_without_a_plain_last_name_is_taken_as_a_plain_write_takes_it(
    #[values(twinfs::Flavor::Linux, twinfs::Flavor::MacOs, twinfs::Flavor::Windows)]
    flavor: twinfs::Flavor,
) {
    for path in ["/", "dir/", "dir/..", "new/", "new/.", "file/", "file/.", "link/"] {
        let atomic = twinfs::MemoryFileSystem::builder().flavor(flavor).build();
        plant(&atomic, &["dir/", "file"]);
        atomic.symlink("file", "link").unwrap();
        let plain = atomic.fork();
        let outcomes = [atomic.write_atomic(path, "x"), plain.write(path, "x")];
        let [ours, theirs] = outcomes.map(|outcome| outcome.map_err(|error| error.to_string()));
        assert_eq!(ours, theirs);
        twinfs::testing::assert_same_tree(&atomic, &plain);
    }
}

#[rstest]
#[cfg(unix)]
fn it_fails_as_a_plain_write_does(
    #[values(twin(), disk())] fs: Fs,
    #[values("", ".", "dir", "dir/", "new/", "missing/a", "missing/.", "file/a", "loop", "a\0")]
    path: &str,
) {
    plant(&fs, &["dir/", "file"]);
    fs.symlink("loop", "loop").unwrap();
    let (atomic, plain) = (fs.write_atomic(path, "x"), fs.write(path, "x"));
    assert_eq!(atomic.unwrap_err().to_string(), plain.unwrap_err().to_string());
    assert_eq!(everything(&fs, "."), ["dir", "file", "loop"]);
}

#[rstest]
#[cfg(unix)]
fn the_permissions_are_kept(
    #[values(twin(), disk())] fs: Fs,
    #[values(0o600, 0o444, 0o777, 0o4755)] bits: u32,
) {
    fs.write("a", "old").unwrap();
    chmod(&fs, "a", bits);
    fs.write_atomic("a", "new").unwrap();
    assert_eq!(mode(&fs, "a"), bits);
}

#[rstest]
#[cfg(unix)]
fn a_new_file_gets_the_usual_permissions(#[values(twin(), disk())] fs: Fs) {
    fs.write("plain", "").unwrap();
    fs.write_atomic("atomic", "").unwrap();
    assert_eq!(mode(&fs, "atomic"), mode(&fs, "plain"));
}

#[test]
#[cfg(unix)]
fn the_owner_is_kept_or_else_the_set_id_bits_go() {
    use twinfs::memory::User;
    let fs = MemoryFileSystem::linux();
    let root = fs.as_user(User::root());
    root.write("a", "old").unwrap();
    root.chown("a", Some(7), Some(8)).unwrap();
    chmod(&root, "a", 0o6755);
    let after_writing = |fs: &MemoryFileSystem| {
        fs.write_atomic("a", "new").unwrap();
        let metadata = fs.metadata("a").unwrap();
        (metadata.uid(), metadata.gid(), metadata.permissions().bits())
    };
    assert_eq!(after_writing(&root), (7, 8, 0o6755));
    assert_eq!(after_writing(&fs), (1000, 1000, 0o755));
}

#[rstest]
#[cfg(unix)]
fn it_writes_through_a_chain_of_links_even_to_nothing(#[values(twin(), disk())] fs: Fs) {
    plant(&fs, &["a/", "b/"]);
    fs.symlink("../b/second", "a/first").unwrap();
    fs.symlink("real", "b/second").unwrap();
    for content in ["created", "replaced"] {
        fs.write_atomic("a/first", content).unwrap();
        assert_eq!(fs.read_to_string("b/real").unwrap(), content);
        assert!(fs.symlink_metadata("a/first").unwrap().is_symlink());
        assert_eq!(everything(&fs, "."), ["a", "a/first", "b", "b/real", "b/second"]);
    }
}

#[test]
#[cfg(unix)]
fn a_socket_is_not_replaced() {
    let dir = tempfile::tempdir().unwrap();
    let path = dir.path().join("socket");
    let _listener = std::os::unix::net::UnixListener::bind(&path).unwrap();
    let fs = twinfs::PhysicalFileSystem::new();
    assert_eq!(fs.write_atomic(&path, "x").unwrap_err().kind(), ErrorKind::InvalidInput);
    assert_eq!(fs.metadata(&path).unwrap().file_type(), twinfs::FileType::Socket);
}

#[test]
fn on_windows_a_hidden_file_stays_hidden() {
    let fs = MemoryFileSystem::windows();
    plant(&fs, &["dir/a"]);
    fs.set_attributes(r"C:\dir\a", twinfs::Attributes::new().with_hidden(true)).unwrap();
    fs.write_atomic(r"C:\dir\a", "new").unwrap();
    assert!(fs.metadata(r"C:\dir\a").unwrap().attributes().is_hidden());
    assert_eq!(fs.read(r"C:\dir\a").unwrap(), b"new");
    assert_eq!(everything(&fs, r"C:\dir"), ["a"]);
}

#[rstest]
fn a_directory_that_has_no_sync_is_no_error(#[values(twin(), disk())] fs: Fs) {
    let fs = with_fault(&fs, Fault::code(ErrorCode::InvalidArgument).on(Operation::SyncDir));
    fs.write_atomic("a", "new").unwrap();
    assert_eq!(fs.read("a").unwrap(), b"new");
}

#[rstest]
fn a_change_of_working_directory_meanwhile_does_no_harm(#[values(twin(), disk())] fs: Fs) {
    plant(&fs, &["here/a", "there/"]);
    fs.set_current_dir("here").unwrap();
    let (mut kept, dropped) = (fs.create_atomic("a").unwrap(), fs.create_atomic("b").unwrap());
    kept.write_all(b"new").unwrap();
    fs.set_current_dir("../there").unwrap();
    drop(dropped);
    kept.commit().unwrap();
    assert_eq!(everything(&fs, "/"), ["here", "here/a", "there"]);
    assert_eq!(fs.read("/here/a").unwrap(), b"new");
}

#[test]
fn a_write_that_takes_nothing_fails_the_commit() {
    #[derive(Debug)]
    struct Stalling;

    impl twinfs::decorator::Decorator for Stalling {
        fn open_file(
            &self,
            inner: &dyn FileSystem,
            path: &std::path::Path,
            options: &twinfs::OpenOptions,
        ) -> twinfs::Result<twinfs::File> {
            inner.open_file(path, options)?;
            Ok(twinfs::File::from_writer(std::io::Cursor::new([0; 2])))
        }
    }

    let fs = twin();
    fs.write("a", "old").unwrap();
    let stalling = fs.clone().decorate(Stalling);
    let mut file = stalling.create_atomic("a").unwrap();
    BufWriter::new(&mut file).write_all(b"new").unwrap();
    assert_eq!(file.commit().unwrap_err().kind(), ErrorKind::WriteZero);
    assert_eq!((fs.read("a").unwrap(), everything(&fs, ".")), (b"old".into(), vec!["a".into()]));
}

#[rstest]
fn a_handle_that_forgot_to_sync_replaces_nothing(#[values(twin(), disk())] fs: Fs) {
    fs.write("a", "old").unwrap();
    let forgetful = with_fault(&fs, Fault::error(ErrorKind::Unsupported).on(Operation::Sync));
    assert_eq!(forgetful.write_atomic("a", "new").unwrap_err().kind(), ErrorKind::Unsupported);
    assert_eq!((fs.read("a").unwrap(), everything(&fs, ".")), (b"old".into(), vec!["a".into()]));
}

#[rstest]
#[cfg(unix)]
fn a_reader_never_finds_a_mixture(#[values(twin(), disk())] fs: Fs) {
    let save = |byte: u8| fs.write_atomic("save", vec![byte; 20_000 + usize::from(byte)]).unwrap();
    save(0);
    std::thread::scope(|threads| {
        let writer = threads.spawn(|| (1..40).for_each(save));
        while !writer.is_finished() {
            let found = fs.read("save").unwrap();
            assert!(found == vec![found[0]; 20_000 + usize::from(found[0])]);
        }
    });
    assert_eq!(fs.read("save").unwrap()[0], 39);
}
