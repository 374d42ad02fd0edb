//! A user's own password and address: changing them, and getting back in by mail.

use model::{Counter, Letter, Link, Mail, Membership, Password, Purpose, User, limits};
use table::{Stored, Tx};

use crate::access::Db;
use crate::access::auth::{Audit, may_sign_in};
use crate::access::permissions::Action;
use crate::people::invites;
use crate::people::leaks::hash_unless_leaked;
use crate::people::mail::link;
use crate::people::users::{identity, managers, membership};
use crate::{Caller, Email, Error, Id, Result, Secret, Visitor};

/// How the audit log names a user when no account's login for them is at hand.
fn resource(user: &User) -> String {
    format!("/users/{}", user.id)
}

pub(crate) fn provider_user() -> Error {
    Error::conflict("provider_user", "the user signs in through a provider, which keeps their details")
}

/// Checks the caller's right to change themselves, and that they know their password.
async fn reauthenticate<'a>(
    caller: &'a Caller,
    tx: &mut Tx,
    action: Action,
    (field, guess): (&str, &Secret),
) -> Result<(&'a Stored<User>, &'a Password, Audit)> {
    let user = caller.require_user()?;
    caller.require_unlimited("change a password or an address")?;
    let home = caller.enter(&user.home.into()).await?;
    let resource = home.standing.member.as_ref().ok_or(Error::Contended)?.resource();
    home.require(action, &resource)?;
    if user.provider.is_some() {
        return Err(provider_user());
    }
    let password = caller.try_password(tx, &user.email.folded(), Some(user), guess).await?;
    let password = password.ok_or_else(|| Error::invalid(field, "is not the current password"))?;
    Ok((user, password, home.audit(action, resource, user.id)))
}

/// Also ends the user's other sessions and their mailed links.
pub async fn change(caller: &Caller, old: &Secret, new: &Secret) -> Result<()> {
    let mut tx = Tx::default();
    new.check_password("password")?;
    let (user, password, audit) =
        reauthenticate(caller, &mut tx, Action::ChangeUserPassword, ("old_password", old)).await?;
    let mut changed = User { updated_at: caller.db.now(), ..user.copy() };
    let proven = caller.is_proven() || user.is_proven(password.stamp);
    identity::set_password(caller, &mut tx, &mut changed, new, proven).await?;
    tx.replace(user, changed);
    caller.commit(tx, audit.fields(vec!["password"])).await
}

/// Mails a reset link. The answer, and the number of round trips, are the same for an unknown address.
pub async fn request_reset(visitor: &Visitor, email: &str, url_base: Option<&str>) -> Result<()> {
    let (db, mut tx, email) = (&visitor.db, Tx::default(), Email::parse(email)?);
    let url_base = link::parse_base(db.settings(), url_base)?;
    let counter = |subject: &str| Counter::at(&db.settings().key, &format!("{subject}\n{}", visitor.source())).0;
    let asked = counter("resets");
    let (asked, claim) =
        tokio::try_join!(db.count_up(&asked, limits::MAIL_WINDOW_SECONDS), db.read_one(User::email_at(&email)))?;
    if asked.value > limits::RESETS_PER_SOURCE {
        return Err(Error::Throttled { what: "password resets", retry_after: asked.seconds_left.max(1) });
    }
    let user = db.read_one(User::at(claim.map_or_else(Id::generate, |claim| claim.id))).await?;
    let Some(user) = user.filter(|user| user.enabled && user.provider.is_none()) else {
        db.count_up(&counter("vain resets"), limits::MAIL_WINDOW_SECONDS).await?;
        return Ok(());
    };
    reset_mail(db, &mut tx, &user, Letter::PasswordReset, url_base)?.post(&mut tx);
    visitor
        .commit_as(
            model::Actor::Anonymous,
            tx,
            Audit::new(user.home, "requestreset", resource(&user), user.id).about(&user.email),
        )
        .await
}

/// A message with a link that sets a proven password.
pub(crate) fn reset_mail(db: &Db, tx: &mut Tx, user: &User, letter: Letter, url_base: Option<String>) -> Result<Mail> {
    let purpose = Purpose::Reset { user: user.id, era: user.era };
    let (seed, _) = link::issue(db, tx, purpose, db.after(limits::LINK_SECONDS), url_base)?;
    Ok(Mail::new(db.now(), &user.email, letter).with_link(seed).branded_as(user.home))
}

pub(crate) async fn require_active(db: &Db, user: &User) -> Result<()> {
    let message = "this user, or their home account, is disabled; ask a manager there".into();
    may_sign_in(db, user).await?.then_some(()).ok_or(Error::Forbidden { code: "user_disabled", message })
}

/// The user whom a reset or confirmation link is for, unless something has ended the link since.
async fn addressee(db: &Db, link: &Link) -> Result<Stored<User>> {
    let (user, era) = match link.purpose {
        Purpose::Reset { user, era } => (user, era),
        Purpose::Confirm { user, stamp, .. } => (user, stamp.era),
        Purpose::Invite { .. } | Purpose::Join { .. } | Purpose::SignUp { .. } => return Err(link::dead()),
    };
    let stands = |user: &Stored<User>| era >= user.sessions_since.max(user.links_since).max(user.home_since);
    let user = db.get(User::at(user)).await?.filter(stands).ok_or_else(link::dead)?;
    require_active(db, &user).await.map(|()| user)
}

