//! Finding what someone is to an account: their memberships along its chain, their roles, and what binds them.

use std::collections::BTreeSet;
use std::sync::Arc;

use model::{Account, KeyRecord, MasterCopy, Membership, Owner, RoleRef, Sponsor, User};
use table::{Key, Stored, Want};

use super::cache::Loader;
use super::conditions::{set_account, set_time, set_user};
use super::rules::{Channel, Lent, Rules};
use super::standing::Guardrails;
use super::{Basis, Chain, Shut, Source, Standing};
use crate::access::Db;
use crate::access::auth::{Assurance, Origin, Who, may_sign_in, passes, require_vouched};
use crate::access::effort::too_much_work;
use crate::{Id, Result};

/// What it costs to find one of a member's roles, in steps.
const STEPS_PER_ROLE: usize = 20;

/// The accounts of a lineage in which the user can have a membership.
fn places<'a>(user: &'a User, lineage: &'a [Id]) -> impl Iterator<Item = (usize, Id)> + 'a {
    lineage.iter().copied().enumerate().filter(|(_, id)| user.visits || *id == user.home)
}

/// Asks for a user's memberships by the account's hint, so that they arrive with its ancestors.
pub(crate) fn want_memberships(db: &Db, user: &User, account: &Account) -> Vec<Want> {
    let wants: Vec<Want> = places(user, &account.lineage()).map(|(_, id)| Membership::at(user.id, id).into()).collect();
    wants.iter().for_each(|want| db.want(want.clone()));
    wants
}

/// The user's memberships in the accounts of a chain, each with its depth.
pub(crate) async fn memberships(db: &Db, user: &User, chain: &Chain) -> Result<Vec<(usize, Stored<Membership>)>> {
    let places: Vec<_> = places(user, &chain.ids).collect();
    let found = db.get_each(places.iter().map(|(_, id)| Membership::at(user.id, *id)).collect()).await?;
    let held = places.into_iter().zip(found).filter_map(|((depth, _), membership)| Some((depth, membership?)));
    Ok(held.filter(|(depth, membership)| !user.has_left(membership.era, &chain.ids[..=*depth])).collect())
}

/// The groups through which a membership above a chain's account reaches it.
pub(crate) async fn reaching_groups(db: &Db, chain: &Chain, place: &Membership) -> Result<Vec<Id>> {
    if place.groups.is_empty() || place.account == chain.id() {
        return Ok(Vec::new());
    }
    expect_master(db, chain, place.account);
    let reaching = chain.lender(db, place.account).await?.map(|lender| lender.reaching).unwrap_or_default();
    Ok(reaching.into_iter().filter(|group| place.groups.contains(group)).collect())
}

/// Leads to the master's copy, in an account where a request has needed it. The next user there is likely to.
pub(crate) fn masters_rules_key(account: Id) -> Key {
    Key::new(account.to_string(), "master's rules")
}

fn expect_master(db: &Db, chain: &Chain, needed: Id) {
    if chain.depth() > 0 && needed == chain.ids[0] {
        db.remember(masters_rules_key(chain.id()), vec![MasterCopy::ours().into()]);
    }
}

/// Whether a credential that is not proven reaches a membership in the account at the end of `lineage`.
///
/// A promotion at home ends what a non-manager has planted. One elsewhere must not touch the identity, so there the
/// planted credentials are kept out instead.
fn reaches_unproven(user: &User, membership: &Membership, lineage: &[Id]) -> bool {
    let was_made_manager = membership.permissions.manager && membership.accepted_at.is_some();
    lineage.contains(&user.home) && !(user.planted && was_made_manager && membership.account != user.home)
}

/// A membership whose roles count in the account, with those of its groups that do.
type Seating = (Stored<Membership>, Vec<Id>);

impl Standing {
    pub(crate) fn load(db: &Db, who: &Who, chain: &Chain) -> impl Future<Output = Result<Result<Self, Shut>>> {
        Self::find(db, who, chain, chain.closed_at())
    }

    /// What someone would have again if no account were disabled. It is for showing, never for deciding.
    pub(crate) async fn once_reopened(db: &Db, who: &Who, chain: &Chain) -> Result<Self> {
        Ok(Self::find(db, who, chain, None).await?.unwrap_or_default())
    }

