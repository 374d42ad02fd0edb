//! Changing who an asset is shared with. A batch is validated whole, then applied as a bulk edit.

use std::collections::HashSet;

use model::values::Login;
use model::{Asset, Grant, Kind, Letter, Membership, Rights, User, limits};
use table::{Stored, Tx};

use super::grants::{RightsChange, Share};
use super::viewer::{Right, ceiling};
use super::{Address, Edit, Opened, acquaintances};
use crate::access::Db;
use crate::access::jobs::bulk;
use crate::access::permissions::grants::held;
use crate::access::permissions::{Action, Chain};
use crate::people::invites::send::{self, Offer};
use crate::people::mail::link;
use crate::people::users::enrolment::Enrolment;
use crate::people::users::membership;
use crate::{Caller, Email, Error, FieldError, Flaw, Flaws, Id, Ref, Result, people};

/// Whom a request names.
#[derive(Debug, Clone)]
pub enum Party {
    /// An id, a login in the asset's account, or an email address. Only an address finds a stranger.
    User(String),
    Team(String),
}

#[derive(Debug, Clone)]
pub struct ShareChange {
    /// What an error calls this entry.
    pub field: String,
    pub party: Party,
    /// `None` ends the share.
    pub rights: Option<RightsChange>,
}

#[derive(Debug, Clone, Default)]
pub struct Notice {
    /// Mails those who get a share. One who must prove their address is mailed in any case.
    pub send: bool,
    pub url_base: Option<String>,
}

type Checked<T> = Result<Result<T, FieldError>>;

fn bad<T>(change: &ShareChange, flaw: Flaw, message: &str) -> Checked<T> {
    Ok(Err(FieldError::new(&change.field, flaw, message)))
}

pub async fn share(caller: &Caller, address: &Address, changes: &[ShareChange], notice: &Notice) -> Result<()> {
    let (db, mut tx, mut flaws) = (&caller.db, Tx::default(), Flaws::default());
    limits::check_count("index", changes.len(), limits::ENTRIES_PER_REQUEST)?;
    let opened = caller.find_asset(address).await?;
    // A share needs no consent, so whoever has one may give it up, even if it does not let them view the asset.
    let is_leaving = match changes {
        [ShareChange { party: Party::User(named), rights: None, .. }] if opened.may_leave() => {
            user_id(db, &opened.viewer.chain, named).await? == caller.user_id()
        }
        _ => false,
    };
    if !is_leaving {
        opened.require_view(address)?;
        opened.require(Right::Share)?;
    }
    let notice = Notice { send: notice.send, url_base: link::parse_base(db.settings(), notice.url_base.as_deref())? };
    let mut plan =
        Plan { caller, opened: &opened, notice, edits: Vec::new(), named: HashSet::new(), teams: 0, invites: false };
    plan.teams = opened.asset.teams.len();
    preload(db, &opened.asset, changes).await?;
    for change in changes {
        flaws.keep(match &change.party {
            Party::User(named) => Box::pin(plan.user(change, named)).await?,
            Party::Team(named) => Box::pin(plan.team(change, named)).await?,
        });
    }
    flaws.finish()?;
    limits::check_count("teams", plan.teams, limits::TEAMS_PER_ASSET)?;
    let sponsor = match plan.invites {
        true => {
            Some(send::sponsor(&caller.enter(&opened.asset.account.into()).await?, plan.notice.url_base.as_deref())?)
        }
        false => None,
    };
    bulk::submit_as(db, &opened.viewer.chain, &mut tx, plan.edits, sponsor).await?;
    caller.commit(tx, opened.audit(Right::Share).fields(vec!["members"])).await
}

/// Reads what the entries will need in a few round trips, not a few for each.
async fn preload(db: &Db, asset: &Asset, changes: &[ShareChange]) -> Result<()> {
    let mut found = Vec::new();
    for change in changes {
        match &change.party {
            Party::User(named) => want_user(db, asset.account, named),
            Party::Team(named) => {
                Id::parse(named).into_iter().for_each(|id| db.want(Asset::at(asset.account, Kind::Team, id)))
            }
        }
    }
    for change in changes {
        if let Party::User(named) = &change.party {
            found.extend(holders_of_name(db, asset.account, named).await?.into_iter().flatten());
        }
    }
    for user in &found {
        membership::want(db, asset.account, *user);
        db.want(Grant::at(*user, asset.account, asset.id));
    }
    // A collaborator's ceiling is the one at home.
    let users = db.get_each(found.into_iter().map(User::at).collect()).await?;
    users.iter().flatten().for_each(|user| db.want(Membership::at(user.id, user.home)));
    Ok(())
}

