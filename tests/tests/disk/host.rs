//! The whole disk answers as `std::fs` does.

use std::path::Path;
use std::{fs, io};

use rstest::rstest;
use twinfs::prelude::*;
use twinfs::{FileTimes, MoveMode, Operation, Permissions, PhysicalFileSystem, Symlinks, Update};

const DISK: PhysicalFileSystem = PhysicalFileSystem::new();

type Ours = fn(&Path) -> twinfs::Result<()>;
type Theirs = fn(&Path) -> io::Result<()>;

fn words(error: &io::Error) -> (io::ErrorKind, Option<i32>, String) {
    (error.kind(), error.raw_os_error(), error.to_string())
}

macro_rules! pairs {
    ($($operation:ident: $method:ident($($arg:expr),*) => $std:path;)*) => {[$((
        Operation::$operation,
        (|path| DISK.$method(path $(, $arg)*).map(drop)) as Ours,
        (|path| $std(path $(, $arg)*).map(drop)) as Theirs,
    ),)*]};
}

#[rstest]
fn each_outcome_is_that_of_std_with_the_operation_and_the_path(
    #[values("file", "file/", "file/x", "dir", "dir/.", "missing", "missing/x", "nul\0")]
    name: &str,
) {
    let pairs = pairs! {
        Read: read() => fs::read;
        Read: read_to_string() => fs::read_to_string;
        Write: write("new") => fs::write;
        Open: open() => fs::File::open;
        Open: create() => fs::File::create;
        Open: create_new() => fs::File::create_new;
        Metadata: metadata() => fs::metadata;
        Metadata: symlink_metadata() => fs::symlink_metadata;
        Exists: exists() => fs::exists;
        ReadDir: read_dir() => fs::read_dir;
        CreateDir: create_dir() => fs::create_dir;
        CreateDir: create_dir_all() => fs::create_dir_all;
        RemoveFile: remove_file() => fs::remove_file;
        RemoveDir: remove_dir() => fs::remove_dir;
        RemoveDirAll: remove_dir_all() => fs::remove_dir_all;
        ReadLink: read_link() => fs::read_link;
        Canonicalize: canonicalize() => fs::canonicalize;
    };
    let scene = || {
        let dir = tempfile::tempdir().unwrap();
        fs::write(dir.path().join("file"), b"\xff").unwrap();
        fs::create_dir_all(dir.path().join("dir/inner")).unwrap();
        (dir.path().join(name), dir)
    };
    for (operation, ours, theirs) in pairs {
        let (our_scene, their_scene) = (scene(), scene());
        let actual = ours(&our_scene.0).map_err(|error| {
            assert_eq!((error.operation(), error.path()), (Some(operation), Some(&*our_scene.0)));
            words(error.cause())
        });
        assert_eq!(actual, theirs(&their_scene.0).map_err(|error| words(&error)), "{operation}");
    }
}

#[rstest]
fn a_nul_in_a_path_gets_the_error_of_std_from_every_call(
    #[values(DISK, PhysicalFileSystem::temp().unwrap())] fs: PhysicalFileSystem,
) {
    let (nul, other) = (Path::new("a\0b"), Path::new("missing"));
    let permissions = Update::Permissions(Permissions::from_mode(0o600));
    let times = FileTimes::new().set_modified(std::time::UNIX_EPOCH);
    let outcomes = [
        fs.read(nul).map(drop),
        fs.metadata(nul).map(drop),
        fs.read_dir(nul).map(drop),
        fs.create_dir(nul),
        fs.remove_file(nul),
        fs.remove_dir_all(nul),
        fs.rename(other, nul),
        fs.rename_with(nul, other, MoveMode::NoReplace),
        fs.rename_with(other, nul, MoveMode::NoReplace),
        fs.symlink(nul, other),
        fs.hard_link(other, nul),
        fs.update_entry(nul, &permissions, Symlinks::NoFollow),
        fs.set_times(nul, times),
        fs.set_times_nofollow(nul, times),
        fs.sync_dir(nul),
        fs.space(nul).map(drop),
        fs.canonicalize(nul).map(drop),
        fs.set_current_dir(nul),
        fs.watch(nul).map(drop),
    ];
    let expected = words(&fs::metadata(nul).unwrap_err());
    assert_eq!(expected.1, None);
    for error in outcomes.map(Result::unwrap_err) {
        assert_eq!(words(error.cause()), expected, "{error}");
    }
}

