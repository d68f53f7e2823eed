//! The credentials that the usual variables of AWS describe.
//!
//! object_store fetches and renews them. The variables are read here, because it would go on to
//! the instance's role whenever another source is incomplete, and cannot be told not to.

use std::io::ErrorKind;
use std::sync::Arc;

use object_store::RetryConfig;
use object_store::aws::AmazonS3ConfigKey as Setting;
use object_store::aws::{AmazonS3Builder, AwsCredential, AwsCredentialProvider};
use reqwest::Url;
use twinfs_core::{Error, Result};

use super::credentials::checked;
use crate::failure::translate;
use crate::transport::Transport;

/// The value of the first of these variables that is set and not empty.
pub(crate) fn variable(names: &[&str]) -> Option<String> {
    names.iter().find_map(|name| std::env::var(name).ok().filter(|value| !value.is_empty()))
}

type Variables = &'static [(&'static str, Setting)];

/// For each source, in order: the variables that it needs, and those that it may have.
const SOURCES: [(Variables, Variables); 4] = [
    (
        &[
            ("AWS_ACCESS_KEY_ID", Setting::AccessKeyId),
            ("AWS_SECRET_ACCESS_KEY", Setting::SecretAccessKey),
        ],
        &[("AWS_SESSION_TOKEN", Setting::Token)],
    ),
    (
        &[
            ("AWS_WEB_IDENTITY_TOKEN_FILE", Setting::WebIdentityTokenFile),
            ("AWS_ROLE_ARN", Setting::RoleArn),
        ],
        &[
            ("AWS_ROLE_SESSION_NAME", Setting::RoleSessionName),
            ("AWS_ENDPOINT_URL", Setting::StsEndpoint),
            ("AWS_ENDPOINT_URL_STS", Setting::StsEndpoint),
        ],
    ),
    (&[("AWS_CONTAINER_CREDENTIALS_RELATIVE_URI", Setting::ContainerCredentialsRelativeUri)], &[]),
    (
        &[
            ("AWS_CONTAINER_CREDENTIALS_FULL_URI", Setting::ContainerCredentialsFullUri),
            ("AWS_CONTAINER_AUTHORIZATION_TOKEN_FILE", Setting::ContainerAuthorizationTokenFile),
        ],
        &[],
    ),
];

/// The first is object_store's name, and the second is Amazon's.
const INSTANCE_ROLE: Variables = &[
    ("AWS_METADATA_ENDPOINT", Setting::MetadataEndpoint),
    ("AWS_EC2_METADATA_SERVICE_ENDPOINT", Setting::MetadataEndpoint),
];

pub(crate) struct Environment {
    provider: AwsCredentialProvider,
    /// The file of a token, which a refusal may quote.
    token_file: Option<String>,
}

impl Environment {
    pub(super) fn read(region: &str, transport: &Transport) -> Result<Self> {
        // A machine outside AWS has no metadata service, and should hear so soon.
        let retry = RetryConfig { max_retries: 2, ..Default::default() };
        let mut builder = AmazonS3Builder::new()
            .with_bucket_name("unused")
            .with_region(region)
            .with_retry(retry)
            .with_http_connector(transport.clone());
        let mut token_file = None;
        for (name, setting) in chosen_variables()? {
            let Some(mut value) = variable(&[name]) else { continue };
            match setting {
                Setting::WebIdentityTokenFile | Setting::ContainerAuthorizationTokenFile => {
                    token_file = Some(value.clone());
                }
                Setting::ContainerCredentialsRelativeUri if !value.starts_with('/') => {
                    return Err(refuse(format!("{name} must start with /")));
                }
                Setting::ContainerCredentialsFullUri if !is_url(&value) => {
                    return Err(refuse(format!("{name} must be a URL")));
                }
                Setting::StsEndpoint | Setting::MetadataEndpoint => {
                    if !is_url(&value) {
                        return Err(refuse(format!("{name} must be a URL")));
                    }
                    value.truncate(value.trim_end_matches('/').len());
                }
                _ => {}
            }
            builder = builder.with_config(setting, value);
        }
        let store = builder.build().map_err(|error| translate(&error, &[]))?;
        Ok(Self { provider: store.credentials().clone(), token_file })
    }

    pub(super) async fn key(&self) -> Result<Arc<AwsCredential>> {
        checked(self.provider.get_credential().await.map_err(|error| {
            let token = self.token_file.as_ref().and_then(|it| std::fs::read_to_string(it).ok());
            let error = translate(&error, token.map(|token| token.trim().to_owned()).as_slice());
            Error::new(ErrorKind::PermissionDenied, format!("no credentials: {}", error.cause()))
        })?)
    }
}

fn chosen_variables() -> Result<Vec<(&'static str, Setting)>> {
    let is_set = |name: &str| variable(&[name]).is_some();
    for (index, (needed, optional)) in SOURCES.into_iter().enumerate() {
        // Amazon's own tools take a profile after a key, and before any role.
        if index == 1 && is_set("AWS_PROFILE") {
            return Err(refuse("AWS_PROFILE is set, but profiles are not read".to_owned()));
        }
        let names = || needed.iter().map(|(name, _)| *name);
        match (names().find(|name| is_set(name)), names().find(|name| !is_set(name))) {
            (None, _) => {}
            (Some(_), None) => return Ok([needed, optional].concat()),
            (Some(set), Some(unset)) => {
                return Err(refuse(format!("{set} is set without {unset}")));
            }
        }
    }
    match variable(&["AWS_EC2_METADATA_DISABLED"]) {
        Some(word) if word.eq_ignore_ascii_case("true") => {
            Err(refuse("the environment names no credentials of AWS".to_owned()))
        }
        _ => Ok(INSTANCE_ROLE.to_vec()),
    }
}

/// object_store panics on any other.
fn is_url(text: &str) -> bool {
    Url::parse(text).is_ok_and(|url| url.has_host()) && text.parse::<http::Uri>().is_ok()
}

fn refuse(reason: String) -> Error {
    Error::new(ErrorKind::InvalidInput, reason)
}
