//! The token endpoint: a code, a refresh token or a machine's secret, for tokens.

use aws_lc_rs::digest::{SHA256, digest};
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use model::{Admitted, Application, ApplicationKind, Callback, Delegation, MasterCopy, SessionRecord, limits, secrets};
use table::{Stored, Tx};

use super::claims::{self, Reach, Tokens};
use super::client::{self, Client, Voucher};
use super::refusal;
use crate::access::auth::Audit;
use crate::access::auth::access_token::{Delegate, admit_machine, open_account};
use crate::access::permissions::Act;
use crate::{Actor, Error, Id, Ref, Result, Secret};

/// What a token request asks for, within what was granted.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Narrowing {
    pub scope: Option<String>,
    pub resources: Vec<String>,
    /// With a refresh token: another account of the user's, to which the family moves.
    pub organization: Option<String>,
}

impl Narrowing {
    /// What the application no longer has is not given, whatever was granted.
    fn within(&self, application: &Application, delegation: &Delegation) -> Result<Reach> {
        let terms = &delegation.terms;
        let scope = client::scopes(application, Some(self.scope.as_ref().unwrap_or(&terms.scope.join(" "))));
        if scope.iter().any(|scope| !terms.scope.contains(scope)) {
            return Err(refusal("invalid_scope", "scope goes beyond what was granted"));
        }
        let resources =
            client::resources(application, if self.resources.is_empty() { &terms.resources } else { &self.resources })?;
        if resources.iter().any(|resource| !client::lists(&terms.resources, resource)) {
            return Err(refusal("invalid_target", "resource goes beyond what was granted"));
        }
        Ok(Reach { scope, resources })
    }
}

pub(super) fn dead(what: &str) -> Error {
    refusal("invalid_grant", format!("the {what} is unknown, has expired, has been used or was revoked"))
}

/// Why the user is refused is for the log: it may lie outside the application's subtree.
fn as_grant(error: Error) -> Error {
    let Error::Unauthenticated { cause } = error else { return error };
    tracing::info!(cause, "a grant no longer counts");
    refusal("invalid_grant", "the user's sign-in has ended, or the account is no longer open to them")
}

fn check_callback(callback: &Callback, redirect_uri: Option<&str>, verifier: Option<&Secret>) -> Result<()> {
    // With PKCE, OAuth 2.1 lets a client leave it out.
    if redirect_uri.map_or(callback.code_challenge.is_none(), |uri| uri != callback.redirect_uri) {
        return Err(refusal("invalid_grant", "redirect_uri is not the one that the code was sent to"));
    }
    let is_right = match (&callback.code_challenge, verifier.map(Secret::expose)) {
        (Some(challenge), Some(verifier)) => {
            (43..=128).contains(&verifier.len())
                && secrets::same(challenge, &URL_SAFE_NO_PAD.encode(digest(&SHA256, verifier.as_bytes())))
        }
        (challenge, verifier) => challenge.is_none() && verifier.is_none(),
    };
    is_right
        .then_some(())
        .ok_or_else(|| refusal("invalid_grant", "code_verifier does not match the request's code_challenge"))
}

