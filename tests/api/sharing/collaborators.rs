//! Sharing with people of other accounts, who must prove their address first.

use tenantry_core::Letter;

use super::office::*;

/// Acme's survey, shared with Zed of another account.
async fn shared(rights: &str) -> (Office, Tenant, Client, Thing) {
    let office = Office::new().await;
    let other = office.world.master.child("Other").await;
    let (zed, survey) = (creator(&other, "zed").await, Thing::dataset(&office.ann, "Survey").await);
    survey.share(&office.ann, &zed, rights).await;
    (office, other, zed, survey)
}

#[tokio::test]
async fn a_collaborator_is_mailed_a_link_and_only_what_descends_from_it_reaches_the_share() {
    let (Office { world, acme, ann, .. }, other, unproven, survey) = shared("ve").await;
    assert_eq!(unproven.get(&survey.path).await.gives(403, "code"), "proof_required");
    assert!(unproven.get(&survey.url).await.gives(403, "message").contains("reset your password by mail"));
    assert_eq!(unproven.at(&acme.id).get("~/datasets").await.gives(403, "code"), "proof_required");
    assert_eq!(index(&unproven, "/api/datasets/").await, json!({}));

    let zed = follow_link(&world, &unproven).await;
    let letter = world.mailbox.to(&zed.email).remove(0).letter;
    assert!(
        matches!(letter, Letter::Proof { account, thing } if account == "Acme" && thing == "the dataset \"Survey\"")
    );
    assert_eq!(survey.rights(&zed).await, "ve-");
    assert_eq!(sorted(&index(&zed, "/api/datasets/").await, "name"), ["Survey"]);
    for (maker, name, status) in [(&zed, "own", 200), (&other.manager, "given", 403), (&unproven, "derived", 403)] {
        let key = maker.post("~/users/zed/keys", json!({ "name": name })).await;
        zed.with_token(&key.gives(201, "secret")).get(&survey.url).await.is(status);
    }

    world.settle().await;
    let mailed = world.mailbox.to(&zed.email).len();
    Thing::dataset(&ann, "Second").await.share(&ann, &zed, "v").await;
    world.settle().await;
    assert_eq!(world.mailbox.to(&zed.email).len(), mailed);
}

#[tokio::test]
async fn a_collaborators_own_manager_gains_nothing_by_taking_over_the_identity() {
    let (Office { world, boss, .. }, other, zed, survey) = shared("v").await;
    follow_link(&world, &zed).await;
    assert_eq!(index(&other.manager, &below(&zed, "visible_datasets")).await, json!({}));
    other.manager.patch("~/users/zed", json!({ "password": "the manager's choice" })).await.is(200);
    let login = json!({ "email": zed.email, "password": "the manager's choice" });
    let session = world.nobody().post("/api/v1/sessions", login).await.gives(201, "token");
    zed.with_token(&session).get(&survey.url).await.is(403);

    other.manager.patch("~/users/zed", json!({ "email": "thief@other.test" })).await.is(200);
    let thief = proven(&world, &zed.clone().known_as(&zed.id, "thief@other.test")).await;
    assert_eq!(survey.rights(&thief).await, "---");
    assert_eq!(index(&boss, "/api/account/collaborators/").await, json!({}));
}

#[tokio::test]
async fn a_collaborator_reaches_what_is_shared_and_nothing_else_of_the_account() {
    let (Office { world, acme, ann, bob, .. }, _, zed, survey) = shared("vec").await;
    let (zed, private) = (follow_link(&world, &zed).await.at(&acme.id), Thing::dataset(&ann, "Private").await);
    assert_eq!(sorted(&zed.get("~/datasets").await.is(200), "name"), ["Survey"]);
    for path in ["~", "~/users", "~/collaborators", &private.url, &format!("/api/accounts/{}/users/", acme.id)] {
        zed.get(path).await.is(404);
    }
    zed.post("~/datasets", json!({ "name": "Planted" })).await.is(404);
    for name in ["bob", &bob.id, "nobody"] {
        assert_eq!(
            zed.put(&format!("{}/{name}", survey.members()), json!({})).await.gives(400, "detail"),
            "user names no user"
        );
    }
    survey.unshare(&ann, &zed).await;
    zed.get("~/datasets").await.is(404);
}

#[tokio::test]
async fn a_collaborator_is_no_owner_and_learns_no_logins_by_naming_one() {
    let (Office { world, ann, .. }, _, zed, survey) = shared("vec").await;
    let zed = follow_link(&world, &zed).await;
    assert_eq!(
        ann.patch(&survey.path, json!({ "owner": zed.email })).await.gives(400, "detail"),
        "owner names no member of the account"
    );
    for name in ["bob", "vic", "nobody", &zed.email] {
        zed.patch(&survey.path, json!({ "owner": name })).await.is(403);
    }
}

