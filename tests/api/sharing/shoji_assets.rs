//! Teams, projects and datasets as Shoji's clients use them.

use tenantry_core::Letter;

use super::office::*;

async fn create(owner: &Client, collection: &str, body: Value) -> String {
    let created = owner.post(&url(collection), json!({ "element": "shoji:entity", "body": body })).await;
    created.is(201);
    created.header("location").into()
}

#[tokio::test]
async fn a_teams_admins_run_it_its_members_see_it_and_others_do_not() {
    let Office { world: _world, ann, bob, vic, .. } = Office::new().await;
    let team = create(&vic, "teams", json!({ "name": "Ops" })).await;
    let members = format!("{team}members/");
    vic.patch(&members, json!({ user_url(&bob): {} })).await.is(204);
    assert_eq!(bob.get(&team).await.is(200)["body"]["creator"], user_url(&vic));
    assert_eq!(index(&bob, "/api/teams/").await[&team]["permissions"], json!({ "team_admin": false }));
    assert_eq!(index(&bob, &members).await[user_url(&vic)]["permissions"], json!({ "team_admin": true }));
    assert_eq!(index(&ann, "/api/teams/").await, json!({}));
    for (user, status) in [(&bob, 403), (&ann, 404)] {
        user.patch(&team, json!({ "name": "Mine" })).await.is(status);
        user.patch(&members, json!({ user_url(user): { "permissions": { "team_admin": true } } })).await.is(status);
        user.delete(&team).await.is(status);
    }

    vic.patch(&members, json!({ user_url(&bob): { "permissions": { "team_admin": true } } })).await.is(204);
    let refusal = bob.patch(&members, json!({ user_url(&vic): null })).await.gives(400, "message");
    assert_eq!(refusal, format!("{} is the owner, whose rights stay until the owner changes", user_url(&vic)));
    bob.patch(&members, json!({ &team: {} })).await.is(400);
    bob.delete(&team).await.is(204);
    vic.get(&team).await.is(404);
}

#[tokio::test]
async fn a_projects_members_are_users_and_teams_and_only_editors_see_ceilings() {
    let Office { world: _world, ann, bob, vic, .. } = Office::new().await;
    let project = create(&ann, "projects", json!({ "name": "Launch", "description": "Soon" })).await;
    let (members, team) = (format!("{project}members/"), Thing::team(&ann, "Ops").await);
    team.share(&ann, &vic, "v").await;
    ann.patch(&members, json!({ &team.url: {}, &bob.email: { "permissions": { "edit": true } } })).await.is(204);

    let tuple = index(&vic, "/api/projects/").await[&project].take();
    assert_eq!((&tuple["description"], &tuple["icon"]), (&json!("Soon"), &json!("")));
    assert_eq!(tuple["permissions"], json!({ "view": true, "edit": false }));
    let mut as_editor = index(&bob, &members).await;
    assert_eq!(as_editor[&team.url], json!({ "name": "Ops", "permissions": { "view": true, "edit": false } }));
    for user in [&ann, &bob] {
        let ceiling = as_editor[user_url(user)].as_object_mut().unwrap().remove("allowed_dataset_permissions");
        assert_eq!(ceiling, Some(json!({ "view": true, "edit": true })));
    }
    assert_eq!(index(&vic, &members).await, as_editor);
    let users = index(&vic, &format!("{project}users/")).await;
    assert_eq!(
        [&ann, &bob, &vic].map(|it| &users[user_url(it)]["teams"]),
        [&json!([team.url]), &json!([]), &json!([team.url])]
    );

    vic.patch(&project, json!({ "name": "Mine" })).await.is(403);
    bob.patch(&project, json!({ "name": "Lift-off" })).await.is(204);
    bob.patch(&members, json!({ user_url(&bob): null })).await.is(400);
    bob.patch(&members, json!({ "nobody@acme.test": {} })).await.is(400);
    bob.delete(&project).await.is(403);
    ann.delete(&project).await.is(204);
}

#[tokio::test]
async fn a_dataset_starts_with_the_documented_defaults() {
    let Office { world: _world, ann, vic, .. } = Office::new().await;
    vic.post("/api/datasets/", json!({ "name": "Survey" })).await.is(403);
    let dataset = create(&ann, "datasets", json!({ "name": "Survey", "table": { "element": "crunch:table" } })).await;
    let entity = ann.get(&dataset).await.is(200);
    let defaults = json!({
        "description": "", "notes": "", "archived": false, "is_published": true, "start_date": null, "end_date": null,
        "owner": user_url(&ann), "current_editor": null, "permissions": permissions("vec"),
    });
    for (name, value) in defaults.as_object().unwrap() {
        assert_eq!(entity["body"].get(name), Some(value), "{name}");
    }
    assert_eq!(entity["catalogs"], json!({ "permissions": format!("{dataset}permissions/") }));
    assert_eq!(entity["urls"]["owner_url"], user_url(&ann));
}

#[tokio::test]
async fn the_datasets_catalog_leaves_teams_and_projects_to_list_their_own() {
    let Office { world: _world, ann, bob, .. } = Office::new().await;
    let (team, project) = (Thing::team(&ann, "Ops").await, Thing::project(&ann, "Launch").await);
    team.share(&ann, &bob, "v").await;
    project.share(&ann, &bob, "v").await;
    Thing::dataset(&ann, "Direct").await.share(&ann, &bob, "v").await;
    Thing::dataset(&ann, "By team").await.share_with_team(&ann, &team, "v").await;
    let dataset = create(&ann, "datasets", json!({ "name": "By project", "owner": project.url })).await;

    for (catalog, name) in
        [(url("datasets"), "Direct"), (team.below("datasets"), "By team"), (project.below("datasets"), "By project")]
    {
        assert_eq!(sorted(&index(&bob, &catalog).await, "name"), [name]);
    }
    let body = bob.get(&dataset).await.is(200)["body"].take();
    assert_eq!((&body["owner"], &body["owner_name"]), (&json!(project.url), &json!("Launch")));
}

