//! What someone is to an account, and what follows from that.

use aperture::{Conditions, Name, Request, Value};
use model::values::fold;
use model::{Account, Membership, User};
use table::{Stored, Want};

use super::rules::{Rules, set_time};
use super::{Action, ByDefault, Chain, Verdict};
use crate::access::Db;
use crate::access::auth::{Origin, Who};
use crate::{Error, Id, Result};

/// Why someone has no standing in an account.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Shut {
    Stranger,
    /// They belong, from outside their home subtree, and the credential is not proven.
    Unproven,
    /// They belong, and the account or one above it is disabled.
    Closed,
}

impl Shut {
    /// The one place that chooses between 403 and a concealing 404.
    pub(crate) fn refusal(self, thing: &'static str) -> Error {
        let (code, message) = match self {
            Self::Stranger => return Error::NotFound(thing),
            Self::Closed => ("account_disabled", "the account, or one above it, is disabled"),
            Self::Unproven => (
                "proof_required",
                "this is outside your home account, which takes a credential that proves your email address: \
                 reset your password by mail or sign in through your provider, and make any key from that session",
            ),
        };
        Error::Forbidden { code, message: message.into() }
    }
}

#[derive(Clone, Default)]
pub(crate) struct Standing {
    /// The depth of the highest account in the chain that they manage.
    pub(crate) manages_from: Option<usize>,
    /// Their membership in the account itself.
    pub(crate) member: Option<Stored<Membership>>,
    pub(crate) belongs_to_parent: bool,
    pub(crate) conditions: Conditions,
    /// A name in `as-role` that is none of their groups here.
    unknown_group: Option<String>,
    rules: Rules,
}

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

/// Whether a credential that is not proven reaches a membership in the account at the end of `lineage`.
///
/// A promotion at home ends what a non-manager has planted. One elsewhere must not touch the identity, so there the
/// planted credentials are kept out instead.
fn reaches_unproven(user: &User, membership: &Membership, lineage: &[Id]) -> bool {
    let was_made_manager = membership.permissions.manager && membership.accepted_at.is_some();
    lineage.contains(&user.home) && !(user.planted && was_made_manager && membership.account != user.home)
}

impl Standing {
    pub(crate) async fn load(db: &Db, who: &Who, chain: &Chain) -> Result<Result<Self, Shut>> {
        let (mut standing, mut unproven) = (Self::default(), false);
        match who {
            Who::Key { account, .. } => standing.manages_from = chain.ids.iter().position(|id| id == account),
            Who::User { user, proven } => {
                for (depth, membership) in memberships(db, user, chain).await? {
                    if *proven || reaches_unproven(user, &membership, &chain.ids[..=depth]) {
                        standing.admit(membership, depth, chain.depth());
                    } else {
                        unproven |= membership.permissions.manager || depth == chain.depth();
                    }
                }
            }
        }
        if standing.manages_from.is_none() && standing.member.is_none() {
            return Ok(Err(if unproven { Shut::Unproven } else { Shut::Stranger }));
        }
        if chain.closed_at().is_some_and(|closed| standing.manages_from.is_none_or(|from| from >= closed)) {
            return Ok(Err(Shut::Closed));
        }
        if let Some(member) = standing.member.as_ref().filter(|_| standing.manages_from.is_none()) {
            standing.rules = Rules::load(db, &chain.account, member).await?;
        }
        if !standing.rules.is_empty() {
            set_time(&mut standing.conditions, db.now());
            standing.conditions.set("activeRoles", standing.rules.active_names());
        }
        Ok(Ok(standing))
    }

    fn admit(&mut self, membership: Stored<Membership>, depth: usize, account_depth: usize) {
        if membership.permissions.manager {
            self.manages_from.get_or_insert(depth);
        }
        self.belongs_to_parent |= depth + 1 == account_depth;
        if depth == account_depth {
            self.member = Some(membership);
        }
    }

    /// Adds what the request itself tells the rules.
    pub(crate) fn heed(&mut self, origin: &Origin) {
        if let Some(groups) = origin.as_groups.as_ref().filter(|_| !self.is_manager()) {
            self.unknown_group = self.rules.act_as(groups);
            self.conditions.set("activeRoles", self.rules.active_names());
        }
        if !self.rules.is_empty() {
            origin.source_ip.into_iter().for_each(|address| self.conditions.set("sourceip", Value::Ip(address)));
            self.conditions.set("method", Value::String(origin.method.clone()));
            self.conditions.set("user-agent", Value::String(origin.user_agent.clone()));
        }
    }

    /// For the account that a request is about. In any other that it touches, `as-role` only narrows.
    pub(crate) fn require_named_groups(&self) -> Result<()> {
        let refusal = |name| Error::forbidden(format!("as-role names `{name}`, and the caller is in no such group"));
        self.unknown_group.as_ref().map_or(Ok(()), |name| Err(refusal(name)))
    }

    pub(crate) fn is_manager(&self) -> bool {
        self.manages_from.is_some()
    }

    /// Whether managing or some rule could allow the action on some resource.
    pub(crate) fn may_be_allowed(&self, action: Action) -> bool {
        let by_rule =
            |member: &Stored<Membership>| self.rules.may_allow(Name::any_case(&member.login), action.for_rules());
        self.is_manager() || self.member.as_ref().is_some_and(by_rule)
    }

    fn ask(&self, action: Name<'_>, resource: Name<'_>) -> Verdict {
        match &self.member {
            _ if self.is_manager() => Verdict::Manager,
            Some(member) => {
                let principal = Name::any_case(&member.login);
                self.rules.decide(&Request { principal, action, resource, conditions: &self.conditions })
            }
            None => Verdict::NotAMember,
        }
    }

    /// Decides an application's own action, which matches exactly and which only a rule allows.
    pub(crate) fn decide_foreign(&self, action: &str, resource: &str) -> Verdict {
        self.ask(Name::exact(action), Name::exact(resource))
    }

    /// Decides one of our actions without what members may do by default.
    pub(crate) fn decide_by_rule(&self, action: Action, resource: &str) -> Verdict {
        if action.default() == ByDefault::Never && !self.is_manager() {
            return Verdict::ManagersOnly;
        }
        // Our names are unique ignoring case, so a `can not` must not be dodged by a capital letter.
        self.ask(action.for_rules(), Name::any_case(resource))
    }

    pub(crate) fn decide(&self, action: Action, resource: &str) -> Verdict {
        let verdict = self.decide_by_rule(action, resource);
        if verdict.is_allowed() || verdict.is_veto() {
            return verdict;
        }
        match (action.default(), &self.member) {
            (ByDefault::Members, Some(_)) => Verdict::Baseline,
            (ByDefault::Creators, Some(member)) if member.permissions.create_datasets => Verdict::Baseline,
            (ByDefault::Oneself, Some(member)) if fold(&member.resource()) == fold(resource) => Verdict::Baseline,
            (ByDefault::Listers(list), _) => {
                Some(self.decide(list, collection_of(action, resource))).filter(Verdict::is_allowed).unwrap_or(verdict)
            }
            _ => verdict,
        }
    }
}

/// `/groups/ops` is listed at `/groups`. A user's keys go by the user's own name, listed or not.
fn collection_of(action: Action, resource: &str) -> &str {
    match resource.match_indices('/').nth(1) {
        Some((end, _)) if action != Action::GetUserKey => &resource[..end],
        _ => resource,
    }
}
