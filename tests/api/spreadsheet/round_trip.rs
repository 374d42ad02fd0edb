//! An export, imported elsewhere, makes the same people.

use super::*;

const PROVIDERS: &str = r#"[{"id": "corp", "name": "Corp", "issuer": "http://127.0.0.1:4201", "client_id": "a"}]"#;
const GROUPS: [&str; 8] = ["R&D; Berlin", "a", "b", "a; b", "a, b", "\"a\"", "@risk|high", "say \"x\"; y"];

async fn furnished() -> (World, Tenant) {
    let world = World::with(&[("TENANTRY_OIDC_PROVIDERS", PROVIDERS)]).await;
    let acme = world.master.child("Acme").await;
    acme.manager.patch("~", json!({ "oauth_providers": ["corp"] })).await.is(200);
    for name in GROUPS {
        acme.manager.post("~/groups", json!({ "name": name })).await.is(201);
    }
    (world, acme)
}

/// The members and groups as the API shows them, without what differs between any two accounts.
async fn state(acme: &Tenant) -> Vec<Value> {
    let mut things = acme.manager.get("~/users").await.is(200).as_array().unwrap().clone();
    for group in acme.manager.get("~/groups").await.is(200).as_array().unwrap() {
        things.push(acme.manager.get(&format!("~/groups/{}", group["id"].as_str().unwrap())).await.is(200));
    }
    for thing in &mut things {
        thing
            .as_object_mut()
            .unwrap()
            .retain(|key, _| !["id", "account_id"].contains(&key.as_str()) && !key.ends_with("_at"));
    }
    things
}

#[tokio::test]
async fn an_export_imports_as_the_same_people() {
    let ((_here, acme), (_there, copy)) = (furnished().await, furnished().await);
    let people = [
        json!({ "login": "dan", "email": "dan@example.com", "enabled": false, "permissions": { "manager": true } }),
        json!({ "login": "eve", "email": "+eve@example.com", "name": "=1+1", "permissions": { "view_datasets": false } }),
        json!({ "login": "fay", "email": "'fay@example.com", "name": "'t Hart", "id_method": "oauth", "id_provider": "corp" }),
        json!({
            "login": "gus", "email": "'=gus@example.com", "name": "'=\"Gus\", Jr",
            "permissions": { "create_datasets": true, "edit_datasets": false },
        }),
    ];
    for person in people {
        acme.manager.post("~/users", person).await.is(201);
    }
    let members: [&[&str]; 8] = [&["dan"], &["eve"], &["eve"], &["fay"], &["gus"], &["dan"], &["gus"], &["dan"]];
    for group in acme.manager.get("~/groups").await.is(200).as_array().unwrap() {
        let members = members[GROUPS.iter().position(|name| group["name"] == *name).unwrap()];
        acme.manager
            .patch(&format!("~/groups/{}", group["id"].as_str().unwrap()), json!({ "members": members }))
            .await
            .is(200);
    }
    let optional = json!({ "name": "on call", "members": ["gus"], "default_members": ["fay"] });
    acme.manager.with_header("api-version", "~7.2").post("/my/roles", optional).await.is(201);
    copy.manager.post("~/groups", json!({ "name": "on call" })).await.is(201);

    let export = acme.manager.get("~/users/export").await.text();
    let report = copy.manager.send("POST", "~/users/import", export.to_string()).await.is(200);
    assert_eq!(each(&report, "status"), json!(["exists", "created", "created", "created", "created"]));
    assert_eq!(state(&copy).await, state(&acme).await);
    assert_eq!(copy.manager.get("~/users/export").await.text(), export);
}

#[tokio::test]
async fn an_export_keeps_formulas_as_text_and_gives_groups_by_name() {
    let (_world, acme) = furnished().await;
    let file = "email,name,login,groups\n+eve@example.com,=1+1,eve,\"@risk|high; \"\"R&D; Berlin\"\"\"\n";
    acme.manager.send("POST", "~/users/import", file).await.is(200);
    let export = acme.manager.get("~/users/export").await;
    assert_eq!(export.header("content-type"), "text/csv; charset=utf-8");
    let expected = [
        "\u{feff}email,name,login,groups,manager,enabled,create_datasets,view_datasets,edit_datasets,optional_groups,id_provider",
        r#""boss@acme.test","","boss","","yes","yes","yes","yes","yes","","""#,
        r#""'+eve@example.com","'=1+1","eve","'@risk|high; ""R&D; Berlin""","no","yes","no","yes","no","","""#,
        "",
    ];
    assert_eq!(export.text(), expected.join("\r\n"));
}

#[tokio::test]
async fn a_cell_that_is_both_a_group_and_a_list_is_refused() {
    let (_world, acme) = furnished().await;
    let report =
        preview(&acme, "", "email,groups\na@example.com,r&d; berlin\nb@example.com,a; b\nc@example.com,B|A").await;
    let doubt = "groups is `a; b`, which is one group and also a list of them; put each name in double quotes";
    assert_eq!(each(&report, "groups"), json!([["R&D; Berlin"], doubt, ["b", "a"]]));
}

#[tokio::test]
async fn a_name_that_another_delimiter_splits_into_headings_is_only_a_name() {
    let world = World::new().await;
    let (acme, name) = (acme(&world).await, format!("x|{}", "mail|".repeat(14)));
    acme.manager.post("~/users", json!({ "email": "ann@example.com", "name": name })).await.is(201);
    let report = preview(&acme, "", acme.manager.get("~/users/export").await.bytes).await;
    assert_eq!(
        [&report["delimiter"], &report["header_line"], &report["counts"]["exists"]],
        [&json!(","), &json!(1), &json!(2)]
    );
}
