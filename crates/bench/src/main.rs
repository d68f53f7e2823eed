//! Runs twinfs beside its peers, in turn within one run, and prints medians and ratios as Markdown.
//!
//! ```text
//! cargo run --release -p twinfs-bench -- [SECTION...]
//! ```

mod asynchronous;
mod cache;
mod decorators;
mod disk;
mod drop_in;
mod encryption;
mod growth;
mod heap;
mod isolate;
mod measure;
mod mount;
mod naming;
mod power_cuts;
mod store;
mod twin;
mod walk;

use std::process::ExitCode;

/// Each section prints its own table.
const SECTIONS: &[(&str, fn())] = &[
    ("async", asynchronous::run),
    ("cache", cache::run),
    ("decorators", decorators::run),
    ("disk", disk::run),
    ("drop-in", drop_in::run),
    ("encryption", encryption::run),
    ("growth", growth::run),
    ("mount", mount::run),
    ("naming", naming::run),
    ("power-cuts", power_cuts::run),
    ("peers", twin::peers::run),
    ("scale", twin::scale::run),
    ("store", store::run),
    ("unit-test", twin::unit_test::run),
    ("walk", walk::run),
];

fn main() -> ExitCode {
    let wanted: Vec<String> = std::env::args().skip(1).collect();
    let names: Vec<&str> = SECTIONS.iter().map(|(name, _)| *name).collect();
    if let Some(unknown) = wanted.iter().find(|name| !names.contains(&name.as_str())) {
        eprintln!("no section {unknown:?}; there are: {}", names.join(", "));
        return ExitCode::FAILURE;
    }
    for (name, run) in SECTIONS {
        if wanted == [*name] {
            run();
        } else if wanted.is_empty() || wanted.iter().any(|wanted| wanted == name) {
            println!("## {name}\n\n{}", isolate::run(name, None));
        }
    }
    ExitCode::SUCCESS
}
