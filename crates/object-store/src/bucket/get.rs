//! Describing and reading objects.

use std::io::ErrorKind;
use std::ops::Range;

use bytes::Bytes;
use futures_util::TryStreamExt;
use object_store::{Attributes, GetOptions, GetResult, ObjectMeta, ObjectStoreExt};
use twinfs_core::{Error, ErrorCode, Result};

use super::Bucket;
use crate::entry::is_same;
use crate::failure::{os_error, translate};
use crate::key::Key;
use crate::runtime::Pending;

impl Bucket {
    pub(crate) fn head(&self, key: &Key) -> Result<ObjectMeta> {
        self.request(key, |store, key| async move { store.head(&key).await }).wait()
    }

    pub(crate) fn head_with_attributes(&self, key: &Key) -> Result<(ObjectMeta, Attributes)> {
        let reply = self.request(key, |store, key| async move {
            let reply = store.get_opts(&key, GetOptions::new().with_head(true)).await?;
            Ok((reply.meta, reply.attributes))
        });
        reply.wait()
    }

    pub(crate) fn get(&self, key: &Key) -> Result<Vec<u8>> {
        Ok(self.download(key, GetOptions::new())?.1)
    }

    /// What the object is now, and up to `len` bytes from its start. It fails if there are none.
    pub(crate) fn get_start(&self, key: &Key, len: u64) -> Result<(ObjectMeta, Bytes)> {
        let options = GetOptions::new().with_range(Some(0..len));
        self.download(key, options).map(|(object, data)| (object, data.into()))
    }

    /// A range, which is not empty, of exactly this version of an object.
    pub(crate) fn get_range(&self, version: &ObjectMeta, range: Range<u64>) -> Pending<Bytes> {
        let options =
            GetOptions::new().with_range(Some(range)).with_if_match(version.e_tag.clone());
        let (store, version) = (self.store.clone(), version.clone());
        Pending::start(async move {
            let reply = store.get_opts(&version.location, options).await;
            match reply.map_err(|error| translate(&error, &[])) {
                // Some servers ignore `If-Match`, so the reply is checked too.
                Ok(reply) if is_same(&reply.meta, &version) => Ok(content_of(reply).await?.into()),
                Err(error) if error.code() != Some(ErrorCode::NotFound) => Err(error),
                _ => Err(os_error(ErrorCode::StaleHandle)),
            }
        })
    }

    fn download(&self, key: &Key, options: GetOptions) -> Result<(ObjectMeta, Vec<u8>)> {
        let (store, key) = (self.store.clone(), key.clone());
        let download = Pending::start(async move {
            let reply = store.get_opts(key.location(), options).await;
            let reply = reply.map_err(|error| translate(&error, &[]))?;
            Ok((reply.meta.clone(), content_of(reply).await?))
        });
        download.wait()
    }
}

/// Exactly as many bytes as the reply has promised.
async fn content_of(reply: GetResult) -> Result<Vec<u8>> {
    let len = reply.range.end.saturating_sub(reply.range.start).try_into().unwrap_or(usize::MAX);
    let (mut data, mut pieces) = (Vec::new(), reply.into_stream());
    data.try_reserve_exact(len).map_err(|_| ErrorKind::OutOfMemory)?;
    while data.len() <= len
        && let Some(piece) = pieces.try_next().await.map_err(|error| translate(&error, &[]))?
    {
        data.extend_from_slice(&piece);
    }
    if data.len() != len {
        let reason = format!("the store promised {len} bytes and sent {}", data.len());
        return Err(Error::new(ErrorKind::InvalidData, reason));
    }
    Ok(data)
}
