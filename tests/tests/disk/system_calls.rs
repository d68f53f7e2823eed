//! The whole disk makes the system calls that `std::fs` makes, and a rooted one makes no more for a
//! deep path than for a shallow one.

use std::collections::BTreeMap;
use std::io::{Read, Seek, Write};
use std::path::Path;
use std::process::Command;
use std::{env, fs};

use twinfs::PhysicalFileSystem;
use twinfs::prelude::*;

const SIDE: &str = "TWINFS_TRACED_SIDE";

macro_rules! workload {
    ($prefix:tt $joint:tt, $open:expr, $create:expr) => {{
        $prefix $joint create_dir_all("a/b/c").unwrap();
        $prefix $joint write("a/f", "content").unwrap();
        $prefix $joint read("a/f").unwrap();
        $prefix $joint read_to_string("a/f").unwrap();
        $prefix $joint read("missing").unwrap_err();
        $prefix $joint copy("a/f", "a/g").unwrap();
        $prefix $joint rename("a/g", "a/h").unwrap();
        $prefix $joint hard_link("a/h", "a/i").unwrap();
        $prefix $joint exists("a/i").unwrap();
        $prefix $joint read_link("a/i").unwrap_err();
        $prefix $joint canonicalize("a/b").unwrap();
        let _ = $prefix $joint symlink_metadata("a/i").unwrap();
        let permissions = $prefix $joint metadata("a/i").unwrap().permissions();
        $prefix $joint set_permissions("a/i", permissions).unwrap();
        assert_eq!($prefix $joint read_dir("a").unwrap().count(), 4);

        let mut file = $create("a/j").unwrap();
        file.write_all(b"content").unwrap();
        file.rewind().unwrap();
        file.set_len(3).unwrap();
        file.sync_data().unwrap();
        file.lock().unwrap();
        drop(file);
        $open("a/j").unwrap().read_to_end(&mut Vec::new()).unwrap();

        $prefix $joint remove_file("a/j").unwrap();
        $prefix $joint remove_dir("a/b/c").unwrap();
        $prefix $joint remove_dir_all("a").unwrap();
    }};
}

#[test]
fn the_disk_makes_the_system_calls_of_std() {
    let disk = PhysicalFileSystem::new();
    match env::var(SIDE).as_deref() {
        Ok("std") => workload!(fs ::, fs::File::open, fs::File::create),
        Ok(_) => workload!(disk ., |path| disk.open(path), |path| disk.create(path)),
        Err(_) if twinfs_tests::tools::lacks("strace", &["true"]) => {}
        Err(_) => {
            let mut expected = count_calls("std");
            assert!(expected["unlinkat"][0] > 0, "the workload was not traced: {expected:?}");
            // A debug build checks each descriptor that it drops, and the one listing has one.
            if cfg!(all(target_os = "linux", debug_assertions)) {
                for name in ["fcntl", "total"] {
                    expected.entry(name.into()).or_default()[0] += 1;
                }
            }
            assert_eq!(count_calls("twinfs"), expected);
        }
    }
}

#[test]
fn a_rooted_disk_passes_many_directories_in_one_call() {
    match env::var(SIDE) {
        Ok(dir) => {
            fs::create_dir_all("a/b/c/d/e/f").unwrap();
            let fs = PhysicalFileSystem::rooted(".").unwrap();
            let [file, moved] = ["file", "moved"].map(|name| format!("{dir}/{name}"));
            fs.write(&file, "content").unwrap();
            assert_eq!(fs.metadata(&file).unwrap().len(), 7);
            assert!(fs.read_dir(&dir).unwrap().count() > 0);
            fs.rename(&file, &moved).unwrap();
            fs.remove_file(&moved).unwrap();
        }
        Err(_) if twinfs_tests::tools::lacks("strace", &["true"]) => {}
        Err(_) => match count_calls("/a/b") {
            shallow if shallow["openat2"][1] > 0 => println!("left out: there is no openat2"),
            shallow => assert_eq!(count_calls("/a/b/c/d/e/f"), shallow),
        },
    }
}

/// Runs the calling test again, as one side, and counts its calls and their errors, but for memory
/// and waiting.
fn count_calls(side: &str) -> BTreeMap<String, [u64; 2]> {
    let dir = tempfile::tempdir().unwrap();
    let table = Path::new("table");
    let output = Command::new("strace")
        .args(["-f", "-c", "-S", "name", "-U", "name,calls,errors"])
        .args(["-e", "trace=!mmap,munmap,mprotect,brk,futex,madvise,sched_yield", "-o"])
        .args([table, &env::current_exe().unwrap()])
        .args(["--exact", std::thread::current().name().unwrap()])
        .env(SIDE, side)
        .current_dir(&dir)
        .output()
        .expect("strace should be installed");
    assert!(output.status.success(), "{output:?}");
    let mut counts = BTreeMap::new();
    for line in fs::read_to_string(dir.path().join(table)).unwrap().lines() {
        let mut words = line.split_whitespace();
        // Versions of the C library differ in which of the two they use for `fstat`.
        let name = words.next().unwrap_or_default().replace("newfstatat", "fstat");
        let total: &mut [u64; 2] = counts.entry(name).or_default();
        for (sum, count) in total.iter_mut().zip(words) {
            *sum += count.parse().unwrap_or(0);
        }
    }
    counts
}
