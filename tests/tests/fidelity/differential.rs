//! Random scripts give the same answers and leave the same tree as on the kernel.

use twinfs_tests::script::Feature::{self, *};
use twinfs_tests::script::{Profile, Script, Step, Tally, Transcript, assert_same_transcripts};

use crate::sandbox::{Confinement, Sandbox, in_child, in_child_with};

/// What is compared with the kernel.
#[derive(Clone, Copy)]
struct Subject {
    play: fn(&Sandbox, &Script, &Profile) -> Transcript,
    leaves_out: fn(&Step) -> bool,
}

const TWIN: Subject = Subject { play: play_on_twin, leaves_out: |_| false };
const DECORATED: Subject = Subject { play: play_on_decorated, ..TWIN };
/// The sandbox has no `/proc`, and without that extended attributes are reached from the root.
const ROOTED: Subject = Subject {
    play: Sandbox::play_on_rooted,
    leaves_out: |step| {
        use Step::{GetXattr, ListXattrs, LsetXattr, RemoveXattr, SetXattr};
        matches!(step, GetXattr(path, _) | ListXattrs(path) | SetXattr(path, ..)
            | LsetXattr(path, ..) | RemoveXattr(path, _) if path.path().is_relative())
    },
};
const WALKING: Subject = Subject { play: Sandbox::play_on_walking, ..ROOTED };

fn play_on_twin(sandbox: &Sandbox, script: &Script, profile: &Profile) -> Transcript {
    crate::twin::play(script, profile, sandbox.protections, |twin| twin)
}

fn play_on_decorated(sandbox: &Sandbox, script: &Script, profile: &Profile) -> Transcript {
    crate::twin::play(script, profile, sandbox.protections, crate::twin::decorated)
}

/// Compares, and then makes sure that the scripts reached each of these outcomes.
fn compare(sandbox: &Sandbox, subject: Subject, profile: Profile, reached: &[&str]) -> Tally {
    let profile = sandbox
        .narrow(profile.with(Umask).with(Holes).with(Xattrs).with(SpecialFiles).with(OpenFlags));
    let profile = profile.excluding(subject.leaves_out);
    let tally = assert_same_transcripts(&profile, |script| {
        (sandbox.play_on_kernel(script, &profile), (subject.play)(sandbox, script, &profile))
    });
    println!("{tally}");
    for outcome in reached {
        assert!(tally.total(outcome) > 0, "no step gave {outcome}");
    }
    tally
}

/// Like [`compare`], if the sandbox has the feature that the test is about.
fn compare_with(feature: Feature, subject: Subject, profile: Profile, reached: &[&str]) {
    in_child(|sandbox| {
        if !sandbox.offers(feature) {
            return println!("left out: {feature:?} cannot be had here");
        }
        let is_slow = feature == Clock && sandbox.has_slow_clock();
        let profile = if is_slow { profile.scripts(30) } else { profile };
        compare(sandbox, subject, profile.with(feature), reached);
    });
}

const USUAL_ERRORS: &[&str] = &[
    "EACCES",
    "EBADF",
    "EBUSY",
    "EEXIST",
    "EINVAL",
    "EISDIR",
    "ELOOP",
    "ENOENT",
    "ENOTDIR",
    "ENOTEMPTY",
    "EPERM",
    "InvalidData",
    "InvalidInput",
    "UnexpectedEof",
    "WouldBlock",
];

fn one_user(subject: Subject) {
    in_child(|sandbox| {
        let profile = Profile::linux().with(HugeOffsets).scripts(1000);
        let tally = compare(sandbox, subject, profile, USUAL_ERRORS);
        if [LongPaths, HugeOffsets, Xattrs, SpecialFiles].iter().all(|it| sandbox.offers(*it)) {
            assert!(tally.total("ENAMETOOLONG") > 0 && tally.total("OutOfMemory") > 0);
            assert!(["ENXIO", "ENODATA", "EOPNOTSUPP"].iter().all(|it| tally.total(it) > 0));
            let of_other_systems = ["set_hidden", "symlink_file", "symlink_dir", "lchmod"];
            for name in Step::NAMES.iter().take_while(|name| **name != "as") {
                assert!(
                    of_other_systems.contains(name) || tally.count(name, "ok") > 0,
                    "no {name} succeeded"
                );
            }
        }
    });
}

fn several_users(subject: Subject) {
    compare_with(Users, subject, Profile::linux().scripts(600), USUAL_ERRORS);
}

fn the_times_that_each_step_moves(subject: Subject) {
    compare_with(Clock, subject, Profile::linux().with(Users).scripts(200), &["ok"]);
}

fn a_full_volume(subject: Subject) {
    compare_with(SmallVolume, subject, Profile::linux().scripts(150), &["ENOSPC"]);
}

fn a_read_only_volume(subject: Subject) {
    compare_with(ReadOnly, subject, Profile::linux().with(Users).scripts(150), &["EROFS"]);
}

/// How far `remove_dir_all` gets before it runs out depends on the order of listings.
fn few_descriptors(subject: Subject) {
    let profile = Profile::linux().excluding(|step| matches!(step, Step::Rmtree(_)));
    compare_with(OpenLimit, subject, profile, &["EMFILE"]);
}

/// What is left where nothing can be confined, tried here too so that it is known to work.
fn without_chroot(subject: Subject) {
    in_child_with(&[Confinement::Unconfined], |sandbox| {
        compare(sandbox, subject, Profile::linux(), &["ENOENT", "EACCES", "ELOOP"]);
    });
}

macro_rules! compared {
    ($($module:ident by $subject:path: $($test:ident),+;)+) => {$(
        mod $module {
            use super::*;
            $(#[test]
            fn $test() {
                super::$test($subject);
            })+
        }
    )+};
}

compared! {
    twin by TWIN: one_user, several_users, the_times_that_each_step_moves, a_full_volume,
        a_read_only_volume, few_descriptors, without_chroot;
    decorated by DECORATED: one_user, several_users, the_times_that_each_step_moves,
        a_full_volume, a_read_only_volume, few_descriptors;
    // It takes descriptors of its own, and so meets their limit sooner.
    rooted by ROOTED: one_user, several_users, the_times_that_each_step_moves,
        a_full_volume, a_read_only_volume;
    walking by WALKING: one_user, several_users, the_times_that_each_step_moves,
        a_full_volume, a_read_only_volume;
}
