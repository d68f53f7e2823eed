//! Changes that are made directly, and what the kernel may remember.

use std::fs::{self, File};
use std::io::{self, Write};
use std::os::unix::fs::{FileExt, MetadataExt};

use twinfs::decorator::Recorder;
use twinfs::prelude::*;
use twinfs::{MemoryFileSystem, Operation};

use crate::fixture::Kernel::*;
use crate::fixture::{names, number};

#[test]
fn a_direct_change_of_a_name_shows_at_once() -> io::Result<()> {
    require!(fuse);
    let (twin, mount) = Asks.mount_twin()?;
    let path = mount.path().join("x");
    assert_eq!(number(fs::metadata(&path)), Some(libc::ENOENT));

    twin.write("/x", "file")?;
    assert_eq!((fs::read(&path)?, names(&mount)?), (b"file".into(), vec!["x".into()]));
    twin.write_atomic("/x", "same")?;
    assert_eq!(fs::read(&path)?, b"same");
    twin.remove_file("/x")?;
    twin.create_dir_all("/x/y")?;
    assert_eq!(names(&path)?, ["y"]);
    twin.rename("/x", "/z")?;
    twin.symlink("z/y", "/x")?;
    assert_eq!(fs::canonicalize(&path)?, mount.path().join("z/y"));
    Ok(())
}

#[test]
fn a_direct_write_shows_in_a_file_that_is_open() -> io::Result<()> {
    require!(fuse);
    let (twin, mount) = Asks.mount_twin()?;
    twin.write("/f", "one")?;
    let (file, mut buffer) = (File::open(mount.path().join("f"))?, [0; 8]);
    for text in ["one", "two", "longer", "a"] {
        twin.write("/f", text)?;
        let len = file.read_at(&mut buffer, 0)?;
        assert_eq!(&buffer[..len], text.as_bytes());
    }
    Ok(())
}

#[test]
fn an_open_file_is_not_taken_for_the_one_that_got_its_name() -> io::Result<()> {
    require!(fuse);
    let (twin, mount) = Asks.mount_twin()?;
    twin.write("/f", "first")?;
    let file = File::open(mount.path().join("f"))?;
    twin.rename("/f", "/g")?;
    twin.write("/f", "the second")?;

    file.set_modified(std::time::UNIX_EPOCH)?;
    assert_eq!(file.metadata()?.len(), 5);
    assert_eq!(twin.metadata("/g")?.modified()?, std::time::UNIX_EPOCH);
    assert_eq!(fs::metadata(mount.path().join("g"))?.ino(), file.metadata()?.ino());
    Ok(())
}

#[test]
fn appending_goes_behind_what_was_appended_directly() -> io::Result<()> {
    require!(fuse);
    let (twin, mount) = Asks.mount_twin()?;
    for reads in [false, true] {
        twin.write("/log", "")?;
        let mut log = File::options().read(reads).append(true).open(mount.path().join("log"))?;
        log.write_all(b"1")?;
        twin.append("/log", "2")?;
        log.write_all(b"3")?;
        assert_eq!(twin.read_to_string("/log")?, "123");
    }
    Ok(())
}

#[test]
fn a_kernel_that_caches_reads_once_and_still_writes_at_once() -> io::Result<()> {
    require!(fuse);
    let (twin, recorder) = (MemoryFileSystem::linux(), Recorder::new());
    twin.write("/f", "content")?;
    let mount = Caches.mount(twin.clone().decorate(recorder.eventing()))?;
    let path = mount.path().join("f");
    fs::read(&path)?;
    assert!(recorder.operations().contains(&Operation::Read));

    recorder.clear();
    assert_eq!(fs::read(&path)?, b"content");
    assert!(!recorder.operations().contains(&Operation::Read));

    let mut file = File::options().write(true).open(&path)?;
    file.write_all(b"C")?;
    assert_eq!(twin.read("/f")?, b"Content");
    Ok(())
}
