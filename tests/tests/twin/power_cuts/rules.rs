//! The explorer beside a plain second model, which tries every subset of the changes against the
//! rules in docs/power-cuts.md.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use twinfs::prelude::*;
use twinfs::testing::{CrashState, crash_states};
use twinfs::{MemoryFileSystem, OpenOptions, Permissions};

/// A directory and a name in it.
type Slot = (u64, String);
type Names = BTreeMap<Slot, u64>;

/// Each subset of `count` changes, as a test of membership.
fn subsets(count: usize) -> impl Iterator<Item = impl Fn(usize) -> bool + Copy> {
    (0..1_u32 << count).map(|bits| move |change: usize| bits >> change & 1 == 1)
}

/// What one call did to the names.
#[derive(Default)]
struct Renaming {
    sets: Vec<(Slot, Option<u64>)>,
    /// The earlier ones that the rules put before it.
    after: Vec<usize>,
}

#[derive(Default)]
struct NameModel {
    root: u64,
    start: Names,
    dirs: BTreeSet<u64>,
    changes: Vec<Renaming>,
    /// Each directory that was synced, with the number of changes by then.
    syncs: Vec<(u64, usize)>,
    /// The change that brought each directory into its parent.
    arrivals: BTreeMap<u64, usize>,
}

fn ino(fs: &MemoryFileSystem, path: &str) -> Option<u64> {
    fs.metadata(format!("{path}/")).or_else(|_| fs.metadata(path)).ok().map(|it| it.ino())
}

fn slot(fs: &MemoryFileSystem, path: &str) -> Option<Slot> {
    let (dir, name) = path.rsplit_once('/')?;
    Some((ino(fs, dir)?, name.to_owned()))
}

impl NameModel {
    fn touching(&self, is_chosen: impl Fn(&Slot) -> bool) -> impl Iterator<Item = usize> {
        (0..self.changes.len())
            .filter(move |index| self.changes[*index].sets.iter().any(|(slot, _)| is_chosen(slot)))
    }

    /// Makes a random call, and notes what it did.
    fn call(&mut self, fs: &MemoryFileSystem, random: &mut Rng) {
        let mut path = || -> String {
            (0..random.usize(1..4)).map(|_| ["/a", "/b"][random.usize(..2)]).collect()
        };
        let (from, to) = (path(), path());
        let (Some(source), Some(target)) = (slot(fs, &from), slot(fs, &to)) else { return };
        let (moved, old) = (ino(fs, &from), ino(fs, &to));
        let mut change = Renaming::default();
        let is_done = match random.u8(..10) {
            0..2 => fs.create_dir(&to).is_ok(),
            2 => fs.create_new(&to).is_ok(),
            3 => fs.hard_link(&from, &to).is_ok(),
            4 => fs.remove_file(&to).or_else(|_| fs.remove_dir(&to)).is_ok(),
            5..8 if moved != old && fs.rename(&from, &to).is_ok() => {
                change.sets.push((source.clone(), None));
                true
            }
            8 if random.u8(..3) == 0 => {
                return self.sync(fs, to.rsplit_once('/').unwrap().0, target.0);
            }
            _ => false,
        };
        if !is_done {
            return;
        }
        let new = ino(fs, &to);
        let stays_in_dir = !change.sets.is_empty() && source.0 == target.0;
        if !change.sets.is_empty() && !stays_in_dir {
            let way = to.match_indices('/').filter_map(|(end, _)| ino(fs, &to[..end]));
            change.after.extend(way.filter_map(|dir| self.arrivals.get(&dir)));
        }
        change.sets.push((target, new));
        let is_ordered =
            |slot: &Slot| Some(slot.0) == old || change.sets.iter().any(|(own, _)| own == slot);
        let earlier: Vec<_> = self.touching(is_ordered).collect();
        change.after.extend(earlier);
        if let Some(dir) = new.filter(|_| fs.metadata(&to).unwrap().is_dir() && !stays_in_dir) {
            self.dirs.insert(dir);
            self.arrivals.insert(dir, self.changes.len());
        }
        self.changes.push(change);
    }

    fn sync(&mut self, fs: &MemoryFileSystem, path: &str, dir: u64) {
        if fs.sync_dir(format!("{path}/")).is_ok() {
            self.syncs.push((dir, self.changes.len()));
        }
    }

