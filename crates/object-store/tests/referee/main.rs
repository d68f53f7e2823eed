//! The referee on every layer and on chains of them, over a store in memory.

#[path = "../../../../tests/tests/referee/layers.rs"]
mod layers;
#[path = "../../../../tests/tests/referee/sweep.rs"]
mod sweep;

use std::sync::Arc;

use object_store::memory::InMemory;
use twinfs::s3::ObjectStoreFileSystem;
use twinfs::testing::Referee;

use crate::sweep::{judge, pairs, singles, third, triples};

#[derive(Debug)]
struct Store;

fn over_a_store(referee: Referee) -> Referee {
    referee.over(|| ObjectStoreFileSystem::new(Arc::new(InMemory::new()), "prefix").unwrap())
}

#[test]
fn the_bare_store() {
    judge(vec![Vec::new()], 5, Store, over_a_store);
}

#[test]
fn each_layer() {
    judge(singles(), 1, Store, over_a_store);
}

#[test]
fn each_pair() {
    judge(third(pairs(), 0), 1, Store, over_a_store);
}

#[test]
fn some_triples() {
    judge(triples(5), 1, Store, over_a_store);
}
