//! An account's connections to its own identity providers, which only its managers see or change.

mod admission;
mod edit;
mod gate;
pub(crate) mod metadata;
mod statement;

use jiff::Timestamp;
pub use model::ClaimNames;
use model::{Account, Connection, Group, Protocol, limits};
use table::{Record, Stored, Tx};

pub use admission::Trial;
pub use edit::{ConnectionInput, create, update};
pub(crate) use gate::covers;
pub use gate::{Gate, Urls};
pub use statement::Statement;

use crate::access::permissions::{Act, Scope, name_roles};
use crate::{Caller, Error, Id, Page, PageRequest, Ref, Result, RoleName};

const COLLECTION: &str = "/connections";

#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ConnectionView {
    pub id: Id,
    pub account: Id,
    pub name: String,
    pub enabled: bool,
    pub issuer: String,
    pub protocol: ProtocolView,
    pub urls: Urls,
    pub domains: Vec<String>,
    pub creates_users: bool,
    pub roles: Vec<RoleName>,
    /// The provider's name for a group, and the name of the account's.
    pub groups: Vec<(String, String)>,
    pub claims: ClaimNames,
    pub warnings: Vec<String>,
    pub tested_at: Option<Timestamp>,
    pub created_at: Timestamp,
    pub updated_at: Timestamp,
}

#[derive(Debug, Clone)]
pub enum ProtocolView {
    Oidc {
        client_id: String,
        scopes: Vec<String>,
        trusts_addresses: bool,
    },
    /// Each certificate is its SHA-256 fingerprint and its expiry.
    Saml {
        sign_on_url: String,
        metadata_url: Option<String>,
        certificates: Vec<(String, Timestamp)>,
    },
}

fn etag(updated_at: Timestamp) -> String {
    updated_at.as_nanosecond().to_string()
}

impl ConnectionView {
    async fn of(scope: &Scope<'_>, it: &Connection) -> Result<Self> {
        it.roles.iter().for_each(|role| scope.db.want(role.at()));
        let groups = scope.db.get_each(it.groups.iter().map(|(_, id)| Group::at(it.account, *id)).collect()).await?;
        let groups = it
            .groups
            .iter()
            .zip(groups)
            .filter_map(|((theirs, _), ours)| Some((theirs.clone(), ours?.name.to_string())));
        let (protocol, warnings) = match it.protocol.clone() {
            Protocol::Oidc(it) => (
                ProtocolView::Oidc {
                    client_id: it.client_id,
                    scopes: it.scopes,
                    trusts_addresses: it.trusts_addresses,
                },
                Vec::new(),
            ),
            Protocol::Saml(it) => {
                let (warnings, certificates) = (metadata::warnings(scope.db, &it), metadata::fingerprints(&it));
                (
                    ProtocolView::Saml {
                        sign_on_url: it.provider.sign_on_url,
                        metadata_url: it.metadata_url,
                        certificates,
                    },
                    warnings,
                )
            }
        };
        Ok(Self {
            id: it.id,
            account: it.account,
            name: it.name.to_string(),
            enabled: it.term.is_some(),
            issuer: it.issuer().into(),
            protocol,
            urls: Urls::of(scope.db, it.id),
            domains: it.domains.clone(),
            creates_users: it.creates_users,
            roles: name_roles(scope.db, &scope.chain, &it.roles).await?,
            groups: groups.collect(),
            claims: it.claims.clone(),
            warnings,
            tested_at: it.tested_at,
            created_at: it.created_at,
            updated_at: it.updated_at,
        })
    }

    pub fn etag(&self) -> String {
        etag(self.updated_at)
    }
}

pub(crate) fn untested() -> Error {
    Error::conflict("connection_untested", "require_sso takes an enabled connection whose test sign-in has passed")
}

pub(crate) fn discard(tx: &mut Tx, connection: &Stored<Connection>) {
    tx.delete(connection);
    tx.unlink(connection.listed_at());
    connection.gifts().iter().for_each(|gift| tx.unlink(gift.key()));
}

