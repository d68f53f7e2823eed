//! `twinfs crash`.

use std::path::Path;
use std::{fs, io};

use rstest::rstest;
use rustix::process::{Pid, Signal, kill_process};
use tempfile::tempdir;

use crate::fixture::{command, eventually, lacks_fuse, on_saving, text, twinfs};

const CAREFUL: &str = "echo new >tmp; sync tmp; mv tmp save; sync .";

#[test]
fn a_careful_save_passes_and_the_report_says_whether_it_sampled() {
    if !lacks_fuse() {
        on_saving("crash", &[], CAREFUL).ends(0, "states (all that there are)");
        on_saving("crash", &["--limit", "2"], CAREFUL).ends(0, "in 2 states (sampled with seed 0");
    }
}

#[test]
fn a_missing_sync_of_the_directory_is_named() {
    if lacks_fuse() {
        return;
    }
    let ran = on_saving("crash", &[], "echo new >tmp; sync tmp; mv tmp save");
    ran.ends(1, "FAILED: a power cut after the command had ended\n  lost: step 4, rename");
    ran.ends(1, "  missing: sync_dir on \"/\" after step 4\nThe check exited with status 1\n  | found [old]\n");
}

#[test]
fn a_failing_state_is_the_same_for_any_jobs_and_can_be_replayed_and_saved() -> io::Result<()> {
    if lacks_fuse() {
        return Ok(());
    }
    let script = "echo new >tmp; mv tmp save; sync .";
    let ran = on_saving("crash", &["--jobs", "1"], script);
    ran.ends(1, "missing: sync_data on \"/tmp\" after step 2");
    assert_eq!(on_saving("crash", &["--jobs", "5"], script).stdout, ran.stdout);

    let dir = tempdir()?;
    on_saving("crash", &["--replay", ran.key(), "--save", text(dir.path())], script)
        .ends(1, "found []");
    assert!(fs::read(dir.path().join("save"))?.iter().all(|byte| *byte == 0));
    on_saving("crash", &["--replay", "999"], script).ends(2, "999");
    Ok(())
}

#[rstest]
#[case::the_setup(&["--setup", "echo why; false", "--check", "true", "true"], "the setup exited with status 1\n  | why")]
#[case::the_check_before(&["--check", "test -e f", "touch", "f"], "before the command has run, the check")]
#[case::the_check_after(&["--check", "test ! -e f", "touch", "f"], "nothing went wrong, the check exited")]
#[case::the_command(&["--check", "true", "false"], "the command exited with status 1")]
#[case::no_command(&["--check", "true", "no-such-program"], "the command could not be started")]
#[case::no_check(&["true"], "--check")]
#[case::no_states(&["--check", "true", "--limit", "0", "true"], "--limit")]
#[case::endless_output(&["--check", "yes", "--timeout", "0.2", "true"], "timed out after 200.0ms")]
fn what_cannot_be_tested_has_status_2(
    #[values("crash", "sweep")] mode: &str,
    #[case] arguments: &[&str],
    #[case] text: &str,
) {
    if !lacks_fuse() {
        twinfs(&[&[mode], arguments].concat()).ends(2, text);
    }
}

#[test]
fn a_check_that_hangs_in_some_state_has_failed_there() {
    if !lacks_fuse() {
        let check = "if [ -e a ] && [ ! -e b ]; then printf '\\033[2J'; sleep 600; fi";
        twinfs(&["crash", "--check", check, "--timeout", "3", "touch", "a", "b"])
            .ends(1, "The check timed out after 3.0s (see --timeout)\n  | \\u{1b}[2J\n");
    }
}

#[test]
fn no_check_sees_what_another_has_changed() {
    if !lacks_fuse() {
        twinfs(&["crash", "--check", "mkdir recovered", "touch", "a", "b"]).ends(0, "ok");
    }
}

#[test]
fn a_command_that_works_elsewhere_has_tested_nothing() {
    if !lacks_fuse() {
        twinfs(&["crash", "--check", "true", "true"]).ends(2, "the command changed nothing");
    }
}

#[test]
fn an_interrupt_leaves_no_check_and_no_mount() -> io::Result<()> {
    if lacks_fuse() {
        return Ok(());
    }
    let dir = tempdir()?;
    let note = dir.path().join("note");
    let check = format!("echo $$ $PWD >{}; exec sleep 600", text(&note));
    let mut child = command(&["crash", "--check", &check, "--timeout", "600", "true"]).spawn()?;
    assert!(eventually(|| fs::read(&note).is_ok_and(|note| note.ends_with(b"\n"))));
    kill_process(Pid::from_child(&child), Signal::INT)?;
    child.wait()?;

    let note = fs::read_to_string(&note)?;
    let (pid, mount) = note.trim_end().split_once(' ').expect("two words");
    // What has ended has no working directory, even before it has been waited for.
    assert!(eventually(
        || fs::read_link(format!("/proc/{pid}/cwd")).is_err() && !Path::new(mount).exists()
    ));
    Ok(())
}
