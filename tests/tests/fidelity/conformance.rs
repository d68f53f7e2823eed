//! The back ends pass the conformance suite.

use twinfs::memory::User;
use twinfs::testing::conformance::Setup;
use twinfs::testing::conformance_suite;
use twinfs::{MemoryFileSystem, PhysicalFileSystem};

conformance_suite!(host, |setup| {
    let dir = tempfile::tempdir().unwrap();
    setup.inside(dir.path()).keep(dir);
    PhysicalFileSystem::new()
});
conformance_suite!(rooted, PhysicalFileSystem::temp().unwrap());
conformance_suite!(linux_twin, MemoryFileSystem::linux());
conformance_suite!(macos_twin, MemoryFileSystem::macos());
conformance_suite!(windows_twin, MemoryFileSystem::windows());
conformance_suite!(decorated_twin, crate::twin::decorated(MemoryFileSystem::new()));
conformance_suite!(twin_as_root, MemoryFileSystem::builder().user(User::root()).build());
conformance_suite!(read_only_twin, |setup| read_only(setup, MemoryFileSystem::linux()));
conformance_suite!(read_only_windows_twin, |setup| read_only(setup, MemoryFileSystem::windows()));

fn read_only(setup: &mut Setup, source: MemoryFileSystem) -> MemoryFileSystem {
    setup.seed(&source);
    MemoryFileSystem::builder().start_from(&source.snapshot()).read_only(true).build()
}
