//! Random paths that mostly name something.

use fastrand::Rng;

use crate::script::{Feature, Kind, Profile, Text};

/// The usual names: few, so that operations collide.
pub(in crate::script) const NAMES: [&str; 3] = ["a", "b", "c"];

/// Whether a script may have made this name. Any other is a layer's own.
pub(crate) fn is_usual_name(name: &[u8]) -> bool {
    NAMES.iter().any(|usual| usual.as_bytes().eq_ignore_ascii_case(name))
}

/// The names that lead from the root to an entry.
pub(super) type Place = Vec<Vec<u8>>;

/// A rough guess at the tree that a script has built so far. It only steers the choice of paths,
/// so it may be wrong.
pub(super) struct Places<'a> {
    profile: &'a Profile,
    rng: Rng,
    entries: Vec<(Place, Kind)>,
    pub(super) working_dir: Place,
    /// Whether the path that was spelled last took a detour that is likely to make it fail.
    is_spoilt: bool,
}

impl<'a> Places<'a> {
    pub(super) fn new(profile: &'a Profile, rng: Rng) -> Self {
        Self { profile, rng, entries: Vec::new(), working_dir: Place::new(), is_spoilt: false }
    }

    fn sometimes(&mut self, feature: Feature, once_in: u32) -> bool {
        self.rng.u32(..once_in) == 0 && self.profile.has(feature)
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())].clone()
    }

    pub(super) fn add(&mut self, place: &Place, kind: Kind) {
        let is_possible = place
            .split_last()
            .is_some_and(|(name, dir)| name.len() <= 255 && !name.contains(&0) && self.is_dir(dir));
        if is_possible && self.kind_of(place).is_none() {
            self.entries.push((place.clone(), kind));
        }
    }

    /// Spells the path of a place where an entry is to be made.
    pub(super) fn spell_new(&mut self, place: &Place, kind: Kind) -> Text {
        let path = self.spell(place);
        if !self.is_spoilt {
            self.add(place, kind);
        }
        path
    }

    pub(super) fn remove(&mut self, place: &Place) {
        self.entries.retain(|(entry, _)| !entry.starts_with(place));
    }

    pub(super) fn rename(&mut self, from: &Place, to: &Place) {
        let has_parent = to.split_last().is_some_and(|(_, dir)| self.is_dir(dir));
        if has_parent && self.kind_of(to).is_none() && !to.starts_with(from) {
            for (entry, _) in self.entries.iter_mut().filter(|(entry, _)| entry.starts_with(from)) {
                entry.splice(..from.len(), to.iter().cloned());
            }
        }
    }

    pub(super) fn is_dir(&self, place: &[Vec<u8>]) -> bool {
        place.is_empty() || self.kind_of(place) == Some(Kind::Dir)
    }

    pub(super) fn kind_of(&self, place: &[Vec<u8>]) -> Option<Kind> {
        self.entries.iter().find(|(entry, _)| entry == place).map(|(_, kind)| *kind)
    }

    pub(super) fn name(&mut self) -> Vec<u8> {
        if self.sometimes(Feature::LongPaths, 80) {
            vec![b'n'; self.pick(&[255, 256])]
        } else if self.sometimes(Feature::OddBytes, 150) {
            self.pick(&[&b"a\0"[..], if cfg!(unix) { b"\xFF" } else { b"\0" }]).into()
        } else if self.sometimes(Feature::MixedCase, 4) {
            self.pick(&NAMES).to_uppercase().into()
        } else if self.sometimes(Feature::WindowsSyntax, 25) {
            self.pick(&["a.", "b ", "a?", "b|"]).into()
        } else {
            self.pick(&NAMES).into()
        }
    }

    fn known(&mut self, kinds: &[Kind]) -> Option<Place> {
        let fitting: Vec<_> = self.entries.iter().filter(|(_, k)| kinds.contains(k)).collect();
        self.rng.choice(fitting).map(|(place, _)| place.clone())
    }

    /// Mostly a free name in a directory.
    pub(super) fn free(&mut self) -> Place {
        let mut place = Place::new();
        for _ in 0..self.rng.u32(1..5) {
            let parent = match self.rng.u32(..20) {
                0..6 => None,
                6..18 => self.known(&[Kind::Dir]),
                18 => self.known(&[Kind::Symlink]),
                _ => self.known(&[Kind::File]),
            };
            place = parent.unwrap_or_default();
            place.push(self.name());
            if self.kind_of(&place).is_none() {
                break;
            }
        }
        if self.rng.u32(..25) == 0 {
            place.push(self.name());
        }
        place
    }

    /// Mostly an entry of one of these kinds.
    pub(super) fn taken(&mut self, kinds: &[Kind]) -> Place {
        if self.sometimes(Feature::Climbing, 30) {
            return Place::new();
        }
        let known = match self.rng.u32(..14) {
            0 => None,
            1..3 => self.known(&[Kind::File, Kind::Dir, Kind::Symlink]),
            _ => self.known(kinds).or_else(|| self.known(&[Kind::File, Kind::Dir])),
        };
        known.unwrap_or_else(|| self.free())
    }

    /// One of the many ways to write the path of a place.
    pub(super) fn spell(&mut self, place: &Place) -> Text {
        let is_relative = self.rng.u32(..3) == 0;
        let from = is_relative.then(|| self.working_dir.clone());
        self.spell_from(from.as_deref(), place)
    }

    /// The target of a link from `link` to `place`.
    pub(super) fn spell_target(&mut self, link: &Place, place: &Place) -> Text {
        let is_absolute = self.sometimes(Feature::Climbing, 2);
        let from = link.split_last().map_or(&[][..], |(_, dir)| dir);
        self.spell_from((!is_absolute).then_some(from), place)
    }

    fn spell_from(&mut self, from: Option<&[Vec<u8>]>, place: &Place) -> Text {
        let mut names = place.clone();
        if let Some(from) = from {
            let shared = from.iter().zip(place).take_while(|(a, b)| a == b).count();
            let climb = if self.profile.has(Feature::Climbing) { from.len() - shared } else { 0 };
            names.splice(..shared, vec![b"..".to_vec(); climb]);
            if names.is_empty() {
                names.push(b".".into());
            }
        }
        let plain_len = names.len();
        self.add_detours(&mut names);
        self.is_spoilt = names.len() > plain_len && names.iter().any(|name| name == b"..");
        let separator = if self.sometimes(Feature::WindowsSyntax, 2) { b'\\' } else { b'/' };
        let mut path = names.join(&separator);
        if from.is_none() {
            path.insert(0, separator);
        }
        if self.sometimes(Feature::OddPaths, 120) {
            path.clear();
        } else if self.sometimes(Feature::LongPaths, 120) {
            // The padding goes where it leaves the meaning alone.
            let padding = self.pick(&[4095_usize, 4096]).saturating_sub(path.len());
            let at = path.iter().position(|byte| *byte == b'/').unwrap_or(path.len());
            path.splice(at..at, vec![b'/'; padding]);
        }
        self.is_spoilt |= path.is_empty() || path.len() > 4095;
        Text(path)
    }

    fn add_detours(&mut self, names: &mut Place) {
        if self.sometimes(Feature::Climbing, 20) {
            let (at, name) = (self.rng.usize(..=names.len()), self.name());
            names.splice(at..at, [name, b"..".into()]);
        }
        if self.sometimes(Feature::Climbing, 40) {
            names.insert(self.rng.usize(..=names.len()), b"..".into());
        }
        if self.sometimes(Feature::OddPaths, 20) {
            names.insert(self.rng.usize(..=names.len()), b".".into());
        }
        // An empty name doubles a separator or adds a final one. It never comes first, where it
        // would change what the path starts from.
        if !names.is_empty() && self.sometimes(Feature::OddPaths, 12) {
            names.insert(self.rng.usize(1..=names.len()), Vec::new());
        }
    }
}
