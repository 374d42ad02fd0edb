//! What must hold once the faults have stopped and the sweeps have run.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;
use tenantry_core::doctor;

use super::history::{Outcome, Truth};
use super::scene::{Batch, Scene, native};
use crate::harness::*;

impl Scene {
    pub async fn reckon(&self) {
        self.drain().await;
        self.ask_everything().await;
        let batches = self.known.take().batches;
        for batch in &batches {
            self.check_batch(batch).await;
        }
        self.see_doctor().await;
    }

    pub async fn drain(&self) {
        for round in 0.. {
            assert!(round < 10, "jobs or mail never drain");
            if !self.world.sweep().await {
                break;
            }
        }
    }

    pub async fn see_doctor(&self) {
        let report = doctor::examine(&self.world.stack.service).await.unwrap();
        let findings: Vec<_> = report.findings().map(ToString::to_string).collect();
        assert!(findings.is_empty() && report.jobs == 0, "{}", self.story(&findings.join("\n")));
    }

    async fn ask_everything(&self) {
        let (accounts, keys) = (self.known.borrow().accounts.clone(), self.known.borrow().keys.clone());
        let descendants = self.operator.rows(&native(&self.world.master.id, "/descendants")).await;
        let oracle = self.oracle();
        for account in &accounts {
            self.read(account).await;
            self.list_of(account).await;
            let is_listed = descendants.iter().any(|row| row["id"] == **account);
            assert!(oracle.exists(account).admits(is_listed), "{}", self.story(&format!("descendant {account}")));
            for invite in self.rows_if_any(&native(account, "/invites")).await {
                assert_eq!(invite["delivery"], "sent", "{invite}");
            }
            for dataset in self.things("datasets", account) {
                self.view_with(&self.pick(&keys).unwrap(), &dataset).await;
            }
        }
        for key in keys.iter().filter(|key| accounts.contains(&key.person.home)) {
            self.enter_with(key, &key.person.home).await;
            self.check_with(key, &key.person.home).await;
        }
        let stored = scan(&self.world).await;
        self.check_audit_log(stored.values());
        let text = json!(Vec::from_iter(stored.values())).to_string();
        assert!(keys.iter().all(|key| !text.contains(&key.secret)), "a key is stored in the clear");
    }

    /// The rows of a list whose account may be gone.
    async fn rows_if_any(&self, path: &str) -> Vec<Value> {
        if self.operator.get(path).await.status == 404 { Vec::new() } else { self.operator.rows(path).await }
    }

    /// Whatever was resent or run again, a request makes at most one change, and a refused one makes none.
    fn check_audit_log<'a>(&self, items: impl Iterator<Item = &'a Value>) {
        let mut events = BTreeMap::<_, BTreeSet<_>>::new();
        for (request, event) in items.filter_map(|item| item["request_id"].as_str().zip(item["id"].as_str())) {
            events.entry(request).or_default().insert(event);
        }
        for (request, outcome) in &self.known.borrow().requests {
            let made = events.get(request.as_str()).map_or(0, BTreeSet::len);
            assert!(made <= usize::from(*outcome == Outcome::Applied), "{request} was {outcome:?}, with {made} events");
        }
    }

    async fn check_batch(&self, Batch { account, outcome, marks: (path, pointer, mark, size) }: &Batch) {
        if self.oracle().exists(account) != Truth::Yes {
            return;
        }
        let is_marked =
            |row: &&Value| row.pointer(pointer).and_then(Value::as_str).is_some_and(|it| it.ends_with(mark));
        let changed = self.operator.rows(path).await.iter().filter(is_marked).count();
        let allowed = match outcome {
            Outcome::Applied => [*size, *size],
            Outcome::Refused => [0, 0],
            Outcome::Unknown => [0, *size],
        };
        self.count(format!("batch: {outcome:?}"));
        assert!(
            allowed.contains(&changed),
            "{}",
            self.story(&format!("{changed} of {size} rows of {path} have {mark}"))
        );
    }
}
