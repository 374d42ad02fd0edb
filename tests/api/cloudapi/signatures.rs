//! HTTP Signature authentication.

use jiff::SignedDuration;

use super::signer::Signer;
use crate::harness::*;
use crate::rules::grant;

const ME: &str = "/api/v1/me";
const LAPTOP: &str = "/acme/users/ann/keys/laptop";

fn date(world: &World, seconds_ahead: i64) -> String {
    let instant = world.stack.service.now() + SignedDuration::from_secs(seconds_ahead);
    instant.strftime("%a, %d %b %Y %H:%M:%S GMT").to_string()
}

/// A client whose signature is good for one GET of `path`.
fn signed(world: &World, signer: &Signer, key_id: &str, path: &str) -> Client {
    let date = date(world, 0);
    let authorization = signer.authorization(key_id, &[("(request-target)", &format!("get {path}")), ("date", &date)]);
    world.nobody().with_header("date", &date).with_header("authorization", &authorization)
}

async fn status(world: &World, signer: &Signer, key_id: &str, path: &str) -> u16 {
    signed(world, signer, key_id, path).get(path).await.status
}

/// Acme, whose member Ann has a key called `laptop`.
async fn acme_with_laptop(world: &World) -> (Tenant, Signer) {
    let (acme, signer) = (world.master.child("Acme").await, Signer::ed25519(1));
    let ann = acme.member("ann").await;
    ann.post("/my/users/ann/keys", json!({ "key": signer.public(), "name": "laptop" })).await.is(201);
    (acme, signer)
}

#[tokio::test]
async fn the_owner_and_a_sub_user_sign_with_each_type_of_key_by_name_or_fingerprint() {
    let world = World::new().await;
    let (acme, _) = acme_with_laptop(&world).await;
    let signers = [Signer::rsa(), Signer::ecdsa(256), Signer::ecdsa(384), Signer::ecdsa(521), Signer::ed25519(2)];
    for (n, signer) in signers.iter().enumerate() {
        for (keys, who) in [
            ("/acme/keys", json!({ "kind": "account_key", "login": null })),
            ("/acme/users/ann/keys", json!({ "kind": "user", "login": "ann" })),
        ] {
            let key = acme.manager.post(keys, json!({ "key": signer.public(), "name": format!("key{n}") })).await;
            for alias in [key.gives(201, "name"), key.gives(201, "fingerprint")] {
                let me = signed(&world, signer, &format!("{keys}/{alias}"), ME).get(ME).await.is(200);
                assert_eq!(pick(&me, &["kind", "login"]), who);
            }
        }
    }
}

#[tokio::test]
async fn a_signature_works_on_all_four_apis_with_the_rights_of_its_signer() {
    let world = World::new().await;
    let (acme, signer) = acme_with_laptop(&world).await;
    for path in ["/my", ME, "/api/account/", &format!("/v2/accounts/{}", acme.id)] {
        assert_eq!(status(&world, &signer, LAPTOP, path).await, 200, "{path}");
    }
    assert_eq!(status(&world, &signer, LAPTOP, "/acme/groups").await, 403);
    grant(&acme, "ops", &["ann"], &["can listgroups"]).await;
    assert_eq!(status(&world, &signer, LAPTOP, "/acme/groups?as-role=ops").await, 200);
    assert_eq!(status(&world, &signer, LAPTOP, &format!("/{}", world.master.login)).await, 404);
}

#[tokio::test]
async fn a_path_verifies_however_the_client_escaped_it() {
    let world = World::new().await;
    let (acme, signer) = acme_with_laptop(&world).await;
    let key = acme.manager.get("~/users/ann/keys/laptop").await;
    let (md5, sha256) = (key.gives(200, "fingerprint"), key.gives(200, "fingerprint_sha256"));
    let escaped = sha256.replace(':', "%3A").replace('/', "%2F").replace('+', "%2B");
    for spelling in [md5.replace(':', "%3A"), md5.replace(':', "%3a"), md5, sha256, escaped] {
        assert_eq!(
            status(&world, &signer, LAPTOP, &format!("/acme/users/ann/keys/{spelling}")).await,
            200,
            "{spelling}"
        );
    }
    acme.manager.post("~/users", json!({ "email": "zoe@example.com", "login": "zoë@home" })).await.is(201);
    for path in ["/acme/users/zo%C3%AB%40home", "/acme/users/zo%C3%AB@home?membership=true&x=a%20b"] {
        assert_eq!(status(&world, &signer, LAPTOP, path).await, 200, "{path}");
    }
}

