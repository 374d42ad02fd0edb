//! A dataset's metadata, lock, publication and last access.

use super::office::*;

#[tokio::test]
async fn metadata_is_set_kept_and_cleared_field_by_field() {
    let Office { world: _world, ann, .. } = Office::new().await;
    let mut fields = json!({
        "name": "Survey", "description": "Spring", "notes": "Two\nlines", "archived": true, "is_published": false,
        "size": { "rows": 10, "columns": 2 }, "start_date": "2017-02", "end_date": "2017-02-25T10:00:00Z",
    });
    let survey = Thing::create(&ann, "datasets", fields.clone()).await;
    let etag = ann.get(&survey.path).await.header("etag").to_owned();
    survey.edit(&ann, json!({ "archived": false, "end_date": null, "description": null })).await;
    (fields["archived"], fields["end_date"], fields["description"]) = (json!(false), json!(null), json!(""));
    let now = ann.get(&survey.path).await.is(200);
    for (name, value) in fields.as_object().unwrap() {
        assert_eq!(now[name], *value, "{name}");
    }
    ann.with_header("if-match", &etag).patch(&survey.path, json!({ "name": "Stale" })).await.is(412);
    assert_eq!(
        ann.post("~/teams", json!({ "name": "Ops", "archived": true })).await.gives(400, "detail"),
        "archived is only for datasets"
    );
}

#[tokio::test]
async fn edits_and_shares_made_at_once_all_survive() {
    let Office { world: _world, ann, bob, vic, .. } = Office::new().await;
    let (survey, team) = (Thing::dataset(&ann, "Survey").await, Thing::team(&ann, "Ops").await);
    tokio::join!(
        survey.edit(&ann, json!({ "name": "Renamed" })),
        survey.edit(&ann, json!({ "notes": "Noted" })),
        survey.share(&ann, &bob, "ve"),
        survey.share(&ann, &vic, "v"),
        survey.share_with_team(&ann, &team, "v"),
    );
    let now = ann.get(&survey.path).await.is(200);
    assert_eq!((&now["name"], &now["notes"]), (&json!("Renamed"), &json!("Noted")));
    assert_eq!(ann.rows(&format!("{}?limit=2", survey.members())).await.len(), 4);
}

#[tokio::test]
async fn the_lock_keeps_other_editors_out_until_one_takes_or_releases_it() {
    let Office { world: _world, boss, ann, bob, vic, .. } = Office::new().await;
    let survey = Thing::dataset(&ann, "Survey").await;
    survey.share(&ann, &bob, "ve").await;
    survey.share(&ann, &vic, "v").await;
    let (rename, lock) = (json!({ "name": "Renamed" }), |user: &Client| json!({ "current_editor": user_url(user) }));
    vic.patch(&survey.url, lock(&vic)).await.is(403);
    ann.patch(&survey.url, lock(&bob)).await.is(400);

    bob.patch(&survey.url, lock(&bob)).await.is(204);
    assert_eq!(vic.get(&survey.url).await.is(200)["urls"]["editor_url"], user_url(&bob));
    assert!(ann.patch(&survey.url, rename.clone()).await.gives(409, "message").contains("current editor"));
    assert_eq!(boss.patch(&survey.path, rename.clone()).await.gives(409, "code"), "not_current_editor");
    bob.patch(&survey.url, rename.clone()).await.is(204);

    ann.patch(&survey.url, lock(&ann)).await.is(204);
    bob.patch(&survey.path, rename.clone()).await.is(409);
    ann.patch(&survey.url, json!({ "current_editor": null })).await.is(204);
    assert_eq!(survey.edit(&bob, rename).await.get("current_editor"), None);
}

#[tokio::test]
async fn an_unpublished_dataset_is_hidden_from_all_but_its_editors() {
    let Office { world: _world, boss, ann, bob, vic, .. } = Office::new().await;
    let draft = Thing::create(&ann, "datasets", json!({ "name": "Draft", "is_published": false })).await;
    draft.share(&ann, &bob, "ve").await;
    draft.share(&ann, &vic, "vc").await;
    assert_eq!([draft.rights(&bob).await, draft.rights(&vic).await], ["ve-", "---"]);
    assert_eq!(index(&vic, "/api/datasets/").await, json!({}));
    assert_eq!(index(&boss, &below(&vic, "visible_datasets")).await, json!({}));
    let why = "the dataset is not published, and only its editors may open it";
    assert_eq!(draft.check(&boss, &vic, "change_permissions").await, (false, why.into()));

    draft.edit(&bob, json!({ "is_published": true })).await;
    assert_eq!(draft.rights(&vic).await, "v-c");
}

#[tokio::test]
async fn opening_a_dataset_records_the_day_with_one_write() {
    let Office { world, boss, ann, vic, .. } = Office::new().await;
    let survey = Thing::dataset(&ann, "Survey").await;
    survey.share(&ann, &vic, "v").await;
    // To the next morning, so that midnight cannot fall inside the test.
    world.advance(86_400 + 3_600 - jiff::Timestamp::now().as_second() % 86_400);
    let today = || json!(world.stack.service.now().strftime("%F").to_string());
    let recorded = async || {
        let day = index(&boss, &below(&vic, "visible_datasets")).await[&survey.url]["last_access_time"].take();
        assert_eq!(boss.get("~/users/vic/visible_datasets").await.is(200)[0]["last_access_time"], day);
        day
    };
    let writes = async |user: &Client, path: &str| {
        let calls = world.probe.calls(async { user.get(path).await.is(200) }).await;
        calls
            .iter()
            .filter(|call| !["RequestItems", "KeyCondition", "USED#"].iter().any(|it| call.contains(it)))
            .count()
    };

    assert_eq!((writes(&vic, "~/datasets").await, writes(&ann, &survey.url).await), (0, 1));
    assert_eq!(recorded().await, json!(null));
    for _ in 0..2 {
        assert_eq!(writes(&vic, &survey.url).await, 1);
        world.advance(20 * 3_600);
        assert_eq!(writes(&vic.through(&world.another_instance()), &survey.path).await, 0);
        assert_eq!(recorded().await, today());
        world.advance(4 * 3_600);
    }
}
