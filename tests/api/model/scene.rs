//! One small, crowded deployment: what is known to be in it, and the one way that requests are sent to it.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::sync::Arc;

use fastrand::Rng;
use serde_json::Value;
use tenantry::Stack;

use super::history::{History, Moment, Outcome, Truth};
use super::oracle::{Oracle, fact};
use crate::harness::*;
use crate::joining::join;

const DEATH: f64 = 0.06;
const TRAVELLERS: usize = 2;

#[derive(Clone)]
pub struct Person {
    pub id: String,
    pub email: String,
    pub home: String,
}

#[derive(Clone)]
pub struct Key {
    pub id: String,
    pub secret: String,
    pub person: Person,
    pub is_proven: bool,
    /// Its one rule.
    pub policy: Option<&'static str>,
    pub within: Option<String>,
}

impl Key {
    pub fn of(created: &Reply, person: &Person) -> Self {
        let (id, secret) = (created.gives(201, "id"), created.gives(201, "secret"));
        Self { id, secret, person: person.clone(), is_proven: false, policy: None, within: None }
    }

    pub fn is_limited(&self) -> bool {
        self.policy.is_some() || self.within.is_some()
    }
}

/// A group, role, domain, team, project or dataset.
#[derive(Clone)]
pub struct Thing {
    pub collection: &'static str,
    pub id: String,
    pub account: String,
}

impl Thing {
    pub fn path(&self) -> String {
        native(&self.account, format_args!("/{}/{}", self.collection, self.id))
    }
}

pub fn native(account: &str, rest: impl std::fmt::Display) -> String {
    format!("/api/v1/accounts/{account}{rest}")
}

/// Changes that take several transactions, and must be whole or absent in the end.
pub struct Batch {
    pub account: String,
    pub outcome: Outcome,
    /// A list, a pointer into its rows, the text that ends what it points to in a changed row, and how many rows change.
    pub marks: (String, &'static str, String, usize),
}

#[derive(Default)]
pub struct Known {
    pub accounts: Vec<String>,
    /// At home in one of `accounts`, with keys that a manager made.
    pub residents: Vec<Person>,
    /// At home in an account that nothing changes. They have proven their addresses, and are invited elsewhere.
    pub travellers: Vec<Person>,
    /// Plain members of the master, for its groups that reach.
    pub staff: Vec<Person>,
    pub master_managers: Vec<String>,
    pub keys: Vec<Key>,
    pub things: Vec<Thing>,
    pub batches: Vec<Batch>,
    /// The outcome of each change, by request id.
    pub requests: BTreeMap<String, Outcome>,
}

/// How often each kind of thing happened.
pub type Tally = BTreeMap<String, usize>;

pub struct Scene {
    pub world: World,
    /// The master's own key, which no operation touches.
    pub operator: Client,
    pub history: RefCell<History>,
    pub known: RefCell<Known>,
    pub random: RefCell<Rng>,
    pub tally: RefCell<Tally>,
    /// Every request so far, for the message of a failure.
    pub log: RefCell<Vec<String>>,
    instances: [Arc<Stack>; 2],
}

impl Scene {
    /// With only the master in it.
    pub async fn empty(seed: u64, settings: &[(&str, &str)]) -> Self {
        let world = World::with(&[settings, &[("TENANTRY_MAIL_PER_RECIPIENT", "10000")]].concat()).await;
        let key = world.master.manager.post("~/keys", json!({ "name": "operator" })).await.gives(201, "secret");
        Self {
            operator: world.nobody().with_token(&key),
            instances: [world.stack.clone(), world.another_instance()],
            world,
            history: RefCell::default(),
            known: RefCell::default(),
            random: Rng::with_seed(seed).into(),
            tally: RefCell::default(),
            log: RefCell::default(),
        }
    }

