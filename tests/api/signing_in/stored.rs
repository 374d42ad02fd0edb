//! What signing in stores: the format that it needs, and what `doctor` says of it.

use tenantry_core::doctor;

use super::*;

async fn version(world: &World) -> Value {
    scan(world).await[&("SYSTEM".into(), "FORMAT".into())]["version"].clone()
}

async fn findings(world: &World) -> Vec<String> {
    doctor::examine(&world.stack.service).await.unwrap().findings().map(ToString::to_string).collect()
}

#[tokio::test]
async fn the_first_factor_rule_or_application_raises_the_format_and_signing_in_does_not() {
    for feature in 0..3 {
        let world = World::new().await;
        let ann = person(&world.master, "ann", json!({})).await;
        ann.post(FACTORS, json!({ "kind": "totp" })).await.is(201);
        assert_eq!(version(&world).await, 1);
        match feature {
            0 => drop(Phone::add(&world, &ann).await),
            1 => drop(world.master.manager.patch("~", json!({ "require_mfa": true })).await.is(200)),
            _ => drop(App::register(&world.master, "spa").await),
        }
        assert_eq!(version(&world).await, 2, "{feature}");
    }
}

#[tokio::test]
async fn no_code_or_token_is_stored_and_doctor_finds_what_has_gone_missing() {
    let mut stage = Stage::set().await;
    let (code, device) = (stage.app.code(&mut stage.browser, &[]).await, stage.app.post("device", &[]).await.is(200));
    let (tokens, world) = (stage.app.redeem(&code, &[]).await.is(200), &stage.world);
    Phone::add(world, &stage.ann).await;
    for secret in
        [&json!(code), &tokens["refresh_token"], &tokens["access_token"], &device["device_code"], &device["user_code"]]
    {
        assert!(items_mentioning(world, secret.as_str().unwrap()).await.is_empty());
    }
    assert_eq!(findings(world).await, [""; 0]);

    let beacon = (format!("BEACON#{}#7", stage.app.id), "BEACON".into());
    store(world, [(beacon, Value::Null), ((format!("USER#{}", stage.ann.id), "FACTORS".into()), Value::Null)].into())
        .await;
    let found = findings(world).await;
    assert!(found.len() == 2 && found[0].contains("BEACON") && found[1].contains("reset their factors"), "{found:?}");
    stage.acme.manager.delete("~/users/ann/factors").await.is(204);
    assert_eq!(findings(world).await.len(), 1);
}
