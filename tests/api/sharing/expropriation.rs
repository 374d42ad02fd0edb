//! Handing all that a user owns to another.

use super::crashes::*;
use super::office::*;

async fn owners(boss: &Client, collection: &str) -> Vec<Value> {
    let rows = boss.rows(&format!("~/{collection}?limit=1000")).await;
    rows.into_iter().map(|mut row| row["owner"]["id"].take()).collect()
}

#[tokio::test]
async fn teams_projects_and_datasets_go_to_the_new_owner_and_other_shares_stay() {
    let Office { world: _world, boss, ann, bob, vic, .. } = Office::new().await;
    let (team, project) = (Thing::team(&ann, "Ops").await, Thing::project(&ann, "Launch").await);
    let survey = Thing::create(&ann, "datasets", json!({ "name": "Survey", "current_editor": ann.id })).await;
    let borrowed = Thing::dataset(&boss, "Borrowed").await;
    borrowed.share(&boss, &ann, "vec").await;
    survey.share(&ann, &vic, "v").await;

    let request = json!({ "element": "shoji:entity", "body": { "owner": user_url(&bob) } });
    boss.post(&below(&ann, "expropriate"), request).await.is(204);
    for thing in [&team, &project, &survey] {
        assert_eq!(bob.get(&thing.url).await.is(200)["body"]["owner"], user_url(&bob));
        assert_eq!(thing.rights(&ann).await, "---");
    }
    assert_eq!(bob.get(&survey.url).await.is(200)["body"]["current_editor"], user_url(&bob));
    assert_eq!(
        [survey.rights(&vic).await, borrowed.rights(&ann).await, borrowed.rights(&bob).await],
        ["v--", "vec", "---"]
    );

    boss.post(&below(&bob, "expropriate"), json!({ "owner": ann.email })).await.is(204);
    assert_eq!(owners(&boss, "teams").await, [ann.id.as_str()]);
    boss.post(&below(&ann, "reassign"), json!({ "owner": bob.email })).await.is(204);
    assert_eq!(owners(&boss, "teams").await, [bob.id.as_str()]);
}

#[tokio::test]
async fn only_a_manager_expropriates_and_only_for_an_eligible_member() {
    let Office { world, acme, boss, ann, bob, vic } = Office::new().await;
    Thing::dataset(&ann, "Survey").await;
    give_rules(&boss, &bob, &["can *".into()]).await;
    bob.post(&below(&ann, "expropriate"), json!({ "owner": bob.email })).await.is(403);
    bob.post("~/users/ann/expropriate", json!({ "owner": "bob" })).await.is(403);

    let (stranger, idle) = (world.master.child("Other").await.manager, creator(&acme, "idle").await);
    boss.patch("~/users/idle", json!({ "enabled": false })).await.is(200);
    stranger.post(&below(&ann, "expropriate"), json!({ "owner": stranger.email })).await.is(404);
    let unfit = [
        (json!({ "owner": user_url(&vic) }), "owner must have the create_datasets permission"),
        (json!({ "owner": user_url(&stranger) }), "owner names no member of the account"),
        (json!({ "owner": "nobody@acme.test" }), "owner names no member of the account"),
        (json!({ "owner": idle.email }), "owner is disabled"),
        (json!({ "owner": ann.email }), "owner is the user who is being expropriated"),
        (json!({}), "owner is required"),
    ];
    for (body, why) in unfit {
        assert_eq!(boss.post(&below(&ann, "expropriate"), body).await.gives(400, "message"), why);
    }
    assert_eq!(owners(&boss, "datasets").await, [ann.id.as_str()]);
}

#[tokio::test]
async fn a_disabled_user_loses_what_they_own_in_the_one_account() {
    let Office { world, boss, ann, bob, .. } = Office::new().await;
    let founded = ann.post("/api/v1/accounts", json!({ "name": "Side" })).await.gives(201, "id");
    Thing::dataset(&ann, "Here").await;
    Thing::dataset(&ann.at(&founded), "There").await;
    boss.patch("~/users/ann", json!({ "enabled": false })).await.is(200);
    assert_eq!(sorted(&boss.get("~/users/ann/datasets").await.is(200), "name"), ["Here"]);

    boss.post("~/users/ann/expropriate", json!({ "owner": "bob" })).await.is(204);
    world.settle().await;
    assert_eq!(owners(&boss, "datasets").await, [bob.id]);
    assert_eq!(owners(&boss.at(&founded), "datasets").await, [ann.id]);
}

#[tokio::test]
async fn an_expropriation_survives_a_crash_of_the_request_and_of_the_worker() {
    let Office { world, boss, ann, bob, .. } = Office::new().await;
    let size = scale(150);
    // More shares than one step reads come first, with nothing to hand over among them.
    let borrowed = Thing::project(&boss, "Borrowed").await;
    borrowed.share(&boss, &ann, "v").await;
    multiply(&world, &borrowed.id, "Borrowed", 110).await;
    multiply(&world, &Thing::dataset(&ann, "Survey").await.id, "Survey", size - 1).await;
    Thing::team(&ann, "Last").await;
    let handed = async || {
        let owners = owners(&boss, "datasets").await;
        assert!(owners.len() == size && owners.iter().all(|owner| *owner == ann.id || *owner == bob.id));
        owners.iter().filter(|owner| **owner == bob.id).count()
    };

    let request = json!({ "owner": bob.email });
    boss.through(&crashing_after(&world, 4)).post(&below(&ann, "expropriate"), request).await.is(202);
    assert_eq!(handed().await, 2 * 18);
    world.advance(60);
    assert!(sweep(&crashing_after(&world, 3)).await.is_err());
    assert_eq!(handed().await, 5 * 18);

    recover(&world).await;
    assert_eq!(handed().await, size);
    assert_eq!(owners(&boss, "teams").await, [bob.id.as_str()]);
    assert_eq!(ann.get("~/datasets").await.is(200), json!([]));
    assert_eq!(bob.rows("~/datasets?limit=1000").await.len(), size);
    assert_eq!(ann.rows("~/projects").await.len(), 111);
}
