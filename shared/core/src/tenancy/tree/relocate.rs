//! Moving an account: one pointer changes, and a job brings the hints below it up to date.

use futures_util::TryFutureExt;
use model::{Account, Child, ChildCount, Claim, Details, limits};
use table::{Record, Tx};

use crate::access::Db;
use crate::access::jobs::{self, Pace};
use crate::access::permissions::{Action, Chain, Scope, Shut};
use crate::policy::guardrails;
use crate::tenancy::accounts::{AccountView, RESOURCE, Summary, view};
use crate::tenancy::lineage::Relineage;
use crate::{Caller, Error, Ref, Result};

/// The lineages of up to this many descendants are rewritten before the reply.
const FEW: usize = 25;

pub async fn relocate(caller: &Caller, account: &Ref, to: &Ref) -> Result<AccountView> {
    let (db, mut tx) = (&caller.db, Tx::default());
    let source = caller.enter(account).await?;
    require_mover(&source)?;
    source.require(Action::MoveAccount, RESOURCE)?;
    db.want(Details::at(source.id()));
    let destination = match caller.try_enter(to).await? {
        Ok(destination) => destination,
        Err(Shut::Stranger) => return Err(Error::no_such("to", "names no account")),
        Err(shut) => return Err(shut.refusal("account")),
    };
    if destination.chain.ids.contains(&source.id()) {
        return Err(Error::conflict("move_into_subtree", "an account cannot move into itself or its own subtree"));
    }
    let managed = source.standing.manages_from.and_then(|depth| source.chain.ids.get(depth));
    if managed.is_none_or(|managed| !destination.chain.ids.contains(managed)) {
        return Err(Error::forbidden("the destination is outside the subtree in which you manage this account"));
    }
    destination.require(Action::MoveAccount, RESOURCE)?;
    let is_left = |account| account != source.id() && !destination.chain.ids.contains(&account);
    guardrails::require_exempt(&source, is_left, "move an account out from under it")?;
    let old = &source.chain.account;
    caller.expect_version(&old.etag())?;
    let Some(entry) = Child::of(old).filter(|entry| entry.parent != destination.id()) else {
        return view(&source).await;
    };
    let subtree = Account::subtree(&old.lineage());
    let (below, ()) = tokio::try_join!(
        db.positions(&subtree, Some(""), FEW + 1).err_into(),
        check_depth(db, &source.chain, &destination.chain)
    )?;

    let new = Account {
        parent: Some(destination.id()),
        ancestors: destination.chain.lineage(),
        revision: old.revision + 1,
        updated_at: db.now(),
        ..old.copy()
    };
    tx.replace(old, new.clone());
    Claim::exchange(db, &mut tx, "external_id", old.external_claim(), new.external_claim(), new.id).await?;
    // With the destination's chain unchanged, no concurrent move can close a loop with this one.
    destination.chain.guard(&mut tx);
    source.chain.guard(&mut tx);
    tx.unlink(entry.key());
    tx.add(ChildCount::at(entry.parent), -1);
    tx.link(Child { parent: destination.id(), ..entry.clone() });
    tx.add(ChildCount::at(destination.id()), 1);
    let pace = if below.len() <= FEW { Pace::Brief } else { Pace::Background };
    jobs::start(db, &mut tx, Relineage::below(new.id), pace);
    let details = source.details().await?.copy();
    let audit = source
        .audit(Action::MoveAccount, RESOURCE, new.id)
        .about(&new.name)
        .also_in(entry.parent)
        .also_in(destination.id());
    caller.commit(tx, audit).await?;
    AccountView::new(Summary::of(&source, new), details)
}

fn require_mover(source: &Scope<'_>) -> Result<()> {
    match source.standing.manages_from {
        Some(0) => Ok(()),
        _ if source.caller.settings().managers_move_accounts => source.require_from_above("move it"),
        _ => Err(Error::forbidden("only a manager of the master account may move accounts")),
    }
}

async fn check_depth(db: &Db, source: &Chain, destination: &Chain) -> Result<()> {
    let depth = destination.depth() + 1;
    let too_deep = match limits::TREE_DEPTH.checked_sub(depth) {
        None => true,
        Some(_) if depth <= source.depth() => false,
        Some(levels_that_fit) => {
            let lineage = source.lineage();
            let level = Account::level(&lineage, lineage.len() + levels_that_fit);
            !db.positions(&level, None, 1).await?.is_empty()
        }
    };
    let message = format!("is too deep: the move would take the tree past {} levels", limits::TREE_DEPTH);
    if too_deep { Err(Error::invalid("to", message)) } else { Ok(()) }
}
