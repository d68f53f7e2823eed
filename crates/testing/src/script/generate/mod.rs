//! Random scripts.

/// Evaluates one of the arms, each as often as its weight says.
macro_rules! weighted {
    ($author:ident; $($weight:literal => $choice:expr,)+) => {{
        let mut roll = $author.rng.i32(0..0 $(+ $weight)+);
        $(if { roll -= $weight; roll < 0 } { $choice } else)+ { unreachable!() }
    }};
}

mod extras;
mod places;
mod stopping;

use std::io::SeekFrom;

use fastrand::Rng;
pub(super) use places::NAMES;
pub(crate) use places::is_usual_name;
use places::{Place, Places};
use twinfs_core::{Capability, Flavor};

use super::outcome::Kind::{self, Dir, File, Symlink};
use super::profile::{Feature, Profile};
use super::step::{Step, USERS};
use super::word::{Flags, Handle, Lock, Mode, Text};

const SCRIPT_LEN: usize = 50;
/// The first steps only create, so that the others have something to work on.
const BUILDING_LEN: usize = 8;
const HANDLES: [Handle; 3] = ['x', 'y', 'z'];
const ANY: &[Kind] = &[File, Dir, Symlink];

/// The settings and the 50 steps that a seed stands for.
pub(super) fn steps(profile: &Profile, seed: u64) -> Vec<Step> {
    let mut author = Author::new(profile, seed);
    let mut steps = author.settings();
    steps.extend(author.take(BUILDING_LEN, |author| [author.creation()]));
    steps.extend(author.take(SCRIPT_LEN - BUILDING_LEN, |author| [author.step()]));
    if profile.has(Feature::ReadOnly) {
        steps.insert(steps.len().min(SCRIPT_LEN / 3), Step::ReadOnly);
    }
    steps
}

/// What a script is for.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Purpose {
    /// It asks everything in every way.
    Comparing,
    /// It is short, and mostly changes and syncs.
    Stopping,
}

/// Steps that make the files to start with, and a script that goes on from them.
pub(crate) fn with_start(profile: &Profile, seed: u64, purpose: Purpose) -> [Vec<Step>; 2] {
    let mut author = Author::new(profile, seed);
    let start = author.take(BUILDING_LEN, |author| [author.first_creation()]);
    let steps = match purpose {
        Purpose::Comparing => author.take(SCRIPT_LEN - BUILDING_LEN, |author| [author.step()]),
        Purpose::Stopping => author.take(stopping::SCRIPT_LEN, Author::phrase),
    };
    [start, steps]
}

struct Author<'a> {
    profile: &'a Profile,
    rng: Rng,
    places: Places<'a>,
    /// The handles that are probably open.
    open: Vec<Handle>,
    /// Often opened again, so that handles and their locks meet on one file.
    last_opened: Option<Place>,
}

impl<'a> Author<'a> {
    fn new(profile: &'a Profile, seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let places = Places::new(profile, rng.fork());
        Self { profile, rng, places, open: Vec::new(), last_opened: None }
    }

    /// The first drafts that the profile allows.
    fn take<I: IntoIterator<Item = Step>>(
        &mut self,
        count: usize,
        mut draft: impl FnMut(&mut Self) -> I,
    ) -> Vec<Step> {
        let profile = self.profile;
        let drafts = (0..100 * count).flat_map(|_| draft(self));
        drafts.filter(|step| profile.allows(step)).take(count).collect()
    }
}

