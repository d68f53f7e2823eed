//! The referee on every layer and on chains of them.

mod flaws;
mod layers;
mod sweep;

use rstest::rstest;
use twinfs::Flavor::{self, Linux, MacOs, Windows};
use twinfs::decorator::{Around, Decorator, Logging};
use twinfs::prelude::*;
use twinfs::testing::{Faults, Referee};

use crate::sweep::{judge, pairs, singles, third, triples};

#[rstest]
fn the_bare_twin(#[values(Linux, MacOs, Windows)] flavor: Flavor) {
    judge(vec![Vec::new()], 10, flavor, |referee| referee.flavor(flavor));
}

#[rstest]
fn each_layer(#[values(Linux, MacOs, Windows)] flavor: Flavor) {
    judge(singles(), 3, flavor, |referee| referee.flavor(flavor));
}

/// They share all their code with `Eventing`, which stands for them in chains.
#[rstest]
fn the_other_layers_that_observe(
    #[values(Logging::new(), Around::new(|_, next| next.run()), Faults::new())] layer: impl Decorator
    + Clone
    + 'static,
) {
    Referee::new(move |rig| Ok(rig.disk().decorate(layer.clone()))).scripts(3).run().unwrap();
}

#[rstest]
fn each_pair(#[values(Linux, MacOs, Windows)] flavor: Flavor) {
    judge(third(pairs(), flavor as usize), 1, flavor, |referee| referee.flavor(flavor));
}

#[rstest]
fn some_triples(#[values(Linux, MacOs, Windows)] flavor: Flavor) {
    judge(triples(10), 1, flavor, |referee| referee.flavor(flavor));
}
