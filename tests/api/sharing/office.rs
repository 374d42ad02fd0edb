//! The account that these tests share things in, and short ways to say what its people do.

pub use serde_json::Value;

pub use crate::harness::*;

/// Acme, with a manager, two members who may create and edit datasets, and one who may only view them.
pub struct Office {
    pub world: World,
    pub acme: Tenant,
    pub boss: Client,
    pub ann: Client,
    pub bob: Client,
    pub vic: Client,
}

impl Office {
    pub async fn new() -> Self {
        Self::with(&[]).await
    }

    pub async fn with(settings: &[(&str, &str)]) -> Self {
        let world = World::with(settings).await;
        let acme = world.master.child("Acme").await;
        let (ann, bob, vic) = (creator(&acme, "ann").await, creator(&acme, "bob").await, acme.member("vic").await);
        Self { boss: acme.manager.clone(), world, acme, ann, bob, vic }
    }
}

pub async fn creator(account: &Tenant, login: &str) -> Client {
    account.user(login, json!({ "create_datasets": true })).await
}

/// The ids of new plain members, `crowd0@acme.test` and so on. `crowd@acme.test` is made too, as their pattern.
pub async fn crowd(office: &Office, size: usize) -> Vec<String> {
    let id = office.boss.post("~/users", json!({ "email": "crowd@acme.test" })).await.gives(201, "id");
    multiply(&office.world, &id, "crowd", size).await
}

/// The user with a proven credential: a session from a password that they set by mail.
pub async fn proven(world: &World, user: &Client) -> Client {
    world.nobody().post("/api/v1/password_resets", json!({ "email": user.email })).await.is(204);
    follow_link(world, user).await
}

/// Sets a password with the newest link that the user was mailed, and signs in with it.
pub async fn follow_link(world: &World, user: &Client) -> Client {
    let body = json!({ "token": world.mailed_token(&user.email).await, "password": PASSWORD });
    world.nobody().post("/api/public/password_change/", body).await.is(204);
    let login = json!({ "email": user.email, "password": PASSWORD, "token": true });
    user.with_token(&world.nobody().post("/api/public/login/", login).await.gives(200, "access_token"))
}

/// Binds a member by rules, through a group and a role that are named after them.
pub async fn give_rules(manager: &Client, user: &Client, rules: &[String]) {
    let name = user.email.split('@').next().unwrap();
    manager.post("~/roles", json!({ "name": name, "policy": rules })).await.is(201);
    manager.post("~/groups", json!({ "name": name, "roles": [name], "members": [name] })).await.is(201);
}

pub async fn set_permissions(manager: &Client, user: &Client, permissions: Value) {
    manager.patch(&format!("~/users/{}", user.id), json!({ "permissions": permissions })).await.is(200);
}

/// An absolute Shoji URL.
pub fn url(path: impl std::fmt::Display) -> String {
    format!("{PUBLIC_URL}/api/{path}/")
}

pub fn user_url(user: &Client) -> String {
    url(format_args!("users/{}", user.id))
}

pub fn below(user: &Client, name: &str) -> String {
    format!("{}{name}/", user_url(user))
}

/// A Shoji catalog's index.
pub async fn index(reader: &Client, url: &str) -> Value {
    let mut catalog = reader.get(url).await.is(200);
    assert_eq!(catalog["element"], "shoji:catalog");
    catalog["index"].take()
}

/// One text member of each row of a native list or a Shoji index, sorted.
pub fn sorted(rows: &Value, member: &str) -> Vec<String> {
    let rows = rows.as_array().into_iter().flatten().chain(rows.as_object().into_iter().flat_map(|it| it.values()));
    let mut texts: Vec<String> = rows.map(|row| row[member].as_str().unwrap().into()).collect();
    texts.sort();
    texts
}

/// `view`, `edit` and `change_permissions` as three letters, like `ve-`.
pub fn letters(permissions: &Value) -> String {
    let letter = |name: &str| if permissions[name].as_bool().unwrap() { name.chars().next().unwrap() } else { '-' };
    ["view", "edit", "change_permissions"].map(letter).iter().collect()
}

pub fn permissions(letters: &str) -> Value {
    json!({ "view": letters.contains('v'), "edit": letters.contains('e'), "change_permissions": letters.contains('c') })
}

/// A team, project or dataset.
#[derive(Clone)]
pub struct Thing {
    pub id: String,
    /// On the native API.
    pub path: String,
    /// On Shoji.
    pub url: String,
}

impl Thing {
    pub async fn create(owner: &Client, collection: &str, body: Value) -> Self {
        let made = owner.post(&format!("~/{collection}"), body).await;
        let (id, account) = (made.gives(201, "id"), made.gives(201, "account_id"));
        let path = format!("/api/v1/accounts/{account}/{collection}/{id}");
        Self { url: url(format_args!("{collection}/{id}")), path, id }
    }

    pub async fn dataset(owner: &Client, name: &str) -> Self {
        Self::create(owner, "datasets", json!({ "name": name })).await
    }

    pub async fn project(owner: &Client, name: &str) -> Self {
        Self::create(owner, "projects", json!({ "name": name })).await
    }

    pub async fn team(owner: &Client, name: &str) -> Self {
        Self::create(owner, "teams", json!({ "name": name })).await
    }

    pub fn members(&self) -> String {
        format!("{}/members", self.path)
    }

    pub fn below(&self, name: &str) -> String {
        format!("{}{name}/", self.url)
    }

    pub async fn share(&self, by: &Client, with: &Client, rights: &str) {
        by.put(&format!("{}/{}", self.members(), with.email), permissions(rights)).await.is(204);
    }

    pub async fn unshare(&self, by: &Client, with: &Client) {
        by.delete(&format!("{}/{}", self.members(), with.email)).await.is(204);
    }

    pub async fn share_with_team(&self, by: &Client, team: &Self, rights: &str) {
        let entry = json!({ "team": team.id, "permissions": permissions(rights) });
        by.patch(&self.members(), json!({ "members": [entry] })).await.is(204);
    }

    pub async fn edit(&self, by: &Client, changes: Value) -> Value {
        by.patch(&self.path, changes).await.is(200)
    }

    /// What the entity says that a user may do, or `---` if it is hidden from them.
    pub async fn rights(&self, user: &Client) -> String {
        let reply = user.get(&self.path).await;
        if reply.status == 404 { "---".into() } else { letters(&reply.is(200)["permissions"]) }
    }

    /// The check's answer to a manager about a user and this dataset.
    pub async fn check(&self, manager: &Client, user: &Client, action: &str) -> (bool, String) {
        let question = json!({ "user": user.id, "action": action, "resource": format!("/datasets/{}", self.id) });
        let answer = manager.post("~/check", question).await;
        (answer.is(200)["allowed"].as_bool().unwrap(), answer.gives(200, "reason"))
    }
}
