//! Read-only back ends made from a catalog.

use std::ffi::OsString;
use std::io::{Cursor, ErrorKind, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use rstest::rstest;
use twinfs::backend::{Catalog, CatalogFileSystem};
use twinfs::decorator::ReadOnly;
use twinfs::prelude::*;
use twinfs::testing::conformance::Setup;
use twinfs::testing::{Fault, Faults, conformance_suite};
use twinfs::{File, MemoryFileSystem, Metadata, OpenOptions, Operation, Permissions, Result};

/// The entries of another filesystem. It panics at a path that a catalog is promised not to get.
#[derive(Debug)]
struct Mirror<F>(F);

impl<F: FileSystem> Mirror<F> {
    fn absolute(path: &Path) -> String {
        let text = path.to_str().unwrap();
        assert!(text.is_empty() || text.split('/').all(|name| !["", ".", ".."].contains(&name)));
        format!("/{text}")
    }
}

impl<F: FileSystem + 'static> Catalog for Mirror<F> {
    fn look_up(&self, path: &Path) -> Result<Option<Metadata>> {
        match self.0.symlink_metadata(Self::absolute(path)) {
            Err(error) if error.kind() == ErrorKind::NotADirectory => panic!("{error}"),
            Err(error) if error.kind() == ErrorKind::TimedOut => Err(error),
            found => Ok(found.ok()),
        }
    }

    fn list(&self, dir: &Path) -> Result<Vec<OsString>> {
        self.0.read_dir(Self::absolute(dir)).unwrap().map(|it| Ok(it?.name().into())).collect()
    }

    fn open(&self, file: &Path) -> Result<File> {
        Ok(File::from_seekable(self.0.open(Self::absolute(file)).unwrap()))
    }

    fn read_link(&self, link: &Path) -> Result<PathBuf> {
        Ok(self.0.read_link(Self::absolute(link)).unwrap())
    }
}

fn seeded(setup: &mut Setup) -> MemoryFileSystem {
    let source = MemoryFileSystem::linux();
    setup.seed(&source);
    source
}

fn embedded(source: &MemoryFileSystem) -> CatalogFileSystem {
    let paths = source.walk("/").unwrap().map(|it| it.unwrap().path().display().to_string());
    let files: Vec<_> = paths
        .map(|path| match source.read(&path) {
            Ok(content) => (&*path.leak(), &*content.leak()),
            Err(_) => (&*(path + "/").leak(), &b""[..]),
        })
        .collect();
    CatalogFileSystem::from_static(&files).unwrap()
}

conformance_suite!(mirror, |setup| CatalogFileSystem::new(Mirror(seeded(setup))));
conformance_suite!(static_files, |setup| embedded(&seeded(setup)));

#[test]
fn every_call_on_every_path_fares_as_on_a_read_only_twin() -> Result<()> {
    let twin = MemoryFileSystem::linux();
    twin.create_dir_all("d/e")?;
    twin.write("d/f", "content")?;
    for (target, link) in [("d/e", "in"), ("/d/f", "d/abs"), ("loop", "loop"), ("no", "gone")] {
        twin.symlink(target, link)?;
    }
    let (catalog, twin) =
        (CatalogFileSystem::new(Mirror(twin.clone())), twin.decorate(ReadOnly::new()));

    let long = "n".repeat(256);
    let names = ["d", "f", "in", "abs", "loop", "gone", "..", ".", "", "\0", &long];
    let pairs = names.iter().flat_map(|a| names.map(|b| format!("{a}/{b}")));
    for path in pairs.flat_map(|path| [format!("{path}/"), path]).chain(names.map(String::from)) {
        let answers = |fs: &dyn FileSystem| {
            let open = |how: &OpenOptions| fs.open_with(&path, how).map(drop);
            let changes = [
                open(OpenOptions::new().read(true).directory(true)),
                open(OpenOptions::new().append(true).create(true)),
                open(OpenOptions::new().write(true).create_new(true)),
                fs.create_dir(&path),
                fs.remove_file(&path),
                fs.remove_dir(&path),
                fs.rename("d/f", &path),
                fs.symlink("d", &path),
                fs.hard_link(&path, "new"),
                fs.set_permissions(&path, Permissions::from_mode(0)),
            ];
            let file_type = fs.symlink_metadata(&path).map(|found| found.file_type());
            let listed = fs.read_dir(&path).map(Iterator::count);
            let (link, canonical) = (fs.read_link(&path), fs.canonicalize(&path));
            format!("{:#?}", (changes, file_type, listed, fs.read(&path), link, canonical))
        };
        assert_eq!(answers(&catalog), answers(&twin));
    }
    Ok(())
}

