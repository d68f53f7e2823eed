//! Holes, extended attributes, special files and open flags under the layers that change content.

use std::io::{ErrorKind, Write};

use rstest::rstest;
use twinfs::decorator::{Cache, Decorator, Gzip, Recorder, Transform};
use twinfs::prelude::*;
use twinfs::{Capability, OpenOptions, Operation, SpecialFile, WriteThrough};

use crate::fixtures::{encryption, kind, linux, noise};
use crate::transform::Framed;

fn cache() -> Cache {
    Cache::lru(1 << 20)
}

#[rstest]
fn remove_dir_all_is_the_one_underneath(
    #[values(encryption(), Gzip::new(), cache())] layer: impl Decorator,
) {
    let (disk, recorder) = (linux(), Recorder::new());
    disk.create_dir_all("a/b").and(disk.write("a/b/f", "")).unwrap();
    disk.clone().decorate(recorder.eventing()).decorate(layer).remove_dir_all("a").unwrap();
    assert_eq!(recorder.operations(), [Operation::RemoveDirAll]);
    assert!(!disk.exists("a").unwrap());
}

#[rstest]
fn a_layer_that_changes_content_has_no_holes(
    #[values(encryption(), Gzip::new())] layer: impl Decorator,
) {
    let fs = linux().decorate(layer);
    assert!(!fs.properties().supports(Capability::Holes));
    let mut file = fs.create("f").unwrap();
    file.write_all(&noise(20_000)).and(file.flush()).unwrap();
    assert_eq!(kind(file.punch_hole(0, 8192)), ErrorKind::Unsupported);
    assert_eq!(kind(file.allocate(0, 50_000)), ErrorKind::Unsupported);
    assert_eq!(kind(fs.open("f").unwrap().seek_hole(0)), ErrorKind::Unsupported);
    assert!(fs.read("f").unwrap() == noise(20_000));
}

#[test]
fn a_cache_sees_a_hole_that_is_punched() {
    let fs = linux().decorate(cache());
    fs.write("f", [1; 8192]).and(fs.read("f")).unwrap();
    let reader = fs.open("f").unwrap();
    fs.open_with("f", OpenOptions::new().write(true)).unwrap().punch_hole(0, 4096).unwrap();
    assert_eq!(fs.read("f").unwrap(), [[0; 4096], [1; 4096]].concat());
    assert_eq!(reader.seek_data(0).unwrap(), Some(4096));
    assert_eq!(std::io::read_to_string(reader).unwrap().as_bytes(), [1; 4096]);
}

#[rstest]
fn extended_attributes_pass_by_path_and_by_any_handle(
    #[values(encryption(), Gzip::new(), cache())] layer: impl Decorator,
) {
    let fs = linux().decorate(layer);
    let mut writer = fs.create("f").unwrap();
    writer.write_all(b"text").unwrap();
    writer.set_xattr("user.a", "1").and(writer.close()).unwrap();
    fs.set_xattr("f", "user.b", "2").and(fs.append("f", "!")).unwrap();
    fs.open("f").unwrap().remove_xattr("user.a").unwrap();
    assert_eq!(fs.open("f").unwrap().list_xattrs().unwrap(), ["user.b"]);
    assert_eq!(fs.get_xattr("f", "user.b").unwrap().unwrap(), b"2");
    assert_eq!(
        fs.open_with("f", OpenOptions::new().read(true).metadata_only(true))
            .unwrap()
            .metadata()
            .unwrap()
            .len(),
        5
    );
    assert_eq!(fs.read("f").unwrap(), b"text!");
}

#[test]
fn a_rename_that_converts_keeps_extended_attributes() {
    let fs = linux().decorate(Gzip::new().only(|path| path.extension().is_some()));
    fs.write("f", "text")
        .and(fs.set_xattr("f", "user.a", "1"))
        .and(fs.rename("f", "f.gz"))
        .unwrap();
    assert_eq!(fs.get_xattr("f.gz", "user.a").unwrap().unwrap(), b"1");
}

#[rstest]
fn a_special_file_is_made_and_described_as_it_is(
    #[values(encryption(), Gzip::new(), cache())] layer: impl Decorator,
) {
    let fs = linux().decorate(layer);
    fs.create_special("pipe", SpecialFile::Fifo, 0o600).and(fs.rename("pipe", "moved")).unwrap();
    let found = fs.metadata("moved").unwrap();
    assert_eq!((found.special(), found.len()), (Some(SpecialFile::Fifo), 0));
}

#[rstest]
fn each_write_through_is_durable(
    #[values(encryption(), Gzip::new(), cache())] layer: impl Decorator,
) {
    let (disk, mut options) = (linux(), OpenOptions::new());
    let durability = disk.track_durability();
    options.write(true).create(true).truncate(true).write_through(WriteThrough::Data);
    let mut file = disk.clone().decorate(&layer).open_with("f", &options).unwrap();
    disk.sync_dir("/").unwrap();
    for count in 1..4 {
        file.write_all(&[7; 5000]).unwrap();
        let after = durability.crash().decorate(&layer);
        assert_eq!(std::io::read_to_string(after.open("f").unwrap()).unwrap().len(), count * 5000);
    }
}

#[test]
fn a_stream_that_is_whole_only_at_its_end_refuses_to_write_through() {
    let mut options = OpenOptions::new();
    options.write(true).create(true).write_through(WriteThrough::All);
    let framed = linux().decorate(Transform::with_codec(Framed));
    assert_eq!(kind(framed.open_with("f", &options)), ErrorKind::Unsupported);
    let sealed = linux().decorate(Gzip::new()).decorate(encryption());
    assert_eq!(kind(sealed.open_with("f", &options)), ErrorKind::Unsupported);
}

#[test]
fn a_handle_for_metadata_has_the_length_also_over_a_stream() {
    let disk = linux();
    let open = || disk.clone().decorate(Gzip::new()).decorate(Gzip::new());
    open().write("f", "text").unwrap();
    let file = open().open_with("f", OpenOptions::new().read(true).metadata_only(true)).unwrap();
    assert_eq!(file.metadata().unwrap().len(), 4);
}
