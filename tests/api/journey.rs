//! One user, through all four APIs.

use tenantry_core::Letter;

use crate::harness::*;

#[tokio::test]
async fn one_user_is_the_same_on_all_four_apis() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    acme.manager.post("~/roles", json!({ "name": "readers", "policy": ["can listgroups"] })).await.is(201);
    acme.manager.post("/my/groups", json!({ "name": "ops", "roles": ["readers"] })).await.is(201);

    let invitation =
        json!({ "email": "ann@example.com", "groups": ["ops"], "permissions": { "create_datasets": true } });
    acme.manager.post("~/invites", invitation).await.is(201);
    let token = world.mailed_token("ann@example.com").await;
    assert!(
        matches!(&world.mailbox.to("ann@example.com")[0].letter, Letter::Invitation { account, .. } if account == "Acme")
    );
    let id = world
        .nobody()
        .post("/api/v1/invites/accept", json!({ "token": token, "password": PASSWORD }))
        .await
        .gives(201, "user_id");

    let login = json!({ "email": "Ann@Example.com", "password": PASSWORD, "token": true });
    let session = world.nobody().post("/api/public/login/", login).await.gives(200, "access_token");
    let ann = world.nobody().with_token(&session).at(&acme.id);
    assert_eq!(ann.get("/api/").await.is(200)["views"]["user"], format!("{PUBLIC_URL}/api/users/{id}/"));
    assert_eq!(ann.get("/acme/users/ann").await.gives(200, "id").replace('-', ""), id);
    assert_eq!(ann.get("/my/groups").await.is(200)[0]["members"], json!(["ann"]));
    let kazoo = world.nobody().with_header("x-auth-token", &session);
    assert_eq!(kazoo.get(&format!("/v2/accounts/{}", acme.id)).await.is(200)["data"]["name"], "Acme");

    let dataset = ann.post("/api/datasets/", json!({ "body": { "name": "Survey" } })).await;
    dataset.is(201);
    let listed = ann.get("~/datasets").await.is(200);
    assert_eq!(dataset.header("location"), format!("{PUBLIC_URL}/api/datasets/{}/", listed[0]["id"].as_str().unwrap()));

    acme.manager.delete("/acme/users/ann").await.is(204);
    for path in ["/api/v1/me", "/api/", "/my", &format!("/v2/accounts/{}", acme.id)] {
        ann.get(path).await.is(401);
    }
    assert_eq!(acme.manager.get("~/datasets").await.is(200)[0]["owner"], json!(null));
}
