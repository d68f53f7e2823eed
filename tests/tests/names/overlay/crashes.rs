//! What a power cut or a failing upper layer leaves of an overlay.

use std::cell::Cell;
use std::io::{self, Read, Write};
use std::sync::Arc;

use rstest::rstest;
use twinfs::decorator::{Encryption, Gzip, Key, Overlay, Staged};
use twinfs::prelude::*;
use twinfs::testing::{Fault, FaultSweep, Faults, crash_states};
use twinfs::{ErrorCode, MemoryFileSystem, OpenOptions, Permissions, Result};
use twinfs_tests::backend::Fs;

use crate::fixture::{chmod, names, survey, twin_with};

type Change = fn(&dyn FileSystem) -> Result<()>;
type Upper = fn(&MemoryFileSystem) -> Fs;

fn bare(disk: &MemoryFileSystem) -> Fs {
    Arc::new(disk.clone())
}

fn encrypted(disk: &MemoryFileSystem) -> Fs {
    Arc::new(disk.clone().decorate(Encryption::new(Key::from_bytes([7; 32]))))
}

fn compressed(disk: &MemoryFileSystem) -> Fs {
    Arc::new(disk.clone().decorate(Gzip::new()))
}

fn overlaid(disk: &MemoryFileSystem) -> Fs {
    Arc::new(Overlay::new(disk.clone(), [MemoryFileSystem::linux()]).unwrap())
}

/// With a file of two names, and a directory that has to be unlocked for a copy.
fn lower() -> MemoryFileSystem {
    let fs = twin_with(&["/dir/sub/file", "/locked/file", "/script"]);
    fs.hard_link("/dir/sub/file", "/locked/link").unwrap();
    chmod(&fs, "/locked", 0o555);
    chmod(&fs, "/script", 0o755);
    fs
}

fn private(fs: &dyn FileSystem, path: &str) -> Result<()> {
    fs.set_permissions(path, Permissions::from_mode(0o600))
}

#[rstest]
#[case::rename_a_tree(|fs: &dyn FileSystem| fs.rename("/dir", "/new"))]
#[case::rename_a_file(|fs: &dyn FileSystem| fs.rename("/script", "/dir/script"))]
#[case::replace(|fs: &dyn FileSystem| fs.rename("/script", "/dir/sub/file"))]
#[case::remove(|fs: &dyn FileSystem| fs.remove_file("/script"))]
#[case::remove_a_link(|fs: &dyn FileSystem| fs.remove_file("/dir/sub/file"))]
#[case::change_when_locked_in(|fs: &dyn FileSystem| private(fs, "/locked/file"))]
fn a_stop_at_any_step_leaves_the_tree_as_it_was_or_as_asked(
    #[case] change: Change,
    #[values(bare, encrypted, compressed, overlaid)] upper: Upper,
) {
    let (lower, changed) = (lower(), lower());
    change(&changed).unwrap();
    let (before, after) = (survey(&lower), survey(&changed));
    let over = |disk: &MemoryFileSystem| Overlay::new(upper(disk), [lower.clone()]).unwrap();

    let states = crash_states(&MemoryFileSystem::linux(), |disk| change(&over(disk)).unwrap());
    for state in states.limit(120) {
        let fs = over(&state);
        let found = survey(&fs);
        assert!(found == before || found == after, "{found:#?} after {state}");
        if found == before {
            change(&fs).unwrap();
            assert_eq!(survey(&fs), after, "{state}");
        }
    }
}

#[rstest]
fn a_failure_at_any_step_leaves_the_tree_as_it_was_or_as_asked(
    #[values(Fault::code(ErrorCode::Io), Fault::code(ErrorCode::Io).after_effect())] fault: Fault,
    #[values(FaultSweep::new(), FaultSweep::new().persistent())] sweep: FaultSweep,
) {
    let (lower, changed) = (lower(), lower());
    changed.rename("/dir", "/new").unwrap();
    let (before, after) = (survey(&lower), survey(&changed));
    let work = |upper: &Fs| Overlay::new(upper.clone(), [lower.clone()])?.rename("/dir", "/new");
    let check = |upper: &MemoryFileSystem, outcome: Result<()>| {
        let found = survey(&Overlay::new(upper.clone(), [lower.clone()]).unwrap());
        assert!(found == after || (found == before && outcome.is_err()), "{found:#?}");
    };
    sweep
        .fault(fault)
        .run(MemoryFileSystem::linux, |upper| work(&(upper.clone() as Fs)), check)
        .unwrap();
}

#[rstest]
#[case::appended("/script", OpenOptions::new().append(true).clone(), "/script!")]
#[case::overwritten("/script", OpenOptions::new().write(true).truncate(true).clone(), "!")]
#[case::through_another_name("/locked/link", OpenOptions::new().append(true).clone(), "/dir/sub/file!")]
fn a_sync_of_a_lower_file_is_all_that_it_takes(
    #[case] path: &str,
    #[case] options: OpenOptions,
    #[case] content: &str,
) {
    let work = |fs: &dyn FileSystem| {
        let mut file = fs.open_with(path, &options).unwrap();
        file.write_all(b"!").and_then(|()| Ok(file.sync_all()?)).unwrap();
    };
    let (upper, expected) = (MemoryFileSystem::linux(), lower());
    let durability = upper.track_durability();
    work(&Overlay::new(upper, [lower()]).unwrap());
    work(&expected);

    let fs = Overlay::new(durability.crash(), [lower()]).unwrap();
    assert_eq!(fs.read_to_string(path).unwrap(), content);
    assert_eq!(survey(&fs), survey(&expected));
}

