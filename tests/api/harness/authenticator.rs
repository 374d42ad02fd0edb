//! What a user carries: an authenticator app, and a passkey. Neither shares code with the service's side.

use aws_lc_rs::digest::{SHA256, digest};
use aws_lc_rs::hmac;
use aws_lc_rs::rand::SystemRandom;
use aws_lc_rs::rsa::{KeySize, PublicKeyComponents};
use aws_lc_rs::signature::{ECDSA_P256_SHA256_ASN1_SIGNING, EcdsaKeyPair, KeyPair, RSA_PKCS1_SHA256, RsaKeyPair};
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use coset::cbor::{self, Value as Cbor};
use coset::{CborSerializable, CoseKey, CoseKeyBuilder, Label, iana};
use jiff::Timestamp;
use serde_json::{Value, json};

use super::PUBLIC_URL;

/// The code of a base32 secret at an instant.
pub fn totp(secret: &str, at: Timestamp) -> String {
    let digit = |letter| b"ABCDEFGHIJKLMNOPQRSTUVWXYZ234567".iter().position(|it| *it == letter).unwrap();
    let bits: String = secret.bytes().map(|letter| format!("{:05b}", digit(letter))).collect();
    let key: Vec<u8> = (0..bits.len() / 8).map(|at| u8::from_str_radix(&bits[at * 8..][..8], 2).unwrap()).collect();
    let mac =
        hmac::sign(&hmac::Key::new(hmac::HMAC_SHA1_FOR_LEGACY_USE_ONLY, &key), &(at.as_second() / 30).to_be_bytes());
    let offset = usize::from(mac.as_ref()[19] & 15);
    format!("{:06}", (u32::from_be_bytes(mac.as_ref()[offset..][..4].try_into().unwrap()) & 0x7fff_ffff) % 1_000_000)
}

enum Pair {
    Es256(EcdsaKeyPair),
    Rs256(RsaKeyPair),
}

/// One passkey. A test changes its fields to have it misbehave.
pub struct Authenticator {
    pair: Pair,
    id: Vec<u8>,
    pub user: Value,
    pub origin: String,
    pub domain: String,
    /// Present and verified, to begin with.
    pub flags: u8,
    pub count: u32,
}

impl Authenticator {
    pub fn es256() -> Self {
        Self::with(Pair::Es256(EcdsaKeyPair::generate(&ECDSA_P256_SHA256_ASN1_SIGNING).unwrap()))
    }

    pub fn rs256() -> Self {
        Self::with(Pair::Rs256(RsaKeyPair::generate(KeySize::Rsa2048).unwrap()))
    }

    fn with(pair: Pair) -> Self {
        let id = fastrand::u128(..).to_be_bytes().into();
        Self {
            pair,
            id,
            user: Value::Null,
            origin: PUBLIC_URL.into(),
            domain: "accounts.test".into(),
            flags: 0x05,
            count: 0,
        }
    }

    /// Another key, under this one's id.
    pub fn impostor(&self) -> Self {
        Self { id: self.id.clone(), user: self.user.clone(), ..Self::es256() }
    }

    fn public_key(&self) -> CoseKey {
        match &self.pair {
            Pair::Es256(pair) => {
                let key = CoseKeyBuilder::new_ec2_pub_key_sec1_octet_string(
                    iana::EllipticCurve::P_256,
                    pair.public_key().as_ref(),
                );
                key.unwrap().algorithm(iana::Algorithm::ES256).build()
            }
            Pair::Rs256(pair) => {
                let PublicKeyComponents::<Vec<u8>> { n, e } = pair.public_key().into();
                let key = CoseKeyBuilder::new().key_type(iana::KeyType::RSA).algorithm(iana::Algorithm::RS256).build();
                CoseKey { params: vec![(Label::Int(-1), n.into()), (Label::Int(-2), e.into())], ..key }
            }
        }
    }

    fn parts(&self, ceremony: &str, options: &Value, flags: u8) -> (String, Vec<u8>) {
        let client = json!({ "type": ceremony, "challenge": options["challenge"], "origin": self.origin }).to_string();
        (client, [digest(&SHA256, self.domain.as_bytes()).as_ref(), &[flags], &self.count.to_be_bytes()].concat())
    }

    pub fn create(&mut self, options: &Value) -> Value {
        self.user = options["user"]["id"].clone();
        let (client, head) = self.parts("webauthn.create", options, self.flags | 0x40);
        let data = [head, vec![0; 16], vec![0, 16], self.id.clone(), self.public_key().to_vec().unwrap()].concat();
        let members = [("fmt", "none".into()), ("attStmt", Cbor::Map(Vec::new())), ("authData", data.into())];
        let mut object = Vec::new();
        cbor::ser::into_writer(&Cbor::Map(members.map(|(name, value)| (name.into(), value)).into()), &mut object)
            .unwrap();
        json!({ "id": encode(&self.id), "response": { "clientDataJSON": encode(client), "attestationObject": encode(object) } })
    }

    pub fn get(&self, options: &Value) -> Value {
        let (client, data) = self.parts("webauthn.get", options, self.flags);
        let (signed, random) = ([&data, digest(&SHA256, client.as_bytes()).as_ref()].concat(), SystemRandom::new());
        let mut signature = vec![0; 256];
        match &self.pair {
            Pair::Es256(pair) => signature = pair.sign(&random, &signed).unwrap().as_ref().into(),
            Pair::Rs256(pair) => pair.sign(&RSA_PKCS1_SHA256, &random, &signed, &mut signature).unwrap(),
        }
        let response = json!({
            "clientDataJSON": encode(client), "authenticatorData": encode(data), "signature": encode(signature), "userHandle": self.user,
        });
        json!({ "id": encode(&self.id), "response": response })
    }
}

fn encode(bytes: impl AsRef<[u8]>) -> String {
    URL_SAFE_NO_PAD.encode(bytes)
}
