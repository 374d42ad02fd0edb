//! Creating a user together with their places in teams and projects.

use model::{Asset, Kind, User, limits};
use table::Tx;

use super::grants::{RightsChange, Share};
use super::viewer::Right;
use super::{Address, Edit};
use crate::access::jobs::bulk;
use crate::access::permissions::{Action, Scope};
use crate::people::users::{self, MemberDetails, MemberView, UserChange, UserInput, Welcome};
use crate::{Caller, Error, Id, Ref, Result};

/// Creates a user whose home is the account.
pub async fn create(caller: &Caller, account: &Ref, input: UserInput, welcome: &Welcome) -> Result<MemberView> {
    Ok(create_member(caller, account, input.into(), welcome).await?.view)
}

/// [`create`], with roles and attributes.
pub async fn create_member(
    caller: &Caller,
    account: &Ref,
    change: UserChange,
    welcome: &Welcome,
) -> Result<MemberDetails> {
    receive(caller, account, change, welcome, false).await
}

/// [`create`], with an invitation for someone who would have no way in, if the caller may send one.
pub async fn create_and_invite(
    caller: &Caller,
    account: &Ref,
    input: UserInput,
    welcome: &Welcome,
) -> Result<MemberView> {
    let has_no_way_in = input.password.is_none();
    Ok(receive(caller, account, input.into(), welcome, has_no_way_in).await?.view)
}

async fn receive(
    caller: &Caller,
    account: &Ref,
    change: UserChange,
    welcome: &Welcome,
    offers: bool,
) -> Result<MemberDetails> {
    let (scope, mut tx) = (caller.enter(account).await?, Tx::default());
    let (user, place) = users::receive(&scope, &mut tx, &change, welcome, offers).await?;
    Box::pin(seat(&scope, &mut tx, &user, &welcome.places)).await?;
    let details = MemberDetails::of(&scope, &user, &place).await?;
    caller.commit(tx, scope.audit(Action::CreateUser, place.resource(), user.id)).await?;
    Ok(details)
}

async fn seat(scope: &Scope<'_>, tx: &mut Tx, user: &User, places: &[(Kind, String)]) -> Result<()> {
    limits::check_count("teams and projects", places.len(), limits::TEAMS_PER_ASSET)?;
    let ids = places.iter().filter_map(|(kind, id)| Some((*kind, Id::parse(id)?)));
    ids.for_each(|(kind, id)| scope.db.want(Asset::at(scope.id(), kind, id)));
    let mut edits = Vec::new();
    for (kind, id) in places.iter().cloned() {
        let opened = match scope.caller.open_asset(&Address { account: Some(scope.id().into()), kind, id }).await {
            Err(Error::NotFound(thing)) => {
                return Err(Error::no_such(format!("{thing}s"), format!("has one that is no {thing} of this account")));
            }
            opened => opened?,
        };
        opened.require(Right::Share)?;
        let (asset, change) = (opened.asset.id, Some(RightsChange::default()));
        edits.push(Edit::Share(Share::User { kind, asset, user: user.id, era: user.era, change, from_above: false }));
    }
    bulk::submit(scope.db, &scope.chain, tx, edits).await
}
