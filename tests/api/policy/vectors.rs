//! The AuthZEN working group's vectors. `tests/fixtures/authzen` has their credit and licence.

use super::*;

const USERS: &str = include_str!("../../fixtures/authzen/users.json");
const TODO: &str = include_str!("../../fixtures/authzen/todo.json");
const GATEWAY: &str = include_str!("../../fixtures/authzen/gateway.json");

/// The application's roles at the master, its users in a tenant, and a key that may only check.
async fn decision_point(world: &World) -> Client {
    let viewer = ["can can_read_user /user/*", "can can_read_todos /todo/*", "can GET /route/*"];
    let editor = [
        "can can_create_todo /todo/*",
        "can can_update_todo and can_delete_todo /todo/* if resource.ownerID::string = user.email::var",
        "can POST /route/todos",
        "can PUT and DELETE /route/todos/*",
    ];
    share(&world.master, "viewer", &viewer).await;
    for (name, more) in
        [("editor", &[][..]), ("admin", &["can can_delete_todo"]), ("evil_genius", &["can can_update_todo"])]
    {
        share(&world.master, name, &[&viewer[..], &editor, more].concat()).await;
    }
    let citadel = world.master.child("Citadel").await;
    for (id, mut user) in serde_json::from_str::<serde_json::Map<String, Value>>(USERS).unwrap() {
        user["external_id"] = id.into();
        citadel.manager.post("~/users", user).await.is(201);
    }
    let key = scoped(&world.master.manager, "~", &["can checkaccess"]).await;
    key.at(&citadel.id).with_header("content-type", "application/json")
}

#[tokio::test]
async fn every_vector_gets_its_expected_answer() {
    let world = World::new().await;
    let point = decision_point(&world).await;
    for (file, endpoint, member, count) in [
        (TODO, "evaluation", "decision", 40),
        (TODO, "evaluations", "evaluations", 3),
        (GATEWAY, "evaluation", "decision", 25),
    ] {
        let file: Value = serde_json::from_str(file).unwrap();
        let vectors = file[endpoint].as_array().unwrap();
        assert_eq!(vectors.len(), count);
        for vector in vectors {
            let answer = point.post(&format!("~/access/v1/{endpoint}"), vector["request"].clone()).await.is(200);
            assert_eq!(answer, json!({ member: vector["expected"] }), "{vector}");
        }
    }
}
