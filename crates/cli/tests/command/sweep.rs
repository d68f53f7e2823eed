//! `twinfs sweep`.

use std::{fs, io};

use tempfile::tempdir;

use crate::fixture::{Ran, command, lacks_fuse, on_saving, text, twinfs};

const CAREFUL: &str = "env echo new >tmp; mv tmp save";

#[test]
fn a_careful_save_passes_and_the_report_says_whether_it_sampled() {
    if !lacks_fuse() {
        on_saving("sweep", &[], CAREFUL).ends(0, "calls (all that there are)");
        on_saving("sweep", &["--limit", "3", "--persistent"], CAREFUL).ends(0, "a fault in 3 of ");
    }
}

#[test]
fn a_save_in_place_fails_and_can_be_replayed_and_saved() -> io::Result<()> {
    if lacks_fuse() {
        return Ok(());
    }
    let (script, fault) = ("env echo new >save", "--fault=ENOSPC,on=write");
    let ran = on_saving("sweep", &[fault], script);
    ran.ends(
        1,
        "FAILED: a fault in call 1 of 1\n  injected: failed to write \"/save\": No space left",
    );
    ran.ends(1, "The check exited with status 1\n  | found []\n");

    let dir = tempdir()?;
    on_saving("sweep", &[fault, "--replay", ran.key(), "--save", text(dir.path())], script)
        .ends(1, "found []");
    assert_eq!(fs::read(dir.path().join("save"))?, b"");
    on_saving("sweep", &[fault, "--replay", "2"], script).ends(2, "there is no call 2");
    on_saving("sweep", &["--fault=EIO,on=rename"], script)
        .ends(2, "makes no call that the fault matches");
    Ok(())
}

#[test]
fn a_command_that_hides_its_failure_is_held_to_its_word() {
    if !lacks_fuse() {
        on_saving("sweep", &["--fault=EIO,on=rename"], &format!("{CAREFUL} || true"))
            .ends(1, "found [old]");
    }
}

#[test]
fn a_command_that_hangs_after_a_fault_has_failed() {
    if !lacks_fuse() {
        let options = ["sweep", "--check", "true", "--timeout", "2", "--fault=EIO,on=mkdir"];
        twinfs(&[&options[..], &["sh", "-c", "mkdir d || sleep 600"]].concat())
            .ends(1, "The command timed out");
    }
}

#[test]
fn each_run_reads_a_file_on_standard_input_from_its_start() -> io::Result<()> {
    if lacks_fuse() {
        return Ok(());
    }
    let dir = tempdir()?;
    let script = dir.path().join("script");
    fs::write(&script, "mkdir a b\n")?;
    let check = r#"[ -z "$TWINFS_FINISHED" ] || [ -d b ]"#;
    let mut sweep = command(&["sweep", "--check", check, "--fault=EIO,on=mkdir", "sh"]);
    Ran::of(sweep.stdin(fs::File::open(&script)?)).ends(0, "each of 2 calls");
    Ok(())
}

#[test]
fn a_fault_that_says_when_to_strike_is_refused() {
    twinfs(&["sweep", "--check", "true", "--fault=EIO,nth=2", "true"]).ends(2, "does not apply");
}

#[test]
fn a_command_that_changes_nothing_is_pointed_out() {
    if !lacks_fuse() {
        twinfs(&["sweep", "--check", "true", "ls"]).ends(0, "the command changed nothing");
    }
}
