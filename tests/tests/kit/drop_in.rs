//! One program, compiled against `std::fs` and against `twinfs::fs`, with nothing else changed.

use std::os::unix::fs::OpenOptionsExt;

use twinfs::prelude::*;
use twinfs::{MemoryFileSystem, fs};

macro_rules! program {
    () => {
        use std::io::{self, BufRead, BufReader, Read, Seek, Write};
        use std::os::unix::fs::{
            DirBuilderExt, DirEntryExt, FileExt, FileTypeExt, MetadataExt, OpenOptionsExt,
            PermissionsExt,
        };
        use std::panic::{RefUnwindSafe, UnwindSafe};
        use std::path::Path;
        use std::time::{Duration, UNIX_EPOCH};

        /// Gives every answer as text.
        pub(super) fn run(top: &Path) -> io::Result<Vec<String>> {
            fn is_plain<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + std::fmt::Debug>() {}
            is_plain::<(fs::File, fs::ReadDir, fs::DirEntry, fs::Metadata, fs::OpenOptions)>();

            let mut answers = Vec::new();
            let mut note = |answer: &dyn std::fmt::Debug| answers.push(format!("{answer:?}"));
            let at = |name: &str| top.join(name);

            note(&fs::create_dir_all(at("a/b")));
            note(&fs::create_dir(at("a")));
            note(&fs::DirBuilder::new().recursive(true).mode(0o700).create(at("c/d")));
            note(&fs::DirBuilder::new().create(at("e/f")));
            note(&fs::metadata(at("c"))?.permissions());
            note(&fs::write(at("file"), "one\ntwo\n"));
            note(&fs::copy(at("file"), at("copy")));
            note(&fs::hard_link(at("file"), at("second")));
            #[expect(deprecated)]
            note(&fs::soft_link("file", at("link")));
            note(&fs::read_link(at("link")));
            note(&(fs::canonicalize(at("a/../link"))? == fs::canonicalize(top)?.join("file")));
            note(&fs::read_to_string(at("link")));
            note(&fs::read(at("missing")).map_err(|error| error.raw_os_error()));
            note(&(fs::exists(at("link")), fs::exists(at("missing")), fs::exists(at("file/x"))));
            note(&fs::rename(at("a"), at("c")));
            note(&fs::set_permissions(at("copy"), fs::Permissions::from_mode(0o640)));
            note(&fs::metadata(at("copy"))?.permissions().mode());
            note(&fs::symlink_metadata(at("link"))?.is_symlink());

            let mut file = fs::File::open(at("file"))?;
            note(&BufReader::new(&file).lines().collect::<Vec<_>>());
            note(&(file.write(b"x"), file.set_len(0), file.seek(io::SeekFrom::Current(-99))));
            note(&fs::File::create_new(at("file")).map(drop));
            note(&fs::OpenOptions::new().open(at("file")).map(drop));
            let no_follow = rustix::fs::OFlags::NOFOLLOW.bits().cast_signed();
            note(
                &fs::File::options().read(true).custom_flags(no_follow).open(at("link")).map(drop),
            );

            let mut options = fs::OpenOptions::new();
            let mut new =
                options.read(true).write(true).create(true).mode(0o600).open(at("new"))?;
            note(&(new.write_all(b"hello"), new.write_all_at(b"J", 0), new.sync_all()));
            note(&(new.try_clone()?.rewind(), io::read_to_string(&new), new.read(&mut [0])));
            note(&(new.lock(), options.open(at("new"))?.try_lock_shared(), new.unlock()));
            let time = UNIX_EPOCH + Duration::new(1_000_000, 0);
            note(&new.set_times(fs::FileTimes::new().set_modified(time)));
            let metadata: fs::Metadata = new.metadata()?;
            note(&(metadata.mode(), metadata.size(), metadata.nlink(), metadata.mtime()));
            let mut permissions = metadata.permissions();
            permissions.set_readonly(true);
            note(&(new.set_permissions(permissions), new.metadata()?.mode(), metadata.modified()));

            let mut entries = fs::read_dir(top)?.collect::<io::Result<Vec<fs::DirEntry>>>()?;
            entries.sort_by_key(fs::DirEntry::file_name);
            for entry in entries {
                let (kind, metadata): (fs::FileType, _) = (entry.file_type()?, entry.metadata()?);
                note(&(
                    entry.path().strip_prefix(top),
                    kind.is_dir(),
                    kind.is_file(),
                    kind.is_fifo(),
                ));
                note(&(kind == metadata.file_type(), entry.ino() == metadata.ino()));
            }
            note(&(os::symlink("nowhere", at("dangling")), os::lchown(at("dangling"), None, None)));
            note(&(os::chown(at("dangling"), None, None), os::fchown(&new, None, None)));
            for name in ["a", "file", "link", "dangling", "file/x"] {
                note(&asked(&at(name)));
            }
            note(&(absolute("x/./y/")? == env::current_dir()?.join("x/y/"), absolute("").is_err()));
            note(&(env::temp_dir(), env::home_dir().is_some()));
            let sparse = fs::File::create(at("sparse"))?;
            note(&(sparse.set_len(1 << 30), sparse.metadata()?.blocks()));
            note(&(
                copy(&fs::File::open(at("file"))?, &sparse),
                fs::metadata(at("sparse"))?.rdev(),
            ));
            #[cfg(target_os = "linux")]
            note(&std::os::linux::fs::MetadataExt::st_size(&metadata));
            note(&(fs::remove_dir(at("a")), fs::remove_dir_all(at("a")), fs::remove_file(at("a"))));
            Ok(answers)
        }
    };
}

