//! `docs/settings.md` against the code and the template.

use super::*;

/// The cells of each row of the table of settings: variables, parameter and default.
fn documented() -> Vec<Vec<String>> {
    let page = std::fs::read_to_string("docs/settings.md").unwrap();
    let rows = page.lines().filter(|line| line.starts_with("| `TENANTRY_"));
    rows.map(|row| row.split('|').skip(1).map(|cell| cell.trim().to_owned()).collect()).collect()
}

fn quoted(cell: &str) -> impl Iterator<Item = String> {
    cell.split('`').skip(1).step_by(2).map(str::to_owned)
}

#[test]
fn the_docs_list_exactly_the_settings_that_the_code_reads() {
    let read = &settings_named_in(Path::new("shared")) | &settings_named_in(Path::new("functions"));
    assert_eq!(documented().iter().flat_map(|row| quoted(&row[0])).collect::<BTreeSet<_>>(), read);
}

#[test]
fn the_docs_give_each_parameter_with_its_variable_and_its_default() {
    let (document, rows) = (Template::load().unwrap().document, documented());
    let page = std::fs::read_to_string("docs/settings.md").unwrap();
    let functions = document["Resources"].as_object().unwrap().values().map(|it| &it["Properties"]);
    let environments = functions.chain([&document["Globals"]["Function"]]).map(|it| &it["Environment"]["Variables"]);
    let variables: Vec<_> = environments.filter_map(Value::as_object).flatten().collect();
    for (name, parameter) in document["Parameters"].as_object().unwrap() {
        assert!(page.contains(&format!("`{name}`")), "the parameter {name} is not in the docs");
        let Some((variable, _)) = variables.iter().find(|(_, value)| value["Ref"] == *name) else { continue };
        let row = rows.iter().find(|row| row[0] == format!("`{variable}`")).unwrap();
        let default = parameter.get("Default").map(|it| it.as_str().map_or_else(|| it.to_string(), Into::into));
        let stated = row[2].split(';').next().unwrap().trim_matches('`').replace("none", "");
        assert_eq!(row[1], format!("`{name}`"));
        assert!(default.as_ref().is_none_or(|default| *default == stated), "{name} is {default:?}, not {stated}");
    }
}
