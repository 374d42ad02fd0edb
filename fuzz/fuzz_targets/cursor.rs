//! A cursor opens only as it was sealed, and only in its own listing.
//!
//! An input is a position and a tampering, with NUL between them.

#![no_main]

use libfuzzer_sys::fuzz_target;
use tenantry_core::{Cursors, DeploymentKey};

fuzz_target!(|input: &str| {
    let key = DeploymentKey::new("a secret that only this target knows");
    let [ours, theirs] = ["users", "groups"].map(|listing| Cursors { key: &key, listing: listing.into() });
    let (position, tampering) = input.split_once('\0').unwrap_or((input, ""));
    let sealed = ours.seal(position);
    assert_eq!(ours.open(&sealed).ok().as_deref(), Some(position));
    assert!(theirs.open(&sealed).is_err());

    let kept = &sealed[..sealed.len().saturating_sub(tampering.len())];
    for cursor in [input.to_owned(), format!("{sealed}{tampering}"), format!("{kept}{tampering}"), kept.to_owned()] {
        // No position may have a second spelling.
        if let Ok(opened) = ours.open(&cursor) {
            assert_eq!(ours.seal(&opened), cursor);
        }
    }
});
