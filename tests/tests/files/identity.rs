//! No copy or move destroys its own source, by whatever path or view it is reached.

use std::io::ErrorKind;
use std::path::Path;

use rstest::rstest;
use twinfs::access::{Destructive, IfExists};
use twinfs::decorator::{Decorator, Mounts, Recorder, Subtree};
use twinfs::prelude::*;
use twinfs::testing::{Fault, Faults, Tree};
use twinfs::{CopyOptions, MemoryFileSystem, Metadata, Operation, Symlinks, copy_tree_with};

use crate::fixture::*;

/// Shows what an object store does: no numbers, and no time of creation.
#[derive(Debug)]
struct Anonymous;

impl Decorator for Anonymous {
    fn stat_entry(
        &self,
        inner: &dyn FileSystem,
        path: &Path,
        symlinks: Symlinks,
    ) -> twinfs::Result<Metadata> {
        inner.stat_entry(path, symlinks).map(|found| Metadata::new(found.file_type(), found.len()))
    }
}

/// One tree, shown whole at `/all` and in part at `/mine`.
fn two_views(has_numbers: bool) -> (MemoryFileSystem, Mounts) {
    let tree = MemoryFileSystem::linux();
    plant(&tree, &["me/notes", "me/dir/file", "me/empty/"]);
    let view = |top: &str| -> Box<dyn FileSystem> {
        let view = tree.clone().decorate(Subtree::new(top));
        if has_numbers { Box::new(view) } else { Box::new(view.decorate(Anonymous)) }
    };
    let mounts = Mounts::new(MemoryFileSystem::linux()).mount("/all", view("/")).unwrap();
    let mounts = mounts.mount("/mine", view("/me")).unwrap();
    (tree, mounts)
}

#[rstest]
#[cfg(unix)]
fn nothing_goes_onto_or_into_itself_through_another_view(#[values(true, false)] has_numbers: bool) {
    let (tree, fs) = two_views(has_numbers);
    let before = Tree::read(&tree, "/").unwrap();
    let file = |path: &str| fs.file(&path.parse().unwrap()).destructive();
    let dir = |path: &str| fs.dir(&path.parse().unwrap()).destructive();
    let (ours, theirs) = (file("/mine/notes"), "/all/me/notes".parse().unwrap());
    let outcomes = [
        ours.move_to_with(&theirs, IfExists::Overwrite),
        ours.replace(&theirs, None),
        ours.copy_to_with(&file("/all/me/notes"), IfExists::Overwrite).map(drop),
        file("/mine/dir/file").replace(&theirs, Some(&"/mine/notes".parse().unwrap())),
        dir("/mine/empty").move_to_with(&"/all/me/empty".parse().unwrap(), IfExists::Overwrite),
        dir("/mine/dir").move_to(&"/all/me/dir/inner".parse().unwrap()),
        dir("/all/me").move_to(&"/mine/dir/inner".parse().unwrap()),
        dir("/all/me").copy_to(&dir("/mine/dir/inner")).map(drop),
    ];
    assert_eq!(outcomes.map(|it| it.map_err(|e| e.kind())), [Err(ErrorKind::InvalidInput); 8]);
    assert_eq!(Tree::read(&tree, "/").unwrap(), before);

    ours.move_to(&"/all/notes".parse().unwrap()).unwrap();
    assert_eq!(tree.read("/notes").unwrap(), b"me/notes");
}

#[rstest]
#[cfg(unix)]
fn a_link_is_not_moved_onto_itself_wherever_it_leads(#[values("nothing", "../beside")] to: &str) {
    let (tree, fs) = two_views(true);
    tree.symlink(to, "me/link").unwrap();
    fs.write("/beside", "one").and_then(|()| fs.write("/all/beside", "another")).unwrap();
    let before = Tree::read(&tree, "/").unwrap();
    let link = fs.file(&"/mine/link".parse().unwrap()).destructive();
    let moved = link.move_to_with(&"/all/me/link".parse().unwrap(), IfExists::Overwrite);
    assert_eq!(moved.unwrap_err().kind(), ErrorKind::InvalidInput);
    assert_eq!(Tree::read(&tree, "/").unwrap(), before);
}