#[rstest]
#[cfg(target_os = "linux")]
fn permissions_without_following_change_a_file_and_refuse_a_link(
    #[values(false, true)] rooted: bool,
) {
    let temp = PhysicalFileSystem::temp().unwrap();
    let (fs, dir) =
        if rooted { (&temp, Path::new("/")) } else { (&DISK, temp.host_dir().unwrap()) };
    let (file, link) = (dir.join("file"), dir.join("link"));
    fs.write(&file, "").unwrap();
    fs.symlink("file", &link).unwrap();
    let chmod = |path, mode| {
        fs.update_entry(
            path,
            &Update::Permissions(Permissions::from_mode(mode)),
            Symlinks::NoFollow,
        )
    };

    chmod(&file, 0o640).unwrap();
    let error = chmod(&link, 0o600).unwrap_err();

    assert_eq!(words(error.cause()), words(twinfs::Error::unsupported().cause()));
    assert_eq!(fs.metadata(&file).unwrap().permissions().bits(), 0o640);
}

#[test]
fn a_listing_is_std_s_however_long_or_wrong() {
    let (dir, fs) = (tempfile::tempdir().unwrap(), PhysicalFileSystem::new());
    for index in 0..700 {
        std::fs::write(dir.path().join(format!("{index:0100}")), "").unwrap();
    }
    std::fs::create_dir(dir.path().join("empty")).unwrap();

    for name in ["", "empty", "missing", "a\0b", &format!("{:0100}", 0)] {
        let path = dir.path().join(name);
        let ours = fs.read_dir(&path).map_err(|error| error.cause().to_string()).map(|listing| {
            listing.map(Result::unwrap).map(|it| (it.path(), it.file_type())).collect::<Vec<_>>()
        });
        let theirs = std::fs::read_dir(&path).map_err(|error| error.to_string()).map(|listing| {
            let describe = |it: std::fs::DirEntry| (it.path(), it.file_type().unwrap().into());
            listing.map(Result::unwrap).map(describe).collect()
        });
        assert_eq!(ours, theirs, "{name:?}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_handle_for_the_metadata_needs_no_right_and_keeps_to_its_entry() {
    use twinfs::{OpenOptions, SpecialFile};

    crate::unprivileged(|| {
        let rooted = PhysicalFileSystem::temp().unwrap();
        let dir = rooted.host_dir().unwrap().to_owned();
        for (fs, dir) in [(PhysicalFileSystem::new(), dir), (rooted.clone(), "/".into())] {
            let [pipe, moved] = ["pipe", "moved"].map(|name| dir.join(name));
            fs.create_special(&pipe, SpecialFile::Fifo, 0).unwrap();
            let entry =
                fs.open_with(&pipe, OpenOptions::new().write(true).metadata_only(true)).unwrap();
            fs.rename(&pipe, &moved).unwrap();
            entry.set_permissions(Permissions::from_mode(0o640)).unwrap();
            assert_eq!(fs.metadata(&moved).unwrap().permissions().mode(), 0o010_640);
            assert_eq!(entry.write_at(b"x", 0).unwrap_err().raw_os_error(), Some(9));
        }
    });
}

#[test]
fn the_file_of_the_host_is_lent_only_through_layers_that_observe() {
    use twinfs::decorator::{Logging, ReadOnly};

    let fs = PhysicalFileSystem::temp().unwrap();
    fs.write("/file", "text").unwrap();
    let observed = (&fs).decorate(Logging::new()).open("/file").unwrap();
    assert_eq!(observed.as_std().unwrap().metadata().unwrap().len(), 4);
    assert!((&fs).decorate(ReadOnly::new()).open("/file").unwrap().as_std().is_none());
}
