//! Creating the people of a sheet. Each row stands alone: a bad one is reported and changes nothing.

use std::collections::{HashMap, HashSet};

use model::values::{Login, fold, trim};
use model::{Details, Group, Invite, Membership, Owner, PermissionsChange, User, limits};
use table::{Stored, Tx};

use super::columns::Column;
use super::decode::{Decoded, decode};
use super::group_names::GroupNames;
use super::mapping::Mapping;
use super::row::{Person, RowReader};
use super::sheet::Sheet;
use crate::access::auth::Audit;
use crate::access::jobs::{Pace, bulk};
use crate::access::permissions::{Act, Action, Scope};
use crate::people::Edit;
use crate::people::invites::send::{self, Offer};
use crate::people::invites::spare_address;
use crate::people::users::enrolment::Enrolment;
use crate::people::users::{COLLECTION, UserInput, read_members};
use crate::{Caller, Email, Error, FieldError, Flaw, Id, Ref, Result};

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

/// How a file was understood.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Reading {
    pub encoding: &'static str,
    pub delimiter: char,
    pub header_line: Option<usize>,
    /// One for each column, cut to 100 characters.
    pub headings: Vec<String>,
    /// Each field with an index into `headings`. Of several columns for one field, the better comes first.
    pub mapping: Vec<(Column, usize)>,
    /// What was decided that the caller may want to check.
    pub notes: Vec<String>,
    /// The lines of the people whom the file calls disabled.
    pub disabled_lines: HashSet<usize>,
}

/// How many members each group has.
struct Seats(HashMap<Id, usize>);

pub async fn import(caller: &Caller, account: &Ref, file: &[u8], options: &ImportOptions) -> Result<Report> {
    Ok(import_with_columns(caller, account, file, options, &[], None).await?.0)
}

/// [`import`], with some columns chosen: each by its heading, by its number from 1, or as `none`. New users whose
/// row has no provider and no password sign in through `provider`, which the account must offer.
pub async fn import_with_columns(
    caller: &Caller,
    account: &Ref,
    file: &[u8],
    options: &ImportOptions,
    choices: &[(Column, &str)],
    provider: Option<&str>,
) -> Result<(Report, Reading)> {
    let (scope, mut tx) = (caller.enter(account).await?, Tx::default());
    scope.require_manager("import users")?;
    scope.require(Act::ImportUsers, COLLECTION)?;
    if options.invite {
        scope.require(Action::CreateInvite, "/invites")?;
    }
    let sign_on = UserInput { provider: provider.map(Into::into), ..UserInput::default() };
    let provider = sign_on.chosen_provider(&scope, None).await?;
    let sponsor = send::sponsor(&scope, options.url_base.as_deref())?;
    let decoded = decode(file, options.charset.as_deref())?;
    let email_heading = choices.iter().find(|(column, _)| *column == Column::Email).map(|(_, choice)| trim(choice));
    let sheet = Sheet::read(&decoded.text, email_heading.filter(|choice| choice.parse::<usize>().is_err()))?;
    let mapping = Mapping::new(&sheet, choices)?;
    let groups = scope.db.all(&Group::of(scope.id())).await?;
    let providers = match mapping.of(Column::Provider).next() {
        Some(_) => scope.db.get(Details::at(scope.id())).await?.map(|it| it.providers.clone()).unwrap_or_default(),
        None => Vec::new(),
    };
    let reader =
        RowReader { sheet: &sheet, mapping: &mapping, groups: GroupNames::new(&groups), providers: &providers };
    let (mut rows, people, reading) = read_sheet(&decoded, reader)?;
    let ignored = reading.headings.iter().enumerate().filter(|(at, it)| !it.is_empty() && !mapping.reads(*at));
    let ignored_columns = ignored.map(|(_, heading)| heading.clone()).collect();

    let mut seats = Seats(groups.iter().map(|group| (group.id, group.members)).collect());
    let mut edits = plan(&scope, people, &mut rows, &mut seats, options.invite).await?;
    authorize(&scope, &edits, &groups)?;
    spare_addresses(&scope, &edits).await?;
    for edit in &mut edits {
        let Edit::Enrol(enrolment) = edit else { continue };
        match &mut enrolment.password {
            Some((_, set_by)) => {
                caller.require_unlimited("set a password")?;
                *set_by = caller.setting_for(Owner::User(enrolment.id));
            }
            None => enrolment.provider = enrolment.provider.take().or_else(|| provider.clone()),
        }
    }
    check_reply(reading.reply_bytes() + rows.iter().map(RowResult::reply_bytes).sum::<usize>())?;
    let mut report = Report { rows, ignored_columns, pending: false };
    if !options.dry_run && !edits.is_empty() {
        let pace = if edits.len() > EDITS_BEFORE_REPLY { Pace::Background } else { Pace::Whole };
        bulk::store(scope.db, &scope.chain, &mut tx, &edits, Some(sponsor), pace)?;
        let audit = Audit::new(scope.id(), "importusers", COLLECTION, scope.id());
        report.pending = match caller.commit(tx, audit).await {
            Err(Error::Unfinished) => true,
            outcome => outcome.map(|()| pace == Pace::Background)?,
        };
    }
    Ok((report, reading))
}

