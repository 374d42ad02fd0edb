//! Rewrites the lineage hints below an account that has moved.
//!
//! Whoever writes a lineage copies the parent's, on condition that the parent is unchanged, and whoever changes one
//! goes on to the children. So however creates, renames, moves and these jobs interleave, all lineages end up right.

use model::{Account, Child, ChildCount};
use serde::{Deserialize, Serialize};
use table::Tx;

use crate::access::Db;
use crate::access::jobs::Work;
use crate::{Id, Result};

const CHILDREN_PER_STEP: usize = 64;

/// A depth-first walk of the children lists, which unlike the index are never behind.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Relineage {
    /// Parents whose children are still to do, each with the last child done.
    stack: Vec<(Id, Option<String>)>,
    /// Rewritten by the last step. Whether they have children can only be asked now: one born a moment before
    /// that step has the old lineage.
    rewritten: Vec<Id>,
}

impl Relineage {
    pub(crate) fn below(account: Id) -> Self {
        Self { stack: Vec::new(), rewritten: vec![account] }
    }
}

impl Work for Relineage {
    const KIND: &str = "relineage";

    async fn step(mut self, db: &Db, tx: &mut Tx) -> Result<Option<Self>> {
        let counts = db.read_each(self.rewritten.drain(..).map(ChildCount::at).collect()).await?;
        self.stack.extend(counts.iter().flatten().filter(|it| it.count > 0).map(|it| (it.account, None)));
        let Some((id, after)) = self.stack.pop() else { return Ok(None) };

        if let Some(parent) = db.read_one(Account::at(id)).await? {
            let children = db.slice(&Child::under(id), after.as_deref(), CHILDREN_PER_STEP).await?;
            if children.len() == CHILDREN_PER_STEP {
                self.stack.push((id, children.last().map(|(position, _)| position.clone())));
            }
            let ancestors = parent.lineage();
            let accounts = db.read_each(children.iter().map(|(_, child)| Account::at(child.id)).collect()).await?;
            for account in accounts.into_iter().flatten().filter(|account| account.parent == Some(id)) {
                if account.ancestors != ancestors {
                    tx.replace(&account, Account { ancestors: ancestors.clone(), ..account.copy() });
                }
                self.rewritten.push(account.id);
            }
            tx.guard(&parent);
        }
        Ok(Some(self))
    }
}
