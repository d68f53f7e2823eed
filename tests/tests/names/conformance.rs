//! Each of them is a filesystem like any other, over each back end and flavour.

use twinfs::MemoryFileSystem;
use twinfs::decorator::{
    Cache, CaseInsensitive, Guard, Mounts, Overlay, ReadOnly, Staged, Subtree,
};
use twinfs::prelude::*;
use twinfs::testing::conformance::Setup;
use twinfs::testing::conformance_suite;
use twinfs_tests::backend::{disk, twin};

use crate::map_paths::prefix;

fn seeded<F: FileSystem>(setup: &mut Setup, fs: F) -> F {
    setup.seed(&fs);
    fs
}

fn subtree(fs: impl FileSystem) -> impl FileSystem {
    fs.create_dir_all("/outer/root").unwrap();
    fs.decorate(Subtree::new("/outer/root"))
}

fn mounted(setup: &mut Setup, fs: impl FileSystem + 'static) -> Mounts {
    setup.inside("/mnt/data");
    Mounts::new(twin()).mount("/mnt/data", fs).unwrap()
}

fn overlay<F: FileSystem + 'static>(setup: &mut Setup, make: fn() -> F) -> Overlay {
    Overlay::new(make(), [seeded(setup, make())]).unwrap()
}

conformance_suite!(read_only_twin, |setup| seeded(setup, twin()).decorate(ReadOnly::new()));
conformance_suite!(read_only_disk, |setup| seeded(setup, disk()).decorate(ReadOnly::new()));

conformance_suite!(subtree_twin, subtree(twin()));
conformance_suite!(subtree_disk, subtree(disk()));
conformance_suite!(subtree_macos, subtree(MemoryFileSystem::macos()));
conformance_suite!(subtree_windows, subtree(MemoryFileSystem::windows()));

conformance_suite!(case_blind_twin, twin().decorate(CaseInsensitive::new()));
conformance_suite!(case_blind_disk, disk().decorate(CaseInsensitive::new()));
conformance_suite!(
    case_blind_windows,
    MemoryFileSystem::windows().decorate(CaseInsensitive::new())
);
conformance_suite!(strict_linux, MemoryFileSystem::linux().decorate(CaseInsensitive::strict()));
conformance_suite!(strict_macos, |setup| {
    // The filesystem underneath cannot hold two spellings of one name.
    setup.known_failure("letter_case_counts_as_the_case_rule_says");
    MemoryFileSystem::macos().decorate(CaseInsensitive::strict())
});

conformance_suite!(mounts_twin, |setup| mounted(setup, twin()));
conformance_suite!(mounts_disk, |setup| mounted(setup, disk()));

conformance_suite!(guard_disk, disk().decorate(Guard::deny(|path| path.ends_with("key"))));
conformance_suite!(mapped_twin, |setup| {
    let inner = MemoryFileSystem::linux();
    inner.create_dir_all("/srv/app").unwrap();
    setup.inside("/app");
    inner.decorate(prefix("/app", "/srv/app"))
});

conformance_suite!(overlay_twin, |setup| overlay(setup, twin));
conformance_suite!(overlay_disk, |setup| overlay(setup, disk));
conformance_suite!(overlay_macos, |setup| overlay(setup, MemoryFileSystem::macos));
conformance_suite!(overlay_windows, |setup| overlay(setup, MemoryFileSystem::windows));

conformance_suite!(staged_twin, |setup| Staged::new(seeded(setup, twin())));
conformance_suite!(staged_disk, |setup| Staged::new(seeded(setup, disk())));
conformance_suite!(staged_macos, |setup| Staged::new(seeded(setup, MemoryFileSystem::macos())));
conformance_suite!(staged_windows, |setup| Staged::new(seeded(setup, MemoryFileSystem::windows())));

conformance_suite!(all_at_once, |setup| {
    setup.inside("/mnt");
    let lower = disk();
    lower.create_dir("/mnt").unwrap();
    let overlay = Overlay::new(twin(), [seeded(setup, lower)]).unwrap();
    let mounts = Mounts::new(twin()).mount("/mnt", overlay.decorate(Subtree::new("/mnt"))).unwrap();
    Staged::new(mounts.decorate(CaseInsensitive::new())).decorate(Cache::lru(1 << 20))
});