    async fn find(db: &Db, who: &Who, chain: &Chain, closed_at: Option<usize>) -> Result<Result<Self, Shut>> {
        let Some(top) = who.top(&chain.ids) else { return Ok(Err(Shut::Stranger)) };
        let (mut standing, mut seatings, mut shut) = (Self::default(), Vec::new(), Shut::Stranger);
        match who {
            Who::Key { account, .. } => standing.manages_from = chain.depth_of(*account).filter(|depth| *depth >= top),
            Who::Machine(application) => standing.is_machine = application.account == chain.id(),
            Who::User { user, .. } => {
                let (places, proven) = (memberships(db, user, chain).await?, who.needs_no_proof());
                for (depth, place) in places.into_iter().filter(|(depth, _)| *depth >= top) {
                    let is_here = depth == chain.depth();
                    let groups = match place.permissions.manager || standing.is_manager() {
                        true => Vec::new(),
                        false if is_here => place.groups.clone(),
                        false => reaching_groups(db, chain, &place).await?,
                    };
                    let gives_standing = is_here || place.permissions.manager || !groups.is_empty();
                    let lineage = &chain.ids[..=depth];
                    let unproven = (!proven && !reaches_unproven(user, &place, lineage)).then_some(Shut::Unproven);
                    if let Some(cause) = unproven.or(user.is_suspended_in(lineage).then_some(Shut::Suspended)) {
                        shut = if gives_standing { cause } else { shut };
                        continue;
                    }
                    standing.belongs_to_parent |= depth + 1 == chain.depth();
                    // Joining a group that reaches ends no credential, so one that may have been planted is kept out.
                    if !proven && user.planted && !is_here && !groups.is_empty() {
                        shut = Shut::Unproven;
                    } else if gives_standing {
                        standing.admit(&place, depth, is_here);
                        seatings.push((place, groups));
                    }
                }
            }
        }
        if !standing.is_present() {
            return Ok(Err(shut));
        }
        if closed_at.is_some_and(|closed| standing.manages_from.is_none_or(|from| from >= closed)) {
            return Ok(Err(Shut::Closed));
        }
        if let Some(shut) = who.unmet_rule(chain, standing.manages_from) {
            return Ok(Err(shut));
        }
        seatings.retain(|_| !standing.is_manager());
        standing.equip(db, who, chain, seatings).await.map(Ok)
    }

    /// Someone who has no standing, and is still bound in what they do with their shares.
    pub(crate) async fn outsider(db: &Db, who: &Who, chain: &Chain) -> Result<Self> {
        Self::default().equip(db, who, chain, Vec::new()).await
    }

    /// A stranger, whom every guardrail binds.
    pub(crate) async fn of_nobody(db: &Db, chain: &Chain) -> Result<Self> {
        Self::default().bind(db, chain, &mut Loader::new(db, chain), None).await
    }

    /// The names of the roles that someone holds by default, from the account at that depth or above it.
    pub(crate) async fn role_names(&self, db: &Db, chain: &Chain, depth: usize) -> Result<Vec<String>> {
        // A manager needs no rules, so theirs have not been loaded.
        let own = self.member.iter().filter(|_| self.is_manager()).map(|place| (place.clone(), place.groups.clone()));
        let as_manager = held_rules(db, chain, &mut Loader::new(db, chain), own.collect(), &[]).await?;
        let channels = self.rules.channels.iter().chain(&as_manager.channels).filter(|channel| channel.active);
        let depth_of = |lent: &Lent| lent.source.as_ref().map_or(Some(chain.depth()), |it| chain.depth_of(it.id));
        let held = channels.flat_map(|channel| channel.roles.iter()).filter(|lent| depth_of(lent) <= Some(depth));
        Ok(Vec::from_iter(held.map(|lent| lent.role.name.clone()).collect::<BTreeSet<_>>()))
    }

