//! The requests that each operation makes. The tables of docs/object-storage.md are the test.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::time::Duration;

use twinfs::decorator::{Cache, Mounts, Subtree};
use twinfs::prelude::*;
use twinfs::s3::ObjectStoreFileSystem as Fs;
use twinfs::search::WalkOptions;
use twinfs::testing::{Tree, assert_same_tree};
use twinfs::{CopyOptions, MemoryFileSystem, Result, copy_tree, copy_tree_with};

use crate::flat::{Answer, Call, Flat, Request};
use crate::server::PART;

const MANUAL: &str = include_str!("../../../../docs/object-storage.md");

/// The requests since the last call, as the manual writes them.
fn requests(server: &Flat) -> String {
    let mut counts = BTreeMap::<_, usize>::new();
    for request in server.take_requests() {
        let place_and_word = match request.call {
            Call::Head => (0, "HEAD"),
            Call::List => (1, "LIST"),
            Call::Get => (2, "GET"),
            Call::Put | Call::PutIfNew | Call::Part => (3, "PUT"),
            Call::Copy | Call::CopyPart => (4, "COPY"),
            Call::Begin | Call::Complete => (5, "POST"),
            Call::Delete | Call::Abort => (6, "DELETE"),
        };
        *counts.entry(place_and_word).or_default() += 1;
    }
    Vec::from_iter(counts.iter().map(|((_, word), count)| format!("{count} {word}"))).join(", ")
}

/// Compares all rows of the table whose first heading is `title`.
fn assert_table(title: &str, rows: Vec<(&str, String)>) {
    let lines = MANUAL.lines().skip_while(|line| *line != format!("| {title} | Requests |"));
    let documented = Vec::from_iter(lines.skip(2).take_while(|line| !line.is_empty()));
    let actual = Vec::from_iter(rows.iter().map(|(label, made)| format!("| {label} | {made} |")));
    assert!(documented == actual, "the table should be:\n{}", actual.join("\n"));
}

type Work = fn(&Fs) -> Result<()>;

const OPERATIONS: &[(&str, Work)] = &[
    ("`read`", |fs| fs.read("d/file").map(drop)),
    ("`open`, then read a small file", |fs| {
        Ok(std::io::read_to_string(fs.open("d/file")?).map(drop)?)
    }),
    ("`metadata` or `exists` of a file", |fs| fs.metadata("d/file").map(drop)),
    ("The same of a directory", |fs| fs.metadata("d/full").map(drop)),
    ("The same of nothing", |fs| fs.exists("d/new").map(drop)),
    ("`read_dir`", |fs| fs.read_dir("d").map(drop)),
    ("`write`", |fs| fs.write("d/new", "x")),
    ("`write` of two parts", |fs| fs.write("d/new", vec![0; PART + 1])),
    ("`write_atomic`", |fs| fs.write_atomic("d/file", "x")),
    ("`write_atomic` under `Mounts`", |fs| {
        Mounts::new(MemoryFileSystem::linux())
            .mount("/mnt", fs.clone())?
            .write_atomic("/mnt/d/full/a", "x")
    }),
    ("`create_new`", |fs| fs.create_new("d/new")?.close()),
    ("`create_dir`", |fs| fs.create_dir("d/new")),
    ("`copy`", |fs| fs.copy("d/file", "d/new").map(drop)),
    ("`rename` of a file", |fs| fs.rename("d/file", "d/new")),
    ("`rename` of a directory with two objects", |fs| fs.rename("d/full", "d/new")),
    ("`remove_file`", |fs| fs.remove_file("d/file")),
    ("`remove_dir`", |fs| fs.remove_dir("d/empty")),
    ("`remove_dir_all`", |fs| fs.remove_dir_all("d/full")),
    ("`sync_dir`", |fs| fs.sync_dir("d")),
];

fn small_tree() -> Flat {
    let files = [("d/file", "x"), ("d/full/a", "x"), ("d/full/b", "x")];
    Flat::holding(&[&files[..], &[("d/empty/.twinfs-dir", "")]].concat())
}

#[test]
fn each_operation_makes_the_documented_requests() {
    let row = |&(label, work): &(&'static str, Work)| {
        let server = small_tree();
        work(&server.fs()).unwrap();
        (label, requests(&server))
    };
    assert_table("Operation", OPERATIONS.iter().map(row).collect());
}

fn local_tree(files: usize) -> Result<MemoryFileSystem> {
    let local = MemoryFileSystem::linux();
    for index in 0..files {
        local.create_dir_all(format!("tree/{}", index % 25))?;
        local.write(format!("tree/{}/{index}", index % 25), format!("{index:1024}"))?;
    }
    Ok(local)
}

