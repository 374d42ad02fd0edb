//! What is deleted grants nothing from that moment, and leaves nothing once its clean-up has run.
//!
//! Each delete goes through an instance that crashes right after it, so the first half is seen without the second.

use super::crashes::*;
use super::office::*;

async fn delete_and_crash(world: &World, by: &Client, path: &str) {
    let reply = by.through(&crashing_after(world, 1)).delete(path).await;
    assert!((200..300).contains(&reply.status), "{}", reply.text());
}

async fn sees_nothing(boss: &Client, user: &Client, dataset: &Thing) {
    assert_eq!(user.get("~/datasets").await.is(200), json!([]));
    assert_eq!(index(boss, &below(user, "visible_datasets")).await, json!({}));
    assert_eq!(dataset.rights(user).await, "---");
    assert!(!dataset.check(boss, user, "view").await.0);
}

#[tokio::test]
async fn a_deleted_team_carries_nothing() {
    let Office { world, boss, ann, bob, .. } = Office::new().await;
    let (team, project) = (Thing::team(&ann, "Ops").await, Thing::project(&ann, "Launch").await);
    let survey = Thing::create(&ann, "datasets", json!({ "name": "Survey", "project": project.id })).await;
    team.share(&ann, &bob, "v").await;
    project.share_with_team(&ann, &team, "ve").await;
    survey.share_with_team(&ann, &team, "vec").await;
    multiply(&world, &survey.id, "Survey", 45).await;
    assert_eq!(survey.rights(&bob).await, "vec");

    delete_and_crash(&world, &ann, &team.url).await;
    sees_nothing(&boss, &bob, &survey).await;
    assert_eq!(index(&bob, "/api/projects/").await, json!({}));
    assert_eq!(sorted(&index(&ann, &survey.below("permissions")).await, "email"), ["ann@acme.test"]);
    recover(&world).await;
    assert_eq!(items_naming(&world, &team.id).await, [""; 0]);
}

#[tokio::test]
async fn a_deleted_project_carries_nothing_and_its_owner_takes_its_datasets() {
    let Office { world, boss, ann, bob, vic, .. } = Office::new().await;
    let project = Thing::project(&ann, "Launch").await;
    project.share(&ann, &bob, "ve").await;
    project.share(&ann, &vic, "v").await;
    let survey = Thing::create(&bob, "datasets", json!({ "name": "Survey", "project": project.id })).await;
    multiply(&world, &survey.id, "Survey", 45).await;
    assert_eq!(survey.rights(&vic).await, "v--");

    delete_and_crash(&world, &ann, &project.path).await;
    sees_nothing(&boss, &vic, &survey).await;
    recover(&world).await;
    assert_eq!(items_naming(&world, &project.id).await, [""; 0]);
    assert_eq!(sorted(&index(&boss, "/api/account/datasets/").await, "owner_id"), vec![user_url(&ann); 46]);
}

#[tokio::test]
async fn a_deleted_dataset_leaves_every_list() {
    let Office { world, boss, ann, bob, .. } = Office::new().await;
    let (team, project) = (Thing::team(&ann, "Ops").await, Thing::project(&ann, "Launch").await);
    let survey = Thing::create(&ann, "datasets", json!({ "name": "Survey", "project": project.id })).await;
    survey.share_with_team(&ann, &team, "v").await;
    survey.share(&ann, &bob, "v").await;

    delete_and_crash(&world, &ann, &survey.url).await;
    sees_nothing(&boss, &bob, &survey).await;
    for carrier in [team, project] {
        assert_eq!(index(&ann, &carrier.below("datasets")).await, json!({}));
    }
    recover(&world).await;
    assert_eq!(items_naming(&world, &survey.id).await, [""; 0]);
}