    fn paths(&self, names: &Names, dir: u64, prefix: &str, found: &mut BTreeMap<String, u64>) {
        found.insert(prefix.to_owned(), dir);
        for ((_, name), entry) in names.iter().filter(|((own, _), _)| *own == dir) {
            self.paths(names, *entry, &format!("{prefix}/{name}"), found);
        }
    }

    fn states(&self) -> BTreeSet<String> {
        let mut states = BTreeSet::new();
        for keeps in subsets(self.changes.len()) {
            let kept = || self.changes.iter().enumerate().filter(|(index, _)| keeps(*index));
            if !kept().all(|(_, change)| change.after.iter().copied().all(keeps)) {
                continue;
            }
            let mut names = self.start.clone();
            for (slot, entry) in kept().flat_map(|(_, change)| &change.sets) {
                names.remove(slot);
                names.extend(entry.map(|entry| (slot.clone(), entry)));
            }
            let mut found = BTreeMap::new();
            self.paths(&names, self.root, "", &mut found);
            let is_honoured = |&(dir, count): &(u64, usize)| {
                let mut synced = self.touching(|slot| slot.0 == dir).filter(|it| *it < count);
                !found.values().any(|entry| *entry == dir) || synced.all(keeps)
            };
            if self.syncs.iter().all(is_honoured) {
                states.insert(picture(&found, |entry| self.dirs.contains(&entry)));
            }
        }
        states
    }
}

/// Each path, and for a file the first of its paths.
fn picture(found: &BTreeMap<String, u64>, is_dir: impl Fn(u64) -> bool) -> String {
    let line = |(path, entry): (&String, &u64)| match is_dir(*entry) {
        true => format!("{path}/ "),
        false => format!("{path}={} ", found.iter().find(|(_, it)| *it == entry).unwrap().0),
    };
    found.iter().map(line).collect()
}

fn picture_of(fs: &MemoryFileSystem) -> String {
    let (mut found, mut dirs, mut pending) = (BTreeMap::new(), Vec::new(), vec![String::new()]);
    while let Some(path) = pending.pop() {
        found.insert(path.clone(), ino(fs, &path).unwrap());
        if let Ok(entries) = fs.read_dir(format!("{path}/")) {
            dirs.push(found[&path]);
            pending
                .extend(entries.map(|it| format!("{path}/{}", it.unwrap().file_name().display())));
        }
    }
    picture(&found, |entry| dirs.contains(&entry))
}

#[test]
fn the_names_that_can_be_left_are_exactly_those_that_the_rules_allow() {
    let fs = MemoryFileSystem::linux();
    fs.create_dir("/a").and(fs.write("/a/b", "")).unwrap();
    let mut compared = 0;
    for seed in 0..400 {
        let mut random = Rng::with_seed(seed);
        let mut model = NameModel { root: ino(&fs, "").unwrap(), ..NameModel::default() };
        model.dirs.extend(["", "/a"].map(|path| ino(&fs, path).unwrap()));
        model
            .start
            .extend(["/a", "/a/b"].map(|it| (slot(&fs, it).unwrap(), ino(&fs, it).unwrap())));
        let states = crash_states(&fs, |fs| {
            while model.changes.len() < 7 {
                model.call(fs, &mut random);
            }
        });
        let states: Vec<_> = states.filter(CrashState::had_returned).collect();
        let found: BTreeSet<_> = states.iter().map(|state| picture_of(state)).collect();
        assert_eq!(found, model.states(), "seed {seed}: {}", states[0]);
        assert_eq!(found.len(), states.len(), "a state came twice with seed {seed}");
        compared += found.len();
    }
    assert!(compared > 1500, "{compared}");
}

#[derive(Clone, Copy)]
enum Piece {
    /// A range within one sector, and the byte that fills it.
    Bytes(usize, usize, u8),
    Len(usize),
    Mode(u32),
}

impl Piece {
    fn is_ordered_with(self, other: Self) -> bool {
        match (self, other) {
            (Self::Bytes(one, ..), Self::Bytes(other, ..)) => one / 512 == other / 512,
            (Self::Len(_), Self::Len(_)) | (Self::Mode(_), Self::Mode(_)) => true,
            _ => false,
        }
    }
}

