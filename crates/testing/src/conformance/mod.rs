//! The tests that every filesystem passes. See [`conformance_suite!`](crate::conformance_suite).

mod behavior;
mod list;
mod sample;
mod setup;
mod subject;

use std::panic::{self, AssertUnwindSafe};

#[doc(hidden)]
pub use list::behavior_names;
pub use setup::Setup;
use twinfs_core::FileSystem;

/// Makes a module with a named test for each behaviour that a filesystem must have.
///
/// The expression is evaluated once for each test, and gives an empty filesystem.
///
/// ```
/// use twinfs::MemoryFileSystem;
///
/// twinfs::testing::conformance_suite!(memory, MemoryFileSystem::new());
/// # fn main() {}
/// ```
///
/// A closure gets a [`Setup`](crate::conformance::Setup), for a filesystem that is filled some
/// other way than by writing to it, or that is tested inside one directory.
///
/// ```
/// use twinfs::MemoryFileSystem;
///
/// twinfs::testing::conformance_suite!(forked, |setup| {
///     let original = MemoryFileSystem::new();
///     setup.seed(&original);
///     original.fork()
/// });
/// # fn main() {}
/// ```
///
/// # What is checked
///
/// The tests go by the filesystem's [`Properties`](twinfs_core::Properties). Each
/// [`Capability`](twinfs_core::Capability) that it claims must work, and each that it disclaims
/// must be refused as the capability's description says, with nothing changed. A test of
/// something disclaimed passes, and prints why it does not apply. `cargo test -- --show-output`
/// shows that.
///
/// An error must have the kind that a disk of the same [`Flavor`](twinfs_core::Flavor) gives, and
/// name the operation and the caller's paths. It need not have a number, but on Linux and macOS a
/// number that it has must be the disk's.
#[macro_export]
macro_rules! conformance_suite {
    ($name:ident, |$setup:pat_param| $filesystem:expr $(,)?) => {
        mod $name {
            #[allow(unused_imports)]
            use super::*;

            fn conformance_subject(
                $setup: &mut $crate::conformance::Setup,
            ) -> $crate::conformance::Boxed {
                ::std::boxed::Box::new($filesystem)
            }

            $crate::__with_behaviors!(__conformance_tests);
        }
    };
    ($name:ident, $filesystem:expr $(,)?) => {
        $crate::conformance_suite!($name, |_| $filesystem);
    };
}

#[doc(hidden)]
#[macro_export]
macro_rules! __conformance_tests {
    ($($topic:ident { $($behavior:ident)* })*) => {$($(
        #[test]
        fn $behavior() {
            $crate::conformance::check(stringify!($behavior), &conformance_subject);
        }
    )*)*};
}

#[doc(hidden)]
pub type Boxed = Box<dyn FileSystem>;

/// Checks one behaviour on a new filesystem, and panics if that lacks it.
#[doc(hidden)]
#[inline]
pub fn check(name: &str, make: &dyn Fn(&mut Setup) -> Boxed) {
    let behavior = list::named(name);
    let mut setup = Setup::new();
    let filesystem = make(&mut setup);
    if !setup.has_empty_dirs && sample::NEED_EMPTY_DIRS.contains(&name) {
        println!("does not apply: the filesystem has no empty directories");
        return;
    }
    let subject = setup.finish(&*filesystem);
    let run = || behavior(&subject).unwrap_or_else(|error| panic!("{error:?}"));
    if setup.is_known_failure(name) {
        let outcome = panic::catch_unwind(AssertUnwindSafe(run));
        assert!(outcome.is_err(), "{name} is declared as a known failure, but passes");
    } else {
        run();
    }
}