/// A manager may do all of it, unless a guardrail or their key says otherwise. Then the whole file is refused.
fn authorize(scope: &Scope<'_>, edits: &[Edit], groups: &[Stored<Group>]) -> Result<()> {
    let mut joined = HashSet::new();
    for edit in edits {
        let (login, is_manager) = match edit {
            Edit::Enrol(it) => (it.login.clone(), it.manager),
            Edit::Invite(it) => {
                joined.extend(&it.groups);
                (Login::derive_for_member(&it.email), it.permissions.manager == Some(true))
            }
            Edit::Join { group, .. } => {
                joined.insert(group);
                continue;
            }
            _ => continue,
        };
        scope.require(Action::CreateUser, &format!("/users/{login}"))?;
        if is_manager {
            scope.require_full_manager("make a manager")?;
        }
    }
    if scope.chain.account.reaching.iter().any(|group| joined.contains(group)) {
        scope.require_full_manager("change a group that reaches")?;
    }
    groups
        .iter()
        .filter(|it| joined.contains(&it.id))
        .try_for_each(|it| scope.require(Action::UpdateGroup, &it.resource()))
}

async fn spare_addresses(scope: &Scope<'_>, edits: &[Edit]) -> Result<()> {
    let mut addresses = Vec::new();
    for edit in edits.iter().filter(|_| !scope.is_full_manager()) {
        if let Edit::Enrol(enrolment) = edit {
            scope.db.want(Invite::email_at(scope.id(), &enrolment.email));
            addresses.push(&enrolment.email);
        }
    }
    for email in addresses {
        spare_address(scope, email).await?;
    }
    Ok(())
}

/// For `fuzz/`: what an import makes of a file before it looks anyone up, in an account that has these groups.
pub fn read_file(file: &[u8], groups: &[(Id, String)]) -> Result<(Vec<RowResult>, Reading)> {
    let decoded = decode(file, None)?;
    let sheet = Sheet::read(&decoded.text, None)?;
    let mapping = Mapping::new(&sheet, &[])?;
    let reader = RowReader { sheet: &sheet, mapping: &mapping, groups: GroupNames::named(groups), providers: &[] };
    let (rows, _, reading) = read_sheet(&decoded, reader)?;
    Ok((rows, reading))
}

fn read_sheet(decoded: &Decoded, reader: RowReader) -> Result<(Vec<RowResult>, Vec<Person>, Reading)> {
    reader.check_size()?;
    if decoded.is_assumed {
        reader.check_code_page()?;
    }
    let mut reading = Reading::new(decoded, reader.sheet, reader.mapping);
    let (rows, people) = read_rows(reader, reading.reply_bytes())?;
    reading.disabled_lines = people.iter().filter(|it| !it.enabled).map(|it| rows[it.row].line).collect();
    Ok((rows, people, reading))
}

/// A result for every row, and the people of those that are well formed.
fn read_rows(mut reader: RowReader, mut reply_bytes: usize) -> Result<(Vec<RowResult>, Vec<Person>)> {
    let (mut rows, mut people, mut lines, sheet) = (Vec::new(), Vec::new(), HashMap::new(), reader.sheet);
    for row in &sheet.rows {
        let (mut result, person) = reader.read(row, rows.len())?;
        match person.map(|person| (*lines.entry(person.email.folded()).or_insert(row.line), person)) {
            Some((first, person)) if first == row.line => people.push(person),
            Some((first, _)) => result.refuse(FieldError::new("email", Flaw::Invalid, format!("repeats line {first}"))),
            None => {}
        }
        reply_bytes += result.reply_bytes();
        check_reply(reply_bytes)?;
        rows.push(result);
    }
    Ok((rows, people))
}

fn check_reply(bytes: usize) -> Result<()> {
    let error = || Error::TooLarge("the result for these rows would pass 6 MB; send the file in parts".into());
    if bytes > REPORT_BYTES { Err(error()) } else { Ok(()) }
}

/// No less than the texts take as JSON, inside the JSON of a function's answer.
fn reply_bytes<'a>(texts: impl Iterator<Item = &'a String>) -> usize {
    let escaped = |byte: u8| if matches!(byte, b'"' | b'\\' | ..0x20) { 7 } else { 1 };
    texts.map(|text| 16 + text.bytes().map(escaped).sum::<usize>()).sum()
}

