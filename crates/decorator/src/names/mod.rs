//! The layers that change which entry a path leads to, or whether it may be reached.

mod case_insensitive;
mod guard;
mod hard_links;
mod map_paths;
mod mounts;
mod namespace;
mod overlay;
mod read_only;
mod spellings;
mod staged;
mod subtree;
mod vacated;

pub use case_insensitive::CaseInsensitive;
pub use guard::{Attempt, Guard, Verdict};
pub use map_paths::MapPaths;
pub use mounts::Mounts;
pub use overlay::Overlay;
pub use read_only::ReadOnly;
pub use staged::{Staged, StagedChange, StagedChanges};
pub use subtree::Subtree;
