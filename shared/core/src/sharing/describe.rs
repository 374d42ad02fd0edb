//! An asset's metadata.

use std::collections::HashSet;

use model::values::{Name, instant, line, paragraph};
use model::{Asset, Grant, Kind, Locator, limits};
use serde::{Deserialize, Serialize};
use table::Tx;

use super::viewer::Right;
use super::{Address, Edit};
use crate::access::Db;
use crate::access::auth::{Audit, sent};
use crate::access::jobs::bulk;
use crate::{Caller, Error, FieldError, Flaw, Flaws, Id, Ref, Result};

/// The metadata that a request sets. Only a dataset has more than a name and a description.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Description {
    pub name: Option<String>,
    pub description: Option<String>,
    pub notes: Option<String>,
    pub archived: Option<bool>,
    pub published: Option<bool>,
    /// A year, a month, a day or an instant, in ISO 8601. An empty text clears it.
    pub start_date: Option<String>,
    pub end_date: Option<String>,
    /// Rows and columns.
    pub size: Option<(Option<u64>, Option<u64>)>,
}

fn parse_date(field: &str, text: &str) -> Result<Option<String>, FieldError> {
    let text = line(field, text, 0..=64)?;
    let completions = ["", "-01", "-01-01"];
    if text.is_empty()
        || instant(&text).is_some()
        || completions.iter().any(|rest| format!("{text}{rest}").parse::<jiff::civil::DateTime>().is_ok())
    {
        return Ok(Some(text).filter(|text| !text.is_empty()));
    }
    Err(FieldError::new(field, Flaw::Format, "must be an ISO 8601 date, like 2017, 2017-02 or 2017-02-25"))
}

impl Description {
    pub(super) fn apply(&self, asset: &mut Asset, flaws: &mut Flaws) {
        fn set<T>(field: &mut T, value: Option<T>) {
            value.into_iter().for_each(|value| *field = value);
        }
        set(&mut asset.name, flaws.optional(&self.name, Name::parse));
        let description =
            flaws.optional(&self.description, |it| paragraph("description", it, limits::DESCRIPTION_CHARS));
        set(&mut asset.description, description);
        set(&mut asset.notes, flaws.optional(&self.notes, |it| paragraph("notes", it, limits::NOTES_CHARS)));
        set(&mut asset.archived, self.archived);
        set(&mut asset.published, self.published);
        set(&mut asset.start_date, flaws.optional(&self.start_date, |it| parse_date("start_date", it)));
        set(&mut asset.end_date, flaws.optional(&self.end_date, |it| parse_date("end_date", it)));
        (asset.rows, asset.columns) = self.size.unwrap_or((asset.rows, asset.columns));
        if asset.kind != Kind::Dataset {
            let extra = self.fields().into_iter().filter(|field| !["name", "description"].contains(field));
            extra.for_each(|field| flaws.push(FieldError::new(field, Flaw::UnknownField, "is only for datasets")));
        }
    }

    pub(super) fn fields(&self) -> Vec<&'static str> {
        sent([
            ("name", self.name.is_some()),
            ("description", self.description.is_some()),
            ("notes", self.notes.is_some()),
            ("archived", self.archived.is_some()),
            ("is_published", self.published.is_some()),
            ("start_date", self.start_date.is_some()),
            ("end_date", self.end_date.is_some()),
            ("size", self.size.is_some()),
        ])
    }
}

/// One entry of a bulk edit. It names its account, since the caller's datasets can be in several.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Describe {
    account: Id,
    dataset: Id,
    change: Box<Description>,
}

impl Describe {
    pub(crate) fn want(&self, db: &Db) {
        db.want(Asset::at(self.account, Kind::Dataset, self.dataset));
    }

    pub(crate) async fn apply(&self, db: &Db, tx: &mut Tx) -> Result<()> {
        let old = tx
            .current(db, Asset::at(self.account, Kind::Dataset, self.dataset))
            .await?
            .ok_or(Error::NotFound("dataset"))?;
        let (mut new, mut flaws) = (Asset { updated_at: db.now(), ..old.copy() }, Flaws::default());
        self.change.apply(&mut new, &mut flaws);
        flaws.finish().map(|()| tx.replace(&old, new))
    }
}

/// Edits many datasets, or none. Each entry is what errors call it, the dataset's id and the change. As in Crunch, the
/// editor's lock does not bind a catalog's edits.
pub async fn describe_each(
    caller: &Caller,
    account: Option<&Ref>,
    entries: Vec<(String, String, Description)>,
) -> Result<()> {
    let (db, mut tx, mut flaws) = (&caller.db, Tx::default(), Flaws::default());
    limits::check_count("index", entries.len(), limits::ENTRIES_PER_REQUEST)?;
    if let Some(account) = account.filter(|_| entries.is_empty()) {
        caller.enter(account).await?;
    }
    let locators = entries.iter().filter_map(|(_, id, _)| Id::parse(id).map(Locator::at)).collect();
    for locator in db.get_each(locators).await?.iter().flatten() {
        caller.user_id().iter().for_each(|user| db.want(Grant::at(*user, locator.account, locator.id)));
    }
    let (mut edits, mut accounts) = (Vec::new(), HashSet::new());
    for (field, id, change) in entries {
        let opened = match caller.open_asset(&Address { account: account.cloned(), kind: Kind::Dataset, id }).await {
            Err(Error::NotFound(_)) => {
                flaws.push(FieldError::new(field, Flaw::NoSuchThing, "names no dataset"));
                continue;
            }
            opened => opened?,
        };
        opened.require(Right::Edit)?;
        let mut own = Flaws::default();
        change.apply(&mut opened.asset.copy(), &mut own);
        flaws.nest(&field, own);
        accounts.insert(opened.asset.account);
        edits.push(Edit::Describe(Describe {
            account: opened.asset.account,
            dataset: opened.asset.id,
            change: change.into(),
        }));
    }
    flaws.finish()?;
    limits::check_count("accounts", accounts.len(), limits::ACCOUNTS_PER_EDIT)?;
    let audit = |account| Audit::new(account, Right::Edit.action(Kind::Dataset).name(), "/datasets", account);
    let Some(audit) = accounts.into_iter().map(audit).reduce(Audit::and) else { return Ok(()) };
    bulk::submit(db, &caller.home, &mut tx, edits).await?;
    caller.commit(tx, audit).await
}
