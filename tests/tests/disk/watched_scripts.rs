//! After a random script, the changes that were reported lead to the tree that is there, on the
//! disk and on the twin alike.
#![cfg(target_os = "linux")]

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::Duration;

use twinfs::prelude::*;
use twinfs::watch::{Change, Watcher};
use twinfs::{Capability, MemoryFileSystem, PhysicalFileSystem};
use twinfs_tests::script::{
    Feature, Outcome, Player, Profile, Script, Step, Transcript, assert_same_transcripts, play_on,
};

const END: &str = "/the end";

/// What a reader of the changes knows of each path: its content, or for a directory nothing more.
#[derive(Debug, Default, PartialEq)]
struct Picture(BTreeMap<PathBuf, Known>);

#[derive(Debug, Clone, PartialEq)]
enum Known {
    Dir,
    Leaf(Vec<u8>),
    /// It is to be read again.
    Modified,
    /// It is to be read again, with all below it.
    Unseen,
}

impl Picture {
    fn take(&mut self, top: &Path) -> Vec<(PathBuf, Known)> {
        let paths: Vec<_> = self.0.keys().filter(|path| path.starts_with(top)).cloned().collect();
        paths.iter().filter_map(|path| self.0.remove_entry(path)).collect()
    }

    fn is_unseen(&self, path: &Path) -> bool {
        path.ancestors().any(|above| self.0.get(above) == Some(&Known::Unseen))
    }

    fn follow(&mut self, change: Change) {
        match change {
            Change::Renamed { from, to }
                if self.0.contains_key(&from) && !self.is_unseen(&from) =>
            {
                let moved = self.take(&from);
                self.take(&to);
                let rebase = |path: &Path| {
                    to.components().chain(path.strip_prefix(&from).unwrap().components()).collect()
                };
                self.0.extend(moved.into_iter().map(|(path, known)| (rebase(&path), known)));
            }
            Change::Renamed { from, to } => {
                self.take(&from);
                self.follow(Change::Created(to));
            }
            Change::Created(path) => {
                self.take(&path);
                self.0.insert(path, Known::Unseen);
            }
            Change::Removed(path) => drop(self.take(&path)),
            Change::Modified(path) => {
                if let Some(known @ Known::Leaf(_)) = self.0.get_mut(&path) {
                    *known = Known::Modified;
                }
            }
            other => panic!("{other:?}"),
        }
    }

    fn read(&mut self, fs: &impl FileSystem, path: &Path) {
        self.take(path);
        let Ok(found) = fs.symlink_metadata(path) else { return };
        let known = if found.is_dir() {
            fs.read_dir(path).unwrap().for_each(|entry| self.read(fs, &entry.unwrap().path()));
            Known::Dir
        } else if found.is_symlink() {
            Known::Leaf(fs.read_link(path).unwrap().into_os_string().into_encoded_bytes())
        } else {
            Known::Leaf(fs.read(path).unwrap())
        };
        self.0.insert(path.into(), known);
    }

    /// Follows the changes up to now, reads what they call for, and compares with the tree.
    fn catch_up(&mut self, fs: &impl FileSystem, watcher: &mut Watcher) -> Result<(), String> {
        let mut seen = Vec::new();
        // What the disk's watcher finds by looking comes after the first of these, and before the second.
        for mark in [Change::Created(END.into()), Change::Removed(END.into())] {
            if matches!(mark, Change::Created(_)) {
                fs.create_new(END).map(drop)
            } else {
                fs.remove_file(END)
            }
            .unwrap();
            while let Some(change) =
                Some(watcher.recv_timeout(Duration::from_secs(30)).expect("a change"))
                    .filter(|it| *it != mark)
            {
                seen.push(change.clone());
                self.follow(change);
            }
        }
        let is_stale =
            |(_, known): &(&PathBuf, &Known)| matches!(known, Known::Modified | Known::Unseen);
        for path in Vec::from_iter(self.0.iter().filter(is_stale).map(|(path, _)| path.clone())) {
            // Nothing is read through a link that now stands on the way.
            if path.parent().is_some_and(|dir| fs.canonicalize(dir).is_ok_and(|real| real == dir)) {
                self.read(fs, &path);
            } else {
                self.take(&path);
            }
        }
        let mut tree = Self::default();
        tree.read(fs, "/".as_ref());
        if *self == tree {
            Ok(())
        } else {
            Err(format!("{seen:?} lead to {self:?} and not {tree:?}"))
        }
    }
}

/// The reader catches up after every so many steps, so that the watcher is at times far behind.
fn play_watched(fs: impl FileSystem + Clone, script: &Script, profile: &Profile) -> Transcript {
    let mut watcher = fs.watch("/").unwrap();
    let mut picture = Picture([("/".into(), Known::Dir)].into());
    let mut player = Player::new(fs.clone(), profile);
    let (mut count, period) = (0, 1 + script.to_string().len() % 16);
    let mut mistake = None;
    let mut machine = |step: &Step| {
        let outcome = player.run(step);
        count += 1;
        if count % period == 0 && mistake.is_none() {
            mistake = picture.catch_up(&fs, &mut watcher).err();
        }
        // It names its side, and so equals no answer of the other.
        let side = std::any::type_name_of_val(&fs);
        mistake.as_ref().map_or(outcome, |it| {
            Outcome::Failed((&std::io::Error::other(format!("{side}: {it}"))).into())
        })
    };
    play_on(&mut machine, script, profile)
}

#[test]
fn the_reported_changes_lead_to_the_tree() {
    // The disk reports a write under only one of a file's names, and the reader must be able to read.
    let profile = Profile::linux()
        .lacking(Capability::HardLinks)
        .lacking(Capability::Permissions)
        .lacking(Capability::Ownership)
        .without(Feature::DirLinkCounts)
        .without(Feature::LargeFiles)
        .scripts(60);
    assert_same_transcripts(&profile, |script| {
        let twin = play_watched(MemoryFileSystem::linux(), script, &profile);
        (twin, play_watched(PhysicalFileSystem::temp().unwrap(), script, &profile))
    });
}
