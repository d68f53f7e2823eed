//! Object storage beside rclone with its defaults, on one loopback server that waits 20 ms before
//! each reply.

#[path = "../../object-store/tests/s3/flat/mod.rs"]
#[allow(dead_code, unused_imports, reason = "it is the server of the tests, which ask more of it")]
mod flat;

use std::cell::Cell;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use twinfs::prelude::*;
use twinfs::s3::{ObjectStoreFileSystem, S3Credentials};
use twinfs::{CopyOptions, PhysicalFileSystem, copy_tree, copy_tree_with};

use self::flat::{Answer, Bucket, Flat};
use crate::measure::{header, medians, row, scratch_dir, show, time};

const LATENCY: Duration = Duration::from_millis(20);
const FILES: usize = 500;
const LARGE_LEN: usize = 200_000_000;

pub(crate) fn run() {
    if Command::new("rclone").arg("version").output().is_err() {
        return println!("Skipped: rclone is not installed.");
    }
    let (server, scratch, disk) = (Flat::start(), scratch_dir(), PhysicalFileSystem::new());
    server.script(|_, _| {
        std::thread::sleep(LATENCY);
        Answer::Serve
    });
    let fs = ObjectStoreFileSystem::s3("bucket", "", S3Credentials::new("bench", "bench"));
    let fs = fs.endpoint(server.endpoint()).build().unwrap();
    let [tree, large, out] = ["tree", "large", "out"].map(|name| scratch.path().join(name));
    let [tree, large, out] = [&tree, &large, &out].map(|path| path.to_str().unwrap());
    let (mut full, bench) = (Bucket::default(), Bench { server: &server, home: scratch.path() });
    for index in 0..FILES {
        let name = format!("{}/{index}", index % 25);
        disk.create_dir_all(format!("{tree}/{}", index % 25)).unwrap();
        disk.write(format!("{tree}/{name}"), [1; 1024]).unwrap();
        // Another length, so that rclone too has to replace each.
        full.put(&format!("tree/{name}"), [2; 1023]);
    }
    let data: Vec<u8> = (0..=250).collect::<Vec<_>>().repeat(LARGE_LEN.div_ceil(251));
    disk.write(large, &data[..LARGE_LEN]).unwrap();
    full.put("large", &data[..LARGE_LEN]);
    drop(data);

    let empty = Bucket::default();
    let stored = || server.bucket().contents().into_values().map(|data| data.len());
    let has_tree = || stored().filter(|len| *len == 1024).count() == FILES;
    let fetched = |name| disk.metadata(format!("{out}/{name}")).unwrap().len();
    let remote = ":s3:bucket/tree";
    header(&["Job", "twinfs", "rclone", "Ratio", "Requests of twinfs", "Requests of rclone"]);

    let ours = || copy_tree(&disk, tree, &fs, "tree").unwrap();
    bench.compare("500 files of 1 KiB, up", &empty, ours, &["copy", tree, remote], has_tree);
    let ours =
        || copy_tree_with(&disk, tree, &fs, "tree", CopyOptions::new().overwrite(true)).unwrap();
    bench.compare("The same, overwriting", &full, ours, &["copy", tree, remote], has_tree);
    let ours = || copy_tree(&fs, "tree", &disk, out).unwrap();
    bench.compare("The same, down", &full, ours, &["copy", remote, out], || {
        fetched("24/499") == 1023
    });
    let ours = || {
        let lens = fs.walk("tree").unwrap().map(|it| it.unwrap().metadata(&fs).unwrap().len());
        assert_eq!(lens.sum::<u64>(), 1023 * FILES as u64);
    };
    bench.compare("A walk with sizes", &full, ours, &["ls", remote], || true);
    let ours = || copy_tree(&disk, large, &fs, "large").unwrap();
    bench.compare("200 MB, up", &empty, ours, &["copy", large, ":s3:bucket"], || {
        stored().eq([LARGE_LEN])
    });
    let ours = || copy_tree(&fs, "large", &disk, format!("{out}/large")).unwrap();
    let is_whole = || fetched("large") == LARGE_LEN as u64;
    bench.compare("200 MB, down", &full, ours, &["copy", ":s3:bucket/large", out], is_whole);
}

struct Bench<'a> {
    server: &'a Flat,
    /// It holds `out`, into which downloads go.
    home: &'a Path,
}

impl Bench<'_> {
    fn compare<T>(
        &self,
        label: &str,
        start: &Bucket,
        ours: impl Fn() -> T,
        arguments: &[&str],
        is_done: impl Fn() -> bool,
    ) {
        let requests = [Cell::new(0), Cell::new(0)];
        let round = |work: &dyn Fn(), requests: &Cell<usize>| {
            *self.server.bucket() = start.clone();
            let _ = std::fs::remove_dir_all(self.home.join("out"));
            let elapsed = time(work);
            requests.set(self.server.take_requests().len());
            assert!(is_done(), "{label}");
            elapsed
        };
        let ours = || round(&|| drop(ours()), &requests[0]);
        let theirs = || round(&|| self.rclone(arguments), &requests[1]);
        let [ours, theirs] = medians(3, 1, [Box::new(ours), Box::new(theirs)]);
        let times = [show(ours), show(theirs), format!("{:.2}", ours / theirs)];
        row(label, times.into_iter().chain(requests.map(|count| count.get().to_string())));
    }

    /// It has its key and no environment, so it asks nobody but the server.
    fn rclone(&self, arguments: &[&str]) {
        let status = Command::new("rclone")
            .env_clear()
            .envs(std::env::var_os("PATH").map(|path| ("PATH", path)))
            .env("HOME", self.home)
            .env("AWS_EC2_METADATA_DISABLED", "true")
            .args([
                "--quiet",
                "--s3-provider=Other",
                "--s3-region=us-east-1",
                "--s3-env-auth=false",
            ])
            .args(["--s3-access-key-id=bench", "--s3-secret-access-key=bench"])
            .arg(format!("--s3-endpoint={}", self.server.endpoint()))
            .args(arguments)
            .stdout(Stdio::null())
            .status();
        assert!(status.unwrap().success(), "rclone {arguments:?}");
    }
}
