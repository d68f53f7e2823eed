//! Each trial catches a layer with the flaw that it is there for.

use std::io::ErrorKind;
use std::path::Path;

use rstest::rstest;
use twinfs::decorator::Decorator;
use twinfs::prelude::*;
use twinfs::testing::{Finding, Referee, Trial};
use twinfs::{
    Error, File, FileDecorator, FileHandle, FileTimes, Flavor, MoveMode, OpenOptions, Operation,
    Result, Symlinks, Transfer, Update,
};

#[derive(Debug, Clone, Copy, PartialEq)]
enum Flaw {
    SkipsSyncs,
    SkipsDirSyncs,
    SyncsOnlyData,
    HidesFailedSyncs,
    RemovesBeforeRenaming,
    ParksWhileRenaming,
    /// It empties a file and writes it again, with the same result.
    RewritesOnChmod,
    HidesFullDisk,
    TouchesOnChmod,
    Panics,
}

impl Decorator for Flaw {
    fn open_file(&self, fs: &dyn FileSystem, path: &Path, how: &OpenOptions) -> Result<File> {
        Ok(fs.open_file(path, how)?.decorate(*self))
    }

    fn flush_dir(&self, fs: &dyn FileSystem, path: &Path) -> Result<()> {
        match self {
            Self::SkipsDirSyncs => fs.read_dir(path).map(drop),
            Self::Panics => panic!("not today"),
            _ => fs.flush_dir(path),
        }
    }

    fn move_entry(
        &self,
        fs: &dyn FileSystem,
        from: &Path,
        to: &Path,
        mode: MoveMode,
    ) -> Result<()> {
        let file =
            |path| fs.symlink_metadata(path).ok().filter(|it| it.is_file()).map(|it| it.ino());
        let replaces =
            mode == MoveMode::Replace && file(from).zip(file(to)).is_some_and(|(a, b)| a != b);
        match self {
            Self::RemovesBeforeRenaming if replaces => fs.remove_file(to).and(fs.rename(from, to)),
            Self::ParksWhileRenaming if replaces => fs.rename(from, "/x").and(fs.rename("/x", to)),
            _ => fs.move_entry(from, to, mode),
        }
    }

    fn update_entry(
        &self,
        fs: &dyn FileSystem,
        path: &Path,
        update: &Update,
        symlinks: Symlinks,
    ) -> Result<()> {
        match (self, fs.read(path)) {
            (Self::RewritesOnChmod, Ok(content)) => _ = fs.write(path, content),
            (Self::TouchesOnChmod, Ok(_)) if matches!(update, Update::Permissions(_)) => {
                fs.set_times(path, FileTimes::new().set_modified(std::time::SystemTime::now()))?;
            }
            _ => {}
        }
        fs.update_entry(path, update, symlinks)
    }
}

impl FileDecorator for Flaw {
    const PASSES_HOLES: bool = true;

    fn around<T>(
        &self,
        file: &dyn FileHandle,
        operation: Operation,
        call: impl FnOnce(&dyn FileHandle) -> Result<T>,
    ) -> Result<T> {
        match (self, operation) {
            (Self::SkipsSyncs, Operation::Sync) => call(&Synced(Ok(()))),
            (Self::SyncsOnlyData, Operation::Sync) => call(&Synced(file.sync_data())),
            (Self::HidesFailedSyncs, Operation::Sync) => call(&Synced(file.sync_all().or(Ok(())))),
            _ => call(file),
        }
    }

    fn write(&self, to: Transfer<'_>, data: &[u8]) -> Result<usize> {
        match to.write(data) {
            Err(error)
                if *self == Self::HidesFullDisk && error.kind() == ErrorKind::StorageFull =>
            {
                Ok(data.len())
            }
            answer => answer,
        }
    }
}

/// Gives this answer to a sync.
#[derive(Debug)]
struct Synced(Result<()>);