    /// Whoever sent an invitation or started a job, as they stand today, in the circumstances in which they acted. If
    /// they have no standing left, the error is that of a stranger whom every guardrail binds.
    pub(crate) async fn of_sponsor(db: &Db, chain: &Chain, sponsor: &Sponsor) -> Result<Result<Self, Self>> {
        let Sponsor { at, source_ip, method, user_agent, as_groups, .. } = sponsor.clone();
        let standing = match sponsor_today(db, sponsor).await? {
            Some(who) => Self::load(db, &who, chain).await?.ok(),
            None => None,
        };
        let mut standing = match standing {
            Some(standing) => Ok(standing),
            None => Err(Self::of_nobody(db, chain).await?),
        };
        let (Ok(it) | Err(it)) = &mut standing;
        // A guardrail keeps today's clock, or the end of a trial would not stop what was begun before it.
        set_time(&mut it.conditions, at);
        it.heed(&Origin { source_ip, method, user_agent, as_groups, ..Origin::command() });
        Ok(standing)
    }

    fn admit(&mut self, place: &Stored<Membership>, depth: usize, is_here: bool) {
        if place.permissions.manager {
            self.manages_from.get_or_insert(depth);
        }
        self.member = is_here.then(|| place.clone());
        self.nearest = Some(place.clone());
    }

    async fn equip(mut self, db: &Db, who: &Who, chain: &Chain, seatings: Vec<Seating>) -> Result<Self> {
        let mut loader = Loader::new(db, chain);
        let machine_roles = match who {
            Who::Machine(application) if self.is_machine => &application.roles[..],
            _ => &[],
        };
        self.rules = held_rules(db, chain, &mut loader, seatings, machine_roles).await?;
        if let Some(limits) = who.limits() {
            self.is_limited = true;
            self.policy = db.service.shared.rules.policy(limits)?.map(|role| {
                let roles = [Lent { role, source: None, basis: Basis::Key }].into();
                Rules::new(vec![Channel { group: None, basis: Basis::Key, active: true, roles }], db.effort())
            });
        }
        let user = if let Who::User { user, .. } = who { Some((&**user, who.has_mfa())) } else { None };
        self.bind(db, chain, &mut loader, user).await
    }

    /// Adds the guardrails, and the conditions for all the rules.
    async fn bind(
        mut self,
        db: &Db,
        chain: &Chain,
        loader: &mut Loader<'_>,
        user: Option<(&User, bool)>,
    ) -> Result<Self> {
        let mut laid = guardrails(db, chain, loader, self.manages_from).await?;
        if self.rules.is_empty() && self.policy.is_none() && laid.is_empty() {
            return Ok(self);
        }
        set_time(&mut self.conditions, db.now());
        self.conditions.set("activeRoles", self.rules.active_names());
        let reads_attributes = self.rules.reads_attributes()
            || self.policy.as_ref().is_some_and(Rules::reads_attributes)
            || laid.iter().any(|(_, it)| it.rules.reads_attributes());
        if reads_attributes {
            user.into_iter().for_each(|(user, mfa)| set_user(&mut self.conditions, user, mfa, self.nearest.as_deref()));
        }
        laid.iter_mut().for_each(|(_, it)| it.conditions = self.conditions.clone());
        if reads_attributes {
            laid.iter_mut().for_each(|(account, it)| set_account(&mut it.conditions, account));
            set_account(&mut self.conditions, &chain.account);
        }
        self.guardrails = laid.into_iter().map(|(_, it)| it).collect();
        Ok(self)
    }
}

async fn sponsor_today(db: &Db, Sponsor { owner, key, stamp, mfa, vouch, .. }: &Sponsor) -> Result<Option<Who>> {
    let mut limits = None;
    if let Some(key) = key {
        let is_live = |key: &Stored<KeyRecord>| key.expires_at.is_none_or(|at| at > db.now());
        let Some(key) = db.get(KeyRecord::at(*owner, *key)).await?.filter(is_live) else { return Ok(None) };
        limits = key.limits.clone().map(Arc::new);
    }
    Ok(match *owner {
        Owner::User(id) => match db.get(User::at(id)).await?.filter(|user| user.honours(*stamp)) {
            Some(user)
                if may_sign_in(db, &user).await? && passes(require_vouched(db, &user, *stamp, *vouch).await)? =>
            {
                Some(Who::User {
                    proven: user.is_proven(*stamp),
                    user,
                    limits,
                    assurance: Assurance::waived(*mfa, *vouch),
                })
            }
            _ => None,
        },
        Owner::Account(account) => key.map(|key| Who::Key { account, key, limits }),
    })
}

