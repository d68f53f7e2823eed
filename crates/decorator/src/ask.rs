//! Core's, under their former names.

pub(crate) use twinfs_core::internal::ask::*;

pub(crate) use crate::names::namespace::common_credentials;
