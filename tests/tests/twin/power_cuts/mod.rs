//! What a power cut can leave.

mod rules;
mod tools;

use std::collections::BTreeSet;
use std::io::Write;

use twinfs::prelude::*;
use twinfs::testing::{CrashState, Fate, crash_states};
use twinfs::{MemoryFileSystem, MoveMode, OpenOptions, Permissions};

use crate::names;

fn with_save() -> MemoryFileSystem {
    let fs = MemoryFileSystem::linux();
    fs.write("/save", "old").unwrap();
    fs
}

/// What the save can hold before the work has returned, and after.
fn saves(work: impl FnOnce(&MemoryFileSystem) -> twinfs::Result<()>) -> [Vec<String>; 2] {
    let states = crash_states(&with_save(), |fs| work(fs).unwrap());
    assert!(!states.is_sampled());
    let mut found = [BTreeSet::new(), BTreeSet::new()];
    for state in states {
        found[usize::from(state.had_returned())].insert(state.read_to_string("/save").unwrap());
    }
    found.map(Vec::from_iter)
}

#[test]
fn writing_in_place_can_leave_an_empty_file_or_a_length_without_its_data() {
    let [before, after] = saves(|fs| fs.write("/save", "newer"));
    assert_eq!(before, ["", "\0\0\0\0\0", "new", "newer", "old"]);
    assert_eq!(after, before);
}

#[test]
fn a_rename_without_a_sync_can_leave_an_empty_file() {
    let [_, after] = saves(|fs| fs.write("/new", "new").and_then(|()| fs.rename("/new", "/save")));
    assert_eq!(after, ["", "\0\0\0", "new", "old"]);
}

#[test]
fn a_rename_without_a_sync_of_the_directory_can_be_undone() {
    let [_, after] = saves(|fs| {
        let mut file = fs.create("/new")?;
        file.write_all(b"new")?;
        file.sync_data()?;
        fs.rename("/new", "/save")
    });
    assert_eq!(after, ["new", "old"]);
}

#[test]
fn write_atomic_leaves_the_old_or_the_new_and_once_it_has_returned_the_new() {
    let [before, after] = saves(|fs| fs.write_atomic("/save", "new"));
    assert_eq!(before, ["new", "old"]);
    assert_eq!(after, ["new"]);
}

#[test]
fn a_write_is_torn_at_the_edges_of_sectors_in_every_way() {
    let fs = MemoryFileSystem::linux();
    fs.write("/f", [b'o'; 2048]).unwrap();
    let overwrite = |fs: &MemoryFileSystem| {
        fs.open_with("/f", OpenOptions::new().write(true)).unwrap().write_all_at(&[b'n'; 1000], 500)
    };
    let mut seen = Vec::new();
    for state in crash_states(&fs, overwrite).filter(CrashState::had_returned) {
        let bytes = state.read("/f").unwrap();
        let pieces = [500..512, 512..1024, 1024..1500].map(|piece| &bytes[piece]);
        assert!(pieces.iter().all(|piece| piece.iter().all(|byte| *byte == piece[0])));
        let fate = state.steps().last().unwrap().fate();
        seen.push((String::from_utf8(pieces.map(|piece| piece[0]).into()).unwrap(), fate));
    }
    seen.sort_by(|a, b| a.0.cmp(&b.0));
    let torn = ["nno", "non", "noo", "onn", "ono", "oon"].map(|it| (it.to_owned(), Fate::Torn));
    assert_eq!(
        seen,
        [&[("nnn".into(), Fate::Kept)], &torn[..], &[("ooo".into(), Fate::Lost)]].concat()
    );
}

