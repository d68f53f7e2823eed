//! Typed paths, and typed access to each back end.

mod comparing;
mod copying;
mod deleting;
mod failing;
mod laws;
mod looking;
mod mistakes;
mod moving;
mod navigating;
mod opening;
mod parsing;
mod passing;
mod replacing;
mod serializing;
mod site;