mod on_std {
    use std::os::unix::fs as os;
    use std::path::absolute;
    use std::{env, fs};

    fn asked(path: &Path) -> [bool; 4] {
        [path.exists(), path.is_dir(), path.is_file(), path.is_symlink()]
    }

    fn copy(mut from: &fs::File, mut to: &fs::File) -> io::Result<u64> {
        io::copy(&mut from, &mut to)
    }

    program!();
}

mod on_twinfs {
    use twinfs::fs::{self, self as env, self as os, absolute, io_copy as copy};

    fn asked(path: &Path) -> [bool; 4] {
        [fs::path_exists(path), fs::is_dir(path), fs::is_file(path), fs::is_symlink(path)]
    }

    program!();
}

#[test]
fn the_disk_answers_as_through_std() {
    let (ours, theirs) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    assert_eq!(on_twinfs::run(ours.path()).unwrap(), on_std::run(theirs.path()).unwrap());
    assert!(ours.path().join("file").exists());
}

#[test]
fn the_twin_answers_as_the_disk_does_through_std() {
    let (dir, twin) = (tempfile::tempdir().unwrap(), MemoryFileSystem::with_places());
    let in_twin = fs::scope(twin.clone(), || on_twinfs::run(dir.path())).unwrap();
    assert_eq!(std::fs::read_dir(&dir).unwrap().count(), 0);
    assert!(twin.exists(dir.path().join("file")).unwrap());
    assert_eq!(in_twin, on_std::run(dir.path()).unwrap());
}

#[test]
#[cfg(target_os = "linux")]
fn the_twin_takes_the_usual_flags_and_refuses_others_as_a_volume_would() {
    use rustix::fs::OFlags;
    let open = |flags: OFlags| {
        let writes = flags == OFlags::TMPFILE;
        fs::File::options()
            .read(true)
            .write(writes)
            .custom_flags(flags.bits().cast_signed())
            .open("/")
    };
    fs::scope(MemoryFileSystem::new(), || {
        let usual = OFlags::DIRECTORY | OFlags::NONBLOCK | OFlags::NOCTTY | OFlags::SYNC;
        assert!(open(usual).unwrap().as_std().is_none());
        assert_eq!(open(OFlags::TMPFILE).unwrap_err().raw_os_error(), Some(95));
    });
    assert!(open(OFlags::DIRECTORY).unwrap().as_std().is_some());
}

#[test]
fn an_entry_is_the_one_that_was_listed_wherever_the_working_directory_goes() {
    use std::os::unix::fs::{DirEntryExt, MetadataExt};
    let twin = twinfs::testing::tree! { "one/d/f" => "1", "two/d/f" => "22" }.to_memory().unwrap();
    fs::scope(twin, || {
        fs::set_current_dir("/one").unwrap();
        let entry = fs::read_dir("d").unwrap().next().unwrap().unwrap();
        let listed = fs::metadata("d/f").unwrap();
        fs::rename("/one", "/three").unwrap();
        assert_eq!(entry.metadata().unwrap().len(), 1);
        fs::rename("/three", "/one").unwrap();
        fs::set_current_dir("/two").unwrap();
        assert_eq!(entry.metadata().unwrap().len(), 1);
        fs::remove_dir_all("/one").unwrap();
        assert_eq!(entry.ino(), listed.ino());
    });
}
