//! Where the types of `twinfs::fs` meet those of std.
#![cfg(unix)]

use std::io;
use std::os::fd::OwnedFd;

use twinfs::prelude::*;
use twinfs::{MemoryFileSystem, PhysicalFileSystem, fs};

#[test]
fn a_file_made_from_a_descriptor_reads_the_disk_even_in_a_scope() -> io::Result<()> {
    let disk = PhysicalFileSystem::temp()?;
    disk.write("/note", "on the disk")?;
    let descriptor = OwnedFd::from(std::fs::File::open(disk.host_dir().unwrap().join("note"))?);
    let read = || io::read_to_string(fs::File::from(descriptor));
    assert_eq!(fs::scope(MemoryFileSystem::new(), read)?, "on the disk");
    Ok(())
}

#[test]
fn a_file_of_the_disk_and_its_metadata_print_as_in_std() -> io::Result<()> {
    let disk = PhysicalFileSystem::temp()?;
    let file = std::fs::File::create(disk.host_dir().unwrap().join("note"))?;
    let expected = format!("{file:?} {:?}", file.metadata()?);
    let file = fs::File::from(file);
    assert_eq!(format!("{file:?} {:?}", file.metadata()?), expected);
    Ok(())
}

#[test]
fn a_twin_of_another_system_gives_no_number_that_the_host_would_misread() {
    let error = fs::scope(MemoryFileSystem::windows(), || fs::read("/no/such")).unwrap_err();
    assert_eq!((error.kind(), error.raw_os_error()), (io::ErrorKind::NotFound, None));
}

#[test]
#[expect(unsafe_code, reason = "it tests the trait")]
fn a_raw_descriptor_becomes_a_file_that_lends_it_again() -> io::Result<()> {
    use std::os::fd::{AsRawFd, FromRawFd, IntoRawFd};
    let descriptor = std::fs::File::open("/")?.into_raw_fd();
    // SAFETY: the descriptor is open, and has no other owner.
    let file = unsafe { fs::File::from_raw_fd(descriptor) };
    assert_eq!(file.as_std().map(AsRawFd::as_raw_fd), Some(descriptor));
    assert!(file.metadata()?.as_std().is_some_and(std::fs::Metadata::is_dir));
    Ok(())
}
