//! SSH keys. `ssh-keygen` made those in `public-keys.json`, and gave their fingerprints.

use serde::Deserialize;

use crate::harness::*;

#[derive(Deserialize)]
struct Sample {
    name: String,
    md5: String,
    sha256: String,
    key: String,
}

fn sample(name: &str) -> Sample {
    let samples: Vec<Sample> = serde_json::from_str(include_str!("public-keys.json")).unwrap();
    samples.into_iter().find(|sample| sample.name == name).unwrap()
}

#[tokio::test]
async fn a_key_of_each_type_is_found_by_name_or_either_fingerprint() {
    let world = World::new().await;
    let (boss, ann) = (&world.master.manager, world.master.member("ann").await);
    for (client, keys) in [(boss, "/my/keys"), (&ann, "/my/users/ann/keys")] {
        for kind in ["rsa-2048", "ecdsa-256", "ecdsa-384", "ecdsa-521", "ed25519-256"] {
            let Sample { name, md5, sha256, key } = sample(kind);
            let document = json!({ "name": name, "fingerprint": md5, "key": key });
            let created = client.post(keys, json!({ "key": format!("{key}\n") })).await;
            assert_eq!(created.is(201), document);
            assert_eq!(created.header("location"), format!("{keys}/{}", md5.replace(':', "%3A")));
            assert_eq!(client.get(keys).await.is(200), json!([document]));

            let escaped = sha256.replace(':', "%3A").replace('/', "%2F").replace('+', "%2B");
            for spelling in [&name, &md5, &format!("MD5:{}", md5.to_uppercase()), &sha256, &escaped] {
                assert_eq!(client.get(&format!("{keys}/{spelling}")).await.is(200), document);
            }
            client.delete(created.header("location")).await.is(204);
            client.get(&format!("{keys}/{name}")).await.is(404);
        }
    }
}

#[tokio::test]
async fn a_messy_paste_is_the_same_key() {
    let world = World::new().await;
    let (boss, Sample { md5, sha256, key, .. }) = (&world.master.manager, sample("ed25519-256"));
    let bare = key.rsplit_once(' ').unwrap().0;
    for (paste, name, stored) in [
        (format!("\u{feff}  {key} \r\n\r\n"), "ed25519-256", key.clone()),
        (key.replace(' ', " \t "), "ed25519-256", key.clone()),
        (format!("{bare}\r\n"), &md5, bare.into()),
        (format!("{bare} Zoë's laptop"), "Zoë's laptop", format!("{bare} Zoë's laptop")),
    ] {
        let created = boss.post("~/keys", json!({ "kind": "ssh", "key": paste })).await.is(201);
        assert_eq!(
            pick(&created, &["name", "key", "fingerprint", "fingerprint_sha256"]),
            json!({ "name": name, "key": stored, "fingerprint": md5, "fingerprint_sha256": sha256 })
        );
        boss.delete(&format!("~/keys/{sha256}")).await.is(204);
    }
}

#[tokio::test]
async fn a_weak_or_broken_key_is_refused_with_the_reason() {
    let world = World::new().await;
    let good = sample("ed25519-256").key;
    let unreadable = "key must be an OpenSSH public key, like `ssh-ed25519 AAAA… comment`";
    for (key, message) in [
        (sample("rsa-1024").key, "key has 1024 bits; an RSA key must have 2048 to 8192"),
        (sample("dsa-1024").key, "key must be an RSA, ECDSA or Ed25519 key"),
        (format!("{good}\n{good}"), "key must be one OpenSSH public key, on one line"),
        (format!("{good}{}", "x".repeat(8_192)), "key must be at most 8192 bytes"),
        (good[..40].into(), unreadable),
        (good.replacen("ssh-ed25519", "ssh-rsa", 1), unreadable),
        (String::new(), unreadable),
    ] {
        let refusal = world.master.manager.post("/my/keys", json!({ "key": key })).await.is(409);
        assert_eq!(refusal, json!({ "code": "InvalidArgument", "message": message }));
    }
    assert_eq!(world.master.manager.post("/my/keys", json!({})).await.gives(409, "code"), "MissingParameter");
}

