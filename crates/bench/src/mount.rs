//! Real programs in a mounted twin, beside bindfs over tmpfs and beside plain directories.
//!
//! It needs Linux, FUSE, and the programs bindfs, git, sqlite3 and tar.

use std::path::Path;
use std::process::{Command, Stdio};
use std::{env, fs};

use twinfs::MemoryFileSystem;
use twinfs::fuse::Mount;

use crate::measure::{Round, header, medians, row, scratch_dir, show, time};

const ROUNDS: usize = 7;
const IN_NAMESPACE: &str = "TWINFS_BENCH_IN_NAMESPACE";

/// A label, a script that prepares an empty directory, and the script that is timed there.
const WORKLOADS: [[&str; 3]; 4] = [
    ["Untar 2,000 files", "", r#"tar --no-same-owner -xf "$TAR""#],
    [
        "git: init, add and commit them",
        r#"tar --no-same-owner -xf "$TAR""#,
        "git init -q . && git add . && git -c maintenance.auto=false -c user.name=a -c user.email=a@localhost commit -qm a",
    ],
    [
        "SQLite: 500 commits",
        "sqlite3 db 'CREATE TABLE t(a, b)'",
        "seq 500 | sed 's/.*/INSERT INTO t VALUES (&, randomblob(200));/' | sqlite3 db",
    ],
    [
        "Stream: write and read 256 MiB",
        "",
        "dd if=/dev/zero of=f bs=128k count=2048 status=none && dd if=f of=/dev/null bs=128k status=none",
    ],
];

pub(crate) fn run() {
    let unshare = || {
        let mut command = Command::new("unshare");
        command.arg("--mount").env(IN_NAMESPACE, "1");
        command
    };
    if env::var_os(IN_NAMESPACE).is_none() && succeeds(unshare().arg("true")) {
        let this_program = env::current_exe().expect("the path of this program");
        let status = unshare().arg(this_program).arg("mount").status();
        return assert!(status.is_ok_and(|status| status.success()));
    }
    let programs = ["bindfs", "git", "sqlite3", "tar"];
    if let Some(missing) = programs.iter().find(|it| !succeeds(Command::new(it).arg("--version"))) {
        return println!("Skipped, since {missing} does not run.");
    }
    match Mount::temp(MemoryFileSystem::new()).map(drop) {
        Ok(()) => {
            programs_beside_others();
            states_a_second();
        }
        Err(error) => println!("Skipped: {error}."),
    }
}

fn succeeds(command: &mut Command) -> bool {
    command.output().is_ok_and(|output| output.status.success())
}

fn programs_beside_others() {
    let scratch = scratch_dir();
    let tar = scratch.path().join("tree.tar");
    make_tar(scratch.path(), &tar);

    let mount = |caches| Mount::options().kernel_cache(caches).temp(MemoryFileSystem::new());
    let (cached, uncached) = (mount(true).expect("a mount"), mount(false).expect("a mount"));
    let bindfs = Bindfs::within(scratch.path());
    // Beside the build, since the temporary directory is often a tmpfs itself.
    let disk = tempfile::tempdir_in(program_dir()).expect("a directory on the disk");
    let kind = sh(disk.path(), &tar, "df --output=fstype . | tail -n 1");
    let places = [cached.path(), &bindfs.0, uncached.path(), disk.path(), scratch.path()];

    header(&[
        "Workload",
        "Mount, cached",
        "bindfs",
        "Ratio",
        "Mount, default",
        kind.trim(),
        "tmpfs",
    ]);
    for [label, prepare, work] in WORKLOADS {
        let round_in = |place: &Path| -> Round<'_> {
            let (dir, tar) = (place.join("work"), &tar);
            Box::new(move || {
                fs::create_dir(&dir).expect("a directory");
                sh(&dir, tar, prepare);
                let elapsed = time(|| sh(&dir, tar, work));
                fs::remove_dir_all(&dir).expect("a removable tree");
                elapsed
            })
        };
        let [ours, theirs, default, disk, tmpfs] = medians(ROUNDS, 1, places.map(round_in));
        let ratio = format!("{:.2}", ours / theirs);
        row(label, [show(ours), show(theirs), ratio, show(default), show(disk), show(tmpfs)]);
    }
}

/// 40 directories of 50 files, each of up to 8 KiB of text.
fn make_tar(scratch: &Path, tar: &Path) {
    let mut random = fastrand::Rng::with_seed(0);
    for n in 0..2000 {
        let dir = scratch.join(format!("tree/{}", n / 50));
        let text: String = (0..random.usize(..8192)).map(|_| random.lowercase()).collect();
        fs::create_dir_all(&dir)
            .and_then(|()| fs::write(dir.join(n.to_string()), text))
            .expect("a file");
    }
    sh(scratch, tar, r#"tar -cf "$TAR" tree && rm -r tree"#);
}

fn sh(dir: &Path, tar: &Path, script: &str) -> String {
    let mut command = Command::new("sh");
    command.args(["-ec", script]).current_dir(dir).env("TAR", tar).stderr(Stdio::inherit());
    let output = command.env("GIT_CONFIG_GLOBAL", "/dev/null").output().expect("a shell");
    assert!(output.status.success(), "{script} failed in {dir:?}");
    String::from_utf8_lossy(&output.stdout).into_owned()
}

/// A mount of bindfs with its default options, at this path.
struct Bindfs(std::path::PathBuf);

impl Bindfs {
    fn within(scratch: &Path) -> Self {
        sh(scratch, scratch, "mkdir source bound && bindfs --no-allow-other source bound");
        Self(scratch.join("bound"))
    }
}

impl Drop for Bindfs {
    fn drop(&mut self) {
        succeeds(Command::new("fusermount3").args(["-u", "-z"]).arg(&self.0));
    }
}

fn program_dir() -> std::path::PathBuf {
    let this_program = env::current_exe().expect("the path of this program");
    this_program.parent().expect("a directory").to_owned()
}

fn states_a_second() {
    let twinfs = program_dir().join("twinfs");
    if !twinfs.exists() {
        return println!("\nFor `twinfs crash`, first run `cargo build --release -p twinfs-cli`.");
    }
    println!();
    header(&["`twinfs crash` on 20 SQLite commits, checked by", "States", "States a second"]);
    let commits = "INSERT INTO t VALUES (randomblob(3000));".repeat(20);
    for check in ["true", "sqlite3 db 'PRAGMA integrity_check' | grep -qx ok"] {
        let mut command = Command::new(&twinfs);
        command.args(["crash", "--setup", "sqlite3 db 'CREATE TABLE t(a)'", "--check", check]);
        command.args(["--", "sqlite3", "db", &commits]);
        let mut report = String::new();
        let elapsed = time(|| {
            report = String::from_utf8_lossy(&command.output().expect("the command").stdout).into();
        });
        let states =
            report.strip_prefix("ok: ").and_then(|it| it.split(' ').find_map(|it| it.parse().ok()));
        let states: f64 = states.unwrap_or_else(|| panic!("no states passed: {report}"));
        let label = if check == "true" { "`true`" } else { "`PRAGMA integrity_check`" };
        row(label, [states.to_string(), format!("{:.0}", states / elapsed.as_secs_f64())]);
    }
}
