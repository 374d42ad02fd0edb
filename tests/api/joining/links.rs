//! Where a mailed link points, and where its token is not.

use super::*;

const APP: [(&str, &str); 1] = [("TENANTRY_LINK_ORIGINS", "https://app.example")];

/// The newest link that Ann was mailed, with `T` for its token.
async fn link(world: &World) -> String {
    world.settle().await;
    let link = world.mailbox.to(ANN).pop().unwrap().link.unwrap();
    let token = link.split(|c: char| !c.is_ascii_hexdigit()).max_by_key(|run| run.len()).unwrap();
    world.nobody().get(&format!("/console/link?token={token}")).await.is(200);
    link.replace(token, "T")
}

#[tokio::test]
async fn no_request_header_changes_where_a_link_points() {
    let world = World::new().await;
    let ann = join(&world, &world.master, ANN).await;
    let misled = |client: &Client| {
        let client = client.with_header("host", "evil.example").with_header("x-forwarded-host", "evil.example");
        client.with_header("x-forwarded-proto", "http").with_header("origin", "https://evil.example")
    };
    for (client, path, body) in [
        (&world.master.manager, "~/invites", json!({ "email": ANN })),
        (&world.nobody(), "/api/v1/password_resets", json!({ "email": ANN })),
        (&ann, "/api/v1/me/email", json!({ "email": ANN, "password": PASSWORD })),
    ] {
        assert!(misled(client).post(path, body).await.status < 300);
        assert_eq!(link(&world).await, format!("{PUBLIC_URL}/console/link?token=T"));
    }
    assert_eq!(world.mailbox.to(ANN).len(), 4);
}

#[tokio::test]
async fn url_base_is_a_path_or_at_an_allowed_origin_and_a_resend_keeps_it() {
    let world = World::with(&APP).await;
    let boss = &world.master.manager;
    for (base, expected) in [
        ("/join", "https://accounts.test/join?token=T"),
        ("https://APP.example:443/join?lang=no#top", "https://app.example/join?lang=no&token=T#top"),
        ("https://app.example/join/${token}/", "https://app.example/join/T/"),
    ] {
        let id = boss.post("~/invites", json!({ "email": ANN, "url_base": base })).await.gives(201, "id");
        assert_eq!(link(&world).await, expected);
        boss.post(&format!("~/invites/{id}/resend"), json!({})).await.is(200);
        assert_eq!(link(&world).await, expected);
    }
}

#[tokio::test]
async fn any_other_url_base_is_refused_by_every_request_that_takes_one() {
    let world = World::with(&APP).await;
    let boss = &world.master.manager;
    for base in [
        "https://evil.example/",
        "//evil.example/",
        "/\\evil.example/",
        "/\t/evil.example/",
        "http://app.example/",
        "https://app.example:8443/",
        "https://app.example.evil.example/",
        "https://app.example@evil.example/",
        "https://${token}@app.example/",
        "https://${token}.app.example/",
        "blob:https://app.example/1",
        "javascript:alert(1)",
        "join",
    ] {
        let refusal = boss.post("~/invites", json!({ "email": ANN, "url_base": base })).await;
        assert_eq!(flaws(&refusal.is(400)), ["url_base: bad_format"], "{base}");
    }
    let resend = format!("{}/resend", invite(boss, ANN).await);
    for (path, mut body) in [
        (&*resend, json!({})),
        ("~/admins", json!({ "email": ANN })),
        ("~/users", json!({ "email": ANN, "send_invite": true })),
        ("/api/v1/password_resets", json!({ "email": "unknown@example.com" })),
        ("/api/v1/me/email", json!({ "email": ANN, "password": PASSWORD })),
    ] {
        body["url_base"] = json!("https://evil.example/");
        assert_eq!(flaws(&boss.post(path, body).await.is(400)), ["url_base: bad_format"], "{path}");
    }
}

#[tokio::test]
async fn a_token_is_in_no_reply_and_no_item_before_or_after_it_is_mailed() {
    let world = World::new().await;
    let (boss, ann) = (&world.master.manager, join(&world, &world.master, ANN).await);
    for (path, email, more) in [
        ("~/invites", "bob@example.com", None),
        ("/api/v1/password_resets", ANN, None),
        ("/api/v1/me/email", "lee@example.com", Some(("password", PASSWORD))),
    ] {
        let body = [("email", email)].into_iter().chain(more).collect();
        let reply = if more.is_some() { &ann } else { boss }.post(path, body).await;
        let mut seen = format!("{:?} {} {:?}", reply.headers, reply.text(), items_mentioning(&world, "").await);
        let token = world.mailed_token(email).await;
        for path in ["~", "~/invites", "~/events"] {
            seen += &boss.get(path).await.is(200).to_string();
        }
        assert!(seen.contains("nonce") && !seen.contains(&token) && !seen.contains(PASSWORD), "{path}");
        assert_eq!(items_mentioning(&world, &token).await, [""; 0]);
    }
}
