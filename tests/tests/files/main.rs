//! Atomic writes, tree copies, searching, text and temporary entries, on both back ends.

mod appending;
mod atomic;
mod copying;
mod decorated;
mod encodings;
mod fixture;
mod identity;
mod patterns;
mod placing;
mod search_path;
mod temporary;
mod text;
mod traits;
mod walking;
