//! A tree with something of every kind, and a way to compare trees.

use std::path::Path;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use twinfs::archive::{self, CreateOptions, ExtractOptions, Format, Summary};
use twinfs::decorator::Decorator;
use twinfs::prelude::*;
use twinfs::{File, FileDecorator, FileTimes, MemoryFileSystem, OpenOptions, Permissions, Result};

/// An odd second, which the time of DOS does not have.
pub(crate) fn moment(nanos: u32) -> SystemTime {
    UNIX_EPOCH + Duration::new(1_600_000_001, nanos)
}

/// Bytes that do not compress, and in which a piece that is out of place shows.
pub(crate) fn noise(len: usize) -> Vec<u8> {
    let next = |x: &u64| Some(x.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1));
    std::iter::successors(Some(1), next).take(len).map(|x| (x >> 56) as u8).collect()
}

/// Fills `tree`, where everything gets the time `modified`.
pub(crate) fn plant(fs: &dyn FileSystem, modified: SystemTime) -> Result<()> {
    let long = format!("tree/{}/{}", "d".repeat(90), "f".repeat(120));
    for dir in ["tree/empty", "tree/locked", &long[..95]] {
        fs.create_dir_all(dir)?;
    }
    for (path, content, mode) in [
        ("tree/run.sh", b"#!/bin/sh\n".to_vec(), 0o755),
        ("tree/nothing", Vec::new(), 0o666),
        ("tree/grüße 日本.txt", b"hello".to_vec(), 0o600),
        ("tree/locked/big", noise(300_000), 0o444),
        (&long, b"deep".to_vec(), 0o644),
    ] {
        fs.write(path, content)?;
        fs.set_permissions(path, Permissions::from_mode(mode))?;
    }
    fs.symlink("locked/./big", "tree/link")?;
    fs.symlink(&long[5..], "tree/long link")?;
    fs.symlink("/absent/elsewhere", "tree/dangling")?;
    fs.set_permissions("tree/locked", Permissions::from_mode(0o550))?;
    for entry in fs.walk("tree")? {
        fs.set_times_nofollow(entry?.path(), FileTimes::new().set_modified(modified))?;
    }
    Ok(())
}

/// Lets a temporary directory that holds the sample be removed by an ordinary user.
pub(crate) fn unlock(fs: &dyn FileSystem, dir: &str) -> Result<()> {
    fs.set_permissions(format!("{dir}/locked"), Permissions::from_mode(0o700))
}

/// A line for each entry below `dir`, with all that an archive keeps except the time of a link.
pub(crate) fn describe(fs: &dyn FileSystem, dir: &str) -> Result<Vec<String>> {
    let mut lines = Vec::new();
    for entry in fs.read_dir(dir)? {
        let name = entry?.name().display().to_string();
        let path = format!("{dir}/{name}");
        let found = fs.symlink_metadata(&path)?;
        if found.is_symlink() {
            lines.push(format!("{name} -> {}", fs.read_link(&path)?.display()));
            continue;
        }
        let mut line = format!("{name} {:?} {:?}", found.permissions(), found.modified()?);
        if found.is_dir() {
            lines.extend(describe(fs, &path)?.iter().map(|line| format!("{name}/{line}")));
        } else {
            let mut sum = flate2::Crc::new();
            sum.update(&fs.read(&path)?);
            line += &format!(" {} {:08x}", found.len(), sum.sum());
        }
        lines.push(line);
    }
    lines.sort();
    Ok(lines)
}

/// The paths of all that is below `dir`, sorted.
pub(crate) fn paths(fs: &dyn FileSystem, dir: &str) -> Result<Vec<String>> {
    let path = |entry: twinfs::search::WalkEntry| entry.path().display().to_string();
    let mut paths = fs.walk(dir)?.map(|entry| entry.map(path)).collect::<Result<Vec<_>>>()?;
    paths.retain(|path| path != dir);
    paths.sort();
    Ok(paths)
}

pub(crate) fn pack(fs: &dyn FileSystem, dir: &str, format: Format) -> Result<Vec<u8>> {
    let holder = MemoryFileSystem::linux();
    archive::create_with(fs, dir, &holder, "archive", &mut CreateOptions::new(format))?;
    holder.read("archive")
}

/// A filesystem whose file `archive` has these bytes.
pub(crate) fn holding(bytes: &[u8]) -> MemoryFileSystem {
    let holder = MemoryFileSystem::linux();
    holder.write("archive", bytes).unwrap();
    holder
}

/// Extracts into `out`.
pub(crate) fn unpack(bytes: &[u8], to: &dyn FileSystem, overwrite: bool) -> Result<Summary> {
    let mut options = ExtractOptions::new();
    archive::extract_with(&holding(bytes), "archive", to, "out", options.overwrite(overwrite))
}

/// A layer whose files know nothing of holes.
#[derive(Debug, Clone)]
pub(crate) struct NoHoles;

impl FileDecorator for NoHoles {}

impl Decorator for NoHoles {
    fn open_file(&self, inner: &dyn FileSystem, path: &Path, how: &OpenOptions) -> Result<File> {
        Ok(inner.open_file(path, how)?.decorate(Self))
    }
}
