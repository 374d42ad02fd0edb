//! The account in which the checks work, and what they have made there.

use std::cell::{OnceCell, RefCell};

use anyhow::{Context, Result, ensure};
use serde_json::json;
use tenantry_core::{Id, Secret};

use super::client::{Client, text};
use super::{Outcome, Target, passed};

pub(super) const ACCOUNTS: &str = "/api/v1/accounts";

pub(super) struct Scratch<'a> {
    pub(super) target: &'a Target,
    pub(super) login: String,
    pub(super) nobody: Client,
    pub(super) master: Client,
    /// Of every user who is made here.
    pub(super) password: Secret,
    /// A user who is no manager, once they have signed in.
    pub(super) member: OnceCell<Client>,
    master_id: String,
    /// Logins, each after that of its parent.
    accounts: RefCell<Vec<String>>,
}

impl<'a> Scratch<'a> {
    /// Makes sure of the address and the key, and changes nothing.
    pub(super) async fn plan(target: &'a Target, nobody: Client) -> Result<Self> {
        ensure!(
            target.key.expose().bytes().all(|byte| byte.is_ascii_graphic()),
            "the key has a space, a line break or a character beyond ASCII, which no key has; copy it again"
        );
        let master = nobody.with_token(target.key.expose());
        let reply =
            master.get(&format!("{ACCOUNTS}/my")).await.with_context(|| format!("cannot reach {}", target.url))?;
        let home = reply.is(&[200]).context(match reply.status {
            401 => "the key is not this deployment's, or something in between drops the Authorization header",
            503 => "the service has no master yet (run `tenantry bootstrap`), or cannot use its table (see its log)",
            _ => "this is not a working deployment of Tenantry",
        })?;
        let master_id = text(&home, "id").context("this is not a deployment of Tenantry")?;
        let refusal = "the key is not a manager's of the master account";
        ensure!(home["managed"] == true, refusal);
        // A parent that the key cannot reach is not shown, so only Kazoo's document tells the master from the rest.
        let document =
            nobody.with("x-auth-token", target.key.expose()).get(&format!("/v2/accounts/{master_id}")).await?;
        ensure!(document.is(&[200])?["data"]["superduper_admin"] == true, refusal);
        let random = Id::generate().to_string();
        let login = format!("verify-{}", &random[random.len() - 12..]);
        let (password, member, accounts) = (Secret::generate("")?, OnceCell::new(), RefCell::default());
        Ok(Self { target, login, nobody, master, password, member, master_id, accounts })
    }

    pub(super) async fn open(&self) -> Outcome {
        self.add_account("", &self.master_id).await?;
        passed(format!("the key reaches the service, which has made the account {}", self.login))
    }

    /// A native path in the scratch account.
    pub(super) fn at(&self, rest: &str) -> String {
        format!("{ACCOUNTS}/{}{rest}", self.login)
    }

    /// Gives its login. A move may take it only below an account that is older.
    pub(super) async fn add_account(&self, suffix: &str, parent: &str) -> Result<String> {
        let login = format!("{}{suffix}", self.login);
        // Noted first, since a request that gets no answer may still make it.
        self.accounts.borrow_mut().push(login.clone());
        self.master.create(ACCOUNTS, json!({ "name": login, "login": login, "parent_id": parent })).await?;
        Ok(login)
    }

    /// An address that no mail can reach.
    pub(super) fn address(&self, login: &str) -> String {
        format!("{login}@{}.invalid", self.login)
    }

    /// Gives their address.
    pub(super) async fn add_user(&self, login: &str) -> Result<String> {
        let email = self.address(login);
        self.master.create(&self.at("/users"), json!({ "email": email, "login": login })).await?;
        Ok(email)
    }

    pub(super) fn member(&self) -> Result<&Client> {
        self.member.get().context("no member could sign in, as a line above says")
    }

    /// Deleting an account deletes what it holds.
    pub(super) async fn remove(&self) -> Outcome {
        for login in self.accounts.take().iter().rev() {
            self.master.delete(&format!("{ACCOUNTS}/{login}")).await?.is(&[200, 204, 404])?;
        }
        passed(format!("{} is deleted", self.login))
    }
}
