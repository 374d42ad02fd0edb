//! The messages themselves, as the file transport writes them.

use std::sync::Arc;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use percent_encoding::percent_decode_str;
use tenantry::Stack;
use tenantry_core::Variables;
use tenantry_mailer::Post;

use super::*;

struct Message {
    headers: String,
    text: String,
    html: String,
}

fn decode(part: &str) -> String {
    let (headers, body) = part.split_once("\r\n\r\n").unwrap();
    if headers.contains("base64") {
        String::from_utf8(STANDARD.decode(body.replace("\r\n", "")).unwrap()).unwrap()
    } else if headers.contains("quoted-printable") {
        let escaped = body.replace("=\r\n", "").replace('%', "%25").replace('=', "%");
        percent_decode_str(&escaped).decode_utf8().unwrap().into()
    } else {
        body.into()
    }
}

impl Message {
    fn parse(raw: &str) -> Self {
        assert!(raw.is_ascii() && raw.lines().all(|line| line.len() <= 998), "{raw}");
        let boundary = format!("--{}", raw.split("boundary=\"").nth(1).unwrap().split('"').next().unwrap());
        let [headers, text, html, _] = raw.split(&boundary).collect::<Vec<_>>()[..] else { panic!("{raw}") };
        assert!(headers.contains("multipart/alternative") && text.contains("text/plain") && html.contains("text/html"));
        Self { headers: headers.replace("\r\n ", " "), text: decode(text), html: decode(html) }
    }

    fn header(&self, name: &str) -> Option<&str> {
        self.headers.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(": "))
    }

    /// The link, which both parts must have.
    fn link(&self) -> Option<&str> {
        let link = self.text.lines().find(|line| line.starts_with("https://"));
        let href = self.html.split("href=\"").nth(1).map(|rest| rest.split('"').next().unwrap().replace("&#38;", "&"));
        assert_eq!(link, href.as_deref());
        link
    }

    fn token(&self) -> &str {
        self.link().unwrap().split_once("token=").unwrap().1
    }
}

/// Sends the one waiting message through the real transport, and reads the file.
async fn post(world: &World) -> Message {
    let folder = tempfile::tempdir().unwrap();
    let variables = |name: &str| match name {
        "TENANTRY_MAIL_FROM" => Some("Accounts <accounts@accounts.test>".into()),
        "TENANTRY_MAIL_TRANSPORT" => Some("file".into()),
        "TENANTRY_MAIL_DIR" => Some(folder.path().display().to_string()),
        _ => None,
    };
    let transport = Arc::new(Post::read(Variables(&variables)).unwrap());
    let stack = Stack::new(world.stack.service.clone(), transport, Vec::new()).unwrap();
    assert_eq!(stack.invoke_consumer("mailer", json!({})).await.unwrap(), json!({ "swept": 1 }));
    let path = std::fs::read_dir(folder.path()).unwrap().next().unwrap().unwrap().path();
    assert_eq!(path.extension().unwrap(), "eml");
    #[cfg(unix)]
    assert_eq!(std::os::unix::fs::MetadataExt::mode(&path.metadata().unwrap()) & 0o777, 0o600);
    Message::parse(&std::fs::read_to_string(path).unwrap())
}

#[tokio::test]
async fn each_of_the_five_letters_has_its_subject_and_a_working_link_or_none() {
    let world = World::new().await;
    let expect = async |to: &str, subject: &str, has_link: bool| {
        let message = post(&world).await;
        let headers = ["From", "To", "Subject"].map(|name| message.header(name).unwrap());
        assert_eq!(headers, ["Accounts <accounts@accounts.test>", to, subject]);
        assert_eq!(message.link().is_some(), has_link);
        message
    };
    invite(&world.master.child("Acme").await.manager, ANN).await;
    let invitation = expect(ANN, "You are invited to Acme", true).await;
    assert!(invitation.text.starts_with("boss@acme.test has invited you to the account Acme."));
    redeem(&world, invitation.token()).await.is(201);

    world.nobody().post("/api/v1/password_resets", json!({ "email": ANN })).await.is(204);
    reset(&world, expect(ANN, "Reset your password", true).await.token(), PASSWORD).await.is(204);
    expect(ANN, "Your password was changed", false).await;

    let change = json!({ "email": "lee@b\u{fc}cher.example", "password": PASSWORD });
    sign_in(&world, ANN, PASSWORD).await.post("/api/v1/me/email", change).await.is(204);
    confirm(&world, expect("lee@xn--bcher-kva.example", "Confirm your new address", true).await.token()).await.is(204);
    let notice = expect(ANN, "Your address was changed", false).await;
    assert!(notice.text.contains("lee@b\u{fc}cher.example") && notice.html.contains("lee@b\u{fc}cher.example"));
}

#[tokio::test]
async fn a_hostile_name_stays_text_and_adds_no_header_or_link() {
    let world = World::new().await;
    let boss = &world.master.manager;
    boss.patch("~", json!({ "name": "Acme\r\nBcc: eve@example.com" })).await.is(400);
    for name in
        [r#"</title><a href="https://evil.example">{{ 7*7 }} & Co"#, "Bcc: eve@example.com", &"株式会社<b>".repeat(18)]
    {
        boss.patch("~", json!({ "name": name })).await.is(200);
        boss.post("~/invites", json!({ "email": ANN, "url_base": "/join?a=\"><b>&c='" })).await.is(201);
        let message = post(&world).await;
        assert!(message.text.contains(name), "{}", message.text);
        let escaped = name.replace('&', "&#38;").replace('<', "&#60;").replace('>', "&#62;").replace('"', "&#34;");
        assert_eq!(message.html.matches(&escaped).count(), 2, "{}", message.html);
        assert_eq!((message.html.matches("<a ").count(), message.html.matches("<b>").count()), (1, 0));
        assert_eq!((message.header("To"), message.header("Bcc")), (Some(ANN), None));
        assert!(message.link().unwrap().starts_with("https://accounts.test/join?a=%22%3E%3Cb%3E&c=%27&token="));
    }
}
