//! Systems on which nothing can be mounted.

use std::io::ErrorKind;
use std::path::Path;

use twinfs_core::{Error, FileSystem, Result};

use crate::MountOptions;

pub(crate) enum Session {}

impl Session {
    pub(crate) fn start(
        _: Box<dyn FileSystem>,
        _: Option<&Path>,
        _: &MountOptions,
    ) -> Result<Self> {
        Err(Error::new(ErrorKind::Unsupported, "failed to mount: twinfs mounts only on Linux"))
    }

    pub(crate) fn dir(&self) -> &Path {
        match *self {}
    }
}
