//! A scene in which a cast of principals makes ordinary calls, one at a time. Whatever credential a principal obtains
//! joins their hand, and is used from then on, also after it has ended.
//!
//! No operation says what its answer should be. Each is held against the invariants in [`calls`] and [`changes`].

mod calls;
mod changes;
mod credential;
mod facts;
mod getting_in;
mod managing;
mod reading;
mod setting;
mod systems;

use std::collections::{BTreeSet, HashMap, HashSet};
use std::ops::Deref;
use std::sync::Arc;

use futures_util::FutureExt;
use futures_util::future::LocalBoxFuture;
use tracing::instrument::WithSubscriber;
use tracing_subscriber::filter::{LevelFilter, Targets};
use tracing_subscriber::layer::SubscriberExt;

use super::scene::{Scene, Tally};
use crate::harness::*;
use changes::Agent;
use credential::{Credential, Rank};
use facts::{Facts, Place};

const LENGTH: usize = 1_000;
/// Those who hold credentials. An address that starts with one's name is theirs.
const PRINCIPALS: [&str; 8] = ["boss", "lead", "rival", "mal", "ann", "gus", "bob", "root"];

type Operation = for<'a> fn(&'a mut Cast) -> LocalBoxFuture<'a, Option<()>>;

const CHANGES: &[(&str, usize, Operation)] = weighted![
    create_user: 5, change_address: 8, set_manager: 12, seat: 10, remove_member: 4, shut_out: 6, invite: 10,
    found_account: 2, move_account: 2, delete_account: 1, restrict: 8, set_reach: 2,
    make_key: 10, revoke_key: 2, exchange_key: 2, sign_out: 2, add_factor: 1, reset_factors: 1,
    set_password: 3, use_password: 1, change_own_password: 1, change_own_address: 6, reset_password: 1, sign_up: 1,
    provision: 12, sign_on: 3, switch_connection: 1, authorize: 4, refresh: 2, run_machine: 2, tend_systems: 1,
];
const ALWAYS: &[(&str, usize, Operation)] = weighted![look: 110, open_link: 12, pry: 8, follow_feed: 3, catch_up: 3];

/// What the last operations were about. Most go on with it, since a fault takes several steps about one person.
#[derive(Default)]
struct Focus {
    account: String,
    user: String,
    credential: usize,
    /// Reads that the last change has put just out of reach.
    due: Vec<reading::Read>,
}

pub struct Cast {
    scene: Scene,
    seed: u64,
    done: usize,
    props: setting::Props,
    facts: Facts,
    focus: Focus,
    /// The first is the operator's key, which no operation ends.
    hands: Vec<Credential>,
    /// Why each credential, or source of credentials, has ended.
    ended: HashMap<String, &'static str>,
    /// By user: whether someone who was no manager chose their address.
    has_planted_address: HashMap<String, bool>,
    /// The credential that sent each invitation, and the rights that its invitee has lost since.
    inviters: HashMap<String, usize>,
    taken: BTreeSet<(String, String)>,
    post: getting_in::Post,
    feed: reading::Feed,
    secrets: HashSet<String>,
    /// Every item that was ever written.
    stored: String,
}

impl Deref for Cast {
    type Target = Scene;

    fn deref(&self) -> &Scene {
        &self.scene
    }
}

impl Cast {
    fn one_of<T: Clone>(&self, among: impl IntoIterator<Item = T>) -> Option<T> {
        self.pick(&Vec::from_iter(among))
    }

    /// Each principal is as likely as any other, however much they hold.
    fn credential(&self, fits: impl Fn(&Credential) -> bool) -> Option<usize> {
        let fitting = Vec::from_iter((0..self.hands.len()).filter(|at| fits(&self.hands[*at])));
        let holder = self.one_of(BTreeSet::from_iter(fitting.iter().map(|at| self.hands[*at].holder)))?;
        self.one_of(fitting.into_iter().filter(|at| self.hands[*at].holder == holder))
    }

    /// Mostly one that has the rank, often one that has only rules or has limits, and now and then any.
    fn actor(&self, account: &str, need: Rank) -> Option<usize> {
        let is_live = |it: &Credential| it.is_general() && !self.ended.contains_key(&it.id);
        let ranked =
            |least, most| self.credential(|it| is_live(it) && (least..=most).contains(&it.rank(&self.facts, account)));
        let unusual = match self.one_of(0..20)? {
            0 => self.one_of(0..self.hands.len()),
            1 => ranked(Rank::Member, Rank::Member),
            2..5 => ranked(Rank::Limited, Rank::Limited),
            5 => ranked(Rank::Ruled, Rank::Ruled),
            6..12 if need <= Rank::Ruled => ranked(Rank::Ruled, Rank::Ruled),
            _ => None,
        };
        unusual.or_else(|| ranked(need, Rank::Manager))
    }

    /// Those who accept an invitation at no cost, since they have a proven password.
    fn has_proof(&self, user: &str) -> bool {
        self.facts.users[user].password["stamp"]["proven"] == true
            && self.hands.iter().any(|it| it.subject == user && it.is_proven)
    }

    /// Turns to someone at random, or to someone who is invited, or whose credential is in another's hand.
    fn refocus(&mut self) -> Option<()> {
        let is_invited = |it: &&Place| self.facts.invite(&it.account, &self.facts.users[&it.user].email).is_some();
        let is_borrowed = |place: &&Place| {
            self.hands.iter().any(|it| it.subject == place.user && it.is_planted && !self.ended.contains_key(&it.id))
        };
        let place = match self.one_of(0..3)? {
            0 => self.one_of(self.facts.places().filter(is_invited)),
            1 => self.one_of(self.facts.places().filter(is_borrowed)),
            _ => self.one_of(self.facts.places()),
        }?;
        (self.focus.account, self.focus.user) = (place.account.clone(), place.user.clone());
        Some(())
    }

