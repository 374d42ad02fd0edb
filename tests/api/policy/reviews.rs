//! What someone holds, and who may do a thing.

use super::*;

/// Acme, where `edit` is Ann's directly, Bob's by a group, Sam's from the master, and not Cat's.
async fn office(world: &World) -> (Tenant, Client, Client) {
    let acme = world.master.child("Acme").await;
    let (ann, sam) = (acme.member("ann").await, world.master.member("sam").await);
    acme.member("bob").await;
    acme.member("cat").await;
    share(&world.master, "editor", &["can edit"]).await;
    give(&acme, "ann", &["editor"]).await;
    grant(&acme, "staff", &["bob"], &["can edit /docs/*"]).await;
    support(&world.master, &["sam"], &["can edit"]).await;
    (acme, ann, sam)
}

fn emails(rows: Vec<Value>) -> Vec<String> {
    let row = |row: &Value| {
        let email = row["user"]["email"].as_str().unwrap();
        format!("{} {}", email.split_once('@').unwrap().0, row["relation"].as_str().unwrap())
    };
    rows.iter().map(row).collect()
}

#[tokio::test]
async fn a_users_access_has_each_way_that_they_hold_a_role() {
    let world = World::new().await;
    let (acme, _, sam) = office(&world).await;
    join(&world, &acme, &sam.email).await;
    let (root, id) = (from(&world.master, &acme), give(&acme, "sam", &["editor"]).await["held_roles"][0]["id"].take());
    let optional = json!({ "members": ["sam"], "default_members": [] });
    acme.manager.with_header("accept-version", "~8").post("/my/roles/staff", optional).await.is(200);
    root.post("~/groups", json!({ "name": "owners", "members": ["sam"], "unrestricted": true })).await.is(201);
    guard(&world.master, &acme, "free", &["can not export"]).await;

    let access = root.get("~/users/sam/access").await.is(200);
    let expected = json!({ "user_id": sam.id, "enabled": true, "manager": false, "member": true });
    assert_eq!(pick(&access, &["user_id", "enabled", "manager", "member"]), expected);
    let brief = |it: &Value| {
        json!([it["kind"], it["role"]["name"], it["role"]["source"]["name"], it["group"], it["active"], it["policy"]])
    };
    assert_eq!(
        Vec::from_iter(access["holdings"].as_array().unwrap().iter().map(brief)),
        [
            json!(["group", "staff", null, "staff", false, ["can edit /docs/*"]]),
            json!(["group", null, null, "owners", true, ["can *"]]),
            json!(["direct", "editor", "Master", null, true, ["can edit"]]),
            json!(["reach", "support", "Master", "support", true, ["can edit"]]),
            json!(["guardrail", "free", "Master", null, true, ["can not export"]]),
        ]
    );
    assert_eq!(access["holdings"][2]["role"]["id"], id);

    give(&acme, "boss", &["editor"]).await;
    let boss = root.get("~/users/boss/access").await.is(200);
    assert_eq!((&boss["manager"], texts(&boss["holdings"], "kind")), (&json!(true), vec!["guardrail"]));
    let above = root.get(&format!("~/users/{}/access", root.id)).await.is(200);
    assert_eq!(
        pick(&above, &["manager", "member", "holdings"]),
        json!({ "manager": true, "member": false, "holdings": [] })
    );
}

#[tokio::test]
async fn a_review_shows_what_would_come_back_to_a_disabled_user_or_account() {
    let world = World::new().await;
    let (acme, ..) = office(&world).await;
    let root = from(&world.master, &acme);
    let mut expected = root.get("~/users/ann/access").await.is(200);
    expected["enabled"] = false.into();
    for path in ["~/users/ann", "~"] {
        root.patch(path, json!({ "enabled": false })).await.is(200);
        assert_eq!(root.get("~/users/ann/access").await.is(200), expected);
        assert!(!emails(root.rows("~/access?action=edit").await).contains(&"ann member".into()));
        root.patch(path, json!({ "enabled": true })).await.is(200);
    }
}

