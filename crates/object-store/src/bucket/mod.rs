//! The requests that a store answers. Nothing here knows about directories.
//!
//! The replies of S3 have been judged on their way. Those of any other store are taken on trust
//! only where that can lose nothing.

mod copy;
mod delete;
mod get;
mod list;
mod put;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use object_store::ObjectStore;
use object_store::path::Path as Location;

pub(crate) use self::copy::{Confirmed, Target};
pub(crate) use self::delete::Versioned;
pub(crate) use self::list::Sample;
pub(crate) use self::put::{Stamp, WriteMode, random_word};
use crate::failure::translate;
use crate::key::Key;
use crate::limits::MAX_PART_SIZE;
use crate::runtime::Pending;
use crate::s3::S3Client;

type Store = Arc<dyn ObjectStore>;

/// A store, with methods that block or give a [`Pending`].
#[derive(Clone)]
pub(crate) struct Bucket {
    store: Store,
    /// The same store, where it is known to be S3.
    s3: Option<Arc<S3Client>>,
    lacks: Arc<Lacks>,
    pub(crate) part_size: u64,
    /// The largest object that one request copies.
    pub(crate) copy_limit: u64,
}

/// What the store has said that it cannot do, so that it is not asked with every file.
#[derive(Default)]
struct Lacks {
    attributes: AtomicBool,
    conditions: AtomicBool,
}

impl Bucket {
    pub(crate) fn new(store: Store, s3: Option<S3Client>) -> Self {
        let (s3, lacks) = (s3.map(Arc::new), Arc::default());
        Self { store, s3, lacks, part_size: 8 << 20, copy_limit: MAX_PART_SIZE }
    }

    pub(crate) fn name(&self) -> String {
        self.store.to_string()
    }

    pub(crate) fn s3(&self) -> Option<&S3Client> {
        self.s3.as_deref()
    }

    /// Starts a request about one key.
    fn request<T: Send + 'static, F>(
        &self,
        key: &Key,
        request: impl FnOnce(Store, Location) -> F,
    ) -> Pending<T>
    where
        F: Future<Output = object_store::Result<T>> + Send + 'static,
    {
        start(request(self.store.clone(), key.location().clone()))
    }
}

/// Starts any work of a store, and translates its error.
pub(crate) fn start<T: Send + 'static>(
    work: impl Future<Output = object_store::Result<T>> + Send + 'static,
) -> Pending<T> {
    Pending::start(async move { work.await.map_err(|error| translate(&error, &[])) })
}
