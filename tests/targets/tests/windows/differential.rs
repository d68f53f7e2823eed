//! Random scripts give the same values, kinds and numbers on the disk and on the twin.
//!
//! `TWINFS_SCRIPTS` sets how many there are.

use std::collections::BTreeMap;

use twinfs::{FileSystemExt, Flavor, MemoryFileSystem, PhysicalFileSystem};

use crate::player::{Outcome, Player};
use crate::script::{PairCall, Step, script};
use crate::wine::{Oddity, Situation};

const STEPS: usize = 40;

/// How often each outcome was agreed on, and each of Wine's oddities met.
#[derive(Debug, Default)]
struct Tally {
    /// By error number, with 0 for success and -1 for an error of std's own.
    agreed: BTreeMap<i32, u32>,
    excused: BTreeMap<&'static str, u32>,
    finished: u32,
}

#[derive(Debug, PartialEq)]
struct Difference {
    /// The call, without its arguments.
    call: String,
    disk: Outcome,
    twin: Outcome,
}

#[derive(Clone, Copy)]
enum Disk {
    Whole,
    Rooted,
}

fn compare(steps: &[Step], kind: Disk, tally: &mut Tally) -> Option<Difference> {
    let (scratch, memory) = (PhysicalFileSystem::temp().unwrap(), MemoryFileSystem::windows());
    let (mut disk, mut twin) = match kind {
        Disk::Rooted => (Player::new(scratch.clone(), None), Player::new(memory, None)),
        Disk::Whole => {
            // Not verbatim, so that Windows gets to tidy the paths.
            let base = scratch.host_dir().unwrap().to_str().unwrap().trim_start_matches(r"\\?\");
            let memory = MemoryFileSystem::builder()
                .flavor(Flavor::Windows)
                .drive(base.chars().next().unwrap())
                .build();
            memory.create_dir_all(base).unwrap();
            let base = Some(base.as_ref());
            (Player::new(PhysicalFileSystem::new(), base), Player::new(memory, base))
        }
    };
    for step in steps {
        let situation = Situation::before(step, &twin);
        if let Some(reason) = situation.reason_to_skip() {
            *tally.excused.entry(reason).or_default() += 1;
            continue;
        }
        let (disk, twin) = (disk.play(step), twin.play(step));
        if disk == twin {
            let number = disk.map_or_else(|(_, number)| number.unwrap_or(-1), |_| 0);
            *tally.agreed.entry(number).or_default() += 1;
            continue;
        }
        match of_windows_11(step, &disk, &twin).or_else(|| situation.oddity(&disk, &twin)) {
            Some(Oddity::InAnswer(name)) => *tally.excused.entry(name).or_default() += 1,
            Some(Oddity::InEffect(name)) => {
                *tally.excused.entry(name).or_default() += 1;
                return None;
            }
            None => {
                let call = format!("{step:?}").split(['(', ',']).take(2).collect();
                return Some(Difference { call, disk, twin });
            }
        }
    }
    tally.finished += 1;
    let (disk, twin) = (disk.finish(), twin.finish());
    (disk != twin).then(|| Difference { call: "the final tree".into(), disk, twin })
}

/// The twin has the numbers of Windows 10. Wine shares the second of these with Windows 11.
fn of_windows_11(step: &Step, disk: &Outcome, twin: &Outcome) -> Option<Oddity> {
    let paths = match step {
        Step::Path(_, path) => vec![path],
        Step::Pair(_, from, to) => vec![from, to],
        Step::Handle(..) => return None,
    };
    match (disk.as_ref().err()?.1?, twin.as_ref().err()?.1?) {
        (267, 123) if paths.iter().any(|path| path.ends_with('\\')) => {
            Some(Oddity::InAnswer("a final separator on a file gives 267"))
        }
        (87, 32) if matches!(step, Step::Pair(PairCall::Rename(_), ..)) => {
            Some(Oddity::InAnswer("a rename into itself gives 87"))
        }
        _ => None,
    }
}

/// Leaves out every step without which the same call still differs.
fn shrink(mut steps: Vec<Step>, kind: Disk, mut found: Difference) -> (Vec<Step>, Difference) {
    for index in (0..steps.len()).rev() {
        let step = steps.remove(index);
        match compare(&steps, kind, &mut Tally::default()) {
            Some(smaller) if smaller.call == found.call => found = smaller,
            _ => steps.insert(index, step),
        }
    }
    (steps, found)
}

fn check(kind: Disk, first_seed: u64) {
    let count = std::env::var("TWINFS_SCRIPTS").map_or(200, |count| count.parse().unwrap());
    let (mut tally, mut reports) = (Tally::default(), BTreeMap::new());
    for seed in (first_seed..).take(count) {
        let steps = script(seed, STEPS);
        let Some(found) = compare(&steps, kind, &mut tally) else { continue };
        let errors = (found.disk.clone().err(), found.twin.clone().err());
        reports.entry(format!("{} {errors:?}", found.call)).or_insert_with(|| {
            let (steps, found) = shrink(steps, kind, found);
            format!("seed {seed}: {steps:?}\n    {found:?}\n")
        });
    }
    println!("{count} scripts: {tally:?}");
    assert!(reports.is_empty(), "\n{}", reports.into_values().collect::<String>());
    for number in [0, 2, 3, 5, 32, 80, 123, 131, 145, 183, 267] {
        assert!(tally.agreed.contains_key(&number), "no step had the outcome {number}");
    }
}

#[test]
fn the_twin_answers_as_the_whole_disk_does() {
    check(Disk::Whole, 0);
}

#[test]
fn the_twin_answers_as_a_rooted_disk_does() {
    check(Disk::Rooted, 1 << 32);
}
