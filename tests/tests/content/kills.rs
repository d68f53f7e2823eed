//! Processes that are killed while they append to a log on the real disk.

use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};
use std::time::Duration;

use rstest::rstest;
use twinfs::decorator::Gzip;
use twinfs::prelude::*;
use twinfs::{OpenOptions, PhysicalFileSystem};

use crate::fixtures::encryption;

const DIR: &str = "TWINFS_APPENDER_DIR";
const LAYER: &str = "TWINFS_APPENDER_LAYER";

fn over(dir: &str, layer: &str) -> Box<dyn FileSystem> {
    let disk = PhysicalFileSystem::rooted(dir).unwrap();
    match layer {
        "gzip" => Box::new(disk.decorate(Gzip::new().level(0))),
        _ => Box::new(disk.decorate(encryption())),
    }
}

/// Most are lines. Some span many pages, so that a kill can land inside their write.
fn record(number: usize) -> Vec<u8> {
    vec![number as u8 | 1; [90, 5000, 300, 70_000, 20, 250_000, 9000][number % 7]]
}

/// Appends until it is killed, and prints a `+` after each append.
fn append_for_ever(fs: &dyn FileSystem) {
    let mut log = fs.open_with("log", OpenOptions::new().append(true).create(true)).unwrap();
    for number in 0.. {
        log.write_all(&record(number)).and(log.flush()).unwrap();
        // `println!` would be captured by the harness.
        std::io::stdout().write_all(b"+\n").unwrap();
    }
}

/// `TWINFS_KILLS` sets how many.
#[rstest]
fn a_killed_appender_leaves_a_working_log(#[values("encryption", "gzip")] layer: &str) {
    if let (Ok(dir), Ok(layer)) = (std::env::var(DIR), std::env::var(LAYER)) {
        return append_for_ever(&*over(&dir, &layer));
    }
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..std::env::var("TWINFS_KILLS").map_or(8, |it| it.parse().unwrap()) {
        let temp = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
        let dir = temp.path().to_str().unwrap();
        let mut appender = (Command::new(std::env::current_exe().unwrap()))
            .args(["--exact", std::thread::current().name().unwrap()])
            .envs([(DIR, dir), (LAYER, layer)])
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let lines = BufReader::new(appender.stdout.take().unwrap()).lines();
        let mut acknowledgements = lines.map(Result::unwrap).filter(|line| line.ends_with('+'));
        let awaited = random.usize(1..30);
        assert_eq!(acknowledgements.by_ref().take(awaited).count(), awaited);
        std::thread::sleep(Duration::from_micros(random.u64(..1000)));
        appender.kill().and(appender.wait()).unwrap();

        let records: Vec<_> = (0..=awaited + acknowledgements.count()).map(record).collect();
        let (fs, begun) = (over(dir, layer), records.concat());
        let found = fs.read("log").unwrap();
        assert!(begun.starts_with(&found));
        assert!(found.len() >= begun.len() - records[records.len() - 1].len());
        assert_eq!(fs.metadata("log").unwrap().len(), found.len() as u64);
        fs.append("log", "restarted").unwrap();
        assert!(over(dir, layer).read("log").unwrap() == [&found[..], b"restarted"].concat());
    }
}
