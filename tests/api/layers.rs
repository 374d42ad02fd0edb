//! The arrows of `docs/architecture.md` point one way.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use regex::Regex;

/// From the bottom up.
const LAYERS: [&str; 6] = ["access", "people", "sharing", "policy", "tenancy", "upkeep"];

/// The Rust files below a folder, without their comments.
fn sources(path: &Path) -> Vec<(PathBuf, String)> {
    if path.is_dir() {
        return path.read_dir().unwrap().flat_map(|entry| sources(&entry.unwrap().path())).collect();
    }
    let text = path.extension().filter(|it| *it == "rs").map(|_| std::fs::read_to_string(path).unwrap());
    let code = |text: String| text.lines().filter(|line| !line.trim().starts_with("//")).collect::<Vec<_>>().join("\n");
    Vec::from_iter(text.map(|text| (path.into(), code(text))))
}

fn found(pattern: &str, text: &str) -> Vec<String> {
    Regex::new(pattern).unwrap().captures_iter(text).map(|it| it[1].to_owned()).collect()
}

/// The first segment of each path that starts at the crate's root.
fn roots(code: &str) -> Vec<String> {
    let lists = found(r"crate::\{([^;]*);", code).join(",");
    [found(r"crate::(\w+)", code), found(r"(?:^|,)\s*(\w+)", &lists)].concat()
}

#[test]
fn a_layer_of_core_uses_only_those_below_it() {
    let core = Path::new("shared/core/src");
    let listed = core.read_dir().unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    assert_eq!(listed.collect::<BTreeSet<_>>(), LAYERS.into_iter().chain(["lib.rs"]).map(Into::into).collect());
    let exports = found(r"(?m)^pub use (?:access|model|table)::([^;]+);", &sources(&core.join("lib.rs"))[0].1);
    let mut allowed = found(r"(\w+)(?:[,}]|$)", &exports.join(","));
    let mut code_below = String::new();
    for layer in LAYERS {
        allowed.push(layer.into());
        let files = sources(&core.join(layer));
        for (path, code) in &files {
            let file = path.display();
            roots(code).iter().for_each(|name| assert!(allowed.contains(name), "{file} uses crate::{name}"));
            let depth = path.strip_prefix(core).unwrap().iter().count() - usize::from(path.ends_with("mod.rs"));
            assert!(!code.contains(&"super::".repeat(depth)), "{file} leaves its layer through super");
            // A method needs no import.
            let extensions = found(r"(?s)\nimpl (?:Scope<'_>|Caller|Visitor|Db) \{(.*?)\n\}", code).concat();
            for method in found(r"pub(?:\(crate\))? (?:async )?fn (\w+)", &extensions) {
                assert!(!code_below.contains(&format!(".{method}(")), "a layer below {file} calls its {method}");
            }
        }
        code_below.extend(files.into_iter().map(|(_, code)| code));
    }
}

#[test]
fn a_function_depends_on_no_other_and_nothing_above_core_on_what_is_below_it() {
    let functions = Path::new("functions").read_dir().unwrap().map(|entry| entry.unwrap().path());
    for folder in functions.filter(|it| it.join("Cargo.toml").exists()).chain(["shared/wire".into()]) {
        let manifest = std::fs::read_to_string(folder.join("Cargo.toml")).unwrap();
        for name in found(r"(?m)^(model|table|tenantry-[\w-]+|aws-sdk-dynamodb)[. ]", &manifest) {
            let is_shared = ["tenantry-core", "tenantry-wire", "tenantry-features"].contains(&&*name);
            assert!(is_shared, "{} depends on {name}", folder.display());
        }
    }
}

#[test]
fn the_modules_of_wire_that_read_credentials_know_no_api() {
    for module in ["credential", "cookie", "signature"] {
        let used = roots(&sources(&Path::new("shared/wire/src").join(module).with_extension("rs"))[0].1);
        assert!(used.iter().all(|name| !["native", "kazoo", "shoji", "cloudapi"].contains(&&**name)), "{module}");
    }
}
