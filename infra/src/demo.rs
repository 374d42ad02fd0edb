//! What `tenantry serve --demo` puts in a new table. All of it goes through the native API, so it keeps every rule and
//! leaves a true audit log.

use std::net::Ipv4Addr;

use anyhow::{Context, Result, anyhow, ensure};
use http::{Method, Request};
use serde_json::{Value, json};

use crate::Stack;

/// Each account's name and login, and its parent's login.
const ACCOUNTS: [(&str, &str, &str); 10] = [
    ("Northwind Partners", "northwind", "master"),
    ("Alder Research", "alder", "northwind"),
    ("Alder Europe", "alder-europe", "alder"),
    ("Alder Pacific", "alder-pacific", "alder"),
    ("Birch & Vale", "birch-vale", "northwind"),
    ("Copperline Media", "copperline", "northwind"),
    ("Meridian Resellers", "meridian", "master"),
    ("Harbor Health", "harbor", "meridian"),
    ("Juniper Foods", "juniper", "meridian"),
    ("Solstice Labs", "solstice", "master"),
];

/// Each person's account, login and name, and whether they manage the account.
const PEOPLE: [(&str, &str, &str, bool); 11] = [
    ("master", "sam", "Sam Adeyemi", false),
    ("birch-vale", "bea", "Bea Novak", false),
    ("northwind", "nora", "Nora Lindqvist", true),
    ("meridian", "mateo", "Mateo Ruiz", true),
    ("harbor", "hana", "Hana Sato", true),
    ("alder", "amara", "Amara Okafor", true),
    ("alder", "ben", "Ben Whitlock", false),
    ("alder", "chloe", "Chloé Martin", false),
    ("alder", "dev", "Dev Raman", false),
    ("alder", "elif", "Elif Demir", false),
    ("alder", "farid", "Farid Haddad", false),
];

const ALDER: &str = "/accounts/alder";

/// Returns what to tell the user. `key` is the API key of the master's manager.
pub(crate) async fn fill(stack: &Stack, key: &str) -> Result<String> {
    let mut random = [0; 10];
    aws_lc_rs::rand::fill(&mut random).map_err(|_| anyhow!("the system gave no random bytes"))?;
    let (master, password) = (Client { stack, token: key.into() }, hex::encode(random));
    add_tree(&master, &password).await?;
    let checker = add_product(&master).await?;

    let session = master.post("/sessions", json!({ "email": "amara@alder.example", "password": password })).await?;
    let amara = Client { stack, token: text(&session, "token")? };
    add_access(&amara).await?;
    add_sharing(&amara).await?;
    amara.send(Method::DELETE, "/sessions/current", None).await?;
    Ok(format!(
        "\nThe demo's people all have the password {password}\n  nora@northwind.example  manages a reseller\n  \
         amara@alder.example     manages one of its customers\n  ben@alder.example       is a plain member there\n\n\
         The master shares the role Editor with every customer, and Birch & Vale is on the Free plan.\n\
         This key can ask the check, and do nothing else: {checker}\n"
    ))
}

async fn add_tree(master: &Client<'_>, password: &str) -> Result<()> {
    for (name, login, parent) in ACCOUNTS {
        master.post("/accounts", json!({ "name": name, "login": login, "parent_id": parent })).await?;
    }
    master.patch("/accounts/copperline", json!({ "enabled": false })).await?;
    for (account, login, name, manager) in PEOPLE {
        let user = json!({
            "email": format!("{login}@{account}.example"),
            "name": name,
            "password": password,
            "permissions": { "manager": manager, "create_datasets": manager || login == "chloe" },
        });
        master.post(&format!("/accounts/{account}/users"), user).await?;
    }
    Ok(())
}

/// What a team sets up once, at the top: its roles, a plan, its support staff and its back end's key, which is returned.
async fn add_product(master: &Client<'_>) -> Result<String> {
    let roles: [(&str, &str, &[&str]); 3] = [
        (
            "Editor",
            "Reads and exports documents, and edits their own",
            &["can read and export /docs/*", "can edit /docs/* if doc.owner::string = user.email::var"],
        ),
        ("Free plan", "No exports and no domains", &["can not export and createdomain"]),
        ("Customer care", "Looks at any customer's people", &["can getaccount, listusers and checkaccess"]),
    ];
    for (name, description, policy) in roles {
        let role =
            json!({ "name": name, "description": description, "policy": policy, "shared": name != "Customer care" });
        master.post("/accounts/my/roles", role).await?;
    }
    for user in ["alder/users/chloe", "birch-vale/users/bea"] {
        master.patch(&format!("/accounts/{user}"), json!({ "roles": ["Editor"] })).await?;
    }
    master.send(Method::PUT, "/accounts/birch-vale/guardrails/Free%20plan", None).await?;
    let care = json!({ "name": "Care team", "members": ["sam"], "roles": ["Customer care"], "reach": "subtree" });
    master.post("/accounts/my/groups", care).await?;
    text(
        &master.post("/accounts/my/keys", json!({ "name": "Back end", "policy": ["can checkaccess"] })).await?,
        "secret",
    )
}

