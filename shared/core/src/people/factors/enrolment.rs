//! A user's changes to their own factors.

use model::values::{Name, fold, trim};
use model::{Factor, FactorKind, FactorMaterial, Factors, Method, Occasion, Pending, User, limits, secrets};
use serde_json::Value;
use table::{Stored, Tx};

use super::{FactorView, announce, codes, own, passkeys};
use crate::access::permissions::Act;
use crate::people::brands;
use crate::people::sessions::{self, SecondStep};
use crate::people::users::identity::Identity;
use crate::{Caller, Error, FieldError, Flaw, Id, Result, Secret};

/// A factor that has been begun, with what its app or browser needs.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Enrolment {
    pub id: Id,
    pub kind: FactorKind,
    pub name: String,
    /// For an app: in base32, and as an `otpauth:` URI.
    pub secret: Option<Secret>,
    pub uri: Option<Secret>,
    /// For a passkey: what `navigator.credentials.create` takes.
    pub options: Option<Value>,
}

/// Refuses a key, a session that is no longer new, and one that is older than the user's factors.
pub fn require_fresh(caller: &Caller) -> Result<Id> {
    let has_shown_all = caller.has_mfa() || !caller.require_user()?.has_factors;
    let is_new = caller.entrance().is_some_and(|it| it.at > caller.db.after(-limits::FRESH_SECONDS));
    let message = format!(
        "changing factors takes a session that is under {} minutes old; sign in again",
        limits::FRESH_SECONDS / 60
    );
    sessions::id_of(caller)
        .filter(|_| has_shown_all && is_new)
        .ok_or(Error::Forbidden { code: "fresh_sign_in_required", message })
}

/// The caller's factors, open for a change.
struct Draft<'a> {
    identity: Identity<'a>,
    session: Id,
    stored: Option<Stored<Factors>>,
    factors: Factors,
}

impl<'a> Draft<'a> {
    async fn open(caller: &'a Caller) -> Result<Self> {
        let (identity, session) = (own(caller, Act::ChangeFactors).await?, require_fresh(caller)?);
        let (user, stored) = (&identity.member.user, caller.db.get(Factors::at(identity.member.user.id)).await?);
        let factors = stored.as_ref().map_or_else(|| Factors::none(user.id), Stored::copy);
        // The two were not read at one instant, and freshness was judged by the user's.
        if user.has_factors == factors.confirmed.is_empty() {
            return Err(Error::Contended);
        }
        Ok(Self { identity, session, stored, factors })
    }

    fn pending(&self, id: &str) -> Result<Pending> {
        let is_it = |pending: &&Pending| Some(pending.id) == Id::parse(id) && pending.session == self.session;
        self.factors.pending.iter().find(is_it).cloned().ok_or(Error::NotFound("factor"))
    }

    fn position(&self, id: &str) -> Result<usize> {
        self.factors.confirmed.iter().position(|it| Some(it.id) == Id::parse(id)).ok_or(Error::NotFound("factor"))
    }

    fn check_room(&self) -> Result<()> {
        let message = format!("a user has at most {} factors; remove one first", limits::FACTORS_PER_USER);
        let has_room = self.factors.confirmed.len() < limits::FACTORS_PER_USER;
        has_room.then_some(()).ok_or_else(|| Error::conflict("too_many_factors", message))
    }

    async fn show(&self, pending: &Pending) -> Result<Enrolment> {
        let (db, user) = (self.identity.home.db, &self.identity.member.user);
        let issuer =
            brands::nearest(db, Some(&user.home.into())).await?.map_or_else(|| "Tenantry".into(), |brand| brand.name);
        let (app, options) = match pending.kind {
            FactorKind::Passkey => (None, Some(passkeys::creation_options(db, pending, &issuer, user, &self.factors)?)),
            _ => (Some(codes::provision(db, &pending.seed, &issuer, user)?), None),
        };
        let (secret, uri) = app.unzip();
        Ok(Enrolment { id: pending.id, kind: pending.kind, name: pending.name.to_string(), secret, uri, options })
    }

    async fn commit(self, mut tx: Tx, action: &'static str, name: &str) -> Result<()> {
        let (user, has_factors) = (&self.identity.member.user, !self.factors.confirmed.is_empty());
        tx.guard(user);
        if has_factors != user.has_factors {
            tx.replace(user, User { has_factors, ..user.copy() });
        }
        tx.save(self.stored.as_ref(), self.factors);
        self.identity.home.caller.commit(tx, self.identity.audit(Act::ChangeFactors).renamed(action).about(name)).await
    }
}

