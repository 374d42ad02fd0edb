//! The pages behind mailed links.

use super::*;

async fn open(world: &World, token: &str) -> Reply {
    world.nobody().get(&format!("/console/link?token={token}")).await
}

async fn submit(browser: &Client, token: &str, fields: &str) -> Reply {
    let form = browser.with_header("content-type", "application/x-www-form-urlencoded");
    form.send("POST", "/console/link", format!("token={token}&{fields}")).await
}

#[track_caller]
fn says(page: &Reply, status: u16, text: &str) {
    page.is(status);
    assert!(page.text().contains(text), "no `{text}` in {}", page.text());
}

fn inputs(page: &Reply) -> Vec<&'static str> {
    ["name", "password"].into_iter().filter(|name| page.text().contains(&format!(r#"name="{name}""#))).collect()
}

#[tokio::test]
async fn an_invitation_survives_being_opened_and_a_bad_password_and_then_signs_the_browser_in() {
    let world = World::new().await;
    invite(&world.master.child("Acme").await.manager, ANN).await;
    let (token, browser) = (world.mailed_token(ANN).await, world.nobody());
    browser.send("HEAD", &format!("/console/link?token={token}"), "").await.is(200);
    browser.get(&format!("/console/link?token={token}&password=from+a+scanner")).await.is(200);
    let page = open(&world, &token).await;
    says(&page, 200, "<h1>Join Acme</h1>");
    assert_eq!(inputs(&page), ["name", "password"]);
    assert_eq!(["cache-control", "referrer-policy"].map(|name| page.header(name)), ["no-store", "strict-origin"]);
    assert!(page.header("content-security-policy").contains("frame-ancestors 'none'"));

    let again = submit(&browser, &token, "name=Ann+Lee&password=short").await;
    says(&again, 400, "The password must be 8 to 256 characters.");
    says(&again, 400, r#"value="Ann Lee""#);
    let done = submit(&browser, &token, "name=Ann+Lee&password=p%C3%A5+t%C3%B8rt+%26+land").await;
    says(&done, 200, "You are now a member of Acme.");
    let signed_in = browser.with_header("cookie", done.header("set-cookie").split(';').next().unwrap());
    assert_eq!(signed_in.get("/api/v1/me").await.gives(200, "name"), "Ann Lee");
    try_sign_in(&world, ANN, "på tørt & land").await.is(201);
    open(&world, &token).await.is(410);
}

#[tokio::test]
async fn someone_with_a_proven_password_is_not_asked_for_one() {
    let world = World::new().await;
    let (ann, host) = (join(&world, &world.master, ANN).await, world.master.child("Host").await);
    invite(&host.manager, ANN).await;
    let token = world.mailed_token(ANN).await;
    assert_eq!(inputs(&open(&world, &token).await), ["name"]);
    ann.at(&host.id).get("~").await.is(404);
    submit(&world.nobody(), &token, "name=").await.is(200);
    ann.at(&host.id).get("~").await.is(200);
}

#[tokio::test]
async fn a_reset_and_a_confirmation_act_only_when_their_forms_are_sent() {
    let world = World::new().await;
    let ann = join(&world, &world.master, ANN).await;
    let token = confirmation_token(&world, &ann, "lee@example.com", PASSWORD).await;
    says(&open(&world, &token).await, 200, "you will sign in as lee@example.com");
    assert_eq!(ann.get("/api/v1/me").await.gives(200, "email"), ANN);
    says(&submit(&world.nobody(), &token, "").await, 200, "Address confirmed");

    let token = reset_token(&world, "lee@example.com").await;
    assert_eq!(inputs(&open(&world, &token).await), ["password"]);
    ann.get("/api/v1/me").await.is(200);
    says(&submit(&world.nobody(), &token, "").await, 400, "The password is required.");
    says(&submit(&world.nobody(), &token, "password=something+else").await, 200, "Password set");
    try_sign_in(&world, "lee@example.com", "something else").await.is(201);
}

#[tokio::test]
async fn a_link_that_no_longer_works_says_what_to_do() {
    let world = World::new().await;
    let bob = world.master.user("bob", json!({ "manager": true })).await;
    invite(&bob, ANN).await;
    let token = world.mailed_token(ANN).await;
    world.master.manager.delete("~/users/bob").await.is(204);
    says(&open(&world, &token).await, 403, "ask a manager for a new one");

    world.advance(8 * 86_400);
    let expired = open(&world, &token).await;
    says(&expired, 410, "ask whoever invited you to send it again");
    for page in [open(&world, "").await, open(&world, "%00").await, submit(&world.nobody(), &token, "").await] {
        assert_eq!((page.status, page.text()), (410, expired.text()));
    }
}

#[tokio::test]
async fn names_are_shown_as_text_and_another_site_cannot_send_the_form() {
    let world = World::new().await;
    invite(&world.master.child("<script>alert(1)</script>").await.manager, ANN).await;
    let token = world.mailed_token(ANN).await;
    let page = submit(&world.nobody(), &token, "name=%22%3E%3Cscript%3E").await;
    says(&page, 400, "Join &#60;script&#62;alert(1)");
    says(&page, 400, r#"value="&#34;&#62;&#60;script&#62;""#);
    assert!(!page.text().contains("<script"));

    let elsewhere = world.nobody().with_header("origin", "https://evil.example");
    submit(&elsewhere, &token, "password=long+enough").await.is(403);
    open(&world, &token).await.is(200);
}
