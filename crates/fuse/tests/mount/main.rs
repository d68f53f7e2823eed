//! Ordinary calls of `std::fs`, and child processes, on a mount.
#![cfg(target_os = "linux")]

#[macro_use]
mod fixture;

mod back_ends;
mod ending;
mod entries;
mod failures;
mod files;
mod freshness;
mod maps;
mod threads;
mod users;
