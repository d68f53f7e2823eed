//! Core's, under its former name.

pub(crate) use twinfs_core::internal::Syntax;
