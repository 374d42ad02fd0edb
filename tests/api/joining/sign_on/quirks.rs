//! What providers send, and what must not get through because of that. The shapes follow vendors' documents and
//! public bug reports; none was recorded from a live provider.

use serde_json::Value;

use super::provider::{CLIENT, over};
use super::stage::{START, Stage, logged};
use super::*;

/// Each is a first sign-in.
async fn admits(stage: &Stage, cases: &[Value]) {
    for quirks in cases {
        let reply = stage.sign_in(quirks).await;
        assert_eq!(reply.status, 201, "{quirks}: {}", reply.text());
        let ann = stage.world.nobody().with_token(&reply.gives(201, "token"));
        assert_eq!(ann.get("/api/v1/me").await.gives(200, "email"), ANN);
        stage.acme.manager.post("~/users/ann/rebind", json!({})).await.is(204);
    }
}

async fn refuses(stage: &Stage, status: u16, cases: &[(Value, &str)]) {
    for (quirks, cause) in cases {
        let reply = stage.sign_in(quirks).await;
        assert_eq!(reply.status, status, "{quirks}: {}", reply.text());
        logged(&reply, cause);
    }
}

fn token(changes: Value) -> Value {
    json!({ "token": changes })
}

/// The ID token has the address and does not say whether it is verified, as Okta's.
fn thin(quirks: Value) -> Value {
    over(token(json!({ "email_verified": null })), &quirks)
}

#[tokio::test]
async fn an_address_is_verified_in_any_of_the_ways_that_providers_say_so() {
    let entra = |flag: Value| json!({ "token": { "email_verified": null, "xms_edov": flag }, "/userinfo": 500 });
    let cases = [
        json!({ "/userinfo": 500 }),
        thin(json!({})),
        thin(json!({ "userinfo": { "email": "Ann@Example.com", "email_verified": "true" } })),
        thin(json!({ "signs_userinfo": "ES384", "userinfo": { "aud": [CLIENT] } })),
        token(json!({ "email": null, "email_verified": null })),
        json!({ "token": { "email_verified": "true" }, "/userinfo": 500 }),
        json!({ "token": { "email_verified": "True" }, "/userinfo": 500 }),
        entra(json!(true)),
        entra(json!("true")),
        entra(json!("1")),
    ];
    admits(&Stage::set().await, &cases).await;
}

#[tokio::test]
async fn no_leniency_admits_an_unverified_address() {
    let stage = Stage::set().await;
    let denied = "the ID token says that the address is not verified";
    for flag in
        [json!(false), json!("false"), json!("False"), json!(""), json!("0"), json!(0), json!([true]), json!({})]
    {
        let cases = [
            (token(json!({ "email_verified": flag })), denied),
            (token(json!({ "email_verified": null, "xms_edov": flag })), denied),
            (token(json!({ "xms_edov": flag })), denied),
            (token(json!({ "email_verified": flag, "xms_edov": true })), denied),
            (thin(json!({ "userinfo": { "email_verified": flag } })), "userinfo does not verify"),
        ];
        refuses(&stage, 403, &cases).await;
    }
    let cases = [
        (thin(json!({ "userinfo": { "email_verified": null } })), "neither email_verified nor xms_edov"),
        (thin(json!({ "userinfo": { "email": "eve@example.com" } })), "userinfo has another address"),
        (token(json!({ "email": "eve@example.com", "email_verified": null })), "userinfo has another address"),
        (thin(json!({ "userinfo": { "email": null } })), "userinfo has no email"),
        (json!({ "token": { "email": null }, "userinfo": { "email_verified": null } }), "userinfo does not verify"),
        (json!({ "token": { "email": null, "upn": ANN, "preferred_username": ANN }, "/userinfo": 401 }), "401"),
        (thin(json!({ "discovery": { "userinfo_endpoint": null } })), "no userinfo to ask"),
        (token(json!({ "email": "eve@example.com" })), "no user with this address"),
    ];
    refuses(&stage, 403, &cases).await;
    let signed = |claims: Value| thin(json!({ "signs_userinfo": "ES384", "userinfo": claims }));
    let cases = [
        (thin(json!({ "userinfo": { "sub": "2" } })), "userinfo is about another subject"),
        (thin(json!({ "userinfo": { "sub": null } })), "userinfo names no subject"),
        (signed(json!({ "sub": "2" })), "userinfo is about another subject"),
        (signed(json!({ "aud": "another" })), "userinfo is for another audience"),
        (signed(json!({ "iss": "https://other.test" })), "userinfo is from another issuer"),
        (thin(json!({ "signs_userinfo": "none" })), "not accepted"),
        (thin(json!({ "signs_userinfo": "ES256 by a stranger" })), "userinfo has a signature"),
    ];
    refuses(&stage, 401, &cases).await;
    // None of those has bound the subject.
    admits(&stage, &[token(json!({ "sub": "2" }))]).await;
}

