//! Discovery, and signing keys that replace themselves.

use futures_util::future::join_all;

use super::*;

const DAY: i64 = 86_400;

async fn published(client: &Client) -> Vec<Value> {
    column(&client.get("/.well-known/jwks.json").await.is(200)["keys"], "kid").as_array().unwrap().clone()
}

async fn token(machine: &App) -> Value {
    machine.token(&[("grant_type", "client_credentials")]).await.is(200)["access_token"].take()
}

#[tokio::test]
async fn both_documents_are_one_and_each_endpoint_in_it_is_served() {
    let nobody = World::new().await.nobody();
    let document = nobody.get("/.well-known/openid-configuration").await.is(200);
    assert_eq!(document, nobody.get("/.well-known/oauth-authorization-server").await.is(200));
    assert_eq!(
        pick(&document, &["issuer", "code_challenge_methods_supported"]),
        json!({ "issuer": PUBLIC_URL, "code_challenge_methods_supported": ["S256"] })
    );
    let endpoints =
        Vec::from_iter(document.as_object().unwrap().iter().filter(|(name, _)| name.ends_with("_endpoint")));
    assert_eq!(endpoints.len(), 7);
    for (name, url) in endpoints {
        assert_eq!(
            nobody.send("TRACE", url.as_str().unwrap().strip_prefix(PUBLIC_URL).unwrap(), "").await.status,
            405,
            "{name}"
        );
    }
}

#[tokio::test]
async fn a_key_is_published_a_period_before_it_signs_and_until_its_last_token_has_expired() {
    let world = World::new().await;
    let (machine, nobody, other) = (
        App::register(&world.master, "machine").await,
        world.nobody(),
        world.nobody().through(&world.another_instance()),
    );
    let signer = |token: &Value| app::part(token, 0)["kid"].take();
    let first = published(&nobody).await;
    world.advance(30 * DAY - 100);
    let old = token(&machine).await;
    assert_eq!((first.len(), signer(&old)), (2, first[0].clone()));
    let check = async |token: &Value| {
        other.with_token(token.as_str().unwrap()).at("my").post("~/check", json!({ "action": "x" })).await.status
    };
    assert_eq!(check(&old).await, 200);

    world.advance(110);
    let (new, during) = (token(&machine).await, published(&other).await);
    assert_eq!((signer(&new), &during[..2], during.len()), (first[1].clone(), &first[..], 3));
    assert_eq!((check(&old).await, check(&new).await), (200, 200));
    world.advance(601);
    assert_eq!(published(&nobody).await, during[1..]);

    // After a year in which nobody asked, it signs with the key that was published last.
    world.advance(365 * DAY);
    assert_eq!(signer(&token(&machine).await), during[2]);
}

#[tokio::test]
async fn instances_that_start_together_agree_on_the_keys() {
    let world = World::new().await;
    let clients = [0, 1, 2].map(|_| world.nobody().through(&world.another_instance()));
    let sets = join_all(clients.iter().map(published)).await;
    assert!(sets.iter().all(|set| *set == sets[0] && set.len() == 2), "{sets:?}");
}

#[tokio::test]
async fn a_private_key_is_stored_sealed_and_one_from_under_another_secret_is_replaced() {
    use base64::Engine;
    let (world, other) =
        (World::new().await, World::with(&[("TENANTRY_SECRET", "another secret, just as long as the first")]).await);
    let theirs = other.nobody().get("/.well-known/jwks.json").await.is(200)["keys"].take();
    let (at, item) = scan(&other).await.into_iter().find(|((pk, _), _)| pk == "SIGNING").unwrap();
    // A private key holds its modulus.
    let bytes =
        |value: &Value| base64::engine::general_purpose::URL_SAFE_NO_PAD.decode(value.as_str().unwrap()).unwrap();
    let (modulus, sealed) = (bytes(&theirs[0]["n"]), bytes(&item["keys"][0]["sealed"]));
    assert!(modulus.len() == 256 && !sealed.windows(16).any(|it| it == &modulus[..16]) && !sealed.is_ascii());

    store(&world, [(at, item)].into()).await;
    assert!(published(&world.nobody()).await.iter().all(|id| !texts(&theirs, "kid").contains(&id.as_str().unwrap())));
}
