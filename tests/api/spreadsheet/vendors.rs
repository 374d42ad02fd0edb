//! The same three people, in the shapes that other systems export.

use super::*;

#[tokio::test]
async fn each_vendors_export_gives_the_same_people() {
    let world = World::new().await;
    let acme = acme(&world).await;
    // The file, the heading of its addresses, and whether it says that Bob has been shut out.
    let exports = [
        ("auth0", "email", true),
        ("entra", "mail", true),
        ("entra-template", "User name [userPrincipalName] Required", true),
        ("excel-german", "Kontakt", false),
        ("google-contacts", "E-mail 1 - Value", false),
        ("google-workspace", "Email Address [Required]", true),
        ("hr", "Work Email", true),
        ("microsoft-365", "User principal name", true),
        ("okta", "Primary Email", true),
        ("outlook", "E-mail Address", false),
        ("slack", "email", true),
    ];
    for (vendor, heading, shuts_bob_out) in exports {
        let file =
            std::fs::read(format!("{}/tests/fixtures/vendors/{vendor}.csv", env!("CARGO_MANIFEST_DIR"))).unwrap();
        let report = preview(&acme, "", file).await;
        assert_eq!(
            each(&report, "email"),
            json!(["ann@example.com", "zoe@example.com", "bob@example.com"]),
            "{vendor}"
        );
        assert_eq!(each(&report, "name"), json!(["Ann Lee", "Zoë Müller", "Bob O'Neil"]), "{vendor}");
        assert_eq!(each(&report, "enabled"), json!([true, true, !shuts_bob_out]), "{vendor}");
        assert_eq!(each(&report, "manager"), json!([false, false, false]), "{vendor}");
        assert_eq!([&report["mapping"][0]["field"], &report["mapping"][0]["heading"]], ["email", heading], "{vendor}");
    }
}

#[tokio::test]
async fn someone_blocked_at_the_vendor_is_created_disabled_and_gets_no_mail() {
    let world = World::new().await;
    let acme = acme(&world).await;
    let file = include_str!("../../fixtures/vendors/auth0.csv");
    assert_eq!(acme.manager.send("POST", "~/users/import?invite=true", file).await.is(200)["counts"]["created"], 3);
    world.settle().await;
    for (login, enabled) in [("ann", true), ("bob", false)] {
        assert_eq!(acme.manager.get(&format!("~/users/{login}")).await.is(200)["enabled"], enabled);
        assert_eq!(world.mailbox.to(&format!("{login}@example.com")).len(), usize::from(enabled));
    }
    let outsider = world.master.child("Other").await.member("olga").await;
    let report = preview(&acme, "invite=true", format!("email,suspended\n{},true", outsider.email)).await;
    assert_eq!(report["counts"]["invalid"], 1);
}
