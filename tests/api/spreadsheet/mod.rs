//! Importing and exporting an account's people as CSV.

mod columns;
mod limits;
mod round_trip;
mod text;
mod vendors;

use serde_json::Value;

use crate::harness::*;

const PEOPLE: &str = "email,name,login,groups,manager\n\
                      zoe@example.com,\"Müller, Zoë\",zm,ops; Sales,yes\n\
                      li@example.com,Li,,,\n";

async fn acme(world: &World) -> Tenant {
    let acme = world.master.child("Acme").await;
    for name in ["ops", "Sales"] {
        acme.manager.post("~/groups", json!({ "name": name })).await.is(201);
    }
    acme
}

async fn dry_run(acme: &Tenant, file: impl Into<Vec<u8>>) -> (u16, Value) {
    let reply = acme.manager.send("POST", "~/users/import?dry_run=true", file.into()).await;
    (reply.status, reply.body)
}

/// The report of a dry run with these parameters.
async fn preview(acme: &Tenant, query: &str, file: impl Into<Vec<u8>>) -> Value {
    acme.manager.send("POST", &format!("~/users/import?dry_run=true&{query}"), file.into()).await.is(200)
}

/// Why a whole file is refused.
async fn refusal(acme: &Tenant, query: &str, file: impl Into<Vec<u8>>) -> String {
    let problem = acme.manager.send("POST", &format!("~/users/import?{query}"), file.into()).await.is(400);
    problem["detail"].as_str().unwrap().into()
}

/// One field of each row, or the first error of a row that has any.
fn each(report: &Value, field: &str) -> Value {
    let value = |row: &Value| match &row["errors"][0] {
        Value::Null => row[field].clone(),
        error => format!("{} {}", error["field"].as_str().unwrap(), error["message"].as_str().unwrap()).into(),
    };
    report["rows"].as_array().unwrap().iter().map(value).collect()
}

async fn logins(acme: &Tenant) -> Vec<String> {
    let users = acme.manager.get("~/users?limit=1000").await.is(200);
    users.as_array().unwrap().iter().map(|user| user["login"].as_str().unwrap().into()).collect()
}

fn without_lines(mut report: Value) -> Value {
    report["rows"].as_array_mut().unwrap().iter_mut().for_each(|row| row["line"] = Value::Null);
    report["rows"].take()
}

#[tokio::test]
async fn a_file_creates_its_people_once_and_a_dry_run_creates_nobody() {
    let world = World::new().await;
    let acme = acme(&world).await;
    assert_eq!(
        dry_run(&acme, PEOPLE).await.1["counts"],
        json!({ "created": 2, "invited": 0, "exists": 0, "invalid": 0 })
    );
    assert_eq!(logins(&acme).await, ["boss"]);

    let report = acme.manager.send("POST", "~/users/import", PEOPLE).await.is(200);
    let zoe = json!({
        "line": 2, "email": "zoe@example.com", "login": "zm", "name": "Müller, Zoë", "groups": ["ops", "Sales"],
        "manager": true, "enabled": true, "status": "created", "errors": [],
    });
    assert_eq!(report["rows"][0], zoe);
    let stored = acme.manager.get("~/users/zm").await.is(200);
    assert_eq!((&stored["name"], &stored["permissions"]["manager"]), (&zoe["name"], &json!(true)));
    assert_eq!(acme.manager.get("~/groups/sales").await.is(200)["members"], json!(["zm"]));

    let again = acme.manager.send("POST", "~/users/import", PEOPLE.to_uppercase()).await.is(200);
    assert_eq!(again["counts"], json!({ "created": 0, "invited": 0, "exists": 2, "invalid": 0 }));
    assert_eq!(logins(&acme).await, ["boss", "li", "zm"]);
    assert_eq!(acme.manager.get("~/events?action=importusers").await.is(200).as_array().unwrap().len(), 1);
}

