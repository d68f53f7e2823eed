//! Holes, attributes, write-through and the well-known directories, where the kernel cannot judge.

use std::collections::BTreeSet;
use std::io::{ErrorKind, Write};

use rstest::rstest;
use twinfs::decorator::Decorator;
use twinfs::prelude::*;
use twinfs::testing::crash_states;
use twinfs::{
    File, FileHandle, Flavor, MemoryFileSystem, OpenOptions, Place, Result, SpecialFile,
    WriteThrough,
};

use crate::errno;

fn open_in_place(fs: &impl FileSystem) -> File {
    fs.open_with("/f", OpenOptions::new().read(true).write(true)).unwrap()
}

#[test]
fn a_power_cut_keeps_or_loses_each_punched_block_until_a_sync() {
    let fs = MemoryFileSystem::linux();
    fs.write("/f", [7; 8192]).unwrap();
    let states = crash_states(&fs, |fs| open_in_place(fs).punch_hole(0, 8192).unwrap());
    let firsts = |fs: &MemoryFileSystem| fs.read("/f").map(|it| (it[0], it[4096])).unwrap();
    let seen: BTreeSet<_> = states.map(|state| firsts(&state)).collect();
    assert_eq!(seen, [(0, 0), (0, 7), (7, 0), (7, 7)].into());

    let durability = fs.track_durability();
    let file = open_in_place(&fs);
    file.punch_hole(0, 4096).and_then(|()| file.allocate(8192, 10)).unwrap();
    assert_eq!(firsts(&durability.crash()), (7, 7));
    file.sync_data().unwrap();
    assert_eq!(firsts(&durability.crash()), (0, 7));
    assert_eq!(durability.crash().metadata("/f").unwrap().len(), 8202);
}

#[test]
fn an_attribute_takes_a_full_sync_and_a_pipe_that_of_its_directory() {
    let fs = MemoryFileSystem::linux();
    fs.write("/f", "").unwrap();
    let durability = fs.track_durability();
    fs.set_xattr("/f", "user.a", "v").unwrap();
    fs.create_special("/pipe", SpecialFile::Fifo, 0o644).unwrap();

    open_in_place(&fs).sync_data().unwrap();
    assert_eq!(durability.crash().get_xattr("/f", "user.a").unwrap(), None);
    open_in_place(&fs).sync_all().unwrap();
    assert_eq!(durability.crash().get_xattr("/f", "user.a").unwrap().unwrap(), b"v");
    assert!(!durability.crash().exists("/pipe").unwrap());
    fs.sync_dir("/").unwrap();
    assert_eq!(durability.crash().metadata("/pipe").unwrap().special(), Some(SpecialFile::Fifo));
}

/// A decorator from before write-through, holes and special files. It opens with options of its own.
#[derive(Debug)]
struct Old;

#[derive(Debug)]
struct OldHandle(File);

impl Decorator for Old {
    fn open_file(
        &self,
        fs: &dyn FileSystem,
        path: &std::path::Path,
        how: &OpenOptions,
    ) -> Result<File> {
        let file = fs.open_file(path, OpenOptions::new().write(true).create(how.creates()))?;
        Ok(File::new(OldHandle(file)))
    }
}

impl FileHandle for OldHandle {
    fn write(&self, data: &[u8]) -> Result<usize> {
        self.0.handle().write(data)
    }

    fn metadata(&self) -> Result<twinfs::Metadata> {
        self.0.metadata()
    }

    fn sync_all(&self) -> Result<()> {
        self.0.sync_all()
    }
}

#[rstest]
fn what_is_written_through_is_durable(
    #[values(WriteThrough::Data, WriteThrough::All)] level: WriteThrough,
) {
    let fs = MemoryFileSystem::linux();
    ["/bare", "/decorated"].iter().for_each(|path| fs.write(path, "").unwrap());
    let durability = fs.track_durability();
    let options = OpenOptions::new().write(true).write_through(level).clone();
    fs.open_file("/bare".as_ref(), &options).unwrap().write_all(b"kept").unwrap();
    (&fs).decorate(Old).open_with("/decorated", &options).unwrap().write_all(b"kept").unwrap();
    for path in ["/bare", "/decorated"] {
        assert_eq!(durability.crash().read_to_string(path).unwrap(), "kept");
    }
}

