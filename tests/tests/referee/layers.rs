//! The layers of the library, in any order, as the referee builds them.

use std::path::Path;
use std::sync::Arc;

use twinfs::decorator::{
    Cache, CaseInsensitive, Encryption, Eventing, Guard, Gzip, Key, MapPaths, Mounts, Overlay,
    ReadOnly, Staged, Subtree,
};
use twinfs::prelude::*;
use twinfs::testing::script::{Feature, Flags, Profile, Step, Text};
use twinfs::testing::{Referee, Rig};
use twinfs::{Capability, Flavor, MemoryFileSystem, Result};

type Fs = Arc<dyn FileSystem>;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Layer {
    Eventing,
    Cache,
    Encryption,
    Gzip,
    /// Only for the files that are named `a`, so that renames convert.
    SomeGzip,
    Subtree,
    MapPaths,
    /// With a rule that denies no name that a script uses.
    Guard,
    CaseInsensitive,
    Strict,
    Mounts,
    Overlay,
    Staged,
    ReadOnly,
}

impl Layer {
    pub(crate) const ALL: &[Self] = &[
        Self::Eventing,
        Self::Cache,
        Self::Encryption,
        Self::Gzip,
        Self::SomeGzip,
        Self::Subtree,
        Self::MapPaths,
        Self::Guard,
        Self::CaseInsensitive,
        Self::Strict,
        Self::Mounts,
        Self::Overlay,
        Self::Staged,
        Self::ReadOnly,
    ];

