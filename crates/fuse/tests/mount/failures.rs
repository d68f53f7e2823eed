//! Errors, faults and power cuts.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::os::fd::IntoRawFd;
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;

use rstest::rstest;
use twinfs::decorator::{Event, Eventing};
use twinfs::fuse::Mount;
use twinfs::prelude::*;
use twinfs::testing::{CrashState, Fault, FaultSweep, Faults, crash_states, tree};
use twinfs::{ErrorCode, MemoryFileSystem, Operation, Permissions};

use crate::fixture::Kernel::{self, *};
use crate::fixture::{names, number};

fn raw(number: i32) -> Fault {
    Fault::error(io::Error::from_raw_os_error(number))
}

#[rstest]
#[case::of_the_host(MemoryFileSystem::linux(), raw(libc::EDQUOT), libc::EDQUOT)]
#[case::of_macos(
    MemoryFileSystem::macos(),
    Fault::code(ErrorCode::DirectoryNotEmpty),
    libc::ENOTEMPTY
)]
#[case::of_windows(MemoryFileSystem::windows(), Fault::code(ErrorCode::StorageFull), libc::ENOSPC)]
#[case::of_a_kind(MemoryFileSystem::linux(), Fault::error(ErrorKind::TimedOut), libc::ETIMEDOUT)]
#[case::of_no_kind(MemoryFileSystem::linux(), Fault::error(ErrorKind::InvalidData), libc::EIO)]
#[case::that_would_stick(MemoryFileSystem::linux(), raw(libc::ENOSYS), libc::EOPNOTSUPP)]
#[case::that_the_kernel_rejects(MemoryFileSystem::linux(), raw(5000), libc::EIO)]
fn an_error_arrives_with_its_number(
    #[case] twin: MemoryFileSystem,
    #[case] fault: Fault,
    #[case] expected: i32,
) -> io::Result<()> {
    require!(fuse);
    let faults = Faults::new();
    let mount = Mount::temp(twin.decorate(faults.clone()))?;
    let mut file = File::create(mount.path().join("f"))?;
    faults.add(fault.on(Operation::Write).on(Operation::Sync))?;
    assert_eq!(number(file.write(b"x")), Some(expected));
    assert_eq!(number(file.sync_all()), Some(expected));
    faults.clear();
    file.write_all(b"x")
}

#[rstest]
fn a_full_disk_takes_what_fits(#[values(Asks, Caches)] kernel: Kernel) -> io::Result<()> {
    require!(fuse);
    let mount = kernel.mount(MemoryFileSystem::builder().capacity(8192).build())?;
    assert_eq!(number(fs::write(mount.path().join("big"), [1; 10_000])), Some(libc::ENOSPC));
    assert_eq!(fs::read(mount.path().join("big"))?, [1; 8192]);
    Ok(())
}

#[test]
fn the_twins_permissions_bite_whoever_mounted() -> io::Result<()> {
    require!(fuse);
    let (twin, mount) = Asks.mount_twin()?;
    twin.write("/f", "")?;
    twin.set_permissions("/f", Permissions::from_mode(0o444))?;
    assert_eq!(number(fs::write(mount.path().join("f"), "")), Some(libc::EACCES));
    Ok(())
}

#[test]
fn the_mount_uses_up_no_fault_that_is_meant_for_the_program() -> io::Result<()> {
    require!(fuse);
    let faults = Faults::new();
    faults.add(raw(libc::EMFILE).on(Operation::Open).nth(2))?;
    let mount = Mount::temp(MemoryFileSystem::linux().decorate(faults))?;
    let outcomes = ["a", "b", "c"].map(|name| number(fs::write(mount.path().join(name), "x")));
    assert_eq!(outcomes, [None, Some(libc::EMFILE), None]);
    Ok(())
}

#[rstest]
fn a_failure_to_close_reaches_close(#[values(Asks, Caches)] kernel: Kernel) -> io::Result<()> {
    require!(fuse);
    let faults = Faults::new();
    faults.add(Fault::code(ErrorCode::StorageFull).on(Operation::Close))?;
    let mount = kernel.mount(MemoryFileSystem::linux().decorate(faults))?;
    // A process that another test starts meanwhile closes its copy, and may be the one to hear.
    let close = |_| {
        let mut file = File::create(mount.path().join("f"))?;
        file.write_all(b"x")?;
        #[expect(unsafe_code, reason = "std drops the error of a close")]
        // SAFETY: The descriptor is open, and nothing else owns it.
        Ok(unsafe { rustix::io::try_close(file.into_raw_fd()) }?)
    };
    assert_eq!(number((0..20).try_for_each(close)), Some(libc::ENOSPC));
    Ok(())
}

