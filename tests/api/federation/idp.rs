//! A SAML provider that signs whatever a test tells it to. It writes canonical XML, and so needs no XML library.

use std::io::Read;
use std::sync::LazyLock;

use aws_lc_rs::encoding::AsDer;
use aws_lc_rs::signature::{KeyPair, RSA_PKCS1_SHA256};
use aws_lc_rs::{digest, rand::SystemRandom, rsa};
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use jiff::{SignedDuration, Timestamp};
use serde_json::Value;
use tenantry_core::Id;

use crate::harness::*;
use crate::joining::sign_on::provider::parameters;

pub const ISSUER: &str = "https://idp.test/entity";
const ASSERTION: &str = "urn:oasis:names:tc:SAML:2.0:assertion";
const DSIG: &str = "http://www.w3.org/2000/09/xmldsig#";

static KEYS: LazyLock<[rsa::KeyPair; 2]> =
    LazyLock::new(|| [(); 2].map(|()| rsa::KeyPair::generate(rsa::KeySize::Rsa2048).unwrap()));

fn der(tag: u8, parts: &[&[u8]]) -> Vec<u8> {
    let body = parts.concat();
    let [high, low] = (body.len() as u16).to_be_bytes();
    let length = match body.len() {
        0..128 => vec![low],
        128..256 => vec![0x81, low],
        _ => vec![0x82, high, low],
    };
    [&[tag], &length[..], &body].concat()
}

/// Its own signature is void, since only the metadata vouches for it.
fn certificate(key: usize, until: Timestamp) -> String {
    let algorithm = der(0x30, &[&der(6, &[b"\x2a\x86\x48\x86\xf7\x0d\x01\x01\x0b"]), &[5, 0]]);
    let name = der(0x30, &[&der(0x31, &[&der(0x30, &[&der(6, &[b"\x55\x04\x03"]), &der(12, &[b"idp"])])])]);
    let until = until.strftime("%y%m%d%H%M%SZ").to_string();
    let validity = der(0x30, &[&der(23, &[b"200101000000Z"]), &der(23, &[until.as_bytes()])]);
    let public = KEYS[key].public_key().as_der().unwrap();
    let body = der(0x30, &[&[2, 1, 1], &algorithm, &name, &validity, &name, public.as_ref()]);
    STANDARD.encode(der(0x30, &[&body, &algorithm, &der(3, &[&[0; 257]])]))
}