#[tokio::test]
async fn a_file_reads_the_same_however_it_was_saved() {
    let world = World::new().await;
    let acme = acme(&world).await;
    let expected = without_lines(dry_run(&acme, PEOPLE).await.1);
    let utf16 = |text: &str, to_bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(to_bytes).collect::<Vec<u8>>();
    let tabs = "Email\tName\tLogin\tGroups\tManager\r\nzoe@example.com\tMüller, Zoë\tzm\tops, sales\tTRUE\r\nli@example.com\tLi\r\n";
    let files: Vec<(&str, Vec<u8>)> = vec![
        ("a byte-order mark", format!("\u{feff}{PEOPLE}").into()),
        ("CRLF", PEOPLE.replace('\n', "\r\n").into()),
        ("CR", PEOPLE.replace('\n', "\r").into()),
        ("UTF-16 LE with tabs", utf16(&format!("\u{feff}{tabs}"), u16::to_le_bytes)),
        ("UTF-16 BE with no mark", utf16(PEOPLE, u16::to_be_bytes)),
        ("Windows-1252", PEOPLE.chars().map(|c| c as u8).collect()),
        ("a title and blank rows", format!("Our people, 2030\n\n,,,,\n{}\n,,,,\n", PEOPLE.replace("yes\n", "yes\n\n")).into()),
        (
            "semicolons",
            "sep=;\nE-Mail Address;Full name;Username;Groups;Manager\nzoe@example.com;Müller, Zoë;zm;\"ops;Sales\";WAHR\nli@example.com;Li;;;0".into(),
        ),
        (
            "spaces, another order and another column",
            " Manager , EMAIL , Desk , Name , login , groups\n x , zoe@example.com , 7 , \"Müller, Zoë\" , zm , ops|Sales\n, li@example.com ,, Li".into(),
        ),
    ];
    for (way, file) in files {
        let (status, report) = dry_run(&acme, file).await;
        assert_eq!((status, without_lines(report)), (200, expected.clone()), "{way}");
    }
}

#[tokio::test]
async fn a_file_that_could_be_misread_is_refused_with_the_cause() {
    let world = World::new().await;
    let acme = acme(&world).await;
    let cyrillic = b"email,name\nivan@example.com,\xc8\xe2\xe0\xed\n";
    let files: [(&[u8], &str); 10] = [
        (b"email,name\nb@example.com,Bo\na@example.com,\"An", "has a quote on line 3 that is not closed"),
        (b"", "has no header row with an email column"),
        (b"ann@example.com,Ann\n", "has no header row with an email column"),
        (b"email,Mail\na@example.com,b@example.com\n", "has two columns that could be email, `email` and `Mail`"),
        (b"email,name\na@example.com,\"Ann\nb@example.com,Bo\n", "has a quote on line 2 that is not closed"),
        (
            b"email,name\na@example.com,Zo\xc3\xab\nb@example.com,Zo\xeb\n",
            "mixes UTF-8 with another encoding, at line 3, in `Zo\u{fffd}`",
        ),
        (b"\xef\xbb\xbfemail,name\ra@example.com,Zo\xeb\r", "is not valid UTF-8, at line 2, in `Zo\u{fffd}`"),
        (cyrillic, "is neither UTF-8 nor, by the look of line 2, Windows-1252"),
        (b"email,name\na@example.com,Zo\xef\xbf\xbd\n", "were lost in a change of encoding, at line 2"),
        (b"PK\x03\x04\x14\x00", "is a workbook"),
    ];
    for (file, cause) in files {
        let problem = acme.manager.send("POST", "~/users/import", file).await.is(400);
        assert_eq!(problem["errors"][0]["field"], "file");
        assert!(problem["detail"].as_str().unwrap().contains(cause), "{problem}");
    }
    let too_many = format!("email\n{}", "a@example.com\n".repeat(10_001));
    acme.manager.send("POST", "~/users/import", too_many).await.is(413);
    assert_eq!(logins(&acme).await, ["boss"]);
    let named = acme.manager.send("POST", "~/users/import?charset=windows-1251", &cyrillic[..]).await.is(200);
    assert_eq!(named["rows"][0]["name"], "Иван");
}

