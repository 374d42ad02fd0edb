//! A connection as someone meets it who is signing in: finding it, setting out, and what a SAML provider posts back.

use jiff::Timestamp;
use model::secrets::{digest, same};
use model::{Connection, Protocol, Received, Saml, limits};
use saml::{Assertion, Party};
use table::{Stored, Tx};

use super::{Statement, metadata};
use crate::access::Db;
use crate::access::permissions::Chain;
use crate::people::owners;
use crate::people::sign_on::Attempt;
use crate::{Email, Error, Id, Provider, Result, Visitor};

pub(super) const TEST: &str = "connection test";
const CODE: &str = "received assertion";
const REFUSAL: &str = "refused assertion";
/// An item holds 400 KB.
const ASSERTION_BYTES: usize = 300_000;
/// How often a response that does not verify has the metadata read again, in case the provider has a new key.
const REFRESHES: (i64, i64) = (1, 300);

/// Our addresses for one connection. Each has its own, so that no answer passes for another's.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Urls {
    pub start: String,
    pub callback: String,
    pub acs: String,
    /// Also our entity id.
    pub metadata: String,
}

impl Urls {
    pub(super) fn of(db: &Db, connection: Id) -> Self {
        let at = |page: &str| format!("{}/api/v1/sso/{connection}/{page}", db.settings().public_url);
        Self { start: at("start"), callback: at("callback"), acs: at("acs"), metadata: at("metadata") }
    }
}

fn secret_purpose(connection: Id) -> String {
    format!("client secret {connection}")
}

pub(super) fn seal_secret(db: &Db, connection: Id, secret: &str) -> Result<String> {
    db.seal(&secret_purpose(connection), &secret)
}

pub(super) fn refuse(message: impl Into<String>) -> Error {
    Error::Forbidden { code: "sign_on_refused", message: message.into() }
}

/// Whether a connection is for addresses at a verified domain, and whether by name.
pub(crate) fn covers(connection: &Connection, verified: &str) -> Option<bool> {
    let is_named = connection.domains.iter().any(|domain| domain == verified);
    (is_named || connection.domains.is_empty()).then_some(is_named)
}

pub struct Gate {
    pub(super) connection: Stored<Connection>,
    pub(super) chain: Chain,
    pub urls: Urls,
    /// As the protocol of an operator's provider would have it. For SAML, only the id and the name mean anything.
    pub provider: Provider,
}

impl Gate {
    fn new(db: &Db, connection: Stored<Connection>, chain: Chain) -> Self {
        let (id, name, issuer) = (connection.id.to_string(), connection.name.to_string(), connection.issuer().into());
        let (client_id, client_secret) = match &connection.protocol {
            Protocol::Oidc(it) => (it.client_id.clone(), db.unseal(&secret_purpose(connection.id), &it.sealed_secret)),
            Protocol::Saml(_) => Default::default(),
        };
        Self {
            urls: Urls::of(db, connection.id),
            provider: Provider { id, name, issuer, client_id, client_secret },
            connection,
            chain,
        }
    }

    /// It may be disabled: its metadata is published, and it can be tested, before it is in use.
    pub async fn open(visitor: &Visitor, id: &str) -> Result<Self> {
        let (db, missing) = (&visitor.db, Error::NotFound("provider"));
        let connection = db.get(Connection::at(Id::parse(id).ok_or(missing.clone())?)).await?.ok_or(missing.clone())?;
        let chain = Chain::load(db, connection.account).await?.filter(|chain| chain.closed_at().is_none());
        Ok(Self::new(db, connection, chain.ok_or(missing)?))
    }

    /// Of those for the address's domain: one that names it, then one that has been tested, then the oldest. Whether
    /// the address is a user's is not looked at.
    pub async fn for_address(visitor: &Visitor, email: &str) -> Result<Option<Self>> {
        let db = &visitor.db;
        let owner = owners::of(db, &Email::parse(email)?).await?.filter(|(_, chain)| chain.closed_at().is_none());
        let Some((domain, chain)) = owner else { return Ok(None) };
        let rank = |it: Stored<Connection>| Some((!covers(&it, &domain.domain)?, it.tested_at.is_none(), it));
        let enabled = Connection::all_of(db, chain.id()).await?.into_iter().filter(|it| it.term.is_some());
        Ok(enabled.filter_map(rank).min_by_key(|it| (it.0, it.1)).map(|(.., it)| Self::new(db, it, chain)))
    }

    pub fn account(&self) -> Id {
        self.connection.account
    }

    /// What to ask an OpenID Connect provider for. `None` for SAML.
    pub fn scope(&self) -> Option<String> {
        let Protocol::Oidc(it) = &self.connection.protocol else { return None };
        let more = it.scopes.iter().filter(|scope| !["openid", "email", "profile"].contains(&scope.as_str()));
        Some(more.fold("openid email profile".into(), |all, scope| format!("{all} {scope}")))
    }

