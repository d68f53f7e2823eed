//! The key for the next request.

use std::io::ErrorKind;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use object_store::aws::AwsCredential;
use tokio::sync::Mutex;
use twinfs_core::{Error, Result};

use super::credentials::{Fetch, S3Credentials, Source};
use super::environment::Environment;
use crate::transport::Transport;

/// A key is renewed this long before it ends, or halfway through what is left if that is later.
const MARGIN: Duration = Duration::from_secs(5 * 60);

type SigningKey = Arc<AwsCredential>;

pub(crate) enum Keyring {
    Fixed(Option<SigningKey>),
    Fetched(Fetcher),
    Environment(Environment),
}

impl Keyring {
    /// It makes no request, and does not call the user's function.
    pub(crate) fn new(
        credentials: S3Credentials,
        region: &str,
        transport: &Transport,
    ) -> Result<Self> {
        Ok(match credentials.0 {
            Source::Key(key) => Self::Fixed(Some(key.into_aws()?)),
            Source::Anonymous => Self::Fixed(None),
            Source::Fetched(fetch) => Self::Fetched(Fetcher { fetch, lease: Mutex::default() }),
            Source::Environment => Self::Environment(Environment::read(region, transport)?),
        })
    }

    pub(super) async fn current(&self) -> Result<Option<SigningKey>> {
        match self {
            Self::Fixed(key) => Ok(key.clone()),
            Self::Fetched(fetcher) => fetcher.key(None).await.map(Some),
            Self::Environment(environment) => environment.key().await.map(Some),
        }
    }

    /// Whether there is another key than the one that the server has refused.
    pub(super) async fn renew(&self, refused: Option<&SigningKey>) -> Result<bool> {
        let next = match self {
            Self::Fetched(fetcher) => Some(fetcher.key(refused).await?),
            _ => self.current().await?,
        };
        Ok(next.as_ref() != refused)
    }
}

/// Calls the user's function as seldom as it can.
pub(crate) struct Fetcher {
    fetch: Arc<Fetch>,
    /// Held during the call, so that requests which need a key together share one.
    lease: Mutex<Option<Lease>>,
}

struct Lease {
    key: SigningKey,
    expiry: Option<SystemTime>,
    renewal: Option<SystemTime>,
}

impl Lease {
    fn new(key: SigningKey, expiry: Option<SystemTime>) -> Self {
        let left =
            |expiry: SystemTime| expiry.duration_since(SystemTime::now()).unwrap_or_default();
        Self { key, expiry, renewal: expiry.map(|expiry| expiry - MARGIN.min(left(expiry) / 2)) }
    }
}

impl Fetcher {
    async fn key(&self, refused: Option<&SigningKey>) -> Result<SigningKey> {
        let mut lease = self.lease.lock().await;
        let is_ahead = |time: Option<SystemTime>| time.is_none_or(|time| SystemTime::now() < time);
        lease.take_if(|lease| refused.is_some_and(|refused| Arc::ptr_eq(refused, &lease.key)));
        if let Some(lease) = lease.as_ref().filter(|lease| is_ahead(lease.renewal)) {
            return Ok(lease.key.clone());
        }
        let next = self.fetch().await.or_else(|error| {
            let old = lease.take().filter(|old| is_ahead(old.expiry));
            old.map(|old| Lease::new(old.key, old.expiry)).ok_or(error)
        })?;
        Ok(lease.insert(next).key.clone())
    }

    async fn fetch(&self) -> Result<Lease> {
        let fetch = self.fetch.clone();
        let reason = match tokio::task::spawn_blocking(move || fetch()).await {
            Ok(Ok(S3Credentials(Source::Key(key)))) => {
                let expiry = key.expiry;
                return Ok(Lease::new(key.into_aws()?, expiry));
            }
            Ok(Ok(_)) => "the function must give a key".to_owned(),
            Ok(Err(error)) => error.to_string(),
            Err(_) => "the function panicked".to_owned(),
        };
        // Its own kind would be taken for that of the file: a missing secret for a missing object.
        Err(Error::new(ErrorKind::PermissionDenied, format!("no credentials: {reason}")))
    }
}
