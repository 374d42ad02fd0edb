//! Lists what `src/assets.rs` compiles in: each file under `assets/`, and for each page one script and one style sheet,
//! named by their content.

mod bundle;

use std::error::Error;
use std::hash::{DefaultHasher, Hasher};
use std::path::{Path, PathBuf};
use std::{env, fs};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const BASE: [&str; 2] = ["ui/controls.css", "style.css"];
const CONSOLE: [&str; 6] =
    ["layout.css", "screens.css", "screens/tabs.css", "tree/tree.css", "ui/overlays.css", "ui/table.css"];
const REFERENCE: [&str; 2] = ["layout.css", "reference/reference.css"];

fn main() -> Result<()> {
    println!("cargo::rerun-if-changed=assets");
    let mut files = Vec::new();
    list(Path::new("assets"), "", &mut files)?;
    files.sort();
    let mut rows: Vec<String> = files.iter().filter_map(|(name, text)| row(name, text, false)).collect();

    // Other functions' pages link to it, so its name cannot change with its text.
    rows.extend(row("page.css", &styles(&["hosted.css"])?, false));

    let icon = data_url(&fs::read_to_string("assets/icon.svg")?);
    let mut constants = format!("pub(crate) const ICON: &str = {icon:?};\n");
    for (constant, extension, text) in [
        ("CONSOLE_SCRIPT", "js", bundle::scripts("main.js")?),
        ("REFERENCE_SCRIPT", "js", bundle::scripts("reference/main.js")?),
        ("CONSOLE_STYLE", "css", styles(&CONSOLE)?),
        ("REFERENCE_STYLE", "css", styles(&REFERENCE)?),
    ] {
        let text = text.replace("/console/assets/icon.svg", &icon);
        let name = format!("{}.{extension}", tag(&text));
        constants += &format!("pub(crate) const {constant}: &str = \"/console/assets/{name}\";\n");
        rows.extend(row(&name, &text, true));
    }
    let code = format!("{constants}const ASSETS: &[Asset] = &[{}];", rows.join(",\n"));
    Ok(fs::write(PathBuf::from(env::var("OUT_DIR")?).join("assets.rs"), code)?)
}

fn list(folder: &Path, prefix: &str, files: &mut Vec<(String, String)>) -> Result<()> {
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let (path, name) = (entry.path(), format!("{prefix}{}", entry.file_name().to_string_lossy()));
        if path.is_dir() {
            list(&path, &format!("{name}/"), files)?;
        } else if media_type(&name).is_some() {
            files.push((name, fs::read_to_string(path)?));
        }
    }
    Ok(())
}

fn styles(own: &[&str]) -> Result<String> {
    BASE.iter().chain(own).map(|name| Ok(fs::read_to_string(Path::new("assets").join(name))?)).collect()
}

fn data_url(svg: &str) -> String {
    let escape = |byte: u8| match byte {
        b'-' | b'.' | b'/' | b':' | b'=' => char::from(byte).into(),
        _ if byte.is_ascii_alphanumeric() => char::from(byte).into(),
        _ => format!("%{byte:02X}"),
    };
    format!("data:image/svg+xml,{}", svg.trim().bytes().map(escape).collect::<String>())
}

fn tag(text: &str) -> String {
    let mut hasher = DefaultHasher::new();
    hasher.write(text.as_bytes());
    format!("{:016x}", hasher.finish())
}

fn row(name: &str, text: &str, is_immutable: bool) -> Option<String> {
    let (media_type, tag) = (media_type(name)?, tag(text));
    let fields = format!("name: {name:?}, media_type: {media_type:?}, tag: {tag:?}, is_immutable: {is_immutable}");
    Some(format!("Asset {{ {fields}, text: {text:?} }}"))
}

/// A file of any other kind, such as an editor's backup, is left out.
fn media_type(name: &str) -> Option<&'static str> {
    match name.rsplit_once('.')?.1 {
        "css" => Some("text/css; charset=utf-8"),
        "js" => Some("text/javascript; charset=utf-8"),
        "json" => Some("application/json"),
        "svg" => Some("image/svg+xml"),
        _ => None,
    }
}
