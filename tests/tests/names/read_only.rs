//! `ReadOnly`.

use std::io::ErrorKind;
use std::time::SystemTime;

use rstest::rstest;
use twinfs::Permissions;
use twinfs::decorator::ReadOnly;
use twinfs::prelude::*;
use twinfs_tests::backend::{Fs, disk, twin};

use crate::fixture::{fill, kind, survey};

#[cfg(unix)]
#[rstest]
fn an_open_file_changes_nothing(#[values(twin(), disk())] inner: Fs) {
    let before = survey(&fill(&inner, &["/file"]));
    let file = (&inner).decorate(ReadOnly::new()).open("/file").unwrap().try_clone().unwrap();

    assert_eq!(
        kind(file.set_permissions(Permissions::from_mode(0o777))),
        ErrorKind::ReadOnlyFilesystem
    );
    assert_eq!(kind(file.set_modified(SystemTime::UNIX_EPOCH)), ErrorKind::ReadOnlyFilesystem);
    assert!(file.set_len(0).is_err());
    assert!(file.into_std().is_err());
    assert_eq!(survey(&inner), before);
}

#[rstest]
fn making_directories_that_exist_succeeds(#[values(twin(), disk())] inner: Fs) {
    let fs = fill(inner, &["/a/b/file"]).decorate(ReadOnly::new());
    fs.create_dir_all("/a/b").unwrap();
    assert_eq!(kind(fs.create_dir_all("/a/c/d")), ErrorKind::ReadOnlyFilesystem);
}
