//! A reseller's customers see the reseller.

use tenantry_core::Variables;
use tenantry_core::mail::{Outgoing, Transport};

use super::*;

const LOGO: &str = "https://cdn.test/logo.png";

#[tokio::test]
async fn the_nearest_brand_stands_whole_and_follows_a_move() {
    let world = World::new().await;
    let (root, reseller) = (&world.master.manager, world.master.child("Reseller").await);
    let acme = reseller.child("Acme").await;
    let seen = async || acme.manager.get("~/branding").await.is(200);
    assert_eq!(seen().await, json!({ "name": null, "logo_url": null, "color": null, "inherited": false }));
    root.put("~/branding", json!({ "name": "Product", "logo_url": LOGO })).await.is(200);
    reseller.manager.put("~/branding", json!({ "color": " #FA0 " })).await.is(200);
    assert_eq!(seen().await, json!({ "name": "Reseller", "logo_url": null, "color": "#ffaa00", "inherited": true }));
    acme.manager.put("~/branding", json!({})).await.is(200);
    assert_eq!(pick(&seen().await, &["name", "inherited"]), json!({ "name": "Acme", "inherited": false }));
    acme.manager.delete("~/branding").await.is(204);
    acme.manager.delete("~/branding").await.is(404);
    root.at(&acme.id).post("~/move", json!({ "to": world.master.id })).await.is(200);
    assert_eq!(seen().await["name"], "Product");
}

#[tokio::test]
async fn the_pages_and_mail_of_a_resellers_customer_have_its_brand() {
    let world = World::new().await;
    let reseller = world.master.child("Reseller").await;
    let (acme, own, masters) = (
        reseller.child("Acme").await,
        App::register(&reseller, "web").await,
        App::register(&world.master, "web").await,
    );
    reseller
        .manager
        .put("~/branding", json!({ "name": "Northwind", "logo_url": LOGO, "color": "#ffee00" }))
        .await
        .is(200);
    let ann = person(&acme, "ann", json!({})).await;
    Phone::add(&world, &ann).await;
    world.nobody().post("/api/v1/password_resets", json!({ "email": ann.email })).await.is(204);
    acme.manager.post("~/invites", json!({ "email": "new@example.com" })).await.is(201);
    let link = async |email: &str| format!("/console/link?token={}", world.mailed_token(email).await);

    let mut browser = Browser::of(world.nobody());
    let mut pages = vec![browser.sign_in(&ann.email).await];
    for url in [
        own.authorize_url(&[]),
        masters.authorize_url(&[("organization", "acme")]),
        "/console/reset?account=acme".into(),
        link(&ann.email).await,
        link("new@example.com").await,
    ] {
        pages.push(browser.open(&url).await);
    }
    for page in pages {
        assert!(
            page.says("Northwind")
                && page.says(LOGO)
                && page.says("background:#ffee00;color:#000000")
                && !page.says("Tenantry"),
            "{}",
            page.title()
        );
    }
    for url in [masters.authorize_url(&[]), "/console/sign-in?account=nowhere".into()] {
        assert!(browser.open(&url).await.says("· Tenantry"));
    }
    let mails = [world.mailbox.to(&ann.email), world.mailbox.to("new@example.com")].concat();
    assert_eq!(Vec::from_iter(mails.iter().map(|it| &*it.extras.brand.as_ref().unwrap().name)), ["Northwind"; 3]);
}

#[tokio::test]
async fn a_brand_stays_text_in_pages_and_in_mail() {
    let Stage { world, acme, ann, mut browser, .. } = Stage::set().await;
    unchanged_by(&world, async {
        for (field, value) in [
            ("color", "red;}body{display:none"),
            ("color", "#12345"),
            ("logo_url", "javascript:alert(1)"),
            ("logo_url", "http://cdn.test/x"),
            ("name", "a\r\nBcc: x@y.test"),
        ] {
            assert_eq!(
                flaws(&acme.manager.put("~/branding", json!({ field: value })).await.is(400)),
                [format!("{field}: bad_format")]
            );
        }
        ann.put("~/branding", json!({})).await.is(403);
    })
    .await;
    let name = "\"><script>x</script>, b@evil.test";
    acme.manager.put("~/branding", json!({ "name": name, "logo_url": "https://cdn.test/'\"><script>" })).await.is(200);
    let page = browser.open("/console/reset?account=acme").await;
    assert!(page.says(name) && !page.0.text().contains("<script"));

    Phone::add(&world, &ann).await;
    world.settle().await;
    let (mail, folder) = (world.mailbox.to(&ann.email).pop().unwrap(), tempfile::tempdir().unwrap());
    let settings = [
        ("TENANTRY_MAIL_TRANSPORT", "file"),
        ("TENANTRY_MAIL_FROM", "us@ours.test"),
        ("TENANTRY_MAIL_DIR", folder.path().to_str().unwrap()),
    ];
    let post =
        tenantry_mailer::Post::read(Variables(&|name| settings.iter().find(|it| it.0 == name).map(|it| it.1.into())))
            .unwrap();
    let message = Outgoing {
        id: tenantry_core::Id::generate(),
        to: tenantry_core::Email::parse(&mail.to).unwrap(),
        letter: mail.letter,
        link: None,
    };
    post.send_with(&message, &mail.extras).await.unwrap();
    let written = std::fs::read_to_string(post.file_of(&message).unwrap()).unwrap();
    let from = written.lines().next().unwrap();
    assert!(
        from.starts_with("From: =?utf-8?") && from.ends_with("?= <us@ours.test>") && !from.contains("evil"),
        "{from}"
    );
    assert!(
        written.contains("Subject: A second factor was added")
            && !written.split_once("text/html").unwrap().1.contains("<script")
    );
}