    /// The layer over one filesystem. A stage that is given no rig is never committed.
    fn over(self, fs: Fs, rig: Option<&Rig>) -> Result<Fs> {
        let (flavor, case_rule) = (fs.properties().flavor(), fs.properties().case_rule());
        let empty = || MemoryFileSystem::builder().flavor(flavor).case_rule(case_rule).build();
        Ok(match self {
            Self::Eventing => Arc::new(fs.decorate(Eventing::new(|_| ()))),
            Self::Cache => Arc::new(fs.decorate(Cache::lru(20_000))),
            Self::Encryption => Arc::new(fs.decorate(Encryption::new(Key::from_bytes([7; 32])))),
            Self::Gzip => Arc::new(fs.decorate(Gzip::new().level(1))),
            Self::SomeGzip => {
                let is_chosen = |path: &Path| {
                    let mut names =
                        path.as_os_str().as_encoded_bytes().rsplit(|it| b"/\\".contains(it));
                    names.next().is_some_and(|name| name.eq_ignore_ascii_case(b"a"))
                };
                Arc::new(fs.decorate(Gzip::new().level(1).only(is_chosen)))
            }
            Self::Subtree => {
                fs.create_dir_all("/root")?;
                Arc::new(fs.decorate(Subtree::new("/root")))
            }
            Self::MapPaths => {
                fs.create_dir_all("/mapped")?;
                let root = if flavor == Flavor::Windows { r"C:\" } else { "/" };
                Arc::new(fs.decorate(below_mapped(root)))
            }
            Self::Guard => Arc::new(fs.decorate(Guard::deny(|path| path.ends_with("secret")))),
            Self::CaseInsensitive => Arc::new(fs.decorate(CaseInsensitive::new())),
            Self::Strict => Arc::new(fs.decorate(CaseInsensitive::strict())),
            Self::Mounts => Arc::new(Mounts::new(empty()).mount("/", fs)?),
            Self::Overlay => Arc::new(Overlay::new(empty(), [fs])?),
            Self::Staged => {
                let staged = Arc::new(Staged::new(fs));
                let same = staged.clone();
                if let Some(rig) = rig {
                    rig.on_commit(move || same.commit().map(drop));
                }
                staged
            }
            Self::ReadOnly => Arc::new(fs.decorate(ReadOnly::new())),
        })
    }

    /// Leaves out what the layer's documentation says that it does otherwise than a disk.
    fn narrow(self, profile: Profile) -> Profile {
        match self {
            // It gives the stored spelling and keeps both in an exchange, unlike the twin of Linux.
            Self::CaseInsensitive => {
                profile.excluding(|step| matches!(step, Step::Realpath(_) | Step::Exchange(..)))
            }
            // Nothing that goes through one can be staged, so it refuses to open them.
            Self::Staged => profile.without(Feature::SpecialFiles),
            // These cannot take a file from one side of the choice to the other.
            Self::SomeGzip => profile
                .excluding(|step| matches!(step, Step::Link(..) | Step::Exchange(..)))
                .without(Feature::MixedCase),
            _ => profile,
        }
    }
}

/// Puts the whole tree into the directory `mapped`.
fn below_mapped(root: &'static str) -> MapPaths {
    let (outer, separator) = (root.as_bytes(), &root.as_bytes()[root.len() - 1..]);
    let inner = [outer, b"mapped", separator].concat();
    let same = inner.clone();
    MapPaths::new(
        move |path| {
            let names = Text::from(path.to_owned()).0.split_off(outer.len());
            let whole = [&inner[..], &names].concat();
            Text(whole.strip_suffix(separator).unwrap_or(&whole).into()).path().to_owned()
        },
        move |path| {
            let whole = [path.as_os_str().as_encoded_bytes(), separator].concat();
            let names = whole.strip_prefix(&same[..])?;
            Some(
                Text([outer, names.strip_suffix(separator).unwrap_or(names)].concat())
                    .path()
                    .to_owned(),
            )
        },
    )
}

/// The layers are given from the innermost.
fn build(layers: &[Layer], rig: &Rig) -> Result<Fs> {
    // The outermost of these has the first files under it, and the layers within it apply to both
    // of its sides.
    let reads_lower = |layer: &Layer| matches!(layer, Layer::Overlay | Layer::ReadOnly);
    let Some(split) = layers.iter().rposition(reads_lower) else {
        return stack(layers, rig.disk(), Some(rig));
    };
    let (inner, outer) = (&layers[..split], &layers[split + 1..]);
    let writable: Vec<_> = inner.iter().copied().filter(|layer| !reads_lower(layer)).collect();
    let upper = || stack(&writable, rig.disk(), Some(rig));
    let fs = match (rig.lower(), layers[split]) {
        (None, _) => upper()?,
        (Some(lower), Layer::Overlay) => {
            Arc::new(Overlay::new(upper()?, [stack(inner, lower, None)?])?)
        }
        (Some(lower), _) => stack(&layers[..=split], lower, None)?,
    };
    stack(outer, fs, Some(rig))
}

fn stack(layers: &[Layer], disk: Fs, rig: Option<&Rig>) -> Result<Fs> {
    layers.iter().try_fold(disk, |fs, layer| layer.over(fs, rig))
}

fn narrow(layers: &[Layer], mut profile: Profile) -> Profile {
    // The referee would excuse a layer whose handles refuse what it claims.
    for (feature, claim) in
        [(Feature::Holes, Capability::Holes), (Feature::Xattrs, Capability::Xattrs)]
    {
        if profile.can(claim) {
            profile = profile.with(feature);
        }
    }
    // A layer may name another of two reasons to fail than Windows does, and trims names otherwise.
    // Locks and share modes keep out the layer's own handles, and it opens no link or directory.
    if profile.flavor() == Flavor::Windows && !layers.is_empty() {
        profile = (profile.without(Feature::ErrorKinds).without(Feature::WindowsSyntax))
            .lacking(Capability::Locks)
            .excluding(
                |step| matches!(step, Step::Open(_, _, flags, _) if flags.has(Flags::NO_FOLLOW | Flags::DIRECTORY)),
            );
    }
    // Over a stream, a sync ends an encrypted file, and further writes are refused.
    let is_on_store = !profile.can(Capability::Permissions);
    let mut above_a_stream =
        layers.iter().skip_while(|it| !is_on_store && !matches!(it, Layer::Gzip | Layer::SomeGzip));
    if above_a_stream.any(|layer| *layer == Layer::Encryption) {
        profile = (profile.without(Feature::OpenFlags))
            .excluding(|step| matches!(step, Step::HSyncAll(_) | Step::HSyncData(_)));
    }
    layers.iter().fold(profile, |profile, layer| layer.narrow(profile))
}

pub(crate) fn referee(layers: &[Layer]) -> Referee {
    let (built, narrowed) = (layers.to_vec(), layers.to_vec());
    Referee::new(move |rig| build(&built, rig)).profile(move |profile| narrow(&narrowed, profile))
}
