//! Writing keys, with the items that find them.

use jiff::Timestamp;
use model::secrets::{self, Secret};
use model::values::Name;
use model::{Claim, KeyMaterial, KeyRecord, KeyUse, Limits, Owner, Stamp, Token, User, Vouch};
use table::{Record, Stored, Tx};

use crate::access::Db;
use crate::{Id, Result};

const PREFIX: &str = "tnt_";

pub(super) fn record(db: &Db, owner: Owner, name: Name, stamp: Stamp, material: KeyMaterial) -> KeyRecord {
    KeyRecord {
        id: Id::generate(),
        owner,
        name,
        material,
        stamp,
        expires_at: None,
        created_at: db.now(),
        set_by: None,
        limits: None,
        methods: Vec::new(),
        vouch: None,
    }
}

/// A key that is shown once.
pub(crate) fn api_key(
    db: &Db,
    owner: Owner,
    name: Name,
    stamp: Stamp,
    expires_at: Option<Timestamp>,
    limits: Option<Limits>,
    vouch: Option<Vouch>,
) -> Result<(KeyRecord, Secret)> {
    // Kazoo takes keys of 64 characters only, which leaves no room for the home.
    let hints = secrets::Hints { user: owner.user(), home: None };
    let secret = Secret::generate_for(PREFIX, limits.is_some() || vouch.is_some(), hints)?;
    let material = KeyMaterial::Api { hash: secret.token_hash(), nonce: None };
    Ok((KeyRecord { expires_at, limits, ..record(db, owner, name, stamp, material) }, secret))
}

/// A key that can be shown again, by whoever has the deployment secret.
pub(super) fn derived_key(db: &Db, owner: Owner, name: Name, stamp: Stamp) -> Result<(KeyRecord, Secret)> {
    let nonce = secrets::random_hex()?;
    let secret = derive(db, owner, &nonce);
    let material = KeyMaterial::Api { hash: secret.token_hash(), nonce: Some(nonce) };
    Ok((record(db, owner, name, stamp, material), secret))
}

/// Kazoo's account keys are 64 hex digits, and Shoji's user keys start with `apk-`.
fn derive(db: &Db, owner: Owner, nonce: &str) -> Secret {
    let digits = db.settings().key.derive("api key", nonce);
    Secret::new(if matches!(owner, Owner::Account(_)) { digits } else { format!("apk-{}", &digits[..60]) })
}

/// `None` for a key that was shown once, and for one made under another deployment secret.
pub(super) fn rederive(db: &Db, key: &KeyRecord) -> Option<Secret> {
    let KeyMaterial::Api { hash, nonce: Some(nonce) } = &key.material else { return None };
    Some(derive(db, key.owner, nonce)).filter(|secret| secret.token_hash() == *hash)
}

pub(crate) fn keep(tx: &mut Tx, key: KeyRecord, home: Id) {
    let KeyRecord { id, owner, stamp, expires_at, .. } = key;
    match &key.material {
        KeyMaterial::Api { hash, .. } => {
            let (hash, set_by, limits) = (hash.clone(), key.set_by.clone(), key.limits.clone());
            let (entrance, listed_as, session) = (Some(key.entrance()), None, false);
            tx.create(Token {
                hash,
                owner,
                home,
                stamp,
                session,
                key: Some(id),
                expires_at,
                set_by,
                limits,
                entrance,
                listed_as,
            });
        }
        KeyMaterial::Ssh { md5, .. } => {
            [&*key.name, md5]
                .into_iter()
                .for_each(|alias| tx.create(Claim::new(KeyRecord::alias_at(owner, alias), id)));
        }
    }
    key.gifts().into_iter().for_each(|gift| tx.link(gift));
    tx.create(key);
}

/// [`discard`], with the count that its user keeps.
pub(crate) fn revoke(tx: &mut Tx, key: &Stored<KeyRecord>, user: Option<&Stored<User>>) {
    discard(tx, key);
    user.iter().for_each(|user| tx.replace(user, User { keys: user.keys.saturating_sub(1), ..user.copy() }));
}

/// It writes up to 6 items.
pub(crate) fn discard(tx: &mut Tx, key: &Stored<KeyRecord>) {
    tx.delete(key);
    tx.unlink(KeyUse::at(key.id));
    key.gifts().iter().for_each(|gift| tx.unlink(gift.key()));
    match &key.material {
        KeyMaterial::Api { hash, nonce } => {
            tx.unlink(Token::at(hash));
            if nonce.is_some() && matches!(key.owner, Owner::Account(_)) {
                tx.unlink(KeyRecord::revealable_at(key.owner));
            }
        }
        KeyMaterial::Ssh { md5, .. } => {
            [&*key.name, md5].into_iter().for_each(|alias| tx.unlink(KeyRecord::alias_at(key.owner, alias)));
        }
    }
}
