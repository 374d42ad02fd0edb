//! A Lambda authorizer for an application's own HTTP or REST API. It asks our rules whether the bearer of a token may
//! do the request's method to its path.
//!
//! ```text
//! GET /accounts/acme/orders/7   is allowed by   can GET /accounts/*/orders/*
//! ```

mod asking;

use std::sync::Arc;

use lambda_runtime::LambdaEvent;
use serde_json::{Value, json};
use tenantry_core::{Actor, Aim, Credential, Error, Meter, Result, Service, check, pause};

use asking::Asking;

const ATTEMPTS: u32 = 5;

/// An error is a 500 at the gateway, which lets nobody in, but for the one word that a REST API turns into 401.
pub async fn handle(service: &Service, event: LambdaEvent<Value>) -> Result<Value, lambda_runtime::Error> {
    let asking = Asking::read(&event.payload).ok_or("the event is not an API Gateway authorizer's")?;
    let (meter, mut collisions) = (Arc::default(), 0);
    let outcome = loop {
        match decide(service, &asking, &meter).await {
            Err(Error::Contended) if collisions < ATTEMPTS => pause(collisions).await,
            outcome => break outcome,
        }
        collisions += 1;
    };
    // Authentication reads the table's format with its items, and may have failed on those first.
    if outcome.is_err() {
        service.ensure_ready().await?;
    }
    let refusal = outcome.as_ref().err();
    tracing::info!(
        request_id = asking.origin.request_id,
        caller = outcome.as_ref().ok().and_then(|context| context["principal_id"].as_str()),
        allowed = outcome.is_ok(),
        round_trips = meter.trips(),
        error = refusal.map(|error| if let Error::Forbidden { code, .. } = error {
            (*code).into()
        } else {
            error.to_string()
        }),
        cause = refusal.and_then(Error::cause),
        "authorization"
    );
    match outcome {
        Ok(context) => Ok(answer(&asking, Some(context))),
        Err(Error::Unauthenticated { .. }) if !asking.is_simple => Err("Unauthorized".into()),
        Err(Error::Unauthenticated { .. } | Error::Forbidden { .. } | Error::NotFound(_) | Error::Invalid(_)) => {
            Ok(answer(&asking, None))
        }
        Err(error) => Err(error.into()),
    }
}

/// The context of a request that is allowed. It is all text, since a REST API takes nothing else.
async fn decide(service: &Service, asking: &Asking, meter: &Arc<Meter>) -> Result<Value> {
    let token = asking.token.clone().ok_or(Error::Unauthenticated { cause: "no credential" })?;
    let (visitor, aim) =
        (service.visit(asking.origin.clone(), meter), Aim { account: asking.account.clone(), ..Aim::default() });
    let caller = Box::pin(visitor.authenticate_for_check(&Credential::Token(token), &aim)).await?;
    let path = asking.path.as_ref().ok_or_else(|| Error::invalid("path", "has more than one reading"))?;
    let account = aim.account.unwrap_or_else(|| caller.home().id.into());
    let admission = Box::pin(check::admit(&caller, &account, &asking.origin.method, path, asking.naming)).await?;
    if !admission.ruling.is_allowed() {
        return Err(Error::Forbidden { code: admission.ruling.code(), message: admission.ruling.to_string() });
    }
    let mut context = json!({ "principal_id": caller.actor().id(), "account_id": admission.account });
    if let Actor::User { id, email } = caller.actor() {
        (context["user_id"], context["email"]) = (json!(id), json!(email));
    }
    Ok(context)
}

fn answer(asking: &Asking, context: Option<Value>) -> Value {
    let (is_allowed, context) = (context.is_some(), context.unwrap_or_else(|| json!({})));
    if asking.is_simple {
        return json!({ "isAuthorized": is_allowed, "context": context });
    }
    let effect = if is_allowed { "Allow" } else { "Deny" };
    let statement = json!({ "Action": "execute-api:Invoke", "Effect": effect, "Resource": asking.arn });
    json!({
        "principalId": context["principal_id"].as_str().unwrap_or("nobody"),
        "policyDocument": { "Version": "2012-10-17", "Statement": [statement] },
        "context": context,
    })
}
