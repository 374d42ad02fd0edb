//! CloudAPI's account and sub-users.

use serde_json::Value;

use crate::harness::*;

fn mark(email: &str) -> Value {
    json!({ "login": "mark", "email": email, "password": PASSWORD, "firstName": "Mark" })
}

async fn sign_in(world: &World, password: &str) -> u16 {
    let claim = json!({ "account": world.master.login, "login": "mark", "password": password });
    world.nobody().post("/api/v1/sessions", claim).await.status
}

#[tokio::test]
async fn my_is_the_callers_own_account() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    let edited = acme.manager.post("/my", json!({ "companyName": "Acme Ltd", "login": "other" })).await.is(200);
    assert_eq!(pick(&edited, &["login", "companyName"]), json!({ "login": "acme", "companyName": "Acme Ltd" }));
    assert_eq!(edited["id"].as_str().unwrap().replace('-', ""), acme.id);
    assert_eq!(world.master.manager.get("/ACME").await.is(200), edited);
    assert_eq!(world.master.manager.get("/my").await.gives(200, "login"), world.master.login);
}

#[tokio::test]
async fn a_sub_user_is_made_read_edited_and_deleted() {
    let world = World::new().await;
    let boss = &world.master.manager;
    let created = boss.post("/my/users", mark("mark@example.com")).await;
    let (id, at) = (created.gives(201, "id"), created.gives(201, "created"));
    let user = json!({
        "id": id, "login": "mark", "email": "mark@example.com", "firstName": "Mark", "created": at, "updated": at,
    });
    assert_eq!((created.header("location"), &created.body), ("/my/users/mark", &user));
    assert_eq!((id.len(), at.len()), (36, "2025-01-31T12:00:00.000Z".len()));
    assert_eq!(boss.get(&format!("/my/users/{id}")).await.is(200), user);
    assert_eq!(column(&boss.get("/my/users").await.is(200), "login"), json!(["mark", "root"]));

    let change = json!({ "firstName": "", "postalCode": "0150", "password": "this is ignored" });
    let edited = boss.post(&format!("/my/users/{id}"), change).await.is(200);
    assert_eq!((edited.get("firstName"), &edited["postalCode"]), (None, &json!("0150")));
    assert_eq!(sign_in(&world, PASSWORD).await, 201);
    let renamed = boss.post("/my/users/mark", json!({ "login": "marcus" })).await.is(409);
    assert_eq!(renamed, json!({ "code": "InvalidArgument", "message": "login cannot be changed" }));

    boss.delete("/my/users/mark").await.is(204);
    boss.get("/my/users/mark").await.is(404);
}

#[tokio::test]
async fn a_login_is_unique_only_within_its_account() {
    let world = World::new().await;
    let (boss, _) = (&world.master.manager, world.master.child("Acme").await);
    boss.post("/my/users", mark("one@example.com")).await.is(201);
    boss.post("/acme/users", mark("two@example.com")).await.is(201);
    assert_eq!(
        boss.post("/my/users", mark("three@example.com")).await.gives(409, "message"),
        "login is already in use"
    );
    for field in ["login", "email", "password"] {
        let mut input = mark("four@example.com");
        input.as_object_mut().unwrap().remove(field);
        let refusal = boss.post("/my/users", input).await.is(409);
        assert_eq!(refusal, json!({ "code": "MissingParameter", "message": format!("{field} is required") }));
    }
}

#[tokio::test]
async fn change_password_needs_a_confirmation_and_from_the_user_their_old_one() {
    const PATH: &str = "/my/users/mark/change_password";
    let world = World::new().await;
    let (boss, mark) = (&world.master.manager, world.master.member("mark").await);
    let typo = boss.post(PATH, json!({ "password": PASSWORD, "password_confirmation": "another thing" })).await;
    assert_eq!(typo.gives(409, "message"), "password_confirmation must equal password");
    let changed = boss.post(PATH, json!({ "password": PASSWORD, "password_confirmation": PASSWORD })).await;
    assert_eq!(changed.gives(200, "login"), "mark");

    let mut change = json!({ "password": "a newer password", "password_confirmation": "a newer password" });
    mark.post(PATH, change.clone()).await.is(403);
    change["old_password"] = json!(PASSWORD);
    mark.post(PATH, change).await.is(200);
    assert_eq!([sign_in(&world, PASSWORD).await, sign_in(&world, "a newer password").await], [401, 201]);
}
