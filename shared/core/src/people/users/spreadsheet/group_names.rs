//! A list of groups in one cell: `ops; "R&D; Berlin"`.

use std::collections::HashMap;

use model::values::trim;
use model::{Group, limits};
use table::Stored;

use super::quote;
use super::records::unquote;
use crate::{FieldError, Flaw, Id};

/// Besides semicolons. These part names only where they are not part of one.
const LESSER_SEPARATORS: [char; 3] = [',', '|', '\n'];

pub(super) struct GroupNames {
    names: HashMap<Id, String>,
    /// By name, by folded name and by id.
    known: HashMap<String, Id>,
    /// Whether a name holds a separator.
    has_compounds: bool,
    /// Names that have been looked up for a file.
    mentions: usize,
}

impl GroupNames {
    pub(super) fn new(groups: &[Stored<Group>]) -> Self {
        Self::named(&groups.iter().map(|group| (group.id, group.name.to_string())).collect::<Vec<_>>())
    }

    pub(super) fn named(groups: &[(Id, String)]) -> Self {
        let keys = |id: Id, name: &str| [name.to_owned(), aperture::fold(name), id.to_string()].map(|key| (key, id));
        Self {
            names: groups.iter().cloned().collect(),
            known: groups.iter().flat_map(|(id, name)| keys(*id, name)).collect(),
            has_compounds: groups.iter().any(|(_, name)| name.contains([';', ',', '|'])),
            mentions: 0,
        }
    }

    pub(super) fn names(&self, groups: &[Id]) -> Vec<&str> {
        groups.iter().filter_map(|id| self.names.get(id)).map(String::as_str).collect()
    }

    pub(super) fn mentions(&self) -> usize {
        self.mentions
    }

    /// The cell that [`Self::read`] takes for exactly these groups.
    pub(super) fn write(&self, groups: &[Id]) -> String {
        let mut names = self.names(groups);
        names.sort_unstable();
        let spells_another = names.len() > 1 && self.compound(&names.join("; ")).is_some();
        let spell = |name: &str| match spells_another || name.contains(';') || name.starts_with('"') {
            true => format!("\"{}\"", name.replace('"', "\"\"")),
            false => name.to_owned(),
        };
        names.into_iter().map(spell).collect::<Vec<_>>().join("; ")
    }

    pub(super) fn read(&mut self, field: &str, cell: &str) -> Result<Vec<Id>, FieldError> {
        let mut found = Vec::new();
        let listed = self.read_list(cell, &mut found);
        self.mentions += found.len();
        let refusal = |flaw, message: String| Err(FieldError::new(field, flaw, message));
        match (listed, self.compound(cell)) {
            (Ok(()), Some(whole)) if found != [whole] && !cell.starts_with('"') => {
                let message = "which is one group and also a list of them; put each name in double quotes";
                refusal(Flaw::Invalid, format!("is {}, {message}", quote(cell)))
            }
            (Ok(()), _) if found.len() > limits::GROUPS_PER_USER => {
                let most = limits::GROUPS_PER_USER;
                refusal(Flaw::TooLong(most), format!("must name at most {most} groups"))
            }
            (Ok(()), _) => Ok(found),
            (Err(_), Some(whole)) => Ok(vec![whole]),
            (Err(name), None) => refusal(Flaw::NoSuchThing, format!("names {}, which does not exist", quote(name))),
        }
    }

    /// Stops at a name that is unknown, which it returns, or just past the limit.
    fn read_list<'c>(&self, cell: &'c str, found: &mut Vec<Id>) -> Result<(), &'c str> {
        let mut rest = trim(cell);
        while !rest.is_empty() && found.len() <= limits::GROUPS_PER_USER {
            let quoted = unquote(rest).filter(|(_, after)| after.is_empty() || after.trim_start().starts_with(';'));
            if let Some((group, after)) = quoted.and_then(|(name, after)| Some((self.find(&name)?, after))) {
                found.push(group);
                rest = after;
            } else {
                let (part, after) = rest.split_once(';').unwrap_or((rest, ""));
                let whole = part.contains(LESSER_SEPARATORS).then(|| self.compound(part)).flatten();
                found.extend(whole);
                let names = part.split(LESSER_SEPARATORS).map(trim).filter(|name| !name.is_empty());
                for name in names.take(if whole.is_some() { 0 } else { limits::GROUPS_PER_USER + 1 }) {
                    found.push(self.find(name).ok_or(name)?);
                }
                rest = after;
            }
            rest = rest.trim_start_matches(|c: char| c.is_whitespace() || c == ';');
        }
        Ok(())
    }

    /// The group whose name is all of a text with separators in it.
    fn compound(&self, text: &str) -> Option<Id> {
        self.has_compounds.then(|| self.find(text))?
    }

    fn find(&self, name: &str) -> Option<Id> {
        let name = trim(name);
        let could_fit = name.chars().nth(2 * limits::NAME_CHARS).is_none();
        self.known.get(name).or_else(|| could_fit.then(|| self.known.get(&aperture::fold(name)))?).copied()
    }
}