/// Sets a proven password, and ends the user's sessions and other mailed links.
pub async fn reset(visitor: &Visitor, token: &Secret, password: &Secret) -> Result<()> {
    let (db, mut tx) = (&visitor.db, Tx::default());
    let link = link::open(db, token).await?;
    let Purpose::Reset { .. } = link.purpose else { return Err(link::dead()) };
    let user = addressee(db, &link).await?;
    password.check_password("password")?;
    let mut changed = User { updated_at: db.now(), ..user.copy() };
    identity::replace_password(db, &mut tx, &mut changed, hash_unless_leaked(db, password).await?, true, None);
    super::factors::doubt_passkeys(db, &mut tx, &user).await?;
    tx.replace(&user, changed);
    tx.delete(&link);
    let audit =
        Audit::new(user.home, "resetpassword", resource(&user), user.id).about(&user.email).fields(vec!["password"]);
    visitor.commit_as(user.actor(), tx, audit).await
}

/// A credential that a non-manager may have planted neither reaches down, nor manages an account below where its user
/// was made a manager. With an address of its choosing, a mailed reset would make it one that does.
async fn spare_reach(db: &Db, user: &User, is_proven: bool) -> Result<()> {
    if is_proven || !user.planted {
        return Ok(());
    }
    let manages_below = membership::all_of(db, user).await?.iter().any(|(place, chain)| {
        let was_made_manager = place.permissions.manager && place.accepted_at.is_some();
        was_made_manager && place.account != user.home && chain.ids.contains(&user.home)
    });
    if manages_below || managers::any_reaches(db, &db.all(&Membership::of(user.id)).await?).await? {
        let message = "someone who manages or reaches an account below needs a proven credential to change their \
                       address: reset your password by mail first";
        return Err(Error::Forbidden { code: "proof_required", message: message.into() });
    }
    Ok(())
}

/// Mails a link to the new address. Whether that is taken is told only to whoever opens it.
pub async fn request_email_change(
    caller: &Caller,
    password: &Secret,
    email: &str,
    url_base: Option<&str>,
) -> Result<()> {
    let (db, mut tx, email) = (&caller.db, Tx::default(), Email::parse(email)?);
    let url_base = link::parse_base(db.settings(), url_base)?;
    let (user, _, audit) = reauthenticate(caller, &mut tx, Action::UpdateUser, ("password", password)).await?;
    spare_reach(db, user, caller.is_proven()).await?;
    crate::people::mail::check_allowance(db, user.home, &email, &Letter::ConfirmEmail).await?;
    let purpose = Purpose::Confirm { user: user.id, stamp: user.stamp(caller.is_proven()), email: email.clone() };
    let (seed, _) = link::issue(db, &mut tx, purpose, db.after(limits::LINK_SECONDS), url_base)?;
    Mail::new(db.now(), &email, Letter::ConfirmEmail).with_link(seed).on_behalf_of(user.home).post(&mut tx);
    caller.commit(tx, audit.renamed("requestemailchange")).await
}

pub async fn confirm_email(visitor: &Visitor, token: &Secret) -> Result<()> {
    let (db, mut tx) = (&visitor.db, Tx::default());
    let link = link::open(db, token).await?;
    let Purpose::Confirm { stamp, email, .. } = &link.purpose else { return Err(link::dead()) };
    let user = addressee(db, &link).await?;
    spare_reach(db, &user, user.is_proven(*stamp)).await?;
    let mut changed = User { updated_at: db.now(), ..user.copy() };
    identity::change_email(db, &mut tx, &mut changed, email.clone(), user.is_proven(*stamp)).await?;
    let actor = changed.actor();
    tx.replace(&user, changed);
    tx.delete(&link);
    visitor
        .commit_as(
            actor,
            tx,
            Audit::new(user.home, "confirmemail", resource(&user), user.id).about(email).fields(vec!["email"]),
        )
        .await
}

/// What a mailed link would do.
#[derive(Debug, Clone)]
pub enum LinkView {
    Invitation { email: Email, account: String, needs_password: bool, needs_name: bool },
    Reset { email: Email },
    Confirm { email: Email },
}

/// Uses nothing up: mail scanners open links.
pub async fn inspect_link(visitor: &Visitor, token: &Secret) -> Result<LinkView> {
    let db = &visitor.db;
    let link = link::open(db, token).await?;
    Ok(match &link.purpose {
        Purpose::Invite { .. } | Purpose::Join { .. } => {
            let invites::Opened { offer, chain, known: user, .. } = invites::open(db, &link).await?;
            LinkView::Invitation {
                email: offer.email,
                account: chain.account.name.to_string(),
                needs_password: invites::needs_password(user.as_deref()),
                needs_name: user.is_none_or(|user| user.name.is_none()),
            }
        }
        Purpose::SignUp { .. } => return Err(link::dead()),
        Purpose::Reset { .. } => LinkView::Reset { email: addressee(db, &link).await?.email.clone() },
        Purpose::Confirm { email, .. } => {
            addressee(db, &link).await.map(|_| LinkView::Confirm { email: email.clone() })?
        }
    })
}

/// The account whose brand the page behind a link has.
pub async fn account_of_link(visitor: &Visitor, token: &Secret) -> Result<Option<Id>> {
    Ok(match visitor.db.get(Link::at(&token.token_hash())).await?.map(|link| link.purpose.clone()) {
        Some(Purpose::Invite { account, .. } | Purpose::Join { account, .. }) => Some(account),
        Some(Purpose::Reset { user, .. } | Purpose::Confirm { user, .. }) => {
            visitor.db.get(User::at(user)).await?.map(|user| user.home)
        }
        Some(Purpose::SignUp { .. }) | None => None,
    })
}
