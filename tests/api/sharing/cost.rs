//! What the long lists cost, and that they come back whole.

use std::io::Read;

use super::office::*;

#[tokio::test]
async fn visible_datasets_costs_by_what_the_user_sees_and_makes_no_call_per_row() {
    let Office { world, boss, ann, bob, .. } = Office::new().await;
    let (team, project) = (Thing::team(&ann, "Ops").await, Thing::project(&ann, "Launch").await);
    team.share(&ann, &bob, "v").await;
    project.share(&ann, &bob, "v").await;
    let (direct, by_team) = (Thing::dataset(&ann, "Seen").await, Thing::dataset(&ann, "Seen").await);
    let by_project = Thing::create(&ann, "datasets", json!({ "name": "Seen", "project": project.id })).await;
    direct.share(&ann, &bob, "v").await;
    by_team.share_with_team(&ann, &team, "v").await;
    let hidden = Thing::dataset(&ann, "Hidden").await;

    // On cold instances: the calls that each API makes, and their size, which grows with the keys that they ask for.
    let cost = async |rows: usize| {
        let mut costs = Vec::new();
        for path in [below(&bob, "visible_datasets"), "~/users/bob/visible_datasets?limit=1000".into()] {
            let list = async {
                let body = boss.through(&world.another_instance()).get(&path).await.is(200);
                assert_eq!(sorted(body.get("index").unwrap_or(&body), "name").len(), rows);
            };
            let calls = world.probe.calls(list).await;
            assert!(
                !calls.iter().any(|call| call.contains("KeyCondition") && call.contains("DATASET#")),
                "it walks the account"
            );
            // The note of the key's use asks for nothing, and holds a time whose length varies.
            let asked: usize = calls.iter().filter(|call| !call.contains("kept_until")).map(String::len).sum();
            costs.push((calls.len(), asked));
        }
        costs
    };
    let few = cost(3).await;
    multiply(&world, &hidden.id, "Hidden", 300).await;
    assert_eq!(cost(3).await, few);

    for dataset in [direct, by_team, by_project] {
        multiply(&world, &dataset.id, "Seen", 99).await;
    }
    // Datasets and their days of last access are each read a hundred at a time.
    for ((before, _), (after, _)) in few.into_iter().zip(cost(300).await) {
        assert_eq!(after, before + 4);
    }
}

#[tokio::test]
async fn a_long_catalog_comes_back_whole_plain_or_gzipped_and_the_native_api_pages_it() {
    let Office { world, boss, ann, .. } = Office::new().await;
    let (size, first) = (scale(1_050), Thing::dataset(&ann, "Survey").await);
    let ids = [vec![first.id.clone()], multiply(&world, &first.id, "Survey", size - 1).await].concat();

    let plain = boss.get("/api/account/datasets/").await;
    assert_eq!(sorted(&plain.is(200)["index"], "id"), ids);
    assert!(!plain.headers.contains_key("content-encoding"));
    let packed = boss.with_header("accept-encoding", "gzip, deflate").get("/api/account/datasets/").await;
    assert_eq!((packed.status, packed.header("content-encoding")), (200, "gzip"));
    let mut unpacked = Vec::new();
    flate2::read::GzDecoder::new(&packed.bytes[..]).read_to_end(&mut unpacked).unwrap();
    assert!(unpacked == plain.bytes && packed.bytes.len() < plain.bytes.len() / 5);
    println!("{size} datasets: {} bytes, {} gzipped", plain.bytes.len(), packed.bytes.len());

    // A manager's pages walk the account, and an owner's follow their grants.
    for reader in [&boss, &ann] {
        let pages = reader.pages("~/datasets?limit=500").await;
        assert_eq!(pages.iter().flat_map(|page| texts(page, "id")).collect::<Vec<_>>(), ids);
        assert_eq!(pages.len(), size.div_ceil(500));
    }
}