async fn open<'a>(caller: &'a Caller, account: &Ref, id: &str, act: Act) -> Result<(Scope<'a>, Stored<Connection>)> {
    let (id, missing) = (Id::parse(id), Error::NotFound("connection"));
    id.into_iter().for_each(|id| caller.db.want(Connection::at(id)));
    let scope = caller.enter(account).await?;
    scope.require(act, &id.map_or_else(|| COLLECTION.into(), |id| format!("{COLLECTION}/{id}")))?;
    let found = caller.db.get(Connection::at(id.ok_or(missing.clone())?)).await?;
    let connection = found.filter(|it| it.account == scope.id()).ok_or(missing)?;
    if act != Act::GetConnection {
        caller.expect_version(&etag(connection.updated_at))?;
    }
    Ok((scope, connection))
}

/// Keeps the account's list of terms in step, and leaves an account that requires single sign-on a way in.
async fn hand_over(scope: &Scope<'_>, tx: &mut Tx, old: Option<&Connection>, new: Option<&Connection>) -> Result<()> {
    let (account, [ending, beginning]) = (&scope.chain.account, [old, new].map(|it| it.and_then(|it| it.term)));
    if let Some(old) =
        old.filter(|old| account.requires_sso() && old.is_dependable() && !new.is_some_and(Connection::is_dependable))
        && !Connection::all_of(scope.db, account.id)
            .await?
            .iter()
            .any(|other| other.id != old.id && other.is_dependable())
    {
        let message =
            "the account requires single sign-on, and has no other tested connection; turn require_sso off first";
        return Err(Error::conflict("last_connection", message));
    }
    // Also for a new one that is disabled, so that two cannot both take the last place.
    if ending != beginning || old.is_none() {
        Account::exchange_terms(tx, account, ending, beginning);
    }
    Ok(())
}

/// Oldest first.
pub async fn list(caller: &Caller, account: &Ref, page: &PageRequest) -> Result<Page<ConnectionView>> {
    let (db, scope, mut items) = (&caller.db, caller.enter(account).await?, Vec::new());
    scope.require(Act::ListConnections, COLLECTION)?;
    let Page { items: listed, next } = db.page(&Connection::of(scope.id()), page).await?;
    listed.iter().flat_map(|claim| claim.leads()).for_each(|lead| db.want(lead));
    for claim in listed {
        if let Some(it) =
            db.get(Connection::at(claim.id)).await?.filter(|it| scope.permits(Act::GetConnection, &it.resource()))
        {
            items.push(ConnectionView::of(&scope, &it).await?);
        }
    }
    Ok(Page { items, next })
}

pub async fn get(caller: &Caller, account: &Ref, id: &str) -> Result<ConnectionView> {
    let (scope, connection) = open(caller, account, id, Act::GetConnection).await?;
    ConnectionView::of(&scope, &connection).await
}

/// The sessions that it has made end, with the keys and tokens that were made from them. Its users stay.
pub async fn delete(caller: &Caller, account: &Ref, id: &str) -> Result<()> {
    let ((scope, old), mut tx) = (open(caller, account, id, Act::DeleteConnection).await?, Tx::default());
    hand_over(&scope, &mut tx, Some(&old), None).await?;
    discard(&mut tx, &old);
    caller.commit(tx, scope.audit(Act::DeleteConnection, old.resource(), old.id).about(&old.name)).await
}

/// A URL at which a browser goes through a sign-in that only shows what would happen, and when that expires.
pub async fn begin_test(caller: &Caller, account: &Ref, id: &str) -> Result<(String, Timestamp)> {
    let (db, (scope, it)) = (&caller.db, open(caller, account, id, Act::UpdateConnection).await?);
    let until = db.after(limits::SIGN_ON_SECONDS);
    let url = format!("{}?test={}", Urls::of(db, it.id).start, db.seal(gate::TEST, &(it.id, until))?);
    let audit =
        scope.audit(Act::UpdateConnection, it.resource(), it.id).about(&it.name).renamed("tenantry:testconnection");
    caller.commit(Tx::default(), audit).await.map(|()| (url, until))
}
