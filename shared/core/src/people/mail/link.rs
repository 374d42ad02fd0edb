//! Mailed links. The table holds a nonce and a hash; the token itself exists only in the message.

use jiff::Timestamp;
use model::secrets::{self, TokenHash};
use model::values::{line, trim};
use model::{Link, LinkSeed, Purpose, limits};
use table::{Stored, Tx};
use url::Url;

use crate::access::Db;
use crate::{Error, FieldError, Flaw, Result, Secret, Settings};

const PAGE: &str = "/console/link";
const PLACEHOLDER: &str = "${token}";

/// Adds a new link to `tx`.
pub(crate) fn issue(
    db: &Db,
    tx: &mut Tx,
    purpose: Purpose,
    expires_at: Timestamp,
    url_base: Option<String>,
) -> Result<(LinkSeed, TokenHash)> {
    let seed = LinkSeed { nonce: secrets::random_hex()?, url_base };
    let hash = seed.token(&db.settings().key).token_hash();
    tx.create(Link { hash: hash.clone(), purpose, expires_at });
    Ok((seed, hash))
}

pub(crate) async fn open(db: &Db, token: &Secret) -> Result<Stored<Link>> {
    db.get(Link::at(&token.token_hash())).await?.ok_or_else(dead)
}

/// One answer for a token that is unknown, expired, used or superseded.
pub(crate) fn dead() -> Error {
    Error::no_such("token", "has expired, has been used or has been replaced; ask for a new link")
}

/// A base that the operator no longer allows gives way to our own page.
pub(super) fn url(settings: &Settings, seed: &LinkSeed) -> Result<String> {
    let token = seed.token(&settings.key);
    let chosen = seed.url_base.as_deref().and_then(|base| fill(settings, base, token.expose()));
    let url = chosen.or_else(|| fill(settings, PAGE, token.expose()));
    url.map(String::from).ok_or_else(|| Error::internal("the public URL cannot carry a link"))
}

fn fill(settings: &Settings, base: &str, token: &str) -> Option<Url> {
    let mut url = settings.allowed_url(&base.replace(PLACEHOLDER, token))?;
    if !base.contains(PLACEHOLDER) {
        url.query_pairs_mut().append_pair("token", token);
    }
    Some(url)
}

pub(crate) fn parse_base(settings: &Settings, base: Option<&str>) -> Result<Option<String>, FieldError> {
    let Some(base) = base.map(trim).filter(|base| !base.is_empty()) else { return Ok(None) };
    let base = line("url_base", base, 1..=limits::URL_CHARS)?;
    let message = "must be a path, or a URL at an origin that the operator allows";
    fill(settings, &base, "0").map(|_| Some(base)).ok_or_else(|| FieldError::new("url_base", Flaw::Format, message))
}
