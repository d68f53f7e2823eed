//! The decorators that give names a new meaning.

mod case_insensitive;
mod chains;
mod commit;
mod conflicts;
mod conformance;
mod fixture;
mod flavours;
mod guard;
mod map_paths;
mod mounts;
mod overlay;
mod read_only;
mod scripts;
mod staged;
mod subtree;
mod underneath;