#[tokio::test]
async fn a_catalog_past_lambdas_limit_says_how_to_get_it() {
    let Office { world, boss, ann, .. } = Office::new().await;
    let wordy =
        Thing::create(&ann, "datasets", json!({ "name": "Survey", "description": "\u{1d11e}".repeat(4_096) })).await;
    multiply(&world, &wordy.id, "Survey", 380).await;
    let refusal = boss.get("/api/account/datasets/").await.gives(413, "message");
    assert!(refusal.contains("accept gzip, or page"), "{refusal}");
    boss.with_header("accept-encoding", "gzip").get("/api/account/datasets/").await.is(200);
}

#[tokio::test]
async fn the_catalogs_of_a_project_and_of_a_user_have_each_row_once_past_one_read() {
    let Office { world, boss, ann, .. } = Office::new().await;
    let project = Thing::project(&ann, "Launch").await;
    let first = Thing::create(&ann, "datasets", json!({ "name": "Survey", "project": project.id })).await;
    let ids = [vec![first.id.clone()], multiply(&world, &first.id, "Survey", 1_001).await].concat();
    let last = ids.last().unwrap();
    ann.get(&format!("/api/datasets/{last}/")).await.is(200);

    for catalog in [project.below("datasets"), below(&ann, "datasets")] {
        let reply = boss.get(&catalog).await;
        assert_eq!(sorted(&reply.is(200)["index"], "id"), ids, "{catalog}");
        assert_eq!(reply.text().matches("\"name\":\"Survey").count(), ids.len(), "{catalog}");
    }
    let visible = index(&boss, &below(&ann, "visible_datasets")).await;
    let opened = visible.as_object().unwrap().iter().filter(|(_, row)| !row["last_access_time"].is_null());
    assert_eq!(Vec::from_iter(opened.map(|(url, _)| url.clone())), [url(format_args!("datasets/{last}"))]);
}

#[tokio::test]
async fn those_who_reach_a_project_come_once_with_all_their_routes_and_a_page_reads_only_its_own() {
    let Office { world, boss, acme, ann, .. } = Office::new().await;
    let (team, project) = (Thing::team(&ann, "Ops").await, Thing::project(&ann, "Launch").await);
    project.share_with_team(&ann, &team, "v").await;
    let mut wanted = vec![(ann.id.clone(), true, 1)];
    for (login, is_direct, teams, copies) in [("both", true, 1, 1_001), ("mate", false, 1, 5), ("solo", true, 0, 5)] {
        let user = acme.member(&format!("{login}pattern")).await;
        for (_, thing) in [(is_direct, &project), (teams > 0, &team)].into_iter().filter(|(holds, _)| *holds) {
            thing.share(&ann, &user, "v").await;
        }
        let ids = multiply(&world, &user.id, &format!("{login}pattern"), copies).await;
        wanted.extend(ids.into_iter().chain([user.id.clone()]).map(|id| (id, is_direct, teams)));
    }
    wanted.sort();

    let pages = boss.pages(&format!("{}/access?limit=337", project.path)).await;
    let routes = |row: &Value| {
        let (id, via) = (row["user"]["id"].as_str().unwrap().to_owned(), &row["access"]);
        (id, via["direct"] == true, via["teams"].as_array().unwrap().len())
    };
    assert_eq!(Vec::from_iter(pages.iter().flat_map(|page| page.as_array().unwrap()).map(routes)), wanted);
    let whole = boss.get(&project.below("users")).await;
    let counts = [whole.is(200)["index"].as_object().unwrap().len(), whole.text().matches("\"email\":").count()];
    assert_eq!(counts, [wanted.len(); 2]);

    let short = async { boss.get(&format!("{}/access?limit=2", project.path)).await.is(200) };
    let (calls, (last, ..)) = (world.probe.calls(short).await, wanted.last().unwrap());
    assert!(!calls.iter().any(|call| call.contains(last)));
}
