//! The one commit path: a change, its audit event and the jobs that finish it, in one transaction.

use super::{Caller, Visitor};
use crate::model::{Actor, Event};
use crate::table::Tx;
use crate::{Id, Result, jobs};

/// What the audit log will say of a change.
pub(crate) struct Audit {
    accounts: Vec<Id>,
    action: &'static str,
    resource: String,
    target: Id,
    fields: Vec<&'static str>,
}

impl Audit {
    pub(crate) fn new(account: Id, action: &'static str, resource: impl Into<String>, target: Id) -> Self {
        Self { accounts: vec![account], action, resource: resource.into(), target, fields: Vec::new() }
    }

    /// Records the change in another account's log too.
    pub(crate) fn also_in(mut self, account: impl Into<Option<Id>>) -> Self {
        self.accounts.extend(account.into().filter(|account| !self.accounts.contains(account)));
        self
    }

    pub(crate) fn renamed(self, action: &'static str) -> Self {
        Self { action, ..self }
    }

    pub(crate) fn fields(mut self, fields: Vec<&'static str>) -> Self {
        self.fields = fields;
        self
    }
}

impl Visitor {
    pub(crate) async fn commit_as(&self, actor: Actor, mut tx: Tx, audit: Audit) -> Result<()> {
        let (id, at) = (Id::generate(), self.db.now());
        for account in audit.accounts {
            tx.receipt(Event {
                id,
                account,
                at,
                actor: actor.clone(),
                action: audit.action.into(),
                resource: audit.resource.clone(),
                target: audit.target,
                fields: audit.fields.iter().map(|field| field.to_string()).collect(),
                api: self.origin.api,
                source_ip: self.origin.source_ip,
                request_id: self.origin.request_id.clone(),
                kept_until: self.db.after(self.settings().audit_days * 86_400),
            });
        }
        let started = tx.staged();
        self.db.effort().check()?;
        self.db.commit(tx).await?;
        self.db.effort().note_commit();
        jobs::run_before_reply(&self.db, started).await
    }
}

impl Caller {
    pub(crate) async fn commit(&self, tx: Tx, audit: Audit) -> Result<()> {
        self.commit_as(self.actor(), tx, audit).await
    }
}
