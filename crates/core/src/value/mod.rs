//! The plain values that go into and come out of a filesystem. None of them does I/O.

mod choices;
mod credentials;
mod metadata;
mod open_options;
mod operation;
mod permissions;
mod properties;
mod space;
mod time;
mod update;

pub use choices::{DirOptions, MoveMode, Place, SymlinkKind, Symlinks};
pub use credentials::Credentials;
pub use metadata::{FileType, Metadata};
pub use open_options::{OpenOptions, Share};
pub use operation::Operation;
pub use permissions::{Attributes, Permissions};
pub use properties::{Capability, Flavor, Properties};
pub use space::Space;
pub use time::{FileTimes, Timestamp};
pub use update::Update;