#[test]
fn an_older_decorator_refuses_what_it_does_not_know_and_changes_nothing() {
    let twin = MemoryFileSystem::linux();
    twin.write("/f", "text").unwrap();
    let fs = (&twin).decorate(Old);
    let refusals = [
        fs.set_xattr("/f", "user.a", "v"),
        open_in_place(&fs).punch_hole(0, 4),
        fs.create_special("/pipe", SpecialFile::Fifo, 0o644),
    ];
    assert_eq!(refusals.map(|it| it.unwrap_err().kind()), [ErrorKind::Unsupported; 3]);
    assert_eq!(crate::names(&twin, "/"), ["f"]);
    assert_eq!(twin.read_to_string("/f").unwrap(), "text");
}

#[test]
fn a_fork_has_attributes_and_holes_of_its_own() {
    let fs = MemoryFileSystem::linux();
    fs.write("/f", vec![7; 5 << 20]).unwrap();
    fs.set_xattr("/f", "user.a", "old").unwrap();
    let fork = fs.fork();
    fork.set_xattr("/f", "user.a", "new").unwrap();
    open_in_place(&fork).punch_hole(3 << 20, 4096).unwrap();

    assert_eq!(fs.get_xattr("/f", "user.a").unwrap().unwrap(), b"old");
    assert_eq!(fs.metadata("/f").unwrap().allocated(), Some(5 << 20));
    assert_eq!(open_in_place(&fork).seek_hole(0).unwrap(), Some(3 << 20));
    assert_eq!(
        fork.read("/f").unwrap().iter().filter(|byte| **byte == 7).count(),
        (5 << 20) - 4096
    );
}

#[test]
fn reserved_room_cannot_be_taken_by_another_file() {
    let fs = MemoryFileSystem::builder().flavor(Flavor::Linux).capacity(1 << 40).build();
    let file = fs.create_new("/f").unwrap();
    file.allocate(0, 1 << 40).unwrap();
    assert_eq!(errno(fs.write("/other", "x")), 28);
    file.write_all_at(b"x", 1 << 39).unwrap();
}

#[test]
#[cfg(target_os = "linux")]
fn the_hosts_flags_become_options_and_the_rest_is_refused_with_a_number() {
    use rustix::fs::OFlags;

    let fs = MemoryFileSystem::linux();
    let with =
        |flags: OFlags| OpenOptions::new().read(true).custom_flags(flags.bits() as i32).clone();
    let harmless = OFlags::DIRECTORY | OFlags::NONBLOCK | OFlags::NOCTTY | OFlags::NOATIME;
    fs.open_with("/", &with(harmless)).unwrap();
    assert_eq!(errno(fs.open_with("/", &with(OFlags::TMPFILE))), 95);
    assert_eq!(with(OFlags::SYNC).get_write_through(), WriteThrough::All);
    assert_eq!(with(OFlags::from_bits_retain(0o10000)).get_write_through(), WriteThrough::Data);
}

#[rstest]
fn with_places_every_place_exists(
    #[values(Flavor::Linux, Flavor::MacOs, Flavor::Windows)] flavor: Flavor,
) {
    let fs = MemoryFileSystem::builder().flavor(flavor).with_places().build();
    for place in [Place::Working, Place::Temp, Place::Home, Place::Config, Place::Cache] {
        assert!(fs.metadata(fs.locate(place).unwrap()).unwrap().is_dir(), "{place:?}");
    }
    drop(fs.create_temp_file().unwrap());
}

#[test]
fn with_places_the_hosts_directories_exist_and_are_empty() {
    let fs = MemoryFileSystem::with_places();
    assert_eq!(fs.current_dir().unwrap(), std::env::current_dir().unwrap());
    assert!(!fs.exists("Cargo.toml").unwrap());
    for dir in [Some(std::env::temp_dir()), std::env::home_dir()].into_iter().flatten() {
        fs.write(dir.join("in memory"), "").unwrap();
        assert!(!dir.join("in memory").exists());
    }
}
