//! Listing.
//!
//! object_store drops the final slash of a key, so that another tool's marker `a/` is listed as
//! `a`. For S3 the slash is put back. For other stores that is possible only for the marker of the
//! listed directory itself, and for a key that is listed twice.

use std::collections::BTreeSet;

use futures_util::{StreamExt, TryStreamExt};
use object_store::{ListResult, ObjectMeta};
use twinfs_core::Result;

use super::Bucket;
use crate::failure::{UnnameableKey, is_caused_by, translate};
use crate::key::Key;
use crate::runtime::Pending;

impl Bucket {
    /// The objects and prefixes directly below `dir`.
    pub(crate) fn list_level(&self, dir: &Key) -> Result<ListResult> {
        let level = self
            .request(dir, |store, dir| async move { store.list_with_delimiter(Some(&dir)).await });
        let mut level = level.wait()?;
        restore_slash(&mut level.objects, dir);
        Ok(level)
    }

    /// The objects at any depth below `dir`.
    pub(crate) fn list_all(&self, dir: &Key) -> Result<Vec<ObjectMeta>> {
        Pending::start(self.clone().list(dir.clone(), usize::MAX)).wait()
    }

    /// Like [`list_all`](Self::list_all), but it may stop once it has `count` objects.
    pub(crate) fn sample(&self, dir: &Key, count: usize) -> Pending<Sample> {
        let objects = self.clone().list(dir.clone(), count);
        Pending::start(async move {
            match objects.await {
                Err(error) if is_caused_by::<UnnameableKey>(&error) => Ok(Sample::Unnameable),
                objects => objects.map(Sample::Objects),
            }
        })
    }

    async fn list(self, dir: Key, count: usize) -> Result<Vec<ObjectMeta>> {
        if let Some(s3) = &self.s3 {
            return s3.list(dir.location(), count).await;
        }
        let objects = self.store.list(Some(dir.location())).take(count).try_collect().await;
        let mut objects: Vec<_> = objects.map_err(|error| translate(&error, &[]))?;
        restore_slash(&mut objects, &dir);
        Ok(objects)
    }
}

fn restore_slash(objects: &mut [ObjectMeta], dir: &Key) {
    let mut seen = BTreeSet::from([dir.clone()]);
    for object in objects {
        if !seen.insert(Key::of(object)) {
            object.location = Key::of(object).foreign_marker().location().clone();
        }
    }
}

/// The first objects below a prefix.
pub(crate) enum Sample {
    Objects(Vec<ObjectMeta>),
    /// One has a key that object_store refuses, such as `a//b`. It is an object all the same.
    Unnameable,
}

impl Sample {
    pub(crate) fn is_empty(&self) -> bool {
        matches!(self, Self::Objects(objects) if objects.is_empty())
    }
}
