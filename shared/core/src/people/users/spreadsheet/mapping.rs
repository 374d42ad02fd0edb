//! Which column holds what: by the caller's choice, else by its heading and what is under it, else by contents alone.

use std::collections::HashSet;

use model::values::trim;

use super::cells::{self, is_number, looks_like_address};
use super::columns::{Column, is_others_address, key};
use super::records::Record;
use super::sheet::Sheet;
use super::{quote, unreadable};
use crate::{Error, Result};

/// Rows that are looked at to tell what a column with an unknown heading holds.
const SAMPLE_ROWS: usize = 200;
/// Columns that are read for one field.
const SOURCES: usize = 4;

#[derive(Default)]
pub(super) struct Mapping {
    /// Of several columns for one field, the better comes first.
    pub(super) sources: Vec<(Column, usize)>,
    /// What was decided that the caller may want to check.
    pub(super) notes: Vec<String>,
    /// The manager column could as well name each person's boss.
    pub(super) doubts_managers: bool,
    /// The column `name` stands beside only one of the first and the last name, so it may be the other.
    pub(super) name_may_be_half: bool,
    /// Every text starts with an apostrophe, as in Auth0's exports.
    pub(super) is_guarded: bool,
}

impl Mapping {
    pub(super) fn new(sheet: &Sheet, choices: &[(Column, &str)]) -> Result<Self> {
        let keys = (0..sheet.width).map(|at| key(sheet.heading(at))).collect();
        let mut mapper = Mapper { sheet, keys, mapping: Self::default() };
        for (column, choice) in choices {
            let chosen = mapper.chosen(*column, choice)?;
            mapper.mapping.sources.extend(chosen.map(|at| (*column, at)));
        }
        let headed: Vec<_> = mapper.keys.iter().map(|key| Column::keyed(key)).collect();
        for column in Column::ALL.iter().filter(|column| choices.iter().all(|(chosen, _)| chosen != *column)) {
            let ranked = |at: usize| headed[at].filter(|(its, _)| its == column).map(|(_, rank)| (rank, at));
            let mut found: Vec<_> =
                (0..sheet.width).filter(|at| !mapper.mapping.reads(*at)).filter_map(ranked).collect();
            found.sort_unstable();
            found.truncate(SOURCES);
            let sources = mapper.settle(*column, found)?;
            mapper.mapping.sources.extend(sources.into_iter().map(|at| (*column, at)));
        }
        mapper.finish(choices)
    }

    pub(super) fn of(&self, column: Column) -> impl Iterator<Item = usize> {
        self.sources.iter().filter(move |(its, _)| *its == column).map(|(_, at)| *at)
    }

    pub(super) fn reads(&self, at: usize) -> bool {
        self.sources.iter().any(|(_, its)| *its == at)
    }

    /// A row's cells for a field, without the blank ones.
    pub(super) fn cells<'r>(&self, row: &'r Record, column: Column) -> impl Iterator<Item = &'r str> {
        let texts = self.of(column).filter_map(|at| row.cell(at)).map(|cell| cell.text());
        let bare = move |text: &'r str| match text.strip_prefix('\'') {
            Some(rest) if self.is_guarded => trim(rest),
            Some(rest) if column == Column::Email && rest.starts_with('\'') => rest,
            _ => cells::from_text(text),
        };
        texts.map(bare).filter(|text| !text.is_empty())
    }
}

struct Mapper<'a> {
    sheet: &'a Sheet<'a>,
    keys: Vec<String>,
    mapping: Mapping,
}

