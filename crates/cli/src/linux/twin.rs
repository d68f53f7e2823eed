//! Making the twin, mounting it, and saving it.

use std::io::ErrorKind;
use std::path::Path;

use anyhow::{Context, Result, bail};
use rustix::process::{getegid, geteuid, getgroups};
use twinfs::fuse::{Mount, MountOptions};
use twinfs::memory::User;
use twinfs::prelude::*;
use twinfs::{Flavor, MemoryFileSystem, PhysicalFileSystem, copy_tree};

use super::arguments::{System, TwinOptions};

impl TwinOptions {
    /// A twin that belongs to the user who runs this.
    pub(super) fn build(&self) -> Result<MemoryFileSystem> {
        let groups = getgroups()?.into_iter().map(|group| group.as_raw());
        let user = User::new(geteuid().as_raw(), getegid().as_raw()).with_groups(groups);
        let flavor = match self.flavor {
            System::Linux => Flavor::Linux,
            System::Macos => Flavor::MacOs,
            System::Windows => Flavor::Windows,
        };
        // The kernel has applied the umask of each program by the time that a call arrives.
        let builder = MemoryFileSystem::builder().flavor(flavor).user(user).umask(0);
        let fs = builder.capacity(self.capacity).build();
        if let Some(dir) = &self.from {
            copy_tree(&PhysicalFileSystem::new(), dir, &fs, "/")
                .context("cannot start from --from")?;
        }
        Ok(if self.allow_other { fs.as_user(User::root()) } else { fs })
    }

    pub(super) fn mount_options(&self) -> MountOptions {
        Mount::options().allow_other(self.allow_other).clone()
    }
}

/// Fails before the work rather than after it.
pub(super) fn require_room_to_save(dir: Option<&Path>) -> Result<()> {
    let Some(dir) = dir else { return Ok(()) };
    match PhysicalFileSystem::new().read_dir(dir).map(|mut entries| entries.next()) {
        Ok(Some(_)) => bail!("cannot save to {dir:?}, which is not empty"),
        Err(error) if error.kind() != ErrorKind::NotFound => Err(error).context("cannot save"),
        _ => Ok(()),
    }
}

pub(super) fn save(fs: &MemoryFileSystem, dir: &Path) -> Result<()> {
    let disk = PhysicalFileSystem::new();
    // Root can read what the command has made unreadable.
    let copy = |()| copy_tree(&fs.as_user(User::root()), "/", &disk, dir);
    disk.create_dir_all(dir).and_then(copy).map(drop).context("cannot save")
}
