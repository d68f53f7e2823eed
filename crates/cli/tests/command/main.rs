//! The command, as its users run it.
#![cfg(target_os = "linux")]

mod crash;
mod fixture;
mod run;
mod sweep;
