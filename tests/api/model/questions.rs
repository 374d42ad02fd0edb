//! Reads, each held against the oracle. Each gives `None` unless it was answered.

use serde_json::Value;

use super::history::Truth;
use super::oracle::{Obstacle, Oracle, fact};
use super::scene::{Key, Scene, Thing, native};
use super::tenancy::SETTINGS;
use crate::harness::*;

impl Scene {
    /// Mostly one that `stands`. An oracle since moment 0 also finds those that once did, which must now be refused.
    fn key(&self, stands: impl Fn(&Oracle<'_>, &Key) -> Truth) -> Option<Key> {
        let is_choosy = self.chance(0.8);
        self.prefer(
            &self.known.borrow().keys,
            |oracle, key| if is_choosy { stands(oracle, key) } else { oracle.accepts(key) },
        )
    }

    fn judge(&self, question: &str, expected: Truth, observed: bool, about: String) {
        self.count(format!("{question}: {expected:?}"));
        assert!(expected.admits(observed), "{}", self.story(&format!("{question} is {observed}: {about}")));
    }

    async fn ask(&self, key: &Key, method: &str, path: &str, body: Value) -> Option<Reply> {
        let (oracle, client) = (self.oracle(), self.operator.with_token(&key.secret));
        let reply = self.send(&client, method, path, body).await?;
        let about = format!("key {} of {} from {}", key.id, key.person.id, key.person.home);
        self.judge("accepted", oracle.accepts(key), reply.status != 401, about);
        Some(reply)
    }

    pub async fn enter(&self) -> Option<()> {
        let account = self.account()?;
        self.enter_with(&self.key(|oracle, key| oracle.reaches(key, &account))?, &account).await
    }

    pub async fn enter_with(&self, key: &Key, account: &str) -> Option<()> {
        let path = self.pick(&["/api/v1/accounts/@/ancestors", "/v2/accounts/@", "/api/accounts/@/", "/@"])?;
        let oracle = self.oracle();
        let reply = self.ask(key, "GET", &path.replace('@', account), Value::Null).await?;
        let about = format!("{} in {account}", key.person.id);
        self.judge("reaches", oracle.reaches(key, account), reply.status == 200, about);
        Some(())
    }

    pub async fn check(&self) -> Option<()> {
        let account = self.account()?;
        let is_scoped = self.chance(0.3);
        let key = self.key(|oracle, key| {
            let ever = Oracle { since: 0, overlooking: Some(Obstacle::KeyPolicy), ..*oracle };
            Truth::from(key.is_limited() == is_scoped)
                .and(|| oracle.accepts(key))
                .and(|| ever.may_reboot(key, &account))
        })?;
        self.check_with(&key, &account).await
    }

    pub async fn check_with(&self, key: &Key, account: &str) -> Option<()> {
        let oracle = self.oracle();
        let reply = self.ask(key, "POST", &native(account, "/check"), json!({ "action": "reboot" })).await?;
        let expected = oracle.may_reboot(key, account);
        let about = format!("key {} of {} in {account}: {}", key.id, key.person.id, reply.text());
        self.judge("may reboot", expected, reply.body["allowed"] == true, about);
        for obstacle in Obstacle::ALL.into_iter().filter(|_| expected == Truth::No) {
            if (Oracle { overlooking: Some(obstacle), ..oracle }).may_reboot(key, account) == Truth::Yes {
                self.count(format!("refused only for: {obstacle:?}"));
            }
        }
        Some(())
    }

    pub async fn view(&self) -> Option<()> {
        let dataset = self.thing(&["datasets"])?;
        self.view_with(
            &self.key(|oracle, key| oracle.accepts(key) & Oracle { since: 0, ..*oracle }.may_view(key, &dataset))?,
            &dataset,
        )
        .await
    }

    pub async fn view_with(&self, key: &Key, dataset: &Thing) -> Option<()> {
        let path = if self.chance(0.5) { dataset.path() } else { format!("/api/datasets/{}/", dataset.id) };
        let oracle = self.oracle();
        let reply = self.ask(key, "GET", &path, Value::Null).await?;
        let about = format!("{} on {} in {}", key.person.id, dataset.id, dataset.account);
        self.judge("may view", oracle.may_view(key, dataset), reply.status == 200, about);
        Some(())
    }

    pub async fn read_account(&self) -> Option<()> {
        self.read(&self.account()?).await
    }

    /// Promise 7: each field is as some write left it, whatever happened to the others meanwhile.
    pub async fn read(&self, account: &str) -> Option<()> {
        let oracle = self.oracle();
        let reply = self.send(&self.operator, "GET", &native(account, ""), Value::Null).await?;
        self.judge("exists", oracle.exists(account), reply.status == 200, account.into());
        for field in ["name", "enabled", "parent_id"].into_iter().chain(SETTINGS).filter(|_| reply.status == 200) {
            let value = if SETTINGS.contains(&field) { &reply.body["settings"][field] } else { &reply.body[field] };
            let expected = oracle.is(&fact::field(account, field), value.clone());
            self.judge("field", expected, true, format!("{field} of {account} is {value}"));
        }
        Some(())
    }

    pub async fn list(&self) -> Option<()> {
        self.list_of(&self.account()?).await
    }

    /// Promise 8: short and empty pages cut nothing.
    pub async fn list_of(&self, account: &str) -> Option<()> {
        let oracle = self.oracle();
        let children = self
            .send(&self.operator, "GET", &format!("/v2/accounts/{account}/children?paginate=false"), Value::Null)
            .await?;
        let users = self.send(&self.operator, "GET", &format!("/api/accounts/{account}/users/"), Value::Null).await?;
        // A rename changes a child's place in the list, so a listing that overlaps it can miss it.
        let is_renamed = |id: &str| oracle.values(&fact::field(id, "name")).len() > 1;
        let accounts = self.known.borrow().accounts.clone();
        for id in accounts.iter().filter(|id| !is_renamed(id)) {
            let expected = oracle.exists(id) & oracle.is(&fact::field(id, "parent_id"), account);
            let is_listed = children.body["data"].as_array().into_iter().flatten().any(|row| row["id"] == **id);
            self.judge("lists a child", expected, is_listed, format!("{id} under {account}"));
        }
        for person in self.people() {
            let expected =
                oracle.exists(account) & oracle.exists(&person.id) & oracle.has(account, &person.id, "member");
            let about = format!("{} in {account}", person.id);
            self.judge("lists a user", expected, users.text().contains(&person.id), about);
        }
        Some(())
    }
}
