//! The pages under `docs/`, whose examples run as tests. The pages on archives, mounting and
//! object storage run in the crates that they describe.

use twinfs::MemoryFileSystem;
use twinfs::prelude::*;
use twinfs::testing::conformance::{self, Setup};

/// Runs the conformance suite from an example, in which the tests of the macro would not run.
pub fn assert_conforms<F: FileSystem + 'static>(make: impl Fn(&mut Setup) -> F) {
    for name in conformance::behavior_names() {
        conformance::check(name, &|setup| Box::new(make(setup)));
    }
}

/// The files that a conformance test starts with, as if they were built into the program.
pub fn static_sample(setup: &mut Setup) -> Vec<(&'static str, &'static [u8])> {
    let fs = MemoryFileSystem::linux();
    setup.without_empty_dirs().seed(&fs);
    let files = fs.walk("/").unwrap().map(Result::unwrap).filter(|it| it.file_type().is_file());
    let embed = |file: twinfs::search::WalkEntry| {
        (&*file.relative_path().display().to_string().leak(), &*fs.read(&file).unwrap().leak())
    };
    files.map(embed).collect()
}

#[cfg(doctest)]
#[doc = include_str!("../../docs/async.md")]
mod asynchronous {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/encryption.md")]
mod encryption {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/decorators.md")]
mod decorators {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/content-layers.md")]
mod content_layers {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/naming-layers.md")]
mod naming_layers {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/overlay-and-staged.md")]
mod overlay_and_staged {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/extending.md")]
mod extending {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/text.md")]
mod text {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/errors.md")]
mod errors {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/getting-started.md")]
mod getting_started {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/referee.md")]
mod referee {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/power-cuts.md")]
mod power_cuts {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/drop-in.md")]
mod drop_in {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/disk.md")]
mod disk {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/fidelity.md")]
mod fidelity {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/files.md")]
mod files {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/migrating.md")]
mod migrating {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/paths.md")]
mod paths {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/testing.md")]
mod testing {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/watching.md")]
mod watching {}

#[cfg(doctest)]
#[doc = include_str!("../../README.md")]
mod readme {}

#[cfg(test)]
mod tests {
    use std::fs;
    use std::path::Path;

    const INCLUDERS: [&str; 4] = [
        "tests/src/docs.rs",
        "crates/archive/src/lib.rs",
        "crates/fuse/src/lib.rs",
        "crates/object-store/src/lib.rs",
    ];

    #[test]
    fn every_page_with_an_example_is_run() {
        let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
        let includes = INCLUDERS.map(|file| fs::read_to_string(root.join(file)).unwrap()).concat();
        for page in fs::read_dir(root.join("docs")).unwrap().map(Result::unwrap) {
            let has_example =
                fs::read_to_string(page.path()).is_ok_and(|it| it.contains("```rust"));
            let name = page.file_name().into_string().unwrap();
            let is_run = includes.contains(&format!("/docs/{name}\")]"));
            assert!(is_run || !has_example, "the examples of docs/{name} are not run");
        }
    }
}
