//! The twin beside vfs, rsfs, sys_traits and `std::fs` on tmpfs.
//!
//! `TWINFS_BENCH_CHART` names a file to draw the ratios in, and `TWINFS_BENCH_ONLY` keeps the
//! workloads whose label contains it.

use super::chart;
use super::subjects::{Rsfs, Std, SysTraits, Twin, Vfs};
use super::workloads::Workload;
use crate::isolate;
use crate::measure::{header, medians, row, show};

const ROUNDS: usize = 9;

fn measure(label: &str) -> [f64; 5] {
    let found = Workload::ALL.into_iter().find(|workload| workload.1 == label);
    let (workload, _, operations) = found.expect("the label of a workload");
    let contenders = [
        workload.round::<Twin>(),
        workload.round::<Vfs>(),
        workload.round::<Rsfs>(),
        workload.round::<SysTraits>(),
        workload.round::<Std>(),
    ];
    medians(ROUNDS, operations, contenders)
}

fn lead(times: &[f64]) -> f64 {
    times[1..].iter().copied().fold(f64::INFINITY, f64::min) / times[0]
}

pub(crate) fn run() {
    if let Some(label) = isolate::own_part() {
        return measure(&label).iter().for_each(|nanos| println!("{nanos}"));
    }
    let only = std::env::var("TWINFS_BENCH_ONLY").unwrap_or_default();
    header(&[
        "Workload",
        "twinfs",
        "vfs",
        "rsfs",
        "sys_traits",
        "std on tmpfs",
        "Lead over the fastest",
    ]);
    let mut leads = Vec::new();
    for (_, label, _) in Workload::ALL.into_iter().filter(|w| w.1.contains(&only)) {
        let times = isolate::middle("peers", label, lead);
        let lead = lead(&times);
        row(label, times.iter().copied().map(show).chain([format!("{lead:.2}×")]));
        leads.push((label, lead));
    }
    let mean = (leads.iter().map(|(_, lead)| lead.ln()).sum::<f64>() / leads.len() as f64).exp();
    println!("\nGeometric mean of the leads: {mean:.2}×");
    if let Some(file) = std::env::var_os("TWINFS_BENCH_CHART") {
        std::fs::write(file, chart::bars(&leads)).expect("the chart's file can be written");
    }
}
