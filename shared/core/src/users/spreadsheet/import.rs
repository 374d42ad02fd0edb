//! Creating the people of a sheet. Each row stands alone: a bad one is reported and changes nothing.

use std::collections::{HashMap, HashSet};

use super::decode::decode;
use super::sheet::{self, Column, Row};
use crate::invites::send::{self, Offer};
use crate::jobs::Pace;
use crate::jobs::bulk::{self, Edit};
use crate::model::{Group, Invite, Membership, PermissionsChange, User};
use crate::permissions::Scope;
use crate::table::Tx;
use crate::users::enrolment::Enrolment;
use crate::users::{COLLECTION, UserInput, read_members};
use crate::values::{Login, fold, line, trim};
use crate::{Caller, Email, Error, FieldError, Flaw, Id, Ref, Result, limits};

/// More edits than this are left to the worker, and the reply does not wait.
const EDITS_BEFORE_REPLY: usize = 1_000;
/// Within Lambda's limit on a reply. It is asked before the commit, or the rows would be made and the result lost.
const REPORT_BYTES: usize = 5_800_000;

#[derive(Debug, Clone, Default)]
pub struct ImportOptions {
    pub dry_run: bool,
    /// Mails each new user an invitation, and invites those who are users elsewhere as guests.
    pub invite: bool,
    pub url_base: Option<String>,
    pub charset: Option<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Status {
    Created,
    /// A user of another account, who is invited.
    Invited,
    /// Already a member, or already invited. They are left as they are.
    Exists,
    Invalid,
}

#[derive(Debug, Clone)]
pub struct RowResult {
    pub line: usize,
    pub email: String,
    pub login: Option<String>,
    pub name: Option<String>,
    pub groups: Vec<String>,
    pub manager: bool,
    pub status: Status,
    pub errors: Vec<FieldError>,
}

pub struct Report {
    pub rows: Vec<RowResult>,
    pub ignored_columns: Vec<String>,
    /// A job is still creating the rows.
    pub pending: bool,
}

/// A row whose cells are all well formed.
struct Person {
    /// Its index in the report.
    row: usize,
    email: Email,
    login: Option<Login>,
    groups: Vec<Id>,
}

struct Groups {
    /// By folded name, and by id.
    known: HashMap<String, (Id, String)>,
    members: HashMap<Id, usize>,
}

pub async fn import(caller: &Caller, account: &Ref, file: &[u8], options: &ImportOptions) -> Result<Report> {
    import_for_provider(caller, account, file, options, None).await
}

/// The users that it creates sign in through `provider`, which the account must offer.
pub async fn import_for_provider(
    caller: &Caller,
    account: &Ref,
    file: &[u8],
    options: &ImportOptions,
    provider: Option<&str>,
) -> Result<Report> {
    let (scope, mut tx) = (caller.enter(account).await?, Tx::default());
    scope.require_manager("import users")?;
    let sign_on = UserInput { provider: provider.map(Into::into), ..UserInput::default() };
    let provider = sign_on.chosen_provider(&scope, None).await?;
    let sponsor = send::sponsor(&scope, options.url_base.as_deref())?;
    let sheet = sheet::read(&decode(file, options.charset.as_deref())?)?;
    let mut groups = Groups::load(&scope).await?;
    let (mut rows, mut people, mut lines) = (Vec::new(), Vec::new(), HashMap::new());
    for row in &sheet.rows {
        let (mut result, person) = parse(row, rows.len(), &groups);
        match person.map(|person| (*lines.entry(person.email.folded()).or_insert(row.line), person)) {
            Some((first, person)) if first == row.line => people.push(person),
            Some((first, _)) => result.refuse(FieldError::new("email", Flaw::Invalid, format!("repeats line {first}"))),
            None => {}
        }
        rows.push(result);
    }
    let mut edits = plan(&scope, people, &mut rows, &mut groups, options.invite).await?;
    for edit in &mut edits {
        if let Edit::Enrol(enrolment) = edit {
            enrolment.provider.clone_from(&provider);
        }
    }

    if rows.iter().map(RowResult::reply_bytes).sum::<usize>() > REPORT_BYTES {
        return Err(Error::TooLarge("the result for these rows would pass 6 MB; send the file in parts".into()));
    }
    let mut report = Report { rows, ignored_columns: sheet.ignored, pending: false };
    if !options.dry_run && !edits.is_empty() {
        let pace = if edits.len() > EDITS_BEFORE_REPLY { Pace::Background } else { Pace::Whole };
        bulk::store(scope.db, &scope.chain, &mut tx, &edits, Some(sponsor), pace)?;
        let audit = crate::auth::Audit::new(scope.id(), "importusers", COLLECTION, scope.id());
        report.pending = match caller.commit(tx, audit).await {
            Err(Error::Unfinished) => true,
            outcome => outcome.map(|()| pace == Pace::Background)?,
        };
    }
    Ok(report)
}

impl RowResult {
    /// No less than the row takes as JSON, inside the JSON of a function's answer.
    fn reply_bytes(&self) -> usize {
        let escaped = |byte: u8| if matches!(byte, b'"' | b'\\' | ..0x20) { 7 } else { 1 };
        let errors = self.errors.iter().flat_map(|error| [&error.field, &error.message]);
        let texts = [&self.email].into_iter().chain(&self.login).chain(&self.name).chain(&self.groups).chain(errors);
        140 + texts.map(|text| 16 + text.bytes().map(escaped).sum::<usize>()).sum::<usize>()
    }

