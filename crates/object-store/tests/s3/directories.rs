//! Directories, and the keys that other tools see and make.

use std::ffi::OsString;
use std::io::ErrorKind;
use std::sync::Arc;

use object_store::memory::InMemory;
use object_store::path::Path as Location;
use object_store::{ObjectStore, ObjectStoreExt};
use rstest::rstest;
use twinfs::Result;
use twinfs::prelude::*;
use twinfs::s3::ObjectStoreFileSystem;

use crate::server::{Call, Server};

fn names(fs: &impl FileSystem, dir: &str) -> Result<Vec<OsString>> {
    fs.read_dir(dir)?.map(|entry| Ok(entry?.file_name())).collect()
}

#[test]
fn an_empty_directory_outlives_the_filesystem_that_made_it() -> Result<()> {
    let server = Server::start();
    server.fs().create_dir("empty")?;
    assert_eq!(names(&server.fs(), "/")?, ["empty"]);
    assert_eq!(names(&server.fs(), "empty")?, [""; 0]);
    Ok(())
}

#[rstest]
#[case::removing(|fs: &ObjectStoreFileSystem| fs.remove_file("x/y/file"), "x/y")]
#[case::renaming(|fs: &ObjectStoreFileSystem| fs.rename("x/y/file", "moved"), "x/y")]
#[case::removing_a_tree(|fs: &ObjectStoreFileSystem| fs.remove_dir_all("x/y"), "x")]
#[case::renaming_a_tree(|fs: &ObjectStoreFileSystem| fs.rename("x/y", "moved"), "x")]
fn a_prefix_of_another_tool_is_a_directory_that_outlives_its_last_entry(
    #[case] empty: fn(&ObjectStoreFileSystem) -> Result<()>,
    #[case] emptied: &str,
) -> Result<()> {
    let server = Server::start();
    let fs = server.fs();
    server.other_side().create_dir_all("x/y")?;
    server.other_side().write("x/y/file", "theirs")?;
    assert_eq!(names(&fs, "x")?, ["y"]);

    empty(&fs)?;
    assert_eq!(names(&fs, emptied)?, [""; 0]);
    Ok(())
}

#[test]
fn removing_a_tree_leaves_no_marker_and_spares_names_that_start_alike() -> Result<()> {
    let server = Server::start();
    let fs = server.fs();
    fs.create_dir_all("logs/old/empty")?;
    fs.create_dir("logs2")?;
    ["logs/old/a", "logs.txt", "logs2/b"].iter().try_for_each(|path| fs.write(path, ""))?;

    fs.remove_dir_all("logs")?;
    assert_eq!(server.keys(), ["logs.txt", "logs2/.twinfs-dir", "logs2/b"]);
    Ok(())
}

#[test]
fn a_listing_goes_past_a_page_and_carries_metadata() -> Result<()> {
    let server = Server::start();
    let (fs, disk) = (server.fs(), server.other_side());
    disk.create_dir("many")?;
    (0..1005).try_for_each(|len| disk.write(format!("many/{len:04}"), vec![0; len]))?;

    let entries = fs.read_dir("many")?.collect::<Result<Vec<_>>>()?;

    assert_eq!(server.calls(), [Call::List; 2]);
    assert!(entries.iter().map(|entry| entry.known_metadata().unwrap().len()).eq(0..1005));
    // s3s-fs lists no ETags, so only the listing lacks the version.
    let (listed, asked) = (entries[1004].known_metadata().unwrap(), fs.metadata("many/1004")?);
    assert_eq!(listed.clone().with_version(asked.version().unwrap()), asked);
    fs.remove_dir_all("many")?;
    assert_eq!(server.keys(), [""; 0]);
    Ok(())
}

