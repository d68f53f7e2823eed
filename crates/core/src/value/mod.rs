//! The plain values that go into and come out of a filesystem. None of them does I/O.

mod choices;
mod credentials;
mod file_type;
mod incidental;
mod metadata;
#[cfg(unix)]
mod open_flags;
mod open_options;
mod operation;
mod permissions;
mod properties;
mod space;
mod time;
mod update;
mod version;

pub use choices::{DirOptions, MoveMode, Place, SymlinkKind, Symlinks};
pub use credentials::Credentials;
pub use file_type::{DeviceId, FileType, SpecialFile};
pub(crate) use incidental::Incidental;
pub use metadata::Metadata;
pub use open_options::{OpenOptions, Share, WriteThrough};
pub use operation::Operation;
pub use permissions::{Attributes, Permissions};
pub use properties::{Capability, Flavor, Properties};
pub use space::Space;
pub use time::{FileTimes, Timestamp};
pub use update::Update;
pub use version::Version;
