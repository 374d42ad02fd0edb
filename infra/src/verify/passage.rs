//! What the gateway lets through, in each direction.

use std::io::Read;

use anyhow::{Context, ensure};
use aws_lc_rs::signature::{Ed25519KeyPair, KeyPair};
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use jiff::Timestamp;
use jiff::fmt::rfc2822::DateTimePrinter;
use serde_json::{Value, json};

use super::client::text;
use super::scratch::Scratch;
use super::{Outcome, Verdict, passed};

/// The template's default, which no page can have.
const PLACEHOLDER_ORIGIN: &str = "https://none.invalid";

/// A signature holds only if the date, the path, the query and the signature itself all arrive as they were sent.
pub(super) async fn headers(scratch: &Scratch<'_>) -> Outcome {
    let pair = Ed25519KeyPair::generate()?;
    let public = STANDARD.encode([b"\0\0\0\x0bssh-ed25519\0\0\0\x20", pair.public_key().as_ref()].concat());
    let key = json!({ "kind": "ssh", "name": "signer", "key": format!("ssh-ed25519 {public}") });
    scratch.master.create(&scratch.at("/keys"), key).await?;

    let (login, date) = (&scratch.login, DateTimePrinter::new().timestamp_to_rfc9110_string(&Timestamp::now())?);
    let path = format!("/{login}/users?b=%2F+&a=1");
    let signature = STANDARD.encode(pair.sign(format!("(request-target): get {path}\ndate: {date}").as_bytes()));
    let authorization = format!(
        "Signature keyId=\"/{login}/keys/signer\",algorithm=\"ed25519-sha512\",headers=\"(request-target) date\",\
         signature=\"{signature}\""
    );
    let signed = scratch.nobody.with("date", date).with("authorization", authorization);
    signed.get(&path).await?.is(&[200]).context("a signed request was refused")?;
    let refusal = scratch.nobody.get("/api/v1/me").await?;
    refusal.is(&[401])?;
    ensure!(refusal.header("www-authenticate").starts_with("Bearer"), "a 401 came without WWW-Authenticate");
    passed("Date, Authorization and the query arrive as they were signed, and WWW-Authenticate comes back")
}

pub(super) async fn delete_bodies(scratch: &Scratch<'_>) -> Outcome {
    let email = scratch.add_user("deleted").await?;
    scratch.master.json("DELETE", &scratch.at("/admins"), json!({ "email": email })).await?.is(&[200])?;
    passed("the body of a DELETE arrives")
}

pub(super) async fn binary_bodies(scratch: &Scratch<'_>) -> Outcome {
    let name = "Zoë Müller";
    let sheet = format!("\u{feff}email,name\r\n{},{name}\r\n", scratch.address("zoe"));
    let sender = scratch.master.with("content-type", "application/octet-stream");
    let file = sheet.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let report = sender.send("POST", &scratch.at("/users/import?dry_run=true"), file).await?.is(&[200])?;
    ensure!(text(&report["rows"][0], "name")? == name, "a UTF-16 file arrived damaged");

    let reply = scratch.nobody.with("accept-encoding", "gzip").get("/api/v1/openapi.json").await?;
    let (_, mut document) = (reply.is(&[200])?, Vec::new());
    ensure!(reply.header("content-encoding") == "gzip", "a long reply came without Content-Encoding: gzip");
    let read = flate2::read::GzDecoder::new(&*reply.bytes).take(64 << 20).read_to_end(&mut document);
    ensure!(read.is_ok() && serde_json::from_slice::<Value>(&document).is_ok(), "a compressed reply came damaged");
    passed("a UTF-16 file arrives whole, and a compressed reply comes back whole")
}

pub(super) async fn cors(scratch: &Scratch<'_>) -> Outcome {
    let origin = scratch.target.origin.as_deref().unwrap_or(PLACEHOLDER_ORIGIN);
    let ask = async |origin: &str| {
        let browser = scratch.nobody.with("origin", origin).with("access-control-request-method", "PATCH");
        let browser = browser.with("access-control-request-headers", "authorization,content-type");
        let reply = browser.send("OPTIONS", &scratch.at("/users"), Vec::new()).await?;
        anyhow::Ok([origin, "*"].contains(&reply.header("access-control-allow-origin")).then_some(reply))
    };
    let Some(preflight) = ask(origin).await? else {
        ensure!(scratch.target.origin.is_none(), "a preflight from {origin} was not admitted");
        return Ok((Verdict::Skipped, "name one of CorsOrigins with --origin".into()));
    };
    preflight.is(&[200, 204])?;
    let reply = scratch.master.with("origin", origin).get(&scratch.at("/users")).await?;
    for (reply, header, entry) in [
        (&preflight, "access-control-allow-methods", "PATCH"),
        (&preflight, "access-control-allow-headers", "authorization"),
        (&reply, "access-control-expose-headers", "link"),
    ] {
        ensure!(
            reply.header(header).split(',').any(|it| it.trim().eq_ignore_ascii_case(entry)),
            "{header} lacks {entry}"
        );
    }
    let others = if ask("https://stranger.invalid").await?.is_some() { "so is any other" } else { "another is not" };
    passed(format!("the origin {origin} is admitted, and {others}"))
}