#[rstest]
#[cfg(unix)]
fn a_name_is_stored_as_it_was_written(
    #[values(
        "a b",
        " edges ",
        "100%",
        "%41",
        "a+b",
        "#1",
        "q?x=1&y",
        "<é>",
        "日本語",
        "~'\"*",
        " ",
        "&amp;",
        "a\\b",
        "next\u{85}line\u{2028}"
    )]
    name: &str,
) -> Result<()> {
    let server = Server::start();
    let fs = server.fs();
    fs.create_dir(name)?;
    fs.write("plain", "content")?;
    fs.rename("plain", format!("{name}/{name}"))?;
    fs.copy(format!("{name}/{name}"), "copy")?;

    assert_eq!(server.other_side().read(format!("{name}/{name}"))?, b"content");
    assert_eq!(names(&fs, name)?, [name]);
    fs.remove_dir_all(name)?;
    assert_eq!(server.keys(), ["copy"]);
    Ok(())
}

#[test]
#[cfg(unix)]
fn a_directory_whose_first_key_cannot_be_named_is_still_a_directory() -> Result<()> {
    let server = Server::start();
    let fs = server.fs();
    server.other_side().create_dir("d")?;
    server.other_side().write("d/a\tb", "theirs")?;

    fs.write("d/ours", "1")?;
    fs.remove_file("d/ours")?;
    assert_eq!(fs.remove_dir("d").unwrap_err().kind(), ErrorKind::DirectoryNotEmpty);
    assert_eq!(fs.read_dir("d").unwrap_err().kind(), ErrorKind::InvalidData);
    Ok(())
}

#[test]
fn no_path_leaves_the_prefix() -> Result<()> {
    let server = Server::start();
    server.fs().write("outside", "theirs")?;
    let fs = server.builder("/tenant/1/").build()?;

    assert!(!fs.exists("../../outside")?);
    fs.write("/../../outside", "ours")?;
    assert_eq!(server.keys(), ["outside", "tenant/1/outside"]);
    assert_eq!(server.builder("a/../b").build().unwrap_err().kind(), ErrorKind::InvalidFilename);
    Ok(())
}

#[rstest]
fn a_name_that_no_key_can_have_is_refused(
    #[values(".twinfs-dir", "line\nbreak", &"x".repeat(1025))] name: &str,
) -> Result<()> {
    let server = Server::start();
    assert_eq!(server.fs().write(name, "").unwrap_err().kind(), ErrorKind::InvalidFilename);
    assert_eq!(server.calls(), []);
    Ok(())
}

#[test]
fn a_rename_that_would_make_a_key_too_long_changes_nothing() -> Result<()> {
    let fs = ObjectStoreFileSystem::new(Arc::new(InMemory::new()), "")?;
    let longest = format!("d/{}", "x".repeat(1022));
    fs.create_dir("d")?;
    fs.write(&longest, "kept")?;

    assert_eq!(fs.rename("d", "dd").unwrap_err().kind(), ErrorKind::InvalidFilename);
    assert_eq!((names(&fs, "/")?, fs.read(&longest)?), (vec!["d".into()], b"kept".to_vec()));
    Ok(())
}

#[test]
fn an_object_and_a_prefix_of_one_name_hide_neither() -> Result<()> {
    let store: Arc<dyn ObjectStore> = Arc::new(InMemory::new());
    let runtime = tokio::runtime::Builder::new_current_thread().build()?;
    for key in ["a", "a/b"] {
        runtime.block_on(store.put(&Location::from(key), key.into())).unwrap();
    }
    let fs = ObjectStoreFileSystem::new(store, "")?;

    assert_eq!(names(&fs, "/")?, ["a", "a"]);
    assert_eq!((fs.read("a")?, fs.read("a/b")?), (b"a".to_vec(), b"a/b".to_vec()));
    assert_eq!(fs.remove_dir_all("a").unwrap_err().kind(), ErrorKind::NotADirectory);
    fs.remove_file("a")?;
    assert!(fs.metadata("a")?.is_dir());
    Ok(())
}
