//! The files that a script starts with, on a bare twin and under the chain.

use std::sync::Arc;

use twinfs_core::{Capability, Error, FileSystem, FileSystemExt};
use twinfs_decorator::Decorate;
use twinfs_memory::{MemoryFileSystem, Snapshot};

use super::rig::{Chain, Contender, Disk};
use super::saboteur::Saboteur;
use crate::script::{Player, Profile, Step};

/// A disk for one run.
#[derive(Clone)]
pub(super) struct Ground {
    pub(super) disk: Disk,
    /// The same disk, if it is a twin.
    pub(super) twin: Option<MemoryFileSystem>,
}

impl From<MemoryFileSystem> for Ground {
    fn from(twin: MemoryFileSystem) -> Self {
        Self { disk: Arc::new(twin.clone()), twin: Some(twin) }
    }
}

pub(super) struct Start<'a> {
    pub(super) contender: &'a Contender<'a>,
    pub(super) profile: &'a Profile,
    /// The steps that made the files on the bare twin.
    steps: Vec<&'a Step>,
    bare: Snapshot,
    lower: Option<Disk>,
    /// The disk that each run forks, if it is a twin.
    pub(super) prepared: Option<Snapshot>,
}

impl<'a> Start<'a> {
    pub(super) fn new(
        contender: &'a Contender<'a>,
        profile: &'a Profile,
        steps: &'a [Step],
    ) -> Result<Self, String> {
        let (flavor, case_rule) = (contender.properties.flavor(), contender.properties.case_rule());
        let bare = MemoryFileSystem::builder().flavor(flavor).case_rule(case_rule).build();
        let mut player = Player::new(&bare, profile);
        // One that fails may have made a part.
        let is_clean = |step: &&Step| {
            let before = bare.snapshot();
            player.run(step).is_ok() || bare.restore(&before).is_err()
        };
        let first = Profile::of(contender.first_properties);
        let steps = steps.iter().filter(|step| first.allows(step)).filter(is_clean).collect();
        let mut this =
            Self { contender, profile, steps, bare: bare.snapshot(), lower: None, prepared: None };
        if contender.has_lower {
            let lower = contender.empty_disk();
            this.fill(lower.clone())?;
            this.lower = Some(lower);
        }
        if contender.make_disk.is_none() {
            let twin = contender.empty_twin();
            this.prepare(Arc::new(twin.clone()))?;
            this.prepared = Some(twin.snapshot());
        }
        Ok(this)
    }

    fn fill(&self, disk: Disk) -> Result<(), String> {
        let chain = self.contender.build(disk, None).map_err(unopened)?;
        let mut player = Player::new(&*chain.fs, self.profile);
        for step in &self.steps {
            let outcome = player.run(step);
            if !outcome.is_ok() {
                return Err(format!("a step of the start fails: {step} => {outcome:#}"));
            }
        }
        commit(&chain)
    }

    /// What a first build writes, such as a directory of the chain's own, is part of the start.
    fn prepare(&self, disk: Disk) -> Result<(), String> {
        if self.lower.is_some() { commit(&self.open(disk)?) } else { self.fill(disk) }
    }

    pub(super) fn bare_twin(&self) -> MemoryFileSystem {
        match self.contender.properties.supports(Capability::Write) {
            true => self.bare.fork(),
            false => MemoryFileSystem::builder().start_from(&self.bare).read_only(true).build(),
        }
    }

    pub(super) fn ground(&self) -> Result<Ground, String> {
        if let Some(prepared) = &self.prepared {
            return Ok(prepared.fork().into());
        }
        let disk = self.contender.empty_disk();
        self.prepare(disk.clone()).map(|()| Ground { disk, twin: None })
    }

    /// Builds the chain as a new process would, which starts in the root.
    pub(super) fn open(&self, disk: Disk) -> Result<Chain, String> {
        self.contender
            .build(in_root(disk)?, self.lower.clone().map(in_root).transpose()?)
            .map_err(unopened)
    }

    /// Builds the chain with a saboteur between it and its disks.
    pub(super) fn open_under(&self, saboteur: &Saboteur, disk: Disk) -> Result<Chain, String> {
        let cover = |disk: Disk| in_root(Arc::new(disk.decorate(saboteur.clone())));
        self.contender
            .build(cover(disk)?, self.lower.clone().map(cover).transpose()?)
            .map_err(unopened)
    }
}

fn in_root(disk: Disk) -> Result<Disk, String> {
    if disk.properties().supports(Capability::WorkingDir) {
        disk.set_current_dir("/").map_err(unopened)?;
    }
    Ok(disk)
}

fn unopened(error: Error) -> String {
    format!("the chain does not open: {error}")
}

pub(super) fn commit(chain: &Chain) -> Result<(), String> {
    chain.commit().map_err(|error| format!("a commit fails: {error}"))
}