impl Client<'_> {
    /// The application, and the delegation of one of its codes or refresh tokens with that one's generation.
    pub(super) async fn open(
        &self,
        voucher: &Secret,
    ) -> Result<(Stored<Application>, Option<(Stored<Delegation>, u32)>)> {
        let (db, voucher) = (&self.visitor.db, Voucher::read(&self.visitor.db, voucher));
        voucher.iter().for_each(|voucher| db.want(Delegation::at(voucher.0)));
        db.want(MasterCopy::ours());
        let application = self.authenticate().await?;
        let Some(voucher) = voucher else { return Ok((application, None)) };
        let delegation = db.get(Delegation::at(voucher.0)).await?.filter(|it| voucher.is_of(&it.terms, &application));
        Ok((application, delegation.map(|delegation| (delegation, voucher.2))))
    }

    /// A second use ends what the first gave, since one of the two was a thief's.
    pub async fn redeem_code(
        &self,
        code: &Secret,
        redirect_uri: Option<&str>,
        verifier: Option<&Secret>,
        asked: &Narrowing,
    ) -> Result<Tokens> {
        let (application, Some((delegation, 0))) = self.open(code).await? else { return Err(dead("code")) };
        check_callback(delegation.terms.callback.as_ref().ok_or_else(|| dead("code"))?, redirect_uri, verifier)?;
        if delegation.generation > 0 {
            return self.end(&application, &delegation, "tenantry:replaytoken").await.and(Err(dead("code")));
        }
        self.collect(&application, &delegation, asked).await
    }

    /// Gives a delegation its first tokens, and its place in the user's list of sessions.
    pub(super) async fn collect(
        &self,
        application: &Application,
        approved: &Stored<Delegation>,
        asked: &Narrowing,
    ) -> Result<Tokens> {
        let (visitor, db, mut tx) = (self.visitor, &self.visitor.db, Tx::default());
        let (reach, terms) = (asked.within(application, approved)?, &approved.terms);
        let delegate = Delegate::load(visitor, approved, approved.account).await.map_err(as_grant)?;
        let (mut session, until) = (delegate.session.copy(), db.after(db.settings().refresh_token_seconds));
        // These two are to outlast the browser's session, and so have one of their own.
        let is_apart = terms.callback.is_none() || terms.scope.iter().any(|scope| scope == "offline_access");
        if is_apart {
            session = SessionRecord { id: Id::generate(), token: None, admitted: Vec::new(), ..session };
        }
        if terms.callback.is_none() {
            session.user_agent.clone_from(&visitor.origin.user_agent);
        }
        let (name, scope) = (application.name.clone(), terms.scope.clone());
        let has_others = session.admitted.iter().any(|it| it.application == application.id);
        session.admitted.retain(|it| it.application != application.id);
        session.admitted.insert(
            0,
            Admitted {
                application: application.id,
                name,
                account: approved.account,
                scope,
                delegation: terms.id,
                has_others,
                until,
            },
        );
        session.admitted.truncate(limits::APPLICATIONS_PER_SESSION);

        let delegation = Delegation {
            session: session.id,
            generation: 1,
            rotated_at: db.now(),
            expires_at: until,
            ..approved.copy()
        };
        let nonce = terms.callback.as_ref().and_then(|callback| callback.nonce.as_deref());
        let tokens = claims::for_user(db, application, &delegate, &delegation, &reach, nonce).await?;
        tx.guard(&delegate.session);
        tx.save(Some(&delegate.session).filter(|_| !is_apart), session);
        tx.replace(approved, delegation);
        let audit = audit(application, approved, Act::UseApplication.name());
        visitor.commit_as(delegate.user.actor(), tx, audit).await.map(|()| tokens)
    }

    /// A token that has just been replaced gives its successor again, for a second tab or a retry. Any other that has
    /// been replaced ends the family.
    pub async fn refresh(&self, token: &Secret, asked: &Narrowing) -> Result<Tokens> {
        let (db, mut tx) = (&self.visitor.db, Tx::default());
        let (application, Some((old, generation @ 1..))) = self.open(token).await? else {
            return Err(dead("refresh token"));
        };
        let is_repeat = generation + 1 == old.generation && old.rotated_at > db.after(-limits::REFRESH_GRACE_SECONDS);
        if generation != old.generation && !is_repeat {
            return self.end(&application, &old, "tenantry:replaytoken").await.and(Err(dead("refresh token")));
        }
        let (reach, delegate) = (asked.within(&application, &old)?, self.switch(&old, asked).await?);
        let (account, ancestors) = (delegate.chain.id(), delegate.chain.ids[..delegate.chain.depth()].to_vec());
        let home = delegate.user.home;
        let new =
            Delegation { generation: generation + 1, rotated_at: db.now(), account, ancestors, home, ..old.copy() };
        let tokens = claims::for_user(db, &application, &delegate, &new, &reach, None).await?;
        if account != old.account {
            let audit = audit(&application, &new, Act::UseApplication.name());
            tx.replace(&old, new);
            self.visitor.commit_as(delegate.user.actor(), tx, audit).await?;
        } else if !is_repeat {
            // Every few minutes for every user, it would drown the log.
            tx.replace(&old, new);
            db.commit(tx).await?;
        }
        Ok(tokens)
    }

    /// A switch that is refused is no `invalid_grant`, on which a client drops tokens that are still good.
    async fn switch(&self, delegation: &Delegation, asked: &Narrowing) -> Result<Delegate> {
        let Some(named) = asked.organization.as_deref().map(Ref::parse) else {
            return Delegate::load(self.visitor, delegation, delegation.account).await.map_err(as_grant);
        };
        let account = named.find_account(&self.visitor.db).await?.map_or_else(Id::generate, |account| account.id);
        match Delegate::load(self.visitor, delegation, account).await {
            Err(Error::Unauthenticated { .. }) => {
                Delegate::load(self.visitor, delegation, delegation.account).await.map_err(as_grant)?;
                Err(refusal("invalid_request", "organization names no account that is open to the user"))
            }
            delegate => delegate,
        }
    }

    /// Ends a family of tokens, and takes the application out of the user's list.
    pub(super) async fn end(
        &self,
        application: &Application,
        delegation: &Stored<Delegation>,
        action: &'static str,
    ) -> Result<()> {
        let (db, mut tx) = (&self.visitor.db, Tx::default());
        tx.delete(delegation);
        if let Some(old) = db.get(SessionRecord::at(delegation.user, delegation.session)).await? {
            let mut session = old.copy();
            session.admitted.retain(|it| it.delegation != delegation.terms.id || it.has_others);
            tx.replace(&old, session);
        }
        self.visitor.commit_as(Actor::Anonymous, tx, audit(application, delegation, action)).await
    }

    pub async fn for_itself(&self, asked: &Narrowing) -> Result<Tokens> {
        let (db, application) = (&self.visitor.db, self.authenticate().await?);
        if application.kind != ApplicationKind::Machine {
            return Err(refusal("unauthorized_client", "only an application of the kind machine acts for itself"));
        }
        let chain = open_account(db, &application).await?;
        let standing = admit_machine(self.visitor, &application, &chain).await?;
        let standing = standing.map_err(|ruling| refusal("unauthorized_client", ruling))?;
        let scope = asked
            .scope
            .as_ref()
            .map_or_else(|| application.scopes.clone(), |asked| client::scopes(&application, Some(asked)));
        let reach = Reach { scope, resources: client::resources(&application, &asked.resources)? };
        claims::for_machine(db, &application, &chain, &standing, &reach).await
    }
}

/// In the log of the account that the tokens are for. Its target is the user.
fn audit(application: &Application, delegation: &Delegation, action: &'static str) -> Audit {
    Audit::new(delegation.account, action, application.resource(), delegation.user).about(&application.name)
}
