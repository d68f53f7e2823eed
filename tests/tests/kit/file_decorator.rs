//! A layer over an open file passes on what it leaves out, and no byte gets past its hooks.

use std::io::{ErrorKind, Read, Seek, Write};
use std::path::Path;

use rstest::rstest;
use twinfs::decorator::{Around, Decorator, Logging};
use twinfs::prelude::*;
use twinfs::testing::Faults;
use twinfs::{File, FileDecorator, MemoryFileSystem, OpenOptions, Result, Transfer};
use twinfs_tests::backend::{Fs, disk, twin};

#[derive(Debug, Clone)]
struct Nothing;

impl FileDecorator for Nothing {}

#[derive(Debug, Clone)]
struct Invert;

impl FileDecorator for Invert {
    fn read(&self, from: Transfer<'_>, buffer: &mut [u8]) -> Result<usize> {
        let len = from.read(buffer)?;
        buffer[..len].iter_mut().for_each(|byte| *byte = !*byte);
        Ok(len)
    }

    fn write(&self, to: Transfer<'_>, data: &[u8]) -> Result<usize> {
        to.write(&data.iter().map(|byte| !byte).collect::<Vec<_>>())
    }
}

#[derive(Debug)]
struct EachFile<D>(D);

impl<D: FileDecorator> Decorator for EachFile<D> {
    fn open_file(&self, inner: &dyn FileSystem, path: &Path, how: &OpenOptions) -> Result<File> {
        Ok(inner.open_file(path, how)?.decorate(self.0.clone()))
    }
}

twinfs::testing::conformance_suite!(nothing, MemoryFileSystem::new().decorate(EachFile(Nothing)));

#[rstest]
fn the_hooks_see_every_way_to_read_and_write(#[values(twin(), disk())] fs: Fs) {
    let fs = fs.decorate(EachFile(Invert));
    let mut file = fs.create_new("a").unwrap();
    file.write_all(b"ab").unwrap();
    file.try_clone().unwrap().write_all_at(b"cd", 2).unwrap();
    assert_eq!(fs.inner().read("a").unwrap(), b"abcd".map(|byte| !byte));

    let (mut first, mut last, mut rest) = ([0], [0], Vec::new());
    file.rewind().unwrap();
    file.read_exact(&mut first).unwrap();
    file.read_exact_at(&mut last, 3).unwrap();
    file.read_to_end(&mut rest).unwrap();
    assert_eq!((&first, &last, &*rest), (b"a", b"d", &b"bcd"[..]));
    assert_eq!(file.punch_hole(0, 1).unwrap_err().kind(), ErrorKind::Unsupported);
}

#[rstest]
fn the_holes_of_a_copy_are_written_out_for_a_layer_that_changes_bytes(
    #[values(twin(), disk())] fs: Fs,
) {
    fs.create("sparse").unwrap().write_all_at(b"end", 100_000).unwrap();
    let inverted = (&fs).decorate(EachFile(Invert));
    twinfs::copy_tree(&fs, "sparse", &inverted, "copy").unwrap();
    assert!(inverted.read("copy").unwrap() == fs.read("sparse").unwrap());
}

#[test]
fn the_hosts_file_is_lent_only_past_layers_that_observe() {
    let dir = tempfile::tempdir().unwrap();
    let lends = |fs: &dyn FileSystem| fs.create(dir.path().join("a")).unwrap().as_std().is_some();
    let host = twinfs::PhysicalFileSystem::new;
    assert!(lends(
        &host().decorate(Logging::new()).decorate(twinfs::decorator::Recorder::new().eventing())
    ));
    assert!(!lends(&host().decorate(EachFile(Nothing))));
    assert!(!lends(&host().decorate(Faults::new())));
    assert!(!lends(&host().decorate(Around::new(|_, next| next.run()))));
}