#[rstest]
fn short_and_interrupted_reads_lose_nothing(
    #[values(Asks, Caches)] kernel: Kernel,
) -> io::Result<()> {
    require!(fuse);
    let faults = Faults::new();
    let mount =
        kernel.mount(tree! { "f" => "0123456789" }.to_memory()?.decorate(faults.clone()))?;
    faults.add(Fault::short(3))?;
    faults.add(Fault::interrupt().on(Operation::Read))?;
    assert_eq!(fs::read(mount.path().join("f"))?, b"0123456789");
    assert_eq!(File::create(mount.path().join("g"))?.write(b"abcdef")?, 3);
    Ok(())
}

#[test]
fn an_entry_that_cannot_be_described_is_not_left_behind() -> io::Result<()> {
    require!(fuse);
    let (twin, faults) = (MemoryFileSystem::linux(), Faults::new());
    let mount = Mount::temp(twin.clone().decorate(faults.clone()))?;
    faults.add(Fault::code(ErrorCode::Io).on(Operation::Metadata).path("d").nth(2))?;
    assert_eq!(number(fs::create_dir(mount.path().join("d"))), Some(libc::EIO));
    assert!(!twin.exists("/d")?);
    Ok(())
}

#[test]
fn a_panic_in_the_filesystem_fails_that_call_alone() -> io::Result<()> {
    require!(fuse);
    let panicky = Eventing::new(|event: &Event| assert_ne!(event.path(), Some(Path::new("/bad"))));
    let mount = Mount::temp(tree! { "good" => "" }.to_memory()?.decorate(panicky))?;
    for _ in 0..5 {
        assert_eq!(number(fs::metadata(mount.path().join("bad"))), Some(libc::EIO));
    }
    assert_eq!(names(&mount)?, ["good"]);
    Ok(())
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Syncs {
    OfFile,
    OfDir,
    Both,
    ByFlag,
}

fn save(dir: &Path, syncs: Syncs) -> io::Result<()> {
    let flags = if syncs == Syncs::ByFlag { libc::O_DSYNC } else { 0 };
    let mut file =
        File::options().write(true).create_new(true).custom_flags(flags).open(dir.join("new"))?;
    file.write_all(b"new")?;
    if matches!(syncs, Syncs::OfFile | Syncs::Both) {
        file.sync_all()?;
    }
    fs::rename(dir.join("new"), dir.join("save"))?;
    if syncs == Syncs::OfFile { Ok(()) } else { File::open(dir)?.sync_all() }
}

#[rstest]
fn a_power_cut_shows_which_sync_is_missing(
    #[values(Asks, Caches)] kernel: Kernel,
    #[values(Syncs::OfFile, Syncs::OfDir, Syncs::Both, Syncs::ByFlag)] syncs: Syncs,
) -> io::Result<()> {
    require!(fuse);
    let twin = tree! { "save" => "old" }.to_memory()?;
    let mut states = crash_states(&twin, |fs| save(kernel.mount(fs.clone())?.path(), syncs));
    assert!(states.output().is_ok());
    let is_sound = |state: CrashState| match state.read("/save").as_deref() {
        Ok(b"new") => true,
        Ok(b"old") => !state.had_returned(),
        _ => false,
    };
    assert_eq!(states.all(is_sound), matches!(syncs, Syncs::Both | Syncs::ByFlag));
    Ok(())
}

#[test]
fn a_sweep_tells_a_careful_save_from_a_careless_one() -> io::Result<()> {
    require!(fuse);
    let sweep = |work: fn(&Path) -> io::Result<()>| {
        FaultSweep::new().run(
            || tree! { "save" => "old" }.to_memory().unwrap(),
            |fs| work(Mount::temp(fs.clone()).unwrap().path()),
            |fs, saved| {
                let text = fs.read_to_string("/save").unwrap();
                assert!(text == "new" || (text == "old" && saved.is_err()));
            },
        )
    };
    assert!(sweep(|dir| save(dir, Syncs::Both)).unwrap() >= 5);
    let report = sweep(|dir| fs::write(dir.join("save"), "new")).unwrap_err().to_string();
    assert!(report.contains(r#"injected: failed to write "/save""#), "{report}");
    Ok(())
}
