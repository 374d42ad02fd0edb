//! The mailer: repeats, failures and limits.

use std::sync::{Arc, Mutex};

use futures_util::future::BoxFuture;
use serde_json::Value;
use tenantry::Stack;
use tenantry_core::mail::{Outgoing, Refusal, Transport};

use super::*;

/// A mail server that refuses `gone@` for good, and `busy@` until it is mended.
#[derive(Default)]
struct Server {
    accepted: Mutex<Vec<String>>,
    is_mended: Mutex<bool>,
}

impl Transport for Server {
    fn send<'a>(&'a self, message: &'a Outgoing) -> BoxFuture<'a, Result<(), Refusal>> {
        Box::pin(async {
            match message.to.local_part() {
                "gone" => return Err(Refusal::Permanent("550 no such mailbox".into())),
                "busy" if !*self.is_mended.lock().unwrap() => return Err(Refusal::Passing("451 try later".into())),
                name => self.accepted.lock().unwrap().push(name.into()),
            }
            Ok(())
        })
    }
}

struct Mailer {
    server: Arc<Server>,
    stack: Stack,
}

impl Mailer {
    fn of(world: &World) -> Self {
        let server = Arc::<Server>::default();
        Self { stack: Stack::new(world.stack.service.clone(), server.clone(), Vec::new()).unwrap(), server }
    }

    /// The sequence numbers that the mailer asks to be given again.
    async fn feed(&self, batch: &Value) -> Value {
        let reply = self.stack.invoke_consumer("mailer", batch.clone()).await.unwrap();
        column(&reply["batchItemFailures"], "itemIdentifier")
    }

    /// Whether the run succeeds.
    async fn sweep(&self) -> bool {
        self.stack.invoke_consumer("mailer", json!({ "source": "aws.events" })).await.is_ok()
    }

    fn accepted(&self) -> Vec<String> {
        let mut names = self.server.accepted.lock().unwrap().clone();
        names.sort();
        names
    }
}

