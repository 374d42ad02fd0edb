//! A customer's own identity systems: verified domains, connections, the directory, and moving in.

mod connections;
mod directory;
mod domains;
mod guard;
mod hostile;
pub mod idp;
mod moving_in;
mod required;
mod saml;
mod seams;
mod taking_back;

use serde_json::Value;
use tenantry_core::doctor;

use crate::harness::*;
use idp::{Idp, Tab};

const ANN: &str = "ann@acme.test";

/// Acme has verified `acme.test`, and has a SAML connection that creates users.
struct Stage {
    world: World,
    acme: Tenant,
    domain: Value,
    idp: Idp,
}

impl Stage {
    async fn set() -> Self {
        Self::with(&[]).await
    }

    async fn with(settings: &[(&str, &str)]) -> Self {
        let world = World::with(settings).await;
        let acme = world.master.child("Acme").await;
        let domain = world.verify(&acme, "acme.test").await;
        let idp = Idp::connect(&world, &acme).await;
        Self { world, acme, domain, idp }
    }

    /// The session that the provider's word for an address gives, at Acme.
    async fn session(&self, email: &str) -> Client {
        let reply = self.idp.sign_in(&self.idp.says(email)).await;
        let client = self.world.nobody().with_token(&reply.gives(201, "token"));
        client.at(&self.acme.id).known_as(reply.gives(201, "user_id"), email)
    }

    async fn refusal(&self, email: &str) -> String {
        self.idp.sign_in(&self.idp.says(email)).await.gives(403, "detail")
    }
}

fn path_of(collection: &str, thing: &Value) -> String {
    format!("~/{collection}/{}", thing["id"].as_str().unwrap())
}

async fn next_day(world: &World) {
    world.advance(86_400);
    world.sweep().await;
    world.settle().await;
}

async fn assert_sound(world: &World) {
    world.settle().await;
    is_healthy(world).await;
}

async fn password_session(world: &World, email: &str, password: &str) -> Reply {
    world.nobody().post("/api/v1/sessions", json!({ "email": email, "password": password })).await
}

#[tokio::test]
async fn deleting_an_account_leaves_nothing_of_its_systems() {
    let Stage { world, acme, idp, .. } = Stage::set().await;
    let (directory, other) = (acme.directory().await, world.master.child("Other").await);
    idp.sign_in(&idp.says(ANN)).await.is(201);
    for name in ["bob@acme.test", &other.manager.email] {
        directory.post("~/scim/v2/Users", json!({ "userName": name, "externalId": name })).await.is(201);
    }
    directory.post("~/scim/v2/Groups", json!({ "displayName": "Staff", "externalId": "g1" })).await.is(201);
    directory.get("~/scim/v2/Users?count=1").await.is(200);
    assert_sound(&world).await;

    world.master.manager.at(&acme.id).delete("~").await.is(204);
    world.settle().await;
    next_day(&world).await;
    let lasts = |item: &Value| item.get("ttl").is_none();
    for id in [&acme.id, &idp.id] {
        let left: Vec<_> = items_naming(&world, id).await.into_iter().filter(lasts).collect();
        assert!(left.is_empty(), "{left:?}");
    }
    assert_sound(&world).await;
    world.verify(&other, "acme.test").await;
}

#[tokio::test]
async fn the_doctor_finds_each_claim_that_is_missing() {
    let Stage { world, acme, idp, .. } = Stage::set().await;
    let directory = acme.directory().await;
    idp.sign_in(&idp.says(ANN)).await.is(201);
    directory.post("~/scim/v2/Users", json!({ "userName": "bob" })).await.is(201);
    directory.post("~/scim/v2/Groups", json!({ "displayName": "Staff", "externalId": "g1" })).await.is(201);
    world.settle().await;
    let contents = scan(&world).await;
    for kind in ["VERIFIED#", "CONNECTS#", "USERNAME#", "GROUPID#"] {
        let (key, item) = contents.iter().find(|((pk, sk), _)| pk.starts_with(kind) || sk.starts_with(kind)).unwrap();
        store(&world, [(key.clone(), Value::Null)].into()).await;
        assert_ne!(doctor::examine(&world.stack.service).await.unwrap().findings().count(), 0, "{kind}");
        store(&world, [(key.clone(), item.clone())].into()).await;
    }
    assert_sound(&world).await;
}
