//! Playing many random scripts on two sides.

use std::env;
use std::str::FromStr;

use twinfs_core::FileSystem;
use twinfs_memory::MemoryFileSystem;

use super::{
    Player, Profile, Script, Tally, Transcript, generate, message_of_panic, play_on, shrink,
};

/// Plays a script on a filesystem, and then describes the tree that it left.
pub fn play(fs: &dyn FileSystem, script: &Script, profile: &Profile) -> Transcript {
    let mut player = Player::new(fs, profile);
    play_on(&mut |step| player.run(step), script, profile)
}

/// Asserts that each new, empty filesystem from `make` answers a random script as a bare twin of
/// the profile's flavour does.
///
/// # Panics
/// With the shortest script found that shows a difference.
#[track_caller]
pub fn assert_same_answers<F: FileSystem>(profile: &Profile, make: impl Fn() -> F) -> Tally {
    let twin = || MemoryFileSystem::builder().flavor(profile.flavor()).build();
    assert_same_transcripts(profile, |script| {
        (play(&twin(), script, profile), play(&make(), script, profile))
    })
}

/// Asserts that for each random script `play_both` gives the same transcript twice: first the
/// expected one, then the one under test.
///
/// `TWINFS_SCRIPTS` sets how many scripts there are, and `TWINFS_SEED` which.
///
/// # Panics
/// With the shortest script found that shows a difference.
#[track_caller]
pub fn assert_same_transcripts(
    profile: &Profile,
    play_both: impl Fn(&Script) -> (Transcript, Transcript),
) -> Tally {
    let seed = variable("TWINFS_SEED").unwrap_or(0);
    let mut seeds = fastrand::Rng::with_seed(seed);
    let compare = |script: &Script| {
        let (expected, found) = message_of_panic(|| play_both(script))?;
        expected.difference(&found).map_or(Ok(expected), Err)
    };
    let mut tally = Tally::default();
    for _ in 0..variable("TWINFS_SCRIPTS").unwrap_or(profile.scripts) {
        let mut script = Script(generate::steps(profile, seeds.u64(..)));
        match compare(&script) {
            Ok(transcript) => tally.add(&transcript),
            Err(mut report) => {
                shrink(&mut script.0, &mut report, |steps| compare(&Script(steps.into())).err());
                panic!("a difference with seed {seed}:\n{report}\nthe whole script:\n{script}");
            }
        }
    }
    tally
}

/// The number in an environment variable, if it is set.
///
/// # Panics
/// If it is set to anything else.
pub fn variable<T: FromStr>(name: &str) -> Option<T> {
    let text = env::var(name).ok()?;
    Some(text.parse().unwrap_or_else(|_| panic!("{name} must be a whole number, not {text:?}")))
}
