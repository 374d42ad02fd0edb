//! Who may do what, written from the promises and not from the code, in a logic with a third value for "it depends on
//! how a race went".

use std::collections::BTreeSet;

use serde_json::Value;

use super::history::{Moment, Truth};
use super::policy::{ALLOWS, DENIES};
use super::scene::{Key, Person, Scene, Thing};

/// The names of facts. All that a user has in an account goes when they leave it, so it is named under `place`.
pub mod fact {
    pub fn exists(id: &str) -> String {
        format!("exists {id}")
    }

    pub fn field(id: &str, name: &str) -> String {
        format!("{name} of {id}")
    }

    pub fn place(account: &str, user: &str) -> String {
        format!("{user} in {account}")
    }

    pub fn guardrail(account: &str, role: &str) -> String {
        format!("{role} laid on {account}")
    }

    /// `member`, `manager`, `role`, or the id of a group or asset.
    pub fn has(account: &str, user: &str, what: &str) -> String {
        format!("{}/{what}", place(account, user))
    }
}

/// Why someone may not do what a role or managing would let them. A run must meet each as the only reason.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Obstacle {
    Unshared,
    MovedAway,
    Deleted,
    OutOfReach,
    Guardrail,
    KeyPolicy,
}

impl Obstacle {
    pub const ALL: [Self; 6] =
        [Self::Unshared, Self::MovedAway, Self::Deleted, Self::OutOfReach, Self::Guardrail, Self::KeyPolicy];
}

/// The facts as a request that began at `since` may have seen them.
pub struct Oracle<'a> {
    pub scene: &'a Scene,
    pub since: Moment,
    /// The write that began then is left out.
    pub ignoring: Option<Moment>,
    /// Answers as a service would that forgot about this.
    pub overlooking: Option<Obstacle>,
}

