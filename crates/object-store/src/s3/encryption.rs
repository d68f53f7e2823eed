//! Encryption on the server.

use std::fmt;

use base64::prelude::{BASE64_STANDARD, Engine};
use object_store::aws::AmazonS3Builder;

/// How S3 encrypts the objects that it is given. Its `Debug` shows no secret.
///
/// The server sees the content. To keep that from it, use the decorator `Encryption`.
#[derive(Clone)]
pub struct S3Encryption(Scheme);

#[derive(Clone)]
enum Scheme {
    S3Managed,
    Kms { key_id: String },
    Customer { key: [u8; 32] },
}

impl S3Encryption {
    /// With a key that S3 manages: SSE-S3.
    #[must_use]
    pub fn s3_managed() -> Self {
        Self(Scheme::S3Managed)
    }

    /// With the key in KMS that has this id, ARN or alias: SSE-KMS.
    #[must_use]
    pub fn kms(key_id: impl Into<String>) -> Self {
        Self(Scheme::Kms { key_id: key_id.into() })
    }

    /// With a key that goes with each request, and that S3 does not keep: SSE-C. Every object that
    /// is read must have been written with it, and the endpoint must have TLS.
    #[must_use]
    pub fn customer_key(key: [u8; 32]) -> Self {
        Self(Scheme::Customer { key })
    }

    pub(crate) fn sends_secret(&self) -> bool {
        matches!(self.0, Scheme::Customer { .. })
    }

    pub(crate) fn is_well_formed(&self) -> bool {
        let is_word = |id: &str| !id.is_empty() && id.chars().all(|c| c.is_ascii_graphic());
        !matches!(&self.0, Scheme::Kms { key_id } if !is_word(key_id))
    }

    pub(crate) fn apply(&self, builder: AmazonS3Builder) -> object_store::Result<AmazonS3Builder> {
        Ok(match &self.0 {
            Scheme::S3Managed => builder.with_config("server_side_encryption".parse()?, "AES256"),
            Scheme::Kms { key_id } => builder.with_sse_kms_encryption(key_id),
            Scheme::Customer { key } => builder.with_ssec_encryption(BASE64_STANDARD.encode(key)),
        })
    }
}

impl fmt::Debug for S3Encryption {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut f = f.debug_tuple("S3Encryption");
        match &self.0 {
            Scheme::S3Managed => f.field(&"SSE-S3"),
            Scheme::Kms { key_id } => f.field(&"SSE-KMS").field(key_id),
            Scheme::Customer { .. } => f.field(&"SSE-C"),
        };
        f.finish()
    }
}
