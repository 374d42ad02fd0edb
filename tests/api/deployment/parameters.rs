//! CloudFormation refuses a value that would stop the functions, and takes one that they take.

use serde_json::Value;
use tenantry::template::Template;
use tenantry_core::{Config, Variables};
use tenantry_mailer::Post;

fn template_takes(parameter: &Value, value: &str) -> bool {
    match parameter["AllowedPattern"].as_str() {
        Some(pattern) => regex::Regex::new(&format!("^(?:{pattern})$")).unwrap().is_match(value),
        None => (parameter["MinValue"].as_f64().unwrap()..=parameter["MaxValue"].as_f64().unwrap())
            .contains(&value.parse().unwrap()),
    }
}

fn functions_take(variable: &str, value: &str) -> bool {
    let read = |name: &str| match name {
        _ if name == variable => Some(value.to_owned()),
        "TENANTRY_TABLE" | "TENANTRY_SECRET" | "TENANTRY_MAIL_DIR" => Some("x".repeat(32)),
        "TENANTRY_PUBLIC_URL" => Some("https://accounts.test".into()),
        "TENANTRY_MAIL_FROM" => Some("a@example.com".into()),
        "TENANTRY_MAIL_TRANSPORT" => Some("file".into()),
        _ => None,
    };
    Config::read(Variables(&read)).is_ok() && Post::read(Variables(&read)).is_ok()
}

#[test]
fn the_template_and_the_functions_agree_on_what_is_a_good_value() {
    let parameters = &Template::load().unwrap().document["Parameters"];
    let provider = r#"{"id": "okta", "name": "Our \"SSO\"", "issuer": "https://id.test", "client_id": "x"}"#;
    let (one, two) = (format!("[{provider}]"), format!(" [{provider}, {}] ", provider.replace("okta", "other")));
    let (plain, odd, short) =
        (one.replace("https", "http"), one.replace("okta", "o k"), one.replace(r#", "client_id": "x""#, ""));
    let (trailing, joined, unclosed) = (format!("[{provider},]"), two.replace("}, {", "}{"), one.replace("}]", ",]"));
    let origins = [
        "https://a.test",
        "https://a.test:65535",
        " HTTPS://A.test:8443/ ",
        "http://[::1]:3000",
        "https://bücher.test",
    ];
    let no_origins = [
        "a.test",
        "https://a.test/path",
        "ftp://a.test",
        "https://",
        "https://a b.test",
        "https://a.test:x",
        "https://a.test:65536",
        "https://a.test:99999",
    ];
    let cases: [(&str, &str, &[&str], &[&str]); 14] = [
        (
            "MailFrom",
            "MAIL_FROM",
            &["a@example.com", " Zoë's Accounts <a@example.com> ", "\"Acme, Inc.\" <a@example.com>"],
            &["", "Accounts", "Accounts a@example.com", "Accounts <a@example.com", "Acme, Inc. <a@example.com>"],
        ),
        (
            "MailFrom",
            "MAIL_FROM",
            &["no-reply+x.y@mail.example.com", "Acme Inc. <a@example.com>", "<a@bücher.example>"],
            &[
                "\"accounts@example.com\"",
                "a@example.com,",
                "a@example..com",
                "mailto:a@example.com",
                "A <a.@example.com>",
                "Acme\\Ops <a@example.com>",
            ],
        ),
        ("PublicUrl", "PUBLIC_URL", &origins, &no_origins),
        ("LinkOrigins", "LINK_ORIGINS", &origins, &no_origins),
        ("LinkOrigins", "LINK_ORIGINS", &["", "https://a.test, https://b.test,"], &["https://a.test https://b.test"]),
        ("RealmSuffix", "REALM_SUFFIX", &["", "sip.example.com", &"x".repeat(246)], &["sip/x", &"x".repeat(247)]),
        ("OidcProviders", "OIDC_PROVIDERS", &["", "[]", &one, &two], &["okta", provider, &plain, &odd, &short]),
        ("OidcProviders", "OIDC_PROVIDERS", &["[ ]"], &[&trailing, &joined, &unclosed, &one.replace('}', "")]),
        ("SessionSeconds", "SESSION_SECONDS", &["1", "31622400"], &["0", "31622401"]),
        ("AuditDays", "AUDIT_DAYS", &["1.5", "30.0"], &["0.5", "-1", "NaN"]),
        ("InviteSeconds", "INVITE_SECONDS", &["1", "31622400"], &["0", "31622401"]),
        ("AuditDays", "AUDIT_DAYS", &["1", "36500"], &["0", "36501"]),
        ("MailPerAccount", "MAIL_PER_ACCOUNT", &["1", "1000000"], &["0", "1000001"]),
        ("MailPerRecipient", "MAIL_PER_RECIPIENT", &["1", "1000000"], &["0", "1000001"]),
    ];
    for (name, variable, good, bad) in cases {
        for (value, is_good) in good.iter().map(|it| (it, true)).chain(bad.iter().map(|it| (it, false))) {
            let taken =
                (template_takes(&parameters[name], value), functions_take(&format!("TENANTRY_{variable}"), value));
            assert_eq!(taken, (is_good, is_good), "{name}={value}");
        }
    }
}

#[test]
fn the_alarm_on_lost_mail_counts_the_words_that_are_logged() {
    let resources = &Template::load().unwrap().document["Resources"];
    let (filter, alarm) = (&resources["MailGivenUpFilter"]["Properties"], &resources["MailGivenUpAlarm"]["Properties"]);
    let words = filter["FilterPattern"].as_str().unwrap().split('"').nth(1).unwrap();
    assert!(include_str!("../../../shared/core/src/people/mail/delivery.rs").contains(&format!("\"{words}\"")));
    let metric = &filter["MetricTransformations"][0];
    assert_eq!([&metric["MetricNamespace"], &metric["MetricName"]], [&alarm["Namespace"], &alarm["MetricName"]]);
}

#[test]
fn only_the_sender_lacks_a_default_and_no_parameter_takes_just_anything() {
    for (name, parameter) in Template::load().unwrap().document["Parameters"].as_object().unwrap() {
        assert_eq!(parameter.get("Default").is_none(), name == "MailFrom", "{name}");
        if parameter.get("AllowedPattern").is_some() {
            assert!(parameter["Default"].as_str().is_none_or(|default| template_takes(parameter, default)), "{name}");
            assert!(!template_takes(parameter, "smtp://user:password@host:587/ x"), "{name}");
        } else {
            assert!(parameter.get("AllowedValues").or(parameter.get("MinValue")).is_some(), "{name} takes anything");
        }
    }
}