/// The steps.
impl Author<'_> {
    fn settings(&mut self) -> Vec<Step> {
        let mask = Mode(weighted! { self;
            19 => self.pick(&[0o022, 0o022, 0, 0o002, 0o077, 0o027]),
            1 => self.rng.u32(..0o1000),
        });
        let settings = [
            (Feature::Clock, Step::Clock),
            (Feature::Umask, Step::Umask(mask)),
            (Feature::SmallVolume, Step::Capacity(4096 * self.rng.u64(1..24))),
            (Feature::SmallVolume, Step::InodeLimit(self.rng.u64(3..16))),
            (Feature::OpenLimit, Step::OpenLimit(self.rng.u64(1..5))),
            // Otherwise the other users could do little but fail.
            (Feature::Users, Step::Chmod("/".into(), Mode(self.pick(&[0o777, 0o1777, 0o2777])))),
        ];
        let chosen = settings.into_iter().filter(|(feature, _)| self.profile.has(*feature));
        chosen.map(|(_, step)| step).collect()
    }

    fn step(&mut self) -> Step {
        if self.sometimes(Feature::Users, 8) {
            return Step::As(self.pick(&USERS).0);
        }
        if self.sometimes(Feature::Users, 8) {
            return self.update();
        }
        if let Some(step) = self.extra() {
            return step;
        }
        weighted! { self;
            20 => self.creation(),
            14 => self.change(),
            10 => self.update(),
            18 => self.question(),
            6 => self.opening(),
            32 => if self.open.is_empty() { self.opening() } else { self.handle_step() },
        }
    }

    fn creation(&mut self) -> Step {
        weighted! { self;
            6 => Step::Mkdir(self.new_path(Dir), self.creation_mode()),
            2 => {
                let mut place = self.places.free();
                self.places.add(&place, Dir);
                place.push(self.places.name());
                Step::MkdirAll(self.places.spell_new(&place, Dir), self.creation_mode())
            },
            6 => Step::Write(self.new_path(File), self.data()),
            4 => {
                let link = self.places.free();
                let target = if self.rng.u32(..12) == 0 { link.clone() } else { self.place(ANY) };
                if self.profile.can(Capability::Symlinks) {
                    self.places.add(&link, Symlink);
                }
                Step::Symlink(self.places.spell_target(&link, &target), self.places.spell(&link))
            },
            2 => {
                let (original, link) = (self.place(&[File, Symlink]), self.places.free());
                let kind = self.places.kind_of(&original).filter(|kind| *kind != Dir);
                if let Some(kind) = kind.filter(|_| self.profile.can(Capability::HardLinks)) {
                    self.places.add(&link, kind);
                }
                Step::Link(self.places.spell(&original), self.places.spell(&link))
            },
        }
    }

    fn change(&mut self) -> Step {
        weighted! { self;
            2 => Step::Write(self.path(&[File, Symlink]), self.data()),
            2 => Step::Append(self.path(&[File, Symlink]), self.data()),
            2 => Step::Copy(self.path(&[File]), self.new_path(File)),
            1 => Step::Copy(self.path(&[File]), self.path(&[File, Symlink])),
            6 => self.renaming(Step::Rename),
            2 => self.renaming(Step::RenameNoReplace),
            2 => Step::Exchange(self.path(ANY), self.path(ANY)),
            3 => Step::Unlink(self.doomed_path(&[File, Symlink])),
            2 => Step::Rmdir(self.path(&[Dir])),
            2 => Step::Rmtree(self.doomed_path(&[Dir])),
            3 => {
                let place = self.place(&[Dir]);
                let path = self.places.spell(&place);
                if self.places.is_dir(&place) && self.profile.can(Capability::WorkingDir) {
                    self.places.working_dir = place;
                }
                Step::Chdir(path)
            },
        }
    }

    fn renaming(&mut self, step: fn(Text, Text) -> Step) -> Step {
        let from = self.place(ANY);
        let to = if self.rng.bool() { self.places.free() } else { self.place(ANY) };
        self.places.rename(&from, &to);
        step(self.places.spell(&from), self.places.spell(&to))
    }

    fn update(&mut self) -> Step {
        weighted! { self;
            10 => Step::Chmod(self.path(ANY), self.mode()),
            3 => Step::Chown(self.path(ANY), self.id(1002), self.id(2000)),
            2 => Step::Lchown(self.path(ANY), self.id(1002), self.id(2000)),
            2 => Step::SetTimes(self.path(ANY), self.time(), self.time()),
            1 => Step::LsetTimes(self.path(ANY), self.time(), self.time()),
            1 => Step::SetHidden(self.path(ANY), self.rng.bool()),
        }
    }

    fn question(&mut self) -> Step {
        weighted! { self;
            4 => Step::Read(self.path(&[File, Symlink])),
            1 => Step::ReadToString(self.path(&[File])),
            3 => Step::List(self.path(&[Dir, Symlink])),
            3 => Step::Stat(self.path(ANY)),
            3 => Step::Lstat(self.path(ANY)),
            1 => Step::Exists(self.path(ANY)),
            3 => Step::Realpath(self.path(ANY)),
            2 => Step::Readlink(self.path(&[Symlink])),
            1 => Step::SyncDir(self.path(&[Dir])),
            1 => Step::Space(self.path(ANY)),
            1 => Step::Getcwd,
        }
    }

    fn opening(&mut self) -> Step {
        let (read, write, append) = (Flags::READ, Flags::WRITE, Flags::APPEND);
        let (create, truncate, new) = (Flags::CREATE, Flags::TRUNCATE, Flags::CREATE_NEW);
        let mut flags = weighted! { self;
            4 => read,
            8 => read | write | self.pick(&[read, create, create, create | truncate, new]),
            3 => write | self.pick(&[write, create, truncate, create | truncate, new]),
            3 => append | self.pick(&[append, create, read, read | create]),
            2 => Flags(self.rng.u16(..64)),
        };
        if self.rng.u32(..10) == 0 && self.profile.can(Capability::Symlinks) {
            flags = flags | Flags::NO_FOLLOW;
        }
        if self.sometimes(Feature::WindowsSyntax, 4) {
            flags = flags | self.pick(&[Flags::SHARE_READ, Flags::SHARE_NONE]);
        }
        flags = self.with_open_flags(flags);
        let is_new = flags.has(new) || (flags.has(create) && self.rng.u32(..3) == 0);
        let place = match self.last_opened.take().filter(|_| self.rng.bool()) {
            _ if is_new => self.places.free(),
            Some(again) => again,
            None if flags.has(Flags::DIRECTORY) => self.place(ANY),
            None => self.place(&[File]),
        };
        let path = match flags.has(create | new) {
            true => self.places.spell_new(&place, File),
            false => self.places.spell(&place),
        };
        let handle = self.new_handle();
        match self.places.kind_of(&place) {
            Some(File) => self.last_opened = Some(place),
            Some(Dir) if !flags.has(write | append) => {}
            _ => self.open.retain(|open| *open != handle),
        }
        Step::Open(handle, path, flags, self.creation_mode())
    }

    fn handle_step(&mut self) -> Step {
        let handle = self.open[self.rng.usize(..self.open.len())];
        let lock = self.pick(&[Lock::Shared, Lock::Exclusive]);
        weighted! { self;
            5 => Step::HRead(handle, self.len()),
            1 => Step::HReadVectored(handle, self.len(), self.len()),
            3 => Step::HReadAt(handle, self.len(), self.offset()),
            1 => Step::HReadExactAt(handle, self.len(), self.offset()),
            2 => Step::HReadToEnd(handle),
            7 => Step::HWrite(handle, self.data()),
            1 => Step::HWriteVectored(handle, self.data(), self.data()),
            3 => Step::HWriteAt(handle, self.data(), self.offset()),
            1 => Step::HWriteAllAt(handle, self.data(), self.offset()),
            2 => Step::HSeek(handle, SeekFrom::Start(self.offset())),
            2 => Step::HSeek(handle, SeekFrom::Current(self.distance())),
            2 => Step::HSeek(handle, SeekFrom::End(self.distance())),
            3 => Step::HSetLen(handle, self.offset()),
            3 => Step::HStat(handle),
            2 => Step::HChmod(handle, self.mode()),
            1 => Step::HChown(handle, self.id(1002), self.id(2000)),
            1 => Step::HSetTimes(handle, self.time(), self.time()),
            2 => self.pick(&[Step::HFlush, Step::HSyncAll, Step::HSyncData])(handle),
            1 => Step::HLock(handle, lock),
            5 => Step::HTryLock(handle, lock),
            1 => Step::HUnlock(handle),
            2 => Step::TryClone(handle, self.new_handle()),
            2 => {
                self.open.retain(|open| *open != handle);
                Step::Close(handle)
            },
        }
    }
}

