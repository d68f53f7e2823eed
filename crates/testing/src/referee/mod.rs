//! Judging a layer by the bare twin, also after a crash.

// `rig` builds the chain and `start` gives it files. `compare` plays a script to its end, while
// `stops` cuts one short, `rehearsal` knows what is owed by then, and `judge` looks for it.
mod commit;
mod compare;
mod finding;
mod judge;
mod picture;
mod rehearsal;
mod rig;
mod saboteur;
mod start;
mod stops;

use std::fmt;
use std::sync::Arc;

pub use finding::{Coverage, Finding};
pub use rig::Rig;
use rig::{Build, Contender, MakeDisk};
use start::Start;
use stops::Stops;
use twinfs_core::{Capability, FileSystem, Flavor, Result};

use crate::script::{Feature, Profile, Purpose, Step, message_of_panic, shrink, with_start};

/// A shorter script has its calls elsewhere, so shrinking tries at least this many stops of each.
const STOPS_WHILE_SHRINKING: usize = 100;

/// One of the ways in which a [`Referee`] plays a script.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Trial {
    /// Every answer is compared with a bare twin's, and so is the tree once it is opened again.
    Comparison,
    /// The power is cut, which loses any part of what was not synced.
    PowerCut,
    /// The process dies before a call to the disk, or in the middle of a write.
    Kill,
    /// One call to the disk fails, before or after it has had its effect.
    Fault,
    /// The disk has room for only a few more blocks or entries.
    FullDisk,
}

impl Trial {
    /// Every trial.
    pub const ALL: &'static [Self] =
        &[Self::Comparison, Self::PowerCut, Self::Kill, Self::Fault, Self::FullDisk];
}

/// Plays random scripts through a layer or a chain of layers, and checks that it answers as a bare
/// twin does and loses nothing that a bare twin would keep.
///
/// ```
/// use twinfs::decorator::Logging;
/// use twinfs::prelude::*;
/// use twinfs::testing::Referee;
///
/// Referee::new(|rig| Ok(rig.disk().decorate(Logging::new()))).scripts(10).run()?;
/// # Ok::<(), twinfs::testing::Finding>(())
/// ```
///
/// Each [`Trial`] but the first stops the script part of the way through, and builds the chain anew
/// on what is left of the disk. The chain must open, and have every byte, name and mode that a bare
/// twin guarantees at that moment. Each file that has such bytes must take an append, and every
/// file must be replaceable. An entry that was being renamed must be in one of its places, or in
/// both. After a fault or a full disk, the chain that was running must still show everything too.
///
/// # Reading a script
///
/// A step that starts with `h.` is a call on the open file that it names, and `{ab*3}` stands for
/// `ababab`. A time such as `@3` was stamped during the third step.
///
/// # Limits
///
/// Scripts use only what the chain claims in its [`Properties`](twinfs_core::Properties), and only
/// the names `a`, `b` and `c`. Other names, such as those of temporary files, may be left behind.
/// They leave out holes and extended attributes if a new file's handle refuses those.
///
/// Free space, the room that a file takes, the link counts of directories, and the times of access,
/// change and creation are not compared. A chain without
/// [`RandomWrite`](Capability::RandomWrite) gets one writer at a time, and may hold back what was
/// written until the file is synced or closed.
#[must_use = "a referee does nothing until it is run"]
pub struct Referee {
    build: Box<Build>,
    flavor: Flavor,
    make_disk: Option<Box<MakeDisk>>,
    trials: Vec<Trial>,
    scripts: u64,
    stops: usize,
    seed: u64,
    adjust: Box<dyn Fn(Profile) -> Profile>,
}

