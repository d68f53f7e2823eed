//! The `twinfs` command, which runs programs in a mounted twin. Its manual is `docs/mounting.md`.

#[cfg(target_os = "linux")]
mod linux;

use std::process::ExitCode;

#[cfg(target_os = "linux")]
fn main() -> ExitCode {
    linux::main()
}

#[cfg(not(target_os = "linux"))]
fn main() -> ExitCode {
    eprintln!("twinfs: this command runs only on Linux");
    ExitCode::from(2)
}
