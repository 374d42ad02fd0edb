//! Which column holds what.

use super::*;

#[tokio::test]
async fn the_address_column_is_found_by_its_contents_and_the_reading_is_reported() {
    let world = World::new().await;
    let acme = acme(&world).await;
    let file = "Exported by;it@example.com\n\nName;Supervisor;Courriel\nAnn;boss@example.com;ann@example.com\nBo;;\n";
    let mut report = preview(&acme, "", file).await;
    assert_eq!(each(&report, "email"), json!(["ann@example.com", "email is required"]));
    report.as_object_mut().unwrap().retain(|key, _| !["rows", "counts", "dry_run", "pending"].contains(&key.as_str()));
    let expected = json!({
        "encoding": "UTF-8", "delimiter": ";", "header_line": 3, "headings": ["Name", "Supervisor", "Courriel"],
        "mapping": [
            { "field": "email", "column": 3, "heading": "Courriel" },
            { "field": "name", "column": 1, "heading": "Name" },
        ],
        "ignored_columns": ["Supervisor"], "notes": ["`Courriel` is read as email, because it holds addresses"],
    });
    assert_eq!(report, expected);

    let list = preview(&acme, "", "ann@example.com\nBo Ray <bo@example.com>\nmailto:cy@example.com").await;
    assert_eq!(each(&list, "email"), json!(["ann@example.com", "bo@example.com", "cy@example.com"]));
    assert_eq!(list["header_line"], Value::Null);
}

#[tokio::test]
async fn the_caller_settles_what_the_file_leaves_open() {
    let world = World::new().await;
    let acme = acme(&world).await;
    let two = "Who,Büro,Privat,name\nAnn,ann@example.com,a@home.example,x\n";
    assert!(refusal(&acme, "", two).await.contains("`Büro` and `Privat`; choose with email_column"));
    for query in ["email_column=b%C3%BCro&name_column=WHO", "email_column=2&name_column=1"] {
        let report = preview(&acme, query, two).await;
        assert_eq!([each(&report, "email"), each(&report, "name")], [json!(["ann@example.com"]), json!(["Ann"])]);
        assert_eq!(report["ignored_columns"], json!(["Privat", "name"]));
    }
    assert_eq!(each(&preview(&acme, "email_column=2&name_column=none", two).await, "name"), json!([null]));
    for query in ["email_column=5", "email_column=0", "email_column=Office", "email_column=none", "email_column="] {
        assert!(refusal(&acme, query, two).await.starts_with("email_column "), "{query}");
    }
    let bosses = "name,Manager Email\nAnn,boss@example.com\n";
    assert!(refusal(&acme, "", bosses).await.contains("if `Manager Email` is that column"));
    let bare = preview(&acme, "email_column=2&name_column=1", "Ann,ann@example.com\nBo,\nCy,cy@example.com\n").await;
    assert_eq!(each(&bare, "name"), json!(["Ann", "email is required", "Cy"]));
    assert_eq!(logins(&acme).await, ["boss"]);
}