impl Mapper<'_> {
    /// A choice is a column's number, its heading, or `none`.
    fn chosen(&self, column: Column, choice: &str) -> Result<Option<usize>> {
        let (choice, width) = (trim(choice), self.sheet.width);
        let wanted = choice.to_lowercase();
        let named: Vec<usize> = match choice.parse::<usize>() {
            Ok(number) => (1..=width).contains(&number).then(|| number - 1).into_iter().collect(),
            Err(_) if wanted == "none" && column != Column::Email => return Ok(None),
            Err(_) => (0..width).filter(|at| self.sheet.heading(*at).to_lowercase() == wanted).collect(),
        };
        let cause = match named[..] {
            [at] => return Ok(Some(at)),
            [] => "which is no column of the file",
            _ => "which heads several columns",
        };
        let message = format!("names {}, {cause}; give a heading, or a number from 1 to {width}", quote(choice));
        Err(Error::invalid(column.parameter(), message))
    }

    /// Of the columns whose headings fit, as (rank, index), those that are read.
    fn settle(&mut self, column: Column, mut found: Vec<(usize, usize)>) -> Result<Vec<usize>> {
        let has_addresses = |at: usize| self.sheet.values(at).any(looks_like_address);
        if column == Column::Email && found.iter().any(|(_, at)| has_addresses(*at)) {
            found.retain(|(_, at)| has_addresses(*at));
        }
        let places: Vec<usize> = found.iter().map(|(_, at)| *at).collect();
        match (column, &found[..]) {
            (Column::Enabled | Column::Disabled, _) => {
                Ok(places.into_iter().filter(|at| self.is_status(*at)).collect())
            }
            (_, [(best, first), (next, second), ..]) if best == next => Err(self.rivals(column, *first, *second)),
            (Column::Email, []) => Ok(vec![self.address_column()?]),
            (Column::Email, _) => Ok(self.with_principal_name(&places)),
            (Column::Manager, [(_, at), ..]) => Ok(self.is_manager_flag(*at).then_some(*at).into_iter().collect()),
            (Column::Name | Column::FirstName | Column::LastName, _) => Ok(places),
            _ => Ok(places.into_iter().take(1).collect()),
        }
    }

    fn rivals(&self, column: Column, first: usize, second: usize) -> Error {
        let (first, second, name) = (self.label(first), self.label(second), column.name());
        unreadable(format!(
            "has two columns that could be {name}, {first} and {second}; choose with {}",
            column.parameter()
        ))
    }

    fn label(&self, at: usize) -> String {
        Some(self.sheet.heading(at)).filter(|it| !it.is_empty()).map_or_else(|| format!("column {}", at + 1), quote)
    }

    fn sample(&self, at: usize) -> Vec<&str> {
        let cells = self.sheet.rows.iter().take(SAMPLE_ROWS).filter_map(|row| row.cell(at));
        cells.map(|cell| cell.text().trim_start_matches('\'')).filter(|text| !text.is_empty()).collect()
    }

    /// The one column that is mostly addresses, and is not headed as somebody else's.
    fn address_column(&mut self) -> Result<usize> {
        let missing = |rest: &str| unreadable(format!("has no header row with an email column{rest}"));
        if self.sheet.header.is_none() && self.sheet.rows.iter().any(|row| row.cells.len() > 1) {
            return Err(missing("; add one, or give the columns' numbers with email_column and name_column"));
        }
        let holds_addresses = |at: &usize| {
            let sample = self.sample(*at);
            2 * sample.iter().filter(|text| looks_like_address(text)).count() >= sample.len().max(1)
        };
        let (others, own): (Vec<usize>, Vec<usize>) =
            (0..self.sheet.width).filter(holds_addresses).partition(|at| is_others_address(&self.keys[*at]));
        match (&own[..], others.first()) {
            ([], None) => Err(missing(", and no column of addresses")),
            ([], Some(at)) => {
                Err(missing(&format!("; if {} is that column, say so with email_column", self.label(*at))))
            }
            ([first, second, ..], _) => Err(self.rivals(Column::Email, *first, *second)),
            ([at], _) => {
                self.mapping.notes.push(format!("{} is read as email, because it holds addresses", self.label(*at)));
                Ok(*at)
            }
        }
    }

    /// Entra leaves `mail` empty for someone who has no mailbox with Microsoft.
    fn with_principal_name(&mut self, places: &[usize]) -> Vec<usize> {
        let best = places[0];
        let is_needed =
            |at: &usize| self.sheet.rows.iter().any(|row| row.cell(best).is_none() && row.cell(*at).is_some());
        let spare = places[1..].iter().copied().filter(|at| self.keys[*at] == "userprincipalname").find(is_needed);
        let note = spare.map(|at| format!("{} is the address where {} is empty", self.label(at), self.label(best)));
        self.mapping.notes.extend(note);
        [best].into_iter().chain(spare).collect()
    }

    /// A column called `status` can be about anything, and `state` is mostly part of a postal address.
    fn is_status(&mut self, at: usize) -> bool {
        let key = self.keys[at].as_str();
        let tells = |text: &str| {
            let text = text.trim_start_matches('\'');
            cells::status(text).is_some() || (!["status", "state"].contains(&key) && cells::flag(text).is_some())
        };
        let is_status = !(key.ends_with("status") || key.ends_with("state")) || self.sheet.values(at).any(tells);
        if !is_status && key != "state" && self.sheet.values(at).next().is_some() {
            self.mapping.notes.push(format!("{} is ignored, because it does not say who is active", self.label(at)));
        }
        is_status
    }

    /// In an HR system, `manager` is the person's boss: a name, an address, or a number that can be 1.
    fn is_manager_flag(&mut self, at: usize) -> bool {
        if self.keys[at] != "manager" {
            return true;
        }
        let values = self.sheet.values(at).map(|text| text.trim_start_matches('\''));
        let (flags, others): (Vec<&str>, Vec<&str>) =
            values.filter(|text| !["", "-"].contains(text)).partition(|text| cells::flag(text).is_some());
        let words = flags.iter().filter(|text| !is_number(text)).count();
        let has_ticks = flags.iter().any(|text| cells::flag(text) == Some(true));
        if words == 0 && !others.is_empty() && (!has_ticks || others.iter().any(|text| is_number(text))) {
            let note = format!("{} is ignored, because it seems to name each person's boss", self.label(at));
            self.mapping.notes.push(note);
            return false;
        }
        let numbers_people = || (0..self.sheet.width).any(|other| other != at && self.numbers_people(other));
        self.mapping.doubts_managers = others.len() > words || (words == 0 && numbers_people());
        true
    }

    /// Whether the column could be what a boss's number refers to.
    fn numbers_people(&self, at: usize) -> bool {
        let holds_flags = Column::keyed(&self.keys[at]).is_some_and(|(column, _)| column.is_flag());
        let numbers: Vec<&str> = self.sample(at).into_iter().filter(|text| is_number(text)).collect();
        // A row may be repeated, so most will do.
        !holds_flags && 2 * numbers.iter().collect::<HashSet<_>>().len() > numbers.len()
    }

    fn finish(mut self, choices: &[(Column, &str)]) -> Result<Mapping> {
        let first = |column| self.mapping.of(column).next();
        let email = first(Column::Email).ok_or_else(|| Error::required(Column::Email.parameter()))?;
        self.sheet.check_for_swallowed_rows(email)?;
        let is_plain_name = first(Column::Name).is_some_and(|at| ["name", "nom"].contains(&self.keys[at].as_str()));
        let has_one_part = first(Column::FirstName).is_some() != first(Column::LastName).is_some();
        self.mapping.name_may_be_half = is_plain_name && has_one_part && choices.iter().all(|it| it.0 != Column::Name);
        if self.mapping.name_may_be_half {
            self.mapping.notes.push("a name of one word is joined with the first or last name beside it".into());
        }

        let addresses = || self.sheet.values(email);
        if addresses().all(|text| text.starts_with('\'')) && addresses().any(cells::has_foreign_guard) {
            self.mapping.is_guarded = true;
            self.mapping.notes.push("the apostrophe before each text is dropped".into());
        }
        let ignored = self
            .ignored_leavers()
            .map(|at| format!("{} is ignored, so people who have left are enabled too", self.label(at)));
        let ticked = self.mapping.of(Column::Enabled).find(|at| self.has_ticks_and_blanks(*at)).map(|at| {
            format!(
                "{} has only ticks and blanks, and a blank is enabled too; write no for those who have left",
                self.label(at)
            )
        });
        self.mapping.notes.extend(ignored.into_iter().chain(ticked));
        Ok(self.mapping)
    }

    /// A column that is not read, and says that someone has left.
    fn ignored_leavers(&self) -> Option<usize> {
        let dates_leaving = |at: &usize| {
            ["terminationdate", "enddate", "leavingdate"].iter().any(|it| self.keys[*at].ends_with(it))
                && !self.sample(*at).is_empty()
        };
        let has_status = self.mapping.sources.iter().any(|(its, _)| matches!(its, Column::Enabled | Column::Disabled));
        (0..self.sheet.width).filter(|_| !has_status).find(dates_leaving).or_else(|| {
            // Every row, since leavers are often sorted last.
            let all = self.sheet.rows.iter().flat_map(|row| &row.cells);
            let out = all.filter(|cell| cells::is_out(cell.text().trim_start_matches('\'')));
            out.map(|cell| cell.column).find(|at| *at < self.sheet.width && !self.mapping.reads(*at))
        })
    }

    fn has_ticks_and_blanks(&self, at: usize) -> bool {
        let texts = self.sheet.values(at).map(|text| text.trim_start_matches('\''));
        let filled: Vec<&str> = texts.filter(|text| !text.is_empty()).collect();
        (1..self.sheet.rows.len()).contains(&filled.len()) && filled.iter().all(|text| cells::flag(text) == Some(true))
    }
}
