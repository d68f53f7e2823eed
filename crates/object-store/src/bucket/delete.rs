//! Deleting.

use std::collections::BTreeSet;
use std::io::ErrorKind;

use futures_util::{StreamExt, TryStreamExt, stream};
use object_store::ObjectStoreExt;
use twinfs_core::{Error, Result};

use super::{Bucket, start};
use crate::key::Key;

const CHECKS_AT_ONCE: usize = 16;

impl Bucket {
    /// Deletes in as few requests as the store allows. A key that is missing is no error.
    pub(crate) fn delete(&self, keys: Vec<Key>) -> Result<()> {
        let store = self.store.clone();
        let is_any_left = start(async move {
            let locations: Vec<_> = keys.iter().map(|key| key.location().clone()).collect();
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
        });
        if is_any_left.wait()? {
            let reason = "the store answered a deletion with \"not found\", and kept the object";
            return Err(Error::new(ErrorKind::Other, reason));
        }
        Ok(())
    }
}