#[tokio::test]
async fn a_bad_row_is_named_and_skipped() {
    let world = World::new().await;
    let acme = acme(&world).await;
    let file = "email,login,groups,manager\n\
                not an address,,,\n\
                a@example.com,boss,,\n\
                b@example.com,,nobody,\n\
                c@example.com,,,Carol Jones\n\
                \n\
                d@example.com,,ops,Sales,no\n\
                root@master.test,,,\n\
                pat@example.com,,,no\n\
                PAT@example.com,,,\n\
                e@example.com,pat,,\n";
    let report = acme.manager.send("POST", "~/users/import", file).await.is(200);
    let outcome =
        |row: &Value| (row["line"].as_u64().unwrap(), row["errors"][0]["field"].as_str().unwrap_or("").to_owned());
    let outcomes: Vec<_> = report["rows"].as_array().unwrap().iter().map(outcome).collect();
    let expected = [
        (2, "email"),
        (3, "login"),
        (4, "groups"),
        (5, "manager"),
        (7, "row"),
        (8, "email"),
        (9, ""),
        (10, "email"),
        (11, ""),
    ];
    assert_eq!(outcomes, expected.map(|(line, field)| (line, field.to_owned())));
    assert_eq!(acme.manager.get("~/users/pat").await.is(200)["email"], "e@example.com");
    assert_eq!(logins(&acme).await, ["boss", "pat", report["rows"][6]["login"].as_str().unwrap()]);
}

#[tokio::test]
async fn invitations_go_once_to_new_users_and_to_users_of_other_accounts() {
    let world = World::new().await;
    let acme = acme(&world).await;
    let outsider = world.master.child("Other").await.member("olga").await;
    let file = format!("email,groups\nnew@example.com,ops\n{},ops\n", outsider.email);
    for counts in [[1, 1, 0], [0, 0, 2]] {
        let report = acme.manager.send("POST", "~/users/import?invite=true", file.clone()).await.is(200);
        assert_eq!(["created", "invited", "exists"].map(|status| report["counts"][status].as_u64().unwrap()), counts);
    }
    for address in ["new@example.com", &outsider.email] {
        let acceptance = json!({ "token": world.mailed_token(address).await, "password": PASSWORD });
        assert_eq!(world.mailbox.to(address).len(), 1);
        world.nobody().post("/api/v1/invites/accept", acceptance).await.is(201);
    }
    assert_eq!(acme.manager.get("~/groups/ops").await.is(200)["members"], json!(["new", "olga"]));
}

#[tokio::test]
async fn a_large_file_is_a_job_and_sending_it_twice_meanwhile_creates_nobody_twice() {
    let rows: usize = scale(340);
    let world = World::new().await;
    let acme = acme(&world).await;
    let file: String = (0..rows).map(|n| format!("p{n}@example.com,Person {n},ops;Sales\n")).collect();
    let file = format!("email,name,groups\n{file}");
    for _ in 0..2 {
        assert_eq!(acme.manager.send("POST", "~/users/import", file.clone()).await.is(202)["pending"], true);
    }
    world.settle().await;
    assert_eq!(dry_run(&acme, file).await.1["counts"]["exists"], rows);
    assert_eq!(acme.manager.get("~/users/export").await.text().lines().count(), rows + 2);
    assert_eq!(acme.manager.get("~").await.is(200)["groups"][1]["member_count"], rows);
}

#[tokio::test]
async fn a_request_that_could_be_misread_creates_nobody() {
    let world = World::new().await;
    let acme = acme(&world).await;
    let import =
        async |query: &str, file: String| acme.manager.send("POST", &format!("~/users/import?{query}"), file).await;
    assert_eq!(import("dry_run", PEOPLE.into()).await.is(200)["dry_run"], true);
    assert_eq!(flaws(&import("dry-run=true", PEOPLE.into()).await.is(400)), ["dry-run: unknown_field"]);
    let as_form = acme.manager.with_header("content-type", "multipart/form-data; boundary=x");
    assert_eq!(flaws(&as_form.send("POST", "~/users/import", PEOPLE).await.is(400)), ["file: invalid"]);
    // Its result would be too large to send.
    let bad_row = format!("{},,,{}\n", "\\".repeat(200), "\\".repeat(200));
    import("", format!("{PEOPLE}{}", bad_row.repeat(3_000))).await.is(413);
    assert_eq!(logins(&acme).await, ["boss"]);
}
