//! Describing a bucket.

use std::fmt;
use std::io::ErrorKind;
use std::sync::Arc;
use std::time::Duration;

use http::HeaderValue;
use object_store::aws::{AmazonS3, AmazonS3Builder, AwsCredential};
use object_store::{BackoffConfig, RetryConfig, StaticCredentialProvider};
use reqwest::Url;
use twinfs_core::{Error, Result};

use crate::bucket::Bucket;
use crate::failure::translate;
use crate::filesystem::ObjectStoreFileSystem;
use crate::s3::{Courier, Keyring, S3Client, S3Credentials, S3Encryption, variable};
use crate::transport::{DEFAULT_TIMEOUT, Roots, Transport, is_local};

/// The settings of an S3 bucket. [`ObjectStoreFileSystem::s3`] makes one.
///
/// It signs with the given credentials alone. Only [`S3Credentials::from_env`] makes it read the
/// variables of AWS or ask a metadata service.
///
/// TLS uses ring, unless the application has installed another rustls provider. The proxy variables
/// of the environment apply, except to this machine and to metadata services. Redirects are not
/// followed, and connecting may take 10 seconds at most.
#[derive(Clone)]
#[must_use]
pub struct S3Builder {
    bucket: String,
    prefix: String,
    credentials: S3Credentials,
    endpoint: Option<String>,
    region: Option<String>,
    is_virtual_hosted: bool,
    root_certificates: Vec<Vec<u8>>,
    encryption: Option<S3Encryption>,
    storage_class: Option<String>,
    timeout: Duration,
    retries: usize,
}

impl ObjectStoreFileSystem {
    /// Starts to describe the objects of an S3 bucket below `prefix`, which is empty for all of
    /// them.
    ///
    /// ```
    /// use twinfs::s3::{S3Credentials, ObjectStoreFileSystem};
    ///
    /// let credentials = S3Credentials::new("example-id", "example-secret");
    /// let fs = ObjectStoreFileSystem::s3("backups", "laptop", credentials)
    ///     .endpoint("http://127.0.0.1:9000")
    ///     .build()?;
    /// # Ok::<(), twinfs::Error>(())
    /// ```
    pub fn s3(bucket: &str, prefix: &str, credentials: S3Credentials) -> S3Builder {
        S3Builder {
            bucket: bucket.to_owned(),
            prefix: prefix.to_owned(),
            credentials,
            endpoint: None,
            region: None,
            is_virtual_hosted: false,
            root_certificates: Vec::new(),
            encryption: None,
            storage_class: None,
            timeout: DEFAULT_TIMEOUT,
            retries: 5,
        }
    }
}

impl S3Builder {
    /// Sets the server, such as `https://storage.example.com`, without the bucket. The default is
    /// Amazon's for the region. Only an endpoint that says `http://` is reached without TLS.
    pub fn endpoint(mut self, url: impl Into<String>) -> Self {
        self.endpoint = Some(url.into());
        self
    }

    /// Sets the region of the bucket. The default is `us-east-1`.
    pub fn region(mut self, region: impl Into<String>) -> Self {
        self.region = Some(region.into());
        self
    }

    /// Puts the bucket in front of the endpoint's host, as in `https://backups.example.com`. By
    /// default it goes in the path.
    pub fn virtual_hosted(mut self, is_virtual_hosted: bool) -> Self {
        self.is_virtual_hosted = is_virtual_hosted;
        self
    }

    /// Trusts the certificate authorities in this PEM text, beside those of the host.
    pub fn root_certificates(mut self, pem: impl Into<Vec<u8>>) -> Self {
        self.root_certificates.push(pem.into());
        self
    }

    /// Sets how the server encrypts new objects. The default is that of the bucket.
    pub fn encryption(mut self, encryption: S3Encryption) -> Self {
        self.encryption = Some(encryption);
        self
    }

    /// Sets the storage class of new files and of copies, such as `STANDARD_IA`. The markers of
    /// directories and of renames keep the default one.
    pub fn storage_class(mut self, class: impl Into<String>) -> Self {
        self.storage_class = Some(class.into());
        self
    }