#[tokio::test]
async fn managers_list_collaborators_and_see_only_what_those_have_here() {
    let (Office { world: _world, boss, ann, .. }, other, zed, survey) = shared("v").await;
    Thing::dataset(&zed, "At home").await;
    let listed = json!({ user_url(&zed): { "name": null, "email": zed.email, "active": true } });
    assert_eq!(index(&boss, "/api/account/collaborators/").await, listed);
    assert_eq!(sorted(&boss.get("~/collaborators").await.is(200), "id"), [zed.id.as_str()]);
    ann.get("~/collaborators").await.is(403);
    assert_eq!(sorted(&index(&boss, &below(&zed, "visible_datasets")).await, "name"), ["Survey"]);
    assert_eq!(index(&boss, &below(&zed, "datasets")).await, json!({}));
    assert_eq!(index(&ann, &survey.below("permissions")).await[user_url(&zed)]["collaborator"], true);

    other.manager.patch("~/users/zed", json!({ "enabled": false })).await.is(200);
    assert_eq!(index(&boss, "/api/account/collaborators/").await[user_url(&zed)]["active"], false);
    assert_eq!(index(&boss, &below(&zed, "visible_datasets")).await, json!({}));
    assert_eq!(survey.check(&boss, &zed, "view").await, (false, "the user is disabled".into()));
}

#[tokio::test]
async fn a_collaborator_keeps_the_ceiling_of_their_home_even_as_its_manager() {
    let (Office { world, ann, .. }, other, zed, survey) = shared("ve").await;
    let zed = follow_link(&world, &zed).await;
    for user in [&zed, &other.manager] {
        set_permissions(&other.manager, user, json!({ "edit_datasets": false })).await;
    }
    assert_eq!(survey.rights(&zed).await, "v--");
    ann.put(&format!("{}/{}", survey.members(), other.manager.email), permissions("ve")).await.is(400);
}

#[tokio::test]
async fn disabling_an_account_closes_it_to_collaborators() {
    let (Office { world, acme, .. }, _, zed, survey) = shared("v").await;
    let (zed, above) = (follow_link(&world, &zed).await, world.master.manager.at(&acme.id));
    above.patch("~", json!({ "enabled": false })).await.is(200);
    assert_eq!(zed.get(&survey.path).await.gives(403, "code"), "account_disabled");
    assert_eq!(index(&zed, "/api/datasets/").await, json!({}));
    assert!(!survey.check(&above, &zed, "view").await.0);
    above.patch("~", json!({ "enabled": true })).await.is(200);
    assert_eq!(survey.rights(&zed).await, "v--");
}

#[tokio::test]
async fn a_share_below_home_needs_no_proof_until_its_account_moves_away() {
    let Office { world, acme, vic, .. } = Office::new().await;
    let sub = acme.child("Sub").await;
    let survey = Thing::dataset(&sub.manager, "Survey").await;
    survey.share(&sub.manager, &vic, "v").await;
    assert_eq!(survey.rights(&vic).await, "v--");
    world.master.manager.at(&sub.id).post("~/move", json!({ "to": world.master.id })).await.is(200);
    assert_eq!(vic.get(&survey.path).await.gives(403, "code"), "proof_required");
}

#[tokio::test]
async fn a_users_own_list_pages_across_accounts_and_holds_only_what_the_credential_reaches() {
    let Office { world, ann, bob, .. } = Office::new().await;
    let zed = creator(&world.master.child("Other").await, "zed").await;
    let signed_in = proven(&world, &bob).await;
    Thing::dataset(&ann, "Private").await;
    for (owner, name) in [(&ann, "A"), (&ann, "B"), (&zed, "C"), (&zed, "D"), (&zed, "E")] {
        Thing::dataset(owner, name).await.share(owner, &bob, "v").await;
    }
    for limit in 1..=6 {
        let pages = signed_in.pages(&format!("/api/v1/datasets?limit={limit}")).await;
        assert_eq!(Vec::from_iter(pages.iter().flat_map(|page| texts(page, "name"))), ["A", "B", "C", "D", "E"]);
        assert_eq!(pages.len(), 5_usize.div_ceil(limit));
    }
    assert_eq!(texts(&bob.get("/api/v1/datasets").await.is(200), "name"), ["A", "B"]);
}

#[tokio::test]
async fn anyone_may_give_up_their_own_share_and_nobody_elses() {
    let Office { ann, bob, vic, .. } = Office::new().await;
    for thing in [Thing::team(&ann, "T").await, Thing::project(&ann, "P").await, Thing::dataset(&ann, "D").await] {
        for user in [&bob, &vic] {
            thing.share(&ann, user, "v").await;
        }
        vic.delete(&format!("{}/{}", thing.members(), bob.id)).await.is(403);
        thing.unshare(&vic, &vic).await;
        vic.get(&thing.path).await.is(404);
    }
}

#[tokio::test]
async fn as_role_does_not_show_a_stranger_what_exists() {
    let Office { world, acme, ann, .. } = Office::new().await;
    let (survey, zed) = (Thing::dataset(&ann, "Survey").await, world.master.child("Other").await.member("zed").await);
    for path in [survey.path, survey.url, format!("/api/v1/accounts/{}/datasets", acme.id)] {
        zed.get(&format!("{path}?as-role=any")).await.is(404);
    }
}
