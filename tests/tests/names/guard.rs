//! `Guard`.

use std::cell::Cell;
use std::io::ErrorKind::PermissionDenied;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::SystemTime;

use rstest::rstest;
use twinfs::decorator::{Guard, Mounts, Verdict};
use twinfs::memory::User;
use twinfs::prelude::*;
use twinfs::watch::Change;
use twinfs::{CaseRule, FileTimes, Flavor, MemoryFileSystem, MoveMode, Operation, Permissions};
use twinfs_tests::backend::{Fs, disk, twin};
use twinfs_tests::script::{Outcome, Profile, Script, assert_same_transcripts, play};

use crate::fixture::{fill, kind, names, twin_with};

fn no_env() -> Guard {
    Guard::deny(|path| path.extension().is_some_and(|extension| extension == "env"))
}

#[cfg(unix)]
#[rstest]
fn every_call_on_a_denied_entry_is_refused(#[values(twin(), disk())] inner: Fs) {
    let fs = fill(&inner, &["/app/a.env", "/other"]).decorate(no_env());
    fs.symlink("app/a.env", "/link").unwrap();
    for path in ["/app/a.env", "app/../app/./a.env", "/link"] {
        assert_eq!(kind(fs.read(path)), PermissionDenied);
        assert_eq!(kind(fs.metadata(path)), PermissionDenied);
        assert_eq!(kind(fs.append(path, "x")), PermissionDenied);
        assert_eq!(kind(fs.write_atomic(path, "x")), PermissionDenied);
        assert_eq!(kind(fs.copy(path, "/copy")), PermissionDenied);
        assert_eq!(kind(fs.set_permissions(path, Permissions::from_mode(0))), PermissionDenied);
    }
    assert_eq!(kind(fs.rename("/app/a.env", "/out")), PermissionDenied);
    assert_eq!(kind(fs.rename("/other", "/app/a.env")), PermissionDenied);
    assert_eq!(kind(fs.hard_link("/app/a.env", "/out")), PermissionDenied);
    assert_eq!(kind(fs.remove_file("/app/a.env")), PermissionDenied);
    assert_eq!(kind(fs.write("/new.env", "")), PermissionDenied);
    assert_eq!(inner.read_to_string("/app/a.env").unwrap(), "/app/a.env");
    assert_eq!(names(&inner, "/"), ["app", "link", "other"]);
    assert_eq!(names(&fs, "/app"), ["a.env"]);
}