impl FileHandle for Synced {
    fn sync_all(&self) -> Result<()> {
        self.0.clone()
    }
}

fn finding(flaw: Flaw, trial: Trial) -> Finding {
    let referee = Referee::new(move |rig| Ok(rig.disk().decorate(flaw))).flavor(Flavor::Linux);
    referee.trials([trial]).scripts(1000).stops(10).run().expect_err("a finding")
}

#[rstest]
#[case(Flaw::SkipsSyncs, Trial::PowerCut, "missing: sync_data on")]
#[case(Flaw::SkipsDirSyncs, Trial::PowerCut, "missing: sync_dir on")]
#[case(Flaw::SyncsOnlyData, Trial::PowerCut, "has the mode")]
#[case(Flaw::HidesFailedSyncs, Trial::Fault, "a failure of `sync")]
#[case(Flaw::RemovesBeforeRenaming, Trial::Kill, "is gone")]
#[case(Flaw::ParksWhileRenaming, Trial::Kill, "is in no place")]
#[case(Flaw::RewritesOnChmod, Trial::Kill, "has the wrong content")]
#[case(Flaw::HidesFullDisk, Trial::FullDisk, "0 free blocks")]
#[case(Flaw::TouchesOnChmod, Trial::Comparison, "mtime=")]
#[case(Flaw::Panics, Trial::Comparison, "a panic: not today")]
fn a_flaw_is_found_and_shrunk(#[case] flaw: Flaw, #[case] trial: Trial, #[case] words: &str) {
    let finding = finding(flaw, trial);
    assert_eq!(finding.trial(), Some(trial));
    assert!(finding.to_string().contains(words), "{finding}");
    assert!(finding.to_string().lines().count() < 30, "{finding}");
}

#[test]
fn a_finding_says_how_to_play_it_again() {
    let first = finding(Flaw::RemovesBeforeRenaming, Trial::Kill).to_string();
    let (_, seed) = first.strip_suffix(").scripts(1)`").unwrap().rsplit_once(".seed(").unwrap();
    let referee = Referee::new(|rig| Ok(rig.disk().decorate(Flaw::RemovesBeforeRenaming)));
    let again = referee.flavor(Flavor::Linux).stops(10).trials([Trial::Kill]);
    assert_eq!(again.seed(seed.parse().unwrap()).scripts(1).run().unwrap_err().to_string(), first);
}

/// Its handles refuse calls on holes, as those of any decorator do by default.
#[derive(Debug, Clone)]
struct Wrapping;

impl FileDecorator for Wrapping {}

impl Decorator for Wrapping {
    fn open_file(&self, fs: &dyn FileSystem, path: &Path, how: &OpenOptions) -> Result<File> {
        Ok(fs.open_file(path, how)?.decorate(Self))
    }
}

#[test]
fn a_layer_that_only_wraps_handles_passes() {
    let referee = Referee::new(|rig| Ok(rig.disk().decorate(Wrapping))).flavor(Flavor::Linux);
    assert_eq!(referee.scripts(10).run().unwrap().scripts(), 10);
}

#[test]
fn a_chain_that_is_refused_is_no_trials_failure() {
    let refuse =
        |_: &_| Err::<twinfs::MemoryFileSystem, _>(Error::new(ErrorKind::InvalidInput, "no"));
    let finding = Referee::new(refuse).run().unwrap_err();
    assert_eq!((finding.trial(), &*finding.to_string()), (None, "the chain cannot be built: no"));
}

#[test]
fn without_a_bound_on_the_stops_every_call_fails_in_turn() {
    let states = |stops| {
        let referee = Referee::new(|rig| Ok(rig.disk())).flavor(Flavor::Linux).scripts(1);
        referee.trials([Trial::Kill]).stops(stops).run().unwrap().states()
    };
    let all = states(usize::MAX);
    assert_eq!([states(3), states(all as usize - 1), states(all as usize + 1)], [3, all - 1, all]);
}