#[test]
fn a_state_says_where_the_cut_fell_and_what_was_lost() {
    let mut states = crash_states(&with_save(), |fs| {
        fs.write("/new", "text").unwrap();
        fs.rename("/new", "/save").unwrap();
        fs.checkpoint("saved");
    });
    let empty = states
        .find(|state| state.had_returned() && state.read("/save").unwrap().is_empty())
        .unwrap();
    assert_eq!(empty.checkpoints().collect::<Vec<_>>(), ["saved"]);
    assert_eq!(
        empty.lost().map(|step| step.to_string()).collect::<Vec<_>>(),
        [r#"write 4 bytes at 0 to "/new""#]
    );
    let lines = [
        "power cut after step 4 of 4, after the work returned",
        r#"   1. create "/new""#,
        r#"   2. write 4 bytes at 0 to "/new"  <- lost"#,
        r#"   3. rename "/new" to "/save""#,
        r#"   4. checkpoint "saved""#,
    ];
    assert_eq!(empty.to_string(), lines.join("\n"));
}

#[test]
fn a_synced_file_in_a_new_directory_is_lost_until_each_directory_is_synced() {
    let fs = MemoryFileSystem::linux();
    let durability = fs.track_durability();
    fs.create_dir("/d").unwrap();
    let mut file = fs.create("/d/f").unwrap();
    file.write_all(b"text").unwrap();
    file.set_permissions(Permissions::from_mode(0o600)).unwrap();
    file.sync_data().unwrap();
    fs.sync_dir("/d").unwrap();

    let crashed = durability.crash();
    assert!(names(&crashed, "/").is_empty());
    assert_eq!(crashed.space("/").map(|space| space.total() - space.free()).unwrap(), 0);

    fs.sync_dir("/").unwrap();
    let mode = |fs: MemoryFileSystem| fs.metadata("/d/f").unwrap().permissions().bits();
    assert_eq!(durability.crash().read_to_string("/d/f").unwrap(), "text");
    assert_eq!(mode(durability.crash()), 0o644);
    file.sync_all().unwrap();
    assert_eq!(mode(durability.crash()), 0o600);
}

#[test]
fn too_many_outcomes_are_sampled_by_the_seed() {
    let sample = |seed| {
        let states =
            crash_states(&with_save(), |fs| fs.write("/save", [7; 20_000])).limit(50).seed(seed);
        assert!(states.is_sampled() && states.output().is_ok());
        let said = |state: &CrashState| {
            assert!(state.to_string().contains(&format!("sample, seed {seed}")))
        };
        states
            .inspect(said)
            .map(|state| (state.read("/save").unwrap(), state.had_returned()))
            .collect::<Vec<_>>()
    };
    assert_eq!(BTreeSet::from_iter(sample(1)).len(), 50);
    assert_eq!(sample(1), sample(1));
    assert_ne!(sample(1), sample(2));
}

#[test]
fn the_work_leaves_the_given_filesystem_alone() {
    let fs = with_save();
    assert_eq!(crash_states(&fs, |fs| fs.remove_file("/save")).count(), 4);
    assert_eq!(fs.read_to_string("/save").unwrap(), "old");
}

/// Each file's path and content, checking link counts on the way.
fn files_below(fs: &MemoryFileSystem, dir: &std::path::Path) -> Vec<(std::path::PathBuf, String)> {
    let (mut files, mut subdirs) = (Vec::new(), 0);
    for entry in fs.read_dir(dir).unwrap().map(Result::unwrap) {
        if entry.file_type().is_dir() {
            subdirs += 1;
            files.extend(files_below(fs, &entry.path()));
        } else {
            files.push((entry.path(), fs.read_to_string(entry.path()).unwrap()));
        }
    }
    assert_eq!(fs.metadata(dir).unwrap().nlink(), 2 + subdirs);
    files
}

#[test]
fn no_cut_of_random_renames_loses_or_doubles_a_file() {
    let fs = MemoryFileSystem::linux();
    ["/a/a", "/b"].iter().for_each(|dir| fs.create_dir_all(dir).unwrap());
    fs.write("/a/f", "one").unwrap();
    fs.write("/b/f", "two").unwrap();
    let mut checked = 0;
    for seed in 0..60 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut path = || {
            (0..random.usize(1..4))
                .map(|_| ["/a", "/b", "/f"][random.usize(..3)])
                .collect::<String>()
        };
        let mut at_the_end = Vec::new();
        let states = crash_states(&fs, |fs| {
            for step in 0..60 {
                // Most fail, and none can remove a file.
                let _ = match step % 6 {
                    0 => fs.create_dir(path()),
                    1 => fs.remove_dir(path()),
                    2 => fs.rename_with(path(), path(), MoveMode::Exchange),
                    3 if seed % 2 == 0 => fs.sync_dir(path()),
                    _ => fs.rename_with(path(), path(), MoveMode::NoReplace),
                };
            }
            at_the_end = files_below(fs, "/".as_ref());
        });
        for state in states.limit(100) {
            let files = files_below(&state, "/".as_ref());
            let mut contents: Vec<_> = files.iter().map(|(_, content)| content).collect();
            contents.sort();
            assert_eq!(contents, ["one", "two"], "{state}");
            assert!(
                !state.had_returned() || state.lost().count() > 0 || files == at_the_end,
                "{state}"
            );
            checked += 1;
        }
    }
    assert!(checked > 1000, "{checked}");
}

#[test]
fn a_limit_of_nothing_still_yields_a_state_that_is_a_filesystem() {
    let fs = MemoryFileSystem::linux();
    let states = crash_states(&fs, |fs| fs.write("/a", "text").unwrap()).limit(0);
    let has_file = |fs: &dyn FileSystem| fs.exists("/a").unwrap();
    assert_eq!(states.map(|state| has_file(&state)).collect::<Vec<_>>(), [false]);
}
