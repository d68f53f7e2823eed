//! Where the keys that sign requests come from.

use std::fmt;
use std::io::{self, ErrorKind};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;
use std::time::SystemTime;

use object_store::aws::AwsCredential;
use twinfs_core::{Error, Result};

pub(super) type Fetch = dyn Fn() -> io::Result<S3Credentials> + Send + Sync;

/// What signs the requests to S3. Its `Debug` shows no secret.
#[derive(Clone)]
pub struct S3Credentials(pub(super) Source);

// The function runs on another thread, where its panic is caught and becomes an error.
impl UnwindSafe for S3Credentials {}
impl RefUnwindSafe for S3Credentials {}

#[derive(Clone)]
pub(super) enum Source {
    Key(AccessKey),
    Fetched(Arc<Fetch>),
    Environment,
    Anonymous,
}

#[derive(Clone)]
pub(super) struct AccessKey {
    id: String,
    secret: String,
    token: Option<String>,
    pub(super) expiry: Option<SystemTime>,
}

impl S3Credentials {
    /// A key, from its id and its secret.
    #[must_use]
    pub fn new(key_id: impl Into<String>, secret_key: impl Into<String>) -> Self {
        let (id, secret) = (key_id.into(), secret_key.into());
        Self(Source::Key(AccessKey { id, secret, token: None, expiry: None }))
    }

    /// No key: requests are not signed, as a public bucket allows.
    #[must_use]
    pub fn anonymous() -> Self {
        Self(Source::Anonymous)
    }

    /// Keys that change. `fetch` gives the current one, made with [`new`](Self::new).
    ///
    /// It is called before the first request, shortly before a key's [expiry](Self::with_expiry),
    /// and when the server refuses a key. It runs on a thread of its own, one call at a time, and
    /// may block. If it fails while the last key is still valid, that key is used.
    ///
    /// ```
    /// use twinfs::s3::S3Credentials;
    ///
    /// let credentials = S3Credentials::from_fn(|| {
    ///     let read = |name| std::fs::read_to_string(format!("/run/secrets/{name}"));
    ///     Ok(S3Credentials::new(read("id")?.trim(), read("secret")?.trim()))
    /// });
    /// ```
    #[must_use]
    pub fn from_fn(fetch: impl Fn() -> io::Result<Self> + Send + Sync + 'static) -> Self {
        Self(Source::Fetched(Arc::new(fetch)))
    }

    /// The first of these that the environment has when the filesystem is built. Temporary keys
    /// are renewed in time.
    ///
    /// | Source | Variables |
    /// |---|---|
    /// | A key | `AWS_ACCESS_KEY_ID`, `AWS_SECRET_ACCESS_KEY`, `AWS_SESSION_TOKEN` |
    /// | A web identity | `AWS_WEB_IDENTITY_TOKEN_FILE`, `AWS_ROLE_ARN`, `AWS_ROLE_SESSION_NAME`, `AWS_ENDPOINT_URL_STS` |
    /// | The role of an ECS task | `AWS_CONTAINER_CREDENTIALS_RELATIVE_URI` |
    /// | The role of an EKS pod | `AWS_CONTAINER_CREDENTIALS_FULL_URI`, `AWS_CONTAINER_AUTHORIZATION_TOKEN_FILE` |
    /// | The role of the EC2 instance | None. `AWS_EC2_METADATA_SERVICE_ENDPOINT` moves the service, and `AWS_EC2_METADATA_DISABLED=true` forbids it |
    ///
    /// A source that is only half set is an error, and so is an `AWS_PROFILE` that would decide,
    /// since the files in `~/.aws` are not read. Neither leads on to the instance's role.
    ///
    /// The builder's region then defaults to `AWS_REGION` or `AWS_DEFAULT_REGION`, and its
    /// endpoint to `AWS_ENDPOINT_URL_S3` or `AWS_ENDPOINT_URL`.
    #[must_use]
    pub fn from_env() -> Self {
        Self(Source::Environment)
    }

    /// Adds the token that comes with a temporary key. Only a key made with [`new`](Self::new)
    /// takes one.
    #[must_use]
    pub fn with_session_token(mut self, token: impl Into<String>) -> Self {
        if let Source::Key(key) = &mut self.0 {
            key.token = Some(token.into());
        }
        self
    }

    /// Says when a key from [`from_fn`](Self::from_fn) ends, so that the next is fetched in time.
    #[must_use]
    pub fn with_expiry(mut self, expiry: SystemTime) -> Self {
        if let Source::Key(key) = &mut self.0 {
            key.expiry = Some(expiry);
        }
        self
    }

    pub(crate) fn are_from_env(&self) -> bool {
        matches!(self.0, Source::Environment)
    }
}

impl AccessKey {
    pub(super) fn into_aws(self) -> Result<Arc<AwsCredential>> {
        let Self { id: key_id, secret: secret_key, token, .. } = self;
        checked(Arc::new(AwsCredential { key_id, secret_key, token }))
    }
}

/// Checks that every part can go in a header. A key read from a file often has a line break left.
pub(super) fn checked(key: Arc<AwsCredential>) -> Result<Arc<AwsCredential>> {
    let is_word = |part: &String| !part.is_empty() && !part.contains(char::is_control);
    if is_word(&key.key_id) && secrets_of(&key).iter().all(is_word) {
        return Ok(key);
    }
    let reason = "a part of the credentials is empty or has a control character";
    Err(Error::new(ErrorKind::InvalidInput, reason))
}

pub(super) fn secrets_of(key: &AwsCredential) -> Vec<String> {
    [key.secret_key.clone()].into_iter().chain(key.token.clone()).collect()
}

impl fmt::Debug for S3Credentials {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (name, value) = match &self.0 {
            Source::Key(key) => ("key_id", key.id.as_str()),
            Source::Fetched(_) => ("source", "a function"),
            Source::Environment => ("source", "the environment"),
            Source::Anonymous => ("source", "none"),
        };
        f.debug_struct("S3Credentials").field(name, &value).finish_non_exhaustive()
    }
}
