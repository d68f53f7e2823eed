//! The transparent decorators answer random scripts as a bare twin does.

use twinfs::decorator::Cache;
use twinfs::prelude::*;
use twinfs::{Capability, MemoryFileSystem};
use twinfs_tests::script::{Feature, Flags, Profile, Step, assert_same_answers};

use crate::fixtures::{encryption, linux};

/// Encrypted files take more room, and cannot be changed in part without being read.
fn for_encryption(profile: Profile) -> Profile {
    let profile =
        profile.with(Feature::Xattrs).with(Feature::SpecialFiles).with(Feature::OpenFlags);
    profile.without(Feature::WriteOnlyModes).excluding(|step| matches!(step, Step::Space(_)))
}

#[test]
fn encryption_answers_as_a_bare_twin() {
    assert_same_answers(&for_encryption(Profile::linux()), || linux().decorate(encryption()));
}

/// Locks there forbid reading and writing, which even an open needs to do. And a link that is
/// opened itself is no regular file, so it is only a stream.
#[test]
fn encryption_answers_as_a_bare_windows_twin() {
    let make = || MemoryFileSystem::windows().decorate(encryption());
    let profile = for_encryption(Profile::windows()).lacking(Capability::Locks).excluding(
        |step| matches!(step, Step::Open(_, _, flags, _) if flags.has(Flags::NO_FOLLOW)),
    );
    assert_same_answers(&profile, make);
}

#[test]
fn a_cache_answers_as_a_bare_twin() {
    let features = [Feature::Holes, Feature::Xattrs, Feature::SpecialFiles, Feature::OpenFlags];
    let profile = features.into_iter().fold(Profile::linux(), Profile::with);
    assert_same_answers(&profile, || linux().decorate(Cache::lru(1 << 20)));
}
