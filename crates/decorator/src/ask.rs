//! Core's, under their former names.
pub(crate) use twinfs_core::internal::ask::*;
