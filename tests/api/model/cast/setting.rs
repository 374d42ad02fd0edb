//! How a cast's scene begins. Acme, with Branch below it, stands beside Globex.

use super::credential::{ANYTHING, Credential, Kind};
use super::facts::Facts;
use super::{Cast, Scene};
use crate::federation::idp::Idp;
use crate::harness::*;
use crate::joining::join;
use crate::signing_in::App;
use crate::telling::endpoint::Endpoint;

/// Acme's own systems, and the master's application.
pub struct Props {
    pub acme: String,
    pub domain: String,
    pub idp: Idp,
    pub endpoint: Endpoint,
    pub webhook: String,
    pub machine: App,
    pub product: App,
}

/// A new key of the user whose id the client has.
async fn key(holder: &'static str, client: &Client, is_proven: bool) -> Credential {
    let made = client.post(&format!("~/users/{}/keys", client.id), json!({ "name": "own" })).await;
    let (id, secret, made_at) = (made.gives(201, "id"), made.gives(201, "secret"), client.stack.service.now());
    Credential { holder, id, secret, subject: client.id.clone(), is_proven, made_at, ..Default::default() }
}

impl Cast {
    pub async fn set(seed: u64) -> Self {
        let scene = Scene::empty(seed, &[("TENANTRY_SIGN_UP", "open"), ("TENANTRY_ALLOW_LOOPBACK_URLS", "true")]).await;
        let (world, master) = (&scene.world, &scene.world.master);
        let (acme, globex) = (master.child("Acme").await, master.child("Globex").await);
        let (branch, above) = (acme.child("Branch").await, scene.operator.at(&acme.id));
        let (ann, gus) = (join(world, &acme, "ann@acme.test").await, join(world, &globex, "gus@example.com").await);
        for (host, guest) in [(&globex, &ann), (&branch, &ann), (&acme, &gus)] {
            join(world, host, &guest.email).await;
        }
        let made = master.manager.post("~/keys", json!({ "name": "operator's hand" })).await;
        let (id, secret, subject) = (made.gives(201, "id"), made.gives(201, "secret"), master.id.clone());
        let mut hands = vec![Credential { holder: "operator", id, secret, subject, ..Default::default() }];
        hands.extend([key("ann", &ann, true).await, key("gus", &gus, true).await]);
        let root = master.user("root2", json!({ "manager": true })).await;
        for (holder, client) in
            [("root", &root), ("boss", &acme.manager), ("lead", &branch.manager), ("rival", &globex.manager)]
        {
            hands.push(key(holder, client, false).await);
        }
        for (holder, home) in
            [("mal", &acme), ("bob", &acme), ("cyd", &acme), ("mal", &globex), ("bob", &branch), ("bob", master)]
        {
            hands.push(key(holder, &home.member(holder).await, false).await);
        }
        for (holder, kind, body) in [
            ("script", Kind::Key, json!({ "name": "script", "policy": [ANYTHING] })),
            ("directory", Kind::Directory, json!({ "name": "directory", "kind": "scim" })),
        ] {
            let (made, policy) = (above.post("~/keys", body).await, (kind == Kind::Key).then_some(ANYTHING));
            let (id, secret) = (made.gives(201, "id"), made.gives(201, "secret"));
            hands.push(Credential { holder, kind, id, secret, subject: acme.id.clone(), policy, ..Default::default() });
        }
        for (name, rule) in [("all", ANYTHING), ("plan", "can not createuser and tenantry:useapplication")] {
            master.manager.post("~/roles", json!({ "name": name, "policy": [rule], "shared": true })).await.is(201);
        }
        for (tenant, group) in [
            (&acme, json!({ "name": "desk", "roles": ["all"], "members": ["mal"] })),
            (&acme, json!({ "name": "support", "roles": ["all"], "reach": "subtree" })),
            (&acme, json!({ "name": "root", "unrestricted": true, "members": ["cyd"] })),
            (&branch, json!({ "name": "root", "unrestricted": true })),
            (&globex, json!({ "name": "desk", "roles": ["all"], "members": ["mal"] })),
            (master, json!({ "name": "support", "roles": ["all"], "reach": "subtree" })),
        ] {
            tenant.manager.post("~/groups", group).await.is(201);
        }
        // Mal has put her rules to use already.
        let mal = scene.operator.at(&acme.id).with_token(&hands.iter().find(|it| it.holder == "mal").unwrap().secret);
        let giver = mal.get("/api/v1/me").await.gives(200, "id");
        for user in [ann.id.clone(), above.get("~/users/bob").await.gives(200, "id")] {
            let planted = key("mal", &mal.clone().known_as(user, ""), false).await;
            hands.push(Credential { is_planted: true, giver: Some(giver.clone()), ..planted });
        }
        let domain = format!("~/domains/{}", world.verify(&acme, "acme.test").await["id"].as_str().unwrap());
        above.put(&format!("{domain}/joining"), json!({})).await.is(200);
        let (idp, endpoint) = (Idp::connect(world, &acme).await, Endpoint::start().await);
        idp.test(&acme.manager, &idp.says(&ann.email)).await.is(200);
        let webhook = above.post("~/webhooks", json!({ "url": endpoint.url, "events": ["account.*"] })).await;
        let (machine, product) = (App::register(&acme, "machine").await, App::register(master, "web").await);
        let secrets = hands.iter().map(|it| it.secret.clone()).chain([webhook.gives(201, "secret"), PASSWORD.into()]);
        let secrets = secrets.chain(machine.secret.clone()).chain(product.secret.clone()).collect();
        let webhook = format!("~/webhooks/{}", webhook.gives(201, "id"));
        world.settle().await;
        world.mailbox.take();
        let mut facts = Facts::default();
        scan(world).await.iter().for_each(|(key, item)| facts.write(key, item));
        world.probe.faults.written();
        let mut cast = Self {
            props: Props { acme: acme.id, domain, idp, endpoint, webhook, machine, product },
            scene,
            seed,
            facts,
            hands,
            secrets,
            done: 0,
            focus: Default::default(),
            ended: Default::default(),
            has_planted_address: Default::default(),
            inviters: Default::default(),
            taken: Default::default(),
            post: Default::default(),
            feed: Default::default(),
            stored: Default::default(),
        };
        cast.note_subtree();
        cast
    }
}
