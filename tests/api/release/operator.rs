//! What an operator's scripts and stacks lean on: commands, settings and the template.

use std::collections::BTreeSet;
use std::sync::Mutex;

use clap::Parser;
use serde_json::Value;
use tenantry::commands::Command;
use tenantry::template::Template;
use tenantry_core::{Settings, Variables};
use tenantry_mailer::Post;

use super::pattern::lacks;
use super::{assert_none, text_of};

#[test]
fn every_command_line_is_still_understood() {
    let refusal = |line: &str| {
        let error = Command::try_parse_from(["tenantry"].into_iter().chain(line.split(' '))).err()?;
        Some(format!("tenantry {line}: {error}"))
    };
    assert_none(&Vec::from_iter(text_of("commands.txt").lines().filter_map(refusal)));
}

/// Each with a value that is not its default.
///
/// `stored` tries the two that only a running `serve` shows. `tests/clients` needs `TENANTRY_DYNAMODB_ENDPOINT`.
const SETTINGS: [(&str, &str); 18] = [
    ("TENANTRY_TABLE", "people"),
    ("TENANTRY_SECRET", "a deployment secret that is only for tests"),
    ("TENANTRY_PUBLIC_URL", "https://accounts.test"),
    ("TENANTRY_ACCOUNT_CREATION", "managers"),
    ("TENANTRY_ALLOW_MOVE", "tree"),
    ("TENANTRY_ALLOW_SIBLING_LISTING", "false"),
    ("TENANTRY_REALM_SUFFIX", "sip.test"),
    ("TENANTRY_SESSION_SECONDS", "1"),
    ("TENANTRY_INVITE_SECONDS", "2"),
    ("TENANTRY_AUDIT_DAYS", "3"),
    ("TENANTRY_MAIL_PER_ACCOUNT", "4"),
    ("TENANTRY_MAIL_PER_RECIPIENT", "5"),
    ("TENANTRY_LINK_ORIGINS", "https://a.test,https://b.test"),
    ("TENANTRY_OIDC_PROVIDERS", r#"[{"id": "corp", "name": "Corp", "issuer": "https://id.test", "client_id": "us"}]"#),
    ("TENANTRY_OIDC_CLIENT_SECRETS", r#"{"corp": "hush"}"#),
    ("TENANTRY_MAIL_FROM", "Accounts <accounts@example.com>"),
    ("TENANTRY_MAIL_TRANSPORT", "smtp"),
    ("TENANTRY_SMTP_URL", "smtp://127.0.0.1:2525"),
];

#[tokio::test]
async fn every_setting_is_still_read_and_no_other_is_required() {
    let unread = Mutex::new(BTreeSet::from(SETTINGS.map(|(name, _)| name)));
    let variable = |name: &str| {
        unread.lock().unwrap().remove(name);
        SETTINGS.iter().find(|it| it.0 == name).map(|it| it.1.to_owned())
    };
    let it = Settings::read(Variables(&variable)).unwrap();
    Post::read(Variables(&variable)).unwrap();
    assert_eq!(*unread.lock().unwrap(), BTreeSet::new());

    assert_eq!([it.session_seconds, it.invite_seconds, it.audit_days], [1, 2, 3]);
    assert_eq!([it.mail_per_account, it.mail_per_recipient], [4, 5]);
    assert_eq!([it.only_managers_create_accounts, it.managers_move_accounts, it.sibling_listing], [true, true, false]);
    assert_eq!([&it.table, &it.realm_suffix, &it.link_origins[1]], ["people", "sip.test", "https://b.test"]);
    assert_eq!(it.provider("corp").unwrap().client_secret.as_ref().unwrap().expose(), "hush");
}

#[test]
fn the_template_keeps_its_parameters_outputs_and_whatever_holds_state() {
    let (mut pinned, template): (Value, _) = (text_of("template.json").parse().unwrap(), Template::load().unwrap());
    // Corrected, since each failed a first deployment. A stack that exists keeps its values, its table and its secret.
    for (pointer, value) in [
        ("/Parameters/PublicUrl/Default", Value::from("")),
        ("/Parameters/RequestBurst/Default", 1000.into()),
        ("/Resources/Table/DeletionPolicy", "RetainExceptOnCreate".into()),
        ("/Resources/DeploymentSecret/DeletionPolicy", "RetainExceptOnCreate".into()),
    ] {
        *pinned.pointer_mut(pointer).unwrap() = value;
    }
    let mut breaks = lacks(&pinned, &template.document, "");
    for (name, parameter) in template.document["Parameters"].as_object().unwrap() {
        let is_new_need = pinned["Parameters"].get(name).is_none() && parameter.get("Default").is_none();
        breaks.extend(is_new_need.then(|| format!("the new parameter {name} has no default")));
    }
    assert_none(&breaks);
}
