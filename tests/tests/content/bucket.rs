//! The decorators over a filesystem like an object store: it has no inode numbers, and a file
//! appears whole when it is closed.

use std::io::{Cursor, ErrorKind, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use rstest::rstest;
use twinfs::decorator::{Cache, Decorator, Encryption, Gzip, Key, Mounts, Recorder};
use twinfs::prelude::*;
use twinfs::{
    Capability, File, FileDecorator, FileHandle, FileType, Flavor, MemoryFileSystem, Metadata,
    OpenOptions, Operation, Properties, Result, Symlinks, Version,
};
use twinfs_tests::backend::Fs;

use crate::fixtures::{encryption, kind, linux, noise};

#[derive(Debug)]
struct Bucket(MemoryFileSystem);

fn bucket() -> Fs {
    let objects = linux();
    Arc::new(objects.clone().decorate(Bucket(objects)))
}

impl Decorator for Bucket {
    fn open_file(&self, _: &dyn FileSystem, path: &Path, options: &OpenOptions) -> Result<File> {
        if !options.writes() {
            return Ok(File::from_reader(Cursor::new(self.0.read(path)?)));
        }
        let (objects, data, publishes) = (self.0.clone(), Mutex::default(), !options.is_atomic());
        Ok(File::new(Upload { objects, path: path.into(), data, publishes }))
    }

    fn stat_entry(&self, inner: &dyn FileSystem, path: &Path, links: Symlinks) -> Result<Metadata> {
        Ok(inner.stat_entry(path, links)?.with_identity(0, 0).with_modified(std::time::UNIX_EPOCH))
    }

    fn properties(&self, _: &dyn FileSystem) -> Properties {
        let lacks = [Capability::RandomRead, Capability::RandomWrite, Capability::Append];
        let properties = Properties::new(Flavor::Linux).with(Capability::AtomicWrite);
        lacks.into_iter().fold(properties, Properties::without)
    }
}

#[derive(Debug)]
struct Upload {
    objects: MemoryFileSystem,
    path: PathBuf,
    data: Mutex<Vec<u8>>,
    publishes: bool,
}

impl FileHandle for Upload {
    fn write(&self, data: &[u8]) -> Result<usize> {
        Ok(self.data.lock().unwrap().write(data)?)
    }

    fn metadata(&self) -> Result<Metadata> {
        Ok(Metadata::new(FileType::File, self.data.lock().unwrap().len() as u64))
    }

    fn close(mut self: Box<Self>) -> Result<()> {
        self.publishes = true;
        Ok(())
    }
}

impl Drop for Upload {
    fn drop(&mut self) {
        if self.publishes {
            self.objects.write(&self.path, self.data.get_mut().unwrap()).unwrap();
        }
    }
}

#[rstest]
#[case::encryption(encryption())]
#[case::gzip(Gzip::new())]
#[case::cache(Cache::lru(1 << 20))]
fn a_dropped_handle_publishes_unless_it_is_atomic(#[case] decorator: impl Decorator) {
    let (fs, old, new) = (bucket().decorate(decorator), noise(20_000), noise(30_000));
    fs.create("f").unwrap().write_all(&old).unwrap();
    assert!(fs.read("f").unwrap() == old);

    let mut dropped = fs.create_atomic("f").unwrap();
    dropped.write_all(&new).and(dropped.flush()).unwrap();
    drop(dropped);
    assert!(fs.read("f").unwrap() == old);

    fs.write_atomic("f", &new).unwrap();
    assert!(fs.read("f").unwrap() == new);
    assert_eq!(fs.metadata("f").unwrap().len(), 30_000);
}

#[test]
fn encryption_refuses_to_change_part_of_an_object() {
    let fs = bucket().decorate(encryption());
    fs.write("f", "kept").unwrap();
    assert_eq!(kind(fs.append("f", "more")), ErrorKind::Unsupported);
    assert_eq!(kind(fs.open_with("f", OpenOptions::new().write(true))), ErrorKind::Unsupported);
    assert_eq!(fs.read("f").unwrap(), b"kept");
}

#[test]
fn a_cache_tells_objects_apart_by_name() {
    let fs = bucket().decorate(Cache::lru(1 << 20));
    fs.write("a", "one").and(fs.write("b", "two")).unwrap();
    let both = || ["./a", "b"].map(|path| fs.read_to_string(path).unwrap());
    assert_eq!(both(), ["one", "two"]);
    fs.write("/a", "new").unwrap();
    assert_eq!(both(), ["new", "two"]);
    assert_eq!(fs.decorator().stats().hits(), 1);
}

#[test]
fn a_cache_does_not_take_an_object_for_another_that_looks_the_same() {
    let fs = bucket().decorate(Cache::revalidating(1 << 20));
    fs.create_dir("a").and(fs.write("a/f", "one")).unwrap();
    fs.create_dir("b").and(fs.write("b/f", "two")).unwrap();
    assert_eq!(fs.read("a/f").unwrap(), b"one");
    fs.rename("a", "c").and(fs.rename("b", "a")).unwrap();
    assert_eq!(fs.read("a/f").unwrap(), b"two");
}

#[test]
fn a_cache_follows_an_object_through_a_link_from_another_mount() {
    let fs = Mounts::new(linux()).mount("/bucket", bucket()).unwrap().decorate(Cache::lru(1 << 20));
    fs.symlink("/bucket/object", "/link").unwrap();
    for path in ["/bucket/object", "/link", "/bucket/object"] {
        fs.write(path, path).unwrap();
        assert_eq!(fs.read_to_string("/link").unwrap(), path);
        assert_eq!(fs.read_to_string("/bucket/object").unwrap(), path);
    }
}

#[rstest]
fn keys_rotate_where_a_file_is_replaced_otherwise(
    #[values(bucket(), Arc::new(MemoryFileSystem::windows()))] inner: Fs,
) {
    let new = || Encryption::new(Key::from_bytes([8; 32]));
    inner.clone().decorate(encryption()).write("f", noise(20_000)).unwrap();
    let both = inner.clone().decorate(new().old_key(Key::from_bytes([7; 32])));
    assert_eq!(both.rotate_key("/").unwrap(), 1);
    assert!(inner.decorate(new()).read("f").unwrap() == noise(20_000));
}

/// Objects that can be read at any offset, and that only their version tells apart.
#[derive(Debug, Clone)]
struct Tagged(Version);

impl Tagged {
    fn describe(&self, found: Metadata) -> Metadata {
        Metadata::new(found.file_type(), found.len()).with_version(self.0)
    }
}

impl FileDecorator for Tagged {
    fn metadata(&self, inner: &dyn FileHandle) -> Result<Metadata> {
        Ok(self.describe(inner.metadata()?))
    }
}

#[derive(Debug)]
struct Tagging;

impl Decorator for Tagging {
    fn open_file(
        &self,
        inner: &dyn FileSystem,
        path: &Path,
        options: &OpenOptions,
    ) -> Result<File> {
        Ok(inner.open_file(path, options)?.decorate(Tagged(Version::of(&inner.read(path)?))))
    }

    fn stat_entry(&self, inner: &dyn FileSystem, path: &Path, links: Symlinks) -> Result<Metadata> {
        Ok(Tagged(Version::of(&inner.read(path)?)).describe(inner.stat_entry(path, links)?))
    }

    fn properties(&self, _: &dyn FileSystem) -> Properties {
        Properties::new(Flavor::Linux).without(Capability::RandomWrite).without(Capability::Append)
    }
}

#[test]
fn a_cache_revalidates_by_version_and_opens_no_object_that_it_has() {
    let (objects, recorder) = (linux(), Recorder::new());
    let store = objects.clone().decorate(Tagging).decorate(recorder.eventing());
    let fs = store.decorate(Cache::revalidating(1 << 20));
    for content in ["one", "two"] {
        objects.write("f", content).unwrap();
        assert_eq!(fs.read_to_string("f").unwrap(), content);
        for mut file in [0, 1].map(|_| fs.open("f").unwrap()) {
            assert_eq!(file.seek(SeekFrom::End(-2)).unwrap(), 1);
            assert_eq!(std::io::read_to_string(file).unwrap(), content[1..]);
        }
    }
    assert_eq!(recorder.operations().iter().filter(|it| **it == Operation::Open).count(), 2);
}
