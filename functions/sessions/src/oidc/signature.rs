//! Opening a signed JWT. `openidconnect` verifies the signature. Its own token types are not used, since they refuse a
//! whole token for the shape of a claim that nobody reads.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use openidconnect::JsonWebKey;
use openidconnect::core::{CoreJsonWebKey, CoreJsonWebKeySet, CoreJwsSigningAlgorithm as Algorithm};
use serde::Deserialize;
use serde::de::IgnoredAny;
use tenantry_core::Secret;

use super::discovery::Discovery;
use crate::setback::quoted;

#[derive(Deserialize)]
struct Header {
    alg: String,
    kid: Option<String>,
    crit: Option<IgnoredAny>,
}

/// All that a provider may sign with.
pub(super) struct Keys<'a> {
    pub(super) published: CoreJsonWebKeySet,
    pub(super) client_secret: Option<&'a Secret>,
}

fn decode(part: &str) -> Result<Vec<u8>, &'static str> {
    URL_SAFE_NO_PAD.decode(part.trim_end_matches('=')).map_err(|_| "is not a JWT")
}

fn hmac_bytes(algorithm: &Algorithm) -> Option<usize> {
    match algorithm {
        Algorithm::HmacSha256 => Some(32),
        Algorithm::HmacSha384 => Some(48),
        Algorithm::HmacSha512 => Some(64),
        _ => None,
    }
}

impl Keys<'_> {
    /// The payload, or what is wrong with the token.
    pub(super) fn open(&self, discovery: &Discovery, token: &str) -> Result<Vec<u8>, String> {
        let [head, payload, signature] = token.split('.').collect::<Vec<_>>()[..] else {
            return Err("is encrypted, or is not a JWT".into());
        };
        let header: Header = serde_json::from_slice(&decode(head)?).map_err(|_| "has an unreadable header")?;
        if header.crit.is_some() {
            return Err("has a critical header that is not supported".into());
        }
        let not_accepted = || format!("is signed with {}, which is not accepted", quoted(&header.alg));
        let algorithm = serde_json::from_value(header.alg.as_str().into()).ok().filter(|it| *it != Algorithm::None);
        let (algorithm, signature) = (algorithm.ok_or_else(not_accepted)?, decode(signature)?);
        let signed = format!("{head}.{payload}");
        let verifies = |key: &CoreJsonWebKey| key.verify_signature(&algorithm, signed.as_bytes(), &signature).is_ok();
        let is_genuine = match hmac_bytes(&algorithm) {
            // Only ever the client's secret: anyone can sign with a key that is published.
            Some(length) => {
                let secret = self.client_secret.map(Secret::expose).filter(|secret| !secret.is_empty());
                let secret = secret.filter(|_| discovery.signs_with(&header.alg)).ok_or_else(not_accepted)?;
                // The library panics at any other length.
                signature.len() == length && verifies(&CoreJsonWebKey::new_symmetric(secret.into()))
            }
            None => {
                let is_named = |key: &&CoreJsonWebKey| {
                    key.key_id().zip(header.kid.as_ref()).is_none_or(|(own, named)| **own == *named)
                };
                self.published.keys().iter().filter(is_named).any(verifies)
            }
        };
        if !is_genuine {
            return Err(format!("has a signature ({}) that no key of the provider verifies", quoted(&header.alg)));
        }
        Ok(decode(payload)?)
    }
}
