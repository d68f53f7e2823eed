//! Filesystems other than the plain twin.

use std::fs::{self, File};
use std::io::{self, Write};
use std::os::unix::fs::{FileExt, MetadataExt};
use std::sync::{Arc, Mutex};

use rstest::rstest;
use twinfs::archive::{self, ArchiveFileSystem};
use twinfs::decorator::{Encryption, Event, Eventing, Gzip, Key, Overlay};
use twinfs::fuse::Mount;
use twinfs::prelude::*;
use twinfs::s3::ObjectStoreFileSystem;
use twinfs::s3::object_store::memory::InMemory;
use twinfs::testing::{Fault, Faults, tree};
use twinfs::{ErrorCode, MemoryFileSystem, Operation, PhysicalFileSystem, Result};

use crate::fixture::Kernel::{self, *};
use crate::fixture::{names, number, sh};

type Shared = Arc<dyn FileSystem>;

fn encrypted_disk() -> Result<Shared> {
    Ok(Arc::new(PhysicalFileSystem::temp()?.decorate(Encryption::new(Key::generate()?))))
}

fn store() -> Result<Shared> {
    Ok(Arc::new(ObjectStoreFileSystem::new(Arc::new(InMemory::new()), "")?))
}

fn gzip() -> Result<Shared> {
    Ok(Arc::new(MemoryFileSystem::linux().decorate(Gzip::new())))
}

