//! Password hashes as other systems export them. One is stored as it came, and read again when it is tried.

use std::collections::HashMap;
use std::num::NonZeroU32;

use argon2::{Algorithm, Argon2, Params, Version};
use aws_lc_rs::cipher::{AES_256, EncryptingKey, EncryptionContext, UnboundCipherKey};
use aws_lc_rs::iv::FixedLength;
use aws_lc_rs::{constant_time, pbkdf2};
use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use serde_json::Value;
use unicode_normalization::UnicodeNormalization;

use crate::limits::imported as most;
use crate::secrets::digest;

/// What is wrong, as the rest of a sentence about the hash. It never repeats the hash.
type Checked<T> = Result<T, String>;

const UNKNOWN: &str = "is not bcrypt, Argon2, PBKDF2 or scrypt in a form that is known here";

pub enum Imported {
    /// Django's `bcrypt_sha256` hashes the password's digest.
    Bcrypt {
        hash: String,
        of_digest: bool,
    },
    Derived {
        function: Function,
        salt: Vec<u8>,
        expected: Vec<u8>,
    },
}

pub enum Function {
    Argon2(Algorithm, Version, Params),
    Pbkdf2(pbkdf2::Algorithm, NonZeroU32),
    Scrypt(scrypt::Params),
    /// Scrypt of the password in NFKC.
    BetterAuth(scrypt::Params),
    /// Scrypt gives a key, with which the project's signer key is encrypted.
    Firebase(scrypt::Params, Vec<u8>),
}

/// Either alphabet, padded or not. Passlib writes `.` for `+`.
fn base64(text: &str) -> Checked<Vec<u8>> {
    let text = text.trim_end_matches('=').replace(['-', '.'], "+").replace('_', "/");
    STANDARD_NO_PAD.decode(text).map_err(|_| "has a part that is not base64".into())
}

fn number(what: &str, text: &str, most: u32) -> Checked<u32> {
    text.parse().ok().filter(|it| (1..=most).contains(it)).ok_or_else(|| format!("must have {what} from 1 to {most}"))
}

/// Of a list like `m=19456,t=2,p=1`. What is absent is empty.
fn parameters<'a>(list: &'a str) -> impl Fn(&str) -> &'a str {
    let given: HashMap<_, _> = list.split(',').filter_map(|pair| pair.split_once('=')).collect();
    move |name| given.get(name).copied().unwrap_or_default()
}

fn bcrypt(hash: &str, of_digest: bool) -> Checked<Imported> {
    let cost = hash.parse::<bcrypt::HashParts>().map_err(|_| "is not a whole bcrypt hash")?.get_cost();
    let refusal = || format!("must have a bcrypt cost from 4 to {}", most::BCRYPT_COST);
    (4..=most::BCRYPT_COST)
        .contains(&cost)
        .then(|| Imported::Bcrypt { hash: hash.into(), of_digest })
        .ok_or_else(refusal)
}

fn argon2(variant: &str, version: Version, [memory, passes, lanes]: [&str; 3]) -> Checked<Function> {
    let algorithm = Algorithm::try_from(variant).map_err(|_| UNKNOWN)?;
    let memory = number("Argon2 memory, in KiB,", memory, most::MEMORY_KIB)?;
    let (passes, lanes) = (number("Argon2 passes", passes, most::PASSES)?, number("Argon2 lanes", lanes, most::LANES)?);
    let params = Params::new(memory, passes, lanes, None).map_err(|_| "has too little memory for its Argon2 lanes")?;
    Ok(Function::Argon2(algorithm, version, params))
}

fn pbkdf2(hash: &str, iterations: &str) -> Checked<Function> {
    let algorithm = match hash.trim_start_matches(['-', '_']) {
        "" | "sha1" => pbkdf2::PBKDF2_HMAC_SHA1,
        "sha256" => pbkdf2::PBKDF2_HMAC_SHA256,
        "sha512" => pbkdf2::PBKDF2_HMAC_SHA512,
        _ => return Err(UNKNOWN.into()),
    };
    let iterations = number("PBKDF2 iterations", iterations, most::PBKDF2_ITERATIONS)?;
    Ok(Function::Pbkdf2(algorithm, NonZeroU32::new(iterations).ok_or(UNKNOWN)?))
}

fn scrypt(log_n: u32, r: &str, p: &str) -> Checked<scrypt::Params> {
    let (r, p) = (number("scrypt's r", r, 64)?, number("scrypt's p", p, most::PASSES)?);
    let fits = log_n <= 20 && (u64::from(r) << log_n) / 8 <= u64::from(most::MEMORY_KIB);
    let params = u8::try_from(log_n).ok().filter(|_| fits).and_then(|log_n| scrypt::Params::new(log_n, r, p).ok());
    params.ok_or_else(|| format!("must have scrypt costs that take at most {} KiB", most::MEMORY_KIB))
}

fn derived(function: Function, salt: Vec<u8>, expected: Vec<u8>) -> Checked<Imported> {
    let (least, most) = most::DIGEST_BYTES.into_inner();
    if !(least..=most).contains(&expected.len()) {
        return Err(format!("must have a digest of {least} to {most} bytes"));
    }
    match &function {
        Function::Argon2(..) if salt.len() < argon2::MIN_SALT_LEN => Err("has too short a salt for Argon2".into()),
        Function::Firebase(_, key) if key.len() != expected.len() => {
            Err("must have a signer key, sk, as long as its hash".into())
        }
        _ => Ok(Imported::Derived { function, salt, expected }),
    }
}

