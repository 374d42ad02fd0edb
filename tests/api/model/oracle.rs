//! Who may do what, written from the promises and not from the code, in a logic with a third value for "it depends on
//! how a race went".

use serde_json::Value;

use super::history::{Moment, Truth};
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

    /// `member`, `manager`, or the id of a group or asset.
    pub fn has(account: &str, user: &str, what: &str) -> String {
        format!("{}/{what}", place(account, user))
    }
}

/// The facts as a request that began at `since` may have seen them.
pub struct Oracle<'a> {
    pub scene: &'a Scene,
    pub since: Moment,
    /// The write that began then is left out.
    pub ignoring: Option<Moment>,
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
        let above = |parent: Value| parent.as_str().map_or(Truth::No, |parent| self.upwards(parent, test, &passed));
        test(account) | Truth::across(self.values(&fact::field(account, "parent_id")).into_iter().map(above))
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

    /// Promise 5: only a proven credential reaches beyond the home subtree.
    fn extends_to(&self, key: &Key, account: &str) -> Truth {
        Truth::from(key.is_proven) | self.is_within(account, &key.person.home)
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
        self.manages(key, account) | (self.accepts(key) & self.stands_in(key, account, "member"))
    }

    /// Each group has one role, whose one rule allows the action, denies it or is about something else.
    pub fn may_reboot(&self, key: &Key, account: &str) -> Truth {
        let ruled = |rule: &str| {
            Truth::any(self.scene.things("groups", account).iter().map(|group| {
                let role = group.role.as_deref().unwrap();
                let has_role =
                    self.has(account, &key.person.id, &group.id) & self.exists(&group.id) & self.exists(role);
                has_role & self.is(&fact::field(role, "rule"), rule)
            }))
        };
        self.manages(key, account) | (self.reaches(key, account) & ruled("can reboot") & !ruled("can not reboot"))
    }

    pub fn may_view(&self, key: &Key, dataset: &Thing) -> Truth {
        let account = &dataset.account;
        let holds = |asset: &Thing| self.exists(&asset.id) & self.has(account, &key.person.id, &asset.id);
        let (teams, projects) = (self.scene.things("teams", account), self.scene.things("projects", account));
        let by_team = teams.iter().map(|team| holds(team) & self.is(&fact::field(&dataset.id, &team.id), true));
        let by_project = projects.iter().map(|it| holds(it) & self.is(&fact::field(&dataset.id, "project"), &*it.id));
        let is_shared = holds(dataset) | Truth::any(by_team.chain(by_project));
        let by_share = self.accepts(key) & self.is_open(account) & self.extends_to(key, account) & is_shared;
        self.exists(&dataset.id) & (self.manages(key, account) | by_share)
    }
}
