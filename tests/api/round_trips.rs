//! Sequential calls to the table on a warm instance: two for a read of one thing and three for a write, at any depth.

use serde_json::Value;

use crate::harness::*;

const SSH_KEY: &str = "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIJ9zZzYoYHfkx8wCFtqASV4hlhAerkwG5d/KBEn1pVME";

/// One thing's life through one API. In paths, `@` is the account and `#` the thing.
struct Life {
    create: (&'static str, &'static str, Value),
    item: &'static str,
    edit: Option<(&'static str, Value)>,
}

fn lives() -> Vec<Life> {
    let life = |path, body, item, edit| Life { create: ("POST", path, body), item, edit };
    let (first, second) = (|| json!({ "name": "first" }), |method| Some((method, json!({ "name": "second" }))));
    let user = || json!({ "login": "ann", "email": "ann@example.com", "password": PASSWORD });
    let domain = |url: &str| json!({ "url": url, "industry": "retail" });
    let group = || json!({ "name": "first", "members": ["boss"], "roles": ["all"] });
    let ssh = || json!({ "key": SSH_KEY });
    vec![
        life("~/users", user(), "~/users/#", Some(("PATCH", json!({ "name": "Ann", "email": "an@example.com" })))),
        life("~/users", user(), "~/users/ann", Some(("PATCH", json!({ "permissions": { "manager": true } })))),
        life("/@/users", user(), "/@/users/ann", Some(("POST", json!({ "city": "Oslo" })))),
        life("/api/accounts/@/users/", json!({ "email": "ann@example.com" }), "/api/users/#/", second("PATCH")),
        life("~/keys", first(), "~/keys/#", None),
        life("~/users/boss/keys", first(), "~/users/boss/keys/#", None),
        life("/@/keys", ssh(), "/@/keys/#", None),
        life("/@/users/boss/keys", ssh(), "/@/users/boss/keys/#", None),
        life("/api/apikeys/", first(), "/api/apikeys/#/", None),
        life("~/groups", first(), "~/groups/#", second("PATCH")),
        life("~/groups", group(), "~/groups/first", Some(("PATCH", json!({ "members": ["boss", "ruled"] })))),
        life("/@/groups", group(), "/@/groups/#", second("POST")),
        life("~/roles", first(), "~/roles/#", second("PATCH")),
        life("/@/policies", json!({ "name": "first", "rules": ["can read"] }), "/@/policies/#", second("POST")),
        life("~/domains", domain("a.test"), "~/domains/#", Some(("PATCH", domain("b.test")))),
        life("~/invites", json!({ "email": "guest@example.com" }), "~/invites/#", None),
        life("~/datasets", first(), "~/datasets/#", second("PATCH")),
        life("/api/datasets/", first(), "/api/datasets/#/", second("PATCH")),
        life("~/teams", first(), "~/teams/#", second("PATCH")),
        life("/api/projects/", first(), "/api/projects/#/", second("PATCH")),
    ]
}

struct Meter<'a> {
    world: &'a World,
    client: &'a Client,
    account: &'a Tenant,
    /// The requests that took more than their share, each with its trips.
    over: Vec<String>,
}