    fn refuse(&mut self, error: FieldError) {
        self.status = Status::Invalid;
        self.errors.push(error);
    }

    fn keep<T>(&mut self, parsed: Option<Result<T, FieldError>>) -> Option<T> {
        parsed?.map_err(|error| self.refuse(error)).ok()
    }
}

fn parse(row: &Row, index: usize, groups: &Groups) -> (RowResult, Option<Person>) {
    let typed = row.cell(Column::Email).unwrap_or_default();
    let mut result = RowResult {
        line: row.line,
        email: typed.chars().take(limits::EMAIL_BYTES).collect(),
        login: None,
        name: None,
        groups: Vec::new(),
        manager: false,
        status: Status::Created,
        errors: Vec::new(),
    };
    if row.overflows {
        result.refuse(FieldError::new(
            "row",
            Flaw::Format,
            "has more cells than the header; quote a cell that holds the delimiter",
        ));
    }
    let missing = FieldError::new("email", Flaw::Required, "is required");
    let email = result.keep(Some(if typed.is_empty() { Err(missing) } else { Email::parse(typed) }));
    let login = result.keep(row.cell(Column::Login).map(Login::parse));
    let parts: Vec<&str> =
        [Column::FirstName, Column::LastName].into_iter().filter_map(|column| row.cell(column)).collect();
    let name = row.cell(Column::Name).map(str::to_owned).or((!parts.is_empty()).then(|| parts.join(" ")));
    result.name = result.keep(name.map(|name| line("name", &name, 1..=limits::NAME_CHARS)));
    result.manager = result.keep(row.cell(Column::Manager).map(parse_flag)).unwrap_or(false);
    let (ids, names) =
        result.keep(row.cell(Column::Groups).map(|cell| groups.find(cell))).unwrap_or_default().into_iter().unzip();
    (result.groups, result.login) = (names, login.clone().map(Into::into));
    let person =
        email.filter(|_| result.errors.is_empty()).map(|email| Person { row: index, email, login, groups: ids });
    (result, person)
}

/// Spreadsheets save a tick in their own language.
fn parse_flag(cell: &str) -> Result<bool, FieldError> {
    const YES: [&str; 14] =
        ["1", "1.0", "ja", "oui", "si", "sí", "t", "true", "verdadero", "vrai", "wahr", "x", "y", "yes"];
    const NO: [&str; 13] = ["-", "0", "0.0", "f", "falsch", "false", "falso", "faux", "n", "nee", "nein", "no", "non"];
    match fold(cell) {
        word if YES.contains(&word.as_str()) => Ok(true),
        word if NO.contains(&word.as_str()) => Ok(false),
        _ => Err(FieldError::new("manager", Flaw::NotAChoice, "must be yes, no or empty")),
    }
}

impl Groups {
    async fn load(scope: &Scope<'_>) -> Result<Self> {
        let groups = scope.db.all(&Group::of(scope.id())).await?;
        let spellings = groups
            .iter()
            .flat_map(|it| [fold(&it.name), it.id.to_string()].map(|key| (key, (it.id, it.name.to_string()))));
        Ok(Self { known: spellings.collect(), members: groups.iter().map(|group| (group.id, group.members)).collect() })
    }

