//! Failing a sync, shrinking a state, making one again, and what exploring costs.

use std::collections::BTreeSet;
use std::io::ErrorKind;

use twinfs::prelude::*;
use twinfs::testing::{CrashState, crash_states};
use twinfs::{ErrorCode, File, MemoryFileSystem, OpenOptions};

use super::{saves, with_save};

fn open_save(fs: &MemoryFileSystem) -> File {
    fs.open_with("/save", OpenOptions::new().write(true)).unwrap()
}

#[test]
fn a_sync_that_is_retried_succeeds_without_the_writes_that_the_failed_one_dropped() {
    let overwrite = |writes_again: bool| {
        saves(|fs| {
            let file = open_save(fs);
            fs.fail_sync(2)?;
            file.sync_all().and(fs.sync_dir("/")).and(file.write_all_at(b"new", 0))?;
            assert_eq!(file.sync_data().unwrap_err().code(), Some(ErrorCode::Io));
            assert_eq!(fs.read_to_string("/save")?, "new");
            if writes_again {
                file.write_all_at(b"new", 0)?;
            }
            file.sync_data()
        })
    };
    assert_eq!(overwrite(false)[1], ["new", "old"]);
    assert_eq!(overwrite(true)[1], ["new"]);
}

#[test]
fn a_failing_sync_is_refused_where_it_could_never_strike() {
    let fs = with_save();
    assert_eq!(fs.fail_sync(1).unwrap_err().kind(), ErrorKind::InvalidInput);
    let _durability = fs.track_durability();
    assert_eq!(fs.fail_sync(0).unwrap_err().kind(), ErrorKind::InvalidInput);
}

#[test]
fn work_that_ignores_the_fork_is_known() {
    let fs = with_save();
    assert!(crash_states(&fs, |_| fs.write("/save", "new").unwrap()).changed_nothing());
    assert!(!crash_states(&fs, |fs| fs.write("/save", "new").unwrap()).changed_nothing());
}

#[test]
fn a_failing_state_shrinks_to_the_one_loss_that_matters() {
    let states = crash_states(&with_save(), |fs| {
        fs.write("/log", "saving").and(fs.write("/new", "new")).unwrap();
        fs.rename("/new", "/save").and(fs.write("/done", "yes")).unwrap();
    });
    // It spoils each state, which must not show in the next.
    let is_torn = |state: &CrashState| {
        let text = state.read("/save").unwrap();
        state.remove_file("/save").unwrap();
        state.had_returned() && text != b"old" && text != b"new"
    };
    let lines = [
        "power cut after step 7 of 7, after the work returned",
        r#"   1. create "/log""#,
        r#"   2. write 6 bytes at 0 to "/log""#,
        r#"   3. create "/new""#,
        r#"   4. write 3 bytes at 0 to "/new"  <- lost"#,
        r#"   5. rename "/new" to "/save""#,
        r#"   6. create "/done""#,
        r#"   7. write 3 bytes at 0 to "/done""#,
        r#"missing: sync_data on "/new" after step 4"#,
    ];
    let failing: Vec<_> = states.filter(is_torn).collect();
    assert!(failing.len() > 20);
    for state in failing {
        let smallest = state.shrink(is_torn);
        assert_eq!(smallest.to_string().replace("torn", "lost"), lines.join("\n"));
        assert!(is_torn(&smallest));
    }
}

#[test]
fn a_state_that_the_work_passes_through_shrinks_to_no_loss() {
    let is_empty =
        |state: &CrashState| !state.had_returned() && state.read("/save").unwrap() == b"";
    let states = crash_states(&with_save(), |fs| fs.write("/save", "new").unwrap());
    let smallest = states.state("2.1-2").unwrap().shrink(is_empty).to_string();
    assert!(smallest.ends_with("to 0\nnothing was lost, so no sync would help"), "{smallest}");
}

#[test]
fn a_key_gives_its_state_again_in_another_run() {
    let run = || crash_states(&with_save(), |fs| fs.write("/save", [7; 1500]).unwrap());
    let again = run();
    for state in run() {
        let copy = again.state(&state.key()).unwrap();
        assert_eq!(copy.to_string(), state.to_string());
        assert_eq!(copy.read("/save").unwrap(), state.read("/save").unwrap());
    }
    for key in ["", "4", "1.7", "2.0", "2.x", "2.4-2", "1.0-99999999999"] {
        assert_eq!(again.state(key).unwrap_err().kind(), ErrorKind::InvalidInput, "{key}");
    }
}

#[test]
fn each_of_many_overwrites_leaves_one_state() {
    let states = crash_states(&with_save(), |fs| {
        let file = open_save(fs);
        (0..300).for_each(|count| file.write_all_at(format!("{count:03}").as_bytes(), 0).unwrap());
    });
    assert!(!states.is_sampled());
    let found: Vec<_> = states.map(|it| (it.had_returned(), it.read("/save").unwrap())).collect();
    assert_eq!((found.len(), BTreeSet::from_iter(&found).len()), (602, 602));
}

#[test]
fn states_differ_by_what_was_not_touched_too() {
    let fs = MemoryFileSystem::linux();
    for name in ["a", "b"] {
        fs.create_dir(name).and(fs.write(format!("{name}/{name}"), "")).unwrap();
        fs.write(format!("{name}.big"), name.repeat(100_000)).unwrap();
    }
    let swap = |one: &str, other: &str| {
        let mode = twinfs::MoveMode::Exchange;
        crash_states(&fs, |fs| fs.rename_with(one, other, mode).unwrap()).count()
    };
    assert_eq!((swap("a", "b"), swap("a.big", "b.big")), (4, 4));

    let regrown = crash_states(&fs, |fs| {
        let file = fs.open_with("a.big", OpenOptions::new().write(true)).unwrap();
        file.set_len(10).and(file.set_len(100_000)).unwrap();
    });
    assert_eq!(regrown.count(), 6);
}
