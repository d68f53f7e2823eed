//! `twinfs run`.

use std::fs;
use std::io::{self, BufRead, BufReader};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::Path;
use std::process::Stdio;

use rstest::rstest;
use rustix::process::{Pid, Signal, kill_process};
use tempfile::tempdir;

use crate::fixture::{Ran, command, lacks_fuse, text, twinfs};

#[test]
fn output_and_status_are_passed_on_and_nothing_is_left() {
    if lacks_fuse() {
        return;
    }
    let ran =
        twinfs(&["run", "--", "sh", "-c", "ls -A; echo $PWD >f; cat f; echo oops >&2; exit 7"]);
    assert_eq!((ran.status, &*ran.stderr), (Some(7), "oops\n"));
    let dir = Path::new(ran.stdout.trim_end());
    assert!(dir.is_absolute() && !dir.exists(), "{dir:?}");
}

#[rstest]
#[case::a_signal(&["sh", "-c", "kill -9 $$"], 137, "")]
#[case::no_program(&["/no/such/program"], 127, r#"cannot run "/no/such/program""#)]
#[case::no_executable(&["/dev/null"], 126, "Permission denied")]
#[case::no_seed(&["--from", "/no/such/dir", "true"], 125, "cannot start from --from")]
#[case::a_full_disk(&["--capacity", "8K", "sh", "-c", "head -c 9000 /dev/zero >f"], 1, "No space left")]
#[case::the_macos_flavour(&["--flavor", "macos", "sh", "-c", "echo same >A; cat a"], 0, "same")]
#[case::a_bad_size(&["--capacity", "99999999999T", "true"], 2, "expected a size")]
#[case::a_bad_error(&["--fault", "EWHAT", "true"], 2, r#""EWHAT" is none of EACCES"#)]
#[case::a_bad_call(&["--fault", "EIO,on=fly", "true"], 2, r#""fly" is none of open"#)]
#[case::a_fault_that_cannot_strike(&["--fault", "EIO,nth=0", "true"], 2, "count from 1")]
fn it_ends_as_it_should(#[case] arguments: &[&str], #[case] status: i32, #[case] text: &str) {
    if !lacks_fuse() {
        twinfs(&[&["run"], arguments].concat()).ends(status, text);
    }
}

#[test]
fn a_fault_strikes_the_chosen_call() {
    if lacks_fuse() {
        return;
    }
    let script = "for f in a.txt b.log c.log d.log; do env echo x >$f || echo $f; done";
    let ran = twinfs(&["run", "--fault", "EDQUOT,on=write,path=*.log,nth=2", "sh", "-c", script]);
    assert_eq!(ran.ends(0, "Disk quota exceeded").stdout, "c.log\n");
}

#[test]
fn the_seed_is_only_read_and_changes_are_shown_logged_and_saved() -> io::Result<()> {
    if lacks_fuse() {
        return Ok(());
    }
    let dir = tempdir()?;
    let [seed, saved, log] = ["seed", "saved", "log"].map(|name| dir.path().join(name));
    fs::create_dir(&seed)?;
    fs::write(seed.join("gone"), "")?;
    fs::write(seed.join("script"), "#!/bin/sh\nrm gone; echo new >made; stat -c %Y script")?;
    fs::set_permissions(seed.join("script"), fs::Permissions::from_mode(0o755))?;
    fs::File::open(seed.join("script"))?.set_modified(std::time::UNIX_EPOCH)?;

    let to_log = format!("--log={}", text(&log));
    let arguments =
        ["run", "--from", text(&seed), "--diff", "--save", text(&saved), &to_log, "./script"];
    let ran = twinfs(&arguments);
    assert_eq!((ran.status, &*ran.stdout), (Some(0), "0\n"), "{ran:?}");
    assert_eq!(ran.stderr, "- gone = \"\"\n+ made = \"new\\n\"\n");
    assert!(fs::read_to_string(&log)?.contains("\nremove file \"/gone\": ok\n"));
    assert_eq!(fs::read(saved.join("made"))?, b"new\n");
    assert_eq!((seed.join("gone").metadata()?.nlink(), fs::read_dir(&seed)?.count()), (1, 2));
    twinfs(&arguments).ends(125, "which is not empty");
    Ok(())
}

#[test]
fn a_relative_program_that_is_not_in_the_twin_is_found_outside() -> io::Result<()> {
    if lacks_fuse() {
        return Ok(());
    }
    let dir = tempdir()?;
    std::os::unix::fs::symlink("/bin/sh", dir.path().join("sh"))?;
    let ran = Ran::of(command(&["run", "./sh", "-c", "touch f; ls"]).current_dir(&dir));
    assert_eq!((ran.status, &*ran.stdout), (Some(0), "f\n"));
    Ok(())
}

#[test]
fn a_command_can_use_its_files_while_it_handles_a_signal() -> io::Result<()> {
    if lacks_fuse() {
        return Ok(());
    }
    let script =
        "trap 'echo tidy >f; cat f; exit 9' TERM; echo ready; while sleep 0.05; do :; done";
    let mut child = command(&["run", "sh", "-c", script]).stdout(Stdio::piped()).spawn()?;
    let mut lines = BufReader::new(child.stdout.take().expect("a pipe")).lines();
    assert_eq!(lines.next().transpose()?.as_deref(), Some("ready"));
    kill_process(Pid::from_child(&child), Signal::TERM)?;
    assert_eq!(lines.next().transpose()?.as_deref(), Some("tidy"));
    assert_eq!(child.wait()?.code(), Some(9));
    Ok(())
}
