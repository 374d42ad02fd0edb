//! Cookies, bearer tokens and API keys on Shoji, and requests from other sites.

use super::office::*;

async fn with_password() -> (World, Value) {
    let world = World::new().await;
    let login = json!({ "email": "ann@master.test", "password": PASSWORD });
    world.master.manager.post("~/users", login.clone()).await.is(201);
    (world, login)
}

/// Sends the whole `Set-Cookie` value back, as `pycrunch` does.
async fn browser(world: &World, login: Value) -> Client {
    world.nobody().with_header("cookie", world.nobody().post("/api/public/login/", login).await.header("set-cookie"))
}

#[tokio::test]
async fn every_401_says_where_to_sign_in() {
    let (world, login) = with_password().await;
    let wrong = json!({ "email": login["email"], "password": "a wrong guess" });
    let replies = [
        world.nobody().get("/api/").await,
        world.nobody().with_token("made-up").get("/api/datasets/").await,
        world.nobody().with_header("cookie", "token=made-up").get("/api/account/users/").await,
        world.nobody().post("/api/public/login/", wrong).await,
    ];
    for reply in replies {
        assert_eq!(reply.gives(401, "status"), "401 Unauthorized");
        assert_eq!(reply.body["urls"], json!({ "login_url": url("public/login") }));
        assert!(!reply.headers.contains_key("set-cookie"));
    }
}

#[tokio::test]
async fn signing_in_sets_one_guarded_cookie_that_signing_out_ends() {
    let (world, login) = with_password().await;
    let reply = world.nobody().post("/api/public/login/", login).await;
    reply.is(204);
    assert_eq!(reply.headers.get_all("set-cookie").iter().count(), 1);
    let (pair, attributes) = reply.header("set-cookie").split_once("; ").unwrap();
    assert_eq!(attributes, "Max-Age=86400; Path=/; HttpOnly; SameSite=Lax; Secure");

    let ann = world.nobody().with_header("cookie", &format!("theme=dark; {pair}"));
    let logout = ann.get("/api/").await.is(200)["urls"]["logout_url"].take();
    let out = ann.get(logout.as_str().unwrap()).await;
    out.is(204);
    assert!(out.header("set-cookie").starts_with("token=; Max-Age=0;"));
    ann.get("/api/").await.is(401);
}

#[tokio::test]
async fn asking_for_a_token_gives_a_bearer_and_no_cookie() {
    let (world, mut login) = with_password().await;
    login["token"] = json!(true);
    let reply = world.nobody().post("/api/public/login/", login).await;
    assert_eq!(reply.gives(200, "token_type"), "Bearer");
    assert!(!reply.headers.contains_key("set-cookie"));
    let ann = world.nobody().with_token(&reply.gives(200, "access_token"));
    ann.get("/api/").await.is(200);
    world.advance(86_401);
    ann.get("/api/").await.is(401);
}

#[tokio::test]
async fn a_cookie_counts_only_in_requests_from_this_site() {
    let (world, login) = with_password().await;
    let ann = browser(&world, login.clone()).await;
    let elsewhere = [
        ("origin", "https://evil.test"),
        ("origin", "https://accounts.test.evil.test"),
        ("origin", "http://accounts.test"),
        ("origin", "null"),
        ("sec-fetch-site", "cross-site"),
        ("sec-fetch-site", "same-site"),
    ];
    for (name, value) in elsewhere {
        let forged = ann.with_header(name, value);
        assert_eq!(forged.post("/api/teams/", json!({ "name": "Forged" })).await.status, 403, "{name}: {value}");
        forged.get("/api/logout/").await.is(403);
        assert_eq!(forged.get("/api/v1/me").await.gives(403, "code"), "cross_site");
        // Nor may another site sign a browser in as someone else.
        world.nobody().with_header(name, value).post("/api/public/login/", login.clone()).await.is(403);
        world.master.manager.with_header(name, value).get("/api/").await.is(200);
    }
    for (name, value) in [("origin", PUBLIC_URL), ("sec-fetch-site", "same-origin")] {
        ann.with_header(name, value).post("/api/teams/", json!({ "name": "Ours" })).await.is(201);
    }
    assert_eq!(sorted(&index(&ann, "/api/teams/").await, "name"), ["Ours", "Ours"]);
}

#[tokio::test]
async fn an_api_key_is_read_at_its_location_and_works_as_bearer_or_cookie_until_deleted() {
    let (world, login) = with_password().await;
    let ann = browser(&world, login).await;
    let created = ann.post("/api/apikeys/", json!({ "body": { "name": "laptop" } })).await;
    created.is(201);
    let location = created.header("location");
    let mut body = ann.get(location).await.is(200)["body"].take();
    let key = body.as_object_mut().unwrap().remove("key").unwrap();
    assert_eq!(body["name"], "laptop");
    assert_eq!(index(&ann, "/api/apikeys/").await, json!({ location: body }));
    world.master.manager.get(location).await.is(404);

    let key = key.as_str().unwrap();
    let holders = [world.nobody().with_token(key), world.nobody().with_header("cookie", &format!("token={key}"))];
    for holder in &holders {
        holder.get("/api/").await.is(200);
    }
    ann.delete(location).await.is(204);
    for holder in &holders {
        holder.get("/api/").await.is(401);
    }
}

#[tokio::test]
async fn the_public_catalog_leads_to_a_reset_that_is_silent_about_unknown_addresses() {
    let (world, login) = with_password().await;
    let views = world.nobody().get("/api/public/").await.is(200)["views"].take();
    let names = ["login", "password_reset", "password_change", "change_email"];
    assert_eq!(views, Value::from_iter(names.map(|name| (name, url(format_args!("public/{name}"))))));
    for email in [&login["email"], &json!("nobody@master.test")] {
        world.nobody().post(&url("public/password_reset"), json!({ "email": email })).await.is(204);
    }
    world.settle().await;
    assert_eq!(["ann@master.test", "nobody@master.test"].map(|to| world.mailbox.to(to).len()), [1, 0]);
}