/// With these of the two keys, in certificates that last so many days.
pub fn metadata(keys: &[usize], days: i64) -> String {
    let until = Timestamp::now() + SignedDuration::from_hours(24 * days);
    let describe = |key: &usize| {
        let data = format!("<X509Data><X509Certificate>{}</X509Certificate></X509Data>", certificate(*key, until));
        format!(r#"<KeyDescriptor use="signing"><KeyInfo xmlns="{DSIG}">{data}</KeyInfo></KeyDescriptor>"#)
    };
    format!(
        r#"<EntityDescriptor xmlns="urn:oasis:names:tc:SAML:2.0:metadata" entityID="{ISSUER}"><IDPSSODescriptor>{}
        <SingleSignOnService Binding="urn:oasis:names:tc:SAML:2.0:bindings:HTTP-Redirect" Location="https://idp.test/sso"/>
        </IDPSSODescriptor></EntityDescriptor>"#,
        keys.iter().map(describe).collect::<String>()
    )
}

/// Puts a signature of the element after its `Issuer`.
pub fn sign(element: &str, key: usize) -> String {
    let id = element.split(" ID=\"").nth(1).unwrap().split('"').next().unwrap();
    let hash = STANDARD.encode(digest::digest(&digest::SHA256, element.as_bytes()));
    let uses = |name: &str, algorithm: &str| format!(r#"<{name} Algorithm="http://www.w3.org/{algorithm}"></{name}>"#);
    let info = format!(
        r##"<SignedInfo xmlns="{DSIG}">{}{}<Reference URI="#{id}"><Transforms>{}{}</Transforms>{}<DigestValue>{hash}</DigestValue></Reference></SignedInfo>"##,
        uses("CanonicalizationMethod", "2001/10/xml-exc-c14n#"),
        uses("SignatureMethod", "2001/04/xmldsig-more#rsa-sha256"),
        uses("Transform", "2000/09/xmldsig#enveloped-signature"),
        uses("Transform", "2001/10/xml-exc-c14n#"),
        uses("DigestMethod", "2001/04/xmlenc#sha256"),
    );
    let mut value = vec![0; 256];
    KEYS[key].sign(&RSA_PKCS1_SHA256, &SystemRandom::new(), info.as_bytes(), &mut value).unwrap();
    let info = info.replace(&format!(r#" xmlns="{DSIG}""#), "");
    let value = format!("<SignatureValue>{}</SignatureValue>", STANDARD.encode(value));
    element.replacen("</Issuer>", &format!(r#"</Issuer><Signature xmlns="{DSIG}">{info}{value}</Signature>"#), 1)
}

/// What the provider asserts.
#[derive(Clone)]
pub struct Claims {
    pub subject: String,
    pub attributes: Vec<(&'static str, String)>,
    pub audience: String,
    pub recipient: String,
    pub until: Timestamp,
    pub key: usize,
}

impl Claims {
    pub fn with(mut self, name: &'static str, value: &str) -> Self {
        self.attributes.push((name, value.into()));
        self
    }

    pub fn assertion(&self, request: Option<&str>) -> String {
        let Self { subject, audience, recipient, until, .. } = self;
        let answers = request.map(|id| format!(r#" InResponseTo="{id}""#)).unwrap_or_default();
        let attribute = |(name, value): &(&str, String)| {
            format!(r#"<Attribute Name="{name}"><AttributeValue>{value}</AttributeValue></Attribute>"#)
        };
        let parts = [
            format!("<Issuer>{ISSUER}</Issuer><Subject><NameID>{subject}</NameID>"),
            r#"<SubjectConfirmation Method="urn:oasis:names:tc:SAML:2.0:cm:bearer">"#.into(),
            format!(r#"<SubjectConfirmationData{answers} NotOnOrAfter="{until}" Recipient="{recipient}">"#),
            "</SubjectConfirmationData></SubjectConfirmation></Subject>".into(),
            format!(
                "<Conditions><AudienceRestriction><Audience>{audience}</Audience></AudienceRestriction></Conditions>"
            ),
            format!(
                "<AttributeStatement>{}</AttributeStatement>",
                self.attributes.iter().map(attribute).collect::<String>()
            ),
        ];
        format!(
            r#"<Assertion xmlns="{ASSERTION}" ID="_{}" Version="2.0">{}</Assertion>"#,
            Id::generate(),
            parts.concat()
        )
    }

    pub fn signed(&self, request: &str) -> String {
        sign(&self.assertion(Some(request)), self.key)
    }
}

pub fn response(content: &str) -> String {
    let status = r#"<Status><StatusCode Value="urn:oasis:names:tc:SAML:2.0:status:Success"></StatusCode></Status>"#;
    let issuer = format!(r#"<Issuer xmlns="{ASSERTION}">{ISSUER}</Issuer>"#);
    format!(r#"<Response xmlns="urn:oasis:names:tc:SAML:2.0:protocol" ID="_r">{issuer}{status}{content}</Response>"#)
}

/// A browser that has set out for the provider.
pub struct Tab {
    pub client: Client,
    /// The id of our request.
    pub request: String,
    pub relay_state: String,
}

impl Tab {
    pub async fn open(client: &Client, url: &str) -> Self {
        Self::sent_on(client, &client.get(url.trim_start_matches(PUBLIC_URL)).await)
    }

    pub fn sent_on(client: &Client, reply: &Reply) -> Self {
        reply.is(302);
        let (query, mut xml) = (parameters(reply.header("location").split_once('?').unwrap().1), String::new());
        let deflated = STANDARD.decode(&query["SAMLRequest"]).unwrap();
        flate2::read::DeflateDecoder::new(&deflated[..]).read_to_string(&mut xml).unwrap();
        Self {
            client: client.with_header("cookie", reply.header("set-cookie").split(';').next().unwrap()),
            request: xml.split(" ID=\"").nth(1).unwrap().split('"').next().unwrap().into(),
            relay_state: query["RelayState"].clone(),
        }
    }
}

pub struct Idp {
    pub id: String,
    pub path: String,
    pub connection: Value,
    pub visitor: Client,
}

impl Idp {
    pub async fn connect(world: &World, tenant: &Tenant) -> Self {
        let body = json!({ "kind": "saml", "metadata": metadata(&[0], 365), "create_users": true });
        let connection = tenant.manager.post("~/connections", body).await.is(201);
        let id = connection["id"].as_str().unwrap().to_owned();
        let visitor = world.nobody().with_header("accept", "application/json");
        Self { path: format!("~/connections/{id}"), id, connection, visitor }
    }

    fn url(&self, name: &str) -> String {
        self.connection[name].as_str().unwrap().into()
    }

    pub fn says(&self, subject: &str) -> Claims {
        Claims {
            subject: subject.into(),
            attributes: Vec::new(),
            audience: self.url("entity_id"),
            recipient: self.url("acs_url"),
            until: self.visitor.stack.service.now() + SignedDuration::from_mins(5),
            key: 0,
        }
    }

    pub async fn set_out(&self) -> Tab {
        Tab::open(&self.visitor, &self.url("start_url")).await
    }

    /// As from another site, and so without cookies.
    pub async fn post(&self, xml: &str, relay_state: &str) -> Reply {
        let fields = [("SAMLResponse", &*STANDARD.encode(xml)), ("RelayState", relay_state)];
        let form = form_urlencoded::Serializer::new(String::new()).extend_pairs(fields).finish();
        let browser = self.visitor.with_header("accept", "text/html").with_header("sec-fetch-site", "cross-site");
        browser.send("POST", &format!("/api/v1/sso/{}/acs", self.id), form).await
    }

    /// Gives the reply at which the browser comes to rest.
    pub async fn answer(&self, tab: &Tab, xml: &str) -> Reply {
        match self.post(xml, &tab.relay_state).await {
            reply if reply.status == 303 => tab.client.get(reply.header("location")).await,
            reply => reply,
        }
    }

    pub async fn sign_in(&self, claims: &Claims) -> Reply {
        let tab = self.set_out().await;
        self.answer(&tab, &response(&claims.signed(&tab.request))).await
    }

    pub async fn test(&self, manager: &Client, claims: &Claims) -> Reply {
        let url = manager.post(&format!("{}/test", self.path), json!({})).await.gives(200, "url");
        let tab = Tab::open(&self.visitor.with_header("accept", "text/html"), &url).await;
        self.answer(&tab, &response(&claims.signed(&tab.request))).await
    }
}
