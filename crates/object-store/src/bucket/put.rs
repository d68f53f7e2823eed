//! Writing objects.

use std::hash::{BuildHasher, RandomState};
use std::io::ErrorKind;
use std::sync::atomic::Ordering::Relaxed;
use std::time::SystemTime;

use object_store::path::Path as Location;
use object_store::{
    Attribute, Attributes, MultipartUpload, ObjectMeta, ObjectStoreExt, PutMode, PutOptions,
    PutPayload,
};
use twinfs_core::{Error, ErrorCode, Result};

use super::{Bucket, Store};
use crate::failure::{InDoubt, is_caused_by, os_error, translate};
use crate::key::Key;

/// What a write does about an object that has its key.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum WriteMode {
    Replace,
    /// It fails, and of several writers one succeeds. Not every store can do that.
    Exclusive,
    /// The key was just seen to be free. It is exclusive where the store can do that.
    Checked,
}

/// A random word in the metadata of an object. A write whose reply was lost, and that is refused
/// when it is tried again, knows its own object by it.
pub(crate) struct Stamp(String);

impl Stamp {
    /// Azure allows no hyphen here, and some gateways no underscore.
    const NAME: Attribute = Attribute::Metadata(std::borrow::Cow::Borrowed("twinfsstamp"));

    pub(crate) fn put_on(attributes: &mut Attributes) -> Self {
        let word = random_word();
        attributes.insert(Self::NAME, word.clone().into());
        Self(word)
    }
}

/// Unlike the program's own generator, this one cannot have been seeded.
pub(crate) fn random_word() -> String {
    format!("{:016x}", RandomState::new().hash_one(SystemTime::now()))
}

impl Bucket {
    pub(crate) async fn put_empty(self, key: Key) -> Result<()> {
        let put = self.store.put(key.location(), PutPayload::new()).await;
        put.map(drop).map_err(|error| translate(&error, &[]))
    }

    pub(crate) fn put(&self, key: &Key, data: PutPayload, mode: WriteMode) -> Result<()> {
        self.write_in_mode(mode, |mode| {
            let mut attributes = key.attributes();
            let stamp = (mode == PutMode::Create).then(|| Stamp::put_on(&mut attributes));
            let outcome = self.write_with(key, attributes, |store, key, attributes| {
                let options = PutOptions { mode: mode.clone(), attributes, ..Default::default() };
                let data = data.clone();
                async move { store.put_opts(&key, data, options).await.map(drop) }
            });
            // Only for S3 is it known whether there was more than one attempt.
            let may_be_own = |error: &Error| match self.s3 {
                Some(_) => is_caused_by::<InDoubt>(error),
                None => error.kind() == ErrorKind::AlreadyExists,
            };
            match (outcome, stamp) {
                (Err(error), Some(stamp)) if may_be_own(&error) => {
                    self.recognise(key, &stamp, data.content_length() as u64, error).map(drop)
                }
                (outcome, _) => outcome,
            }
        })
    }

    /// Puts an empty object at `key`, unless one is there. Of several callers, one succeeds.
    pub(crate) fn claim(&self, key: &Key) -> Result<()> {
        self.put(key, PutPayload::new(), WriteMode::Exclusive)
    }

    /// Takes a claim back, unless another client has put content in its place.
    pub(crate) fn disclaim(&self, key: &Key) {
        if let Ok(found @ ObjectMeta { size: 0, .. }) = self.head(key) {
            let _ = self.delete_versions(vec![(key.clone(), found.e_tag)]);
        }
    }

    pub(crate) fn begin_upload(
        &self,
        key: &Key,
        attributes: Attributes,
    ) -> Result<Box<dyn MultipartUpload>> {
        self.write_with(key, attributes, |store, key, attributes| async move {
            store.put_multipart_opts(&key, attributes.into()).await
        })
    }

    /// Makes a write conditional or not, as the mode asks and the store allows.
    pub(crate) fn write_in_mode<T>(
        &self,
        mode: WriteMode,
        mut write: impl FnMut(PutMode) -> Result<T>,
    ) -> Result<T> {
        let is_known_to_fail = mode == WriteMode::Checked && self.lacks.conditions.load(Relaxed);
        if mode == WriteMode::Replace || is_known_to_fail {
            return write(PutMode::Overwrite);
        }
        match write(PutMode::Create) {
            Err(error) if error.kind() == ErrorKind::Unsupported && mode == WriteMode::Checked => {
                let outcome = write(PutMode::Overwrite)?;
                self.lacks.conditions.store(true, Relaxed);
                Ok(outcome)
            }
            outcome => outcome,
        }
    }

    /// Takes a write of `len` bytes for a success after all, if the object has its stamp, and
    /// gives the ETag.
    pub(crate) fn recognise(
        &self,
        key: &Key,
        stamp: &Stamp,
        len: u64,
        error: Error,
    ) -> Result<Option<String>> {
        let Ok((object, attributes)) = self.head_with_attributes(key) else { return Err(error) };
        match attributes.get(&Stamp::NAME) {
            Some(word) if word.as_ref() == stamp.0 => Ok(object.e_tag),
            // No stamp proves nothing, since some servers drop all metadata.
            found if is_caused_by::<InDoubt>(&error) && (found.is_some() || object.size != len) => {
                Err(os_error(ErrorCode::FileExists))
            }
            _ => Err(error),
        }
    }

    /// Leaves the attributes out for a store that has none, such as `LocalFileSystem`.
    fn write_with<T: Send + 'static, F>(
        &self,
        key: &Key,
        attributes: Attributes,
        write: impl Fn(Store, Location, Attributes) -> F,
    ) -> Result<T>
    where
        F: Future<Output = object_store::Result<T>> + Send + 'static,
    {
        if !attributes.is_empty() && !self.lacks.attributes.load(Relaxed) {
            let attempt = self.request(key, |store, key| {
                let attempt = write(store, key, attributes);
                async move {
                    match attempt.await {
                        Err(object_store::Error::NotImplemented { .. }) => Ok(None),
                        outcome => outcome.map(Some),
                    }
                }
            });
            if let Some(outcome) = attempt.wait()? {
                return Ok(outcome);
            }
            let outcome = self.write_with(key, Attributes::new(), write)?;
            self.lacks.attributes.store(true, Relaxed);
            return Ok(outcome);
        }
        self.request(key, |store, key| write(store, key, Attributes::new())).wait()
    }
}
