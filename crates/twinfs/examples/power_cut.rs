//! Cuts the power at every moment of two ways to save a file.
//!
//! ```text
//! cargo run --example power_cut
//! ```

use std::process::ExitCode;

use twinfs::prelude::*;
use twinfs::testing::{CrashState, crash_states};
use twinfs::{MemoryFileSystem, Result};

const SAVE: &str = "/save.json";
const OLD: &str = r#"{"level": 1}"#;
const NEW: &str = r#"{"level": 2}"#;

/// Looks careful, but nothing makes the content reach the disk before the rename does.
fn save_naively(fs: &dyn FileSystem) -> Result<()> {
    fs.write("/save.tmp", NEW)?;
    fs.rename("/save.tmp", SAVE)
}

fn save_atomically(fs: &dyn FileSystem) -> Result<()> {
    fs.write_atomic(SAVE, NEW)
}

/// The old game will do only until the player has been told that the new one is saved.
fn is_sound(state: &CrashState) -> bool {
    state
        .read_to_string(SAVE)
        .is_ok_and(|text| text == NEW || (text == OLD && !state.had_returned()))
}

/// Prints how a way of saving fares, and says whether it survived every cut.
fn survives(name: &str, save: fn(&dyn FileSystem) -> Result<()>) -> Result<bool> {
    let fs = MemoryFileSystem::linux();
    fs.write(SAVE, OLD)?;

    let states = crash_states(&fs, |fs| save(fs));
    states.output().clone()?;
    let (sound, unsound): (Vec<_>, Vec<_>) = states.partition(is_sound);
    println!(
        "{name}: {} of {} possible states lose data.",
        unsound.len(),
        sound.len() + unsound.len()
    );
    if let Some(state) = unsound.first() {
        let state = state.shrink(|state| !is_sound(state));
        println!("\nIn this one {SAVE} holds {:?}:\n{state}\n", state.read_to_string(SAVE)?);
    }
    Ok(unsound.is_empty())
}

fn main() -> Result<ExitCode> {
    let naive = survives("Write, then rename", save_naively)?;
    let atomic = survives("write_atomic", save_atomically)?;
    Ok(if atomic && !naive { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
