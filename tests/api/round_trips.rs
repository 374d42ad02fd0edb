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

fn names_master(world: &World, call: &str) -> bool {
    fn holds(value: &Value, master: &str) -> bool {
        match value {
            Value::Object(_) if value["sk"]["S"] == "ACCOUNT" => value["pk"]["S"].as_str().unwrap().ends_with(master),
            Value::Object(members) => members.values().any(|it| holds(it, master)),
            Value::Array(items) => items.iter().any(|it| holds(it, master)),
            _ => false,
        }
    }
    holds(&serde_json::from_str(call).unwrap(), &world.master.id)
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
        assert!(trips > 0 && !calls.iter().any(|call| names_master(self.world, call)), "{method} {path}: {calls:?}");
        self.over.extend((trips > if is_read { 2 } else { 3 }).then(|| format!("{method} {path}: {trips}")));
        let location = reply.headers.get("location").map_or("", |it| it.to_str().unwrap());
        location.trim_end_matches('/').rsplit('/').next().unwrap().into()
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

        let calls = world.probe.calls(world.master.manager.get("~")).await;
        assert!(calls.iter().any(|call| names_master(&world, call)), "the master's own requests do read its item");
    }
}

/// An account at depth 16 with a master's shared role, a guardrail and groups that reach all in play.
struct Deep {
    world: World,
    /// A member there, who holds `editor` directly and through a group.
    user: Client,
    /// Members of the master and of the account at depth 1, each in a group that reaches with `editor`.
    staff: [Client; 2],
    /// The master's own key and one of its manager's, both with the policy `can checkaccess`.
    back_ends: [Client; 2],
}

/// One check, and what it cost.
struct Checked {
    answer: Value,
    trips: usize,
    calls: Vec<String>,
}

impl Deep {
    async fn new() -> Self {
        let world = World::new().await;
        let (top, bottom, _) = tenants(&world, 16).await;
        let root = &world.master.manager;
        for (name, policy) in [("editor", "can publish and export"), ("plan", "can not export")] {
            root.post("~/roles", json!({ "name": name, "policy": [policy], "shared": true })).await.is(201);
        }
        root.at(&top.id).put("~/guardrails/plan", json!({})).await.is(204);
        let seat = async |account: &Tenant, login: &str, reach: &str| {
            let member = account.member(login).await;
            let group = json!({ "name": login, "members": [login], "roles": ["editor"], "reach": reach });
            account.manager.post("~/groups", group).await.is(201);
            member.at(&bottom.id)
        };
        let staff = [seat(&world.master, "support", "subtree").await, seat(&top, "helper", "subtree").await];
        let user = seat(&bottom, "ann", "account").await;
        bottom.manager.patch("~/users/ann", json!({ "roles": ["editor"] })).await.is(200);
        let key = async |path: &str| {
            let created = root.post(path, json!({ "name": "back end", "policy": ["can checkaccess"] })).await;
            root.with_token(&created.gives(201, "secret")).at(&bottom.id)
        };
        let back_ends = [key("~/keys").await, key(&format!("~/users/{}/keys", root.id)).await];
        Self { world, user, staff, back_ends }
    }

    async fn check(&self, caller: &Client, about: Option<&str>, action: &str) -> Checked {
        let (probe, mut answer, mut calls) = (&self.world.probe, Value::Null, Vec::new());
        let ask = async { answer = caller.post("~/check", json!({ "user": about, "action": action })).await.is(200) };
        let trips = probe.trips(async { calls = probe.calls(ask).await }).await;
        Checked { answer, trips, calls }
    }

    async fn warm_check(&self, caller: &Client, about: Option<&str>, action: &str) -> Checked {
        self.check(caller, about, action).await;
        self.check(caller, about, action).await
    }
}

#[tokio::test]
async fn a_warm_check_takes_one_trip_with_all_that_flows_down_in_play() {
    let (deep, mut over) = (Deep::new().await, Vec::new());
    for person in deep.staff.iter().chain([&deep.user]) {
        let by_keys = deep.back_ends.iter().flat_map(|key| [(key, Some(&*person.id)), (key, Some(&*person.email))]);
        let by_login = (person.id == deep.user.id).then_some((&deep.back_ends[0], Some("ann")));
        for (n, (caller, about)) in [(person, None)].into_iter().chain(by_keys).chain(by_login).enumerate() {
            let allowed = deep.warm_check(caller, about, "publish").await;
            assert_eq!(
                (&allowed.answer["allowed"], &allowed.answer["source"]["id"]),
                (&json!(true), &json!(deep.world.master.id))
            );
            let refused = deep.check(caller, about, "export").await;
            assert_eq!(refused.answer["code"], "denied_by_guardrail");
            let trips = [allowed.trips, refused.trips];
            over.extend((trips != [1, 1]).then(|| format!("way {n} to ask about {}: {trips:?}", person.email)));
        }
    }
    assert_eq!(over, [""; 0]);
}

