//! The macOS and Windows flavours against outside evidence: Apple's sources, and the tests that
//! other projects run on the real systems. A model read the cases from those sources.
//!
//! The notation is that of the cases for Linux, but an error is `err NUMBER`, `err KIND`, or just
//! `err` where the source names none. A case starts in the empty directory `/t`. xnu is version
//! 11417.101.15, and pyfakefs is commit bb55fb8.

use twinfs::memory::User;
use twinfs::prelude::*;
use twinfs::{Flavor, MemoryFileSystem};
use twinfs_tests::script::{Outcome, Player, Profile, Step};

macro_rules! cases {
    ($flavor:ident; $($name:ident: $text:literal)*) => {$(
        #[test]
        fn $name() {
            super::check(twinfs::Flavor::$flavor, $text);
        }
    )*};
}

// Only on Unix can a path hold any bytes.
#[cfg(unix)]
mod macos;
mod windows;

fn check(flavor: Flavor, case: &str) {
    let fs = MemoryFileSystem::builder().flavor(flavor).build();
    fs.create_dir("/t").and_then(|()| fs.set_current_dir("/t")).unwrap();
    let mut player = Player::new(fs.clone(), &Profile::of(fs.properties()));
    for line in case.lines().map(str::trim).filter(|line| !line.is_empty()) {
        let (step, expected) = line.split_once(" => ").unwrap_or((line, "ok"));
        match step.parse().unwrap() {
            Step::As(uid) => player.fs = fs.as_user(User::new(uid, uid)),
            step => {
                let found = player.run(&step);
                assert!(agrees(&found, expected), "{step} => {found:#}, not {expected}");
            }
        }
    }
}

fn agrees(found: &Outcome, expected: &str) -> bool {
    match (found, expected.strip_prefix("err").map(str::trim)) {
        (Outcome::Failed(error), Some(named)) => {
            let number = error.errno.map(|number| number.to_string());
            named.is_empty()
                || number.as_deref() == Some(named)
                || format!("{:?}", error.kind) == named
        }
        _ => found.is_described_by(expected),
    }
}
