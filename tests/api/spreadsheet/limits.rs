//! Files that would be work out of proportion.

use super::*;

fn file(header: &str, rows: usize, rest: &str) -> String {
    (0..rows).fold(format!("{header}\n"), |file, n| file + &format!("p{n}@example.com,{rest}\n"))
}

#[tokio::test]
async fn long_headings_and_cells_are_read_and_reported_in_part() {
    let world = World::new().await;
    let acme = acme(&world).await;
    let report = preview(&acme, "", file(&format!("email,{}", "é".repeat(25_000)), 300, "x")).await;
    assert_eq!((&report["counts"]["created"], &report["ignored_columns"]), (&json!(300), &json!(["é".repeat(100)])));
    let report = preview(&acme, "", file("email,groups", 1, &"g".repeat(100_000))).await;
    assert_eq!(each(&report, "groups"), json!([format!("groups names `{}…`, which does not exist", "g".repeat(40))]));
    // Excel can pad each row to the width of its sheet.
    let padding = ",".repeat(16_000);
    assert_eq!(preview(&acme, "", file(&format!("email{padding}"), 2, &padding)).await["counts"]["created"], 2);
}

#[tokio::test]
async fn a_file_past_a_limit_is_refused() {
    let world = World::new().await;
    let acme = acme(&world).await;
    let cases = [
        (file(&format!("email{}", ",x".repeat(1_000)), 1, ""), "columns must have at most 1000"),
        (file("email", 1_001, &"x,".repeat(999)), "more than 1000000 filled cells"),
        (file("email,groups", 2_001, &"ops;".repeat(100)), "more than 200000 names of groups"),
        (file("email,login", 600, &"\u{fdfa}".repeat(60)), "more than 500000 characters other than ASCII"),
    ];
    for (file, cause) in cases {
        assert!(refusal(&acme, "", file).await.contains(cause), "{cause}");
    }
    assert_eq!(logins(&acme).await, ["boss"]);
}
