//! What the twin does beyond the rules that the comparison with the kernel covers.

mod bad_input;
mod database;
mod evidence;
mod extras;
mod forks;
mod growth;
mod limits;
mod macos;
mod power_cuts;
mod remembered;
mod threads;
mod times;
mod windows;

use twinfs::FileSystemExt;

/// The number of the error, which must be one.
#[track_caller]
fn errno<T: std::fmt::Debug, E: Into<twinfs::Error>>(result: Result<T, E>) -> i32 {
    result.map_err(Into::into).unwrap_err().raw_os_error().expect("an error of the system")
}

/// In the order of the listing.
#[track_caller]
fn names(fs: &impl FileSystemExt, dir: &str) -> Vec<String> {
    let entries = fs.read_dir(dir).unwrap();
    entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect()
}
