//! The device grant (RFC 8628): a program with no browser shows a short code, and someone types it into theirs.

use jiff::Timestamp;
use model::{ApplicationKind, Counter, Delegation, Petition, limits, secrets};
use serde::{Deserialize, Serialize};

use super::claims::Tokens;
use super::client::{Client, Voucher};
use super::grants::{Narrowing, dead};
use super::petition::{self, Authorization};
use super::refusal;
use crate::access::Db;
use crate::access::auth::access_token::open_account;
use crate::{Caller, Error, Id, Result, Secret};

const PURPOSE: &str = "device code";
/// With no vowel, it spells no word.
const LETTERS: &[u8; 20] = b"BCDFGHJKLMNPQRSTVWXZ";

#[derive(Debug)]
#[non_exhaustive]
pub struct DeviceCodes {
    pub device_code: Secret,
    pub user_code: String,
}

#[derive(Serialize, Deserialize)]
struct DeviceCode {
    user_code: String,
    delegation: Id,
    /// The delegation's code, which only this opens.
    voucher: String,
    until: Timestamp,
}

fn new_user_code() -> Result<String> {
    let number = u128::from_str_radix(&secrets::random_hex()?[..32], 16).map_err(Error::internal)?;
    let letter = |place: u32| char::from(LETTERS[(number / 20_u128.pow(place) % 20) as usize]);
    Ok((0..4).map(letter).chain(['-']).chain((4..8).map(letter)).collect())
}

/// The handle of a code's petition, which cannot be worked out from the code: that would be a guess with no limit.
fn handle_of(db: &Db, user_code: &str) -> String {
    let letters: String = user_code.chars().filter(char::is_ascii_alphanumeric).take(64).collect();
    db.settings().key.derive(PURPOSE, &letters.to_ascii_uppercase())
}

pub async fn begin_device(client: &Client<'_>, asked: &Authorization) -> Result<DeviceCodes> {
    let (db, application, user_code) = (&client.visitor.db, client.authenticate().await?, new_user_code()?);
    if !matches!(application.kind, ApplicationKind::Native | ApplicationKind::Web) {
        return Err(refusal("unauthorized_client", "the device grant is for applications of the kinds native and web"));
    }
    open_account(db, &application).await?;
    let petition = asked.petition(db, &application, &handle_of(db, &user_code), limits::DEVICE_SECONDS)?;
    let voucher = Voucher::write(db, &petition.terms, 0)?.expose().into();
    let code =
        DeviceCode { user_code: user_code.clone(), delegation: petition.terms.id, voucher, until: petition.expires_at };
    petition::keep(client.visitor, petition).await?;
    Ok(DeviceCodes { device_code: Secret::new(db.seal(PURPOSE, &code)?), user_code })
}

/// The handle of the request that a typed code belongs to, for [`super::resume`]. Only wrong codes count as guesses.
pub async fn find_device(caller: &Caller, user_code: &str) -> Result<String> {
    let (db, handle) = (&caller.db, handle_of(&caller.db, user_code));
    let is_right = db.get(Petition::at(&handle)).await?.is_some_and(|petition| !petition.denied);
    let guessers = [caller.require_user()?.id.to_string(), caller.source()];
    for (guesser, most) in guessers.iter().zip(limits::DEVICE_GUESSES) {
        let counter = Counter::at(&db.settings().key, &format!("device guesses\n{guesser}"));
        caller.take_turn(&counter, is_right, most, "wrong codes").await?;
    }
    is_right
        .then_some(handle)
        .ok_or_else(|| Error::no_such("code", "is not one that a device is showing, or has expired"))
}

impl Client<'_> {
    pub async fn poll(&self, device_code: &Secret, asked: &Narrowing) -> Result<Tokens> {
        let db = &self.visitor.db;
        let Some(code) = db.unseal::<DeviceCode>(PURPOSE, device_code.expose()) else {
            return self.authenticate().await.and(Err(dead("device code")));
        };
        let at = Petition::at(&handle_of(db, &code.user_code));
        db.want(at.clone());
        let application = self.authenticate().await?;
        if code.until <= db.now() {
            return Err(refusal("expired_token", "the device code has expired; start again"));
        }
        match db.get(at).await?.filter(|it| it.terms.id == code.delegation && it.terms.application == application.id) {
            Some(petition) if petition.denied => Err(refusal("access_denied", "the user did not agree")),
            Some(_) => {
                // A second short of the interval, for a client that counts from when it sent the last.
                let limit = (1, limits::DEVICE_POLL_SECONDS - 1);
                match self.visitor.count_against(&format!("polls\n{}", code.delegation), limit, "polls").await {
                    Err(Error::Throttled { .. }) => Err(refusal("slow_down", "wait 5 seconds more between requests")),
                    counted => counted.and(Err(refusal("authorization_pending", "nobody has answered yet"))),
                }
            }
            // Read only now, since the approval that removed the petition wrote this.
            None => {
                let voucher = Voucher::read(db, &Secret::new(code.voucher)).ok_or_else(|| dead("device code"))?;
                let approved = db.get(Delegation::at(code.delegation)).await?;
                let approved = approved.filter(|it| it.generation == 0 && voucher.is_of(&it.terms, &application));
                self.collect(&application, &approved.ok_or_else(|| dead("device code"))?, asked).await
            }
        }
    }
}
