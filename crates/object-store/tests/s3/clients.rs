//! The two ways to reach a server of these tests, both with a static key.

use std::sync::Arc;
use std::time::Duration;

use object_store::aws::AmazonS3Builder;
use object_store::{ClientOptions, RetryConfig};
use twinfs::s3::{ObjectStoreFileSystem, S3Builder, S3Credentials};

use crate::flat::Flat;
use crate::server::{BUCKET, KEY_ID, SECRET};

/// It does not retry, so that requests can be counted and failures come at once.
pub(crate) fn builder(endpoint: &str, prefix: &str, credentials: S3Credentials) -> S3Builder {
    let builder = ObjectStoreFileSystem::s3(BUCKET, prefix, credentials);
    builder.endpoint(endpoint).retries(0).timeout(Duration::from_secs(300))
}

/// A client of object_store's own, whose replies nothing judges. It tries twice.
pub(crate) fn unjudged(endpoint: &str) -> ObjectStoreFileSystem {
    #[allow(deprecated, reason = "the server has no TLS, but the client must have a provider")]
    let _ = rustls::crypto::ring::default_provider().install_default();
    let client = ClientOptions::new().with_allow_http(true).with_no_system_certificates(true);
    // Naming a proxy that does not apply keeps one from the environment out of the way.
    let client = client.with_proxy_url(endpoint).with_proxy_excludes("127.0.0.1");
    let store = AmazonS3Builder::new()
        .with_bucket_name(BUCKET)
        .with_endpoint(endpoint)
        .with_access_key_id(KEY_ID)
        .with_secret_access_key(SECRET)
        .with_retry(RetryConfig { max_retries: 1, ..Default::default() })
        .with_client_options(client.with_timeout_disabled());
    ObjectStoreFileSystem::new(Arc::new(store.build().unwrap()), "").unwrap()
}

/// Which of the two a test takes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Client {
    Ours,
    Unjudged,
}

impl Flat {
    pub(crate) fn holding(objects: &[(&str, &str)]) -> Self {
        let server = Self::start();
        objects.iter().for_each(|(key, content)| server.bucket().put(key, *content));
        server
    }

    pub(crate) fn keys(&self) -> Vec<String> {
        self.bucket().contents().into_keys().collect()
    }

    pub(crate) fn builder(&self) -> S3Builder {
        builder(&self.endpoint(), "", S3Credentials::new(KEY_ID, SECRET))
    }

    pub(crate) fn fs(&self) -> ObjectStoreFileSystem {
        self.builder().build().unwrap().with_part_size(0)
    }

    /// Either tries twice.
    pub(crate) fn fs_by(&self, client: Client) -> ObjectStoreFileSystem {
        match client {
            Client::Ours => self.builder().retries(1).build().unwrap().with_part_size(0),
            Client::Unjudged => unjudged(&self.endpoint()).with_part_size(0),
        }
    }
}
