//! Joins JavaScript modules into one, so that the build needs no Node.js.
//!
//! It knows the two forms that the console uses, each at the start of a line, where Prettier puts them:
//! `import { a, b } from "./file.js";` and `export` before a function, class or constant. Any other form, and any cycle,
//! fails the build.

use std::fs;
use std::path::{Path, PathBuf};

use crate::Result;

const DECLARATIONS: [&str; 4] = ["async function ", "function ", "class ", "const "];

#[derive(Default)]
struct Bundle {
    /// Module `n` is the constant `$n`.
    done: Vec<PathBuf>,
    open: Vec<PathBuf>,
    text: String,
}

pub(crate) fn scripts(entry: &str) -> Result<String> {
    let mut bundle = Bundle::default();
    let (body, _) = bundle.translate(Path::new("assets").join(entry).canonicalize()?)?;
    Ok(bundle.text + &body)
}

impl Bundle {
    /// Adds a module after those that it needs, unless it is there, and gives its number.
    fn include(&mut self, path: PathBuf) -> Result<usize> {
        if let Some(number) = self.done.iter().position(|done| *done == path) {
            return Ok(number);
        }
        let (body, exports) = self.translate(path.clone())?;
        let number = self.done.len();
        self.text += &format!("const ${number} = (() => {{\n{body}return {{ {} }};\n}})();\n", exports.join(", "));
        self.done.push(path);
        Ok(number)
    }

    /// A module as plain statements, and the names that it exports.
    fn translate(&mut self, path: PathBuf) -> Result<(String, Vec<String>)> {
        let refuse = |what: &str| format!("{}: cannot bundle {what}", path.display());
        if self.open.contains(&path) {
            return Err(refuse("a cycle of imports").into());
        }
        self.open.push(path.clone());
        let (source, mut body, mut exports) = (fs::read_to_string(&path)?, String::new(), Vec::new());
        let mut lines = source.lines();
        while let Some(line) = lines.next() {
            if line.starts_with("import ") {
                let mut statement = line.to_owned();
                while !statement.ends_with(';') {
                    statement += lines.next().ok_or_else(|| refuse(line))?;
                }
                let parts = statement.strip_prefix("import {").and_then(|rest| rest.split_once("} from \""));
                let (names, file) = parts.ok_or_else(|| refuse(line))?;
                let number = self.include(path.with_file_name(file.trim_end_matches(['"', ';'])).canonicalize()?)?;
                body += &format!("const {{{}}} = ${number};", names.replace(" as ", ": "));
            } else if let Some(declaration) = line.strip_prefix("export ") {
                let rest = DECLARATIONS.iter().find_map(|keyword| declaration.strip_prefix(keyword));
                let name = rest.and_then(|rest| rest.split([' ', '(']).next());
                exports.push(name.filter(|it| it.starts_with(char::is_alphabetic)).ok_or_else(|| refuse(line))?.into());
                body += declaration;
            } else {
                body += line;
            }
            body.push('\n');
        }
        self.open.pop();
        Ok((body, exports))
    }
}
