//! Disabling an account closes its whole subtree.

use super::replies::*;
use crate::harness::*;

#[tokio::test]
async fn every_credential_below_stops_at_once_and_comes_back() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    let shop = branch(&acme, "East").await.child("Shop").await;
    let ann = session(&shop, &shop.member("ann").await).await;
    let key = shop.manager.post("~/keys", json!({ "name": "billing" })).await.gives(201, "secret");
    let elsewhere = world.another_instance();
    let clients = [&acme.manager, &shop.manager, &ann, &ann.with_token(&key)].map(|it| it.through(&elsewhere));

    for (enabled, read, sign_in, exchange) in [(true, 200, 201, 201), (false, 401, 401, 404), (true, 200, 201, 201)] {
        world.master.manager.at(&acme.id).patch("~", json!({ "enabled": enabled })).await.is(200);
        for client in &clients {
            assert_eq!(statuses(client).await, [read; 4]);
        }
        world.nobody().post("/api/v1/sessions", json!({ "email": ann.email, "password": PASSWORD })).await.is(sign_in);
        world.nobody().put("/v2/api_auth", json!({ "data": { "api_key": key } })).await.is(exchange);
        world.master.manager.at(&shop.id).get("~/users").await.is(200);
    }
}

#[tokio::test]
async fn a_guest_is_shut_out_even_one_who_manages_the_account() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    let ann = acme.member("ann").await;
    let own = ann.post("/api/v1/accounts", json!({ "name": "Own" })).await.gives(201, "id");
    acme.manager.at(&own).patch("~", json!({ "enabled": false })).await.is(200);
    assert_eq!(ann.at(&own).patch("~", json!({ "enabled": true })).await.is(403)["code"], "account_disabled");
    assert_eq!(names(&ann, "/api/v1/accounts").await, ["Acme"]);
}

#[tokio::test]
async fn an_accounts_own_manager_cannot_disable_it() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    for tenant in [&acme, &world.master] {
        tenant.manager.patch("~", json!({ "enabled": false })).await.is(403);
        let ignored = tenant.manager.patch(&kazoo(tenant, ""), json!({ "data": { "enabled": false } })).await;
        assert_eq!(ignored.is(200)["data"]["enabled"], true);
    }
}

#[tokio::test]
async fn an_account_is_closed_for_as_long_as_it_stands_under_a_disabled_one() {
    let world = World::new().await;
    let (acme, closed) = (world.master.child("Acme").await, branch(&world.master, "Closed").await);
    let shop = acme.child("Shop").await;
    closed.manager.patch("~", json!({ "enabled": false })).await.is(200);
    for (to, status) in [(&closed, 401), (&world.master, 200)] {
        world.master.manager.at(&acme.id).post("~/move", json!({ "to": to.id })).await.is(200);
        assert_eq!(statuses(&shop.manager).await, [status; 4]);
    }
}