#[tokio::test]
async fn a_signature_is_good_only_for_what_it_signed_and_only_for_its_own_key() {
    let world = World::new().await;
    let (_, signer) = acme_with_laptop(&world).await;
    let client = signed(&world, &signer, LAPTOP, "/acme/users/ann");
    client.get("/acme/users/ann").await.is(200);
    let refusal = client.get("/acme/users/boss").await.is(401);
    assert_eq!(refusal["code"], "InvalidCredentials");
    client.get("/acme/users/ann?membership=true").await.is(401);
    client.delete("/acme/users/ann").await.is(401);
    client.with_header("date", &date(&world, 60)).get("/acme/users/ann").await.is(401);

    assert_eq!(signed(&world, &Signer::ed25519(9), LAPTOP, "/my").get("/my").await.is(401), refusal);
    for key_id in [
        "/acme/keys/laptop",
        "/acme/users/boss/keys/laptop",
        "/acme/users/zed/keys/laptop",
        "/acme/users/ann/keys/tests",
        "/nowhere/users/ann/keys/laptop",
        "/acme/users/ann/keys/",
        "//users//keys/",
        "laptop",
    ] {
        assert_eq!(signed(&world, &signer, key_id, "/my").get("/my").await.is(401), refusal, "{key_id}");
    }
}

#[tokio::test]
async fn the_date_must_be_signed_and_within_five_minutes() {
    let world = World::new().await;
    let (_, signer) = acme_with_laptop(&world).await;
    let dated = |name: &str, date: &str| {
        let authorization = signer.authorization(LAPTOP, &[(name, date)]);
        world.nobody().with_header(name, date).with_header("authorization", &authorization)
    };
    for name in ["date", "x-date"] {
        for (seconds, status) in [(-240, 200), (240, 200), (-360, 400), (360, 400)] {
            dated(name, &date(&world, seconds)).get("/my").await.is(status);
        }
    }
    let stale = dated("date", &date(&world, -360)).with_header("x-date", &date(&world, 0));
    assert_eq!(
        stale.get("/my").await.is(400),
        json!({ "code": "InvalidHeader", "message": "date is more than 300 seconds from the server's clock" })
    );
    let unsigned = dated("user-agent", "curl").with_header("date", &date(&world, 0));
    assert_eq!(unsigned.get("/my").await.gives(400, "message"), "Authorization must sign the Date or X-Date header");
    assert_eq!(dated("date", "yesterday").get("/my").await.gives(400, "code"), "InvalidHeader");
}

#[tokio::test]
async fn a_malformed_header_is_told_apart_from_a_wrong_signature() {
    let world = World::new().await;
    let (_, signer) = acme_with_laptop(&world).await;
    let date = date(&world, 0);
    let good = signer.authorization(LAPTOP, &[("date", &date)]);
    for (header, status) in [
        (good.replace(r#"headers="date","#, ""), 200),
        (good.replace("\",", "\", "), 200),
        (good.replace("ed25519-sha512", "rsa-sha256"), 401),
        (good.replace("ed25519-sha512", "rsa-sha1"), 400),
        (good.replace("ed25519-sha512", "hmac-sha256"), 400),
        (good.replace(r#""date""#, r#""date digest""#), 400),
        (good.replace("signature=\"", "signature=\"*"), 400),
        (good.replace("keyId", "key"), 400),
        (format!(r#"{good},keyId="/acme/keys/a""#), 400),
        (good.trim_end_matches('"').into(), 400),
    ] {
        let reply = world.nobody().with_header("date", &date).with_header("authorization", &header).get("/my").await;
        assert_eq!(reply.status, status, "{header}");
    }
}

#[tokio::test]
async fn a_signature_stops_with_its_key_its_user_or_its_account() {
    let world = World::new().await;
    let (acme, signer) = acme_with_laptop(&world).await;
    let (above, elsewhere) = (world.master.manager.at(&acme.id), world.another_instance());
    let is_now = async |status| signed(&world, &signer, LAPTOP, "/my").through(&elsewhere).get("/my").await.is(status);
    for path in ["~/users/ann", "~"] {
        for (enabled, status) in [(false, 401), (true, 200)] {
            above.patch(path, json!({ "enabled": enabled })).await.is(200);
            is_now(status).await;
        }
    }
    above.delete(LAPTOP).await.is(204);
    is_now(401).await;
    above.post("~/users/ann/keys", json!({ "key": Signer::ed25519(2).public(), "name": "laptop" })).await.is(201);
    is_now(401).await;
}

#[tokio::test]
async fn a_guests_key_reaches_the_host_only_if_the_guest_added_it() {
    let world = World::new().await;
    let (acme, planted) = acme_with_laptop(&world).await;
    let (host, own) = (world.master.child("Host").await, Signer::ed25519(2));
    let ann = crate::joining::join(&world, &host, "ann@acme.test").await;
    ann.post("/my/users/ann/keys", json!({ "key": own.public(), "name": "own" })).await.is(201);
    for account in [&acme.login, &host.login] {
        assert_eq!(status(&world, &own, &format!("/{account}/users/ann/keys/own"), "/host").await, 200);
        assert_eq!(status(&world, &planted, &format!("/{account}/users/ann/keys/laptop"), "/host").await, 403);
    }
}
