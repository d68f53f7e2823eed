//! A user's own codec.

use std::io::{self, Cursor, ErrorKind, Read, Write};

use twinfs::decorator::{Codec, Transform};
use twinfs::prelude::*;
use twinfs::testing::{Fault, Faults};
use twinfs::{ErrorCode, File, Operation};

use crate::fixtures::{kind, linux, noise};

/// Stores the content in brackets, so it has a header and a trailer and does not concatenate.
#[derive(Debug)]
pub(crate) struct Framed;

struct Frame(File);

impl Write for Frame {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        if data == b"unencodable" {
            Err(ErrorKind::InvalidInput.into())
        } else {
            self.0.write(data)
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Drop for Frame {
    fn drop(&mut self) {
        self.0.write_all(b"]").unwrap();
    }
}

impl Codec for Framed {
    fn encoder(&self, mut stored: File) -> io::Result<impl Write + Send + 'static> {
        stored.write_all(b"[").map(|()| Frame(stored))
    }

    fn decoder(&self, mut stored: File) -> io::Result<impl Read + Send + 'static> {
        let mut all = Vec::new();
        stored.read_to_end(&mut all)?;
        match &all[..] {
            [b'[', content @ .., b']'] => Ok(Cursor::new(content.to_vec())),
            _ => Err(ErrorKind::InvalidData.into()),
        }
    }
}

#[test]
fn closing_and_dropping_both_write_the_trailer() {
    let fs = linux().decorate(Transform::with_codec(Framed));
    fs.write("closed", "text").unwrap();
    fs.create("dropped").unwrap().write_all(b"text").unwrap();
    fs.create("untouched").unwrap();
    let stored =
        ["closed", "dropped", "untouched"].map(|it| fs.inner().read_to_string(it).unwrap());
    assert_eq!(stored, ["[text]", "[text]", "[]"]);
}

#[test]
fn a_long_stream_is_stored_as_it_comes() {
    let fs = linux().decorate(Transform::with_codec(Framed));
    let mut file = fs.create("f").unwrap();
    (0..100).for_each(|_| file.write_all(&[0; 10_000]).unwrap());
    assert!(fs.inner().metadata("f").unwrap().len() > 950_000);
}

#[test]
fn a_stream_whose_encoder_failed_never_gets_a_trailer() {
    let fs = linux().decorate(Transform::with_codec(Framed));
    let mut file = fs.create("f").unwrap();
    file.write_all(b"text").and(file.flush()).unwrap();
    assert_eq!(kind(file.write(b"unencodable")), ErrorKind::InvalidInput);
    assert_eq!(kind(file.close()), ErrorKind::InvalidInput);
    assert_eq!(fs.inner().read("f").unwrap(), b"[text");
}

#[test]
fn a_failed_write_can_be_tried_again() {
    let (faults, data) = (Faults::new(), noise(50_000));
    let fs = linux().decorate(faults.clone()).decorate(Transform::with_codec(Framed));
    let mut file = fs.create("f").unwrap();
    file.write_all(&data).unwrap();
    faults.add(Fault::short(1000)).unwrap();
    faults.add(Fault::code(ErrorCode::StorageFull).on(Operation::Write).nth(3)).unwrap();
    assert_eq!(kind(file.write(&data)), ErrorKind::StorageFull);
    file.write_all(&data).unwrap();
    file.close().unwrap();
    assert!(fs.read("f").unwrap() == data.repeat(2));
}

#[test]
fn a_sync_takes_effect_when_the_file_is_closed() {
    let (disk, framed) = (linux(), || Transform::with_codec(Framed));
    let durability = disk.track_durability();
    let mut file = (&disk).decorate(framed()).create("f").unwrap();
    file.write_all(b"text").unwrap();
    file.sync_all().and(disk.sync_dir("/")).unwrap();
    assert_eq!(kind(durability.crash().decorate(framed()).read("f")), ErrorKind::InvalidData);
    file.close().unwrap();
    assert_eq!(durability.crash().decorate(framed()).read("f").unwrap(), b"text");
}
