//! A real client: the redb database on a twinfs file, through power cuts.

use std::path::Path;

use redb::{Database, ReadableDatabase, TableDefinition};
use twinfs::decorator::Decorator;
use twinfs::prelude::*;
use twinfs::testing::{CrashState, crash_states};
use twinfs::{File, FileHandle, MemoryFileSystem, Metadata, OpenOptions, Result};

const TABLE: TableDefinition<u64, &[u8]> = TableDefinition::new("commits");
const COMMITS: u64 = 8;

fn open(fs: &dyn FileSystem) -> Result<Database, redb::Error> {
    twinfs_tests::redb_file::open(fs, "/db")
}

fn value(key: u64) -> Vec<u8> {
    vec![key as u8 + 1; 1500]
}

fn commit(database: &Database, key: u64) {
    let transaction = database.begin_write().unwrap();
    transaction.open_table(TABLE).unwrap().insert(key, &*value(key)).unwrap();
    transaction.commit().unwrap();
}

/// Commits through `layer`, and yields a sample of what a cut could leave.
fn cuts(layer: impl Decorator) -> impl Iterator<Item = CrashState> {
    let fs = MemoryFileSystem::linux();
    commit(&open(&fs).unwrap(), 0);
    let work = |fs: &MemoryFileSystem| {
        let database = open(&fs.decorate(layer)).unwrap();
        for key in 1..=COMMITS {
            commit(&database, key);
            fs.checkpoint("acknowledged");
        }
    };
    crash_states(&fs, work).limit(150)
}

fn has_every_acknowledged_commit(state: &CrashState) -> Result<bool, redb::Error> {
    let database = open(&**state)?;
    let table = database.begin_read()?.open_table(TABLE)?;
    for key in 0..=state.checkpoints().count() as u64 {
        if table.get(key)?.is_none_or(|found| found.value() != value(key)) {
            return Ok(false);
        }
    }
    Ok(true)
}

#[derive(Debug)]
struct Honest;

impl Decorator for Honest {}

/// Says that it has synced, and has not.
#[derive(Debug)]
struct SwallowSyncs;

#[derive(Debug)]
struct Unsynced(File);

impl Decorator for SwallowSyncs {
    fn open_file(
        &self,
        inner: &dyn FileSystem,
        path: &Path,
        options: &OpenOptions,
    ) -> Result<File> {
        inner.open_file(path, options).map(Unsynced).map(File::new)
    }
}

impl FileHandle for Unsynced {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> Result<usize> {
        self.0.read_at(buffer, offset)
    }

    fn write_at(&self, data: &[u8], offset: u64) -> Result<usize> {
        self.0.write_at(data, offset)
    }

    fn set_len(&self, len: u64) -> Result<()> {
        self.0.set_len(len)
    }

    fn metadata(&self) -> Result<Metadata> {
        self.0.metadata()
    }

    fn sync_all(&self) -> Result<()> {
        Ok(())
    }
}

#[test]
fn every_crash_state_reopens_with_all_acknowledged_commits() {
    let (mut states, mut with_losses) = (0, 0);
    for state in cuts(Honest) {
        let verdict = has_every_acknowledged_commit(&state);
        assert!(matches!(verdict, Ok(true)), "{verdict:?} after a {state}");
        states += 1;
        with_losses += usize::from(state.lost().count() > 0);
    }
    assert_eq!(states, 150);
    assert!(with_losses > 50, "{with_losses}");
}

#[test]
fn swallowed_syncs_lose_an_acknowledged_commit() {
    assert!(
        cuts(SwallowSyncs).any(|state| matches!(has_every_acknowledged_commit(&state), Ok(false)))
    );
}
