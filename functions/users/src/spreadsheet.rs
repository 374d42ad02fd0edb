//! An account's people as CSV, which only the native API has.

use serde::Serialize;
use tenantry_core::Caller;
use tenantry_core::users::spreadsheet::{self, Column, ImportOptions, RowResult, Status};
use tenantry_wire::native::ACCOUNT;
use tenantry_wire::{Reply, Request, Response, Route};
use utoipa::ToSchema;

/// Room for 10,000 long rows in UTF-16. In Base64 it still fits a Lambda event.
const FILE_BYTES: usize = 4 * 1024 * 1024;

pub(crate) fn routes() -> Vec<Route> {
    let import = Route::post(format!("{ACCOUNT}/users/import"), import)
        .named("importUsers", "Create users from CSV: an export of ours or of another system, or any list of addresses")
        .query("dry_run", "boolean", "Report what would happen, and change nothing")
        .query("invite", "boolean", "Mail each new user an invitation, and invite users of other accounts as guests")
        .query("id_provider", "string", "One of the account's `oauth_providers`, for new users whose row names none")
        .query("url_base", "string", "Where the mailed links point")
        .query("charset", "string", "The file's encoding, if it is not UTF-8, UTF-16 or Windows-1252");
    let choice = "The column to read for this field: its heading, its number from 1, or `none`";
    let import = Column::ALL.iter().fold(import, |route, column| route.query(column.parameter(), "string", choice));
    vec![
        import.takes_file(FILE_BYTES).gives::<ImportReport>(200).gives::<ImportReport>(202),
        Route::get(format!("{ACCOUNT}/users/export"), export)
            .named("exportUsers", "Every member, as CSV")
            .gives_text("text/csv"),
    ]
}

#[derive(Serialize, ToSchema)]
struct ImportReport {
    dry_run: bool,
    /// With status 202: a job is still creating the rows. Another dry run shows how far it is.
    pending: bool,
    counts: ImportCounts,
    /// As `charset` names it.
    encoding: String,
    delimiter: String,
    /// Null for a file with no header.
    header_line: Option<usize>,
    /// Every column's, in order.
    headings: Vec<String>,
    /// The columns that were read. Of several for one field, the better comes first.
    mapping: Vec<ImportColumn>,
    /// The headings of the others.
    ignored_columns: Vec<String>,
    /// What was decided about the file that is worth checking.
    notes: Vec<String>,
    rows: Vec<ImportRow>,
}

#[derive(Serialize, ToSchema)]
struct ImportColumn {
    /// With `_column` after it, the parameter that chooses another column.
    field: String,
    /// From 1.
    column: usize,
    heading: String,
}

#[derive(Serialize, ToSchema)]
struct ImportCounts {
    created: usize,
    invited: usize,
    exists: usize,
    invalid: usize,
}

/// A row as it was understood, and what became of it.
#[derive(Serialize, ToSchema)]
struct ImportRow {
    line: usize,
    email: String,
    login: Option<String>,
    name: Option<String>,
    groups: Vec<String>,
    manager: bool,
    /// False if the file calls them disabled, suspended or the like.
    enabled: bool,
    /// `created`, `invited` (a user of another account), `exists` (a member, or already invited) or `invalid` (skipped).
    status: String,
    errors: Vec<ImportError>,
}

#[derive(Serialize, ToSchema)]
struct ImportError {
    field: String,
    message: String,
}

impl ImportRow {
    fn new(enabled: bool, RowResult { line, email, login, name, groups, manager, status, errors }: RowResult) -> Self {
        let status = match status {
            Status::Created => "created",
            Status::Invited => "invited",
            Status::Exists => "exists",
            Status::Invalid => "invalid",
        };
        let errors =
            errors.into_iter().map(|error| ImportError { field: error.field, message: error.message }).collect();
        Self { line, email, login, name, groups, manager, enabled, status: status.into(), errors }
    }
}

async fn import(caller: &Caller, request: &Request) -> Reply {
    let parameters = Column::ALL.iter().map(|column| column.parameter());
    let known: Vec<&str> =
        ["dry_run", "invite", "id_provider", "url_base", "charset"].into_iter().chain(parameters).collect();
    request.refuse_other_queries(&known)?;
    if request.media_type().starts_with("multipart/") {
        return Err(tenantry_core::Error::invalid("file", "must be the whole body, not a part of a form").into());
    }
    let is_on = |name| request.flag(name).map(|flag| flag.unwrap_or(request.is_bare(name)));
    let declared = request.header("content-type").and_then(|value| value.split_once("charset="));
    let declared = declared.and_then(|(_, rest)| rest.split(';').next()).map(|label| label.trim_matches('"'));
    let options = ImportOptions {
        dry_run: is_on("dry_run")?,
        invite: is_on("invite")?,
        url_base: request.query("url_base").map(Into::into),
        charset: request.query("charset").or(declared).map(Into::into),
    };
    if let Some(column) = Column::ALL.iter().find(|column| request.is_bare(column.parameter())) {
        return Err(tenantry_core::Error::invalid(column.parameter(), "must be a heading, a number or none").into());
    }
    let choices: Vec<_> = Column::ALL.iter().filter_map(|it| Some((*it, request.query(it.parameter())?))).collect();
    let (account, provider) = (request.account(caller), request.query("id_provider"));
    let (report, reading) =
        spreadsheet::import_with_columns(caller, &account, &request.body, &options, &choices, provider).await?;
    let source = |&(column, at): &(Column, usize)| ImportColumn {
        field: column.name().into(),
        column: at + 1,
        heading: reading.headings[at].clone(),
    };
    let row = |row: RowResult| ImportRow::new(!reading.disabled_lines.contains(&row.line), row);
    let count = |status| report.rows.iter().filter(|row| row.status == status).count();
    let [created, invited, exists, invalid] =
        [Status::Created, Status::Invited, Status::Exists, Status::Invalid].map(count);
    let reply = ImportReport {
        dry_run: options.dry_run,
        pending: report.pending,
        counts: ImportCounts { created, invited, exists, invalid },
        encoding: reading.encoding.into(),
        delimiter: reading.delimiter.into(),
        header_line: reading.header_line,
        mapping: reading.mapping.iter().map(source).collect(),
        ignored_columns: report.ignored_columns,
        rows: report.rows.into_iter().map(row).collect(),
        headings: reading.headings,
        notes: reading.notes,
    };
    Ok(Response::json(if reply.pending { 202 } else { 200 }, &reply))
}

async fn export(caller: &Caller, request: &Request) -> Reply {
    let file = spreadsheet::export(caller, &request.account(caller)).await?;
    Ok(Response::bytes(200, "text/csv; charset=utf-8", file)
        .header("content-disposition", "attachment; filename=\"users.csv\""))
}