#[tokio::test]
async fn a_masters_key_checks_a_tenants_user_without_reading_the_master() {
    let deep = Deep::new().await;
    for (n, key) in deep.back_ends.iter().enumerate() {
        let key = key.through(&deep.world.another_instance());
        // An instance reads it once, to learn that the key is the master's.
        for (instance, expected) in [("cold", 1), ("warm", 0), ("warm", 0)] {
            let Checked { answer, calls, .. } = deep.check(&key, Some("ann"), "publish").await;
            assert_eq!(answer["allowed"], true);
            let reads = calls.iter().filter(|call| names_master(&deep.world, call)).count();
            assert_eq!(reads, expected, "key {n} on a {instance} instance");
        }
    }
}

#[tokio::test]
async fn the_first_use_of_a_key_in_a_day_costs_a_check_no_trip() {
    let deep = Deep::new().await;
    let cost = |it: Checked| (it.trips, it.calls.iter().filter(|call| call.contains("USED#")).count());
    for (caller, about) in [(&deep.user, None), (&deep.back_ends[0], Some("ann"))] {
        deep.warm_check(caller, about, "publish").await;
        deep.world.advance(86_400);
        assert_eq!(cost(deep.check(caller, about, "publish").await), (1, 1));
        assert_eq!(cost(deep.check(caller, about, "publish").await), (1, 0));
    }
}

#[tokio::test]
async fn editing_a_masters_shared_role_is_one_transaction_and_in_force_at_once() {
    let deep = Deep::new().await;
    let (world, elsewhere) = (&deep.world, deep.user.through(&deep.world.another_instance()));
    assert_eq!(deep.warm_check(&elsewhere, None, "publish").await.answer["allowed"], true);
    let before = scan(world).await;
    let edit = async { world.master.manager.patch("~/roles/editor", json!({ "policy": ["can read"] })).await.is(200) };
    let calls = world.probe.calls(edit).await;
    assert_eq!(calls.iter().filter(|call| call.contains(r#""Put":"#)).count(), 1);
    let changed = scan(world).await.into_iter().filter(|(key, item)| before.get(key) != Some(item));
    for ((pk, sk), _) in changed {
        let is_masters = pk.ends_with(&world.master.id) || sk == "COPY" || pk.starts_with("NEWS#");
        assert!(is_masters, "it wrote {pk} {sk}, which is not the master's");
    }
    assert_eq!(deep.check(&elsewhere, None, "publish").await.answer["allowed"], false);
}

/// The trips of each page of a list, after its first page has been seen once.
async fn trips_by_page(world: &World, client: &Client, first: &str) -> Vec<usize> {
    client.get(first).await.is(200);
    let (mut trips, mut next) = (Vec::new(), Some(first.to_owned()));
    while let Some(page) = next.take() {
        let read = async {
            let reply = client.get(&page).await;
            let linked =
                reply.headers.get("link").map(|it| it.to_str().unwrap()[1..].split_once('>').unwrap().0.into());
            next = linked.or(reply.is(200)["next_start_key"].as_str().map(|key| format!("{first}&start_key={key}")));
        };
        trips.push(world.probe.trips(read).await);
    }
    trips
}

#[tokio::test]
async fn a_later_or_longer_page_takes_two_trips() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    for n in 0..5 {
        acme.member(&format!("member{n}")).await;
        acme.child(&format!("Branch {n}")).await;
    }
    let kazoo = |list: &str| format!("/v2/accounts/{}/{list}?page_size=2", acme.id);
    for first in
        ["~/users?limit=2", "~/children?limit=2", "~/descendants?limit=2", &kazoo("children"), &kazoo("descendants")]
    {
        assert_eq!(trips_by_page(&world, &acme.manager, first).await, [2, 2, 2], "{first}");
    }
    for list in ["users", "children", "descendants"] {
        assert_eq!(trips_by_page(&world, &acme.manager, &format!("~/{list}?limit=1000")).await, [2], "{list}");
    }
}

#[tokio::test]
async fn a_page_that_is_read_early_is_current_and_only_for_its_reader() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    let reader = acme.user("reader", json!({ "manager": true })).await;
    assert_eq!(reader.rows("~/users?limit=1000").await.len(), 2);
    acme.member("newcomer").await;
    assert_eq!(reader.rows("~/users?limit=1000").await.len(), 3);

    acme.manager.delete("~/users/reader").await.is(204);
    for ranges in [1, 0] {
        let calls = world.probe.calls(async { reader.get("~/users?limit=1000").await.is(401) }).await;
        assert_eq!(calls.iter().filter(|call| call.contains("KeyConditionExpression")).count(), ranges);
    }
}