fn want_user(db: &Db, account: Id, named: &str) {
    if let Ref::Name(login) = Ref::parse(named) {
        db.want(Membership::login_at(account, &login));
        Email::parse(named).iter().for_each(|email| db.want(User::email_at(email)));
    }
}

/// Who has the text as their id or address, and who as their login in the account.
async fn holders_of_name(db: &Db, account: Id, named: &str) -> Result<[Option<Id>; 2]> {
    want_user(db, account, named);
    let login = match Ref::parse(named) {
        Ref::Id(id) => return Ok([Some(id), None]),
        Ref::Name(login) => db.get(Membership::login_at(account, &login)).await?.map(|claim| claim.id),
    };
    match Email::parse(named) {
        Ok(email) => Ok([db.get(User::email_at(&email)).await?.map(|claim| claim.id), login]),
        Err(_) => Ok([None, login]),
    }
}

/// Whoever the text names, without asking whether the caller may know. An address can bring in anyone, so here it
/// always means its mailbox, and never only a login that looks like it.
pub(super) async fn user_id(db: &Db, chain: &Chain, named: &str) -> Result<Option<Id>> {
    match holders_of_name(db, chain.id(), named).await? {
        [Some(one), Some(other)]
            if one != other && membership::find(db, &Tx::default(), chain, one).await?.is_some() =>
        {
            Err(crate::people::users::ambiguous(&Ref::parse(named)))
        }
        [by_address, _] if Email::parse(named).is_ok() => Ok(by_address),
        [by_id, by_login] => Ok(by_id.or(by_login)),
    }
}

struct Plan<'a> {
    caller: &'a Caller,
    opened: &'a Opened,
    notice: Notice,
    edits: Vec<Edit>,
    /// The ids and new addresses that entries have named.
    named: HashSet<String>,
    teams: usize,
    invites: bool,
}

