//! SSH public keys: reading them, and verifying what they signed.

use aws_lc_rs::signature::{self as scheme, RsaPublicKeyComponents, UnparsedPublicKey, VerificationAlgorithm};
use md5::{Digest, Md5};
use model::limits;
use model::values::trim;
use ssh_key::public::KeyData;
use ssh_key::{EcdsaCurve, HashAlg, PublicKey};

use super::Signature;
use crate::{FieldError, Flaw};

/// An HTTP Signature algorithm. SHA-1 and DSA are left out, as they are from current OpenSSH.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Algorithm {
    Rsa(Hash),
    Ecdsa(Hash),
    Ed25519,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Hash {
    Sha256,
    Sha384,
    Sha512,
}

impl Algorithm {
    pub fn parse(name: &str) -> Option<Self> {
        let name = name.to_ascii_lowercase();
        let (family, hash) = name.split_once('-')?;
        let hash = match hash {
            "sha256" => Hash::Sha256,
            "sha384" => Hash::Sha384,
            "sha512" => Hash::Sha512,
            _ => return None,
        };
        match (family, hash) {
            ("rsa", _) => Some(Self::Rsa(hash)),
            ("ecdsa", _) => Some(Self::Ecdsa(hash)),
            ("ed25519", Hash::Sha512) => Some(Self::Ed25519),
            _ => None,
        }
    }
}

pub(crate) struct SshKey {
    pub(crate) line: String,
    pub(crate) comment: String,
    pub(crate) md5: String,
    pub(crate) sha256: String,
}

impl SshKey {
    /// No message here repeats the input, which may be a private key.
    pub(crate) fn parse(text: &str) -> Result<Self, FieldError> {
        let refuse = |message: &str| FieldError::new("key", Flaw::Format, message);
        if looks_private(text) {
            return Err(refuse("is a private key, and was not stored; send the public key, from the .pub file"));
        }
        let text = trim(text);
        if text.len() > limits::SSH_KEY_BYTES {
            return Err(refuse(&format!("must be at most {} bytes", limits::SSH_KEY_BYTES)));
        }
        if text.contains(|c: char| c.is_control() && c != '\t') {
            return Err(refuse("must be one OpenSSH public key, on one line"));
        }
        let line = text.split_whitespace().collect::<Vec<_>>().join(" ");
        let unreadable = |_| refuse("must be an OpenSSH public key, like `ssh-ed25519 AAAA… comment`");
        let key = PublicKey::from_openssh(&line).map_err(unreadable)?;
        match key.key_data() {
            KeyData::Rsa(rsa) if !limits::RSA_BITS.contains(&rsa.key_size()) => {
                let (least, most) = limits::RSA_BITS.into_inner();
                return Err(refuse(&format!("has {} bits; an RSA key must have {least} to {most}", rsa.key_size())));
            }
            KeyData::Rsa(_) | KeyData::Ecdsa(_) | KeyData::Ed25519(_) => {}
            _ => return Err(refuse("must be an RSA, ECDSA or Ed25519 key")),
        }
        let md5 = Md5::digest(key.to_bytes().map_err(unreadable)?);
        Ok(Self {
            comment: line.splitn(3, ' ').nth(2).unwrap_or_default().into(),
            md5: md5.iter().map(|byte| format!("{byte:02x}")).collect::<Vec<_>>().join(":"),
            sha256: key.fingerprint(HashAlg::Sha256).to_string(),
            line,
        })
    }
}

pub(crate) fn looks_private(text: &str) -> bool {
    text.contains("PRIVATE KEY") || text.contains("PuTTY-User-Key-File")
}

/// `ssh-keygen -l -E md5` prints `MD5:` before the fingerprint.
pub(crate) fn without_md5_label(text: &str) -> &str {
    text.strip_prefix("MD5:").or_else(|| text.strip_prefix("md5:")).unwrap_or(text)
}

pub(super) fn verifies(line: &str, signed: &Signature) -> bool {
    let Ok(key) = PublicKey::from_openssh(line) else { return false };
    signed
        .texts
        .iter()
        .any(|text| verify(key.key_data(), signed.algorithm, text.as_bytes(), &signed.signature).is_some())
}

fn verify(key: &KeyData, algorithm: Algorithm, text: &[u8], signature: &[u8]) -> Option<()> {
    let (scheme, bytes): (&'static dyn VerificationAlgorithm, &[u8]) = match (key, algorithm) {
        (KeyData::Rsa(key), Algorithm::Rsa(hash)) => {
            let parameters = match hash {
                Hash::Sha256 => &scheme::RSA_PKCS1_2048_8192_SHA256,
                Hash::Sha384 => &scheme::RSA_PKCS1_2048_8192_SHA384,
                Hash::Sha512 => &scheme::RSA_PKCS1_2048_8192_SHA512,
            };
            let [n, e] =
                [key.n(), key.e()].map(|number| number.as_bytes().strip_prefix(&[0]).unwrap_or(number.as_bytes()));
            let key = RsaPublicKeyComponents { n, e };
            return key.verify(parameters, text, signature).ok();
        }
        (KeyData::Ecdsa(key), Algorithm::Ecdsa(hash)) => (ecdsa(key.curve(), hash), key.as_sec1_bytes()),
        (KeyData::Ed25519(key), Algorithm::Ed25519) => (&scheme::ED25519, key.as_ref()),
        _ => return None,
    };
    UnparsedPublicKey::new(scheme, bytes).verify(text, signature).ok()
}

fn ecdsa(curve: EcdsaCurve, hash: Hash) -> &'static dyn VerificationAlgorithm {
    match (curve, hash) {
        (EcdsaCurve::NistP256, Hash::Sha256) => &scheme::ECDSA_P256_SHA256_ASN1,
        (EcdsaCurve::NistP256, Hash::Sha384) => &scheme::ECDSA_P256_SHA384_ASN1,
        (EcdsaCurve::NistP256, Hash::Sha512) => &scheme::ECDSA_P256_SHA512_ASN1,
        (EcdsaCurve::NistP384, Hash::Sha256) => &scheme::ECDSA_P384_SHA256_ASN1,
        (EcdsaCurve::NistP384, Hash::Sha384) => &scheme::ECDSA_P384_SHA384_ASN1,
        (EcdsaCurve::NistP384, Hash::Sha512) => &scheme::ECDSA_P384_SHA512_ASN1,
        (EcdsaCurve::NistP521, Hash::Sha256) => &scheme::ECDSA_P521_SHA256_ASN1,
        (EcdsaCurve::NistP521, Hash::Sha384) => &scheme::ECDSA_P521_SHA384_ASN1,
        (EcdsaCurve::NistP521, Hash::Sha512) => &scheme::ECDSA_P521_SHA512_ASN1,
    }
}
