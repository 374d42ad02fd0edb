//! Input as people and their tools really send it.

use super::replies::*;
use crate::harness::*;

const ACCOUNTS: &str = "/api/v1/accounts";

#[tokio::test]
async fn a_name_is_stored_as_typed_and_compared_without_case_or_composition() {
    let world = World::new().await;
    let root = &world.master.manager;
    let account =
        root.post(ACCOUNTS, json!({ "name": "\u{feff} Café Straße\r\n", "realm": " Cafe .test" })).await.is(201);
    assert_eq!([&account["name"], &account["login"], &account["realm"]], ["Café Straße", "cafe-strasse", "Cafe.test"]);
    for twin in ["CAFÉ STRASSE", "cafe\u{301} straße", "Ｃafé Straße\u{a0}"] {
        assert_eq!(flaws(&root.post(ACCOUNTS, json!({ "name": twin })).await.is(409)), ["name: taken"]);
    }
    assert!(
        root.post(ACCOUNTS, json!({ "name": "Cafe Strasse" })).await.gives(201, "login").starts_with("cafe-strasse-")
    );
    let recased = root.at("CAFE-Strasse").patch("~", json!({ "name": "CAFÉ straße" })).await;
    assert_eq!(recased.gives(200, "name"), "CAFÉ straße");
    assert_eq!(names(root, "~/children").await, ["Cafe Strasse", "CAFÉ straße"]);
}

#[tokio::test]
async fn a_user_signs_in_however_their_keyboard_spells_them() {
    let world = World::new().await;
    let root = &world.master.manager;
    let user = root.post("~/users", json!({ "email": " Zoë@Bücher.example\r\n", "password": "crème brûlée" })).await;
    assert_eq!([user.gives(201, "email"), user.gives(201, "login")], ["Zoë@Bücher.example", "zoë"]);
    let password = "cre\u{300}me bru\u{302}le\u{301}e";
    for sign_in in [
        json!({ "email": "ZOE\u{308}@BÜCHER.example ", "password": password }),
        json!({ "email": "zoë@xn--bcher-kva.example", "password": password }),
        json!({ "account": " MASTER ", "login": "ZOË\r\n", "password": password }),
    ] {
        assert_eq!(world.nobody().post("/api/v1/sessions", sign_in).await.gives(201, "user_id"), user.gives(201, "id"));
    }
    let shouted = json!({ "email": "zoë@bücher.example", "password": "CRÈME BRÛLÉE" });
    world.nobody().post("/api/v1/sessions", shouted).await.is(401);
    assert_eq!(root.get("~/users/ZOE%CC%88").await.is(200), user.body);
}

#[tokio::test]
async fn a_body_saved_on_windows_is_read_on_every_api() {
    let world = World::new().await;
    let root = world.master.manager.with_header("content-type", "application/x-www-form-urlencoded");
    for (method, path, body, status) in [
        ("PATCH", "~", r#""realm": "a.test""#, 200),
        ("PATCH", "/v2/accounts/master", r#""data": {"org": "Société"}"#, 200),
        ("PATCH", "/api/account/", r#""name": "Maître""#, 204),
        ("POST", "/my", r#""city": "Zürich""#, 200),
    ] {
        root.send(method, path, format!("\u{feff}{{\r\n  {body}\r\n}}\r\n")).await.is(status);
    }
    let it = root.get("~").await.is(200);
    assert_eq!(
        [&it["realm"], &it["settings"]["org"], &it["name"], &it["profile"]["city"]],
        ["a.test", "Société", "Maître", "Zürich"]
    );
}

#[tokio::test]
async fn ids_and_credentials_are_taken_in_any_common_spelling() {
    let world = World::new().await;
    let (root, id) = (&world.master.manager, &world.master.id);
    let dashed = root.get("/my").await.gives(200, "id");
    for spelling in [dashed.clone(), dashed.to_uppercase(), id.to_uppercase()] {
        assert_eq!(root.at(&spelling).get("~/").await.gives(200, "id"), *id);
    }
    let key = root.post("~/keys", json!({ "name": "script" })).await.gives(201, "secret");
    for header in ["bearer  @ ", "Token token=@", "TOKEN token=\"@\", nonce=\"1\""] {
        assert_eq!(statuses(&root.with_header("authorization", &header.replace('@', &key))).await, [200; 4]);
    }
    root.put("/v2/api_auth", json!({ "data": { "api_key": format!("\u{feff}{key}\r\n") } })).await.is(201);
}

#[tokio::test]
async fn invisible_characters_make_no_second_name_or_address() {
    let world = World::new().await;
    let root = &world.master.manager;
    let created = root.post(ACCOUNTS, json!({ "name": "\u{200e}Łódź Ørsted\u{200b}" })).await.is(201);
    assert_eq!(pick(&created, &["name", "login"]), json!({ "name": "Łódź Ørsted", "login": "lodz-orsted" }));
    root.post(ACCOUNTS, json!({ "name": "Łódź Ør\u{ad}sted" })).await.is(409);
    assert_eq!(flaws(&root.post(ACCOUNTS, json!({ "name": "\u{200b}" })).await.is(400)), ["name: too_short"]);
    let user = root.post("~/users", json!({ "email": "\u{200b}ann@example.com" })).await;
    assert_eq!(user.gives(201, "email"), "ann@example.com");
    let twin = root.post("~/users", json!({ "email": "ann\u{200b}@example.com" })).await;
    assert_eq!(twin.gives(400, "detail"), "email holds an invisible character; type it again");
}
