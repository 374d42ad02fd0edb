//! An accepted password hash is within the limits on cost, and means the same when written out again. None is computed.

#![no_main]

use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use libfuzzer_sys::fuzz_target;
use tenantry_model::imported::{Function, Imported};
use tenantry_model::limits::imported as most;
use tenantry_model::secrets::{PasswordHash, Secret};
use tenantry_model::values::trim;

fuzz_target!(|input: &str| {
    let parsed = Imported::parse(trim(input));
    let padded = PasswordHash::import(&Secret::new(format!("\u{feff} {input}\r\n")));
    assert_eq!(padded.is_ok(), parsed.is_ok());
    let imported = match parsed {
        Ok(imported) => imported,
        // Every form has one of these, so a refusal that repeated the hash would too.
        Err(flaw) => return assert!(!flaw.contains(['$', '{', ':']), "{flaw}"),
    };
    assert!(trim(input).len() <= most::HASH_BYTES);
    check_cost(&imported);

    // A salt that came as text grows in base64.
    if let Some(text) = written(&imported).filter(|text| text.len() <= most::HASH_BYTES) {
        let again = Imported::parse(&text).unwrap_or_else(|flaw| panic!("{text:?} {flaw}"));
        assert_eq!(written(&again), Some(text));
    }
});

fn check_cost(imported: &Imported) {
    let function = match imported {
        Imported::Bcrypt { hash, .. } => {
            let cost: u32 = hash.split('$').nth(2).unwrap().parse().unwrap();
            return assert!(hash.len() == 60 && (4..=most::BCRYPT_COST).contains(&cost));
        }
        Imported::Derived { function, expected, .. } => {
            assert!(most::DIGEST_BYTES.contains(&expected.len()));
            function
        }
    };
    match function {
        Function::Argon2(_, _, it) => {
            assert!(it.m_cost() <= most::MEMORY_KIB && it.t_cost() <= most::PASSES && it.p_cost() <= most::LANES);
        }
        Function::Pbkdf2(_, iterations) => assert!(iterations.get() <= most::PBKDF2_ITERATIONS),
        Function::Scrypt(it) | Function::BetterAuth(it) | Function::Firebase(it, _) => {
            let bytes = 128 * u128::from(it.r()) * u128::from(it.n());
            assert!(bytes <= 1_024 * u128::from(most::MEMORY_KIB) && it.p() <= most::PASSES);
        }
    }
}

/// Its costs, salt and digest as a PHC string, whichever form they came in.
fn written(imported: &Imported) -> Option<String> {
    let Imported::Derived { function, salt, expected } = imported else { return None };
    let head = match function {
        Function::Argon2(algorithm, version, it) => {
            format!("{algorithm}$v={}$m={},t={},p={}", u32::from(*version), it.m_cost(), it.t_cost(), it.p_cost())
        }
        Function::Pbkdf2(_, iterations) => format!("pbkdf2$i={iterations}"),
        Function::Scrypt(it) | Function::BetterAuth(it) => {
            format!("scrypt$ln={},r={},p={}", it.log_n(), it.r(), it.p())
        }
        Function::Firebase(it, key) => {
            format!("fbscrypt$n={},r={},p={},sk={}", it.log_n(), it.r(), it.p(), STANDARD_NO_PAD.encode(key))
        }
    };
    Some(format!("${head}${}${}", STANDARD_NO_PAD.encode(salt), STANDARD_NO_PAD.encode(expected)))
}
