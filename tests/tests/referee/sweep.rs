//! Running the referee on many chains. docs/referee.md lists the variables that steer it.

use std::fmt::Debug;
use std::sync::Mutex;
use std::thread;

use twinfs::testing::script::variable;
use twinfs::testing::{Referee, Trial};

use crate::layers::{Layer, referee};

/// More than there are cores, since `Encryption` sleeps when it meets a file without a header.
const THREADS: usize = 12;

/// Whether the variable is not set, or names these values.
fn is_chosen<T: Debug>(variable: &str, values: &[T]) -> bool {
    let Ok(choice) = std::env::var(variable) else { return true };
    let fits =
        |(word, value): (&str, &T)| word == "*" || word.eq_ignore_ascii_case(&format!("{value:?}"));
    choice.split(',').count() == values.len() && choice.split(',').zip(values).all(fits)
}

pub(crate) fn singles() -> Vec<Vec<Layer>> {
    Layer::ALL.iter().map(|layer| vec![*layer]).collect()
}

pub(crate) fn pairs() -> Vec<Vec<Layer>> {
    lengthened(singles())
}

/// One of the thirds of the chains, unless a variable asks for a longer run or for certain chains.
pub(crate) fn third(chains: Vec<Vec<Layer>>, which: usize) -> Vec<Vec<Layer>> {
    let is_whole =
        ["TWINFS_SCRIPTS", "TWINFS_CHAIN"].iter().any(|it| std::env::var_os(it).is_some());
    let (start, step) = if is_whole { (0, 1) } else { (which, 3) };
    chains.into_iter().skip(start).step_by(step).collect()
}

pub(crate) fn triples(count: usize) -> Vec<Vec<Layer>> {
    let mut triples = lengthened(pairs());
    triples.retain(|chain| is_chosen("TWINFS_CHAIN", chain));
    fastrand::Rng::with_seed(variable("TWINFS_SEED").unwrap_or(0)).shuffle(&mut triples);
    triples.truncate(variable("TWINFS_TRIPLES").unwrap_or(count));
    triples
}

fn lengthened(chains: Vec<Vec<Layer>>) -> Vec<Vec<Layer>> {
    let longer = chains
        .iter()
        .flat_map(|chain| Layer::ALL.iter().map(|outer| [&chain[..], &[*outer]].concat()));
    // A stage takes changes that it could never commit to what is read-only.
    let can_commit = |chain: &Vec<Layer>| {
        !(chain.ends_with(&[Layer::Staged]) && chain.contains(&Layer::ReadOnly))
    };
    longer.filter(can_commit).collect()
}

/// Judges each chain on the disk that `put` chooses, and panics with all that is found.
pub(crate) fn judge(
    chains: Vec<Vec<Layer>>,
    scripts: u64,
    disk: impl Debug + Sync,
    put: impl Fn(Referee) -> Referee + Sync,
) {
    let scripts = variable("TWINFS_SCRIPTS").unwrap_or(scripts);
    let stops_only = std::env::var("TWINFS_TRIAL").is_ok_and(|choice| choice == "Stops");
    let trials = Trial::ALL.iter().copied().filter(|trial| match stops_only {
        true => *trial != Trial::Comparison,
        false => is_chosen("TWINFS_TRIAL", &[trial]),
    });
    let is_wanted = |chain| is_chosen("TWINFS_CHAIN", chain) && is_chosen("TWINFS_DISK", &[&disk]);
    let pending = Mutex::new((0..).zip(&chains).filter(|&(_, chain)| is_wanted(chain)));
    let next = || pending.lock().unwrap().next();
    let tally = Mutex::new((0, 0, Vec::new()));
    let work = || {
        while let Some((index, chain)) = next() {
            // Each chain gets other scripts, and the same ones whichever chains are chosen.
            let seed = variable("TWINFS_SEED").unwrap_or(index * scripts);
            let referee = put(referee(chain)).trials(trials.clone()).scripts(scripts).seed(seed);
            let verdict = referee.stops(variable("TWINFS_STOPS").unwrap_or(3)).run();
            let (played, states, failed) = &mut *tally.lock().unwrap();
            match verdict {
                Ok(coverage) => {
                    (*played, *states) = (*played + scripts, *states + coverage.states())
                }
                Err(finding) => {
                    println!("\n=== {chain:?} over {disk:?}, {:?}\n{finding}", finding.trial());
                    failed.push(chain);
                }
            }
        }
    };
    thread::scope(|scope| (0..THREADS).for_each(|_| _ = scope.spawn(work)));
    let (played, states, failed) = tally.into_inner().unwrap();
    println!("{played} scripts with {states} stopped states passed over {disk:?}");
    assert!(failed.is_empty(), "over {disk:?} these chains fail: {failed:?}");
}