#[test]
fn each_job_on_a_tree_makes_the_documented_requests() -> Result<()> {
    let (server, local) = (Flat::start(), local_tree(500)?);
    let (fs, mut rows) = (server.fs(), Vec::new());

    copy_tree(&local, "tree", &fs, "tree")?;
    rows.push(("`copy_tree` to the store", requests(&server)));
    local.write("tree/0/0", [7; 1024])?;
    copy_tree_with(&local, "tree", &fs, "tree", CopyOptions::new().overwrite(true))?;
    rows.push(("The same, overwriting", requests(&server)));
    copy_tree(&fs, "tree", &local, "back")?;
    rows.push(("`copy_tree` from the store", requests(&server)));
    let lens = fs.walk("tree")?.map(|entry| Ok(entry?.metadata(&fs)?.len()));
    assert_eq!(lens.sum::<Result<u64>>()?, 500 * 1024);
    rows.push(("`walk`, with each entry's `metadata`", requests(&server)));

    assert_table("Job", rows);
    let tree = |dir| Tree::read(&local, dir).map(Tree::without_modes);
    assert_same_tree(&tree("back")?, &tree("tree")?);
    Ok(())
}

#[test]
fn files_are_copied_several_at_a_time_and_none_shows_empty() -> Result<()> {
    let (server, local, arrived) = (Flat::start(), local_tree(25)?, Arc::new(AtomicUsize::new(0)));
    local.write("tree/large", vec![1; PART + 1])?;
    // The first files wait for one another, which they could not if they came in turn.
    server.script(move |request, bucket| {
        let contents = bucket.lock().unwrap().contents();
        assert!(contents.iter().all(|(key, data)| key.ends_with("-dir") || !data.is_empty()));
        if request.header("content-length") == "1024" {
            arrived.fetch_add(1, SeqCst);
            let pause = |_| std::thread::sleep(Duration::from_millis(10));
            assert!((0..6000).map(pause).any(|()| arrived.load(SeqCst) >= 16));
        }
        Answer::Serve
    });
    assert_eq!(copy_tree(&local, "tree", &server.fs(), "tree")?, 25 * 1024 + PART as u64 + 1);
    Ok(())
}

#[test]
fn a_few_files_are_added_to_a_directory_without_listing_it() -> Result<()> {
    let (server, local) = (small_tree(), local_tree(1)?);
    copy_tree(&local, "tree/0", &server.fs(), "d")?;
    let is_listing = |it: &Request| it.call == Call::List && !it.query.contains_key("max-keys");
    assert!(!server.take_requests().iter().any(is_listing));
    assert!(server.keys().contains(&"d/0".to_owned()));
    Ok(())
}

#[test]
fn a_walk_that_leaves_directories_out_does_not_list_them() -> Result<()> {
    let server = small_tree();
    assert_eq!(server.fs().walk_with("/", WalkOptions::new().glob("d/f*"))?.count(), 2);
    let listed = server.take_requests().into_iter().map(|it| it.query["delimiter"].clone());
    assert_eq!(Vec::from_iter(listed), ["/", "/"]);
    Ok(())
}

#[test]
fn a_tree_too_large_for_one_listing_is_walked_in_parts() -> Result<()> {
    let server = Flat::holding(&[("small/a/b", "")]);
    (0..20_000).for_each(|index| server.bucket().put(&format!("z{}/{index}", index % 2), ""));
    let fs = server.fs();
    let first = fs.walk("/")?.take(4).map(|entry| Ok(entry?.into_path()));

    assert_eq!(
        first.collect::<Result<Vec<_>>>()?,
        ["/small", "/small/a", "/small/a/b", "/z0"].map(std::path::PathBuf::from)
    );
    assert_eq!(requests(&server), "22 LIST");
    Ok(())
}

#[test]
fn a_subtree_costs_no_request_for_each_name() -> Result<()> {
    let server = small_tree();
    let fs = server.fs().decorate(Subtree::new("/d"));
    fs.read("full/a")?;
    server.take_requests();
    fs.read("full/b")?;
    assert_eq!(requests(&server), "1 GET");
    Ok(())
}

#[test]
fn a_cache_leaves_copies_to_the_server_and_goes_by_the_etag() -> Result<()> {
    let server = small_tree();
    let fs = server.fs().decorate(Cache::revalidating(1 << 20));
    fs.copy("d/file", "d/new")?;
    assert!(requests(&server).ends_with("LIST, 1 COPY"));

    fs.read("d/file")?;
    server.take_requests();
    assert_eq!((fs.read("d/file")?, requests(&server)), (b"x".to_vec(), "1 HEAD".into()));
    // The length and the time stay the same.
    server.bucket().put("d/file", "y");
    assert_eq!(fs.read("d/file")?, b"y");
    Ok(())
}
