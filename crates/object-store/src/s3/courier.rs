//! Getting one request to S3: signing it, and trying again.

use std::fmt;
use std::io::ErrorKind;
use std::sync::Arc;
use std::time::Duration;

use http::header::IF_NONE_MATCH;
use http::{HeaderMap, HeaderName, HeaderValue};
use object_store::ClientOptions;
use object_store::aws::{AwsAuthorizer, AwsCredential};
use object_store::client::{
    HttpClient, HttpConnector, HttpError, HttpRequest, HttpResponse, HttpService,
};
use ring::digest::{Context, SHA256};
use twinfs_core::{Error, ErrorCode, Result};

use super::action::{Action, COPY_SOURCE};
use super::credentials::secrets_of;
use super::deletion;
use super::keyring::Keyring;
use super::reply::{Refusal, judge};
use crate::failure::{InDoubt, Outlook, final_error, make_safe, os_error, translate};
use crate::key::{MARKER, NOTICES};
use crate::transport::{Transport, pieces_of};

const FIRST_PAUSE: Duration = Duration::from_millis(100);
const LONGEST_PAUSE: Duration = Duration::from_secs(5);

/// The headers of a key that the client keeps, and those that name it for the source of a copy.
const CUSTOMER: &str = "x-amz-server-side-encryption-customer";
const CUSTOMER_OF_SOURCE: &str = "x-amz-copy-source-server-side-encryption-customer";

tokio::task_local! {
    static HEADERS: HeaderMap;
}

/// Has the courier add headers, for which object_store has no option, to the requests of `work`.
pub(crate) fn with_headers<F: Future>(
    headers: HeaderMap,
    work: F,
) -> impl Future<Output = F::Output> {
    HEADERS.scope(headers, work)
}

/// Each attempt is signed anew, so that neither a signature nor a key can grow old in a long wait.
#[derive(Clone)]
pub(crate) struct Courier {
    pub(crate) transport: Transport,
    pub(crate) keyring: Arc<Keyring>,
    pub(crate) region: String,
    pub(crate) retries: usize,
    pub(crate) storage_class: Option<HeaderValue>,
}

impl Courier {
    async fn deliver(&self, mut request: HttpRequest) -> Result<HttpResponse> {
        self.add_headers(&mut request);
        let mut versions = deletion::versions();
        let mut has_versions =
            Action::of(&request) == Action::DeleteObjects && !versions.is_empty();
        if has_versions {
            let keys = deletion::keys_of(&request);
            deletion::rewrite(&mut request, &keys, &versions);
        }
        let (mut retries, mut pause) = (0, FIRST_PAUSE);
        let (mut has_renewed_key, mut is_in_doubt) = (false, false);
        loop {
            let key = self.keyring.current().await?;
            let refusal = match self.transport.call(self.sign(&request, key.as_deref())?).await {
                Ok(reply) => match judge(&request, reply).await {
                    Ok(reply) => return Ok(reply),
                    Err(refusal) => refusal,
                },
                Err(error) => error.into(),
            };
            // Not every server knows of versions in a deletion, and not all of those ignore them.
            if refusal.blames_form && std::mem::take(&mut has_versions) {
                let keys = deletion::keys_of(&request);
                versions = Arc::default();
                deletion::rewrite(&mut request, &keys, &versions);
                continue;
            }
            // To send all keys again would gain nothing on a busy server, and could delete what
            // another client has written meanwhile.
            if !refusal.keys_left.is_empty() {
                deletion::rewrite(&mut request, &refusal.keys_left, &versions);
            }
            if refusal.blames_key && !has_renewed_key && self.keyring.renew(key.as_ref()).await? {
                has_renewed_key = true;
                continue;
            }
            if refusal.outlook == Outlook::Lasting || retries == self.retries {
                return Err(explain(refusal, &request, key.as_deref(), is_in_doubt));
            }

            is_in_doubt |= refusal.leaves_doubt;
            retries += 1;
            tracing::info!(
                "{:?} failed with {:?}, backing off before retry {retries} of {}",
                Action::of(&request),
                refusal.kind,
                self.retries,
            );
            // Clients that failed together must not all come back together.
            tokio::time::sleep(pause.mul_f32(0.5 + fastrand::f32() / 2.0)).await;
            pause = LONGEST_PAUSE.min(2 * pause);
        }
    }

    fn add_headers(&self, request: &mut HttpRequest) {
        request.headers_mut().extend(HEADERS.try_with(Clone::clone).unwrap_or_default());
        // A marker or a notice in a cold class would be charged as a large object.
        let is_own = request.uri().path().split('/').any(|name| [MARKER, NOTICES].contains(&name));
        let class = self.storage_class.clone().filter(|_| !is_own);
        if let Some(class) = class.filter(|_| Action::of(request).begins_object()) {
            request.headers_mut().insert("x-amz-storage-class", class);
        }
        let headers = request.headers_mut();
        for part in ["key", "key-md5", "algorithm"] {
            if headers.contains_key(COPY_SOURCE)
                && let Some(value) = headers.get(format!("{CUSTOMER}-{part}")).cloned()
                && let Ok(name) = HeaderName::try_from(format!("{CUSTOMER_OF_SOURCE}-{part}"))
            {
                headers.insert(name, value);
            }
        }
    }

    fn sign(&self, request: &HttpRequest, key: Option<&AwsCredential>) -> Result<HttpRequest> {
        let mut request = request.clone();
        if let Some(key) = key {
            let mut digest = Context::new(&SHA256);
            pieces_of(request.body().clone()).for_each(|piece| digest.update(&piece));
            AwsAuthorizer::new(key, "s3", &self.region)
                .try_authorize(&mut request, Some(digest.finish().as_ref()))
                .map_err(|error| translate(&error, &secrets_of(key)))?;
        }
        Ok(request)
    }
}

/// `is_in_doubt` tells whether an earlier attempt may have been carried out.
fn explain(
    refusal: Refusal,
    request: &HttpRequest,
    key: Option<&AwsCredential>,
    is_in_doubt: bool,
) -> Error {
    let is_conditional = request.headers().contains_key(IF_NONE_MATCH);
    match refusal.kind {
        ErrorKind::NotFound => os_error(ErrorCode::NotFound),
        ErrorKind::StaleNetworkFileHandle => match (is_conditional, is_in_doubt) {
            (true, false) => os_error(ErrorCode::FileExists),
            (true, true) => InDoubt.into(),
            (false, _) => os_error(ErrorCode::StaleHandle),
        },
        kind => {
            let mut secrets = key.map(secrets_of).unwrap_or_default();
            let customer_key = request.headers().get(format!("{CUSTOMER}-key"));
            secrets.extend(customer_key.and_then(|key| key.to_str().ok()).map(str::to_owned));
            Error::new(kind, make_safe(refusal.words, &secrets))
        }
    }
}

#[async_trait::async_trait]
impl HttpService for Courier {
    async fn call(&self, request: HttpRequest) -> Result<HttpResponse, HttpError> {
        self.deliver(request).await.map_err(final_error)
    }
}

impl HttpConnector for Courier {
    fn connect(&self, _: &ClientOptions) -> object_store::Result<HttpClient> {
        Ok(HttpClient::new(self.clone()))
    }
}

impl fmt::Debug for Courier {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Courier").finish_non_exhaustive()
    }
}
