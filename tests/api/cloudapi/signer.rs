//! The client's half of HTTP Signatures.

use aws_lc_rs::rand::SystemRandom;
use aws_lc_rs::rsa::KeySize;
use aws_lc_rs::signature::{self as scheme, EcdsaKeyPair, Ed25519KeyPair, KeyPair, RsaKeyPair};
use base64::Engine;
use base64::engine::general_purpose::STANDARD;

pub enum Signer {
    Rsa(RsaKeyPair),
    Ecdsa(EcdsaKeyPair, u16),
    Ed25519(Ed25519KeyPair),
}

impl Signer {
    pub fn rsa() -> Self {
        Self::Rsa(RsaKeyPair::generate(KeySize::Rsa2048).unwrap())
    }

    pub fn ecdsa(bits: u16) -> Self {
        let algorithm = match bits {
            256 => &scheme::ECDSA_P256_SHA256_ASN1_SIGNING,
            384 => &scheme::ECDSA_P384_SHA384_ASN1_SIGNING,
            _ => &scheme::ECDSA_P521_SHA512_ASN1_SIGNING,
        };
        Self::Ecdsa(EcdsaKeyPair::generate(algorithm).unwrap(), bits)
    }

    pub fn ed25519(seed: u8) -> Self {
        Self::Ed25519(Ed25519KeyPair::from_seed_unchecked(&[seed; 32]).unwrap())
    }

    /// The public key, as a line of `authorized_keys`.
    pub fn public(&self) -> String {
        let (kind, fields): (String, Vec<Vec<u8>>) = match self {
            Self::Rsa(pair) => {
                // The DER of a 2,048-bit key: 8 bytes of headers, the modulus, 2 more, and the exponent.
                let der = pair.public_key().as_ref();
                ("ssh-rsa".into(), vec![der[267..].into(), der[8..265].into()])
            }
            Self::Ecdsa(pair, bits) => (
                format!("ecdsa-sha2-nistp{bits}"),
                vec![format!("nistp{bits}").into(), pair.public_key().as_ref().into()],
            ),
            Self::Ed25519(pair) => ("ssh-ed25519".into(), vec![pair.public_key().as_ref().into()]),
        };
        let framed = |field: Vec<u8>| [u32::try_from(field.len()).unwrap().to_be_bytes().into(), field].concat();
        let blob: Vec<u8> = [kind.clone().into()].into_iter().chain(fields).flat_map(framed).collect();
        format!("{kind} {}", STANDARD.encode(blob))
    }

    /// An `Authorization` header that signs these lines.
    pub fn authorization(&self, key_id: &str, lines: &[(&str, &str)]) -> String {
        let text = lines.iter().map(|(name, value)| format!("{name}: {value}")).collect::<Vec<_>>().join("\n");
        let (algorithm, signature): (String, Vec<u8>) = match self {
            Self::Rsa(pair) => {
                let mut signature = vec![0; pair.public_modulus_len()];
                pair.sign(&scheme::RSA_PKCS1_SHA256, &SystemRandom::new(), text.as_bytes(), &mut signature).unwrap();
                ("rsa-sha256".into(), signature)
            }
            Self::Ecdsa(pair, bits) => {
                let signature = pair.sign(&SystemRandom::new(), text.as_bytes()).unwrap();
                (format!("ecdsa-sha{}", bits.min(&512)), signature.as_ref().into())
            }
            Self::Ed25519(pair) => ("ed25519-sha512".into(), pair.sign(text.as_bytes()).as_ref().into()),
        };
        let (headers, signature) = (lines.iter().map(|line| line.0).collect::<Vec<_>>(), STANDARD.encode(signature));
        let headers = headers.join(" ");
        format!(r#"Signature keyId="{key_id}",algorithm="{algorithm}",headers="{headers}",signature="{signature}""#)
    }
}