impl Reading {
    fn new(decoded: &Decoded, sheet: &Sheet, mapping: &Mapping) -> Self {
        let assumption = "the file is not UTF-8, and is read as Windows-1252; check the names with accents";
        Self {
            encoding: decoded.encoding.name(),
            delimiter: sheet.delimiter,
            header_line: sheet.header.as_ref().map(|header| header.line),
            headings: (0..sheet.width).map(|at| sheet.heading(at).chars().take(100).collect()).collect(),
            mapping: mapping.sources.clone(),
            notes: decoded.is_assumed.then(|| assumption.into()).into_iter().chain(mapping.notes.clone()).collect(),
            disabled_lines: HashSet::new(),
        }
    }

    /// A heading is given again, as mapped or as ignored.
    fn reply_bytes(&self) -> usize {
        2 * reply_bytes(self.headings.iter()) + reply_bytes(self.notes.iter())
    }
}

impl RowResult {
    fn reply_bytes(&self) -> usize {
        let errors = self.errors.iter().flat_map(|error| [&error.field, &error.message]);
        160 + reply_bytes(
            [&self.email].into_iter().chain(&self.login).chain(&self.name).chain(&self.groups).chain(errors),
        )
    }

    pub(super) fn refuse(&mut self, error: FieldError) {
        self.status = Status::Invalid;
        self.errors.push(error);
    }

    pub(super) fn keep<T>(&mut self, parsed: Option<Result<T, FieldError>>) -> Option<T> {
        parsed?.map_err(|error| self.refuse(error)).ok()
    }
}

impl Seats {
    /// Takes a seat in each of the groups, or in none.
    fn take(&mut self, groups: &[Id]) -> bool {
        let fits = groups.iter().all(|group| self.0.get(group).is_some_and(|count| *count < limits::GROUP_MEMBERS));
        groups.iter().filter(|_| fits).for_each(|group| *self.0.entry(*group).or_default() += 1);
        fits
    }
}

/// For each person, why their login would name someone else, if it would.
async fn misleading_logins(scope: &Scope<'_>, people: &[Person]) -> Result<Vec<Option<&'static str>>> {
    let as_address = |it: &Person| Email::parse(it.login.as_ref()?).ok().filter(|other| !other.same_as(&it.email));
    let others: Vec<(usize, Email)> =
        people.iter().map(as_address).enumerate().filter_map(|(at, it)| Some((at, it?))).collect();
    let mut causes = vec![None; people.len()];
    if others.is_empty() {
        return Ok(causes);
    }
    let claims = scope.db.read_each(others.iter().map(|(_, email)| User::email_at(email)).collect()).await?;
    let members = read_members(scope, claims.iter().flatten().map(|claim| claim.id).collect()).await?;
    let members: HashSet<Id> = members.iter().flatten().map(|it| it.user.id).collect();
    let listed: HashSet<String> = people.iter().map(|person| person.email.folded()).collect();
    for ((at, email), claim) in others.iter().zip(&claims) {
        causes[*at] = match claim {
            Some(claim) if members.contains(&claim.id) => Some("is another member's address"),
            _ => listed.contains(&email.folded()).then_some("is another row's address"),
        };
    }
    Ok(causes)
}

async fn plan(
    scope: &Scope<'_>,
    people: Vec<Person>,
    rows: &mut [RowResult],
    seats: &mut Seats,
    invite: bool,
) -> Result<Vec<Edit>> {
    let (db, account) = (scope.db, scope.id());
    let logins: Vec<Login> =
        people.iter().map(|it| it.login.clone().unwrap_or_else(|| Login::derive_for_member(&it.email))).collect();
    let misleading = misleading_logins(scope, &people).await?;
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
            // An invitation would give them more than the row does.
            Some(None) if !person.enabled || !person.optional_groups.is_empty() => {
                let message =
                    "belongs to a user of another account, who cannot be invited as disabled or to optional groups";
                result.refuse(FieldError::new("email", Flaw::Taken, message));
            }
            Some(None) => {
                let Person { email, permissions, groups, .. } = person;
                edits.push(Edit::Invite(Offer { email, permissions, groups, roles: Vec::new() }));
                (result.status, result.login) = (Status::Invited, None);
            }
            None if clashes && person.login.is_some() => result.refuse(FieldError::taken("login")),
            None if misleading[index].is_some() => {
                result.refuse(FieldError::new("login", Flaw::Taken, misleading[index].unwrap_or_default()));
            }
            None if !seats.take(&person.groups) => {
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
                    permissions: Some(person.permissions)
                        .filter(|it| *it != PermissionsChange { manager: it.manager, ..Default::default() }),
                    disabled: !person.enabled,
                    provider: person.provider,
                    password: person.password.map(|hash| (hash, None)),
                    ..Enrolment::new(person.email.clone(), login)
                };
                let user = enrolment.id;
                edits.push(Edit::Enrol(enrolment));
                let join = |group| Edit::Join { group, user, by_default: !person.optional_groups.contains(&group) };
                edits.extend(person.groups.into_iter().map(join));
                edits.extend((invite && person.enabled).then(|| Edit::Invite(Offer::plain(person.email))));
            }
        }
    }
    Ok(edits)
}
