//! What a check costs when its session, user, account or instance is new, and that the hints behind that grant nothing.

use super::{grant, verdict};
use crate::harness::*;

/// Ann and Bob, at depth 2, in a group that holds a role of the account's own and one of the master's.
struct Customer {
    account: Tenant,
    members: [Client; 2],
}

impl Customer {
    async fn under(reseller: &Tenant, name: &str) -> Self {
        let account = reseller.child(name).await;
        let members = [account.member("ann").await, account.member("bob").await];
        grant(&account, "ops", &["ann", "bob"], &["can deploy"]).await;
        account.manager.patch("~/groups/ops", json!({ "roles": ["ops", "editor"] })).await.is(200);
        Self { account, members }
    }

    async fn session(&self, member: usize) -> String {
        let Client { id, email, .. } = &self.members[member];
        self.account.manager.patch(&format!("~/users/{id}"), json!({ "password": PASSWORD })).await.is(200);
        let credentials = json!({ "email": email, "password": PASSWORD });
        Client::new(self.account.manager.stack.clone()).post("/api/v1/sessions", credentials).await.gives(201, "token")
    }
}

async fn customers() -> (World, [Customer; 2]) {
    let world = World::new().await;
    let editor = json!({ "name": "editor", "policy": ["can publish"], "shared": true });
    world.master.manager.post("~/roles", editor).await.is(201);
    let reseller = world.master.child("Reseller").await;
    let customers = [Customer::under(&reseller, "Acme").await, Customer::under(&reseller, "Zenith").await];
    (world, customers)
}

async fn trips(world: &World, caller: &Client, about: Option<&str>) -> usize {
    let ask = async {
        let answer = caller.post("~/check", json!({ "user": about, "action": "publish" })).await.is(200);
        assert_eq!(answer["code"], "allowed_by_rule");
    };
    world.probe.trips(ask).await
}

#[tokio::test]
async fn a_new_session_takes_one_trip_and_a_new_account_or_instance_three() {
    let (world, [acme, zenith]) = customers().await;
    let tokens = [acme.session(0).await, acme.session(1).await, zenith.session(0).await];
    for is_by_id in [true, false] {
        let (stranger, mut counts) = (world.nobody().through(&world.another_instance()), Vec::new());
        for (token, customer) in tokens.iter().zip([&acme, &acme, &zenith]) {
            let caller = stranger.with_token(token).at(if is_by_id { &customer.account.id } else { "my" });
            counts.push([trips(&world, &caller, None).await, trips(&world, &caller, None).await]);
        }
        assert_eq!(counts, [[3, 1], [1, 1], [3, 1]]);
    }
}

#[tokio::test]
async fn so_does_a_user_whom_a_back_end_names_by_id() {
    let (world, [acme, zenith]) = customers().await;
    let own = world.master.manager.post("~/keys", json!({ "name": "back end", "policy": ["can checkaccess"] })).await;
    for key in [world.nobody().with_token(&own.gives(201, "secret")), world.master.manager.clone()] {
        let (key, mut counts) = (key.through(&world.another_instance()), Vec::new());
        for (customer, member) in [(&acme, 0), (&acme, 1), (&zenith, 0), (&zenith, 1)] {
            counts.push(trips(&world, &key.at(&customer.account.id), Some(&customer.members[member].id)).await);
        }
        assert_eq!(counts, [3, 1, 3, 1]);
    }
}

#[tokio::test]
async fn a_cold_check_writes_the_day_of_its_key_only_if_no_instance_has() {
    let (world, [acme, _]) = customers().await;
    for writes in [1, 0] {
        let ann = acme.members[0].through(&world.another_instance());
        let calls = world.probe.calls(async { assert_eq!(trips(&world, &ann, None).await, 3) }).await;
        assert_eq!(calls.len(), 3 + writes, "{calls:#?}");
    }
    let keys = acme.account.manager.rows("~/users/ann/keys").await;
    assert!(keys[0]["last_used"].is_string(), "{keys:?}");
}

#[tokio::test]
async fn a_token_whose_hints_are_changed_is_no_token() {
    let (world, [acme, zenith]) = customers().await;
    let (token, ann) = (acme.session(0).await, &acme.members[0].id);
    assert_eq!(verdict(&acme.members[0].with_token(&token), "deploy", "").await, "allowed_by_rule");
    let changed = [
        token.replace(ann, &acme.account.manager.id),
        token.replace(&acme.account.id, &zenith.account.id),
        token[..64].into(),
        format!("{}-{}", &token[..63], &token[64..]),
    ];
    for forged in changed {
        assert_ne!(forged, token);
        world.nobody().with_token(&forged).get("/api/v1/me").await.is(401);
    }
}

#[tokio::test]
async fn a_hint_that_has_gone_stale_changes_no_answer() {
    let (world, [acme, zenith]) = customers().await;
    let ann = acme.members[0].with_token(&acme.session(0).await).through(&world.another_instance());
    assert_eq!(verdict(&ann, "publish", "").await, "allowed_by_rule");
    let moving = format!("/api/v1/accounts/{}/move", acme.account.id);
    world.master.manager.post(&moving, json!({ "to": zenith.account.id })).await.is(200);
    assert_eq!(verdict(&ann, "publish", "").await, "allowed_by_rule");
    world.master.manager.at(&zenith.account.id).patch("~", json!({ "enabled": false })).await.is(200);
    ann.post("~/check", json!({ "action": "publish" })).await.is(401);
}

#[tokio::test]
async fn a_stranger_learns_nothing_from_rules_being_read_early() {
    let (world, [acme, zenith]) = customers().await;
    let stranger = zenith.account.manager.through(&world.another_instance());
    let ask = async |account: &str| {
        let question = json!({ "user": acme.members[0].id, "action": "publish" });
        stranger.at(account).post("~/check", question).await.gives(404, "detail")
    };
    assert_eq!(ask(&acme.account.id).await, ask(&tenantry_core::Id::generate().to_string()).await);
}