impl Meter<'_> {
    /// Gives the last segment of the reply's `Location`.
    async fn send(&mut self, method: &str, path: &str, id: &str, body: &Value) -> String {
        let (client, mut reply, mut calls) = (self.client.at(&self.account.id), None, Vec::new());
        let account = if path.starts_with("/@") { &self.account.login } else { &self.account.id };
        let real_path = path.replace('@', account).replace('#', id);
        let is_read = method == "GET" || path.ends_with("check");
        let body = if body.is_null() { String::new() } else { body.to_string() };
        if is_read {
            client.send(method, &real_path, body.clone()).await.is(200);
        }
        let send = async { reply = Some(client.send(method, &real_path, body).await) };
        let trips = self.world.probe.trips(async { calls = self.world.probe.calls(send).await }).await;
        let reply = reply.unwrap();
        assert!(reply.status < 300, "{method} {path}: {}", reply.text());
        assert!(trips > 0 && !calls.iter().any(|call| self.names_master(call)), "{method} {path}: {calls:?}");
        self.over.extend((trips > if is_read { 2 } else { 3 }).then(|| format!("{method} {path}: {trips}")));
        let location = reply.headers.get("location").map_or("", |it| it.to_str().unwrap());
        location.trim_end_matches('/').rsplit('/').next().unwrap().into()
    }

    fn names_master(&self, call: &str) -> bool {
        fn holds(value: &Value, master: &str) -> bool {
            match value {
                Value::Object(_) if value["sk"]["S"] == "ACCOUNT" => {
                    value["pk"]["S"].as_str().unwrap().ends_with(master)
                }
                Value::Object(members) => members.values().any(|it| holds(it, master)),
                Value::Array(items) => items.iter().any(|it| holds(it, master)),
                _ => false,
            }
        }
        holds(&serde_json::from_str(call).unwrap(), &self.world.master.id)
    }

    async fn live(&mut self, Life { create, item, edit }: Life) {
        let id = self.send(create.0, create.1, "", &create.2).await;
        self.send("GET", item, &id, &Value::Null).await;
        if let Some((method, body)) = edit {
            self.send(method, item, &id, &body).await;
        }
        // Shoji deletes a user through the account's catalog.
        self.send("DELETE", if item == "/api/users/#/" { "~/users/#" } else { item }, &id, &Value::Null).await;
    }

    async fn read_and_edit_the_account(&mut self) {
        for path in ["/api/v1/me", "~", "~/users/boss", "/v2/accounts/@", "/api/", "/api/accounts/@/", "/@"] {
            self.send("GET", path, "", &Value::Null).await;
        }
        self.send("POST", "~/check", "", &json!({ "action": "rebootMachine" })).await;
        self.send("PATCH", "~", "", &json!({ "name": "Native", "settings": { "org": "A" } })).await;
        self.send("PATCH", "/v2/accounts/@", "", &json!({ "data": { "name": "Kazoo", "org": "B" } })).await;
        self.send("PATCH", "/api/accounts/@/", "", &json!({ "name": "Shoji" })).await;
        self.send("POST", "/@", "", &json!({ "city": "Oslo" })).await;
    }
}

/// The tenant at depth 1, the one at `depth`, and a member there whose every right comes from a rule.
async fn tenants(world: &World, depth: usize) -> (Tenant, Tenant, Client) {
    let top = world.master.child("Top").await;
    let mut bottom = top.clone();
    for level in 2..=depth {
        bottom = bottom.child(&format!("Level {level}")).await;
    }
    let ruled = bottom.member("ruled").await;
    bottom.manager.post("~/roles", json!({ "name": "all", "policy": ["can *"] })).await.is(201);
    bottom.manager.post("~/groups", json!({ "name": "all", "members": ["ruled"], "roles": ["all"] })).await.is(201);
    (top, bottom, ruled)
}

/// The requests that are more than one read or one write.
const MORE: &[&str] = &[
    // It looks for another manager.
    "DELETE ~/users/ann: 4",
    // Showing a key writes an audit event.
    "GET /api/apikeys/#/: 3",
    // Deleting a group or a domain answers with the account. The rest finish a clean-up job first.
    "DELETE ~/groups/#: 4",
    "DELETE ~/groups/first: 8",
    "DELETE /@/groups/#: 6",
    "DELETE ~/roles/#: 5",
    "DELETE /@/policies/#: 5",
    "DELETE ~/domains/#: 5",
    "DELETE ~/datasets/#: 6",
    "DELETE /api/datasets/#/: 6",
    "DELETE ~/teams/#: 6",
    "DELETE /api/projects/#/: 6",
];

#[tokio::test]
async fn ordinary_requests_keep_to_their_share_and_never_read_the_master() {
    for depth in [1, 16] {
        let world = World::new().await;
        let (top, bottom, ruled) = tenants(&world, depth).await;
        let mut meter = Meter { world: &world, client: &bottom.manager, account: &bottom, over: Vec::new() };
        for client in [&top.manager, &ruled, &bottom.manager] {
            meter.client = client;
            meter.read_and_edit_the_account().await;
        }
        for life in lives() {
            meter.live(life).await;
        }
        assert_eq!(meter.over, MORE, "at depth {depth}");
    }
}

#[tokio::test]
async fn creating_an_account_takes_three_trips_at_any_depth() {
    for depth in [1, 15] {
        let world = World::new().await;
        let (_, bottom, _) = tenants(&world, depth).await;
        let mut meter = Meter { world: &world, client: &bottom.manager, account: &bottom, over: Vec::new() };
        meter.send("POST", "/api/v1/accounts", "", &json!({ "name": "A" })).await;
        meter.send("GET", "~", "", &Value::Null).await;
        meter.send("POST", "/api/v1/accounts", "", &json!({ "name": "B", "parent_id": bottom.id })).await;
        meter.send("PUT", "/v2/accounts/@", "", &json!({ "data": { "name": "C" } })).await;
        assert_eq!(meter.over, [""; 0], "at depth {depth}");

        meter.client = &world.master.manager;
        let calls = world.probe.calls(meter.client.get("~")).await;
        assert!(calls.iter().any(|call| meter.names_master(call)), "the master's own requests do read its item");
    }
}