    pub async fn set(seed: u64) -> Self {
        let scene = Self::empty(seed, &[]).await;
        let (master, harbour) = (&scene.world.master, scene.world.master.child("Harbour").await);
        let deputy = master.user("deputy", json!({ "manager": true })).await;
        scene.known.borrow_mut().master_managers = vec![master.manager.id.clone(), deputy.id];
        scene.establish([(fact::exists(&master.id), json!(true)), (fact::exists(&harbour.id), json!(true))]);
        for n in 0..TRAVELLERS {
            let session = join(&scene.world, &harbour, &format!("traveller{n}@example.com")).await;
            let person = Person { id: session.id.clone(), email: session.email.clone(), home: harbour.id.clone() };
            scene.establish([(fact::exists(&person.id), json!(true))]);
            let key = session.post(&format!("~/users/{}/keys", person.id), json!({ "name": "own" })).await;
            scene.add_key(Key { is_proven: true, ..Key::of(&key, &person) });
            scene.known.borrow_mut().travellers.push(person);
        }
        let Client { id, email, .. } = master.member("support").await;
        scene.establish([(fact::exists(&id), json!(true)), (fact::has(&master.id, &id, "member"), json!(true))]);
        let person = Person { id, email, home: master.id.clone() };
        scene.add_key(Key::of(&master.manager.post("~/users/support/keys", json!({ "name": "own" })).await, &person));
        scene.known.borrow_mut().staff.push(person);
        scene
    }

    pub fn add_key(&self, key: Key) {
        self.establish([(fact::exists(&key.id), json!(true))]);
        self.known.borrow_mut().keys.push(key);
    }

    /// Records facts about something new, which no other request has heard of yet.
    pub fn establish(&self, facts: impl IntoIterator<Item = (String, Value)>) {
        let mut history = self.history.borrow_mut();
        let began = history.begin(facts.into_iter().collect());
        history.end(began, Outcome::Applied);
    }

    /// For a request that begins now.
    pub fn oracle(&self) -> Oracle<'_> {
        Oracle { scene: self, since: self.history.borrow_mut().tick(), ignoring: None, overlooking: None }
    }

    pub fn count(&self, what: impl Into<String>) {
        *self.tally.borrow_mut().entry(what.into()).or_default() += 1;
    }

    pub fn chance(&self, chance: f64) -> bool {
        self.random.borrow_mut().f64() < chance
    }

    pub fn pick<T: Clone>(&self, among: &[T]) -> Option<T> {
        self.random.borrow_mut().choice(among).cloned()
    }

