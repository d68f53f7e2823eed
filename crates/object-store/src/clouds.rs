//! Google Cloud Storage and Azure Blob Storage.

use std::sync::Arc;

use object_store::ObjectStore;
use twinfs_core::Result;

use crate::failure::translate;
use crate::filesystem::ObjectStoreFileSystem;
use crate::transport::{DEFAULT_TIMEOUT, Roots, Transport};

impl ObjectStoreFileSystem {
    /// The objects below `prefix` in the bucket of Google Cloud Storage that `builder` describes.
    /// It needs the feature `gcs`, and makes no request.
    ///
    /// Credentials and retries are the builder's. **A builder without credentials asks the
    /// machine's metadata service**, as object_store documents. The HTTP client is this crate's,
    /// which gives up after a stall of 60 seconds. Of the builder's `ClientOptions` it follows
    /// `allow_http`, `proxy_url` and `proxy_excludes`.
    ///
    /// ```no_run
    /// use twinfs::s3::ObjectStoreFileSystem;
    /// use twinfs::s3::object_store::gcp::GoogleCloudStorageBuilder;
    ///
    /// let bucket = GoogleCloudStorageBuilder::new()
    ///     .with_bucket_name("backups")
    ///     .with_service_account_path("account.json");
    /// let fs = ObjectStoreFileSystem::gcs(bucket, "laptop")?;
    /// # Ok::<(), twinfs::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the builder is incomplete, and with `InvalidFilename` if the prefix is malformed.
    #[cfg(feature = "gcs")]
    pub fn gcs(
        builder: object_store::gcp::GoogleCloudStorageBuilder,
        prefix: &str,
    ) -> Result<Self> {
        over(builder.with_http_connector(transport()).build(), prefix)
    }

    /// The blobs below `prefix` in the container of Azure Blob Storage that `builder` describes.
    /// It needs the feature `azure`, and makes no request.
    ///
    /// Credentials and retries are the builder's. **A builder without credentials asks the
    /// machine's metadata service**, as object_store documents. The HTTP client is this crate's,
    /// which gives up after a stall of 60 seconds. Of the builder's `ClientOptions` it follows
    /// `allow_http`, `proxy_url` and `proxy_excludes`.
    ///
    /// ```no_run
    /// use twinfs::s3::ObjectStoreFileSystem;
    /// use twinfs::s3::object_store::azure::MicrosoftAzureBuilder;
    ///
    /// let container = MicrosoftAzureBuilder::new()
    ///     .with_account("example")
    ///     .with_container_name("backups")
    ///     .with_access_key("ZXhhbXBsZQ==");
    /// let fs = ObjectStoreFileSystem::azure(container, "laptop")?;
    /// # Ok::<(), twinfs::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the builder is incomplete, and with `InvalidFilename` if the prefix is malformed.
    #[cfg(feature = "azure")]
    pub fn azure(
        builder: object_store::azure::MicrosoftAzureBuilder,
        prefix: &str,
    ) -> Result<Self> {
        over(builder.with_http_connector(transport()).build(), prefix)
    }
}

fn transport() -> Transport {
    Transport::new(DEFAULT_TIMEOUT, Roots::default())
}

fn over(
    store: object_store::Result<impl ObjectStore>,
    prefix: &str,
) -> Result<ObjectStoreFileSystem> {
    ObjectStoreFileSystem::new(Arc::new(store.map_err(|error| translate(&error, &[]))?), prefix)
}
