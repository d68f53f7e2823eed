//! Runs a program in a directory whose files reach the disk encrypted, with a key that is thrown
//! away afterwards.
//!
//! ```text
//! cargo run -p twinfs-fuse --example encrypted -- DIR PROGRAM [ARGUMENT...]
//! ```

use std::env;
use std::error::Error;
use std::process::{Command, ExitCode};

use twinfs::PhysicalFileSystem;
use twinfs::decorator::{Encryption, Key};
use twinfs::fuse::Mount;
use twinfs::prelude::*;

fn main() -> Result<ExitCode, Box<dyn Error>> {
    let mut arguments = env::args_os().skip(1);
    let (Some(dir), Some(program)) = (arguments.next(), arguments.next()) else {
        return Err("usage: encrypted DIR PROGRAM [ARGUMENT...]".into());
    };
    let fs = PhysicalFileSystem::rooted(dir)?.decorate(Encryption::new(Key::generate()?));
    let mount = Mount::temp(fs)?;
    let status = Command::new(program).args(arguments).current_dir(&mount).status()?;
    Ok(if status.success() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