    /// Mostly one for which `stands` can be true, so that few requests are spent on what is long gone.
    pub fn prefer<T: Clone>(&self, among: &[T], stands: impl Fn(&Oracle<'_>, &T) -> Truth) -> Option<T> {
        let (oracle, is_choosy) = (self.oracle(), self.chance(0.95));
        self.pick(&Vec::from_iter(among.iter().filter(|it| !is_choosy || stands(&oracle, it) != Truth::No))).cloned()
    }

    pub fn account(&self) -> Option<String> {
        self.prefer(&self.known.borrow().accounts, |oracle, id| oracle.exists(id))
    }

    pub fn resident(&self) -> Option<Person> {
        self.prefer(&self.known.borrow().residents, |oracle, it| oracle.exists(&it.id) & oracle.exists(&it.home))
    }

    pub fn people(&self) -> Vec<Person> {
        let known = self.known.borrow();
        [known.residents.as_slice(), &known.travellers, &known.staff].concat()
    }

    pub fn member_of(&self, account: &str) -> Option<Person> {
        self.prefer(&self.people(), |oracle, it| oracle.exists(&it.id) & oracle.has(account, &it.id, "member"))
    }

    pub fn things(&self, collection: &str, account: &str) -> Vec<Thing> {
        self.known
            .borrow()
            .things
            .iter()
            .filter(|it| it.collection == collection && it.account == account)
            .cloned()
            .collect()
    }

    /// Of every account.
    pub fn roles(&self) -> Vec<Thing> {
        self.known.borrow().things.iter().filter(|it| it.collection == "roles").cloned().collect()
    }

    pub fn thing(&self, collections: &[&str]) -> Option<Thing> {
        let things = Vec::from_iter(
            self.known.borrow().things.iter().filter(|it| collections.contains(&it.collection)).cloned(),
        );
        self.prefer(&things, |oracle, it| oracle.exists(&it.id) & oracle.exists(&it.account))
    }

    /// A name that nothing else has.
    pub fn fresh(&self, stem: &str) -> String {
        format!("{stem}{}", self.history.borrow_mut().tick())
    }

    /// Sends a request through either instance, which may die. `None` is a reply that says nothing.
    pub async fn send(&self, client: &Client, method: &str, path: &str, body: Value) -> Option<Reply> {
        let client = client.through(&self.pick(&self.instances).unwrap());
        let text = match body {
            Value::Null => String::new(),
            Value::String(text) => text,
            body => body.to_string(),
        };
        let who = if client.id.is_empty() { String::new() } else { format!("{}: ", client.id) };
        self.attempt(format!("{who}{method} {path} {text}"), client.send(method, path, text)).await
    }

    /// [`Self::send`], for a request that a helper makes.
    pub async fn attempt(&self, what: String, request: impl Future<Output = Reply>) -> Option<Reply> {
        let began = self.oracle().since;
        let life = if self.chance(DEATH) { self.random.borrow_mut().usize(1..14) } else { usize::MAX };
        let reply = dying_after(life, request).await;
        self.count("requests");
        self.note(
            began,
            format!(
                "{what:.330}: {:?}",
                reply.as_ref().map(|it| (it.status, it.body["id"].as_str().or(it.body["code"].as_str())))
            ),
        );
        match reply {
            Some(reply) if reply.status != 503 => {
                assert!(reply.status < 500, "{}", self.story(&reply.text()));
                return Some(reply);
            }
            Some(_) => self.count("unavailable"),
            None => self.count("deaths"),
        }
        self.world.probe.faults.await_writes().await;
        None
    }

    /// Sends a request that would set some facts, and gives its outcome, with the reply if it was applied.
    pub async fn change_as(&self, client: &Client, request: Request, facts: Vec<(String, Value)>) -> Changed {
        let began = self.history.borrow_mut().begin(facts);
        let reply = self.send(client, request.0, &request.1, request.2).await;
        let outcome = match &reply {
            Some(reply) if reply.status < 300 => Outcome::Applied,
            Some(_) => Outcome::Refused,
            None => Outcome::Unknown,
        };
        self.history.borrow_mut().end(began, outcome);
        let request_id = reply.as_ref().map(|reply| (reply.header("x-request-id").to_owned(), outcome));
        self.known.borrow_mut().requests.extend(request_id);
        (outcome, reply.filter(|_| outcome == Outcome::Applied))
    }

    pub async fn change(&self, request: Request, fact: String, value: impl Into<Value>) -> Option<()> {
        self.change_as(&self.operator, request, vec![(fact, value.into())]).await.1.map(drop)
    }

    /// A change of nothing that the history follows yet.
    pub async fn create(&self, path: String, body: Value) -> Option<Reply> {
        self.change_as(&self.operator, ("POST", path, body), Vec::new()).await.1
    }

    fn note(&self, began: Moment, line: String) {
        self.log.borrow_mut().push(format!("{began}..{} {line}", self.oracle().since));
    }

    /// What was counted, and the faults that struck.
    pub fn totals(&self) -> Tally {
        let struck = self.world.probe.faults.struck().into_iter().map(|(fault, times)| (format!("{fault:?}"), times));
        self.tally.take().into_iter().chain(struck).collect()
    }

    /// A complaint, after the requests that mention any id in it.
    pub fn story(&self, complaint: &str) -> String {
        let ids: Vec<_> = complaint.split(|it: char| !it.is_ascii_hexdigit()).filter(|id| id.len() == 32).collect();
        let log = self.log.borrow();
        let lines = log.iter().filter(|line| ids.iter().any(|id| line.contains(id))).map(String::as_str);
        lines.chain([complaint]).collect::<Vec<_>>().join("\n")
    }
}

/// Method, path and body. A body that is a string is sent as that text.
pub type Request = (&'static str, String, Value);
pub type Changed = (Outcome, Option<Reply>);
