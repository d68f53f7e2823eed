//! One backup routine, run on the disk and on the twin, with the same results and the same errors.
//!
//! `cargo run --example tour [-- DIR]`

mod backup;
mod mistakes;

use std::error::Error;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::{env, fmt};

use backup::{Report, back_up};
use twinfs::decorator::{Decorator, Eventing, Logging, ReadOnly};
use twinfs::prelude::*;
use twinfs::testing::{Tree, diff};
use twinfs::{Capability, MemoryFileSystem, PhysicalFileSystem, SymlinkKind, TempFile};

const USAGE: &str = "usage: cargo run --example tour [-- DIR]";
const BACKUP: &str = "/backup";
/// One backup is held in memory, and the comparison holds both again.
const MOST_BYTES: u64 = 1 << 30;
const SHOWN_SKIPS: usize = 3;

type Outcome<T> = Result<T, Box<dyn Error>>;

fn main() -> ExitCode {
    let outcome = match &env::args_os().skip(1).collect::<Vec<_>>()[..] {
        [] => tour(Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap_or(Path::new("."))),
        [flag] if flag == "-h" || flag == "--help" => show(format_args!("{USAGE}")),
        [dir] if !dir.as_encoded_bytes().starts_with(b"-") => tour(Path::new(dir)),
        _ => Err(USAGE.into()),
    };
    outcome.map_or_else(
        |error| {
            eprintln!("tour: {error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}

fn tour(dir: &Path) -> Outcome<()> {
    let source = PhysicalFileSystem::new().decorate(ReadOnly::new());
    drop(source.read_dir(dir)?);
    let no_room = |error| format!("no place for the backup, so set TMPDIR: {error}");
    if source.canonicalize(env::temp_dir()).map_err(no_room)?.starts_with(source.canonicalize(dir)?)
    {
        return Err(format!("the backup would lie inside {dir:?}: set TMPDIR elsewhere").into());
    }

    let operations = Arc::new(AtomicU64::new(0));
    let counter = Arc::clone(&operations);
    let disk = PhysicalFileSystem::temp().map_err(no_room)?;
    let twin = MemoryFileSystem::builder()
        .capacity(MOST_BYTES)
        .build()
        .decorate(LinksAsOn(disk.clone()))
        .decorate(Eventing::new(move |_| _ = counter.fetch_add(1, Ordering::Relaxed)))
        .decorate(Logging::new());

    let back_up_both = || -> Outcome<[Report; 2]> {
        let in_twin = back_up(&source, dir, &twin, BACKUP.as_ref()).map_err(explain_limit)?;
        let on_disk = back_up(&source, dir, &disk, BACKUP.as_ref())?;
        show(format_args!("  disk  {on_disk}\n  twin  {in_twin}"))?;
        Ok([on_disk, in_twin])
    };

    show(format_args!("Backing up {dir:?} to a temporary directory and to the twin"))?;
    let [first, _] = back_up_both()?;
    for error in first.skipped.iter().take(SHOWN_SKIPS) {
        show(format_args!("  skipped: {error}"))?;
    }
    if let more @ 1.. = first.skipped.len().saturating_sub(SHOWN_SKIPS) {
        show(format_args!("  and {more} more"))?;
    }

    show(format_args!("\nChanging, removing and adding a file in both copies, and running again"))?;
    tamper(&disk, &first.files)?;
    tamper(&twin, &first.files)?;
    back_up_both()?;

    let are_errors_alike = compare_errors(&disk, &twin)?;

    let count = operations.load(Ordering::Relaxed);
    show(format_args!("\nThe twin answered {count} operations, through Eventing and Logging."))?;
    let (on_disk, in_twin) = (Tree::read(&disk, BACKUP)?, Tree::read(&twin, BACKUP)?);
    let diff = diff(&on_disk, &in_twin)?;
    if !diff.is_empty() {
        return Err(format!("the copies differ (- disk, + twin):\n{diff}").into());
    }
    show(format_args!("Both copies are equal: {} entries.", on_disk.len()))?;
    if are_errors_alike { Ok(()) } else { Err("the errors differ".into()) }
}

/// Windows lets only some users make links. For the others, the twin must make none either.
#[derive(Debug)]
struct LinksAsOn(PhysicalFileSystem);

impl Decorator for LinksAsOn {
    fn make_symlink(
        &self,
        twin: &dyn FileSystem,
        target: &Path,
        link: &Path,
        kind: SymlinkKind,
    ) -> twinfs::Result<()> {
        // The disk then refuses, in its own words.
        let may_link = self.0.properties().supports(Capability::Symlinks);
        if may_link { twin } else { &self.0 }.make_symlink(target, link, kind)
    }
}

/// Leaves the next run something to mend.
fn tamper(fs: &dyn FileSystem, files: &[PathBuf]) -> twinfs::Result<()> {
    if let [changed, ..] = files {
        fs.append(changed, "tampered")?;
    }
    if let [_, .., removed] = files {
        fs.remove_file(removed)?;
    }
    // Its name is drawn afresh, since DIR may hold any name that could be written here.
    let (stray, _) = TempFile::new_in(fs, BACKUP)?.keep();
    stray.close()
}

/// Prints the errors side by side, and tells whether each pair has the same words.
fn compare_errors(disk: &dyn FileSystem, twin: &dyn FileSystem) -> Outcome<bool> {
    let brief = |answer: &twinfs::Result<()>| match answer {
        Ok(()) => "no error".to_owned(),
        Err(error) => match error.raw_os_error() {
            Some(number) => format!("{:?} ({number})", error.kind()),
            None => format!("{:?}", error.kind()),
        },
    };
    let row = |call: &str, disk: &str, twin: &str| show(format_args!("{call:<34}{disk:<24}{twin}"));

    show(format_args!(""))?;
    row("Making mistakes", "disk", "twin")?;
    let mut are_alike = true;
    let answers = mistakes::provoke(disk)?.into_iter().zip(mistakes::provoke(twin)?);
    for ((call, on_disk), (_, in_twin)) in answers {
        row(&format!("  {call}"), &brief(&on_disk), &brief(&in_twin))?;
        if format!("{on_disk:?}") != format!("{in_twin:?}") {
            show(format_args!("    disk: {on_disk:?}\n    twin: {in_twin:?}"))?;
            are_alike = false;
        }
    }
    Ok(are_alike)
}

fn explain_limit(error: twinfs::Error) -> Box<dyn Error> {
    match error.kind() {
        io::ErrorKind::StorageFull => {
            format!("the tour holds at most {} MiB: choose a smaller DIR", MOST_BYTES >> 20).into()
        }
        _ => error.into(),
    }
}

/// Unlike `println!`, it does not panic when the reader has gone away.
fn show(line: fmt::Arguments<'_>) -> Outcome<()> {
    Ok(writeln!(io::stdout(), "{line}")?)
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { files, bytes, links, unchanged, removed, skipped } = self;
        let (files, skipped) = (files.len(), skipped.len());
        write!(f, "copied {files} files ({bytes} bytes) and {links} links; ")?;
        write!(f, "{unchanged} unchanged, {removed} removed, {skipped} skipped")
    }
}

#[cfg(test)]
mod tests {
    use twinfs::testing::{Node, assert_same_tree, tree};

    use super::*;

    fn run(source: &dyn FileSystem, target: &dyn FileSystem) -> Report {
        back_up(source, Path::new("/"), target, Path::new(BACKUP)).unwrap()
    }

    #[test]
    fn a_second_run_mends_what_was_tampered_with_and_copies_nothing_else() {
        let files = tree! { "a" => "1", "b" => "2", "dir/c" => "3", "link" => Node::symlink("a") };
        let (source, target) = (files.to_memory().unwrap(), MemoryFileSystem::new());
        let first = run(&source, &target);
        assert_eq!((first.files.len(), first.links), (3, 1));

        tamper(&target, &first.files).unwrap();
        let second = run(&source, &target);
        assert_eq!(second.files, ["/backup/a", "/backup/dir/c"].map(PathBuf::from));
        assert_eq!((second.links, second.unchanged, second.removed), (0, 2, 1));
        assert_same_tree(&Tree::read(&target, BACKUP).unwrap(), &source);
    }

    #[test]
    fn a_file_that_can_no_longer_be_read_keeps_its_backup() {
        let (source, target) = (MemoryFileSystem::linux(), MemoryFileSystem::linux());
        source.write("/key", "old").unwrap();
        run(&source, &target);

        source.set_permissions("/key", twinfs::Permissions::from_mode(0)).unwrap();
        let skipped: Vec<_> = run(&source, &target).skipped.iter().map(|it| it.kind()).collect();
        assert_eq!(skipped, [io::ErrorKind::PermissionDenied]);
        assert_eq!(target.read_to_string("/backup/key").unwrap(), "old");
    }
}