#[test]
fn an_error_of_the_catalog_names_the_path_as_it_was_written() -> Result<()> {
    let faults = Faults::new();
    faults.add(Fault::error(ErrorKind::TimedOut))?;
    let fs = CatalogFileSystem::new(Mirror(MemoryFileSystem::linux().decorate(faults)));
    let error = fs.metadata("./a/b").unwrap_err();
    let expected = (ErrorKind::TimedOut, Some(Operation::Metadata), Some(Path::new("./a/b")));
    assert_eq!((error.kind(), error.operation(), error.path()), expected);
    Ok(())
}

#[test]
fn static_files_are_told_apart_from_each_other_and_from_those_of_another_set() -> Result<()> {
    let files: &[(&str, &[u8])] = &[("/a", b"1"), ("./d//b", b"22"), ("d/empty/", b"")];
    let [one, other] =
        [CatalogFileSystem::from_static(files)?, CatalogFileSystem::from_static(files)?];
    let identity = |fs: &dyn FileSystem, path| fs.metadata(path).map(|it| (it.dev(), it.ino()));

    assert_eq!(identity(&one, "a")?, identity(&one.clone(), "d/../a")?);
    assert_ne!(identity(&one, "a")?, identity(&one, "d/b")?);
    assert_ne!(identity(&one, "a")?, identity(&other, "a")?);
    assert_eq!((one.read("d/b")?, one.read_dir("d/empty")?.count()), (b"22".into(), 0));
    assert!(!one.properties().can_block());
    Ok(())
}

#[rstest]
fn a_static_path_that_makes_no_sense_is_refused(
    #[values("d/a", "d", "d/a/b", "../b", "b\0", "b/", "")] path: &str,
) {
    let error = CatalogFileSystem::from_static(&[("d/a", b""), (path, b"1")]).unwrap_err();
    assert_eq!((error.kind(), error.path()), (ErrorKind::InvalidInput, Some(path.as_ref())));
}

#[test]
fn a_file_from_a_seekable_reader_answers_as_one_on_the_twin() -> Result<()> {
    let (twin, faults) = (MemoryFileSystem::linux(), Faults::new());
    twin.write("a", "0123456789")?;
    faults.add(Fault::short(2))?;
    faults.add(Fault::interrupt().on(Operation::Read))?;
    let mut moved = Cursor::new(b"0123456789");
    moved.set_position(3);

    let answers = |mut file: File| {
        let mut answers = vec![format!("{:?}", file.metadata().map(|it| it.len()))];
        for to in
            [SeekFrom::Current(0), SeekFrom::End(-3), SeekFrom::Current(-11), SeekFrom::Start(20)]
        {
            let (mut here, mut there) = ([0; 5], [0; 4]);
            let position = file.seek(to).map_err(|error| error.kind());
            let lens = (file.read_at(&mut there, 2).ok(), file.read(&mut here).ok());
            answers.push(format!("{position:?} {lens:?} {here:?} {there:?}"));
        }
        answers
    };
    let expected = answers(twin.open("a")?);
    assert_eq!(answers(File::from_seekable(moved)), expected);
    assert_eq!(answers(File::from_seekable(twin.decorate(faults).open("a")?)), expected);
    Ok(())
}