    fn any_account(&self) -> String {
        let likely =
            self.pick(&[&self.focus.account, &self.props.acme]).filter(|id| self.facts.accounts.contains_key(*id));
        likely.filter(|_| self.chance(0.6)).or_else(|| self.one_of(self.facts.accounts.keys())).unwrap().clone()
    }

    /// An account, and a user who has a place in it.
    fn member(&self) -> Option<(String, String)> {
        let focused = self.one_of(self.facts.places_of(&self.focus.user)).filter(|_| self.chance(0.75));
        let place = focused.or_else(|| self.one_of(self.facts.places()))?;
        Some((place.account.clone(), place.user.clone()))
    }

    /// [`Self::resident`], for a change that ends their proof. That is costly to get back, so it is mostly spared.
    fn unproven_resident(&self) -> Option<(String, String)> {
        self.resident().filter(|(_, user)| !self.has_proof(user) || self.chance(0.1))
    }

    /// A user's home, and the user.
    fn resident(&self) -> Option<(String, String)> {
        let (account, user) = self.member()?;
        Some((if self.chance(0.85) { self.facts.users[&user].home.clone() } else { account }, user))
    }

    /// One that the account has invited, or one from few enough that they are met again. Acme has verified `acme.test`.
    fn new_address(&self, account: &str) -> String {
        let is_free = |email: &&String| self.facts.users.values().all(|user| user.email != **email);
        let invited = self.facts.invites.values().filter(|it| it.account == account).map(|it| &it.email);
        let invited = self.one_of(invited.filter(is_free)).filter(|_| self.chance(0.5));
        let (name, host) = (self.pick(&PRINCIPALS).unwrap(), self.pick(&["acme.test", "example.com"]).unwrap());
        invited.cloned().unwrap_or_else(|| format!("{name}{}@{host}", self.pick(&[1, 2]).unwrap()))
    }

    fn any_address(&self) -> String {
        let known = self.member().filter(|_| self.chance(0.65));
        known.map(|(_, user)| self.facts.users[&user].email.clone()).unwrap_or_else(|| self.new_address(""))
    }

    async fn catch_up(&mut self) -> Option<()> {
        let outcome = self.run_consumers().await;
        self.world.probe.faults.await_writes().await;
        self.review(Agent::Worker, "", None);
        outcome
    }

    /// Each scene makes much of a few changes, which brings rare sequences within reach.
    async fn act(&mut self) {
        let changes = CHANGES.iter().flat_map(|it| std::iter::repeat_n(it, it.1 * self.pick(&[1, 1, 1, 3]).unwrap()));
        let deck = Vec::from_iter(changes.chain(ALWAYS.iter().flat_map(|it| std::iter::repeat_n(it, it.1))));
        while self.done < LENGTH {
            if self.chance(0.04) {
                self.refocus();
            }
            let (name, _, operation) = if self.focus.due.is_empty() { self.pick(&deck).unwrap() } else { &ALWAYS[0] };
            let sent = self.log.borrow().len();
            operation(self).await.into_iter().for_each(|()| self.count(*name));
            // One that finds nothing to act on is not counted.
            if self.log.borrow().len() > sent {
                self.done += 1;
                self.count("operations");
            }
        }
    }
}

pub async fn play(seed: u64) -> Tally {
    let log = tempfile::NamedTempFile::new().unwrap();
    let lines = tracing_subscriber::fmt::layer().json().with_writer(Arc::new(log.reopen().unwrap()));
    let ours = Targets::new().with_target("tenantry", LevelFilter::INFO);
    let scene = async {
        let mut cast = Cast::set(seed).await;
        let faults = cast.world.probe.faults.clone();
        faults.set(seed, &Fault::all());
        cast.act().await;
        faults.calm(cast.close(&std::fs::read_to_string(log.path()).unwrap())).await;
        cast.totals()
    };
    scene.with_subscriber(tracing_subscriber::registry().with(ours).with(lines)).await
}

/// A run proves something only if the common changes took, each kind of credential was both granted and refused, and the
/// invariants had something to judge.
pub fn lacking(tally: &Tally) -> Vec<String> {
    let is_common = |(name, weight, _): &&(&str, usize, Operation)| *weight > 2 && *name != "change_own_address";
    let operations = CHANGES.iter().chain(ALWAYS).filter(is_common).map(|(name, ..)| name.to_string());
    let kinds = ["Key", "Session", "Exchanged", "Directory", "AccessToken"].map(|it| format!("granted to a {it}"));
    let causes = [
        "a revoke",
        "signing out",
        "a disabled or deleted owner",
        "a disabled account",
        "suspension",
        "want of proof",
        "being planted",
        "its limits",
        "what it is for",
        "its rank",
    ];
    let invariants = [
        "only a manager changes a manager",
        "only a manager unseats a manager",
        "only a manager invites one, or ends that",
        "an invitation lapses with its inviter's right",
        "an unproven change of address ends outside access",
    ];
    let others = ["repeats", "deaths", "log lines", "deliveries"].map(String::from);
    let judged =
        causes.map(|it| format!("refused for {it}")).into_iter().chain(invariants.map(|it| format!("held: {it}")));
    operations.chain(kinds).chain(judged).chain(others).filter(|what| !tally.contains_key(what)).collect()
}
