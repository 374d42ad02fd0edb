//! Lists the files under `assets/` for `src/assets.rs` to compile in, each with a hash of its content.

use std::error::Error;
use std::hash::{DefaultHasher, Hasher};
use std::path::{Path, PathBuf};
use std::{env, fs};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=assets");
    let mut rows = Vec::new();
    list(Path::new("assets"), "", &mut rows)?;
    rows.sort();
    Ok(fs::write(PathBuf::from(env::var("OUT_DIR")?).join("assets.rs"), format!("&[{}]", rows.join(",\n")))?)
}

fn list(folder: &Path, prefix: &str, rows: &mut Vec<String>) -> Result<(), Box<dyn Error>> {
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let (path, name) = (entry.path(), format!("{prefix}{}", entry.file_name().to_string_lossy()));
        if path.is_dir() {
            list(&path, &format!("{name}/"), rows)?;
        } else if let Some(media_type) = media_type(&path) {
            let mut hasher = DefaultHasher::new();
            hasher.write(&fs::read(&path)?);
            let tag = format!("{:016x}", hasher.finish());
            let text = format!("include_str!(concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/assets/\", {name:?}))");
            rows.push(format!("Asset {{ name: {name:?}, media_type: {media_type:?}, tag: {tag:?}, text: {text} }}"));
        }
    }
    Ok(())
}

/// A file of any other kind, such as an editor's backup, is left out.
fn media_type(path: &Path) -> Option<&'static str> {
    match path.extension()?.to_str()? {
        "css" => Some("text/css; charset=utf-8"),
        "js" => Some("text/javascript; charset=utf-8"),
        "json" => Some("application/json"),
        "svg" => Some("image/svg+xml"),
        _ => None,
    }
}
