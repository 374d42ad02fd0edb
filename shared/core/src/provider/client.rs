//! An application at the token endpoint and its neighbours, and what it may ask for.

use model::{Application, ApplicationKind, Terms, limits, secrets};
use serde::{Deserialize, Serialize};
use table::Stored;

use super::{refusal, uris};
use crate::access::Db;
use crate::{Error, Id, Result, Secret, Visitor};

pub const STANDARD_SCOPES: [&str; 4] = ["openid", "profile", "email", "offline_access"];

#[derive(Default)]
#[non_exhaustive]
pub struct ClientCredentials {
    pub id: String,
    pub secret: Option<Secret>,
}

/// An application that has said who it is. Each operation verifies that along with its own first read.
pub struct Client<'a> {
    pub(super) visitor: &'a Visitor,
    credentials: ClientCredentials,
}

impl<'a> Client<'a> {
    pub fn new(visitor: &'a Visitor, credentials: ClientCredentials) -> Self {
        Self { visitor, credentials }
    }

    pub(super) async fn authenticate(&self) -> Result<Stored<Application>> {
        let refusal = |cause| Error::Unauthenticated { cause };
        let application = find(&self.visitor.db, &self.credentials.id).await?.ok_or(refusal("no such application"))?;
        let is_right = match (&application.secret, &self.credentials.secret) {
            (Some(own), Some(sent)) => secrets::same(&own.hash.0, &sent.token_hash().0),
            (None, None) => !application.kind.is_confidential(),
            _ => false,
        };
        is_right.then_some(application).ok_or(refusal("the secret is wrong, missing, or sent for a public client"))
    }
}

pub(super) async fn find(db: &Db, client_id: &str) -> Result<Option<Stored<Application>>> {
    let Some(id) = Id::parse(client_id) else { return Ok(None) };
    Ok(db.get(Application::at(id)).await?)
}

pub(super) fn has_scope(application: &Application, scope: &str) -> bool {
    application.scopes.iter().any(|own| own == scope)
        || (application.kind != ApplicationKind::Machine && STANDARD_SCOPES.contains(&scope))
}

/// Those of the scopes asked for that the application has. OAuth lets the rest be passed over.
pub(super) fn scopes(application: &Application, asked: Option<&str>) -> Vec<String> {
    let mut given = Vec::<String>::new();
    for scope in asked.unwrap_or_default().split_whitespace() {
        if has_scope(application, scope) && !given.iter().any(|known| known == scope) {
            given.push(scope.into());
        }
    }
    given
}

/// Clients differ on whether a bare origin ends in a slash.
pub(super) fn lists(resources: &[String], asked: &str) -> bool {
    resources.iter().any(|own| own.trim_end_matches('/') == asked.trim_end_matches('/'))
}

pub(super) fn resources(application: &Application, asked: &[String]) -> Result<Vec<String>> {
    if asked.len() > limits::URIS_PER_LIST {
        return Err(refusal("invalid_target", format!("at most {} resources may be named", limits::URIS_PER_LIST)));
    }
    let mut given = Vec::new();
    for text in asked {
        let (uri, _) = uris::absolute(text).map_err(|why| refusal("invalid_target", format!("resource {why}")))?;
        if !application.resources.is_empty() && !lists(&application.resources, &uri) {
            return Err(refusal("invalid_target", "resource is not among the application's"));
        }
        given.extend((!given.contains(&uri)).then_some(uri));
    }
    Ok(given)
}

/// What a code or a refresh token holds. A code is generation 0.
#[derive(Serialize, Deserialize)]
pub(super) struct Voucher(pub(super) Id, String, pub(super) u32);

impl Voucher {
    const PURPOSE: &str = "delegation";
    const PREFIX: &str = "tnr_";

    /// Always the same, so two tabs that refresh together get one successor.
    pub(super) fn write(db: &Db, terms: &Terms, generation: u32) -> Result<Secret> {
        let sealed = db.seal(Self::PURPOSE, &Self(terms.id, terms.seed.clone(), generation))?;
        Ok(Secret::new([Self::PREFIX, &sealed].concat()))
    }

    pub(super) fn read(db: &Db, text: &Secret) -> Option<Self> {
        db.unseal(Self::PURPOSE, text.expose().trim().strip_prefix(Self::PREFIX)?)
    }

    pub(super) fn is_of(&self, terms: &Terms, application: &Application) -> bool {
        secrets::same(&self.1, &terms.seed) && terms.application == application.id
    }
}
