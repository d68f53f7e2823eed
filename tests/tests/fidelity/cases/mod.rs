//! Short scripts with the answers that Linux gives, each played on the twin, bare and decorated,
//! on the rooted disk and, to keep the answers true, on the kernel itself.
//!
//! A case starts in an empty `/` of mode 755 that belongs to the acting user, 1000, whose umask is
//! 022. A line is `STEP => ok [VALUE]` or `STEP => err KIND [ERRNO]`, as a difference between
//! random scripts prints it. A step without an answer must succeed.

use twinfs::{FileSystem, MemoryFileSystem};
use twinfs_tests::script::{Feature, Profile, Script, Transcript};

/// Makes a module for each case, with a test for each side.
macro_rules! cases {
    ($($name:ident: $text:literal)*) => {$(
        mod $name {
            use crate::cases::Case;

            const CASE: Case = Case($text);

            #[test]
            fn twin() {
                CASE.check_twin(|twin| twin);
            }

            #[test]
            fn decorated() {
                CASE.check_twin(crate::twin::decorated);
            }

            #[test]
            #[cfg(target_os = "linux")]
            fn kernel() {
                CASE.check_kernel();
            }

            #[test]
            #[cfg(target_os = "linux")]
            fn rooted() {
                CASE.check_rooted();
            }
        }
    )*};
}

mod corners;
mod extras;
mod limits;
mod recorded;
mod times;
mod users;

struct Case(&'static str);

impl Case {
    /// Each step with its answer.
    fn lines(&self) -> impl Iterator<Item = (&'static str, &'static str)> {
        let lines = self.0.lines().map(str::trim).filter(|line| !line.is_empty());
        lines.map(|line| line.split_once(" => ").unwrap_or((line, "ok")))
    }

    fn script(&self) -> Script {
        Script(self.lines().map(|(step, _)| step.parse().unwrap()).collect())
    }

    fn profile() -> Profile {
        Profile::linux().with(Feature::HugeOffsets).with(Feature::Holes)
    }

    /// The first line whose answer is not the written one.
    fn mistake(&self, transcript: &Transcript) -> Option<String> {
        let mut answers = transcript.answers();
        (1..).zip(self.lines()).find_map(|(number, (step, expected))| {
            let (_, found) = answers.next().expect("an answer to each step");
            let report = || format!("{number}: {step} => {found:#}, not {expected}");
            (!found.is_described_by(expected)).then(report)
        })
    }

    fn check_twin<F: FileSystem>(&self, wrap: fn(MemoryFileSystem) -> F) {
        let protections = twinfs::memory::Protections::new();
        let transcript = crate::twin::play(&self.script(), &Self::profile(), protections, wrap);
        assert_eq!(self.mistake(&transcript), None);
    }
}

#[cfg(target_os = "linux")]
mod on_disk {
    use twinfs_tests::script::Step;

    use super::*;
    use crate::sandbox::{Sandbox, in_child};

    impl Case {
        fn is_playable_in(&self, sandbox: &Sandbox) -> bool {
            let is_huge = |word: &str| word.parse::<u64>().is_ok_and(|number| number >= 1 << 62);
            let need = |step: &Step| match step {
                Step::As(_) => Some(Feature::Users),
                Step::HReserve(..) | Step::HPunch(..) => Some(Feature::Holes),
                Step::SetXattr(..) | Step::HSetXattr(..) => Some(Feature::Xattrs),
                Step::Mknod(..) => Some(Feature::SpecialFiles),
                Step::Clock => Some(Feature::Clock),
                Step::ReadOnly => Some(Feature::ReadOnly),
                Step::Capacity(_) | Step::InodeLimit(_) => Some(Feature::SmallVolume),
                _ => step.to_string().split(' ').any(is_huge).then_some(Feature::HugeOffsets),
            };
            self.script().0.iter().filter_map(need).all(|feature| sandbox.offers(feature))
        }

        /// While anything on the machine mounts, the kernel now and then refuses a path through
        /// 40 links. So a case that meets an unexpected `ELOOP` is played again.
        fn check_on_disk(&self, play: impl Fn(&Script, &Profile) -> Transcript) {
            let attempt = || self.mistake(&play(&self.script(), &Self::profile()));
            let mut mistake = attempt();
            for _ in 0..5 {
                if mistake.as_ref().is_some_and(|report| report.contains("ELOOP: ")) {
                    mistake = attempt();
                }
            }
            assert_eq!(mistake, None);
        }

        pub(super) fn check_kernel(&self) {
            in_child(|sandbox| {
                if sandbox.offers(Feature::Climbing) && self.is_playable_in(sandbox) {
                    self.check_on_disk(|script, profile| sandbox.play_on_kernel(script, profile));
                }
            });
        }

        pub(super) fn check_rooted(&self) {
            // It takes descriptors of its own, and so meets their limit sooner.
            let counts_descriptors =
                self.script().0.iter().any(|s| matches!(s, Step::OpenLimit(_)));
            in_child(|sandbox| {
                if !counts_descriptors && self.is_playable_in(sandbox) {
                    self.check_on_disk(|script, profile| sandbox.play_on_rooted(script, profile));
                    self.check_on_disk(|script, profile| sandbox.play_on_walking(script, profile));
                }
            });
        }
    }
}
