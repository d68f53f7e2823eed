//! Scripts on the twin, settings included.

use std::time::{Duration, SystemTime};

use twinfs::decorator::{Decorate, Decorator};
use twinfs::memory::{Builder, ManualClock, Protections, User};
use twinfs::{FileSystem, Flavor, MemoryFileSystem};
use twinfs_tests::script::{
    Machine, Outcome, Player, Profile, Script, Step, Transcript, USERS, play_on,
};

/// Plays a script on what `wrap` makes of a new twin.
pub(crate) fn play<F: FileSystem>(
    script: &Script,
    profile: &Profile,
    protections: Protections,
    wrap: fn(MemoryFileSystem) -> F,
) -> Transcript {
    let clock = ManualClock::new(SystemTime::now());
    let builder = MemoryFileSystem::builder().flavor(Flavor::Linux).protections(protections);
    let builder = script.0.iter().fold(builder.clock(&clock), apply_setting);
    let mut twin = builder.clone().build();
    let mut acting = user(USERS[0].0);
    let mut player = Player::new(wrap(twin.clone()), profile);
    let mut machine = |step: &Step| {
        match step {
            Step::Clock => {
                clock.advance(Duration::from_millis(1));
                let now = clock.now().duration_since(SystemTime::UNIX_EPOCH).unwrap();
                return Outcome::Number(now.as_nanos() as u64);
            }
            Step::As(uid) => acting = user(*uid),
            Step::ReadOnly => {
                twin = builder.clone().start_from(&twin.snapshot()).read_only(true).build();
            }
            _ if step.is_setting() => {}
            _ => return avoiding_overflow(&mut |step| player.run(step), step),
        }
        player.fs = wrap(twin.as_user(acting.clone()));
        Outcome::Done
    };
    play_on(&mut machine, script, profile)
}

/// The end of the last block below 2^63 overflows in the kernel's search for holes, which then
/// overlooks the data there. So no side searches a file that reaches into that block.
pub(crate) fn avoiding_overflow(machine: &mut Machine<'_>, step: &Step) -> Outcome {
    if let Step::HSeekData(handle, _) | Step::HSeekHole(handle, _) = *step
        && let Outcome::Stat(stat) = machine(&Step::HStat(handle))
        && stat.len > Some((1 << 63) - 4096)
    {
        return Outcome::Skipped("the kernel overflows");
    }
    machine(step)
}

/// The twin under a decorator that overrides nothing, so that the default shortcuts take the place
/// of its own.
pub(crate) fn decorated(twin: MemoryFileSystem) -> impl FileSystem {
    #[derive(Debug)]
    struct Idle;
    impl Decorator for Idle {}
    twin.decorate(Idle)
}

fn apply_setting(builder: Builder, step: &Step) -> Builder {
    match *step {
        Step::Umask(mask) => builder.umask(mask.0),
        Step::Capacity(bytes) => builder.capacity(bytes),
        Step::InodeLimit(count) => builder.inode_limit(count as u32),
        Step::OpenLimit(count) => builder.open_file_limit(count as usize),
        _ => builder,
    }
}

fn user(uid: u32) -> User {
    let (_, groups) = USERS.iter().find(|(known, _)| *known == uid).expect("one of the users");
    User::new(uid, uid).with_groups(groups.iter().copied())
}
