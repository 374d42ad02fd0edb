//! An accepted response says exactly what was signed in a seed, whatever has been done to it since. Accepted metadata
//! means the same when written out again.
//!
//! An input is XML, which is tried as both.

#![no_main]

use std::sync::LazyLock;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use libfuzzer_sys::fuzz_target;
use serde_json::{Value, json};
use tenantry_saml::{Assertion, Checked, Party, Provider};

const SEEDS: [&str; 4] = [
    include_str!("../seeds/saml/assertion-signed.xml"),
    include_str!("../seeds/saml/both-signed.xml"),
    include_str!("../seeds/saml/response-signed.xml"),
    include_str!("../seeds/saml/unasked.xml"),
];

static PROVIDER: LazyLock<Provider> = LazyLock::new(|| {
    let provider = Provider::read(include_str!("../seeds/saml/metadata.xml")).unwrap();
    // If the seeds were refused, no run could fail.
    for seed in SEEDS {
        accept(&provider, seed).unwrap();
    }
    provider
});

fuzz_target!(|input: &str| {
    match accept(&PROVIDER, input) {
        Ok(assertion) => assert_eq!(serde_json::to_value(&assertion).unwrap(), signed(&assertion.id)),
        Err(flaw) => assert!(!flaw.contains(['\r', '\n']), "{flaw:?}"),
    }
    if let Ok(provider) = Provider::read(input) {
        assert_eq!(Provider::read(&written(&provider)), Ok(provider));
    }
});

fn accept(provider: &Provider, xml: &str) -> Checked<Assertion> {
    let party = Party { entity_id: "https://sp.test/entity".into(), acs_url: "https://sp.test/acs".into() };
    party.accept(provider, &STANDARD.encode(xml), "2026-01-01T00:01:00Z".parse().unwrap())
}

fn signed(id: &str) -> Value {
    let answers = match id {
        "_asked" => Some("_request"),
        // Its response names a request, where that is not signed.
        "_unasked" => None,
        _ => panic!("no assertion {id:?} was signed"),
    };
    let attributes = json!({ "groups": ["ops", "R&D"], "urn:oid:2.5.4.42": ["Zoë"], "givenName": ["Zoë"] });
    json!({ "id": id, "answers": answers, "name_id": "ann@example.com.example.org", "attributes": attributes })
}

fn written(provider: &Provider) -> String {
    let escape = |text: &str| -> String {
        let one = |c: char| if "&<\"=\t\n\r".contains(c) { format!("&#{};", u32::from(c)) } else { c.to_string() };
        text.chars().map(one).collect()
    };
    let mut xml = format!(
        r#"<EntityDescriptor xmlns="urn:oasis:names:tc:SAML:2.0:metadata" entityID="{}"><IDPSSODescriptor>
        <SingleSignOnService Binding="urn:oasis:names:tc:SAML:2.0:bindings:HTTP-Redirect" Location="{}"/>"#,
        escape(&provider.entity_id),
        escape(&provider.sign_on_url),
    );
    for certificate in &provider.certificates {
        xml.push_str(r#"<KeyDescriptor><X509Certificate xmlns="http://www.w3.org/2000/09/xmldsig#">"#);
        STANDARD.encode_string(certificate.der(), &mut xml);
        xml.push_str("</X509Certificate></KeyDescriptor>");
    }
    xml + "</IDPSSODescriptor></EntityDescriptor>"
}