    /// Sets how long a transfer may stall, or a server take to begin its reply. The default is 60
    /// seconds. A transfer that keeps moving may take any time.
    ///
    /// The system buffers what is sent, and does not tell when that has left. So a request is
    /// given this time once more for each mebibyte that it has sent, up to eight.
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.timeout = timeout;
        self
    }

    /// Sets how often a request is tried again after a timeout, a lost connection, or a reply that
    /// tells of a passing failure. The default is 5. The pauses grow from 0.1 to 5 seconds.
    pub fn retries(mut self, retries: usize) -> Self {
        self.retries = retries;
        self
    }

    /// Makes the filesystem. It makes no request, so a wrong key or bucket shows at the first call.
    ///
    /// # Errors
    /// `InvalidInput` if a setting is malformed or the environment has incomplete credentials,
    /// `InvalidFilename` if the prefix is, and `Other` if TLS is needed and the host has no root
    /// certificates.
    pub fn build(self) -> Result<ObjectStoreFileSystem> {
        let from_env = |names| self.credentials.are_from_env().then(|| variable(names)).flatten();
        let region =
            self.region.clone().or_else(|| from_env(&["AWS_REGION", "AWS_DEFAULT_REGION"]));
        let region = region.unwrap_or_else(|| "us-east-1".to_owned());
        let endpoint = (self.endpoint.clone())
            .or_else(|| from_env(&["AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL", "AWS_ENDPOINT"]))
            .unwrap_or_else(|| format!("https://s3.{region}.amazonaws.com"));
        let endpoint = self.check(&region, &endpoint)?;

        let transport = Transport::new(self.timeout, Roots::from_pem(&self.root_certificates)?);
        transport.client_for(&endpoint)?;
        let courier = Courier {
            keyring: Arc::new(Keyring::new(self.credentials.clone(), &region, &transport)?),
            transport,
            region,
            retries: self.retries,
            storage_class: self
                .storage_class
                .as_ref()
                .and_then(|it| HeaderValue::try_from(it).ok()),
        };
        let store = self.store(&endpoint, courier).map_err(|error| translate(&error, &[]))?;
        let client = S3Client { store: store.clone(), bucket: self.bucket };
        ObjectStoreFileSystem::over(Bucket::new(Arc::new(store), Some(client)), &self.prefix)
    }

    fn store(&self, endpoint: &Url, courier: Courier) -> object_store::Result<AmazonS3> {
        // The courier signs. With no key at all, object_store would prepare to look for one.
        let no_key =
            AwsCredential { key_id: String::new(), secret_key: String::new(), token: None };
        // The courier also retries. These are the retries of a download that breaks off midway.
        let backoff = BackoffConfig { max_backoff: Duration::from_secs(5), ..Default::default() };
        let retry =
            RetryConfig { backoff, max_retries: self.retries, retry_timeout: Duration::MAX };
        let builder = AmazonS3Builder::new()
            .with_bucket_name(&self.bucket)
            .with_endpoint(endpoint.as_str().trim_end_matches('/'))
            .with_virtual_hosted_style_request(self.is_virtual_hosted)
            .with_credentials(Arc::new(StaticCredentialProvider::new(no_key)))
            .with_skip_signature(true)
            .with_retry(retry)
            .with_http_connector(courier);
        self.encryption.iter().try_fold(builder, |builder, how| how.apply(builder))?.build()
    }

    /// Checks all that goes into a URL or a header, where object_store would panic, and gives the
    /// endpoint. The errors quote nothing, since a secret may have been passed in the wrong place.
    fn check(&self, region: &str, endpoint: &str) -> Result<Url> {
        let refuse = |reason| Err(Error::new(ErrorKind::InvalidInput, reason));
        let is_label = |text: &str| {
            text.starts_with(|c: char| c.is_ascii_alphanumeric())
                && text.chars().all(|c| c.is_ascii_alphanumeric() || "-._".contains(c))
        };
        if ![&self.bucket, region].into_iter().chain(self.storage_class.as_deref()).all(is_label) {
            return refuse("a bucket, region or class is named with letters, digits, -, . and _");
        }
        let is_plain = |url: &Url| {
            matches!(url.scheme(), "http" | "https")
                && (url.username(), url.password()) == ("", None)
                && (url.query(), url.fragment()) == (None, None)
                && url.as_str().parse::<http::Uri>().is_ok()
        };
        let Some(mut url) = Url::parse(endpoint).ok().filter(is_plain) else {
            return refuse("an endpoint is an http:// or https:// URL without a user or a query");
        };
        if self.is_virtual_hosted {
            let host = url.domain().map(|domain| format!("{}.{domain}", self.bucket));
            if host.is_none() || url.set_host(host.as_deref()).is_err() {
                return refuse("a virtual host needs an endpoint with a name, not an address");
            }
        }
        match &self.encryption {
            Some(how) if !how.is_well_formed() => refuse("the id of the KMS key is malformed"),
            Some(how) if how.sends_secret() && url.scheme() == "http" && !is_local(&url) => {
                refuse("a customer's key is sent only to an https:// endpoint")
            }
            _ => Ok(url),
        }
    }
}

/// The endpoint is left out: it has not been checked yet, and may hold a password.
impl fmt::Debug for S3Builder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("S3Builder")
            .field("bucket", &self.bucket)
            .field("prefix", &self.prefix)
            .field("credentials", &self.credentials)
            .field("region", &self.region)
            .field("encryption", &self.encryption)
            .field("storage_class", &self.storage_class)
            .field("timeout", &self.timeout)
            .field("retries", &self.retries)
            .finish_non_exhaustive()
    }
}