async fn held_rules(
    db: &Db,
    chain: &Chain,
    loader: &mut Loader<'_>,
    seatings: Vec<Seating>,
    machine_roles: &[RoleRef],
) -> Result<Rules> {
    let seats = seatings.iter().flat_map(|(place, groups)| groups.iter().map(|group| (place.account, *group)));
    let groups = loader.groups(seats.collect()).await?;
    let mut ways = Vec::from_iter((!machine_roles.is_empty()).then(|| (None, None, machine_roles.to_vec())));
    // The account's own come first, so that they are the ones cited.
    for (place, seats) in seatings.iter().rev() {
        let direct =
            (place.account == chain.id() && !place.roles.is_empty()).then(|| (Some(place), None, place.roles.clone()));
        let held = seats.iter().filter_map(|id| groups.get(id));
        ways.extend(held.map(|group| (Some(place), Some(group), group.held().collect())).chain(direct));
    }
    let lent: usize = ways.iter().map(|(.., roles)| roles.len()).sum();
    db.effort().deciding.spend(STEPS_PER_ROLE * lent).then_some(()).ok_or_else(too_much_work)?;
    let roles = loader.roles(ways.iter().flat_map(|(.., roles)| roles.iter().copied()).collect()).await?;

    let basis = |account: Id| if account == chain.id() { Basis::Own } else { Basis::Inherited };
    let mut channels = Vec::new();
    for (place, group, held) in ways {
        let seat = place.map_or(chain.id(), |place| place.account);
        if held.iter().any(|it| it.account == chain.ids[0]) {
            expect_master(db, chain, chain.ids[0]);
        }
        let lend = |RoleRef { account, role }: RoleRef| {
            let is_above = chain.depth_of(account) < chain.depth_of(seat);
            let role = roles.get(&role).filter(|role| account == seat || (role.shared && is_above))?;
            Some(Lent {
                role: role.clone(),
                source: loader.lender(account).filter(|_| account != chain.id()),
                basis: basis(account),
            })
        };
        channels.push(Channel {
            group: group.cloned().zip(loader.lender(seat)),
            basis: basis(seat),
            active: group.zip(place).is_none_or(|(group, place)| !place.optional_groups.contains(&group.id)),
            roles: held.into_iter().filter_map(lend).collect(),
        });
    }
    Ok(Rules::new(channels, db.effort()))
}

/// Those that bind someone who manages from that depth, or nothing, by the account that they are laid on.
async fn guardrails<'c>(
    db: &Db,
    chain: &'c Chain,
    loader: &mut Loader<'_>,
    manages_from: Option<usize>,
) -> Result<Vec<(&'c Account, Guardrails)>> {
    let binding = |(depth, account): (usize, &Account)| -> Vec<RoleRef> {
        let binds = |source: usize| source < depth && manages_from.is_none_or(|from| from > source);
        account.guardrails.iter().copied().filter(|it| chain.depth_of(it.account).is_some_and(binds)).collect()
    };
    let roles = loader.roles(chain.levels().flat_map(binding).collect()).await?;
    let lend = |it: RoleRef| {
        let role = roles.get(&it.role).filter(|role| role.shared)?.clone();
        Some(Lent { role, source: loader.lender(it.account), basis: Basis::Guardrail })
    };
    let mut laid = Vec::new();
    for level @ (_, account) in chain.levels().filter(|(_, account)| !account.guardrails.is_empty()) {
        let roles: Arc<[Lent]> = binding(level).into_iter().filter_map(lend).collect();
        if !roles.is_empty() {
            let rules =
                Rules::new(vec![Channel { group: None, basis: Basis::Guardrail, active: false, roles }], db.effort());
            laid.push((
                account,
                Guardrails { on: Source::of(&account.lender()), rules, conditions: Default::default() },
            ));
        }
    }
    Ok(laid)
}
