//! `MapPaths`.

use std::io::ErrorKind;
use std::path::Path;

use rstest::rstest;
use twinfs::decorator::MapPaths;
use twinfs::prelude::*;
use twinfs::watch::Change;
use twinfs::{MemoryFileSystem, Permissions};
use twinfs_tests::backend::{Fs, disk, twin};
use twinfs_tests::script::{Feature, Profile, assert_same_answers};

use crate::fixture::{fill, kind, names, twin_with};

/// Shows `inner` as `outer`, and all else as it is.
pub(crate) fn prefix(outer: &'static str, inner: &'static str) -> MapPaths {
    let swap = |path: &Path, from, to| match path.strip_prefix(from) {
        Ok(rest) => Path::new(to).join(rest),
        Err(_) => path.to_owned(),
    };
    MapPaths::new(move |path| swap(path, outer, inner), move |path| Some(swap(path, inner, outer)))
}

#[cfg(unix)]
#[rstest]
fn every_call_reaches_the_mapped_entry(#[values(twin(), disk())] inner: Fs) {
    let fs = fill(&inner, &["/app/file", "/srv/app/file"]).decorate(prefix("/app", "/srv/app"));
    fs.symlink("/app/file", "/link").unwrap();
    assert_eq!(fs.read_to_string("/link").unwrap(), "/srv/app/file");
    fs.set_permissions("/app/../link", Permissions::from_mode(0o400)).unwrap();
    let is_read_only = |path| inner.metadata(path).unwrap().permissions().readonly();
    assert!(is_read_only("/srv/app/file") && !is_read_only("/app/file"));
}

#[test]
fn answers_show_the_paths_of_the_caller() {
    let inner = twin_with(&["/srv/app/file"]);
    inner.set_current_dir("/srv/app").unwrap();
    let fs = (&inner).decorate(prefix("/app", "/srv/app"));
    assert_eq!(fs.current_dir().unwrap(), Path::new("/app"));
    assert_eq!(fs.canonicalize("file").unwrap(), Path::new("/app/file"));
    assert_eq!(
        fs.read_dir("/app").unwrap().next().unwrap().unwrap().path(),
        Path::new("/app/file")
    );
    assert_eq!(fs.read("/app/missing").unwrap_err().path(), Some(Path::new("/app/missing")));
    let error = fs.open("/app/file").unwrap().set_len(0).unwrap_err();
    assert_eq!(error.path(), Some(Path::new("/app/file")));

    let mut watcher = fs.watch("/app").unwrap();
    inner.remove_file("/srv/app/file").unwrap();
    assert_eq!(watcher.try_recv(), Some(Change::Removed("/app/file".into())));
}

#[test]
fn a_prefix_needs_no_directories_above_it_and_may_stand_for_a_link() {
    let inner = twin_with(&["/releases/7/file"]);
    inner.symlink("releases/7", "/current").unwrap();
    let fs = inner.decorate(prefix("/opt/our/app", "/current"));
    assert!(fs.symlink_metadata("/opt/our/app").unwrap().is_dir());
    assert_eq!(names(&fs, "/opt/our/app"), ["file"]);
    assert_eq!(kind(fs.read("/opt/their/app/file")), ErrorKind::NotFound);
}

#[test]
fn removing_a_tree_spares_what_is_known_by_another_path() {
    let fs = twin_with(&["/srv/app/file", "/srv/other"]).decorate(prefix("/app", "/srv/app"));
    assert_eq!(names(&fs, "/srv"), ["other"]);
    assert_eq!(kind(fs.remove_dir_all("/srv")), ErrorKind::DirectoryNotEmpty);
    assert_eq!(names(&fs, "/app"), ["file"]);
}

#[test]
fn random_scripts_cannot_tell_that_every_name_is_changed() {
    let swap = |path: &Path| {
        let swap =
            |byte| [(b'a', b'b'), (b'b', b'a')].iter().find(|it| it.0 == byte).map(|it| it.1);
        let bytes = path.to_str().unwrap().bytes().map(|byte| swap(byte).unwrap_or(byte));
        String::from_utf8(bytes.collect()).unwrap().into()
    };
    let profile = Profile::linux().without(Feature::LostWorkingDir).without(Feature::OddBytes);
    assert_same_answers(&profile.scripts(100), || {
        MemoryFileSystem::linux().decorate(MapPaths::new(swap, move |path| Some(swap(path))))
    });
}
