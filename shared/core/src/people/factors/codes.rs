//! The codes that someone types: an authenticator app's (RFC 6238), and recovery codes.

use model::secrets::{self, digest};
use model::{Factor, FactorMaterial, Factors, Method, User, limits};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use table::Tx;
use totp_rs::{Builder, Totp};
use unicode_normalization::UnicodeNormalization;

use crate::access::Db;
use crate::{Error, Result, Secret, Visitor};

/// 112 bits, which is enough to store by a quick hash.
const RECOVERY_DIGITS: usize = 28;
const TOTP_BYTES: usize = 20;

/// The crate's defaults are those of every app: SHA-1, 6 digits, 30 seconds, and one step either side.
fn totp(db: &Db, seed: &str) -> Result<Totp> {
    let mut secret = hex::decode(db.settings().key.derive("totp", seed)).map_err(Error::internal)?;
    secret.truncate(TOTP_BYTES);
    Builder::new().with_secret(secret).build().map_err(Error::internal)
}

/// The secret to type into an app, and the URI that a QR code holds.
pub(super) fn provision(db: &Db, seed: &str, issuer: &str, user: &User) -> Result<(Secret, Secret)> {
    let secret = totp(db, seed)?.secret().to_base32();
    // Apps split the label at a colon, even an escaped one. The cuts keep the QR code one that a phone can read.
    let escape = |text: &str, bytes: usize| {
        utf8_percent_encode(&text[..text.floor_char_boundary(bytes)].replace(':', " "), NON_ALPHANUMERIC).to_string()
    };
    let (issuer, login) = (escape(issuer, 64), escape(&user.email, 128));
    let uri = format!("otpauth://totp/{issuer}:{login}?secret={secret}&issuer={issuer}");
    Ok((Secret::new(secret), Secret::new(uri)))
}

/// Without the spaces and dashes that apps and people put in, and whatever the keyboard made of the digits.
fn tidy(code: &Secret) -> String {
    code.expose().chars().take(256).nfkc().filter(char::is_ascii_alphanumeric).collect::<String>().to_ascii_lowercase()
}

/// The time step of a code that is right for now.
pub(super) fn step_of(db: &Db, seed: &str, code: &Secret) -> Result<Option<u64>> {
    let (code, now) = (tidy(code), db.now().as_second().unsigned_abs());
    Ok(totp(db, seed)?.check(&code, now).filter(|_| code.len() == 6))
}

/// Replaces the recovery codes, and gives the new ones.
pub(super) fn issue_recovery_codes(factors: &mut Factors) -> Result<Vec<Secret>> {
    let mut shown = Vec::new();
    factors.recovery_codes.clear();
    for _ in 0..limits::RECOVERY_CODES {
        let digits = &secrets::random_hex()?[..RECOVERY_DIGITS];
        factors.recovery_codes.push(digest(digits));
        shown
            .push(Secret::new(Vec::from_iter((0..RECOVERY_DIGITS).step_by(7).map(|at| &digits[at..at + 7])).join("-")));
    }
    Ok(shown)
}

fn use_up(db: &Db, factors: &mut Factors, code: &Secret) -> Result<Option<Method>> {
    let typed = digest(&tidy(code));
    if let Some(index) = factors.recovery_codes.iter().position(|stored| secrets::same(stored, &typed)) {
        factors.recovery_codes.remove(index);
        return Ok(Some(Method::RecoveryCode));
    }
    for Factor { material, last_used_at, .. } in &mut factors.confirmed {
        if let FactorMaterial::Totp { seed, step } = material
            && let Some(later) = step_of(db, seed, code)?.filter(|found| found > step)
        {
            (*step, *last_used_at) = (later, Some(db.now()));
            return Ok(Some(Method::Totp));
        }
    }
    Ok(None)
}

/// Has `tx` use a code up. A try is counted before it is looked at, so a burst gets no more tries than a queue.
pub(crate) async fn take_code(visitor: &Visitor, tx: &mut Tx, user: &User, code: &Secret) -> Result<Method> {
    let db = &visitor.db;
    for limit @ (_, window) in limits::CODE_GUESSES {
        tx.unlink(visitor.count_against(&format!("codes\n{window}\n{}", user.id), limit, "wrong codes").await?);
    }
    let wrong = Error::Unauthenticated { cause: Error::WRONG_CODE };
    let stored = db.get(Factors::at(user.id)).await?.ok_or(wrong.clone())?;
    let mut factors = stored.copy();
    let method = use_up(db, &mut factors, code)?.ok_or(wrong)?;
    tx.replace(&stored, factors);
    Ok(method)
}