    /// Names are parted by semicolons, or by commas, bars or line breaks where those are not part of a name.
    fn find(&self, cell: &str) -> Result<Vec<(Id, String)>, FieldError> {
        let split = |text, separators: &[char]| -> Vec<&str> {
            let text: &str = text;
            if self.known.contains_key(&fold(text)) { vec![text] } else { text.split(separators).collect() }
        };
        let mut found = Vec::new();
        for name in split(cell, &[';'])
            .into_iter()
            .flat_map(|part| split(part, &[',', '|', '\n']))
            .map(trim)
            .filter(|name| !name.is_empty())
        {
            let unknown = || {
                FieldError::new(
                    "groups",
                    Flaw::NoSuchThing,
                    format!("names `{}`, which does not exist", Ref::parse(name)),
                )
            };
            let group = self.known.get(&fold(name)).ok_or_else(unknown)?;
            found.extend((!found.contains(group)).then(|| group.clone()));
            if found.len() > limits::GROUPS_PER_USER {
                let message = format!("must name at most {} groups", limits::GROUPS_PER_USER);
                return Err(FieldError::new("groups", Flaw::TooLong(limits::GROUPS_PER_USER), message));
            }
        }
        Ok(found)
    }

    /// Takes a seat in each of the groups, or in none.
    fn seat(&mut self, groups: &[Id]) -> bool {
        let fits =
            groups.iter().all(|group| self.members.get(group).is_some_and(|count| *count < limits::GROUP_MEMBERS));
        groups.iter().filter(|_| fits).for_each(|group| *self.members.entry(*group).or_default() += 1);
        fits
    }
}

async fn plan(
    scope: &Scope<'_>,
    people: Vec<Person>,
    rows: &mut [RowResult],
    groups: &mut Groups,
    invite: bool,
) -> Result<Vec<Edit>> {
    let (db, account) = (scope.db, scope.id());
    let logins: Vec<Login> =
        people.iter().map(|it| it.login.clone().unwrap_or_else(|| Login::derive_for_member(&it.email))).collect();
    let (users, taken, invited) = tokio::try_join!(
        db.read_each(people.iter().map(|person| User::email_at(&person.email)).collect()),
        db.read_each(logins.iter().map(|login| Membership::login_at(account, login)).collect()),
        db.read_each(people.iter().filter(|_| invite).map(|person| Invite::email_at(account, &person.email)).collect()),
    )?;
    let members = read_members(scope, users.iter().flatten().map(|claim| claim.id).collect()).await?;
    let members: HashMap<Id, String> =
        members.iter().flatten().map(|it| (it.user.id, it.place.login.to_string())).collect();
    // A login that a row asks for is not given to another row as its default.
    let asked: HashSet<String> = people.iter().filter_map(|person| person.login.as_deref().map(fold)).collect();
    let (mut edits, mut given) = (Vec::new(), HashSet::new());

    for (index, (person, mut login)) in people.into_iter().zip(logins).enumerate() {
        let result = &mut rows[person.row];
        let clashes = taken[index].is_some() || given.contains(&fold(&login));
        match users[index].as_ref().map(|claim| members.get(&claim.id)) {
            Some(Some(login)) => (result.status, result.login) = (Status::Exists, Some(login.clone())),
            Some(None) if !invite => {
                result.refuse(FieldError::new(
                    "email",
                    Flaw::Taken,
                    "belongs to a user of another account, who can only be invited",
                ));
            }
            Some(None) if invited[index].is_some() => (result.status, result.login) = (Status::Exists, None),
            Some(None) => {
                let permissions = PermissionsChange { manager: Some(result.manager), ..PermissionsChange::default() };
                edits.push(Edit::Invite(Offer { email: person.email, permissions, groups: person.groups }));
                (result.status, result.login) = (Status::Invited, None);
            }
            None if clashes && person.login.is_some() => result.refuse(FieldError::taken("login")),
            None if !groups.seat(&person.groups) => {
                result.refuse(FieldError::new(
                    "groups",
                    Flaw::Invalid,
                    format!("names a group with {} members already", limits::GROUP_MEMBERS),
                ));
            }
            None => {
                if person.login.is_none() && (clashes || asked.contains(&fold(&login))) {
                    login = login.with_suffix();
                }
                given.insert(fold(&login));
                result.login = Some(login.to_string());
                let enrolment = Enrolment {
                    name: result.name.clone(),
                    manager: result.manager,
                    ..Enrolment::new(person.email.clone(), login)
                };
                let user = enrolment.id;
                edits.push(Edit::Enrol(enrolment));
                edits.extend(person.groups.into_iter().map(|group| Edit::Join { group, user, by_default: true }));
                edits.extend(invite.then(|| Edit::Invite(Offer::plain(person.email))));
            }
        }
    }
    Ok(edits)
}
