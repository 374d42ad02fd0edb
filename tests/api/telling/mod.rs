//! Telling the application: events, webhooks and the bus; and fitting into it: retries, search and the authorizer.

mod authorizer;
mod bus;
pub mod endpoint;
mod feed;
mod idempotency;
mod search;
mod types;
mod webhooks;

use serde_json::Value;

use crate::harness::*;

/// Someone who follows a feed.
struct Reader {
    client: Client,
    cursor: String,
}

impl Reader {
    /// From the present.
    async fn of(world: &World, client: &Client) -> Self {
        let mut reader = Self { client: client.clone(), cursor: String::new() };
        reader.page(1).await;
        reader.events(world).await;
        reader
    }

    async fn page(&mut self, limit: usize) -> Value {
        let page = self.client.get(&format!("~/feed?limit={limit}&after={}", self.cursor)).await.is(200);
        self.cursor = page["cursor"].as_str().unwrap().into();
        page
    }

    /// All that has happened since the last call.
    async fn events(&mut self, world: &World) -> Vec<Value> {
        world.settle().await;
        let mut events = Vec::new();
        loop {
            let page = self.page(100).await;
            events.extend(page["events"].as_array().unwrap().clone());
            if page["has_more"] == false {
                return events;
            }
        }
    }

    async fn news(&mut self, world: &World) -> Vec<String> {
        self.events(world).await.iter().map(headline).collect()
    }
}

/// Like `user.updated ann email name`: the type, what the thing is called, and what changed.
fn headline(event: &Value) -> String {
    let data = &event["data"];
    let called = ["login", "name", "email"].iter().find_map(|field| data[field].as_str());
    let changed = data["changed"].as_array().into_iter().flatten().filter_map(Value::as_str);
    event["type"].as_str().into_iter().chain(called).chain(changed).collect::<Vec<_>>().join(" ")
}

async fn add_role(tenant: &Tenant, name: &str) {
    tenant.manager.post("~/roles", json!({ "name": name })).await.is(201);
}

async fn import(tenant: &Tenant, logins: impl IntoIterator<Item = String>) {
    let rows: String = logins.into_iter().map(|login| format!("{login}@{}.test\n", tenant.login)).collect();
    tenant.manager.send("POST", "~/users/import", format!("email\n{rows}")).await.is(200);
}
