//! Archives between filesystems, as filesystems, and to and from other tools.
//!
//! A test that runs another program says that it skips where that is missing, and fails instead if
//! `TWINFS_REQUIRE_TOOLS` is set. Those with a file of 9 GB run only with `TWINFS_LARGE_TESTS`.

mod compression;
mod confinement;
mod crafted;
mod creating;
mod damage;
mod dialects;
mod extracting;
mod faults;
mod filesystem;
mod holes;
mod mutations;
mod other_tools;
mod raw_zip;
mod sample;
mod seeking;
mod special_files;
#[cfg(target_os = "linux")]
mod workshop;
mod zip_fields;
