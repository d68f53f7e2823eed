//! The referee on every layer and on chains of them.

mod flaws;
mod layers;
mod sweep;

use rstest::rstest;
use twinfs::Flavor::{self, Linux, MacOs, Windows};

use crate::sweep::{judge, pairs, singles, third, triples};

#[rstest]
fn the_bare_twin(#[values(Linux, MacOs, Windows)] flavor: Flavor) {
    judge(vec![Vec::new()], 10, flavor, |referee| referee.flavor(flavor));
}

#[rstest]
fn each_layer(#[values(Linux, MacOs, Windows)] flavor: Flavor) {
    judge(singles(), 3, flavor, |referee| referee.flavor(flavor));
}

#[rstest]
fn each_pair(#[values(Linux, MacOs, Windows)] flavor: Flavor) {
    judge(third(pairs(), flavor as usize), 1, flavor, |referee| referee.flavor(flavor));
}

#[rstest]
fn some_triples(#[values(Linux, MacOs, Windows)] flavor: Flavor) {
    judge(triples(10), 1, flavor, |referee| referee.flavor(flavor));
}
