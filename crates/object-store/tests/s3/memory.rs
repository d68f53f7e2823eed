//! The memory that a transfer takes.
#![cfg(target_os = "linux")]

use std::io::Write;
use std::process::Command;

use twinfs::Result;
use twinfs::prelude::*;
use twinfs::s3::{ObjectStoreFileSystem, S3Credentials};

use crate::flat::Flat;
use crate::server::{Answer, BUCKET, Call, KEY_ID, SECRET, Server, pattern};

const ENDPOINT: &str = "TWINFS_TEST_ENDPOINT";

/// A transfer runs in a process of its own, whose peak is then that of the transfer alone.
fn run_alone(test: &str, endpoint: &str) -> Result<()> {
    let mut child = Command::new(std::env::current_exe()?);
    let output = child.args(["--exact", test, "--nocapture"]).env(ENDPOINT, endpoint).output()?;
    let words = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    println!("{}", words.lines().find(|line| line.contains("peak")).expect(&words));
    assert!(output.status.success(), "{words}");
    Ok(())
}

/// The store, in that process.
fn store_of_child() -> Option<ObjectStoreFileSystem> {
    let fs = ObjectStoreFileSystem::s3(BUCKET, "", S3Credentials::new(KEY_ID, SECRET));
    Some(fs.endpoint(std::env::var(ENDPOINT).ok()?).build().unwrap())
}

fn check_peak() -> Result<()> {
    let status = std::fs::read_to_string("/proc/self/status")?;
    let peak = status.split_whitespace().skip_while(|word| *word != "VmHWM:").nth(1).unwrap();
    println!("peak: {peak} KiB");
    assert!(peak.parse::<u64>().unwrap() < 100 << 10);
    Ok(())
}

#[test]
fn half_a_gibibyte_is_read_within_a_hundred_mebibytes() -> Result<()> {
    if let Some(fs) = store_of_child() {
        assert_eq!(std::io::copy(&mut fs.open("big")?, &mut std::io::sink())?, 1 << 29);
        return check_peak();
    }
    let server = Flat::start();
    server.bucket().put("big", vec![0; 1 << 29]);
    run_alone("memory::half_a_gibibyte_is_read_within_a_hundred_mebibytes", &server.endpoint())
}

/// The server only counts the parts, since unoptimised it would take minutes to hash them.
#[test]
fn a_gibibyte_is_uploaded_within_a_hundred_mebibytes() -> Result<()> {
    if let Some(fs) = store_of_child() {
        let (mut file, piece) = (fs.create("big")?, pattern(1 << 20));
        (0..1024).try_for_each(|_| file.write_all(&piece))?;
        file.close()?;
        return check_peak();
    }

    let server = Server::start();
    let (sender, sizes) = std::sync::mpsc::channel::<u64>();
    server.script(move |call, request| match call {
        Call::Part => {
            let size = request.headers()["content-length"].to_str().unwrap().parse().unwrap();
            sender.send(size).unwrap();
            Answer::Reply(200, String::new())
        }
        Call::Complete => Answer::Reply(200, "<Done><ETag>x</ETag></Done>".into()),
        _ => Answer::Serve,
    });
    run_alone("memory::a_gibibyte_is_uploaded_within_a_hundred_mebibytes", &server.endpoint())?;
    assert_eq!(sizes.try_iter().collect::<Vec<_>>(), [8 << 20; 128]);
    Ok(())
}