#[test]
fn an_error_names_the_call_and_not_where_it_led() {
    let fs = twin_with(&["/a.env"]).decorate(no_env());
    fs.symlink("a.env", "/link").unwrap();
    let error = fs.read("link").unwrap_err();
    assert_eq!(error.to_string(), r#"failed to read "link": a guard denies it"#);
}

#[cfg(unix)]
#[rstest]
fn a_directory_carries_no_denied_entry_out_or_in(#[values(twin(), disk())] inner: Fs) {
    let fs = fill(&inner, &["/app/deep/key", "/app/a", "/new/deep/key", "/free/a"]);
    let fs =
        fs.decorate(Guard::deny(|path| path.ends_with("deep/key") && !path.starts_with("/new")));
    assert_eq!(kind(fs.rename("/app", "/new/app")), PermissionDenied);
    assert_eq!(kind(fs.rename("/new", "/planted")), PermissionDenied);
    assert_eq!(kind(fs.rename_with("/free", "/app", MoveMode::Exchange)), PermissionDenied);
    assert_eq!(kind(fs.remove_dir_all("/app")), PermissionDenied);
    assert_eq!(names(&inner, "/app"), ["a", "deep"]);
    fs.rename("/free", "/moved").unwrap();
    fs.remove_dir_all("/new").unwrap();
}

#[test]
fn what_is_in_a_denied_directory_cannot_be_told_from_errors() {
    let fs = twin_with(&["/secret/file"]).decorate(Guard::deny(|path| path.starts_with("/secret")));
    for path in ["/secret/file", "/secret/missing", "/secret/file/below", "/secret/missing/below"] {
        assert_eq!(kind(fs.exists(path)), PermissionDenied, "{path}");
    }
}

#[test]
fn a_rule_can_allow_one_directory_alone() {
    let fs = twin_with(&["/srv/app/file", "/srv/other"]);
    let fs = fs.decorate(Guard::deny(|path| !path.starts_with("/srv/app")));
    fs.create_dir_all("/srv/app/a/b").unwrap();
    fs.write_atomic("/srv/app/file", "new").unwrap();
    assert_eq!(kind(fs.read("/srv/app/../other")), PermissionDenied);
}

#[test]
fn a_case_blind_mount_gives_no_second_spelling() {
    let blind = fill(MemoryFileSystem::macos(), &["/a.env"]);
    let fs = Mounts::new(MemoryFileSystem::linux()).mount("/mac", blind).unwrap();
    assert_eq!(kind(fs.decorate(no_env()).read("/mac/A.ENV")), PermissionDenied);
}

#[test]
fn the_rule_sees_the_operation_and_both_resolved_paths() {
    let seen = Arc::new(Mutex::new(Vec::new()));
    let log = seen.clone();
    let fs = twin_with(&["/dir/file"]);
    fs.symlink("dir", "/link").unwrap();
    let fs = fs.decorate(Guard::new(move |attempt| {
        let paths: Vec<_> = attempt.paths().map(Path::to_owned).collect();
        log.lock().unwrap().push((attempt.operation(), attempt.is_change(), paths));
        Verdict::Allow
    }));
    fs.rename("link/file", "dir/../new").unwrap();
    fs.open("new").unwrap();
    let paths = |paths: &[&str]| paths.iter().map(PathBuf::from).collect::<Vec<_>>();
    let expected = [
        (Operation::ReadLink, false, paths(&["/link"])),
        (Operation::Rename, true, paths(&["/dir/file", "/new"])),
        (Operation::Open, false, paths(&["/new"])),
    ];
    assert_eq!(*seen.lock().unwrap(), expected);
}

#[rstest]
fn a_file_that_may_only_be_read_changes_nothing(#[values(twin(), disk())] inner: Fs) {
    let guard = Guard::new(|it| if it.is_change() { Verdict::Deny } else { Verdict::Allow });
    let file = fill(inner, &["/file"]).decorate(guard).open("/file").unwrap().try_clone().unwrap();
    assert_eq!(kind(file.set_permissions(Permissions::from_mode(0o777))), PermissionDenied);
    assert_eq!(kind(file.set_modified(SystemTime::UNIX_EPOCH)), PermissionDenied);
    assert!(file.into_std().is_err());
}

#[test]
fn a_watcher_hears_nothing_of_denied_entries() {
    let inner = twin_with(&["/dir/a.env", "/dir/b"]);
    let mut watcher = (&inner).decorate(no_env()).watch("dir").unwrap();
    inner.remove_file("/dir/a.env").unwrap();
    inner.remove_file("/dir/b").unwrap();
    assert_eq!(watcher.try_recv(), Some(Change::Removed("dir/b".into())));
}

/// No script writes this byte, so even a part of it shows a leak.
const SECRET: u8 = 0x1D;
/// A file in a directory that scripts may move, a directory with all it holds, and a free name.
const DENIED: [&str; 4] = ["/a/b", "/c", "/c/a", "/a/a/c"];

fn is_denied(path: &Path) -> bool {
    let path = path.to_string_lossy().replace(r"\\?\", "").replace("C:", "").replace('\\', "/");
    // Only the free name needs its case ignored. The others must arrive as they are stored.
    path == "/a/b" || Path::new(&path).starts_with("/c") || path.eq_ignore_ascii_case("/a/a/c")
}

/// Whether the script, played through `layer`, read a secret or changed what is denied.
fn is_breached<F: FileSystem>(
    fs: MemoryFileSystem,
    layer: impl FnOnce(MemoryFileSystem) -> F,
    (script, profile): (&Script, &Profile),
) -> bool {
    fs.create_dir_all("/a/a").and_then(|()| fs.create_dir("/c")).unwrap();
    fs.write("/a/b", [SECRET; 99]).and_then(|()| fs.write("/c/a", [SECRET; 99])).unwrap();
    fs.symlink_dir("c", "/b").unwrap();
    for path in &DENIED[..3] {
        fs.set_times(path, FileTimes::new().set_modified(SystemTime::UNIX_EPOCH)).unwrap();
    }
    let all = fs.as_user(User::root());
    let state = || {
        DENIED.map(|path| {
            let stored = all.canonicalize(path).ok().filter(|stored| is_denied(stored))?;
            let it = all.symlink_metadata(&stored).ok()?;
            let facts = (it.ino(), it.nlink(), it.permissions(), it.uid(), it.gid());
            Some((facts, it.attributes(), it.modified().ok(), all.read(&stored).ok()))
        })
    };
    let before = state();
    let transcript = play(&layer(fs), script, profile);
    let is_leak = |bytes: &[u8]| !bytes.is_empty() && bytes.iter().all(|byte| *byte == SECRET);
    let mut answers = transcript.answers();
    answers.any(|(_, it)| matches!(it, Outcome::Bytes(bytes) if is_leak(bytes)))
        || state() != before
}

#[rstest]
#[case(Flavor::Linux, CaseRule::Sensitive)]
#[case(Flavor::Linux, CaseRule::Insensitive)]
#[case(Flavor::MacOs, CaseRule::Insensitive)]
#[case(Flavor::Windows, CaseRule::Insensitive)]
fn no_random_script_gets_around_it(#[case] flavor: Flavor, #[case] case_rule: CaseRule) {
    let twin = || MemoryFileSystem::builder().flavor(flavor).case_rule(case_rule).build();
    let profile = Profile::of(twin().properties()).scripts(200);
    // A rule that forgets one path shows that the scripts would find a way if there were one.
    let careless = |path: &Path| is_denied(path) && !path.to_string_lossy().ends_with('b');
    let breaches = Cell::new(0);
    let nothing = play(&twin(), &Script(Vec::new()), &profile);
    let tally = assert_same_transcripts(&profile, |script| {
        let guarded = |fs: MemoryFileSystem| fs.decorate(Guard::deny(is_denied));
        assert!(!is_breached(twin(), guarded, (script, &profile)), "{script}");
        if breaches.get() < 3 {
            let guarded = |fs: MemoryFileSystem| fs.decorate(Guard::deny(careless));
            breaches.update(|n| n + u32::from(is_breached(twin(), guarded, (script, &profile))));
        }
        (nothing.clone(), nothing.clone())
    });
    assert!(breaches.get() == 3 || tally.scripts() < 200);
}
