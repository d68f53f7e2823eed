//! Google Cloud Storage and Azure Blob Storage.
//!
//! A builder of object_store that has no credentials goes on to those of the machine. It has no
//! setting against that, and does not tell all that it was given. So the place where it would look
//! is replaced with a dead end, and a builder that arrives there is refused.

use std::io::ErrorKind;
use std::sync::Arc;

use object_store::ObjectStore;
use twinfs_core::{Error, Result};

use crate::failure::translate;
use crate::filesystem::ObjectStoreFileSystem;
use crate::transport::{DEFAULT_TIMEOUT, Roots, Transport, is_yes};

/// No file and no URL can have a NUL.
const DEAD_END: &str = "twinfs-dead-end\0";

/// Whether a builder of GCS or Azure that has no credentials may take those of the machine.
///
/// For S3, [`S3Credentials::from_env`](crate::S3Credentials::from_env) makes the same choice.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum MachineCredentials {
    /// Such a builder is an error, unless it is set to skip signatures. No metadata service is asked.
    Refuse,
    /// GCS takes the login of `gcloud` in the home directory, or else asks the metadata service.
    /// Azure asks for a managed identity.
    Allow,
}

impl ObjectStoreFileSystem {
    /// The objects below `prefix` in the bucket of Google Cloud Storage that `builder` describes.
    /// It needs the feature `gcs`, and makes no request.
    ///
    /// Credentials and retries are the builder's. The HTTP client is this crate's, which gives up
    /// after a stall of 60 seconds. Of the builder's `ClientOptions` it follows `allow_http`,
    /// `proxy_url` and `proxy_excludes`.
    ///
    /// ```no_run
    /// use twinfs::s3::object_store::gcp::GoogleCloudStorageBuilder;
    /// use twinfs::s3::{MachineCredentials, ObjectStoreFileSystem};
    ///
    /// let bucket = GoogleCloudStorageBuilder::new()
    ///     .with_bucket_name("backups")
    ///     .with_service_account_path("account.json");
    /// let fs = ObjectStoreFileSystem::gcs(bucket, "laptop", MachineCredentials::Refuse)?;
    /// # Ok::<(), twinfs::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the builder is incomplete, with `InvalidInput` if it needs the machine's credentials and
    /// those are refused, and with `InvalidFilename` if the prefix is malformed.
    #[cfg(feature = "gcs")]
    pub fn gcs(
        mut builder: object_store::gcp::GoogleCloudStorageBuilder,
        prefix: &str,
        machine: MachineCredentials,
    ) -> Result<Self> {
        use object_store::gcp::GoogleConfigKey::{ApplicationCredentials, SkipSignature};

        if machine == MachineCredentials::Refuse {
            if builder.get_config_value(&SkipSignature).is_some_and(is_yes) {
                // object_store fetches a token for a put even so.
                builder = builder.with_bearer_token("");
            } else if builder.get_config_value(&ApplicationCredentials).is_none() {
                builder = builder.with_application_credentials(DEAD_END);
            }
        }
        match builder.with_http_connector(transport()).build() {
            Err(error) if error.to_string().contains(DEAD_END) => Err(no_credentials()),
            store => over(store, prefix),
        }
    }

    /// The blobs below `prefix` in the container of Azure Blob Storage that `builder` describes.
    /// It needs the feature `azure`, and makes no request.
    ///
    /// Credentials and retries are the builder's. The HTTP client is this crate's, which gives up
    /// after a stall of 60 seconds. Of the builder's `ClientOptions` it follows `allow_http`,
    /// `proxy_url` and `proxy_excludes`.
    ///
    /// ```no_run
    /// use twinfs::s3::object_store::azure::MicrosoftAzureBuilder;
    /// use twinfs::s3::{MachineCredentials, ObjectStoreFileSystem};
    ///
    /// let container = MicrosoftAzureBuilder::new()
    ///     .with_account("example")
    ///     .with_container_name("backups")
    ///     .with_access_key("ZXhhbXBsZQ==");
    /// let fs = ObjectStoreFileSystem::azure(container, "laptop", MachineCredentials::Refuse)?;
    /// # Ok::<(), twinfs::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the builder is incomplete, with `InvalidInput` if it needs the machine's credentials and
    /// those are refused, and with `InvalidFilename` if the prefix is malformed.
    #[cfg(feature = "azure")]
    pub fn azure(
        mut builder: object_store::azure::MicrosoftAzureBuilder,
        prefix: &str,
        machine: MachineCredentials,
    ) -> Result<Self> {
        use object_store::azure::AzureConfigKey::SkipSignature;

        if machine == MachineCredentials::Refuse {
            builder = builder.with_msi_endpoint(DEAD_END);
        }
        let signs = !builder.get_config_value(&SkipSignature).is_some_and(is_yes);
        let dead_end = format!("{DEAD_END:?}");
        match builder.with_http_connector(transport()).build() {
            // Only its `Debug` tells which provider was chosen.
            Ok(store) if signs && format!("{:?}", store.credentials()).contains(&dead_end) => {
                Err(no_credentials())
            }
            store => over(store, prefix),
        }
    }
}

fn no_credentials() -> Error {
    let reason = "the builder has no complete credentials, and those of the machine are refused";
    Error::new(ErrorKind::InvalidInput, reason)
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
