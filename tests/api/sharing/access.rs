//! The three routes to a dataset, and what caps them.

use super::office::*;

fn allowed(how: &str) -> (bool, String) {
    (true, format!("allowed {how}"))
}

#[tokio::test]
async fn rights_are_the_union_of_the_routes_and_the_check_names_the_one_that_gives_each() {
    let Office { world, boss, ann, bob, .. } = Office::new().await;
    let (team, project) = (Thing::team(&ann, "Ops").await, Thing::project(&ann, "Launch").await);
    let survey = Thing::create(&ann, "datasets", json!({ "name": "Survey", "project": project.id })).await;
    survey.share(&ann, &bob, "v").await;
    survey.share_with_team(&ann, &team, "vc").await;
    team.share(&ann, &bob, "v").await;
    project.share(&ann, &bob, "ve").await;

    assert_eq!(survey.check(&boss, &ann, "edit").await, allowed("as its owner"));
    assert_eq!(survey.check(&boss, &bob, "view").await, allowed("by a direct share"));
    assert_eq!(survey.check(&boss, &bob, "change_permissions").await, allowed("through team `Ops`"));
    assert_eq!(survey.check(&boss, &bob, "edit").await, allowed("through project `Launch`"));
    let routes = json!({
        "owner": false, "direct": true,
        "teams": [{ "id": team.id, "name": "Ops" }], "project": { "id": project.id, "name": "Launch" },
    });
    assert_eq!(bob.get(&survey.path).await.is(200)["access"], routes);
    let reach = ann.pages(&format!("{}/access?limit=1", survey.path)).await;
    assert_eq!((reach.len(), &reach[1][0]["user"]["id"], &reach[1][0]["access"]), (2, &json!(bob.id), &routes));

    // Another instance, once warm, sees each route end.
    let elsewhere = bob.through(&world.another_instance());
    assert_eq!(survey.rights(&elsewhere).await, "vec");
    for (route, left) in [(&project, "v-c"), (&team, "v--"), (&survey, "---")] {
        route.unshare(&ann, &bob).await;
        assert_eq!(survey.rights(&elsewhere).await, left);
    }
    assert_eq!(
        survey.check(&boss, &bob, "view").await,
        (false, "no share, team, project or rule gives this right".into())
    );
}

#[tokio::test]
async fn a_team_in_a_project_reaches_its_datasets() {
    let Office { world: _world, ann, bob, .. } = Office::new().await;
    let (team, project) = (Thing::team(&ann, "Ops").await, Thing::project(&ann, "Launch").await);
    let survey = Thing::create(&ann, "datasets", json!({ "name": "Survey", "project": project.id })).await;
    team.share(&ann, &bob, "v").await;
    project.share_with_team(&ann, &team, "ve").await;
    assert_eq!(survey.rights(&bob).await, "ve-");
    assert_eq!(sorted(&bob.get(&format!("{}/datasets", project.path)).await.is(200), "name"), ["Survey"]);

    ann.patch(&project.members(), json!({ "members": [{ "team": team.id, "remove": true }] })).await.is(204);
    assert_eq!(bob.get("~/datasets").await.is(200), json!([]));
}

#[tokio::test]
async fn each_right_allows_its_own_acts_and_only_owners_and_managers_delete() {
    let Office { world: _world, boss, ann, bob, vic, .. } = Office::new().await;
    let survey = Thing::dataset(&ann, "Survey").await;
    for (rights, statuses) in
        [("", [404, 404, 404]), ("v", [403, 403, 403]), ("ve", [200, 403, 403]), ("vc", [403, 204, 403])]
    {
        survey.share(&ann, &bob, rights).await;
        let edit = bob.patch(&survey.path, json!({ "notes": "Mine" })).await;
        let share = bob.put(&format!("{}/{}", survey.members(), vic.id), json!({})).await;
        assert_eq!([edit.status, share.status, bob.delete(&survey.path).await.status], statuses, "{rights}");
    }
    ann.delete(&survey.path).await.is(204);
    boss.delete(&Thing::dataset(&ann, "Another").await.path).await.is(204);
}

#[tokio::test]
async fn the_ceiling_refuses_a_direct_share_and_clips_the_other_routes() {
    let Office { world: _world, boss, ann, vic, .. } = Office::new().await;
    let (team, project) = (Thing::team(&ann, "Ops").await, Thing::project(&ann, "Launch").await);
    let survey = Thing::create(&ann, "datasets", json!({ "name": "Survey", "project": project.id })).await;
    let refusal = ann.put(&format!("{}/vic", survey.members()), permissions("ve")).await.gives(400, "detail");
    assert_eq!(refusal, "user asks for more than the user's dataset ceiling allows");

    team.share(&ann, &vic, "v").await;
    survey.share_with_team(&ann, &team, "ve").await;
    project.share(&ann, &vic, "ve").await;
    assert_eq!(survey.rights(&vic).await, "v--");
    assert_eq!(survey.check(&boss, &vic, "edit").await, (false, "the user's ceiling forbids editing datasets".into()));
    set_permissions(&boss, &vic, json!({ "edit_datasets": true })).await;
    assert_eq!(survey.rights(&vic).await, "ve-");
    set_permissions(&boss, &vic, json!({ "view_datasets": false })).await;
    assert_eq!(survey.rights(&vic).await, "---");
    assert_eq!(vic.get(&format!("{}/datasets", team.path)).await.is(200), json!([]));
}

