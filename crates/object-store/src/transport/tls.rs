//! Whom TLS trusts.

use std::io::ErrorKind;
use std::sync::Arc;

use reqwest::Url;
use rustls::crypto::CryptoProvider;
use rustls::pki_types::CertificateDer;
use rustls::pki_types::pem::PemObject;
use rustls::{ClientConfig, RootCertStore};
use rustls_platform_verifier::Verifier;
use twinfs_core::{Error, Result};

/// The certificate authorities that are trusted beside those of the host.
#[derive(Debug, Clone, Default)]
pub(crate) struct Roots(Vec<CertificateDer<'static>>);

impl Roots {
    /// Each of `files` must have at least one certificate.
    pub(crate) fn from_pem(files: &[Vec<u8>]) -> Result<Self> {
        let is_root = |der: &CertificateDer<'_>| RootCertStore::empty().add(der.clone()).is_ok();
        let mut roots = Vec::new();
        for file in files {
            match CertificateDer::pem_slice_iter(file).collect::<Result<Vec<_>, _>>() {
                Ok(found) if !found.is_empty() && found.iter().all(is_root) => roots.extend(found),
                _ => {
                    let reason = "root certificates must be well-formed, and in PEM format";
                    return Err(Error::new(ErrorKind::InvalidInput, reason));
                }
            }
        }
        Ok(Self(roots))
    }

    pub(super) fn config_for(&self, url: &Url) -> Result<ClientConfig> {
        self.config(url.scheme()).map_err(|error| Error::new(ErrorKind::Other, error))
    }

    fn config(&self, scheme: &str) -> Result<ClientConfig, rustls::Error> {
        // An application that wants post-quantum key exchange, which ring lacks, installs its own.
        #[allow(deprecated, reason = "newer versions of rustls deprecate ring for that lack")]
        let ring = || Arc::new(rustls::crypto::ring::default_provider());
        let provider = CryptoProvider::get_default().cloned().unwrap_or_else(ring);
        let config = ClientConfig::builder_with_provider(provider.clone())
            .with_safe_default_protocol_versions()?;
        // Plain HTTP must work on a host that has no certificates.
        if scheme == "http" {
            return Ok(config.with_root_certificates(RootCertStore::empty()).with_no_client_auth());
        }
        let verifier = match self.0.as_slice() {
            [] => Verifier::new(provider)?,
            #[cfg(not(target_os = "android"))]
            roots => Verifier::new_with_extra_roots(roots.to_vec(), provider)?,
            #[cfg(target_os = "android")]
            _ => return Err(rustls::Error::General("Android takes no further roots".into())),
        };
        // This is how rustls takes any verifier but its own, the platform's included.
        let config = config.dangerous().with_custom_certificate_verifier(Arc::new(verifier));
        Ok(config.with_no_client_auth())
    }
}
