//! Pipes, sockets and devices.

use std::io::ErrorKind;
use std::path::Path;

use tar::EntryType;
use twinfs::archive::Format::{Tar, Zip};
use twinfs::archive::{self, ArchiveFileSystem, CreateOptions, ExtractOptions};
use twinfs::memory::User;
use twinfs::prelude::*;
use twinfs::{DeviceId, Flavor, MemoryFileSystem, Permissions, Result, SpecialFile};

use crate::crafted::Item::HardLink;
use crate::crafted::{craft, tar_header};
use crate::sample::{holding, paths, unpack};

const ALL: [(&str, SpecialFile, u32); 4] = [
    ("disk", SpecialFile::BlockDevice(DeviceId::new(259, 70_000)), 0o600),
    ("null", SpecialFile::CharDevice(DeviceId::new(1, 3)), 0o600),
    ("pipe", SpecialFile::Fifo, 0o666),
    ("socket", SpecialFile::Socket, 0o666),
];

/// A twin whose user is root, with all of them in `tree` and in the tar `archive`.
fn archived() -> Result<MemoryFileSystem> {
    let fs = MemoryFileSystem::builder().flavor(Flavor::Linux).user(User::root()).build();
    fs.create_dir("tree")?;
    for (name, special, _) in ALL {
        fs.create_special(format!("tree/{name}"), special, 0)?;
        fs.set_permissions(format!("tree/{name}"), Permissions::from_mode(0o666))?;
    }
    archive::create_with(&fs, "tree", &fs, "archive", CreateOptions::new(Tar).sockets(true))?;
    Ok(fs)
}

#[test]
fn they_come_back_when_asked_for_and_a_device_is_private() -> Result<()> {
    let fs = archived()?;
    archive::extract_with(&fs, "archive", &fs, "out", ExtractOptions::new().special_files(true))?;
    let opened = ArchiveFileSystem::new(&fs, "archive")?;

    for (name, special, mode) in ALL {
        for found in [fs.metadata(format!("out/{name}"))?, opened.metadata(name)?] {
            assert_eq!((found.special(), found.permissions().bits()), (Some(special), mode));
        }
        assert_eq!(opened.open(name).unwrap_err().raw_os_error(), Some(6));
    }
    Ok(())
}

#[test]
fn otherwise_they_are_skipped_as_they_are_where_there_are_none() -> Result<()> {
    let (fs, windows) = (archived()?, MemoryFileSystem::windows());
    let mut options = ExtractOptions::new();
    for summary in [
        archive::extract_tar(&fs, "archive", &fs, "out")?,
        archive::extract_with(&fs, "archive", &windows, "out", options.special_files(true))?,
        archive::create_with(&fs, "tree", &fs, "zip", CreateOptions::new(Zip).sockets(true))?,
    ] {
        assert_eq!((summary.entries(), summary.skipped()), (0, &ALL.map(|it| it.0.into())[..]));
    }
    assert_eq!(paths(&fs, "out")?, [""; 0]);
    assert_eq!(archive::create_tar(&fs, "tree", &fs, "tar")?.skipped(), [Path::new("socket")]);
    Ok(())
}

#[test]
fn a_user_who_may_not_make_a_device_is_told_so() -> Result<()> {
    let (fs, mut options) = (MemoryFileSystem::linux(), ExtractOptions::new());
    let outcome =
        archive::extract_with(&archived()?, "archive", &fs, "out", options.special_files(true));
    assert_eq!(outcome.unwrap_err().kind(), ErrorKind::PermissionDenied);
    Ok(())
}

#[test]
fn every_name_of_a_pipe_is_skipped_or_made() -> Result<()> {
    let pipe = tar_header(EntryType::Fifo, "pipe", "", 0);
    let fs = holding(&[pipe.as_bytes(), &craft(Tar, &[HardLink("again", "pipe")])[..]].concat());
    assert_eq!(
        unpack(&fs.read("archive")?, &fs, false)?.skipped(),
        ["pipe", "again"].map(Path::new)
    );

    archive::extract_with(&fs, "archive", &fs, "out", ExtractOptions::new().special_files(true))?;
    assert_eq!(fs.metadata("out/again")?.nlink(), 2);
    Ok(())
}

#[test]
#[cfg(target_os = "linux")]
fn gnu_tar_lists_ours() -> Result<()> {
    let script = "tar -tvf archive | tr -s ' ' | cut -d ' ' -f 1,3";
    let Some(shop) = crate::workshop::Workshop::for_script(script) else { return Ok(()) };
    shop.disk.write("archive", archived()?.read("archive")?)?;
    assert_eq!(
        shop.run(script),
        "brw-rw-rw- 259,70000\ncrw-rw-rw- 1,3\nprw-rw-rw- 0\n-rw-rw-rw- 0\n"
    );
    Ok(())
}