async fn add_access(manager: &Client<'_>) -> Result<()> {
    let roles: [(&str, &str, &[&str]); 3] = [
        ("Auditor", "Reads who has access, and the log", &["can listgroups, listroles and listevents"]),
        (
            "Help desk",
            "Adds people and resets passwords",
            &["can createuser and changeuserpassword", "can not deleteuser"],
        ),
        (
            "Report author",
            "Runs reports, and exports them on working days",
            &[
                "can runReport /reports/*",
                "can exportReport if day in (Mon, Tue, Wed, Thu, Fri)",
                "can not * /reports/payroll",
            ],
        ),
    ];
    for (name, description, policy) in roles {
        let role = json!({ "name": name, "description": description, "policy": policy });
        manager.post(&format!("{ALDER}/roles"), role).await?;
    }
    let additions = [
        ("groups", json!({ "name": "Analysts", "members": ["ben", "chloe", "dev"], "roles": ["Report author"] })),
        ("groups", json!({ "name": "Support", "members": ["dev", "elif"], "roles": ["Help desk", "Auditor"] })),
        ("domains", json!({ "url": "https://www.alder.example", "industry": "Market research" })),
        ("keys", json!({ "kind": "api", "name": "Billing sync" })),
    ];
    for (collection, body) in additions {
        manager.post(&format!("{ALDER}/{collection}"), body).await?;
    }
    manager.patch(&format!("{ALDER}/users/farid"), json!({ "enabled": false })).await.map(drop)
}

/// One dataset is reached by every kind of route: its owner, a share, a team and a project.
async fn add_sharing(manager: &Client<'_>) -> Result<()> {
    let team = manager.create("teams", json!({ "name": "Insights" })).await?;
    manager.share("teams", &team, json!([{ "user": "ben" }, { "user": "chloe" }])).await?;
    let project = manager.create("projects", json!({ "name": "Brand health" })).await?;
    manager.share("projects", &project, json!([{ "user": "dev" }, { "user": "chloe" }])).await?;

    let (viewer, editor) = (json!({ "view": true }), json!({ "view": true, "edit": true }));
    let datasets = [
        (
            json!({ "name": "Brand tracker", "description": "Monthly awareness in six markets", "project": project }),
            json!([{ "team": team, "permissions": viewer }, { "user": "elif", "permissions": viewer }]),
        ),
        (
            json!({ "name": "Customer satisfaction", "description": "Answers to the survey after each order" }),
            json!([{ "user": "chloe", "permissions": editor }, { "user": "ben", "permissions": viewer }]),
        ),
        (
            json!({ "name": "Pricing study", "description": "Conjoint analysis of the new plans" }),
            json!([{ "user": "chloe", "permissions": editor }]),
        ),
    ];
    for (dataset, members) in datasets {
        manager.share("datasets", &manager.create("datasets", dataset).await?, members).await?;
    }
    Ok(())
}

struct Client<'a> {
    stack: &'a Stack,
    token: String,
}

impl Client<'_> {
    async fn send(&self, method: Method, path: &str, body: Option<Value>) -> Result<Value> {
        let request = Request::builder()
            .method(&method)
            .uri(format!("/api/v1{path}"))
            .header("authorization", format!("Bearer {}", self.token))
            .header("content-type", "application/json")
            .body(body.map(|body| body.to_string()).unwrap_or_default().into())?;
        let response = Box::pin(self.stack.handle(request, Ipv4Addr::LOCALHOST.into())).await;
        let reply: Value = serde_json::from_slice(response.body()).unwrap_or_default();
        ensure!(response.status().is_success(), "{method} {path} gave {}: {}", response.status(), reply["detail"]);
        Ok(reply)
    }

    async fn post(&self, path: &str, body: Value) -> Result<Value> {
        self.send(Method::POST, path, Some(body)).await
    }

    async fn patch(&self, path: &str, body: Value) -> Result<Value> {
        self.send(Method::PATCH, path, Some(body)).await
    }

    /// Makes a team, a project or a dataset, and returns its id.
    async fn create(&self, collection: &str, body: Value) -> Result<String> {
        text(&self.post(&format!("{ALDER}/{collection}"), body).await?, "id")
    }

    async fn share(&self, collection: &str, id: &str, members: Value) -> Result<()> {
        let body = json!({ "members": members, "notify": false });
        self.patch(&format!("{ALDER}/{collection}/{id}/members"), body).await.map(drop)
    }
}

fn text(reply: &Value, field: &str) -> Result<String> {
    reply[field].as_str().map(str::to_owned).with_context(|| format!("a reply has no `{field}`"))
}