#[tokio::test]
async fn setting_owner_moves_a_dataset_into_a_project_or_to_a_user() {
    let Office { world: _world, ann, bob, vic, .. } = Office::new().await;
    let (team, project) = (Thing::team(&ann, "Ops").await, Thing::project(&ann, "Launch").await);
    let survey = Thing::dataset(&ann, "Survey").await;
    project.share(&ann, &vic, "v").await;
    let give = async |owner: &str| ann.patch(&survey.url, json!({ "owner": owner })).await;
    assert_eq!(give(&team.url).await.gives(400, "message"), "owner cannot be a team; share with the team instead");
    assert_eq!(give(&vic.email).await.gives(400, "message"), "owner must have the create_datasets permission");

    give(&project.url).await.is(204);
    assert_eq!(survey.rights(&vic).await, "v--");
    give(&user_url(&bob)).await.is(204);
    assert_eq!(bob.get(&survey.url).await.is(200)["body"]["owner"], user_url(&bob));
    assert_eq!(survey.rights(&vic).await, "---");
    assert_eq!(index(&ann, &project.below("datasets")).await, json!({}));
}

#[tokio::test]
async fn a_permissions_patch_merges_flags_and_null_revokes() {
    let Office { world: _world, ann, bob, vic, .. } = Office::new().await;
    let (team, survey) = (Thing::team(&ann, "Ops").await, Thing::dataset(&ann, "Survey").await);
    let shares = survey.below("permissions");
    let first = json!({ user_url(&bob): { "dataset_permissions": { "edit": true } }, &vic.email: {}, &team.url: {} });
    ann.patch(&shares, first).await.is(204);
    bob.patch(&shares, json!({ &vic.email: null })).await.is(403);
    let second =
        json!({ &bob.email: { "name": "Ignored", "dataset_permissions": { "share": true } }, &vic.email: null });
    ann.patch(&shares, second).await.is(204);

    let user = |user: &Client, is_owner: bool| json!({ "name": null, "email": user.email, "is_owner": is_owner, "collaborator": false, "dataset_permissions": permissions("vec") });
    let expected = json!({
        user_url(&ann): user(&ann, true),
        user_url(&bob): user(&bob, false),
        &team.url: { "name": "Ops", "dataset_permissions": permissions("v") },
    });
    assert_eq!(index(&bob, &shares).await, expected);
    vic.get(&shares).await.is(404);
}

#[tokio::test]
async fn an_unknown_address_becomes_a_user_only_if_the_sharer_may_create_one() {
    let Office { world, boss, ann, .. } = Office::new().await;
    let survey = Thing::dataset(&ann, "Survey").await;
    let shares = survey.below("permissions");
    let refusal = ann.patch(&shares, json!({ "new@example.com": {} })).await.gives(400, "message");
    assert_eq!(refusal, "new@example.com names no user; have them invited first");

    boss.patch(&shares, json!({ "quiet@example.com": {} })).await.is(204);
    boss.patch(&shares, json!({ "new@example.com": {}, "send_notification": true })).await.is(204);
    let newcomer = follow_link(&world, &world.nobody().known_as("", "new@example.com")).await;
    assert!(matches!(world.mailbox.to("new@example.com")[0].letter, Letter::Invitation { .. }));
    assert_eq!(survey.rights(&newcomer).await, "v--");
    assert_eq!(boss.get("~/users/quiet").await.gives(200, "email"), "quiet@example.com");
    assert_eq!(world.mailbox.to("quiet@example.com").len(), 0);
}

#[tokio::test]
async fn the_datasets_catalog_edits_metadata_of_all_its_entries_or_of_none() {
    let Office { world: _world, ann, bob, .. } = Office::new().await;
    let (first, second) = (Thing::dataset(&ann, "First").await, Thing::dataset(&ann, "Second").await);
    let (viewed, hidden) = (Thing::dataset(&bob, "Viewed").await, Thing::dataset(&bob, "Hidden").await);
    viewed.share(&bob, &ann, "v").await;
    let rename = json!({ "name": "Renamed" });
    let refused = [
        (&second, json!(null), 400),
        (&second, json!({ "notes": "Not here" }), 400),
        (&second, json!({ "end_date": "soon" }), 400),
        (&hidden, rename.clone(), 400),
        (&viewed, rename.clone(), 403),
    ];
    for (other, tuple, status) in refused {
        let reply = ann.patch("/api/datasets/", json!({ &first.url: rename, &other.url: tuple })).await;
        assert!(reply.gives(status, "message").contains(&other.id));
    }
    assert_eq!(sorted(&index(&ann, "/api/datasets/").await, "name"), ["First", "Second", "Viewed"]);

    ann.patch("/api/datasets/", json!({ "index": { &first.url: rename, &second.url: { "archived": true } } }))
        .await
        .is(204);
    let now = index(&ann, "/api/datasets/").await;
    assert_eq!((&now[&first.url]["name"], &now[&second.url]["archived"]), (&json!("Renamed"), &json!(true)));
}