impl Plan<'_> {
    async fn user(&mut self, change: &ShareChange, named: &str) -> Checked<()> {
        let (db, asset, chain) = (&self.caller.db, &self.opened.asset, &self.opened.viewer.chain);
        let user = match user_id(db, chain, named).await? {
            Some(id) => db.get(User::at(id)).await?,
            None => None,
        };
        let Some(user) = user else { return self.stranger(change, named).await };
        let grant = db.get(Grant::at(user.id, asset.account, asset.id)).await?;
        let held = held(db, chain, asset, &user, grant.as_deref()).await?;
        let is_member = membership::find(db, &Tx::default(), chain, user.id).await?.is_some();
        if held.is_none() && !self.may_name(&user, named, is_member).await? {
            return self.stranger(change, named).await;
        }
        if !self.named.insert(user.id.to_string()) {
            return bad(change, Flaw::Invalid, "names someone whom another entry also names");
        }
        let rights = change.rights.map(|change| change.apply(held, asset.kind));
        if asset.owner == Some(user.id) && held.is_some() && rights != Some(Rights::ALL) {
            return bad(change, Flaw::Invalid, "is the owner, whose rights stay until the owner changes");
        }
        let is_editor_leaving =
            rights.is_none() && self.caller.user_id() == Some(user.id) && self.opened.access.has(Right::Share);
        // Someone from elsewhere was never asked, and must not be kept by being made an editor.
        if asset.kind == Kind::Project && is_editor_leaving && is_member {
            return bad(change, Flaw::Invalid, "is the caller, who cannot remove themselves from a project");
        }
        if let Some(wanted) = change.rights.filter(|_| asset.kind == Kind::Dataset && rights != held) {
            let ceiling = ceiling(db, chain, &user).await?;
            let (view, edit) = (ceiling.view_datasets, ceiling.edit_datasets());
            let manages_here = ceiling.manager && (is_member || chain.ids.contains(&user.home));
            if !manages_here && ((wanted.edit == Some(true) && !edit) || (rights.is_some_and(|it| it.view) && !view)) {
                return bad(change, Flaw::Invalid, "asks for more than the user's dataset ceiling allows");
            }
        }
        self.push(user.id, user.era, change);
        if held.is_none() && rights.is_some() {
            self.tell(&user);
        }
        Ok(Ok(()))
    }

    /// An id from another tenant is answered as one that does not exist, and so is a login of an account that the
    /// caller does not belong to.
    async fn may_name(&self, user: &Stored<User>, named: &str, is_member: bool) -> Result<bool> {
        let standing = &self.opened.viewer.standing;
        if Email::parse(named).is_ok() || (is_member && (standing.member.is_some() || standing.is_manager())) {
            return Ok(true);
        }
        match acquaintances::known(self.caller, named).await {
            Err(Error::NotFound(_)) => Ok(false),
            known => known.map(|(known, _)| known.id == user.id),
        }
    }

    /// An unknown address becomes a user of the asset's account, if the caller may create one there.
    async fn stranger(&mut self, change: &ShareChange, named: &str) -> Checked<()> {
        let (asset, standing) = (&self.opened.asset, &self.opened.viewer.standing);
        let Ok(email) = Email::parse(named) else { return bad(change, Flaw::NoSuchThing, "names no user") };
        let Some(wanted) = change.rights else { return Ok(Ok(())) };
        let may = |action: Action, resource: &str| standing.decide(action, resource).is_allowed();
        let login = Login::derive_for_member(&email);
        if let Some(refusal) = standing.bound_against(Action::CreateUser, &format!("/users/{login}")) {
            refusal.insist(Action::CreateUser.name(), &format!("/users/{login}"))?;
        }
        if asset.kind == Kind::Project || !may(Action::CreateUser, &format!("/users/{login}")) {
            return bad(change, Flaw::NoSuchThing, "names no user; have them invited first");
        }
        if self.notice.send && !may(Action::CreateInvite, "/invites") {
            return bad(change, Flaw::Invalid, "names a new user, whom the caller may not invite");
        }
        if asset.kind == Kind::Dataset && wanted.edit == Some(true) {
            return bad(change, Flaw::Invalid, "asks for more than a new user's dataset ceiling allows");
        }
        if !self.named.insert(email.folded()) {
            return bad(change, Flaw::Invalid, "names someone whom another entry also names");
        }
        let enrolment = Enrolment::new(email.clone(), login);
        let id = enrolment.id;
        self.edits.push(Edit::People(people::Edit::Enrol(enrolment)));
        self.push(id, 0, change);
        self.edits.extend(self.notice.send.then(|| Edit::People(people::Edit::Invite(Offer::plain(email)))));
        self.invites |= self.notice.send;
        Ok(Ok(()))
    }

    fn push(&mut self, user: Id, era: u32, change: &ShareChange) {
        let asset = &self.opened.asset;
        self.edits.push(Edit::Share(Share::User {
            kind: asset.kind,
            asset: asset.id,
            user,
            era,
            change: change.rights,
            from_above: self.opened.viewer.shares_from_above(user),
        }));
    }

    fn tell(&mut self, user: &User) {
        let (asset, chain) = (&self.opened.asset, &self.opened.viewer.chain);
        let (account, thing) =
            (chain.account.name.to_string(), format!("the {} \"{}\"", asset.kind.name(), asset.name));
        let must_prove = !chain.ids.contains(&user.home) && user.provider.is_none() && !user.has_proven_password();
        let letter = if must_prove { Letter::Proof { account, thing } } else { Letter::Shared { account, thing } };
        if must_prove || self.notice.send {
            let url_base = self.notice.url_base.clone();
            self.edits.push(Edit::People(people::Edit::Tell { user: user.id, letter, url_base }));
        }
    }

    async fn team(&mut self, change: &ShareChange, named: &str) -> Checked<()> {
        let (db, asset, viewer) = (&self.caller.db, &self.opened.asset, &self.opened.viewer);
        if asset.kind == Kind::Team {
            return bad(change, Flaw::Invalid, "is a team, and a team holds only users");
        }
        let id = Id::parse(named);
        let is_held = asset.teams.iter().any(|(team, _)| Some(*team) == id);
        let team = match id {
            Some(id) if is_held || super::decide(db, viewer, (Kind::Team, Right::View), id).await?.is_allowed() => id,
            _ => return bad(change, Flaw::NoSuchThing, "names no team of this account"),
        };
        if !self.named.insert(team.to_string()) {
            return bad(change, Flaw::Invalid, "names a team that another entry also names");
        }
        self.teams = self.teams + usize::from(change.rights.is_some()) - usize::from(is_held);
        let edit = Edit::Share(Share::Team { kind: asset.kind, asset: asset.id, team, change: change.rights });
        // Those that leave go first, to make room.
        self.edits.insert(if change.rights.is_some() { self.edits.len() } else { 0 }, edit);
        Ok(Ok(()))
    }
}