#[tokio::test]
async fn a_tenant_does_not_read_the_rules_of_a_role_that_was_not_shared_with_it() {
    let world = World::new().await;
    let (acme, _, sam) = office(&world).await;
    let path = format!("~/users/{}/access", sam.id);
    let policy = async |reader: &Client| reader.at(&acme.id).get(&path).await.is(200)["holdings"][0]["policy"].take();
    assert_eq!(policy(&acme.manager).await, json!([]));
    assert_eq!(policy(&sam).await, json!(["can edit"]));
    assert_eq!(policy(&world.master.manager).await, json!(["can edit"]));
    set_shared(&world.master, "support", true).await;
    assert_eq!(policy(&acme.manager).await, json!(["can edit"]));
    acme.manager.get(&format!("~/users/{}/access", world.master.member("zed").await.id)).await.is(404);
}

#[tokio::test]
async fn both_take_a_manager_or_checkaccess_except_about_oneself() {
    let world = World::new().await;
    let (acme, ann, _) = office(&world).await;
    ann.get("~/users/ann/access").await.is(200);
    for status in [403, 200] {
        ann.get("~/users/bob/access").await.is(status);
        ann.get("~/access?action=edit").await.is(status);
        grant(&acme, &format!("auditors{status}"), &["ann"], &["can checkaccess"]).await;
    }
    for (rule, status) in [("can checkaccess", 403), ("can checkaccess and listusers", 200)] {
        let key = scoped(&acme.manager, "~", &[rule]).await;
        key.get("~/users/bob/access").await.is(200);
        key.get("~/access?action=edit").await.is(status);
    }
}

#[tokio::test]
async fn everyone_who_may_is_listed_once_with_the_checks_own_answer_at_every_page_size() {
    let world = World::new().await;
    let (acme, ..) = office(&world).await;
    let (root, path) = (from(&world.master, &acme), "~/access?action=edit&resource=/docs/1");
    root.post("~/keys", json!({ "name": "unlisted" })).await.is(201);
    let everyone = ["ann member", "bob member", "boss member", "root above", "sam above"];
    for limit in 1..=7 {
        assert_eq!(emails(root.rows(&format!("{path}&limit={limit}")).await), everyone);
    }
    assert_eq!(emails(acme.manager.rows(path).await), everyone[..3]);
    for row in root.rows(path).await {
        let question = json!({ "user": row["user"]["id"], "action": "edit", "resource": "/docs/1" });
        let (answer, fields) = (root.post("~/check", question).await.is(200), ["allowed", "reason", "code", "source"]);
        assert_eq!(pick(&row, &fields), pick(&answer, &fields));
        assert_eq!(row["login"].is_null(), row["relation"] == "above");
    }
    assert!(root.pages(&format!("{path}&limit=1")).await.contains(&json!([])));

    guard(&world.master, &acme, "frozen", &["can not edit if sealed exists"]).await;
    assert_eq!(emails(root.rows(path).await), everyone);
    assert_eq!(emails(root.rows(&format!("{path}&conditions=%7B%22sealed%22:true%7D")).await), ["root above"]);
}

#[tokio::test]
async fn collaborators_are_listed_for_what_is_shared_with_them() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    let zed = join(&world, &world.master.child("Other").await, "zed@example.com").await;
    let survey =
        format!("/datasets/{}", acme.manager.post("~/datasets", json!({ "name": "S" })).await.gives(201, "id"));
    acme.manager.put(&format!("~{survey}/members/{}", zed.email), json!({ "view": true })).await.is(204);
    let who =
        async |action: &str| emails(acme.manager.rows(&format!("~/access?action={action}&resource={survey}")).await);
    assert_eq!(who("view").await, ["boss member", "zed collaborator"]);
    assert_eq!(who("edit").await, ["boss member"]);
}
