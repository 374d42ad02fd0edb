//! Code pages, quotes and apostrophes.

use super::*;

fn named(address: &str, name: &[u8]) -> Vec<u8> {
    [format!("email,name\n{address}@example.com,").as_bytes(), name].concat()
}

#[tokio::test]
async fn western_names_in_windows_1252_need_no_charset() {
    let world = World::new().await;
    let acme = acme(&world).await;
    let names = "Søren Kjær, Bjørn Røed, José Muñoz, Mª Begoña, João Simões, Inês Corrêa, Hélène Lefèvre, Anaïs Noël, \
                 Niccolò Cantù, Jürgen Weiß, Åsa Öberg, Guðrún Þórsdóttir, Seán Ó Sé, FRANÇOIS CÔTÉ, Mònica Güell, \
                 Tõnu Mägi, Ó hÉalaí, Lýdía Friðþjófsdóttir, Jan Novotný Sýkora Dráb";
    for name in names.split(", ") {
        let report = preview(&acme, "", named("p1", &name.chars().map(|c| c as u8).collect::<Vec<_>>())).await;
        assert_eq!((each(&report, "name"), &report["encoding"]), (json!([name]), &json!("windows-1252")));
    }
    assert_eq!(each(&preview(&acme, "", named("p1", b"D\x92Arcy Milo\x9a")).await, "name"), json!(["D’Arcy Miloš"]));
}

#[tokio::test]
async fn names_in_another_code_page_are_refused_until_it_is_named() {
    let world = World::new().await;
    let acme = acme(&world).await;
    let cases: [(&str, &[u8], &str, &str); 13] = [
        ("p1", b"Ji\xf8\xed Dvo\xf8\xe1k", "windows-1250", "Jiří Dvořák"),
        ("p1", b"Ku\xe8era", "windows-1250", "Kučera"),
        ("p1", b"Pawe\xb3", "windows-1250", "Paweł"),
        ("p1", b"Petrovi\xe6", "windows-1250", "Petrović"),
        ("p1", b"Gerg\xf5", "windows-1250", "Gergő"),
        // Only the address shows that this is not Norwegian.
        ("pribyl", b"P\xf8ibyl", "windows-1250", "Přibyl"),
        ("p1", b"Ay\xfee Y\xfdlmaz", "windows-1254", "Ayşe Yılmaz"),
        ("janis", b"J\xe2nis B\xe7rzi\xf2\xf0", "windows-1257", "Jānis Bērziņš"),
        ("p1", b"Kolari\xe8", "windows-1250", "Kolarič"),
        ("p1", b"J\x9arg", "macintosh", "Jörg"),
        ("p1", b"\x8e\x52\x96\x7b", "shift_jis", "山本"),
        ("p1", b"Ren\x8ee", "macintosh", "Renée"),
        ("p1", b"\xdf\xed", "windows-1251", "Ян"),
    ];
    for (address, bytes, charset, name) in cases {
        let cause = refusal(&acme, "", named(address, bytes)).await;
        assert!(cause.contains("line 2") && cause.contains("charset"), "{name}: {cause}");
        assert_eq!(
            each(&preview(&acme, &format!("charset={charset}"), named(address, bytes)).await, "name"),
            json!([name])
        );
    }
    let jiri = named("jiri", cases[0].1);
    assert!(refusal(&acme, "", jiri.clone()).await.contains("`Jiøí Dvoøák` would be `Jiří Dvořák` in windows-1250"));
    assert_eq!(each(&preview(&acme, "charset=windows-1252", jiri).await, "name"), json!(["Jiøí Dvoøák"]));
}

#[tokio::test]
async fn a_misplaced_quote_costs_its_row_only_if_it_could_change_it() {
    let world = World::new().await;
    let acme = acme(&world).await;
    let file = "email,name,notes\n\
                a@example.com,\"Ann \"Annie\" Lee\",\n\
                b@example.com,\"Bo \"\"B\"\" Ray\",\n\
                c@example.com,Cy \"C\" Fox,\n\
                d@example.com,Di,\"said \"hi\" twice\"\n\
                e@example.com,Ed,\"Away.\nAsk bo@example.com, or cy@example.com\"\n\
                f@example.com,Flo,\"Assistant:\ndesk@example.com, mornings\"\n";
    let misplaced = "row has a misplaced quote in `\"Ann \"Annie\" Lee\"`; put the whole cell in quotes, and double each \
                     quote inside it";
    let report = preview(&acme, "", file).await;
    assert_eq!(each(&report, "name"), json!([misplaced, "Bo \"B\" Ray", "Cy \"C\" Fox", "Di", "Ed", "Flo"]));
    assert_eq!(report["rows"][5]["line"], 8);
}

#[tokio::test]
async fn a_stray_quote_swallows_no_row() {
    let world = World::new().await;
    let acme = acme(&world).await;
    for file in [
        "email,notes\na@example.com,\"tall\nb@example.com,\"short\"\n",
        "email,notes\na@example.com,\"tall\nb@example.com,6'2\"\n",
        "email,name,notes\na@example.com,Ann,\"tall\nb@example.com,Bo\"\n",
        "notes,email\n\"tall,a@example.com\n6'2\",b@example.com\n",
        "email\n\"a@example.com\nb@example.com\"\n",
        "email;notes\na@example.com;\"tall\nb@example.com;\nc@example.com;6'2\"\n",
    ] {
        assert!(refusal(&acme, "", file).await.contains("has a quote on line 2 that is not closed, at `\""), "{file}");
    }
}

#[tokio::test]
async fn an_apostrophe_is_dropped_only_where_every_text_has_one() {
    let world = World::new().await;
    let acme = acme(&world).await;
    let all = preview(&acme, "", "email,name\n'a@example.com,''t Hart\n'+b@example.com,'Bo\n'c@example.com,'\n").await;
    assert_eq!(each(&all, "email"), json!(["a@example.com", "+b@example.com", "c@example.com"]));
    assert_eq!(each(&all, "name"), json!(["'t Hart", "Bo", null]));
    let some = preview(&acme, "", "email,name\na@example.com,'t Hart\n'b@example.com,Bo\n").await;
    let doubt = "email starts with an apostrophe; remove it, or double it if it is part of the address";
    assert_eq!(each(&some, "name"), json!(["'t Hart", doubt]));
}
