//! Making, deriving and hashing secrets. The cryptography itself is `aws-lc-rs` and `argon2`.

use std::fmt;

use aws_lc_rs::aead::{AES_256_GCM_SIV, Aad, LessSafeKey, NONCE_LEN, Nonce, UnboundKey};
use aws_lc_rs::{constant_time, digest as sha, hmac, rand};
use serde::{Deserialize, Serialize};
use unicode_normalization::UnicodeNormalization;

use crate::imported::Imported;
use crate::values::trim;
use crate::{Error, FieldError, Flaw, Id, Result, hashing, limits};

/// A password, token or key in the clear. It cannot be serialized, so it cannot reach the table.
#[derive(Clone, Deserialize)]
#[serde(transparent)]
pub struct Secret(String);

/// Whose a credential claims to be. They choose what is read along with its token, and only that says whose it is.
#[derive(Debug, Clone, Copy, Default)]
#[doc(hidden)]
pub struct Hints {
    pub user: Option<Id>,
    pub home: Option<Id>,
}

impl Secret {
    /// Follows the prefix of a limited credential.
    const LIMITED: &str = "ltd_";

    pub fn new(text: impl Into<String>) -> Self {
        Self(text.into())
    }

    /// 64 characters, the length that Kazoo's `api_auth` demands of a key: the prefix, then random hex digits.
    pub fn generate(prefix: &str) -> Result<Self> {
        let mut text = format!("{prefix}{}", random_hex()?);
        text.truncate(64);
        Ok(Self(text))
    }

    /// A session or a key: the prefix, `u` and the user's id, and random letters and digits up to 64 characters, which
    /// is 136 bits at least. `h` and the home's id come on top.
    #[doc(hidden)]
    pub fn generate_for(prefix: &str, is_limited: bool, Hints { user, home }: Hints) -> Result<Self> {
        let mut text = [prefix, if is_limited { Self::LIMITED } else { "" }].concat();
        text.extend(user.map(|user| format!("u{user}")));
        while text.len() < 64 {
            let mut bytes = [0; 256];
            rand::fill(&mut bytes).map_err(Error::internal)?;
            text.extend(bytes.into_iter().filter(u8::is_ascii_alphanumeric).map(char::from).take(64 - text.len()));
        }
        text.extend(home.map(|home| format!("h{home}")));
        Ok(Self(text))
    }

    #[doc(hidden)]
    pub fn hints(&self) -> Hints {
        let text = trim(&self.0);
        let after = |mark: char, text: &str| Id::parse(text.strip_prefix(mark)?.get(..32)?);
        let user = text.rsplit_once('_').and_then(|(_, rest)| after('u', rest));
        Hints { user, home: text.get(64..).and_then(|rest| after('h', rest)) }
    }

    pub fn expose(&self) -> &str {
        &self.0
    }

    /// Tokens are long and random, so one round of SHA-256 is enough to store them.
    pub fn token_hash(&self) -> TokenHash {
        // A release that knows no limits must not find a credential that has them.
        let text = trim(&self.0);
        let is_limited = text.split_once('_').is_some_and(|(_, rest)| rest.starts_with(Self::LIMITED));
        TokenHash(if is_limited { format!("LIMITED#{}", digest(text)) } else { digest(text) })
    }

    /// The same password, however the keyboard composed its accents.
    fn normalized(&self) -> String {
        self.0.nfkc().collect()
    }

    pub fn check_password(&self, field: &str) -> Result<(), FieldError> {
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
pub struct TokenHash(pub String);

#[derive(Clone, Serialize, Deserialize)]
#[serde(transparent)]
pub struct PasswordHash(String);

impl PasswordHash {
    const IMPORTED: &str = "imported:";

    /// Another system's hash, if it is of a known kind and within the limits on cost.
    pub fn import(text: &Secret) -> Result<Self, FieldError> {
        let text = trim(&text.0);
        Imported::parse(text).map_err(|flaw| FieldError::new("password_hash", Flaw::Format, flaw))?;
        Ok(Self(format!("{}{text}", Self::IMPORTED)))
    }

    pub fn is_imported(&self) -> bool {
        self.0.starts_with(Self::IMPORTED)
    }

    pub async fn of(password: &Secret) -> Result<Self> {
        hashing::hash(password.normalized()).await.map(Self)
    }

    /// With no stored hash this does the same work and says no, so that timing does not tell who exists.
    pub async fn verify(stored: Option<&Self>, password: &Secret) -> Result<bool> {
        let Some(stored) = stored else { return Self::of(password).await.map(|_| false) };
        match stored.0.strip_prefix(Self::IMPORTED) {
            // A cheap hash would otherwise answer sooner than an unknown address does.
            Some(theirs) => Ok(hashing::verify_imported(theirs, password.0.clone()).await?
                || Self::of(password).await.map(|_| false)?),
            None => hashing::verify(&stored.0, password.normalized()).await,
        }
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
    #[doc(hidden)]
    pub fn derive(&self, purpose: &str, input: &str) -> String {
        hex::encode(hmac::sign(&self.0, format!("{purpose}\n{input}").as_bytes()))
    }

    /// Encrypts a text, which then opens only in the same context. With a fixed nonce, AES-GCM-SIV shows no more than
    /// whether two texts are equal. It fails only for a text of many gigabytes.
    #[doc(hidden)]
    pub fn seal(&self, context: &str, text: &str) -> Option<Vec<u8>> {
        let (mut sealed, nonce) = (text.as_bytes().to_vec(), Nonce::assume_unique_for_key([0; NONCE_LEN]));
        self.cipher(context)?.seal_in_place_append_tag(nonce, Aad::empty(), &mut sealed).ok()?;
        Some(sealed)
    }

    #[doc(hidden)]
    pub fn open(&self, context: &str, mut sealed: Vec<u8>) -> Option<String> {
        let nonce = Nonce::assume_unique_for_key([0; NONCE_LEN]);
        String::from_utf8(self.cipher(context)?.open_in_place(nonce, Aad::empty(), &mut sealed).ok()?.to_vec()).ok()
    }

    fn cipher(&self, context: &str) -> Option<LessSafeKey> {
        let key = hmac::sign(&self.0, format!("seal\n{context}").as_bytes());
        UnboundKey::new(&AES_256_GCM_SIV, key.as_ref()).ok().map(LessSafeKey::new)
    }
}

impl fmt::Debug for DeploymentKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("DeploymentKey(..)")
    }
}

pub fn random_hex() -> Result<String> {
    let mut bytes = [0; 32];
    rand::fill(&mut bytes).map_err(Error::internal)?;
    Ok(hex::encode(bytes))
}

pub fn digest(text: &str) -> String {
    hex::encode(sha::digest(&sha::SHA256, text.as_bytes()))
}

/// Compares in constant time.
pub fn same(left: &str, right: &str) -> bool {
    constant_time::verify_slices_are_equal(left.as_bytes(), right.as_bytes()).is_ok()
}
