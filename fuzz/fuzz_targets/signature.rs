//! A `Signature` header never panics, and one that is accepted means the same when written out again.

#![no_main]

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use libfuzzer_sys::fuzz_target;
use tenantry_wire::signature::Header;

fuzz_target!(|input: &str| {
    let Ok(header) = Header::parse(input) else { return };
    let (key_id, headers, signature) = (&header.key_id, header.headers.join(" "), STANDARD.encode(&header.signature));
    // Only an unquoted value can hold a quote.
    if key_id.contains('"') || headers.contains('"') {
        return;
    }
    let text = format!(r#"signature="{signature}",headers="{headers}",algorithm="rsa-sha256",keyId="{key_id}""#);
    let again = Header::parse(&text).unwrap_or_else(|error| panic!("{text:?} {error}"));
    assert_eq!(Header { algorithm: header.algorithm, ..again }, header);
});