#[tokio::test]
async fn a_boss_in_the_manager_column_makes_nobody_a_manager() {
    let world = World::new().await;
    let acme = acme(&world).await;
    let doubt = "manager is `1`, which could mean yes or be their boss; set manager_column to that column, or to none";
    let numbered = "employee id,email,manager\n2,bob@example.com,1\n";
    let cases = [
        ("", numbered, json!([doubt])),
        ("manager_column=manager", numbered, json!([true])),
        ("manager_column=none", numbered, json!([false])),
        ("", "key,email,manager\n1,ann@example.com,0\n2,bob@example.com,1\n", json!([false, doubt])),
        ("", "email,manager\nann@example.com,1\nbob@example.com,7\n", json!([false, false])),
        ("", "email,manager\nann@example.com,Cy Ray\nbob@example.com,ann@example.com\n", json!([false, false])),
        ("", "Emp Code,email,manager\n2,bob@example.com,1\n", json!([doubt])),
        ("", "Badge,email,manager\n001,ann@example.com,\n002,bob@example.com,1\n", json!([false, doubt])),
        ("", "email,manager,floor\nann@example.com,1,3\nbob@example.com,0,3\n", json!([true, false])),
        ("", "email,manager,enabled\nann@example.com,1,1\nbob@example.com,0,0\n", json!([true, false])),
        ("", "id,email,manager\n1,ann@example.com,yes\n2,bob@example.com,\n", json!([true, false])),
        ("", "id,email,is manager\n2,bob@example.com,1\n", json!([true])),
    ];
    for (query, file, managers) in cases {
        assert_eq!(each(&preview(&acme, query, file).await, "manager"), managers, "{query} {file}");
    }
    let initials = "email,manager\na@example.com,JA\nb@example.com,BK\nc@example.com,BK\n";
    assert_eq!(preview(&acme, "", initials).await["rows"][0]["status"], "invalid");
}

#[tokio::test]
async fn a_status_is_read_only_where_it_says_who_is_active() {
    let world = World::new().await;
    let acme = acme(&world).await;
    let unknown = "enabled is `Bot`, which is no known status; write yes or no";
    let cases = [
        ("status", ["Active", "Inactive"], json!([true, false])),
        ("status", ["Member", "Bot"], json!([true, unknown])),
        ("status", ["Gold", "0"], json!([true, true])),
        ("State", ["active", "blocked"], json!([true, false])),
        ("State", ["CA", "NO"], json!([true, true])),
        ("Deleted", ["false", "true"], json!([true, false])),
        ("Aktiv", ["ja", "nein"], json!([true, false])),
        ("Active", ["", "FALSE"], json!([true, false])),
        ("Anmeldung blockieren [accountEnabled] Erforderlich", ["Nein", "Ja"], json!([true, false])),
    ];
    for (heading, [first, second], enabled) in cases {
        let file = format!("email,{heading}\na@example.com,{first}\nb@example.com,{second}\n");
        assert_eq!(each(&preview(&acme, "", file).await, "enabled"), enabled, "{heading} {second}");
    }
    let leavers = preview(&acme, "", "email,Termination Date\na@example.com,2020-01-01").await;
    assert_eq!(leavers["notes"], json!(["`Termination Date` is ignored, so people who have left are enabled too"]));
}

#[tokio::test]
async fn leavers_who_would_be_enabled_get_a_note() {
    let world = World::new().await;
    let acme = acme(&world).await;
    let ticks = "`active` has only ticks and blanks, and a blank is enabled too; write no for those who have left";
    for (heading, [first, second], notes) in [
        (
            "Lifecycle",
            ["Active", "Terminated"],
            json!(["`Lifecycle` is ignored, so people who have left are enabled too"]),
        ),
        ("active", ["x", ""], json!([ticks])),
        ("active", ["x", "x"], json!([])),
        ("active", ["no", ""], json!([])),
        ("State", ["CA", "NY"], json!([])),
    ] {
        let file = format!("email,{heading}\na@example.com,{first}\nb@example.com,{second}\n");
        assert_eq!(preview(&acme, "", file).await["notes"], notes, "{heading} {second}");
    }
}

#[tokio::test]
async fn a_login_is_nobody_elses_address() {
    let world = World::new().await;
    let acme = acme(&world).await;
    let (member, stranger) = (acme.manager.email.to_uppercase(), &world.master.manager.email);
    let file = format!(
        "email,login\na@example.com,{member}\nb@example.com,c@example.com\nc@example.com,\n\
         d@example.com,d@example.com\ne@example.com,{stranger}\n"
    );
    let statuses =
        ["login is another member's address", "login is another row's address", "created", "created", "created"];
    assert_eq!(each(&preview(&acme, "", file).await, "status"), json!(statuses));
}