impl Referee {
    /// Judges the chain that `build` puts on [`Rig::disk`]. It is called many times, and also on
    /// disks that have been through a crash, so it should keep nothing from one call to the next.
    pub fn new<F: FileSystem + 'static>(build: impl Fn(&Rig) -> Result<F> + 'static) -> Self {
        Self {
            build: Box::new(move |rig| Ok(Box::new(build(rig)?))),
            flavor: Flavor::HOST,
            make_disk: None,
            trials: Trial::ALL.into(),
            scripts: 100,
            stops: 3,
            seed: 0,
            adjust: Box::new(|profile| profile),
        }
    }

    /// Makes the disk a twin of this flavour. The default is the host's.
    pub fn flavor(self, flavor: Flavor) -> Self {
        Self { flavor, make_disk: None, ..self }
    }

    /// Takes each disk from `make`, which gives an empty filesystem, such as an object store. Only
    /// a twin can lose power, so there is no [`Trial::PowerCut`] then.
    pub fn over<F: FileSystem + 'static>(self, make: impl Fn() -> F + 'static) -> Self {
        Self { make_disk: Some(Box::new(move || Arc::new(make()))), ..self }
    }

    /// Runs only these trials. The default is all.
    pub fn trials(self, trials: impl IntoIterator<Item = Trial>) -> Self {
        Self { trials: trials.into_iter().collect(), ..self }
    }

    /// How many scripts each trial plays. The default is 100, and 0 counts as 1.
    pub fn scripts(self, count: u64) -> Self {
        Self { scripts: count.max(1), ..self }
    }

    /// At how many random places each trial stops each script. The default is 3, and 0 counts as 1.
    /// With `usize::MAX` every call fails in turn, and up to 10,000 power cuts are tried.
    pub fn stops(self, count: usize) -> Self {
        Self { stops: count.max(1), ..self }
    }

    /// The number of the first script. The others follow it. The default is 0.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Changes what the scripts contain.
    #[doc(hidden)]
    pub fn profile(self, adjust: impl Fn(Profile) -> Profile + 'static) -> Self {
        Self { adjust: Box::new(adjust), ..self }
    }

    /// Plays the scripts, and tells how much was checked.
    ///
    /// # Errors
    /// The first failure, with its script shrunk to the steps that it needs. A chain that cannot be
    /// built on an empty disk is one, and so is a panic in a layer.
    pub fn run(&self) -> Result<Coverage, Finding> {
        let contender = Contender::new(&*self.build, self.flavor, self.make_disk.as_deref());
        let contender = contender.map_err(Finding::unbuilt)?;
        let comparing = (self.adjust)(common_profile(&contender));
        let stopping = tame(comparing.clone());
        let mut trials = self.trials.clone();
        trials.retain(|trial| match trial {
            Trial::Comparison => true,
            Trial::PowerCut if self.make_disk.is_some() => false,
            _ => contender.properties.supports(Capability::Write),
        });
        let (plain, stopped): (Vec<_>, Vec<_>) =
            trials.iter().partition(|trial| **trial == Trial::Comparison);

        let mut coverage = Coverage::default();
        for seed in (0..self.scripts).map(|index| self.seed.wrapping_add(index)) {
            for (trials, profile, purpose) in
                [(&plain, &comparing, Purpose::Comparing), (&stopped, &stopping, Purpose::Stopping)]
            {
                if !trials.is_empty() {
                    let bout = Bout { contender: &contender, profile, seed, stops: self.stops };
                    let [start, steps] = with_start(profile, seed, purpose);
                    match bout.play(trials, &start, &steps) {
                        Ok(states) => coverage.states += states,
                        Err(failure) => return Err(bout.shrunk(failure, start, steps)),
                    }
                }
            }
            coverage.scripts += 1;
        }
        Ok(coverage)
    }
}

impl fmt::Debug for Referee {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Referee")
            .field("trials", &self.trials)
            .field("scripts", &self.scripts)
            .field("stops", &self.stops)
            .field("seed", &self.seed)
            .finish_non_exhaustive()
    }
}

/// All that the chain claims, but for what a layer cannot be asked to imitate: the space that files
/// take, a working directory that has no path, and the content of what its own user may not read.
fn common_profile(contender: &Contender<'_>) -> Profile {
    use Feature::*;
    let claims = |capability| contender.offers(capability);
    // Another disk has its own limits on names.
    let is_on_twin = contender.make_disk.is_none();
    let choices = [
        (Holes, claims(Capability::Holes)),
        (Xattrs, claims(Capability::Xattrs)),
        (SpecialFiles, claims(Capability::SpecialFiles)),
        (OpenFlags, is_on_twin),
    ];
    let mut profile = Profile::of(contender.properties).lacking(Capability::Space);
    profile = choices.into_iter().filter(|it| it.1).fold(profile, |all, it| all.with(it.0));
    if !is_on_twin {
        profile = profile.without(LongPaths).without(OddBytes);
    }
    [LostWorkingDir, DirLinkCounts, ClosedModes].into_iter().fold(profile, Profile::without)
}

/// Leaves out the odd spellings, which would only make the steps of a short script fail, and what
/// is neither a byte, a name nor a mode.
fn tame(profile: Profile) -> Profile {
    use Feature::*;
    let odd = [Climbing, OddPaths, LongPaths, OddBytes, WindowsSyntax, ClosedModes, SpecialBits];
    let left_out = odd.into_iter().chain([Xattrs, SpecialFiles]);
    left_out.fold(profile, Profile::without).lacking(Capability::Locks)
}

/// The trial that failed, and how.
type Failure = (Trial, String);

/// The trials of one script.
#[derive(Clone, Copy)]
struct Bout<'a> {
    contender: &'a Contender<'a>,
    profile: &'a Profile,
    seed: u64,
    stops: usize,
}

impl Bout<'_> {
    /// Gives the number of stopped states that were judged.
    fn play(&self, trials: &[Trial], start: &[Step], steps: &[Step]) -> Result<u64, Failure> {
        let mut current = trials[0];
        let played = message_of_panic(|| {
            let start = Start::new(self.contender, self.profile, start)?;
            if current == Trial::Comparison {
                return compare::with_twin(&start, steps, self.seed).map(|()| 0);
            }
            let mut stops = Stops::new(&start, steps, self.stops)?;
            let mut play = |trial: &Trial| {
                current = *trial;
                stops.play(*trial, self.seed)
            };
            trials.iter().map(&mut play).sum()
        });
        played.flatten().map_err(|report| (current, report))
    }

    fn shrunk(self, mut failure: Failure, mut start: Vec<Step>, mut steps: Vec<Step>) -> Finding {
        let (bout, trial) =
            (Self { stops: self.stops.max(STOPS_WHILE_SHRINKING), ..self }, failure.0);
        let mut len_before = usize::MAX;
        while start.len() < std::mem::replace(&mut len_before, start.len()) {
            shrink(&mut steps, &mut failure, |steps| bout.play(&[trial], &start, steps).err());
            shrink(&mut start, &mut failure, |start| bout.play(&[trial], start, &steps).err());
        }
        Finding::new(trial, self.seed, &start, &failure.1)
    }
}
