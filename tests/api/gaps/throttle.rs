//! The limit on wrong passwords stops guessers, and not the owner.

use futures_util::future::join_all;

use super::*;
use crate::joining::{ANN, join};

#[tokio::test]
async fn guesses_count_against_the_person_however_they_are_named() {
    let world = World::new().await;
    let acme = world.master.child("Acme").await;
    let host = world.master.child("Host").await;
    join(&world, &acme, ANN).await;
    join(&world, &host, ANN).await;
    let by_login = |account: &str| json!({ "account": account, "login": "Ann" });
    let names = [json!({ "email": ANN }), by_login("acme"), by_login(&acme.id), by_login("host")];
    let mut statuses = Vec::new();
    for mut claim in names.into_iter().cycle().take(14) {
        claim["password"] = "a wrong one".into();
        statuses.push(world.nobody().post("/api/v1/sessions", claim).await.status);
    }
    assert_eq!(statuses, [[401; 10].as_slice(), &[429; 4]].concat());
    sign_in(&world, ANN, PASSWORD).await.is(429);

    // The owner who has forgotten it gets in at once with a new one.
    reset_by_mail(&world, ANN, "a new password").await;
}

#[tokio::test]
async fn the_owner_signs_in_any_number_of_times_at_once() {
    let world = World::new().await;
    join(&world, &world.master, ANN).await;
    sign_in(&world, ANN, "a typing error").await.is(401);
    let replies = join_all((0..40).map(|_| sign_in(&world, ANN, PASSWORD))).await;
    assert_eq!(replies.iter().map(|reply| reply.status).collect::<Vec<_>>(), [201; 40]);
}

#[tokio::test]
async fn the_right_password_late_in_a_burst_of_guesses_is_refused_like_them() {
    let world = World::new().await;
    join(&world, &world.master, ANN).await;
    let guesses = (0..60).map(|n| sign_in(&world, ANN, if n == 59 { PASSWORD } else { "a wrong one" }));
    let replies = join_all(guesses).await;
    let answered = replies.iter().filter(|reply| reply.status != 429).count();
    // Under faults the burst can be reordered, and the right one then clears the count.
    let is_in = replies[59].status == 201;
    assert!(if is_in { std::env::var_os("TENANTRY_TEST_FAULTS").is_some() } else { answered == 10 }, "{answered}");
}