#[rstest]
#[case::disk(|| Ok(Arc::new(PhysicalFileSystem::temp()?) as Shared))]
#[case::encrypted_disk(encrypted_disk)]
#[case::store(store)]
#[case::gzip(gzip)]
#[case::macos(|| Ok(Arc::new(MemoryFileSystem::macos()) as Shared))]
#[case::windows(|| Ok(Arc::new(MemoryFileSystem::windows()) as Shared))]
fn everyday_programs_run(
    #[case] make: fn() -> Result<Shared>,
    #[values(Asks, Caches)] kernel: Kernel,
) -> io::Result<()> {
    require!(fuse);
    let fs = make()?;
    let mount = kernel.mount(fs.clone())?;
    let script = "mkdir d; echo one >d/f; echo two >>d/f; cp -p d/f d/g; touch d/h; mv d e
        printf O | dd of=e/g conv=notrunc,fsync status=none; truncate -s 3 e/f; sync e; rm e/h
        cat e/*; ls e";
    assert_eq!(sh(&mount, script), "oneOne\ntwo\nf\ng\n");
    assert_eq!((fs.read("/e/f")?, fs.read("/e/g")?), (b"one".into(), b"One\ntwo\n".into()));
    Ok(())
}

#[rstest]
fn a_file_that_is_stored_whole_is_shared_while_open(
    #[values(store, gzip)] make: fn() -> Result<Shared>,
) -> io::Result<()> {
    require!(fuse);
    let fs = make()?;
    fs.write("/f", "0123")?;
    let mount = Asks.mount(fs.clone())?;
    let (old, new) = (mount.path().join("f"), mount.path().join("g"));
    let file = File::options().write(true).open(&old)?;
    file.write_all_at(b"xyz", 2)?;
    assert_eq!((fs::metadata(&old)?.len(), fs::read(&old)?), (5, b"01xyz".into()));

    fs::rename(&old, &new)?;
    file.write_all_at(b"!", 0)?;
    file.sync_all()?;
    assert_eq!((fs.read("/g")?, names(&mount)?), (b"!1xyz".into(), vec!["g".into()]));
    file.write_all_at(b"?", 1)?;
    drop(mount);
    assert_eq!(fs.read("/g")?, b"!?xyz");
    Ok(())
}

#[rstest]
fn those_who_open_such_a_file_at_once_lose_no_write(
    #[values(store, gzip)] make: fn() -> Result<Shared>,
) -> io::Result<()> {
    require!(fuse);
    let (fs, faults) = (make()?, Faults::new());
    fs.write("/f", "....")?;
    faults.add(Fault::delay(std::time::Duration::from_millis(20)).on(Operation::Open))?;
    let mount = Asks.mount(fs.clone().decorate(faults))?;
    let path = &mount.path().join("f");
    std::thread::scope(|scope| {
        for offset in 0..4 {
            let write = move || File::options().write(true).open(path)?.write_all_at(b"x", offset);
            scope.spawn(move || write().unwrap());
        }
    });
    drop(mount);
    assert_eq!(fs.read("/f")?, b"xxxx");
    Ok(())
}

#[rstest]
fn a_file_that_cannot_be_stored_keeps_its_old_content(
    #[values(store, gzip)] make: fn() -> Result<Shared>,
) -> io::Result<()> {
    require!(fuse);
    let (fs, faults) = (make()?, Faults::new());
    fs.write("/f", "old")?;
    let mount = Asks.mount(fs.clone().decorate(faults.clone()))?;
    faults.add(Fault::code(ErrorCode::StorageFull).on(Operation::Write))?;
    let mut file = File::options().append(true).open(mount.path().join("f"))?;
    file.write_all(b"er")?;
    assert_eq!((number(file.sync_all()), fs.read("/f")?), (Some(libc::ENOSPC), b"old".into()));
    faults.clear();
    file.sync_all()?;
    assert_eq!(fs.read("/f")?, b"older");
    Ok(())
}

#[test]
fn an_archive_can_be_read_and_not_changed() -> io::Result<()> {
    require!(fuse);
    let twin = tree! { "site/a/page" => "hello" }.to_memory()?;
    archive::create_zip(&twin, "/site", &twin, "/site.zip")?;
    let mount = Asks.mount(ArchiveFileSystem::new(&twin, "/site.zip")?)?;
    assert_eq!(sh(&mount, "find . -type f -exec tail -c 3 {} +"), "llo");
    assert_eq!(number(fs::write(mount.path().join("a/page"), "")), Some(libc::EROFS));
    assert_eq!(number(fs::create_dir(mount.path().join("b"))), Some(libc::EROFS));
    Ok(())
}

#[rstest]
fn a_file_stays_one_file_when_an_overlay_copies_it_up(
    #[values(Asks, Caches)] kernel: Kernel,
) -> io::Result<()> {
    require!(fuse);
    let lower = tree! { "d/f" => "lower" }.to_memory()?;
    let mount = kernel.mount(Overlay::new(MemoryFileSystem::linux(), [lower.clone()])?)?;
    let path = mount.path().join("d/f");
    let reader = File::open(&path)?;
    reader.lock()?;
    File::options().append(true).open(&path)?.write_all(b" and upper")?;

    assert_eq!(
        (fs::read(&path)?, lower.read("/d/f")?),
        (b"lower and upper".into(), b"lower".into())
    );
    assert_eq!(fs::metadata(&path)?.ino(), reader.metadata()?.ino());
    assert!(File::open(&path)?.try_lock().is_err());
    Ok(())
}

#[rstest]
fn the_macos_flavour_shows_case_bugs(#[values(Asks, Caches)] kernel: Kernel) -> io::Result<()> {
    require!(fuse);
    let mount = kernel.mount(MemoryFileSystem::macos())?;
    assert_eq!(
        sh(&mount, "test ! -e readme; echo 1 >README; echo 2 >readme; cat README; ls"),
        "2\nREADME\n"
    );
    fs::rename(mount.path().join("README"), mount.path().join("ReadMe"))?;
    assert_eq!(names(&mount)?, ["ReadMe"]);
    assert_eq!(sh(&mount, "test readme -ef README; rm readme; test ! -e README; ls"), "");
    Ok(())
}

#[test]
fn a_backslash_is_no_way_into_a_windows_directory() -> io::Result<()> {
    require!(fuse);
    let mount = Asks.mount(MemoryFileSystem::windows())?;
    fs::create_dir(mount.path().join("d"))?;
    assert_eq!(number(fs::write(mount.path().join(r"d\f"), "")), Some(libc::EILSEQ));
    Ok(())
}

#[test]
fn a_file_is_stored_whole_while_another_descriptor_seeks_in_it() -> Result<()> {
    require!(fuse);
    let (packed, seeker) = (gzip()?, Arc::new(Mutex::new(None::<File>)));
    let waiting = seeker.clone();
    let seek_once = Eventing::new(move |event: &Event| {
        let file = waiting.lock().unwrap().take_if(|_| event.operation() == Operation::Write);
        if let Some(file) = file {
            rustix::fs::seek(&file, rustix::fs::SeekFrom::Hole(0)).unwrap();
        }
    });
    let mount = Mount::temp(packed.clone().decorate(seek_once))?;
    let mut file = File::create(mount.path().join("f"))?;
    let reader = File::open(mount.path().join("f"))?;
    *seeker.lock().unwrap() = Some(reader);
    file.write_all(&vec![1; 1 << 20])?;

    drop(file);
    assert!(seeker.lock().unwrap().is_none());
    assert_eq!(packed.read("/f")?.len(), 1 << 20);
    Ok(())
}