#[tokio::test]
async fn what_is_not_used_never_fails_a_sign_in() {
    let unused = json!({
        "updated_at": "2026-01-31T12:00:00.000Z", "auth_time": "yesterday", "iat": "now", "birthdate": 1990,
        "address": "1 Main Street", "phone_number_verified": "false", "amr": "pwd", "acr": 1, "locale": { "a": 1 },
        "name": ["Ann", "Lee"], "picture": false, "at_hash": 0, "identities": "[{}]", "name#": "", "gender": 2,
    });
    let deep = format!("\"nested\": {}{},", "[".repeat(200), "]".repeat(200));
    let cases = [
        token(unused.clone()),
        thin(json!({ "userinfo": unused })),
        json!({ "raw": r#""name": "Ann \ud83d", "name": "Ann", "size": 1e999,"# }),
        json!({ "raw": deep }),
        json!({ "header": { "typ": "id_token+jwt", "x5t": 1 } }),
        json!({ "reply": { "expires_in": "3599", "token_type": null, "scope": ["openid"], "refresh_token": 0 } }),
        json!({ "discovery": { "op_tos_uri": "", "scopes_supported": "openid", "claims_supported": [1] } }),
    ];
    admits(&Stage::set().await, &cases).await;
}

#[tokio::test]
async fn a_token_counts_in_each_shape_that_is_in_use() {
    let stage = Stage::set().await;
    let issuer = &stage.provider.issuer;
    let cases = [
        token(json!({ "aud": ["a project", CLIENT], "azp": CLIENT })),
        token(json!({ "aud": [CLIENT] })),
        token(json!({ "iss": issuer.strip_prefix("http://") })),
        json!({ "discovery": { "issuer": format!("{issuer}/") }, "token": { "iss": format!("{issuer}/") } }),
        thin(json!({ "token": { "sub": 1, "exp": "9999999999", "email_verified": null } })),
        json!({ "signs": "RS256", "header": { "kid": "current" } }),
        json!({ "signs": "RS256" }),
        json!({ "signs": "ES384", "header": { "kid": "P-384" } }),
        json!({ "signs": "HS256", "discovery": { "id_token_signing_alg_values_supported": ["HS256"] } }),
    ];
    admits(&stage, &cases).await;
}

#[tokio::test]
async fn a_token_that_is_not_the_providers_word_to_us_for_this_attempt_is_refused() {
    let hmac = |how: &str| json!({ "signs": how, "discovery": { "id_token_signing_alg_values_supported": ["HS256"] } });
    let cases = [
        (token(json!({ "aud": ["another", CLIENT], "azp": "another" })), "issued to another client"),
        (token(json!({ "azp": "another" })), "issued to another client"),
        (token(json!({ "aud": ["another", CLIENT] })), "a second audience and no azp"),
        (token(json!({ "aud": "another", "azp": CLIENT })), "for another audience"),
        (token(json!({ "aud": [] })), "for another audience"),
        (token(json!({ "aud": null })), "for another audience"),
        (token(json!({ "iss": "https://other.test" })), "from another issuer"),
        (token(json!({ "iss": null })), "from another issuer"),
        (token(json!({ "exp": 1_700_000_000 })), "has expired"),
        (token(json!({ "exp": null })), "has no exp"),
        (token(json!({ "nonce": "another" })), "nonce"),
        (token(json!({ "nonce": null })), "nonce"),
        (token(json!({ "sub": "" })), "names no subject"),
        (json!({ "signs": "none" }), "not accepted"),
        (json!({ "signs": "HS256" }), "not accepted"),
        (hmac("HS256 by the published key"), "no key of the provider verifies"),
        (hmac("HS256 cut short"), "no key of the provider verifies"),
        (json!({ "signs": "ES256 by a stranger" }), "no key of the provider verifies"),
        (json!({ "signs": "RS256", "header": { "kid": "retired" } }), "no key of the provider verifies"),
        (json!({ "header": { "crit": ["b64"] } }), "critical header"),
        (json!({ "reply": { "id_token": "a.b.c.d.e" } }), "is encrypted"),
        (json!({ "reply": { "id_token": null } }), "gave no ID token"),
    ];
    refuses(&Stage::set().await, 401, &cases).await;
}

#[tokio::test]
async fn the_secret_goes_the_way_that_the_provider_takes_it() {
    let stage = Stage::set().await;
    for (takes, listed, requests) in [
        ("post", json!(["client_secret_post"]), 1),
        ("basic", json!(["client_secret_post", "client_secret_basic"]), 1),
        ("post", json!(["client_secret_post", "client_secret_basic"]), 2),
        ("post", json!(null), 2),
    ] {
        let quirks = json!({ "takes": takes, "discovery": { "token_endpoint_auth_methods_supported": listed } });
        admits(&stage, &[quirks]).await;
        assert_eq!(stage.provider.asked("/token"), requests);
    }
    admits(&stage, &[json!({ "takes": "post", "refusal": "invalid_request" })]).await;
    refuses(&stage, 401, &[(json!({ "takes": "another secret" }), "invalid_client")]).await;
}

#[tokio::test]
async fn a_bound_user_needs_neither_an_address_nor_userinfo() {
    let stage = Stage::set().await;
    stage.sign_in(&json!({})).await.is(201);
    for claims in [json!({ "email": null }), json!({ "email": 7 }), json!({ "email_verified": null })] {
        stage.sign_in(&token(claims)).await.is(201);
        assert_eq!(stage.provider.asked("/userinfo"), 0);
    }
}

#[tokio::test]
async fn a_provider_that_is_down_or_wrongly_set_up_is_named_in_the_log() {
    let stage = Stage::set().await;
    let cases = [
        (json!({ "/keys": 404 }), "the key set answered 404"),
        (json!({ "/keys": 200 }), "the key set is unreadable"),
        (json!({ "/token": 502 }), "the token endpoint answered 502"),
        (thin(json!({ "/userinfo": 503 })), "userinfo answered 503"),
    ];
    refuses(&stage, 503, &cases).await;
    let issuer = |path: &str| json!({ "discovery": { "issuer": format!("{}{path}", stage.provider.issuer) } });
    for (quirks, cause) in [
        (issuer("/{tenantid}/v2.0"), "configure one directory's own issuer"),
        (issuer("/other"), "/other\", which is not the one configured"),
        (json!({ "discovery": { "jwks_uri": null } }), "missing field `jwks_uri`"),
        (json!({ "/.well-known/openid-configuration": 301 }), "discovery answered 301"),
    ] {
        stage.provider.behave(quirks);
        let reply = stage.world.nobody().get(START).await;
        assert_eq!(reply.gives(503, "code"), "unavailable");
        logged(&reply, cause);
    }
}
