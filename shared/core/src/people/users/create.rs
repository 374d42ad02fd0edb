use super::edit::Parsed;
use super::{MemberView, UserInput, membership};
use crate::invites::send::{self, invite_newcomer};
use crate::mail::link;
use crate::model::{Claim, Details, Kind, Membership, Owner, Permissions, User};
use crate::permissions::{Action, Scope};
use crate::secrets::PasswordHash;
use crate::table::Tx;
use crate::values::Login;
use crate::{Caller, Email, FieldError, Flaw, Flaws, Ref, Result, profile, sharing};

/// How a new user is received.
#[derive(Debug, Clone, Default)]
pub struct Welcome {
    /// Invites them by mail to set a password.
    pub send_invite: bool,
    pub url_base: Option<String>,
    /// The ids of teams and projects that they join.
    pub places: Vec<(Kind, String)>,
}

/// Creates a user whose home is the account.
pub async fn create(caller: &Caller, account: &Ref, input: UserInput, welcome: &Welcome) -> Result<MemberView> {
    receive(caller, account, input, welcome, false).await
}

/// [`create`], with an invitation for someone who would have no way in, if the caller may send one.
pub async fn create_and_invite(
    caller: &Caller,
    account: &Ref,
    input: UserInput,
    welcome: &Welcome,
) -> Result<MemberView> {
    let has_no_way_in = input.password.is_none();
    receive(caller, account, input, welcome, has_no_way_in).await
}

async fn receive(
    caller: &Caller,
    account: &Ref,
    input: UserInput,
    welcome: &Welcome,
    offers: bool,
) -> Result<MemberView> {
    let (scope, mut tx) = (caller.enter(account).await?, Tx::default());
    let email = input.email.as_deref().and_then(|text| Email::parse(text).ok());
    email.iter().filter(|_| offers || welcome.send_invite).for_each(|email| send::want(&scope, email));
    let (user, place) = admit(&scope, &mut tx, &input).await?;
    let url_base = link::parse_base(caller.settings(), welcome.url_base.as_deref())?;
    if welcome.send_invite || (offers && send::is_due(&scope, &user.email).await?) {
        invite_newcomer(&scope, &mut tx, &user.email, url_base.as_deref()).await?;
    }
    Box::pin(sharing::seat_newcomer(&scope, &mut tx, &user, &welcome.places)).await?;
    caller.commit(tx, scope.audit(Action::CreateUser, place.resource(), user.id)).await?;
    Ok(MemberView::new(&user, &place))
}

/// Authorizes and validates a new user, and adds them to `tx`.
async fn admit(scope: &Scope<'_>, tx: &mut Tx, input: &UserInput) -> Result<(User, Membership)> {
    let (db, mut flaws) = (scope.db, Flaws::default());
    let Parsed { email, login: chosen, name, profile } = input.parse(&mut flaws);
    let login = chosen.clone().or_else(|| email.as_ref().map(Login::derive_for_member));
    let resource = login.as_ref().map_or(super::COLLECTION.into(), |login| format!("/users/{login}"));
    scope.require(Action::CreateUser, &resource)?;
    if input.permissions.manager == Some(true) {
        scope.require_manager("make a manager")?;
    }
    let email = flaws.finish_with("email", email)?;
    let mut login = login.unwrap_or_else(|| Login::derive_for_member(&email));

    db.want(Membership::login_at(scope.id(), &login));
    input.provider.iter().for_each(|_| db.want(Details::at(scope.id())));
    let as_address = chosen.as_ref().and_then(|login| Email::parse(login).ok());
    as_address.iter().for_each(|other| db.want(User::email_at(other)));
    let mut flaws = Flaws::default();
    if db.get(User::email_at(&email)).await?.is_some() {
        flaws.push(FieldError::taken("email"));
    }
    match db.get(Membership::login_at(scope.id(), &login)).await? {
        Some(_) if chosen.is_some() => flaws.push(FieldError::taken("login")),
        Some(_) => login = login.with_suffix(),
        None => {}
    }
    if let Some(other) = as_address.filter(|other| !other.same_as(&email))
        && scope.find_member_by_email(&other).await?.is_some()
    {
        flaws.push(FieldError::new("login", Flaw::Taken, "is another member's address"));
    }
    flaws.finish()?;

    let mut user = User::new(scope.id(), email, db.now());
    (user.name, user.enabled) = (name.flatten(), input.enabled.unwrap_or(true));
    user.provider = input.chosen_provider(scope, None).await?;
    profile::apply(&mut user.profile, profile);
    if let Some(password) = &input.password {
        let set_by = scope.caller.setting_for(Owner::User(user.id));
        user.set_password(tx, PasswordHash::of(password).await?, false, set_by);
        user.planted = scope.plants_on(&user);
    }
    let place = Membership::new(&user, scope.id(), login, Permissions::default().with(input.permissions), db.now());
    tx.create(Claim::new(User::email_at(&user.email), user.id));
    tx.create(user.clone());
    membership::begin(tx, place.clone());
    scope.chain.anchor(tx);
    Ok((user, place))
}