#[tokio::test]
async fn managers_above_and_account_keys_may_do_anything_whatever_the_ceiling() {
    let Office { world, acme, boss, ann, .. } = Office::new().await;
    let sub = acme.child("Sub").await;
    let (here, lower) = (Thing::dataset(&ann, "Here").await, Thing::dataset(&sub.manager, "Lower").await);
    set_permissions(&boss, &boss, json!({ "view_datasets": false, "edit_datasets": false })).await;
    let key = world.nobody().with_token(&boss.post("~/keys", json!({ "name": "ci" })).await.gives(201, "secret"));
    for manager in [&boss, &key] {
        assert_eq!([here.rights(manager).await, lower.rights(manager).await], ["vec", "vec"]);
    }
    assert_eq!([here.rights(&sub.manager).await, lower.rights(&ann).await], ["---", "---"]);
    assert_eq!(sorted(&index(&key, "/api/datasets/").await, "name"), ["Here"]);
}

#[tokio::test]
async fn a_can_rule_opens_datasets_and_a_can_not_rule_beats_every_route() {
    let Office { world: _world, boss, ann, bob, .. } = Office::new().await;
    let (open, secret) = (Thing::dataset(&ann, "Open").await, Thing::dataset(&ann, "Secret").await);
    let own = Thing::dataset(&bob, "Own").await;
    secret.share(&ann, &bob, "vec").await;
    let rules =
        ["can view /datasets/*".into(), format!("can not getdataset /datasets/{}", secret.id), "can not edit".into()];
    give_rules(&boss, &bob, &rules).await;

    assert_eq!([open.rights(&bob).await, secret.rights(&bob).await, own.rights(&bob).await], ["v--", "---", "v-c"]);
    assert_eq!(sorted(&bob.get("~/datasets").await.is(200), "name"), ["Open", "Own"]);
    assert_eq!(sorted(&index(&boss, &below(&bob, "visible_datasets")).await, "name"), ["Open", "Own"]);
    assert_eq!(
        open.check(&boss, &bob, "view").await,
        allowed("by rule `can view /datasets/*` of role `bob`, through group `bob`")
    );
    bob.patch(&own.url, json!({ "name": "Renamed" })).await.is(403);
    bob.patch("/api/datasets/", json!({ &own.url: { "name": "Renamed" } })).await.is(403);
    bob.patch(&secret.below("permissions"), json!({})).await.is(404);
}

#[tokio::test]
async fn a_team_or_project_carries_only_what_its_sharer_can_see_in_its_own_account() {
    let Office { world: _world, acme, boss, ann, bob, .. } = Office::new().await;
    let (sub, survey) = (acme.child("Sub").await.manager, Thing::dataset(&ann, "Survey").await);
    for (sharer, owner) in [(&ann, &bob), (&boss, &sub)] {
        let (team, project) = (Thing::team(owner, "Theirs").await, Thing::project(owner, "Theirs").await);
        let refusal = sharer.patch(&survey.members(), json!({ "members": [{ "team": team.id }] })).await;
        assert_eq!(refusal.gives(400, "detail"), "members[0] names no team of this account");
        let refusal = sharer.patch(&survey.path, json!({ "project": project.id })).await;
        assert_eq!(refusal.gives(400, "detail"), "project names no project of this account");
    }
    let viewed = Thing::project(&bob, "Viewed").await;
    viewed.share(&bob, &ann, "v").await;
    ann.patch(&survey.path, json!({ "project": viewed.id })).await.is(403);
}

#[tokio::test]
async fn an_editor_cannot_take_a_dataset_by_naming_its_owner_or_project() {
    let Office { world: _world, ann, bob, .. } = Office::new().await;
    let (survey, project) = (Thing::dataset(&ann, "Survey").await, Thing::project(&bob, "Mine").await);
    survey.share(&ann, &bob, "vec").await;
    bob.patch(&survey.path, json!({ "owner": "bob" })).await.is(403);
    bob.patch(&survey.url, json!({ "owner": project.url })).await.is(403);
    bob.delete(&format!("{}/ann", survey.members())).await.is(400);
    bob.post("~/datasets", json!({ "name": "Planted", "owner": "ann" })).await.is(403);

    let handed = survey.edit(&ann, json!({ "owner": "bob" })).await;
    assert_eq!((&handed["owner"]["id"], &handed["may_delete"]), (&json!(bob.id), &json!(false)));
    assert_eq!(survey.rights(&ann).await, "vec");
}
