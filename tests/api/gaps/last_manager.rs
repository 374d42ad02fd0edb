//! An account keeps a manager who can get in, wherever that manager's home is.

use super::*;
use crate::joining::accept;

#[tokio::test]
async fn a_manager_whose_home_is_disabled_is_no_successor() {
    let world = World::new().await;
    let (acme, other) = (world.master.child("Acme").await, world.master.child("Other").await);
    let guest = other.member("guest").await;
    invite_manager(&acme, &guest.email).await;
    accept(&world, &guest.email).await.is(201);
    let switch = async |on: bool| world.master.manager.at(&other.id).patch("~", json!({ "enabled": on })).await.is(200);
    switch(false).await;
    let step_down = json!({ "permissions": { "boss": { "manager": false } } });
    for (method, path, body) in [
        ("PATCH", "~/users/boss", manager(false)),
        ("PATCH", "~/users/boss", json!({ "enabled": false })),
        ("PATCH", "~/users", step_down),
        ("DELETE", "~/users/boss", json!({})),
    ] {
        assert_eq!(acme.manager.send(method, path, body.to_string()).await.gives(409, "code"), "last_manager");
    }
    switch(true).await;
    acme.manager.patch("~/users/boss", manager(false)).await.is(200);
}

#[tokio::test]
async fn a_founder_follows_her_account_when_its_old_parent_removes_her() {
    let world = World::new().await;
    let (old, new) = (world.master.child("Old").await, world.master.child("New").await);
    let given = old.member("ann").await;
    let ann = reset_by_mail(&world, &given.email, PASSWORD).await;
    let founded = ann.post("/api/v1/accounts", json!({ "name": "Founded" })).await.gives(201, "id");
    world.master.manager.at(&founded).post("~/move", json!({ "to": new.id })).await.is(200);
    old.manager.delete("~/users/ann").await.is(204);

    assert_eq!(ann.get("/api/v1/me").await.gives(200, "account_id"), founded);
    ann.at(&founded).get("~/events").await.is(200);
    assert_eq!([ann.at(&old.id).get("~").await.status, given.get("/api/v1/me").await.status], [404, 401]);
    assert_healthy(&world).await;
}
