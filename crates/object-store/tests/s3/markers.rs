//! The ways in which directories are marked, by other tools and by our own releases.

use rstest::rstest;
use twinfs::prelude::*;
use twinfs::testing::{Tree, assert_same_tree};
use twinfs::{MemoryFileSystem, Result};

use crate::clients::Client;
use crate::flat::Flat;

/// The keys that version 0.1.0 leaves for these directories, with `d/f` and `d/sub/g` in them.
const RELEASED: &[(&str, &str)] =
    &[("d/.twinfs-dir", ""), ("d/empty/.twinfs-dir", ""), ("d/sub/.twinfs-dir", "")];
const SLASH: &[(&str, &str)] = &[("d/", ""), ("d/empty/", ""), ("d/sub/", "")];
const FILLED: &[(&str, &str)] = &[("d/", "x"), ("d/empty/", "x"), ("d/sub/", "x")];
const BARE: &[(&str, &str)] = &[("d", ""), ("d/empty", ""), ("d/empty/", ""), ("d/sub", "")];

type Work = fn(&dyn FileSystem, &str) -> Result<String>;

fn shown(value: impl std::fmt::Debug) -> String {
    format!("{value:?}")
}

const OPERATIONS: [Work; 16] = [
    |fs, dir| fs.metadata(dir).map(|it| shown(it.file_type())),
    |fs, dir| fs.read(dir).map(shown),
    |fs, dir| fs.write(dir, "x").map(shown),
    |fs, dir| fs.create_new(dir).map(|_| String::new()),
    |fs, dir| fs.create_dir(dir).map(shown),
    |fs, dir| fs.copy(dir, "new").map(shown),
    |fs, dir| fs.remove_file(dir).map(shown),
    |fs, dir| fs.remove_dir(dir).map(shown),
    |fs, dir| fs.remove_dir_all(dir).map(shown),
    |fs, dir| fs.rename(dir, "new").map(shown),
    |fs, dir| fs.rename("d/f", dir).map(shown),
    |fs, dir| fs.rename("d/sub", dir).map(shown),
    |fs, dir| fs.remove_file("d/sub/g").and_then(|()| fs.remove_dir(dir)).map(shown),
    |fs, dir| twinfs::copy_tree(fs, dir, fs, "new").map(shown),
    |fs, dir| fs.read_dir(dir).map(|entries| shown(entries.count())),
    |fs, dir| {
        let mut options = twinfs::search::WalkOptions::new();
        let walk = twinfs::search::Walk::new(fs, dir, options.sort_by_name())?;
        walk.map(|it| it.map(|it| shown((it.path(), it.file_type())))).collect()
    },
];

#[rstest]
fn a_marked_directory_answers_as_the_twins_does(
    #[values(RELEASED, SLASH, FILLED, BARE)] markers: &[(&str, &str)],
    #[values(Client::Ours, Client::Unjudged)] client: Client,
) -> Result<()> {
    let (server, twin) = (Flat::holding(markers), MemoryFileSystem::linux());
    ["/d/empty", "/d/sub"].iter().try_for_each(|dir| twin.create_dir_all(dir))?;
    for file in ["d/f", "d/sub/g"] {
        server.bucket().put(file, file);
        twin.write(file, file)?;
    }
    let (start, fs) = (server.bucket().clone(), server.fs_by(client));
    for dir in ["d", "d/empty", "d/sub"] {
        for (index, operation) in OPERATIONS.iter().enumerate() {
            *server.bucket() = start.clone();
            let twin = twin.fork();
            let answer = |fs: &dyn FileSystem| operation(fs, dir).map_err(|error| error.kind());
            assert_eq!(answer(&fs), answer(&twin), "operation {index} on {dir}");
            let tree = |fs: &dyn FileSystem| Tree::read(fs, "/").map(Tree::without_modes);
            assert_same_tree(&tree(&fs)?, &tree(&twin)?);
        }
    }
    Ok(())
}

#[test]
fn new_directories_are_marked_as_before() -> Result<()> {
    let server = Flat::start();
    ["d/empty", "d/sub"].iter().try_for_each(|dir| server.fs().create_dir_all(dir))?;
    assert_eq!(server.bucket().contents(), Flat::holding(RELEASED).bucket().contents());
    Ok(())
}

#[rstest]
fn the_content_of_a_marker_moves_with_it(
    #[values(Client::Ours, Client::Unjudged)] client: Client,
) -> Result<()> {
    let server = Flat::holding(FILLED);
    server.fs_by(client).rename("d", "e")?;
    let moved = Flat::holding(&[("e/", "x"), ("e/empty/", "x"), ("e/sub/", "x")]);
    assert_eq!(server.bucket().contents(), moved.bucket().contents());
    Ok(())
}
