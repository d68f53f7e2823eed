//! Copying objects, on the server wherever it can.

use std::io::ErrorKind;
use std::path::Path;

use http::HeaderMap;
use object_store::{Attributes, ObjectMeta, PutPayload};
use twinfs_core::{Error, ErrorCode, Result};

use super::lookup::Tree;
use crate::bucket::{Confirmed, Target};
use crate::entry::Entry;
use crate::key::Key;
use crate::limits::MAX_PARTS;
use crate::s3::S3Client;
use crate::upload::{Parts, Upload};

/// S3 copies a part before it answers, so a part must be small enough for the timeout.
const COPIED_PART_SIZE: u64 = 256 << 20;

impl Tree {
    /// [`std::fs::copy`], except that a file that is copied onto itself is not emptied.
    pub(crate) fn copy_path(&self, from: &Path, to: &Path) -> Result<u64> {
        let (from, ending) = self.resolve(from)?;
        let Entry::File(source) = self.require(&from, ending)? else {
            let reason =
                "the source path is neither a regular file nor a symlink to a regular file";
            return Err(Error::new(ErrorKind::InvalidInput, reason));
        };
        let to = self.resolve_new_file(to, ErrorCode::IsADirectory)?;
        if from != to {
            self.copy_object(&source, &to, Target::MayBeTaken)?;
        }
        Ok(source.size)
    }

    /// Replaces `to` at once or not at all. If it succeeds, the copy is known to exist, and has
    /// this ETag.
    pub(super) fn copy_object(
        &self,
        source: &ObjectMeta,
        to: &Key,
        target: Target,
    ) -> Result<Option<String>> {
        let is_large = source.size > self.bucket.copy_limit;
        let headers = match self.bucket.s3() {
            Some(s3) if is_large => return self.copy_in_parts(s3, source, to, target),
            Some(_) if changes_type(source, to) => {
                S3Client::replacing(&self.attributes_of_copy(source, to)?)?
            }
            _ => HeaderMap::new(),
        };
        match self.bucket.copy(source, (to, target), headers).wait() {
            Ok(Confirmed::Yes { e_tag }) => Ok(e_tag),
            Ok(Confirmed::No) => self.copy_through_client(source, to, target),
            // Only by trying does one learn whether an unknown store has the limit.
            Err(error)
                if is_large
                    && matches!(error.kind(), ErrorKind::Other | ErrorKind::FileTooLarge) =>
            {
                self.copy_through_client(source, to, target)
            }
            Err(error) => Err(error),
        }
    }

    fn copy_in_parts(
        &self,
        s3: &S3Client,
        source: &ObjectMeta,
        to: &Key,
        target: Target,
    ) -> Result<Option<String>> {
        let size =
            self.bucket.copy_limit.min(COPIED_PART_SIZE).max(source.size.div_ceil(MAX_PARTS));
        let mut parts = Parts::begin(&self.bucket, to, self.attributes_of_copy(source, to)?)?;
        for start in (0..source.size.div_ceil(size)).map(|index| index * size) {
            let range = start..source.size.min(start + size);
            parts.send(PutPayload::new(), s3.copying_part(source, range)?)?;
        }
        parts.complete(target.write_mode())
    }

    fn copy_through_client(
        &self,
        source: &ObjectMeta,
        to: &Key,
        target: Target,
    ) -> Result<Option<String>> {
        let mut upload = Upload::new(&self.bucket, to.clone(), target.write_mode());
        upload.write_object(source)?;
        upload.publish().map(|_| None)
    }

    fn attributes_of_copy(&self, source: &ObjectMeta, to: &Key) -> Result<Attributes> {
        let (_, mut attributes) = self.bucket.head_with_attributes(&Key::of(source))?;
        if changes_type(source, to) {
            for (name, value) in &to.attributes() {
                attributes.insert(name.clone(), value.clone());
            }
        }
        Ok(attributes)
    }
}

/// Whether the new name tells a content type that the old one did not, as when a file is written
/// under a temporary name. Otherwise a copy keeps the type, which someone may have chosen.
fn changes_type(source: &ObjectMeta, to: &Key) -> bool {
    to.content_type().is_some_and(|new| Key::of(source).content_type() != Some(new))
}