#[test]
#[cfg(unix)]
fn a_file_is_not_moved_onto_itself_though_one_view_makes_up_its_metadata() {
    let (tree, fs) = two_views(true);
    let fs = fs.mount("/vague", tree.clone().decorate(Anonymous)).unwrap();
    let before = Tree::read(&tree, "/").unwrap();
    for (from, to) in [("/mine/notes", "/vague/me/notes"), ("/vague/me/notes", "/mine/notes")] {
        let (from, to) = (fs.file(&from.parse().unwrap()).destructive(), to.parse().unwrap());
        let outcomes = [from.move_to_with(&to, IfExists::Overwrite), from.replace(&to, None)];
        assert_eq!(outcomes.map(|it| it.map_err(|e| e.kind())), [Err(ErrorKind::InvalidInput); 2]);
        assert_eq!(Tree::read(&tree, "/").unwrap(), before);
    }
}

#[rstest]
#[case::over_its_own_target("notes", false)]
#[case::whose_target_is_replaced_first("z", true)]
fn a_link_does_not_cost_the_file_that_it_leads_to(#[case] link: &str, #[case] follow: bool) {
    let fs = MemoryFileSystem::linux();
    plant(&fs, &["from/", "to/notes"]);
    fs.symlink("../to/notes", format!("from/{link}")).unwrap();
    if follow {
        plant(&fs, &["from/notes"]);
    }
    let mut options = CopyOptions::new();
    let copied =
        copy_tree_with(&fs, "from", &fs, "to", options.overwrite(true).follow_links(follow));
    assert_eq!(copied.unwrap_err().kind(), ErrorKind::InvalidInput);
    assert_eq!(fs.read("to/notes").unwrap(), b"to/notes");
}

#[test]
fn two_links_do_not_cost_each_others_files() {
    let fs = MemoryFileSystem::linux();
    plant(&fs, &["from/", "to/a", "to/b"]);
    fs.symlink("../to/b", "from/a").and_then(|()| fs.symlink("../to/a", "from/b")).unwrap();
    let before = Tree::read(&fs, "/").unwrap();
    let copied = copy_tree_with(&fs, "from", &fs, "to", CopyOptions::new().overwrite(true));
    assert_eq!(copied.unwrap_err().kind(), ErrorKind::InvalidInput);
    assert_eq!(Tree::read(&fs, "/").unwrap(), before);
}

#[test]
fn a_target_that_cannot_make_directories_is_still_copied_to() {
    let [from, to] = ["from", "to"].map(|content| {
        let fs = MemoryFileSystem::linux();
        fs.write("/notes", content).unwrap();
        let faults = Faults::new();
        faults.add(Fault::error(ErrorKind::Unsupported).on(Operation::CreateDir)).unwrap();
        fs.decorate(Anonymous).decorate(faults)
    });
    copy_tree_with(&from, "/", &to, "/", CopyOptions::new().overwrite(true)).unwrap();
    assert_eq!(to.read("/notes").unwrap(), b"from");
}

#[test]
fn a_link_into_the_target_can_be_copied_again() {
    let fs = MemoryFileSystem::linux();
    plant(&fs, &["from/page"]);
    fs.symlink("/to/page", "from/latest").unwrap();
    for _ in 0..2 {
        copy_tree_with(&fs, "from", &fs, "to", CopyOptions::new().overwrite(true)).unwrap();
    }
    assert_eq!(fs.read("to/latest").unwrap(), b"from/page");
}

#[test]
fn telling_look_alike_trees_apart_costs_a_few_calls_for_each_directory() {
    let calls = |dirs: usize| {
        let (fs, recorder) = (MemoryFileSystem::linux(), Recorder::new());
        for index in 0..dirs {
            plant(&fs, &[&format!("from/{index}/"), &format!("to/{index}/")]);
        }
        let fs = fs.decorate(Anonymous).decorate(recorder.eventing());
        twinfs::copy_tree(&fs, "from", &fs, "to").unwrap();
        recorder.operations().len()
    };
    assert!(calls(100) <= 10 * calls(10));
}
