//! The filesystem against Azurite. `.ci/steps/azurite` runs it.

use std::sync::atomic::{AtomicU32, Ordering};

use object_store::azure::MicrosoftAzureBuilder;
use twinfs::prelude::*;
use twinfs::s3::{MachineCredentials, ObjectStoreFileSystem};
use twinfs::{MemoryFileSystem, Result};

twinfs::testing::conformance_suite!(conformance, fresh_prefix());

fn setting(name: &str) -> String {
    std::env::var(name).unwrap_or_else(|_| panic!("{name} is not set: run .ci/steps/azurite"))
}

/// A part of the container that no other test uses.
fn fresh_prefix() -> ObjectStoreFileSystem {
    static NEXT: AtomicU32 = AtomicU32::new(0);
    let port: u16 = setting("AZURITE_PORT").parse().unwrap();
    let container = MicrosoftAzureBuilder::new()
        .with_account("twinfs")
        .with_container_name("container")
        .with_access_key(setting("AZURITE_KEY"))
        .with_endpoint(format!("http://127.0.0.1:{port}/twinfs"))
        .with_allow_http(true);
    let prefix = format!("test-{}", NEXT.fetch_add(1, Ordering::Relaxed));
    ObjectStoreFileSystem::azure(container, &prefix, MachineCredentials::Refuse).unwrap()
}

#[test]
fn a_tree_with_a_file_in_parts_goes_up_is_renamed_and_comes_down() -> Result<()> {
    let (fs, local) = (fresh_prefix(), MemoryFileSystem::linux());
    let data = b"0123456789!".repeat(1 << 20);
    local.create_dir_all("in/empty")?;
    local.write("in/big.txt", &data)?;

    twinfs::copy_tree(&local, "in", &fs, "up")?;
    fs.rename("up", "renamed")?;
    twinfs::copy_tree(&fs, "renamed", &local, "down")?;

    assert!(local.read("down/big.txt")? == data && local.metadata("down/empty")?.is_dir());
    assert_eq!(fs.read_dir("/")?.count(), 1);
    Ok(())
}

#[test]
fn a_listing_and_a_question_give_one_version() -> Result<()> {
    let fs = fresh_prefix();
    fs.write("a", "x")?;
    let listed = fs.read_dir("/")?.next().unwrap()?;
    assert_eq!(listed.known_metadata(), Some(&fs.metadata("a")?));
    Ok(())
}
