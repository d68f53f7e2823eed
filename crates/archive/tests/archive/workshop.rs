//! A directory in which other programs run.

use std::io::Write;
use std::process::Command;

use tempfile::TempDir;
use twinfs::PhysicalFileSystem;
use twinfs::prelude::*;

use crate::sample::{moment, plant, unlock};

/// Each tool, and a command that succeeds only if that is the usual one and not BusyBox's.
const TOOLS: [(&str, &str); 10] = [
    ("7z", "7z"),
    ("bsdtar", "bsdtar --version"),
    ("bzip2", "bzip2 --help"),
    ("xz", "xz --version | grep Utils"),
    ("zstd", "zstd --version"),
    ("lz4", "lz4 --version"),
    ("zip", "zip -v"),
    ("unzip", "unzip -v | grep Info-ZIP"),
    ("tar", "tar --version | grep GNU && gzip --version"),
    ("python3", "python3 -c 'import tarfile, zipfile, zlib'"),
];

/// Says that a test is left out. The harness would swallow what `eprintln!` prints.
pub(crate) fn say_skipped(reason: &str) {
    let test = std::thread::current();
    let line = format!("skipping {}: {reason}\n", test.name().unwrap_or("a test"));
    std::io::stderr().write_all(line.as_bytes()).unwrap();
}

/// A directory with the sample in `tree`.
pub(crate) struct Workshop {
    pub(crate) disk: PhysicalFileSystem,
    dir: TempDir,
}

impl Workshop {
    /// `None` on a machine that lacks a tool that `script` names, unless all are required.
    pub(crate) fn for_script(script: &str) -> Option<Self> {
        let is_named = |tool| script.split_whitespace().any(|word| word == tool);
        let works = |probe| shell(probe).output().is_ok_and(|output| output.status.success());
        if let Some((tool, _)) = TOOLS.iter().find(|(tool, probe)| is_named(*tool) && !works(probe))
        {
            let is_required = std::env::var_os("TWINFS_REQUIRE_TOOLS").is_some();
            assert!(!is_required, "{tool} is missing, and TWINFS_REQUIRE_TOOLS is set");
            say_skipped(&format!("{tool} is missing"));
            return None;
        }
        let dir = TempDir::new().unwrap();
        let disk = PhysicalFileSystem::rooted(dir.path()).unwrap();
        plant(&disk, moment(0)).unwrap();
        Some(Self { disk, dir })
    }

    /// Runs a script that writes `archive`, and gives that too.
    pub(crate) fn making(script: &str) -> Option<(Self, Vec<u8>)> {
        let shop = Self::for_script(script)?;
        shop.run(script);
        let archive = shop.disk.read("archive").unwrap();
        Some((shop, archive))
    }

    pub(crate) fn run(&self, script: &str) -> String {
        let output = shell(script).current_dir(&self.dir).output().unwrap();
        assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
        String::from_utf8(output.stdout).unwrap()
    }
}

impl Drop for Workshop {
    fn drop(&mut self) {
        let _ = [unlock(&self.disk, "tree"), unlock(&self.disk, "out")];
    }
}

fn shell(script: &str) -> Command {
    let mut shell = Command::new("sh");
    shell.args(["-ec", script]).env("LC_ALL", "C.UTF-8").env("TZ", "UTC");
    shell
}