#[test]
fn a_file_that_is_replaced_twice_is_never_missing() {
    let over =
        |disk: &MemoryFileSystem| Overlay::new(disk.clone(), [twin_with(&["/save"])]).unwrap();
    let states = crash_states(&twin_with(&["/first", "/second"]), |disk| {
        let fs = over(disk);
        fs.rename("/first", "/save").and_then(|()| fs.rename("/second", "/save")).unwrap();
    });
    for state in states {
        assert!(over(&state).exists("/save").unwrap(), "{state}");
    }
}

#[test]
fn the_commit_of_a_staged_upper_layer_hides_no_file_before_its_copy_is_safe() {
    let states = crash_states(&twin_with(&["/target"]), |disk| {
        let stage = Arc::new(Staged::new(disk.clone()));
        Overlay::new(stage.clone(), [lower()]).unwrap().rename("/script", "/target").unwrap();
        stage.commit().unwrap();
    });
    for state in states {
        let fs = Overlay::new((*state).clone(), [lower()]).unwrap();
        let has_it = |path| fs.read(path).is_ok_and(|content| content == b"/script");
        assert!(has_it("/script") || has_it("/target"), "{state}");
    }
}

/// Runs `check` with a fault in the first call of the upper layer, in the second and so on.
fn with_each_call_failing(check: impl Fn(&Overlay, &MemoryFileSystem, &dyn Fn(Change))) {
    for call in 1.. {
        let (upper, faults) = (MemoryFileSystem::linux(), Faults::new());
        let fs = Overlay::new(upper.clone().decorate(faults.clone()), [lower()]).unwrap();
        let calls = Cell::new(0);
        check(&fs, &upper, &|change| {
            faults.add(Fault::code(ErrorCode::Io).after_effect().nth(call)).unwrap();
            assert!(change(&fs).is_ok() || !faults.injected().is_empty());
            calls.set(faults.matched());
            faults.clear();
        });
        if calls.get() < call {
            return assert!(call > 10);
        }
    }
}

#[test]
fn a_removal_that_failed_does_not_happen_later() {
    with_each_call_failing(|fs, upper, attempt| {
        attempt(|fs| fs.remove_file("/script"));
        assert_eq!(names(&Overlay::new(upper.clone(), [lower()]).unwrap(), "/"), names(fs, "/"));
    });
}

#[test]
fn no_single_failure_leaves_a_directory_unlocked() {
    for call in 1.. {
        let faults = Faults::new();
        let upper = MemoryFileSystem::linux().decorate(faults.clone());
        let fs = Overlay::new(upper, [lower()]).unwrap();
        faults.add(Fault::code(ErrorCode::Io).nth(call)).unwrap();
        let outcome = private(&fs, "/locked/file");
        faults.clear();
        assert_eq!(fs.metadata("/locked").unwrap().permissions().bits(), 0o555, "call {call}");
        if faults.injected().is_empty() {
            return outcome.unwrap();
        }
    }
}

#[test]
fn after_a_copy_has_failed_readers_follow_the_next_and_its_sync_holds() {
    with_each_call_failing(|fs, upper, attempt| {
        let (durability, mut reader) = (upper.track_durability(), fs.open("/script").unwrap());
        reader.read_exact(&mut [0; 4]).unwrap();
        attempt(|fs| private(fs, "/script"));
        let mut writer = fs.open_with("/script", OpenOptions::new().append(true)).unwrap();
        writer.write_all(b"!").and_then(|()| Ok(writer.sync_all()?)).unwrap();

        assert_eq!(io::read_to_string(reader).unwrap(), "ipt!");
        let again = Overlay::new(durability.crash(), [lower()]).unwrap();
        assert_eq!(again.read_to_string("/script").unwrap(), "/script!");
    });
}

#[test]
fn a_sync_holds_in_a_copy_that_an_overlay_was_making_when_it_was_killed() {
    let lower = twin_with(&["/dir/file"]);
    for call in 1.. {
        let (upper, faults) = (MemoryFileSystem::linux(), Faults::new());
        let durability = upper.track_durability();
        let killed = Overlay::new(upper.clone().decorate(faults.clone()), [lower.clone()]).unwrap();
        faults.add(Fault::code(ErrorCode::Io).from_nth(call)).unwrap();
        let outcome = private(&killed, "/dir/file");

        let fs = Overlay::new(upper, [lower.clone()]).unwrap();
        let mut file = fs.open_with("/dir/file", OpenOptions::new().append(true)).unwrap();
        file.write_all(b"!").and_then(|()| Ok(file.sync_all()?)).unwrap();
        let again = Overlay::new(durability.crash(), [lower.clone()]).unwrap();
        assert_eq!(again.read_to_string("/dir/file").unwrap(), "/dir/file!", "call {call}");
        if outcome.is_ok() {
            break;
        }
    }
}

#[test]
fn an_open_that_the_upper_layer_refuses_empties_nothing() {
    let fs = Overlay::new(compressed(&MemoryFileSystem::linux()), [lower()]).unwrap();
    fs.open_with("/script", OpenOptions::new().read(true).write(true).truncate(true).append(false))
        .unwrap_err();
    assert_eq!(fs.read_to_string("/script").unwrap(), "/script");
}
