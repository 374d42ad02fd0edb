//! The bulk edits of sharing. A share can bring in a new user, so these include those of `people`.

use model::Sponsor;
use serde::{Deserialize, Serialize};
use table::Tx;

use super::describe::Describe;
use super::grants::Share;
use crate::access::Db;
use crate::access::jobs::bulk::Entry;
use crate::access::permissions::{Chain, Standing};
use crate::{Id, Result, people};

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Edit {
    Share(Share),
    Describe(Describe),
    #[serde(untagged)]
    People(people::Edit),
}

impl Entry for Edit {
    fn items(&self) -> usize {
        match self {
            Self::Share(_) => 5,
            // A dataset is one item, but 80 of the largest would pass a transaction's 4 MB.
            Self::Describe(_) => 2,
            Self::People(edit) => edit.items(),
        }
    }

    async fn preload(db: &Db, account: Id, edits: &[Self]) -> Result<()> {
        let mut of_people = Vec::new();
        for edit in edits {
            match edit {
                Self::Share(share) => share.want(db, account),
                Self::Describe(describe) => describe.want(db),
                Self::People(edit) => of_people.push(edit.clone()),
            }
        }
        people::Edit::preload(db, account, &of_people).await
    }

    fn is_barred(&self, sponsor: &Standing) -> bool {
        matches!(self, Self::People(edit) if edit.is_barred(sponsor))
    }

    async fn apply(&self, db: &Db, tx: &mut Tx, chain: &Chain, sponsor: Option<&Sponsor>) -> Result<()> {
        match self {
            Self::Share(share) => share.apply(db, tx, chain).await,
            Self::Describe(describe) => describe.apply(db, tx).await,
            Self::People(edit) => edit.apply(db, tx, chain, sponsor).await,
        }
    }
}
