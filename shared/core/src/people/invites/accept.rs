use model::values::{Login, line};
use model::{Claim, Group, Invite, Link, Membership, Method, Permissions, Purpose, Removal, RoleRef, User, limits};
use table::{Stored, Tx};

use super::{RESOURCE, discard, groups_of};
use crate::access::Db;
use crate::access::auth::Audit;
use crate::access::jobs::bulk;
use crate::access::permissions::{Act, Action, Chain, Shut, Standing, name_roles};
use crate::people::Edit;
use crate::people::leaks::hash_unless_leaked;
use crate::people::mail::link;
use crate::people::sessions::{self, Arrival, Session};
use crate::people::users::{Member, identity, membership};
use crate::{Error, Id, Result, Secret, Visitor};

pub struct Acceptance {
    pub token: Secret,
    /// Needed unless the user has a proven password or a provider.
    pub password: Option<Secret>,
    /// For a user who has none yet.
    pub name: Option<String>,
}

pub struct Accepted {
    pub user_id: Id,
    pub account_id: Id,
    /// Absent for a user who signs in through a provider, or has a second factor: a mailbox must not be a way around
    /// either.
    pub session: Option<Session>,
}

/// An invitation that still stands.
pub(crate) struct Opened {
    pub(crate) invite: Stored<Invite>,
    pub(crate) chain: Chain,
    /// Whoever has the address.
    pub(crate) known: Option<Stored<User>>,
    sponsor: Standing,
}

pub(crate) async fn open(db: &Db, link: &Link) -> Result<Opened> {
    let Purpose::Invite { account, invite } = link.purpose else { return Err(link::dead()) };
    db.want(Invite::at(account, invite));
    let chain = Chain::load(db, account).await?.ok_or_else(link::dead)?;
    let invite = db.get(Invite::at(account, invite)).await?.filter(|it| it.link == link.hash).ok_or_else(link::dead)?;
    if chain.closed_at().is_some() {
        return Err(Shut::Closed.refusal("account"));
    }
    db.want(User::email_at(&invite.email));
    let sponsor = vouch(db, &chain, &invite).await??;
    let Some(claim) = db.get(User::email_at(&invite.email)).await? else {
        return Ok(Opened { invite, chain, known: None, sponsor });
    };
    let user =
        db.get(User::at(claim.id)).await?.filter(|it| it.email.same_as(&invite.email)).ok_or(Error::Contended)?;
    crate::people::passwords::require_active(db, &user).await?;
    Ok(Opened { invite, chain, known: Some(user), sponsor })
}

/// The inviter's standing, or what has ended the invitation since it was sent.
pub(super) async fn vouch(db: &Db, chain: &Chain, invite: &Invite) -> Result<Result<Standing>> {
    let kinds: &[bool] = if invite.offers_managing() { &[false] } else { &[false, true] };
    let at =
        |account: &Id| kinds.iter().map(|by_rule| Removal::at(*account, &invite.email, *by_rule)).collect::<Vec<_>>();
    let removals = db.get_each(chain.ids.iter().flat_map(at).collect()).await?;
    if removals.iter().flatten().any(|removal| removal.at > invite.sponsor.at) {
        return Ok(Err(link::dead()));
    }
    let message = "whoever sent this invitation no longer has the right to; ask a manager for a new one".into();
    Ok(entitled_sponsor(db, chain, invite).await?.ok_or(Error::Forbidden { code: "inviter_lost_right", message }))
}

/// The inviter's standing, if they could send this invitation today, in the circumstances in which they did.
async fn entitled_sponsor(db: &Db, chain: &Chain, invite: &Invite) -> Result<Option<Standing>> {
    let Ok(standing) = Standing::of_sponsor(db, chain, &invite.sponsor).await? else { return Ok(None) };
    let may = |act: Act, resource: &str| standing.decide(act, resource).is_allowed();
    let reaches = invite.groups.iter().any(|group| chain.account.reaching.contains(group));
    let is_entitled = standing.require_named_groups().is_ok()
        && (standing.is_full_manager() || !(invite.offers_managing() || reaches))
        && may(Action::CreateInvite.into(), RESOURCE)
        && groups_of(db, invite).await?.iter().all(|group| may(Action::UpdateGroup.into(), &group.resource()))
        && name_roles(db, chain, &invite.roles).await?.iter().all(|role| may(Act::AssignRole, &role.resource()));
    Ok(is_entitled.then_some(standing))
}

pub(crate) fn needs_password(user: Option<&User>) -> bool {
    user.is_none_or(|user| user.provider.is_none() && !user.has_proven_password())
}

