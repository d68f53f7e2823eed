//! The operations of a filesystem, each as the requests that it takes.

mod copy;
mod create;
mod listing;
mod lookup;
mod notice;
mod open;
mod query;
mod remove;
mod rename;

pub(crate) use lookup::Tree;