/// `pieces` says of each whether it was synced.
fn contents(pieces: &[(Piece, bool)]) -> BTreeSet<(Vec<u8>, u32)> {
    let mut states = BTreeSet::new();
    for keeps in subsets(pieces.len()) {
        let may_be_lost = |index: usize| {
            let (piece, is_synced) = pieces[index];
            let mut later = (index + 1..pieces.len()).filter(|later| keeps(*later));
            !is_synced && !later.any(|later| piece.is_ordered_with(pieces[later].0))
        };
        if (0..pieces.len()).all(|index| keeps(index) || may_be_lost(index)) {
            let (mut bytes, mut mode) = (vec![1; 600], 0o644);
            for index in (0..pieces.len()).filter(|index| keeps(*index)) {
                match pieces[index].0 {
                    Piece::Bytes(start, end, byte) => {
                        bytes.iter_mut().take(end).skip(start).for_each(|old| *old = byte);
                    }
                    Piece::Len(len) => bytes.resize(len, 0),
                    Piece::Mode(new) => mode = new,
                }
            }
            states.insert((bytes, mode));
        }
    }
    states
}

#[test]
fn the_contents_that_can_be_left_are_exactly_those_that_the_rules_allow() {
    let fs = MemoryFileSystem::linux();
    fs.write("/f", [1; 600]).unwrap();
    for seed in 0..150 {
        let (mut random, mut pieces) = (Rng::with_seed(seed), Vec::new());
        let states = crash_states(&fs, |fs| {
            let file = fs.open_with("/f", OpenOptions::new().write(true)).unwrap();
            while pieces.len() < 6 {
                let (start, byte) = (random.usize(..5) * 250, random.u8(2..));
                let end = start + random.usize(1..4) * 100;
                match random.u8(..8) {
                    0..4 => {
                        if end as u64 > file.metadata().unwrap().len() {
                            pieces.push((Piece::Len(end), false));
                        }
                        file.write_all_at(&vec![byte; end - start], start as u64).unwrap();
                        let edge = (start + 1).next_multiple_of(512).min(end);
                        pieces.push((Piece::Bytes(start, edge, byte), false));
                        pieces
                            .extend((edge < end).then_some((Piece::Bytes(edge, end, byte), false)));
                    }
                    4 => {
                        file.set_len(start as u64).unwrap();
                        pieces.push((Piece::Len(start), false));
                    }
                    5 => {
                        let mode = 0o600 + u32::from(byte % 8);
                        file.set_permissions(Permissions::from_mode(mode)).unwrap();
                        pieces.push((Piece::Mode(mode), false));
                    }
                    6 => {
                        file.sync_data().unwrap();
                        pieces.iter_mut().for_each(|it| it.1 |= !matches!(it.0, Piece::Mode(_)));
                    }
                    _ => {
                        file.sync_all().unwrap();
                        pieces.iter_mut().for_each(|it| it.1 = true);
                    }
                }
            }
        });
        let look = |state: CrashState| {
            (state.read("/f").unwrap(), state.metadata("/f").unwrap().permissions().bits())
        };
        let mut found: Vec<_> = states.filter(CrashState::had_returned).map(look).collect();
        found.sort();
        assert!(found == Vec::from_iter(contents(&pieces)), "seed {seed}");
    }
}

#[test]
fn a_new_directory_that_its_parent_never_synced_can_be_lost_with_all_in_it() {
    let fs = MemoryFileSystem::linux();
    fs.write("/old", "text").unwrap();
    let states = crash_states(&fs, |fs| {
        fs.create_dir_all("/a/b").unwrap();
        fs.write_atomic("/a/b/new", "text").unwrap();
        fs.rename("/old", "/a/b/old").and(fs.sync_dir("/a/b")).unwrap();
    });
    let found = states.filter(CrashState::had_returned).map(|state| picture_of(&state));
    assert_eq!(
        Vec::from_iter(BTreeSet::from_iter(found)),
        ["/ /a/ /a/b/ /a/b/new=/a/b/new /a/b/old=/a/b/old ", "/ /a/ /old=/old ", "/ /old=/old ",]
    );
}