#[tokio::test]
async fn a_deleted_users_things_stay_ownerless_and_a_namesake_inherits_nothing() {
    let Office { world, acme, boss, ann, bob, .. } = Office::new().await;
    let (team, survey) = (Thing::team(&ann, "Ops").await, Thing::dataset(&ann, "Survey").await);
    team.share(&ann, &bob, "v").await;
    survey.share_with_team(&ann, &team, "ve").await;
    survey.edit(&ann, json!({ "current_editor": ann.id })).await;
    ann.get(&survey.url).await.is(200);

    delete_and_crash(&world, &boss, "~/users/ann").await;
    ann.get(&survey.url).await.is(401);
    sees_nothing(&boss, &creator(&acme, "ann").await, &survey).await;
    assert_eq!(sorted(&index(&bob, &team.below("members")).await, "email"), ["bob@acme.test"]);
    recover(&world).await;
    assert_eq!(items_naming(&world, &ann.id).await, [""; 0]);

    assert_eq!(survey.edit(&bob, json!({ "name": "Unlocked" })).await["owner"], json!(null));
    assert_eq!(survey.edit(&boss, json!({ "owner": "bob" })).await["owner"]["id"], bob.id);
}

#[tokio::test]
async fn a_guest_who_is_removed_and_invited_again_gets_no_share_back() {
    let Office { world, acme, boss, ann, .. } = Office::new().await;
    let zed = proven(&world, &creator(&world.master.child("Other").await, "zed").await).await.at(&acme.id);
    let admit = async || {
        boss.post("~/invites", json!({ "email": zed.email, "permissions": { "create_datasets": true } })).await.is(201);
        world
            .nobody()
            .post("/api/v1/invites/accept", json!({ "token": world.mailed_token(&zed.email).await }))
            .await
            .is(201);
    };
    admit().await;
    let (own, survey) = (Thing::dataset(&zed, "Own").await, Thing::dataset(&ann, "Survey").await);
    survey.share(&ann, &zed, "ve").await;

    delete_and_crash(&world, &boss, "~/users/zed").await;
    assert_eq!([own.rights(&zed).await, survey.rights(&zed).await], ["---", "---"]);
    assert_eq!(boss.get("~/collaborators").await.is(200), json!([]));
    admit().await;
    sees_nothing(&boss, &zed, &own).await;
    own.share(&boss, &zed, "v").await;
    recover(&world).await;
    assert_eq!([own.rights(&zed).await, survey.rights(&zed).await], ["v--", "---"]);
}

#[tokio::test]
async fn a_deleted_account_takes_its_shares_in_both_directions_with_it() {
    let Office { world, acme, ann, bob, .. } = Office::new().await;
    let other = world.master.child("Other").await;
    let (zed, theirs) =
        (proven(&world, &other.member("zed").await).await, Thing::dataset(&other.manager, "Theirs").await);
    let (team, project) = (Thing::team(&ann, "Ops").await, Thing::project(&ann, "Launch").await);
    let survey = Thing::create(&bob, "datasets", json!({ "name": "Survey" })).await;
    let inside = Thing::create(&ann, "datasets", json!({ "name": "Inside", "project": project.id })).await;
    inside.share_with_team(&ann, &team, "v").await;
    for (thing, owner) in [(&team, &ann), (&project, &ann), (&survey, &bob)] {
        thing.share(owner, &zed, "v").await;
    }
    theirs.share(&other.manager, &ann, "v").await;
    world.settle().await;

    delete_and_crash(&world, &world.master.manager.at(&acme.id), "~").await;
    for thing in [&team, &project, &survey, &inside] {
        zed.get(&thing.url).await.is(404);
    }
    for catalog in ["teams", "projects", "datasets"] {
        assert_eq!(index(&zed, &url(catalog)).await, json!({}));
    }
    ann.get(&theirs.url).await.is(401);
    recover(&world).await;
    assert_eq!(other.manager.get("~/collaborators").await.is(200), json!([]));
    for id in [&team.id, &project.id, &survey.id, &inside.id, &ann.id, &bob.id] {
        let lasting: Vec<_> = items_naming(&world, id).await.into_iter().filter(|it| it["sk"] != "LINK").collect();
        assert_eq!(lasting, [""; 0]);
    }
}
