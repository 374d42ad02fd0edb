//! Reading an authorization request.

use model::secrets::{self, digest};
use model::{Application, ApplicationKind, Callback, Petition, Terms, limits};
use table::Tx;

use super::approval::{Hearing, Next, turn_back};
use super::{client, if_it_counts, refusal, uris};
use crate::access::Db;
use crate::access::auth::access_token::open_account;
use crate::{Caller, Error, Id, Result, Visitor};

/// The parameters of an authorization request, as they were sent.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Authorization {
    pub client_id: Option<String>,
    pub redirect_uri: Option<String>,
    pub response_type: Option<String>,
    pub scope: Option<String>,
    pub state: Option<String>,
    pub nonce: Option<String>,
    pub code_challenge: Option<String>,
    pub code_challenge_method: Option<String>,
    pub prompt: Option<String>,
    pub max_age: Option<String>,
    pub organization: Option<String>,
    pub login_hint: Option<String>,
    pub resources: Vec<String>,
    /// What the protocol's own code found wrong, to be sent back once there is somewhere to send it.
    pub unreadable: Option<Error>,
}

fn invalid(message: impl Into<String>) -> Error {
    refusal("invalid_request", message)
}

impl Authorization {
    fn prompts(&self, word: &str) -> bool {
        self.prompt.iter().flat_map(|words| words.split_whitespace()).any(|it| it == word)
    }

    fn redirect_uri(&self, application: &Application) -> Result<String> {
        match (&self.redirect_uri, &application.redirect_uris[..]) {
            (Some(asked), registered) if uris::is_among(registered, asked) => Ok(asked.clone()),
            (Some(_), _) => Err(Error::invalid("redirect_uri", "is not one that the application has registered")),
            (None, [only]) => Ok(only.clone()),
            (None, _) => Err(Error::required("redirect_uri")),
        }
    }

    /// OAuth 2.1 spares only a client with a secret that ties the code to its browser by a nonce.
    fn code_challenge(&self, application: &Application, terms: &Terms) -> Result<Option<String>> {
        let has_nonce = self.nonce.is_some() && terms.scope.iter().any(|scope| scope == "openid");
        let is_digest =
            |text: &str| text.len() == 43 && text.bytes().all(|it| it.is_ascii_alphanumeric() || b"-_".contains(&it));
        match self.code_challenge.as_deref().map(|text| text.trim_end_matches('=')) {
            None if application.kind == ApplicationKind::Web && has_nonce => Ok(None),
            None => Err(invalid("code_challenge is required")),
            Some(_) if self.code_challenge_method.as_deref() != Some("S256") => {
                Err(invalid("code_challenge_method must be S256"))
            }
            Some(text) if is_digest(text) => Ok(Some(text.into())),
            Some(_) => Err(invalid("code_challenge must be a SHA-256 digest in base64url")),
        }
    }

    /// Everything but where a browser goes back to.
    pub(super) fn petition(&self, db: &Db, application: &Application, handle: &str, seconds: i64) -> Result<Petition> {
        self.unreadable.clone().map_or(Ok(()), Err)?;
        let texts = [
            ("state", &self.state),
            ("nonce", &self.nonce),
            ("organization", &self.organization),
            ("login_hint", &self.login_hint),
        ];
        if let Some((name, _)) =
            texts.iter().find(|(_, text)| text.as_ref().is_some_and(|it| it.len() > limits::OAUTH_PARAMETER_BYTES))
        {
            return Err(invalid(format!("{name} must be at most {} bytes", limits::OAUTH_PARAMETER_BYTES)));
        }
        if self.prompts("none") && self.prompt.as_deref().map(str::trim) != Some("none") {
            return Err(invalid("prompt cannot have none beside another value"));
        }
        let max_age = self
            .max_age
            .as_ref()
            .map(|text| text.parse::<u32>().map_err(|_| invalid("max_age must be a number of seconds")));
        let max_age = max_age.transpose()?.map(i64::from);
        Ok(Petition {
            digest: digest(handle),
            terms: Terms {
                id: Id::generate(),
                seed: secrets::random_hex()?[..32].into(),
                application: application.id,
                scope: client::scopes(application, self.scope.as_deref()),
                resources: client::resources(application, &self.resources)?,
                callback: None,
            },
            state: self.state.clone(),
            organization: self.organization.clone(),
            login_hint: self.login_hint.clone(),
            signed_in_since: if self.prompts("login") {
                Some(db.now())
            } else {
                max_age.map(|seconds| db.after(-seconds))
            },
            insists_on_consent: self.prompts("consent"),
            denied: false,
            expires_at: db.after(seconds),
        })
    }

    fn for_code(&self, db: &Db, application: &Application, handle: &str, redirect_uri: String) -> Result<Petition> {
        let mut petition = self.petition(db, application, handle, limits::PETITION_SECONDS)?;
        match self.response_type.as_deref() {
            Some("code") => {}
            Some(_) => return Err(refusal("unsupported_response_type", "response_type must be code")),
            None => return Err(invalid("response_type is required")),
        }
        let code_challenge = self.code_challenge(application, &petition.terms)?;
        petition.terms.callback = Some(Callback { redirect_uri, code_challenge, nonce: self.nonce.clone() });
        Ok(petition)
    }
}

/// Anyone can cause a petition, so there is a limit to how many are stored.
pub(super) async fn keep(visitor: &Visitor, petition: Petition) -> Result<()> {
    let (limit, mut tx) = ((limits::PETITIONS_PER_SOURCE, limits::SIGN_IN_WINDOW_SECONDS), Tx::default());
    visitor.count_against(&format!("petitions\n{}", visitor.source()), limit, "requests to sign in").await?;
    tx.create(petition);
    visitor.db.commit(tx).await
}

/// An error here is for a page: the client or its address is not to be trusted. Any other goes back in [`Next::Return`].
pub async fn authorize(visitor: &Visitor, caller: Option<&Caller>, asked: &Authorization) -> Result<Next> {
    let (db, handle) = (&visitor.db, secrets::random_hex()?);
    let application = client::find(db, asked.client_id.as_deref().ok_or_else(|| Error::required("client_id"))?).await?;
    let unknown = || Error::no_such("client_id", "names no application that signs people in");
    let application = application.filter(|it| it.kind != ApplicationKind::Machine).ok_or_else(unknown)?;
    let owner = if_it_counts(open_account(db, &application).await)?.ok_or_else(unknown)?;
    let redirect_uri = asked.redirect_uri(&application)?;
    let petition = match asked.for_code(db, &application, &handle, redirect_uri.clone()) {
        Err(Error::Forbidden { code, message }) => {
            let state = asked.state.as_deref().filter(|state| state.len() <= limits::OAUTH_PARAMETER_BYTES);
            return Ok(turn_back(db, &redirect_uri, state, &[("error", code), ("error_description", &message)]));
        }
        petition => petition?,
    };
    let hearing = Hearing { visitor, application, owner, petition: &petition, stored: None, handle };
    let next = hearing.advance(caller, None, asked.prompts("none")).await?;
    if !matches!(next, Next::Return(_)) {
        keep(visitor, petition).await?;
    }
    Ok(next)
}
