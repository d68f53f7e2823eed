//! The referee on every layer and on chains of them.

mod flaws;
mod layers;
mod sweep;

use rstest::rstest;
use twinfs::Flavor::{self, Linux, MacOs, Windows};

use crate::sweep::{judge, pairs, singles, triples};

#[rstest]
fn the_bare_twin(#[values(Linux, MacOs, Windows)] flavor: Flavor) {
    judge(vec![Vec::new()], 30, flavor, |referee| referee.flavor(flavor));
}

#[rstest]
fn each_layer(#[values(Linux, MacOs, Windows)] flavor: Flavor) {
    judge(singles(), 10, flavor, |referee| referee.flavor(flavor));
}

#[rstest]
fn each_pair(#[values(Linux, MacOs, Windows)] flavor: Flavor) {
    judge(pairs(), 1, flavor, |referee| referee.flavor(flavor));
}

#[rstest]
fn some_triples(#[values(Linux, MacOs, Windows)] flavor: Flavor) {
    judge(triples(20), 1, flavor, |referee| referee.flavor(flavor));
}
