//! Making, deriving and hashing secrets. The cryptography itself is `aws-lc-rs` and `argon2`.

use std::fmt;

use argon2::Argon2;
use argon2::password_hash::{PasswordHasher, PasswordVerifier, phc};
use aws_lc_rs::{constant_time, digest as sha, hmac, rand};
use serde::{Deserialize, Serialize};
use tokio::sync::Semaphore;
use unicode_normalization::UnicodeNormalization;

use crate::values::trim;
use crate::{Error, FieldError, Flaw, Result, limits};

/// A password, token or key in the clear. It cannot be serialized, so it cannot reach the table.
#[derive(Clone, Deserialize)]
#[serde(transparent)]
pub struct Secret(String);

impl Secret {
    pub fn new(text: impl Into<String>) -> Self {
        Self(text.into())
    }

    /// 64 characters, the length that Kazoo's `api_auth` demands of a key: the prefix, then random hex digits.
    pub fn generate(prefix: &str) -> Result<Self> {
        let mut text = format!("{prefix}{}", random_hex()?);
        text.truncate(64);
        Ok(Self(text))
    }

    pub fn expose(&self) -> &str {
        &self.0
    }

    /// Tokens are long and random, so one round of SHA-256 is enough to store them.
    pub(crate) fn token_hash(&self) -> TokenHash {
        TokenHash(digest(trim(&self.0)))
    }

    /// The same password, however the keyboard composed its accents.
    fn normalized(&self) -> String {
        self.0.nfkc().collect()
    }

    pub(crate) fn check_password(&self, field: &str) -> Result<(), FieldError> {
        let (least, most) = limits::PASSWORD_CHARS.into_inner();
        let flaw = match self.0.nfc().count() {
            n if n < least => Flaw::TooShort(least),
            n if n > most => Flaw::TooLong(most),
            _ => return Ok(()),
        };
        Err(FieldError::new(field, flaw, format!("must be {least} to {most} characters")))
    }
}

impl fmt::Debug for Secret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Secret(..)")
    }
}

#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(transparent)]
pub(crate) struct TokenHash(pub(crate) String);

#[derive(Clone, Serialize, Deserialize)]
#[serde(transparent)]
pub(crate) struct PasswordHash(String);

/// Each hash takes 19 MB, so a burst of sign-ins waits here instead of exhausting a shared process.
static HASHING: Semaphore = Semaphore::const_new(4);

async fn off_the_runtime<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> Result<T> {
    let _turn = HASHING.acquire().await.map_err(Error::internal)?;
    tokio::task::spawn_blocking(work).await.map_err(Error::internal)
}

impl PasswordHash {
    pub(crate) async fn of(password: &Secret) -> Result<Self> {
        let password = password.normalized();
        let hash = off_the_runtime(move || Argon2::default().hash_password(password.as_bytes())).await?;
        Ok(Self(hash.map_err(Error::internal)?.to_string()))
    }

    /// With no stored hash this does the same work and says no, so that timing does not tell who exists.
    pub(crate) async fn verify(stored: Option<&Self>, password: &Secret) -> Result<bool> {
        let Some(stored) = stored else { return Self::of(password).await.map(|_| false) };
        let parsed = phc::PasswordHash::new(&stored.0).map_err(Error::internal)?;
        let password = password.normalized();
        off_the_runtime(move || Argon2::default().verify_password(password.as_bytes(), &parsed).is_ok()).await
    }
}

/// The deployment secret, from which everything that must be shown or mailed later is derived.
#[derive(Clone)]
pub struct DeploymentKey(hmac::Key);

impl DeploymentKey {
    pub fn new(secret: &str) -> Self {
        Self(hmac::Key::new(hmac::HMAC_SHA256, secret.as_bytes()))
    }

    /// 64 hex digits. `purpose` keeps a value made for one use from serving another.
    pub(crate) fn derive(&self, purpose: &str, input: &str) -> String {
        hex::encode(hmac::sign(&self.0, format!("{purpose}\n{input}").as_bytes()))
    }
}

impl fmt::Debug for DeploymentKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("DeploymentKey(..)")
    }
}

pub(crate) fn random_hex() -> Result<String> {
    let mut bytes = [0; 32];
    rand::fill(&mut bytes).map_err(Error::internal)?;
    Ok(hex::encode(bytes))
}

pub(crate) fn digest(text: &str) -> String {
    hex::encode(sha::digest(&sha::SHA256, text.as_bytes()))
}

/// Compares in constant time.
pub(crate) fn same(left: &str, right: &str) -> bool {
    constant_time::verify_slices_are_equal(left.as_bytes(), right.as_bytes()).is_ok()
}
