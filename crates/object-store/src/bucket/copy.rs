//! Copying one object with one request, and making sure of the copy.

use std::io::ErrorKind;
use std::time::Duration;

use http::HeaderMap;
use object_store::path::Path as Location;
use object_store::{GetOptions, ObjectMeta, ObjectStoreExt, PutMode, PutPayload};
use tokio::time::{Instant, sleep};
use twinfs_core::{Error, ErrorCode, Result};

use super::{Bucket, Store, WriteMode};
use crate::entry::is_same;
use crate::failure::{InDoubt, is_caused_by, os_error, translate};
use crate::key::Key;
use crate::runtime::Pending;
use crate::s3::with_headers;
use crate::transport::UnfinishedCopy;

/// A copy that the store finishes later gets this long, and a second for each of so many bytes.
const LEAST_WAIT: Duration = Duration::from_secs(10);
const BYTES_A_SECOND: u64 = 4 << 20;

/// What is known of the key that a copy goes to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Target {
    Free,
    MayBeTaken,
    /// It is in a directory that was empty, so whatever is there now is another client's.
    MustBeFree,
}

/// Whether a copy is known to exist.
#[must_use]
pub(crate) enum Confirmed {
    Yes {
        e_tag: Option<String>,
    },
    /// The target has the right length, but looks just as it did before.
    No,
}

impl Target {
    pub(crate) fn write_mode(self) -> WriteMode {
        if self == Self::MustBeFree { WriteMode::Checked } else { WriteMode::Replace }
    }
}

impl Bucket {
    /// `headers` are for S3.
    pub(crate) fn copy(
        &self,
        source: &ObjectMeta,
        (to, mut target): (&Key, Target),
        headers: HeaderMap,
    ) -> Pending<Confirmed> {
        let (bucket, source, to) = (self.clone(), source.clone(), to.location().clone());
        Pending::start(async move {
            if target == Target::MustBeFree {
                // A refusal may be about the condition itself, or about an earlier attempt.
                let is_unclear = |error: &Error| {
                    matches!(error.kind(), ErrorKind::AlreadyExists | ErrorKind::Unsupported)
                        || is_caused_by::<InDoubt>(error)
                };
                match bucket.request_copy(&source, &to, target, headers.clone()).await {
                    Err(error) if is_unclear(&error) => target = Target::Free,
                    outcome => return outcome,
                }
                if let Some((found, _)) = look(&bucket.store, &to).await? {
                    let is_copy = found.e_tag.is_some() && is_same(&found, &source);
                    let copy = is_copy.then_some(Confirmed::Yes { e_tag: found.e_tag });
                    return copy.ok_or_else(|| os_error(ErrorCode::DirectoryNotEmpty));
                }
            }
            bucket.request_copy(&source, &to, target, headers).await
        })
    }

    async fn request_copy(
        &self,
        source: &ObjectMeta,
        to: &Location,
        target: Target,
        mut headers: HeaderMap,
    ) -> Result<Confirmed> {
        let (store, is_exclusive) = (&self.store, target == Target::MustBeFree);
        if let Some(s3) = self.s3() {
            // Unlike object_store's copy, its put tells the ETag.
            headers.extend(s3.copying(source)?);
            let mode = if is_exclusive { PutMode::Create } else { PutMode::Overwrite };
            let put = with_headers(headers, store.put_opts(to, PutPayload::new(), mode.into()));
            let done = put.await.map_err(|error| translate(&error, &[]))?;
            return Ok(Confirmed::Yes { e_tag: done.e_tag });
        }
        // object_store reports a success where S3 has answered 200 with an error, and where Azure
        // has only begun. So the target must be seen to change, and to reach the right length.
        let before = match target {
            Target::MayBeTaken => look(store, to).await?.map(|(object, _)| object),
            _ => None,
        };
        let copied = match is_exclusive {
            true => store.copy_if_not_exists(&source.location, to).await,
            false => store.copy(&source.location, to).await,
        };
        copied.map_err(|error| translate(&error, &[]))?;
        await_copy(store, source.size, to, before).await
    }
}

async fn await_copy(
    store: &Store,
    size: u64,
    to: &Location,
    before: Option<ObjectMeta>,
) -> Result<Confirmed> {
    let (began, mut pause) = (Instant::now(), Duration::from_millis(50));
    let patience = LEAST_WAIT + Duration::from_secs(size / BYTES_A_SECOND);
    let failed = || Error::new(ErrorKind::Other, "the store reported a copy that it did not make");
    loop {
        let (found, unfinished) = look(store, to).await?.ok_or_else(failed)?;
        let has_changed = before.as_ref() != Some(&found);
        match unfinished {
            None if found.size == size && has_changed => {
                return Ok(Confirmed::Yes { e_tag: found.e_tag });
            }
            None if found.size == size => return Ok(Confirmed::No),
            None if found.size < size && has_changed => {}
            Some(UnfinishedCopy::Pending) => {}
            _ => return Err(failed()),
        }
        if began.elapsed() > patience {
            return Err(Error::new(ErrorKind::TimedOut, "the store has not finished a copy"));
        }
        sleep(pause).await;
        pause = Duration::from_secs(2).min(2 * pause);
    }
}

async fn look(
    store: &Store,
    key: &Location,
) -> Result<Option<(ObjectMeta, Option<UnfinishedCopy>)>> {
    let reply = store.get_opts(key, GetOptions::new().with_head(true)).await;
    match reply.map_err(|error| translate(&error, &[])) {
        Ok(reply) => Ok(Some((reply.meta, reply.extensions.get().copied()))),
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        Err(error) => Err(error),
    }
}