impl Oracle<'_> {
    pub fn values(&self, fact: &str) -> Vec<Value> {
        self.scene.history.borrow().values(fact, self.since, self.ignoring)
    }

    pub fn is(&self, fact: &str, value: impl Into<Value>) -> Truth {
        let value = value.into();
        Truth::across(self.values(fact).into_iter().map(|possible| (possible == value).into()))
    }

    pub fn exists(&self, id: &str) -> Truth {
        self.is(&fact::exists(id), true)
    }

    pub fn has(&self, account: &str, user: &str, what: &str) -> Truth {
        self.is(&fact::has(account, user, what), true)
    }

    /// Whether `test` holds for the account or for one above it.
    fn upwards(&self, account: &str, test: &dyn Fn(&str) -> Truth, passed: &[&str]) -> Truth {
        if passed.contains(&account) {
            return Truth::Maybe;
        }
        let passed = [passed, &[account]].concat();
        let above = |parent: Option<&str>| parent.map_or(Truth::No, |parent| self.upwards(parent, test, &passed));
        // Each parent once, or moves that were sent again would multiply the ways up.
        let parents = self.values(&fact::field(account, "parent_id"));
        test(account) | Truth::across(BTreeSet::from_iter(parents.iter().map(Value::as_str)).into_iter().map(above))
    }

    pub fn is_within(&self, account: &str, top: &str) -> Truth {
        self.upwards(account, &|id| (id == top).into(), &[])
    }

    fn is_open(&self, account: &str) -> Truth {
        self.exists(account) & !self.upwards(account, &|id| self.is(&fact::field(id, "enabled"), false), &[])
    }

    pub fn accepts(&self, Key { id, person, .. }: &Key) -> Truth {
        let is_disabled = self.is(&fact::field(&person.id, "enabled"), false);
        self.exists(id) & self.exists(&person.id) & !is_disabled & self.is_open(&person.home)
    }

    /// Promise 5: only a proven credential reaches beyond the home subtree. Promise 9: none reaches beyond its own.
    fn extends_to(&self, key: &Key, account: &str) -> Truth {
        let is_inside = key.within.as_ref().map_or(Truth::Yes, |top| self.is_within(account, top));
        is_inside & (Truth::from(key.is_proven) | self.is_within(account, &key.person.home))
    }

    fn stands_in(&self, key: &Key, account: &str, as_what: &str) -> Truth {
        let person: &Person = &key.person;
        let belongs = self.has(account, &person.id, "member") & self.has(account, &person.id, as_what);
        if belongs == Truth::No { belongs } else { belongs & self.is_open(account) & self.extends_to(key, account) }
    }

    pub fn manages(&self, key: &Key, account: &str) -> Truth {
        self.accepts(key) & self.exists(account) & self.upwards(account, &|id| self.stands_in(key, id, "manager"), &[])
    }

    pub fn reaches(&self, key: &Key, account: &str) -> Truth {
        self.may_read(key) & (self.manages(key, account) | (self.accepts(key) & self.stands_in(key, account, "member")))
    }

    /// Whether the key's policy, if it has one, lets it read what its owner may.
    fn may_read(&self, key: &Key) -> Truth {
        key.policy.is_none_or(|rule| rule == "can *").into()
    }

    fn but_for(&self, obstacle: Obstacle, passes: Truth) -> Truth {
        passes | (self.overlooking == Some(obstacle)).into()
    }

    /// Whether a role is shared with an account from above it.
    pub fn lends(&self, role: &Thing, account: &str) -> Truth {
        Truth::from(role.account != account)
            .and(|| self.but_for(Obstacle::Deleted, self.exists(&role.id)))
            .and(|| self.but_for(Obstacle::Unshared, self.is(&fact::field(&role.id, "shared"), true)))
            .and(|| self.but_for(Obstacle::MovedAway, self.is_within(account, &role.account)))
    }

    pub fn counts_in(&self, role: &Thing, account: &str) -> Truth {
        if role.account == account { self.exists(&role.id) } else { self.lends(role, account) }
    }

    /// Whether the role that a fact names, which is held in the account, counts and has the rule.
    fn gives(&self, holding: &str, account: &str, rule: &str) -> Truth {
        let gives = |role: &Thing| self.is(&fact::field(&role.id, "rule"), rule).and(|| self.counts_in(role, account));
        let known = self.scene.known.borrow();
        let role = |id: Value| known.things.iter().find(|it| id == *it.id).map_or(Truth::No, gives);
        Truth::across(self.values(holding).into_iter().map(role))
    }

    /// A member has one direct role at most, a group has one role, and a role has one rule.
    fn holds(&self, key: &Key, account: &str, rule: &str) -> Truth {
        let through_membership = |place: &str| {
            let user = &key.person.id;
            let through_group = |group: &Thing| {
                let reaches =
                    || self.but_for(Obstacle::OutOfReach, self.is(&fact::field(&group.id, "reach"), "subtree"));
                self.has(place, user, &group.id)
                    .and(|| self.exists(&group.id) & (Truth::from(place == account) | reaches()))
                    .and(|| self.gives(&fact::field(&group.id, "role"), place, rule))
            };
            self.stands_in(key, place, "member").and(|| {
                let directly =
                    Truth::from(place == account).and(|| self.gives(&fact::has(place, user, "role"), place, rule));
                directly | Truth::any(self.scene.things("groups", place).iter().map(through_group))
            })
        };
        self.upwards(account, &through_membership, &[])
    }

    fn is_guarded(&self, key: &Key, account: &str) -> Truth {
        let roles = self.scene.roles();
        let binds = |laid_on: &str, role: &Thing| {
            self.is(&fact::guardrail(laid_on, &role.id), true)
                .and(|| self.is(&fact::field(&role.id, "rule"), DENIES) & self.lends(role, laid_on))
                .and(|| !self.manages(key, &role.account))
        };
        self.upwards(account, &|id| Truth::any(roles.iter().map(|role| binds(id, role))), &[])
    }

    pub fn may_reboot(&self, key: &Key, account: &str) -> Truth {
        let by_rule =
            || self.holds(key, account, ALLOWS).and(|| self.is_open(account) & !self.holds(key, account, DENIES));
        self.but_for(Obstacle::KeyPolicy, self.may_read(key) | (key.policy == Some(ALLOWS)).into())
            .and(|| self.accepts(key))
            .and(|| self.manages(key, account) | by_rule())
            .and(|| self.but_for(Obstacle::Guardrail, !self.is_guarded(key, account)))
    }

    pub fn may_view(&self, key: &Key, dataset: &Thing) -> Truth {
        let account = &dataset.account;
        let holds = |asset: &Thing| self.exists(&asset.id) & self.has(account, &key.person.id, &asset.id);
        let (teams, projects) = (self.scene.things("teams", account), self.scene.things("projects", account));
        let by_team = teams.iter().map(|team| holds(team) & self.is(&fact::field(&dataset.id, &team.id), true));
        let by_project = projects.iter().map(|it| holds(it) & self.is(&fact::field(&dataset.id, "project"), &*it.id));
        let is_shared = holds(dataset) | Truth::any(by_team.chain(by_project));
        let by_share = self.accepts(key) & self.is_open(account) & self.extends_to(key, account) & is_shared;
        self.may_read(key) & self.exists(&dataset.id) & (self.manages(key, account) | by_share)
    }
}
