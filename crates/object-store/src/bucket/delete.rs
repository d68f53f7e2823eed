//! Deleting.

use std::collections::BTreeSet;
use std::io::ErrorKind;

use futures_util::{StreamExt, TryStreamExt, stream};
use object_store::ObjectStoreExt;
use twinfs_core::{Error, Result};

use super::{Bucket, start};
use crate::key::Key;
use crate::s3::with_versions;

const CHECKS_AT_ONCE: usize = 16;

/// A key, and the ETag that its object should have, if that is known.
pub(crate) type Versioned = (Key, Option<String>);

impl Bucket {
    /// Deletes in as few requests as the store allows. A key that is missing is no error.
    pub(crate) fn delete(&self, keys: Vec<Key>) -> Result<()> {
        self.delete_versions(keys.into_iter().map(|key| (key, None)).collect())
    }

    /// On S3, an object with another ETag stays, and that is an error. Other stores cannot tell.
    pub(crate) fn delete_versions(&self, objects: Vec<Versioned>) -> Result<()> {
        let store = self.store.clone();
        let locations: Vec<_> = objects.iter().map(|(key, _)| key.location().clone()).collect();
        let known = |(key, e_tag): Versioned| Some((key.location().to_string(), e_tag?));
        let versions = objects.into_iter().filter_map(known).collect();
        let deletion = async move {
            let mut unconfirmed: BTreeSet<_> = locations.iter().cloned().collect();
            let mut outcomes = store.delete_stream(stream::iter(locations).map(Ok).boxed());
            while let Some(outcome) = outcomes.next().await {
                match outcome {
                    Ok(location) => drop(unconfirmed.remove(&location)),
                    Err(object_store::Error::NotFound { .. }) => {}
                    Err(error) => return Err(error),
                }
            }
            // "Not found" may be said of a key, or of the whole request by a gateway.
            let is_left = |location| {
                let store = store.clone();
                async move {
                    match store.head(&location).await {
                        Err(object_store::Error::NotFound { .. }) => Ok(false),
                        found => found.map(|_| true),
                    }
                }
            };
            let checks = stream::iter(unconfirmed).map(is_left).buffer_unordered(CHECKS_AT_ONCE);
            checks.try_any(std::future::ready).await
        };
        let is_any_left = start(with_versions(versions, deletion));
        if is_any_left.wait()? {
            let reason = "the store answered a deletion with \"not found\", and kept the object";
            return Err(Error::new(ErrorKind::Other, reason));
        }
        Ok(())
    }
}
