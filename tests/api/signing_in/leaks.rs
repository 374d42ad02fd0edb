//! Passwords that a range service knows, against a stub of one.

use std::sync::{Arc, Mutex};

use aws_lc_rs::digest::{SHA1_FOR_LEGACY_USE_ONLY, digest};
use http::{StatusCode, Uri};

use super::*;

const LEAKED: &str = "password123";
const PADDING: &str = "only there as padding";

fn sha1(password: &str) -> String {
    hex::encode_upper(digest(&SHA1_FOR_LEGACY_USE_ONLY, password.as_bytes()))
}

/// Gives its URL, and the paths that it is asked for. With no status it never answers.
async fn stub(status: Option<u16>) -> (String, Arc<Mutex<Vec<String>>>) {
    let (listener, asked) =
        (tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap(), Arc::<Mutex<Vec<String>>>::default());
    let (url, heard) = (format!("http://{}/range/", listener.local_addr().unwrap()), asked.clone());
    let answer = move |uri: Uri| async move {
        heard.lock().unwrap().push(uri.to_string());
        let Some(status) = status else { return std::future::pending().await };
        (
            StatusCode::from_u16(status).unwrap(),
            format!("{}:0\r\n{}:250000\r\n", &sha1(PADDING)[5..], &sha1(LEAKED)[5..]),
        )
    };
    tokio::spawn(axum::serve(listener, axum::Router::new().fallback(answer)).into_future());
    (url, asked)
}

#[tokio::test]
async fn a_leaked_password_is_refused_wherever_one_is_set() {
    let (url, asked) = stub(Some(200)).await;
    let Stage { world, acme, ann, .. } =
        Stage::with(&[("TENANTRY_LEAKED_PASSWORDS_URL", &url), ("TENANTRY_SIGN_UP", "open")]).await;
    let (boss, nobody) = (&acme.manager, world.nobody());
    boss.post("~/invites", json!({ "email": "guest@example.com" })).await.is(201);
    nobody.post("/api/v1/sign_ups", json!({ "email": "zoe@example.com", "account_name": "New" })).await.is(202);
    nobody.post("/api/v1/password_resets", json!({ "email": ann.email })).await.is(204);
    let mut mailed = Vec::new();
    for email in ["guest@example.com", "zoe@example.com", &ann.email] {
        mailed.push(json!({ "token": world.mailed_token(email).await, "password": LEAKED }));
    }
    unchanged_by(&world, async {
        for reply in [
            boss.post("~/users", json!({ "email": "new@example.com", "password": LEAKED })).await,
            boss.patch("~/users/ann", json!({ "password": LEAKED })).await,
            ann.post("/api/v1/me/password", json!({ "old_password": PASSWORD, "password": LEAKED })).await,
            nobody.post("/api/v1/invites/accept", mailed[0].clone()).await,
            nobody.post("/api/v1/sign_ups/confirm", mailed[1].clone()).await,
            nobody.post("/api/v1/password_resets/confirm", mailed[2].clone()).await,
            nobody.post("/api/public/password_change/", mailed[2].clone()).await,
            ann.post(&format!("/api/users/{}/password/", ann.id), json!({ "old_pw": PASSWORD, "new_pw": LEAKED }))
                .await,
            boss.post("/my/users/ann/change_password", json!({ "password": LEAKED, "password_confirmation": LEAKED }))
                .await,
        ] {
            assert!(reply.status >= 400 && reply.text().contains("known from a data breach"), "{}", reply.text());
        }
    })
    .await;
    assert_eq!(asked.lock().unwrap().last(), Some(&format!("/range/{}", &sha1(LEAKED)[..5])));
    boss.patch("~/users/ann", json!({ "password": PADDING })).await.is(200);
}

#[tokio::test]
async fn if_the_service_is_down_or_silent_the_password_passes() {
    for status in [Some(503), None] {
        let (url, asked) = stub(status).await;
        let world = World::with(&[("TENANTRY_LEAKED_PASSWORDS_URL", &url)]).await;
        world.master.manager.post("~/users", json!({ "email": "new@example.com", "password": LEAKED })).await.is(201);
        assert!(status.is_none() || !asked.lock().unwrap().is_empty());
    }
}