/// Nothing changes for the user until [`confirm`].
pub async fn begin(caller: &Caller, kind: &str, name: Option<&str>) -> Result<Enrolment> {
    let mut draft = Draft::open(caller).await?;
    let (kind, usual) = match fold(kind).as_str() {
        "totp" => (FactorKind::Totp, "Authenticator app"),
        "passkey" => (FactorKind::Passkey, "Passkey"),
        _ => return Err(FieldError::new("kind", Flaw::NotAChoice, "must be totp or passkey").into()),
    };
    let name = Name::parse(name.map(trim).filter(|name| !name.is_empty()).unwrap_or(usual))?;
    draft.check_room()?;
    let pending = Pending { id: Id::generate(), kind, name, seed: secrets::random_hex()?, session: draft.session };
    let shown = draft.show(&pending).await?;
    draft.factors.pending.insert(0, pending);
    draft.factors.pending.truncate(limits::PENDING_FACTORS);
    draft.commit(Tx::default(), "tenantry:beginfactor", &shown.name).await.map(|()| shown)
}

/// What [`begin`] gave this session.
pub async fn pending(caller: &Caller, id: &str) -> Result<Enrolment> {
    let draft = Draft::open(caller).await?;
    draft.show(&draft.pending(id)?).await
}

/// Gives the recovery codes if this is the user's first factor. The session has shown it, and so counts as having one.
pub async fn confirm(caller: &Caller, id: &str, proof: &SecondStep) -> Result<Vec<Secret>> {
    let (db, mut tx, mut draft) = (&caller.db, Tx::default(), Draft::open(caller).await?);
    let (pending, user) = (draft.pending(id)?, draft.identity.member.user.clone());
    draft.check_room()?;
    let (material, method) = match (pending.kind, proof) {
        (FactorKind::Totp, SecondStep::Code(code)) => {
            let wrong = || Error::invalid("code", "is not what the app should show now; check the device's clock");
            let step = codes::step_of(db, &pending.seed, code)?.ok_or_else(wrong)?;
            (FactorMaterial::Totp { seed: pending.seed.clone(), step }, Method::Totp)
        }
        (FactorKind::Passkey, SecondStep::Passkey(credential)) => (
            FactorMaterial::Passkey(passkeys::register(caller, &user, &pending, &draft.factors, credential)?),
            Method::Passkey,
        ),
        (FactorKind::Passkey, _) => return Err(Error::required("credential")),
        _ => return Err(Error::required("code")),
    };
    let codes = if user.has_factors { Vec::new() } else { codes::issue_recovery_codes(&mut draft.factors)? };
    draft.factors.pending.retain(|other| other.id != pending.id);
    let factor =
        Factor { id: pending.id, name: pending.name.clone(), material, created_at: db.now(), last_used_at: None };
    draft.factors.confirmed.push(factor);
    sessions::rewrite_current(caller, &mut tx, &user, Some(method)).await?;
    announce(db, &mut tx, &user, Occasion::FactorAdded);
    draft.commit(tx, "tenantry:addfactor", &pending.name).await.map(|()| codes)
}

pub async fn rename(caller: &Caller, id: &str, name: &str) -> Result<FactorView> {
    let mut draft = Draft::open(caller).await?;
    let position = draft.position(id)?;
    draft.factors.confirmed[position].name = Name::parse(name)?;
    let view = FactorView::new(&draft.identity.member.user, &draft.factors.confirmed[position]);
    draft.commit(Tx::default(), "tenantry:renamefactor", &view.name).await.map(|()| view)
}

/// The recovery codes go with the last one.
pub async fn remove(caller: &Caller, id: &str) -> Result<()> {
    let (mut tx, mut draft) = (Tx::default(), Draft::open(caller).await?);
    let removed = draft.factors.confirmed.remove(draft.position(id)?);
    if draft.factors.confirmed.is_empty() {
        draft.factors.recovery_codes.clear();
    }
    announce(&caller.db, &mut tx, &draft.identity.member.user, Occasion::FactorRemoved);
    draft.commit(tx, "tenantry:removefactor", &removed.name).await
}

/// The old ones end.
pub async fn renew_recovery_codes(caller: &Caller) -> Result<Vec<Secret>> {
    let mut draft = Draft::open(caller).await?;
    if draft.factors.confirmed.is_empty() {
        return Err(Error::conflict("no_factors", "recovery codes stand in for a second factor; add one first"));
    }
    let codes = codes::issue_recovery_codes(&mut draft.factors)?;
    draft.commit(Tx::default(), "tenantry:renewrecoverycodes", "Recovery codes").await.map(|()| codes)
}