    /// `test` is what a manager was given to test the connection with.
    pub fn begin(&self, visitor: &Visitor, return_to: Option<&str>, test: Option<&str>) -> Result<Attempt> {
        let db = &visitor.db;
        let is_good = |(id, until): (Id, Timestamp)| id == self.connection.id && until > db.now();
        match test {
            Some(test) if !db.unseal(TEST, test).is_some_and(is_good) => {
                Err(Error::invalid("test", "has expired; start it again from the console"))
            }
            None if self.connection.term.is_none() => Err(Error::NotFound("provider")),
            _ => Attempt::begin_at(visitor, &self.provider, return_to, test.is_some()),
        }
    }

    fn saml(&self) -> Result<(Party, &Saml)> {
        let Protocol::Saml(saml) = &self.connection.protocol else { return Err(Error::NotFound("provider")) };
        Ok((Party { entity_id: self.urls.metadata.clone(), acs_url: self.urls.acs.clone() }, saml))
    }

    /// Ours, for the provider.
    pub fn metadata(&self) -> Result<String> {
        Ok(self.saml()?.0.metadata())
    }

    /// Where to send the browser.
    pub fn saml_url(
        &self,
        visitor: &Visitor,
        attempt: &Attempt,
        relay_state: &str,
        asks_again: bool,
    ) -> Result<String> {
        let (party, saml) = self.saml()?;
        let request = party
            .request(&saml.provider, &request_id(attempt), visitor.db.now(), asks_again)
            .map_err(Error::internal)?;
        let fields = [("SAMLRequest", request.as_str()), ("RelayState", relay_state)];
        Ok(url::Url::parse_with_params(&saml.provider.sign_on_url, fields).map_err(Error::internal)?.into())
    }

    /// Verifies a response, and keeps its assertion for [`Self::collect`], whose code this gives. One that answers no
    /// request of ours gives none: nothing shows that it is meant for this browser, so we must ask for ourselves.
    pub async fn receive(&self, visitor: &Visitor, posted: &str) -> Result<Option<String>> {
        let (db, mut tx) = (&visitor.db, Tx::default());
        let assertion = Box::pin(self.verify(visitor, posted)).await?;
        if assertion.answers.is_none() {
            return Ok(None);
        }
        let digest = digest(&format!("{}\n{}", self.connection.id, assertion.id));
        if db.get(Received::at(&digest)).await?.is_some() {
            return Err(refuse("the provider's answer has been used already"));
        }
        let text = serde_json::to_string(&assertion).map_err(Error::internal)?;
        if text.len() > ASSERTION_BYTES {
            return Err(refuse("the provider's answer has too many attributes"));
        }
        // It answers one attempt, and is of no use once that has expired, however long it says that it lasts.
        let until = db.after(2 * limits::SIGN_ON_SECONDS);
        tx.receipt(Received { digest: digest.clone(), assertion: Some(text), until });
        db.commit(tx).await?;
        db.seal(CODE, &(self.connection.id, digest)).map(Some)
    }

    async fn verify(&self, visitor: &Visitor, posted: &str) -> Result<Assertion> {
        let (db, (party, saml)) = (&visitor.db, self.saml()?);
        let mut outcome = party.accept(&saml.provider, posted, db.now());
        if outcome.as_ref().is_err_and(|flaw| flaw == saml::UNKNOWN_KEY)
            && saml.metadata_url.is_some()
            && visitor
                .count_against(&format!("refreshes\n{}", self.connection.id), REFRESHES, "refreshes")
                .await
                .is_ok()
        {
            let (mut tx, mut fresh) = (Tx::default(), self.connection.copy());
            metadata::refresh(db, &mut tx, &mut fresh).await;
            if let Protocol::Saml(saml) = &fresh.protocol {
                outcome = party.accept(&saml.provider, posted, db.now());
            }
            tx.replace(&self.connection, fresh);
            db.commit(tx).await?;
        }
        outcome.map_err(|flaw| refuse(format!("the provider's answer {flaw}")))
    }

    /// A code for which [`Self::collect`] gives a refusal, so that a test can show it to the browser that began it.
    pub fn code_of_refusal(&self, visitor: &Visitor, error: &Error) -> Result<String> {
        visitor.db.seal(REFUSAL, &error.to_string())
    }

    /// What was received, if it answers this attempt's request.
    pub async fn collect(&self, visitor: &Visitor, attempt: &Attempt, code: &str) -> Result<Statement> {
        let (db, used) =
            (&visitor.db, || refuse("the provider's answer has been used already, or is for another sign-in"));
        if let Some(words) = db.unseal::<String>(REFUSAL, code).filter(|_| attempt.is_test()) {
            return Err(refuse(words));
        }
        let (_, digest) =
            db.unseal::<(Id, String)>(CODE, code).filter(|it| it.0 == self.connection.id).ok_or_else(used)?;
        let text = db.get(Received::at(&digest)).await?.and_then(|it| it.assertion.clone()).ok_or_else(used)?;
        let assertion: Assertion = serde_json::from_str(&text).map_err(Error::internal)?;
        let is_ours = assertion.answers.as_ref().is_some_and(|id| same(id, &request_id(attempt)));
        is_ours.then(|| Statement::of_assertion(assertion, digest)).ok_or_else(used)
    }
}

fn request_id(attempt: &Attempt) -> String {
    format!("_{}", attempt.nonce)
}
