//! `metadata` and `external_id`, on users and accounts.

use super::*;

const BOTH: [&str; 2] = ["metadata", "external_id"];

#[tokio::test]
async fn metadata_is_replaced_whole_and_null_clears_either() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    let root = from(&world.master, &acme);
    let metadata = json!({ "plan": "gold", "seats": 1.5, "big": 1e300, "trial": false, "tags": ["a", "é"] });
    for path in ["~", "~/users/boss"] {
        for (change, expected) in [
            (
                json!({ "metadata": metadata, "external_id": " X " }),
                json!({ "metadata": metadata, "external_id": "X" }),
            ),
            (json!({ "metadata": { "a": 1 } }), json!({ "metadata": { "a": 1 }, "external_id": "X" })),
            (json!({ "external_id": null }), json!({ "metadata": { "a": 1 }, "external_id": null })),
            (json!({ "metadata": null }), json!({ "metadata": {}, "external_id": null })),
        ] {
            root.patch(path, change).await.is(200);
            assert_eq!(pick(&root.get(path).await.is(200), &BOTH), expected);
        }
    }
    assert_sound(&world).await;
}

#[tokio::test]
async fn a_users_belong_to_the_membership() {
    let world = World::new().await;
    let (acme, other) = (world.master.child("Acme").await, world.master.child("Other").await);
    join(&world, &acme, "ann@example.com").await;
    join(&world, &other, "ann@example.com").await;
    let attributes = |id: &str| json!({ "metadata": { "of": id }, "external_id": id });
    for account in [&acme, &other] {
        account.manager.patch("~/users/ann", attributes(&account.id)).await.is(200);
    }
    for account in [&acme, &other] {
        assert_eq!(pick(&account.manager.get("~/users/ann").await.is(200), &BOTH), attributes(&account.id));
    }
}

#[tokio::test]
async fn a_users_take_a_manager_or_an_updateuser_rule() {
    let world = World::new().await;
    let ann = world.master.member("ann").await;
    grant(&world.master, "staff", &["ann"], &["can createuser"]).await;
    for status in [403, 200] {
        for change in [json!({ "metadata": { "level": 9 } }), json!({ "external_id": "9" })] {
            ann.patch("~/users/ann", change).await.is(status);
        }
        let new = ann.post("~/users", json!({ "email": "new@example.com", "metadata": { "level": 9 } })).await;
        assert_eq!(new.status == 201, status == 200);
        rewrite(&world.master, "staff", &["can createuser and updateuser"]).await;
    }
}

#[tokio::test]
async fn an_accounts_are_set_from_above_and_the_masters_by_its_own_managers() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    let gold = json!({ "metadata": { "plan": "gold" }, "external_id": "1" });
    let deputy = world.master.member("ann").await;
    grant(&world.master, "all", &["ann"], &["can *"]).await;
    for refused in [&acme.manager, &deputy] {
        refused.patch("~", gold.clone()).await.is(403);
    }
    deputy.post("/api/v1/accounts", json!({ "name": "Mine", "metadata": { "plan": "gold" } })).await.is(403);
    for allowed in [&from(&world.master, &acme), &world.master.manager, &acme.manager] {
        allowed.patch("~", gold.clone()).await.is(200);
    }
}

#[tokio::test]
async fn a_write_that_does_not_name_them_keeps_them_on_every_api() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    let (boss, attributes) = (&acme.manager, json!({ "metadata": { "plan": "gold" }, "external_id": "1" }));
    for path in ["~", "~/users/boss"] {
        from(&world.master, &acme).patch(path, attributes.clone()).await.is(200);
    }
    boss.put("~", json!({ "name": "One" })).await.is(200);
    boss.post("/v2/accounts/my", json!({ "data": { "name": "Two", "metadata": { "plan": "mine" } } })).await.is(200);
    boss.patch("/api/account/", json!({ "body": { "name": "Three" } })).await.is(204);
    boss.post("/my", json!({ "city": "Oslo" })).await.is(200);
    boss.post("/my/users/boss", json!({ "city": "Oslo" })).await.is(200);
    boss.patch("~/users", json!({ "permissions": { "boss": { "edit_datasets": false } } })).await.is(204);
    for path in ["~", "~/users/boss"] {
        assert_eq!(pick(&boss.get(path).await.is(200), &BOTH), attributes);
    }
}

#[tokio::test]
async fn a_users_external_id_is_unique_in_the_account_with_its_letter_case_and_finds_them() {
    let world = World::new().await;
    let (acme, other) = (world.master.child("Acme").await, world.master.child("Other").await);
    let create = async |account: &Tenant, login: &str, id: &str| {
        account.manager.post("~/users", json!({ "email": format!("{login}@example.com"), "external_id": id })).await
    };
    let find = async |id: &str| column(&acme.manager.get(&format!("~/users?external_id={id}")).await.is(200), "login");
    create(&acme, "ann", "auth0|a").await.is(201);
    assert_eq!(faulty(&create(&acme, "bob", "auth0|a").await, 409), ["external_id"]);
    create(&acme, "bob", "auth0|A").await.is(201);
    create(&other, "cat", "auth0|a").await.is(201);
    acme.manager.patch("~/users/bob", json!({ "external_id": "auth0|a" })).await.is(409);
    assert_eq!([find("auth0%7Ca").await, find("auth0%7CA").await], [json!(["ann"]), json!(["bob"])]);
    assert_eq!([find("nobody").await, find("").await], [json!([]), json!([])]);

    acme.manager.delete("~/users/ann").await.is(204);
    acme.manager.patch("~/users/bob", json!({ "external_id": "auth0|a" })).await.is(200);
    assert_eq!([find("auth0%7Ca").await, find("auth0%7CA").await], [json!(["bob"]), json!([])]);
}

#[tokio::test]
async fn of_those_who_race_for_an_external_id_one_gets_it() {
    let world = World::new().await;
    let create =
        |n| world.master.manager.post("~/users", json!({ "email": format!("p{n}@a.test"), "external_id": "1" }));
    let mut statuses: Vec<_> =
        futures_util::future::join_all((0..4).map(create)).await.iter().map(|it| it.status).collect();
    statuses.sort_unstable();
    assert_eq!(statuses, [201, 409, 409, 409]);
}

#[tokio::test]
async fn an_accounts_external_id_is_unique_among_its_siblings_and_follows_a_move() {
    let world = World::new().await;
    let (root, acme) = (&world.master.manager, world.master.child("Acme").await);
    let create = async |name: &str, parent: &Tenant| {
        root.post("/api/v1/accounts", json!({ "name": name, "parent_id": parent.id, "external_id": "c1" })).await
    };
    let find = async |client: &Client, path: &str| {
        column(&client.get(&format!("{path}?external_id=c1")).await.is(200), "name")
    };
    let first = create("First", &world.master).await.gives(201, "id");
    assert_eq!(faulty(&create("Second", &world.master).await, 409), ["external_id"]);
    let second = root.at(&create("Second", &acme).await.gives(201, "id"));
    for path in ["~/children", "/api/v1/accounts"] {
        assert_eq!([find(root, path).await, find(&acme.manager, path).await], [json!(["First"]), json!(["Second"])]);
    }
    acme.member("ann").await.get("/api/v1/accounts?external_id=c1").await.is(403);

    second.post("~/move", json!({ "to": world.master.id })).await.is(409);
    root.at(&first).delete("~").await.is(204);
    second.post("~/move", json!({ "to": world.master.id })).await.is(200);
    assert_eq!(
        [find(root, "~/children").await, find(&acme.manager, "~/children").await],
        [json!(["Second"]), json!([])]
    );
    assert_sound(&world).await;
}
