//! Reading what an authenticator sends, and the checks of WebAuthn's section 7 that need no stored state. `coset` reads
//! the CBOR and `aws-lc-rs` verifies the signatures. No attestation is asked for, so none is judged.

use aws_lc_rs::digest::{SHA256, digest};
use aws_lc_rs::signature::{
    ECDSA_P256_SHA256_ASN1, ParsedPublicKey, RSA_PKCS1_2048_8192_SHA256, RsaPublicKeyComponents,
};
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use coset::cbor::{self, Value as Cbor};
use coset::iana::{self, EnumI64, RsaKeyParameter};
use coset::{Algorithm, AsCborValue, CborSerializable, CoseKey, Label};
use model::limits;
use serde::Deserialize;
use serde_json::Value;

const USER_PRESENT: u8 = 0x01;
const USER_VERIFIED: u8 = 0x04;
const HAS_CREDENTIAL: u8 = 0x40;
const PART_CHARS: usize = 32 * 1024;
const CBOR_DEPTH: usize = 16;
const UNREADABLE: &str = "is not a WebAuthn credential in its JSON form";

/// Completes a sentence that starts with "the passkey".
pub(super) type Flaw = &'static str;

/// Where a passkey is good.
pub(super) struct Site<'a> {
    pub(super) origin: &'a str,
    pub(super) domain: String,
}

/// What both ceremonies say.
pub(super) struct Answer {
    pub(super) challenge: String,
    pub(super) credential_id: String,
    pub(super) is_verified: bool,
    pub(super) signature_count: u32,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct ClientData {
    r#type: String,
    challenge: String,
    origin: String,
    cross_origin: Option<bool>,
}

pub(super) fn encode(bytes: impl AsRef<[u8]>) -> String {
    URL_SAFE_NO_PAD.encode(bytes)
}

fn decode(text: &str) -> Result<Vec<u8>, Flaw> {
    URL_SAFE_NO_PAD.decode(text.trim_end_matches('=')).map_err(|_| UNREADABLE)
}

fn part(value: &Value) -> Result<Vec<u8>, Flaw> {
    decode(value.as_str().filter(|text| text.len() <= PART_CHARS).ok_or(UNREADABLE)?)
}

fn read_cbor(bytes: &[u8]) -> Result<Cbor, Flaw> {
    cbor::de::from_reader_with_recursion_limit(bytes, CBOR_DEPTH).map_err(|_| UNREADABLE)
}

impl Site<'_> {
    /// Also gives the flags, and what follows the fixed part of the authenticator's data.
    fn read<'d>(&self, ceremony: &str, credential: &Value, data: &'d [u8]) -> Result<(Answer, u8, &'d [u8]), Flaw> {
        let client = part(&credential["response"]["clientDataJSON"])?;
        let client: ClientData = serde_json::from_slice(&client).map_err(|_| UNREADABLE)?;
        let (domain, rest) = data.split_first_chunk::<32>().ok_or(UNREADABLE)?;
        let ([flags, count @ ..], rest) = rest.split_first_chunk::<5>().ok_or(UNREADABLE)?;
        if client.r#type != ceremony {
            return Err("answers another kind of request");
        }
        if client.origin != self.origin
            || client.cross_origin == Some(true)
            || domain != digest(&SHA256, self.domain.as_bytes()).as_ref()
        {
            return Err("is for another site");
        }
        if flags & USER_PRESENT == 0 {
            return Err("does not say that anyone was present");
        }
        let answer = Answer {
            challenge: client.challenge,
            credential_id: encode(part(&credential["id"])?),
            is_verified: flags & USER_VERIFIED != 0,
            signature_count: u32::from_be_bytes(*count),
        };
        Ok((answer, *flags, rest))
    }

    /// A new credential, and its public key.
    pub(super) fn registration(&self, credential: &Value) -> Result<(Answer, String), Flaw> {
        let object =
            read_cbor(&part(&credential["response"]["attestationObject"])?)?.into_map().map_err(|_| UNREADABLE)?;
        let data =
            object.iter().find(|(name, _)| name.as_text() == Some("authData")).and_then(|(_, data)| data.as_bytes());
        let (answer, flags, rest) = self.read("webauthn.create", credential, data.ok_or(UNREADABLE)?)?;
        // The authenticator's model comes first, in 16 bytes.
        let rest = rest.get(16..).filter(|_| flags & HAS_CREDENTIAL != 0).ok_or(UNREADABLE)?;
        let (length, rest) = rest.split_first_chunk::<2>().ok_or(UNREADABLE)?;
        let (id, rest) = rest.split_at_checked(u16::from_be_bytes(*length).into()).ok_or(UNREADABLE)?;
        let key = CoseKey::from_cbor_value(read_cbor(rest)?).map_err(|_| UNREADABLE)?;
        verifier(&key).ok_or("must have an ES256 or RS256 key")?;
        let key = key.to_vec().map_err(|_| UNREADABLE)?;
        let fits = (1..=limits::PASSKEY_ID_BYTES).contains(&id.len()) && key.len() <= limits::PASSKEY_KEY_BYTES;
        if fits && encode(id) == answer.credential_id { Ok((answer, encode(key))) } else { Err(UNREADABLE) }
    }

    /// `public_key` finds the stored key of a credential's id.
    pub(super) fn assertion<'k>(
        &self,
        credential: &Value,
        public_key: impl Fn(&str) -> Option<&'k str>,
    ) -> Result<Answer, Flaw> {
        let response = &credential["response"];
        let data = part(&response["authenticatorData"])?;
        let (answer, ..) = self.read("webauthn.get", credential, &data)?;
        let key = decode(public_key(&answer.credential_id).ok_or("is not one of the user's")?)?;
        let key = CoseKey::from_slice(&key).ok().and_then(|key| verifier(&key)).ok_or(UNREADABLE)?;
        let signed = [&data, digest(&SHA256, &part(&response["clientDataJSON"])?).as_ref()].concat();
        key.verify_sig(&signed, &part(&response["signature"])?).map(|()| answer).map_err(|_| "has a wrong signature")
    }
}

pub(super) fn user_handle(credential: &Value) -> Option<String> {
    String::from_utf8(part(&credential["response"]["userHandle"]).ok()?).ok()
}

fn verifier(key: &CoseKey) -> Option<ParsedPublicKey> {
    let number = |wanted: RsaKeyParameter| {
        let bytes = key.params.iter().find(|(label, _)| *label == Label::Int(wanted.to_i64()))?.1.as_bytes()?;
        Some(bytes.strip_prefix(&[0]).unwrap_or(bytes))
    };
    match key.alg.as_ref()? {
        Algorithm::Assigned(iana::Algorithm::ES256) => {
            ParsedPublicKey::new(&ECDSA_P256_SHA256_ASN1, key.to_sec1_octet_string().ok()?).ok()
        }
        Algorithm::Assigned(iana::Algorithm::RS256) => {
            let parts = RsaPublicKeyComponents { n: number(RsaKeyParameter::N)?, e: number(RsaKeyParameter::E)? };
            parts.to_parsed_public_key(&RSA_PKCS1_2048_8192_SHA256).ok()
        }
        _ => None,
    }
}