/// One of a user's `credentials`, whose two parts are JSON within strings.
fn keycloak(text: &str) -> Checked<Imported> {
    let credential: Value = serde_json::from_str(text).map_err(|_| UNKNOWN)?;
    let [secret, data] = ["secretData", "credentialData"].map(|name| match &credential[name] {
        Value::String(inner) => serde_json::from_str(inner).unwrap_or_default(),
        part => part.clone(),
    });
    let extra = |name: &str| data["additionalParameters"][name][0].as_str().unwrap_or_default();
    let iterations = data["hashIterations"].to_string();
    let function = match data["algorithm"].as_str().unwrap_or_default() {
        "argon2" => {
            let version = if extra("version") == "1.0" { Version::V0x10 } else { Version::V0x13 };
            argon2(&format!("argon2{}", extra("type")), version, [extra("memory"), &iterations, extra("parallelism")])?
        }
        other => pbkdf2(other.strip_prefix("pbkdf2").ok_or(UNKNOWN)?, &iterations)?,
    };
    let [salt, value] = ["salt", "value"].map(|name| base64(secret[name].as_str().unwrap_or_default()));
    derived(function, salt?, value?)
}

impl Imported {
    pub fn parse(text: &str) -> Checked<Self> {
        if text.len() > most::HASH_BYTES {
            return Err(format!("must be at most {} bytes", most::HASH_BYTES));
        }
        let log = |text: &str| number("a power of two as scrypt's cost", text, 20);
        match text.split('$').collect::<Vec<_>>()[..] {
            _ if text.starts_with('{') => keycloak(text),
            ["", "2a" | "2b" | "2y", _, _] => bcrypt(text, false),
            [name @ ("bcrypt" | "bcrypt_sha256"), "", "2a" | "2b" | "2y", _, _] => {
                bcrypt(&text[name.len() + 1..], name != "bcrypt")
            }
            ["" | "argon2", variant, version @ ("v=16" | "v=19"), list, salt, hash] => {
                let version = if version == "v=16" { Version::V0x10 } else { Version::V0x13 };
                derived(argon2(variant, version, ["m", "t", "p"].map(parameters(list)))?, base64(salt)?, base64(hash)?)
            }
            [name, iterations, salt, hash] if name.starts_with("pbkdf2_") => {
                derived(pbkdf2(&name[6..], iterations)?, salt.into(), base64(hash)?)
            }
            ["", name, list, salt, hash] if name.starts_with("pbkdf2") => {
                let iterations = if list.contains('=') { parameters(list)("i") } else { list };
                derived(pbkdf2(&name[6..], iterations)?, base64(salt)?, base64(hash)?)
            }
            ["scrypt", cost, salt, r, p, hash] => {
                let cost = cost.parse::<u32>().ok().filter(|it| it.is_power_of_two() && *it > 1).ok_or(UNKNOWN)?;
                derived(Function::Scrypt(scrypt(cost.ilog2(), r, p)?), salt.into(), base64(hash)?)
            }
            ["", "scrypt", list, salt, hash] => {
                let given = parameters(list);
                derived(
                    Function::Scrypt(scrypt(log(given("ln"))?, given("r"), given("p"))?),
                    base64(salt)?,
                    base64(hash)?,
                )
            }
            ["", "fbscrypt", list, salt, hash] => {
                let given = parameters(list);
                let function =
                    Function::Firebase(scrypt(log(given("n"))?, given("r"), given("p"))?, base64(given("sk"))?);
                derived(function, [base64(salt)?, base64(given("ss"))?].concat(), base64(hash)?)
            }
            _ => match text.split_once(':').map(|(salt, key)| (salt, hex::decode(key))) {
                Some((salt, Ok(key))) if (salt.len(), key.len()) == (32, 64) => {
                    derived(Function::BetterAuth(scrypt(14, "16", "1")?), salt.into(), key)
                }
                _ => Err(UNKNOWN.into()),
            },
        }
    }

    /// The password is as it was typed, since that is what the other system hashed. It can take seconds.
    pub(crate) fn matches(&self, password: &str) -> bool {
        match self {
            Self::Bcrypt { hash, of_digest } => {
                bcrypt::verify(if *of_digest { digest(password) } else { password.into() }, hash).unwrap_or(false)
            }
            Self::Derived { function, salt, expected } => function
                .derive(password, salt, expected.len())
                .is_some_and(|found| constant_time::verify_slices_are_equal(&found, expected).is_ok()),
        }
    }
}

impl Function {
    fn derive(&self, password: &str, salt: &[u8], length: usize) -> Option<Vec<u8>> {
        let mut output = vec![0; length];
        match self {
            Self::Argon2(algorithm, version, params) => {
                let mut blocks = vec![argon2::Block::default(); params.block_count()];
                let argon2 = Argon2::new(*algorithm, *version, params.clone());
                argon2.hash_password_into_with_memory(password.as_bytes(), salt, &mut output, &mut blocks).ok()?;
            }
            Self::Pbkdf2(algorithm, iterations) => {
                pbkdf2::derive(*algorithm, *iterations, salt, password.as_bytes(), &mut output)
            }
            Self::Scrypt(params) => scrypt::scrypt(password.as_bytes(), salt, params, &mut output).ok()?,
            Self::BetterAuth(params) => {
                return Self::Scrypt(*params).derive(&password.nfkc().collect::<String>(), salt, length);
            }
            Self::Firebase(params, signer_key) => {
                let key = UnboundCipherKey::new(&AES_256, &Self::Scrypt(*params).derive(password, salt, 32)?).ok()?;
                output.clone_from(signer_key);
                let counter = EncryptionContext::Iv128(FixedLength::from([0; 16]));
                EncryptingKey::ctr(key).ok()?.less_safe_encrypt(&mut output, counter).ok()?;
            }
        }
        Some(output)
    }
}
