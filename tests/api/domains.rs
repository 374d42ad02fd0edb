//! An account's web domains.

use crate::harness::*;

async fn add(client: &Client, url: &str) -> Reply {
    client.post("~/domains", json!({ "url": url, "industry": "tools" })).await
}

#[tokio::test]
async fn the_domain_is_the_host_of_whatever_was_typed() {
    let world = World::new().await;
    for (typed, url, domain) in [
        (" Example.com ", "http://Example.com", "example.com"),
        ("HTTPS://Shop.Example.com:8443/a?b#c", "HTTPS://Shop.Example.com:8443/a?b#c", "shop.example.com"),
        ("example.org.", "http://example.org.", "example.org"),
        ("example.net:8080/shop", "http://example.net:8080/shop", "example.net"),
        ("a.example/?next=https://b.example", "http://a.example/?next=https://b.example", "a.example"),
        ("Bücher.example", "http://Bücher.example", "xn--bcher-kva.example"),
    ] {
        let created = add(&world.master.manager, typed).await.is(201);
        assert_eq!(pick(&created, &["url", "domain"]), json!({ "url": url, "domain": domain }));
    }
}

#[tokio::test]
async fn what_is_no_web_address_is_refused() {
    let world = World::new().await;
    let boss = &world.master.manager;
    for url in ["ftp://example.com", "javascript:alert(1)", "ann@example.com", "two words", "http://", "a..b", "*.a.b"]
    {
        assert_eq!(flaws(&add(boss, url).await.is(400)), ["url: bad_format"], "{url}");
    }
    assert_eq!(flaws(&boss.post("~/domains", json!({})).await.is(400)), ["url: required", "industry: required"]);
}

#[tokio::test]
async fn a_host_is_unique_in_its_account_until_it_is_changed_or_removed() {
    let world = World::new().await;
    let (boss, other) = (&world.master.manager, world.master.child("Other").await);
    let first = add(boss, "bücher.example").await;
    assert_eq!(flaws(&add(boss, "https://XN--BCHER-KVA.example/shop").await.is(409)), ["url: taken"]);
    add(&other.manager, "bücher.example").await.is(201);
    other.manager.get(&format!("~/domains/{}", first.gives(201, "id"))).await.is(404);

    boss.patch(first.header("location"), json!({ "url": "books.example" })).await.is(200);
    let second = add(boss, "bücher.example").await;
    boss.patch(second.header("location"), json!({ "url": "books.example" })).await.is(409);
    boss.delete(first.header("location")).await.is(200);
    boss.patch(second.header("location"), json!({ "url": "books.example" })).await.is(200);
    assert_eq!(column(&boss.get("~/domains").await.is(200), "domain"), json!(["books.example"]));
}

#[tokio::test]
async fn an_edit_touches_only_what_it_names_and_the_audit_log_says_what() {
    let world = World::new().await;
    let boss = &world.master.manager;
    let created =
        boss.post("~/domains", json!({ "url": "a.example", "industry": "x", "google_ua_code": "UA-1" })).await;
    let change = json!({ "google_ua_code": null, "track_chats": false, "digital_ai": true });
    let edited = boss.patch(created.header("location"), change).await.is(200);
    let mut expected = created.is(201);
    (expected["google_ua_code"], expected["updated_at"]) = (json!(null), edited["updated_at"].clone());
    (expected["track_chats"], expected["digital_ai"]) = (json!(false), json!(true));
    assert_eq!(boss.get(created.header("location")).await.is(200), expected);

    let event = &boss.get("~/events").await.is(200)[0];
    assert_eq!(
        pick(event, &["action", "fields"]),
        json!({ "action": "updatedomain", "fields": ["google_ua_code", "track_chats", "digital_ai"] })
    );
}
