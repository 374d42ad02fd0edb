//! Signing and verifying JWTs, with keys that replace themselves.
//!
//! The newest key is always a spare: published, and due to sign a whole period after it was made. Whoever finds it due
//! makes the next. So no verifier meets a key that its copy of the key set lacks, and nothing has to run on a schedule.

use std::sync::Arc;

use aws_lc_rs::encoding::AsDer;
use aws_lc_rs::rsa::{KeyPair, KeySize, PublicKeyComponents};
use aws_lc_rs::signature::KeyPair as _;
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use jiff::Timestamp;
use jsonwebtoken::{Algorithm, DecodingKey, EncodingKey, Header, Validation};
use model::{SigningKey, SigningKeys};
use serde::Serialize;
use serde::de::DeserializeOwned;
use table::{Tx, lock};

use crate::access::Db;
use crate::{Error, Result};

const PURPOSE: &str = "signing key";
/// A key is kept this long after its last token has expired, for a clock that is behind.
const LEEWAY_SECONDS: i64 = 300;
/// Reached only where keys last much less than tokens. The last one then signs for longer.
const MOST_KEYS: usize = 8;

fn id_of(db: &Db, modulus: &str) -> String {
    db.settings().key.derive(PURPOSE, modulus)[..24].into()
}

/// Whether this deployment's secret made the key. No other can be opened, and none is trusted.
pub(crate) fn is_ours(db: &Db, key: &SigningKey) -> bool {
    key.id == id_of(db, &key.modulus)
}

async fn generate(db: &Db, signs_from: Timestamp) -> Result<SigningKey> {
    let made = tokio::task::spawn_blocking(|| {
        let pair = KeyPair::generate(KeySize::Rsa2048).map_err(Error::internal)?;
        let (der, public) = (pair.as_der().map_err(Error::internal)?, PublicKeyComponents::from(pair.public_key()));
        let private = pkcs8::PrivateKeyInfo::try_from(der.as_ref()).map_err(Error::internal)?.private_key;
        Ok::<_, Error>([public.n, public.e, private.to_vec()].map(|bytes| URL_SAFE_NO_PAD.encode(bytes)))
    });
    let [modulus, exponent, private] = made.await.map_err(Error::internal)??;
    Ok(SigningKey { id: id_of(db, &modulus), modulus, exponent, sealed: db.seal(PURPOSE, &private)?, signs_from })
}

fn has_spare(db: &Db, set: &SigningKeys) -> bool {
    set.keys.last().is_some_and(|key| key.signs_from > db.now())
}

fn remembered(db: &Db) -> Arc<SigningKeys> {
    lock(&db.service.shared.signing_keys).clone()
}

fn remember(db: &Db, set: SigningKeys) -> Arc<SigningKeys> {
    let set = Arc::new(set);
    *lock(&db.service.shared.signing_keys) = set.clone();
    set
}

/// Those of our keys whose tokens may still be about.
fn in_use(db: &Db, keys: &[SigningKey]) -> Vec<SigningKey> {
    let ours: Vec<_> = keys.iter().filter(|key| is_ours(db, key)).cloned().collect();
    let long_ago = db.after(-db.settings().access_token_seconds - LEEWAY_SECONDS);
    ours[ours.iter().rposition(|key| key.signs_from < long_ago).unwrap_or(0)..].to_vec()
}

async fn current(db: &Db) -> Result<Arc<SigningKeys>> {
    if let set = remembered(db)
        && has_spare(db, &set)
    {
        return Ok(set);
    }
    let stored = db.get(SigningKeys::at()).await?;
    let mut set = SigningKeys { keys: stored.as_ref().map(|it| in_use(db, &it.keys)).unwrap_or_default() };
    if !has_spare(db, &set) && set.keys.len() < MOST_KEYS {
        if set.keys.is_empty() {
            set.keys.push(generate(db, db.now()).await?);
        }
        set.keys.push(generate(db, db.after(db.settings().signing_key_seconds)).await?);
        let mut tx = Tx::default();
        tx.save(stored.as_ref(), set.clone());
        db.commit(tx).await?;
    }
    Ok(remember(db, set))
}

pub(crate) async fn published(db: &Db) -> Result<Vec<SigningKey>> {
    Ok(in_use(db, &current(db).await?.keys))
}

/// `kind` is the header's `typ`.
pub(crate) async fn sign(db: &Db, kind: &str, claims: &impl Serialize) -> Result<String> {
    let set = current(db).await?;
    // An instance whose clock is behind may find the very first key not yet due.
    let key = set.keys.iter().rfind(|key| key.signs_from <= db.now()).or(set.keys.first());
    let opened =
        key.and_then(|key| Some((key, URL_SAFE_NO_PAD.decode(db.unseal::<String>(PURPOSE, &key.sealed)?).ok()?)));
    let (key, private) = opened.ok_or_else(|| Error::internal("the signing key cannot be opened"))?;
    let header = Header { typ: Some(kind.into()), kid: Some(key.id.clone()), ..Header::new(Algorithm::RS256) };
    jsonwebtoken::encode(&header, claims, &EncodingKey::from_rsa_der(&private)).map_err(Error::internal)
}

/// The claims of a token of that kind which we signed and issued. Its expiry is the caller's to judge.
pub(crate) async fn verify<T: DeserializeOwned>(db: &Db, kind: &str, token: &str) -> Result<Option<T>> {
    let header = jsonwebtoken::decode_header(token).ok().filter(|header| header.typ.as_deref() == Some(kind));
    let Some(id) = header.and_then(|header| header.kid) else { return Ok(None) };
    let mut set = remembered(db);
    if !has_spare(db, &set) && set.keys.iter().all(|key| key.id != id) {
        set = remember(
            db,
            SigningKeys { keys: db.get(SigningKeys::at()).await?.map(|it| in_use(db, &it.keys)).unwrap_or_default() },
        );
    }
    let Some(key) = set.keys.iter().find(|key| key.id == id) else { return Ok(None) };
    let key = DecodingKey::from_rsa_components(&key.modulus, &key.exponent).map_err(Error::internal)?;
    let mut checks = Validation::new(Algorithm::RS256);
    (checks.validate_exp, checks.validate_aud) = (false, false);
    checks.set_issuer(&[&db.settings().public_url]);
    Ok(jsonwebtoken::decode(token, &key, &checks).ok().map(|opened| opened.claims))
}

/// What a token claims, which anyone may have written: good for choosing what to read, and nothing else.
pub(super) fn unverified<T: DeserializeOwned>(token: &str) -> Option<T> {
    serde_json::from_slice(&URL_SAFE_NO_PAD.decode(token.split('.').nth(1)?).ok()?).ok()
}