/// Creates the user, makes them a guest, or gives a member their first password.
pub async fn accept(visitor: &Visitor, input: Acceptance) -> Result<Accepted> {
    let (db, mut tx) = (&visitor.db, Tx::default());
    let opened = open(db, &*link::open(db, &input.token).await?).await?;
    let Opened { invite, chain, known, .. } = &opened;
    // The account has listed them under the invitation's id.
    let newcomer = || User { id: invite.id, ..User::new(chain.id(), invite.email.clone(), db.now()) };
    let mut user = known.as_ref().map_or_else(newcomer, Stored::copy);
    let name = input.name.map(|name| line("name", &name, 0..=limits::NAME_CHARS)).transpose()?;
    user.name = user.name.or(name.filter(|name| !name.is_empty()));
    shed(db, &mut tx, &mut user, invite, chain);
    match &input.password {
        Some(_) if user.provider.is_some() => {
            return Err(Error::invalid("password", "cannot be set for a user who signs in through a provider"));
        }
        Some(password) if needs_password(known.as_deref()) => {
            password.check_password("password")?;
            user.set_password(&mut tx, hash_unless_leaked(db, password).await?, true, None);
        }
        None if needs_password(known.as_deref()) => return Err(Error::required("password")),
        _ => {}
    }
    user.visits |= user.home != chain.id();
    user.updated_at = db.now();
    if known.is_none() {
        tx.create(Claim::new(User::email_at(&user.email), user.id));
    }
    tx.save(known.as_ref(), user.clone());
    let resource = take_place(db, &mut tx, &opened, &user).await?;
    let join = |group: &Stored<Group>| Edit::Join { group: group.id, user: user.id, by_default: true };
    bulk::submit(db, chain, &mut tx, groups_of(db, invite).await?.iter().map(join).collect()).await?;
    discard(&mut tx, invite);
    chain.anchor(&mut tx);
    let arrival = user.provider.is_none().then(|| Arrival::new(&user, Method::Link, true, None));
    let progress = arrival.map(|arrival| sessions::open(visitor, &mut tx, &user, arrival)).transpose()?;
    let session = progress.and_then(|progress| progress.session().ok());
    visitor.commit_as(user.actor(), tx, Audit::new(chain.id(), "acceptinvite", resource, user.id)).await?;
    Ok(Accepted { user_id: user.id, account_id: chain.id(), session })
}

/// Keeps what the invitation offers from whoever else may hold a credential of the user's.
fn shed(db: &Db, tx: &mut Tx, user: &mut User, invite: &Invite, chain: &Chain) {
    let is_home = user.home == chain.id();
    // The table may not say who changed an address, and a manager's place is worth the doubt.
    user.planted |= invite.offers_managing() && user.home_since < user.proof_since;
    let adds_nothing = is_home
        && invite.groups.is_empty()
        && invite.roles.is_empty()
        && invite.permissions.grants() == Default::default();
    if is_home && invite.offers_managing() {
        identity::shed_planted(db, tx, user);
    } else if chain.ids.contains(&user.home) && !adds_nothing && !invite.offers_managing() {
        identity::shed_earlier_addresses(db, tx, user);
    }
}

/// Begins the membership, or raises the one that there is: an invitation never takes a right away.
async fn take_place(db: &Db, tx: &mut Tx, opened: &Opened, user: &User) -> Result<String> {
    let (chain, offered) = (&opened.chain, opened.invite.permissions);
    let mut login = Login::derive_for_member(&user.email);
    let counting = name_roles(db, chain, &opened.invite.roles).await?;
    let roles = opened.invite.roles.iter().copied().filter(|it| counting.iter().any(|role| role.id == it.role));
    let mut roles: Vec<RoleRef> = roles.collect();
    let invited_as = Some(opened.invite.id).filter(|id| *id != user.id);
    db.want(Membership::login_at(chain.id(), &login));
    if let Some(Member { place, .. }) = membership::find(db, tx, chain, user.id).await? {
        // Or a member with the right to invite could lift their own ceiling.
        let may_raise = opened.sponsor.decide_by_rule(Action::UpdateUser, &place.resource()).is_allowed();
        let permissions = if may_raise { place.permissions.with(offered.grants()) } else { place.permissions };
        let (accepted_at, invited_as) = (place.accepted_at.or(Some(db.now())), place.invited_as.or(invited_as));
        roles.retain(|role| !place.roles.contains(role));
        let roles = [place.roles.clone(), roles].concat();
        limits::check_count("roles", roles.len(), limits::LISTED_ROLES)?;
        membership::rewrite(
            tx,
            &place,
            Membership { permissions, roles, accepted_at, invited_as, updated_at: db.now(), ..place.copy() },
        );
        return Ok(place.resource());
    }
    if opened.sponsor.guardrail_against(Action::CreateUser, &format!("/users/{login}")).is_some() {
        let message = "the account may not add members now; ask a manager there".into();
        return Err(Error::Forbidden { code: "denied_by_guardrail", message });
    }
    // A membership that has ended can still be waiting for its clean-up.
    db.get(Membership::at(user.id, chain.id())).await?.iter().for_each(|ended| membership::end(db, tx, ended));
    if tx.current(db, Membership::login_at(chain.id(), &login)).await?.is_some() {
        login = login.with_suffix();
    }
    let place = Membership::new(user, chain.id(), login, Permissions::default().with(offered), db.now());
    let resource = place.resource();
    membership::begin(tx, Membership { accepted_at: Some(db.now()), invited_as, roles, ..place });
    Ok(resource)
}
