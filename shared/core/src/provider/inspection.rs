//! Asking about a token, and giving one up.

use jiff::Timestamp;
use model::{Application, Delegation, Spent};
use serde_json::{Map, Value, json};
use table::Tx;

use super::client::{self, Client};
use super::{claims, if_it_counts, refusal};
use crate::access::auth::Audit;
use crate::access::auth::access_token::{self, Claims, Delegate, open_account};
use crate::access::permissions::{Chain, Standing};
use crate::{Actor, Error, Result, Secret, Visitor};

const REVOKED: &str = "tenantry:revoketoken";

/// The user behind a token, and their roles, as they are now.
async fn current(visitor: &Visitor, claims: &Claims) -> Result<(Option<Delegate>, Vec<String>)> {
    let db = &visitor.db;
    if claims.sid.is_none() {
        let (who, chain) = access_token::holder(visitor, claims).await?;
        let standing = Box::pin(Standing::load(db, &who, &chain)).await?.unwrap_or_default();
        return Ok((None, standing.role_names(db, &chain, chain.depth()).await?));
    }
    let (delegation, delegate) = access_token::delegate(visitor, claims).await?;
    let roles = claims::roles_of(db, &delegate, &delegation).await?;
    Ok((Some(delegate), roles))
}

pub async fn userinfo(visitor: &Visitor, token: &Secret) -> Result<Map<String, Value>> {
    let claims = access_token::open(&visitor.db, token).await?;
    let (delegate, roles) = current(visitor, &claims).await?;
    let delegate = delegate.filter(|_| claims.scope.split(' ').any(|scope| scope == "openid"));
    let delegate =
        delegate.ok_or_else(|| refusal("insufficient_scope", "userinfo takes a user's token with the scope openid"))?;
    let mut about = claims::about_user(&delegate, claims.scope.split(' '));
    about.insert("roles".into(), json!(roles));
    Ok(about)
}

impl Client<'_> {
    /// Its own, or one that is for a resource of its own and was issued to an application in its subtree.
    async fn may_see(&self, application: &Application, claims: &Claims) -> Result<bool> {
        let db = &self.visitor.db;
        let audiences = claims.aud.as_array().map_or(std::slice::from_ref(&claims.aud), Vec::as_slice);
        if audiences.iter().filter_map(Value::as_str).any(|it| client::lists(&application.resources, it))
            && let Some(issued_to) = db.get(Application::at(claims.client_id)).await?
        {
            return Ok(Chain::load(db, issued_to.account)
                .await?
                .is_some_and(|it| it.ids.contains(&application.account)));
        }
        Ok(claims.client_id == application.id)
    }

    /// What a token says, with the roles of today. `None` if it no longer counts, or is not this client's to see.
    pub async fn introspect(&self, token: &Secret) -> Result<Option<Value>> {
        let (visitor, db, (application, voucher)) = (self.visitor, &self.visitor.db, self.open(token).await?);
        if !application.kind.is_confidential() {
            return Err(Error::Unauthenticated { cause: "introspection takes a client's secret" });
        }
        open_account(db, &application).await?;
        if let Some((it, _)) = voucher.filter(|(it, generation)| *generation > 0 && *generation == it.generation) {
            let said = json!({
                "iss": db.settings().public_url, "sub": it.user, "client_id": application.id, "org_id": it.account, "sid": it.session,
                "scope": it.terms.scope.join(" "), "iat": it.rotated_at.as_second(), "exp": it.expires_at.as_second(),
            });
            return Ok(if_it_counts(Delegate::load(visitor, &it, it.account).await)?.map(|_| said));
        }
        let Some(mut claims) = if_it_counts(access_token::open(db, token).await)? else { return Ok(None) };
        if !self.may_see(&application, &claims).await? {
            return Ok(None);
        }
        let Some((_, roles)) = if_it_counts(current(visitor, &claims).await)? else { return Ok(None) };
        claims.others.remove("roles_omitted");
        claims.others.extend([("roles".into(), json!(roles)), ("token_type".into(), json!("Bearer"))]);
        serde_json::to_value(claims).map(Some).map_err(Error::internal)
    }

    /// Any of a user's tokens ends its whole family. One that is unknown, or another client's, is no error.
    pub async fn revoke(&self, token: &Secret) -> Result<()> {
        let (db, mut tx, (application, voucher)) = (&self.visitor.db, Tx::default(), self.open(token).await?);
        if let Some((delegation, _)) = voucher {
            return self.end(&application, &delegation, REVOKED).await;
        }
        let claims = if_it_counts(access_token::open(db, token).await)?.filter(|it| it.client_id == application.id);
        let Some(Claims { sid, grant, jti, exp, .. }) = claims else { return Ok(()) };
        if sid.is_some() {
            let Some(delegation) = db.get(Delegation::at(grant)).await? else { return Ok(()) };
            return self.end(&application, &delegation, REVOKED).await;
        }
        tx.link(Spent::new(&jti.to_string(), Timestamp::from_second(exp).map_err(Error::internal)?));
        let audit = Audit::new(application.account, REVOKED, application.resource(), application.id);
        self.visitor.commit_as(Actor::Anonymous, tx, audit.about(&application.name)).await
    }
}