/// A stream event for every waiting message. Each record's sequence number is its address.
async fn outbox(world: &World) -> Value {
    let record = |item: Value| {
        let keys = json!({ "pk": { "S": "MAIL" }, "sk": { "S": item["sk"] } });
        json!({ "eventName": "INSERT", "dynamodb": { "Keys": keys, "SequenceNumber": item["to"] } })
    };
    json!({ "Records": items_mentioning(world, r#""MAIL""#).await.into_iter().map(record).collect::<Value>() })
}

async fn delivery(world: &World, invitation: &str) -> Value {
    let invitation = world.master.manager.get(invitation).await.is(200);
    json!([invitation["delivery"], invitation["delivery_error"]])
}

#[tokio::test]
async fn mail_leaves_outside_the_request_and_once_however_often_its_record_comes() {
    let world = World::new().await;
    let (mailer, path) = (Mailer::of(&world), invite(&world.master.manager, ANN).await);
    assert_eq!((world.mailbox.to(ANN).len(), delivery(&world, &path).await), (0, json!(["queued", null])));
    let batch = outbox(&world).await;
    assert_eq!(tokio::join!(mailer.feed(&batch), mailer.feed(&batch)), (json!([]), json!([])));
    world.advance(600);
    mailer.feed(&batch).await;
    mailer.sweep().await;
    assert_eq!(mailer.accepted(), ["ann"]);
    assert_eq!(delivery(&world, &path).await, json!(["sent", null]));
}

#[tokio::test]
async fn a_passing_failure_is_retried_and_a_permanent_one_shows_and_neither_blocks_other_mail() {
    let world = World::new().await;
    let (mailer, boss) = (Mailer::of(&world), &world.master.manager);
    let (busy, gone) = (invite(boss, "busy@example.com").await, invite(boss, "gone@example.com").await);
    invite(boss, ANN).await;
    let batch = outbox(&world).await;
    // More tries than the recipient's limit, against which only the first may count.
    for pause in (0..12).map(|tries| 2 << tries) {
        assert_eq!(mailer.feed(&batch).await, json!(["busy@example.com"]));
        world.advance(pause);
    }
    assert_eq!(mailer.accepted(), ["ann"]);
    assert_eq!(delivery(&world, &busy).await, json!(["queued", null]));
    assert_eq!(delivery(&world, &gone).await, json!(["failed", "550 no such mailbox"]));

    *mailer.server.is_mended.lock().unwrap() = true;
    world.advance(2 * 3_600);
    mailer.sweep().await;
    assert_eq!(mailer.accepted(), ["ann", "busy"]);
    let resent = boss.post(&format!("{gone}/resend"), json!({})).await.is(200);
    assert_eq!(pick(&resent, &["delivery", "delivery_error"]), json!({ "delivery": "queued", "delivery_error": null }));
}

#[tokio::test]
async fn the_streams_retries_wait_their_turn_and_a_sweep_that_cannot_send_fails() {
    let world = World::new().await;
    let (mailer, boss) = (Mailer::of(&world), &world.master.manager);
    invite(boss, "busy@example.com").await;
    // Until the pause is far longer than the test.
    for _ in 0..8 {
        world.advance(600);
        assert!(!mailer.sweep().await);
    }
    *mailer.server.is_mended.lock().unwrap() = true;
    assert_eq!(mailer.feed(&outbox(&world).await).await, json!([]));
    assert_eq!(mailer.accepted(), [""; 0]);

    invite(boss, "gone@example.com").await;
    world.advance(600);
    assert!(mailer.sweep().await);
    assert_eq!(mailer.accepted(), ["busy"]);
}

#[tokio::test]
async fn a_failure_that_does_not_pass_in_two_days_is_given_up() {
    let world = World::new().await;
    let (mailer, path) = (Mailer::of(&world), invite(&world.master.manager, "busy@example.com").await);
    mailer.sweep().await;
    world.advance(2 * 86_400 + 1);
    mailer.sweep().await;
    assert_eq!(delivery(&world, &path).await, json!(["failed", "451 try later"]));
    assert_eq!(outbox(&world).await, json!({ "Records": [] }));
}

#[tokio::test]
async fn an_invitation_revoked_or_replaced_before_it_leaves_is_not_sent() {
    let world = World::new().await;
    let (mailer, boss) = (Mailer::of(&world), &world.master.manager);
    boss.delete(&invite(boss, "bob@example.com").await).await.is(204);
    invite(boss, ANN).await;
    let path = invite(boss, ANN).await;
    mailer.sweep().await;
    assert_eq!((mailer.accepted(), delivery(&world, &path).await), (vec!["ann".into()], json!(["sent", null])));
}

#[tokio::test]
async fn a_recipients_mail_is_limited_and_invitations_cannot_crowd_out_a_reset() {
    let world = World::with(&[("TENANTRY_MAIL_PER_RECIPIENT", "2")]).await;
    let (boss, email) = (&world.master.manager, world.master.member("ann").await.email);
    for _ in 0..2 {
        invite(boss, &email).await;
        world.settle().await;
    }
    let refusal = boss.post("~/invites", json!({ "email": email.to_uppercase() })).await;
    assert_eq!(refusal.gives(429, "code"), "throttled");
    assert!((1..=3_600).contains(&refusal.header("retry-after").parse::<u32>().unwrap()));
    for _ in 0..3 {
        reset_token(&world, &email).await;
    }
    assert_eq!(world.mailbox.to(&email).len(), 4);
    world.advance(3_601);
    invite(boss, &email).await;
    world.settle().await;
    assert_eq!(world.mailbox.to(&email).len(), 5);
}

#[tokio::test]
async fn an_accounts_excess_waits_for_the_next_hour_and_holds_up_no_other_account() {
    let world = World::with(&[("TENANTRY_MAIL_PER_ACCOUNT", "2")]).await;
    let (mailer, boss, other) = (Mailer::of(&world), &world.master.manager, world.master.child("Other").await);
    for name in ["a", "b", "c"] {
        invite(boss, &format!("{name}@example.com")).await;
    }
    mailer.sweep().await;
    boss.post("~/invites", json!({ "email": "d@example.com" })).await.is(429);
    invite(&other.manager, "other@example.com").await;
    mailer.sweep().await;
    assert_eq!(mailer.accepted(), ["a", "b", "other"]);
    world.advance(3_601);
    mailer.sweep().await;
    assert_eq!(mailer.accepted(), ["a", "b", "c", "other"]);
}

#[tokio::test]
async fn notices_use_the_accounts_allowance() {
    let world = World::with(&[("TENANTRY_MAIL_PER_ACCOUNT", "1")]).await;
    let addresses = ["a@example.com", "b@example.com", "c@example.com"];
    world.master.manager.post("~/users", json!({ "email": addresses[0], "login": "ann" })).await.is(201);
    for email in &addresses[1..] {
        world.master.manager.patch("~/users/ann", json!({ "email": email })).await.is(200);
    }
    world.settle().await;
    assert_eq!(addresses.iter().flat_map(|address| world.mailbox.to(address)).count(), 1);
}

#[tokio::test]
async fn resets_that_point_to_another_page_cannot_crowd_out_a_plain_one() {
    let world = World::with(&[("TENANTRY_MAIL_PER_RECIPIENT", "2")]).await;
    let email = &world.master.manager.email;
    for url_base in [Some("/health"), Some("/health"), Some("/health"), None] {
        world.nobody().post("/api/v1/password_resets", json!({ "email": email, "url_base": url_base })).await.is(204);
    }
    world.settle().await;
    let links = Vec::from_iter(world.mailbox.to(email).into_iter().filter_map(|mail| mail.link));
    assert_eq!(["/health", "/console/link"].map(|page| links.iter().filter(|it| it.contains(page)).count()), [2, 1]);
}