/// Their arguments.
impl Author<'_> {
    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())]
    }

    fn sometimes(&mut self, feature: Feature, once_in: u32) -> bool {
        self.rng.u32(..once_in) == 0 && self.profile.has(feature)
    }

    fn place(&mut self, kinds: &[Kind]) -> Place {
        self.places.taken(kinds)
    }

    fn path(&mut self, kinds: &[Kind]) -> Text {
        let place = self.place(kinds);
        self.places.spell(&place)
    }

    fn new_path(&mut self, kind: Kind) -> Text {
        let place = self.places.free();
        self.places.spell_new(&place, kind)
    }

    fn doomed_path(&mut self, kinds: &[Kind]) -> Text {
        let place = self.place(kinds);
        if self.places.kind_of(&place).is_none_or(|kind| kinds.contains(&kind)) {
            self.places.remove(&place);
        }
        self.places.spell(&place)
    }

    fn new_handle(&mut self) -> Handle {
        let unused = HANDLES.into_iter().find(|handle| !self.open.contains(handle));
        let handle = unused.unwrap_or_else(|| self.pick(&HANDLES));
        self.open.push(handle);
        handle
    }

    fn len(&mut self) -> usize {
        if self.sometimes(Feature::SmallVolume, 2) {
            self.pick(&[4095, 4096, 4097, 9000, 20_000])
        } else if self.sometimes(Feature::LargeFiles, 25) {
            self.pick(&[4095, 4096, 4097, 9000, 66_000])
        } else {
            self.rng.usize(..9)
        }
    }

    /// A short pattern over and over, which prints briefly and still shows a wrong offset.
    fn data(&mut self) -> Text {
        let len = self.len();
        let unit: Vec<u8> = (0..7).map(|_| self.rng.lowercase() as u8).collect();
        let mut data = unit.repeat(len / 7 + 1);
        data.truncate(len);
        if let (0, Some(last)) = (self.rng.u32(..20), data.last_mut()) {
            *last = 0xFF;
        }
        Text(data)
    }

    fn offset(&mut self) -> u64 {
        const MAX: u64 = i64::MAX as u64;
        if self.sometimes(Feature::HugeOffsets, 12) {
            self.pick(&[1 << 62, MAX - 4, MAX - 1, MAX, MAX + 1, u64::MAX - 1, u64::MAX])
        } else if self.sometimes(Feature::LargeFiles, 10) {
            self.pick(&[4096, 8192, 65_536]) + self.rng.u64(..8) - 4
        } else {
            self.rng.u64(..12)
        }
    }

    fn distance(&mut self) -> i64 {
        let distance = self.offset() as i64;
        if self.rng.bool() { distance } else { distance.wrapping_neg() / 2 }
    }

    fn mode(&mut self) -> Mode {
        if self.profile.flavor() == Flavor::Windows {
            return Mode(self.pick(&[0o444, 0o666]));
        }
        let bits = weighted! { self;
            3 => self.pick(&[0o755, 0o777, 0o775, 0o770, 0o700, 0o666]),
            2 => self.rng.u32(..0o1000),
            1 => self.pick(&[0, 0o555, 0o333, 0o444, 0o111]),
        };
        let special = if self.sometimes(Feature::SpecialBits, 3) { self.rng.u32(..8) } else { 0 };
        let read = if self.profile.has(Feature::WriteOnlyModes) { 0 } else { (bits & 0o200) << 1 };
        let open = if self.profile.has(Feature::ClosedModes) { 0 } else { 0o500 };
        Mode(special << 9 | bits | read | open)
    }

    fn creation_mode(&mut self) -> Option<Mode> {
        let has_modes =
            self.profile.can(Capability::Permissions) && self.profile.flavor() != Flavor::Windows;
        (has_modes && self.rng.u32(..8) == 0).then(|| self.mode())
    }

    /// A user or a group. One user alone may be in a namespace where no other has a number.
    fn id(&mut self, last: u32) -> Option<u32> {
        let has_others = self.profile.has(Feature::Users);
        let id = if has_others { self.pick(&[0, 1000, 1001, last]) } else { 1000 };
        (self.rng.u32(..5) < 3).then_some(id)
    }

    /// Long past or far ahead, in the units of Windows.
    fn time(&mut self) -> Option<i64> {
        let times = [-1_500_000_000, 1_000_000_000_123_456_700, 4_000_000_000_000_000_000];
        (self.rng.u32(..4) != 0).then(|| self.pick(&times))
    }
}