#[tokio::test]
async fn a_private_key_is_refused_saying_so_and_is_neither_repeated_nor_stored() {
    const SECRET: &str = "c2VjcmV0IG1hdGVyaWFs";
    let world = World::new().await;
    let boss = &world.master.manager;
    let armoured =
        |kind: &str| format!("-----BEGIN {kind}PRIVATE KEY-----\n{SECRET}\n-----END {kind}PRIVATE KEY-----\n");
    let putty = format!("PuTTY-User-Key-File-3: ssh-ed25519\r\nPrivate-Lines: 1\r\n{SECRET}");
    let both = format!("{} {}", sample("ed25519-256").key, armoured("EC ").replace('\n', " "));
    for key in [armoured("OPENSSH "), armoured("RSA "), armoured(""), putty, both] {
        for path in ["~/users/root/keys", "/my/keys"] {
            let refusal = boss.post(path, json!({ "key": key })).await.text();
            assert!(refusal.contains("is a private key, and was not stored") && !refusal.contains(SECRET), "{refusal}");
        }
    }
    let misplaced = boss.post("~/keys", json!({ "name": armoured("").replace('\n', "") })).await;
    assert_eq!(misplaced.gives(400, "detail"), "name holds a private key, and was not stored");
    assert_eq!(items_mentioning(&world, SECRET).await, [""; 0]);
}

#[tokio::test]
async fn a_holder_has_each_name_and_fingerprint_once() {
    let world = World::new().await;
    let (boss, one, other) = (&world.master.manager, sample("ed25519-256").key, sample("ecdsa-256").key);
    boss.post("~/keys", json!({ "key": one, "name": "laptop" })).await.is(201);
    assert_eq!(flaws(&boss.post("~/keys", json!({ "key": one })).await.is(409)), ["key: taken"]);
    assert_eq!(flaws(&boss.post("~/keys", json!({ "key": other, "name": "Laptop" })).await.is(409)), ["name: taken"]);
    boss.post("~/users/root/keys", json!({ "key": one, "name": "laptop" })).await.is(201);
}

#[tokio::test]
async fn cloudapi_neither_shows_nor_deletes_api_keys() {
    let world = World::new().await;
    let ann = world.master.member("ann").await;
    assert_eq!(ann.get("/my/users/ann/keys").await.is(200), json!([]));
    ann.delete("/my/users/ann/keys/tests").await.is(404);
    assert_eq!(column(&ann.get("~/users/ann/keys").await.is(200), "name"), json!(["tests"]));
}

#[tokio::test]
async fn a_renamed_key_frees_its_old_name_and_keeps_its_fingerprint() {
    let world = World::new().await;
    let (boss, Sample { md5, key, .. }) = (&world.master.manager, sample("ed25519-256"));
    boss.post("~/keys", json!({ "key": key, "name": "old" })).await.is(201);
    boss.post("~/keys", json!({ "key": sample("ecdsa-256").key, "name": "other" })).await.is(201);
    let rename = async |name: &str| boss.patch(&format!("~/keys/{md5}"), json!({ "name": name })).await;
    assert_eq!(flaws(&rename("Other").await.is(409)), ["name: taken"]);
    for name in [&md5, "new", "New"] {
        assert_eq!(rename(name).await.gives(200, "name"), name);
        assert_eq!(boss.get(&format!("/my/keys/{name}")).await.gives(200, "fingerprint"), md5);
        assert_eq!(tenantry_core::doctor::examine(&world.stack.service).await.unwrap().findings().len(), 0);
    }
    boss.post("~/keys", json!({ "key": sample("ecdsa-384").key, "name": "old" })).await.is(201);
}
