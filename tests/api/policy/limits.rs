//! The limits, and bad input: each refusal names its field.

use super::*;

#[tokio::test]
async fn bad_input_is_refused_with_its_field_and_changes_nothing() {
    let world = World::new().await;
    let (acme, other) = (world.master.child("Acme").await, world.master.child("Other").await);
    let (root, keys, long) = (from(&world.master, &acme), "~/users/boss/keys", "k".repeat(65));
    let attributes = [
        (json!({ "metadata": [1] }), "metadata".into()),
        (json!({ "metadata": { "a": { "b": 1 } } }), "metadata.a".into()),
        (json!({ "metadata": { "a": [1] } }), "metadata.a".into()),
        (json!({ "metadata": { "": 1 } }), "metadata.".into()),
        (json!({ "metadata": { &long: 1 } }), format!("metadata.{long}")),
        (json!({ "metadata": { "a": "x".repeat(2_041) } }), "metadata".into()),
        (json!({ "external_id": 7 }), "external_id".into()),
        (json!({ "external_id": "a\nb" }), "external_id".into()),
        (json!({ "external_id": "é".repeat(128) }), "external_id".into()),
    ];
    unchanged_by(&world, async {
        for (body, field) in attributes {
            for path in ["~", "~/users/boss"] {
                assert_eq!(faulty(&root.patch(path, body.clone()).await, 400), [&*field]);
            }
        }
        for (path, mut body, field) in [
            ("~/roles", json!({ "shared": "yes" }), "shared"),
            ("~/roles", json!({ "time_zone": "Mars/Olympus" }), "time_zone"),
            ("~/roles", json!({ "policy": ["can a if b::string like c::var"] }), "policy[0]"),
            ("~/groups", json!({ "reach": "world" }), "reach"),
            ("~/groups", json!({ "roles": ["none"] }), "roles"),
            ("~/keys", json!({ "policy": [] }), "policy"),
            ("~/keys", json!({ "policy": "can read" }), "policy"),
            ("~/keys", json!({ "policy": ["can read", "can"] }), "policy[1]"),
            ("~/keys", json!({ "within": acme.id }), "within"),
            (keys, json!({ "within": "nowhere" }), "within"),
            (keys, json!({ "within": "" }), "within"),
            (keys, json!({ "within": other.id }), "within"),
        ] {
            body["name"] = "new".into();
            assert_eq!(faulty(&acme.manager.post(path, body).await, 400), [field]);
        }
        for path in ["~/users", "~/invites"] {
            let new = json!({ "email": "new@example.com", "roles": ["none"] });
            assert_eq!(faulty(&root.post(path, new).await, 400), ["roles"]);
        }
        for (path, field) in [
            ("~/access", "action"),
            ("~/access?action=a&conditions=%7B", "conditions"),
            ("~/access?action=a&conditions=1", "conditions"),
            ("~/access?action=a&cursor=x", "cursor"),
            ("~/roles?inherited=perhaps", "inherited"),
        ] {
            assert_eq!(faulty(&root.get(path).await, 400), [field]);
        }
    })
    .await;
    for path in ["~", "~/users/boss"] {
        let metadata = json!({ &long[1..]: "x".repeat(2_048 - 71) });
        root.patch(path, json!({ "metadata": metadata, "external_id": "x".repeat(255) })).await.is(200);
    }
}

#[tokio::test]
async fn a_keys_policy_has_50_rules_3000_bytes_and_16_regexes() {
    let world = World::new().await;
    let regexes = |count| Vec::from_iter((0..count).map(|n| format!("can /a{n}/::regex")));
    let bytes = |count: usize| vec![format!("can {}", "a".repeat(1_496)), format!("can {}", "b".repeat(count - 1_504))];
    for (name, most, more) in [
        ("rules", numbered("can a", 0..50), numbered("can a", 0..51)),
        ("bytes", bytes(3_000), bytes(3_001)),
        ("regexes", regexes(16), regexes(17)),
    ] {
        let create = |policy| world.master.manager.post("~/keys", json!({ "name": name, "policy": policy }));
        assert_eq!(faulty(&create(more).await, 400), ["policy"]);
        create(most).await.is(201);
    }
}

#[tokio::test]
async fn twenty_is_the_most_of_direct_roles_roles_from_above_guardrails_and_groups_that_reach() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    let (root, names) = (from(&world.master, &acme), numbered("r", 0..21));
    for (number, name) in names.iter().enumerate() {
        share(&world.master, name, &[]).await;
        let laid = root.put(&format!("~/guardrails/{name}"), json!({})).await;
        let group = root.post("~/groups", json!({ "name": name, "reach": "subtree" })).await;
        if number < 20 {
            assert_eq!((laid.status, group.status), (204, 201));
        } else {
            assert_eq!(laid.gives(409, "code"), "too_many_guardrails");
            assert_eq!(faulty(&group, 400), ["reach"]);
        }
    }
    for (path, member, value) in
        [("~/users", "email", "a@example.com"), ("~/invites", "email", "b@example.com"), ("~/groups", "name", "g")]
    {
        assert_eq!(faulty(&root.post(path, json!({ member: value, "roles": names })).await, 400), ["roles"]);
        root.post(path, json!({ member: value, "roles": names[..20] })).await.is(201);
    }
}
