//! The redb database on an encrypted file, through power cuts.

use redb::{Database, ReadableDatabase, TableDefinition};
use twinfs::MemoryFileSystem;
use twinfs::prelude::*;
use twinfs::testing::crash_states;

use crate::fixtures::{encryption, linux};

const TABLE: TableDefinition<u64, &[u8]> = TableDefinition::new("commits");

fn open(disk: &MemoryFileSystem) -> Result<Database, redb::Error> {
    twinfs_tests::redb_file::open(&disk.decorate(encryption()), "db")
}

/// Some are large, so that the file grows and its journal fills up.
fn value(key: u64) -> Vec<u8> {
    vec![key as u8 + 1; if key % 3 == 2 { 400_000 } else { 1500 }]
}

fn commit(database: &Database, key: u64) {
    let transaction = database.begin_write().unwrap();
    transaction.open_table(TABLE).unwrap().insert(key, &*value(key)).unwrap();
    transaction.commit().unwrap();
}

/// `TWINFS_CRASH_STATES` sets how many.
#[test]
fn every_sampled_state_reopens_with_all_acknowledged_commits() {
    let disk = linux();
    commit(&open(&disk).unwrap(), 0);
    let work = |disk: &MemoryFileSystem| {
        let database = open(disk).unwrap();
        for key in 1..=8 {
            commit(&database, key);
            disk.checkpoint("acknowledged");
        }
    };
    let limit = std::env::var("TWINFS_CRASH_STATES").map_or(20, |it| it.parse().unwrap());
    let mut count = 0;
    for state in crash_states(&disk, work).limit(limit) {
        let database = open(&state).unwrap_or_else(|error| panic!("{error} after {state}"));
        let table = database.begin_read().unwrap().open_table(TABLE).unwrap();
        for key in 0..=state.checkpoints().count() as u64 {
            assert!(table.get(key).unwrap().is_some_and(|it| it.value() == value(key)), "{state}");
        }
        commit(&database, 99);
        count += 1;
    }
    assert_eq!(count, limit);
}
