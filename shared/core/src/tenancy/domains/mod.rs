//! An account's web domains. One that is verified says whose the addresses there are.

mod joining;
mod public_mail;
pub(crate) mod verification;

use model::values::line;
use model::{Claim, Connection, Domain, limits};
use table::{Stored, Tx};
use url::{Host, Url};

pub use joining::{close_joining, joining, open_joining};
pub use verification::verify;

use crate::access::auth::sent;
use crate::access::permissions::{Action, Scope};
use crate::federation::connections;
use crate::{Caller, Error, FieldError, Flaw, Flaws, Id, Page, PageRequest, Ref, Result};

const COLLECTION: &str = "/domains";

/// The fields that a request sets. What is absent stays as it is.
#[derive(Debug, Clone, Default)]
pub struct DomainInput {
    pub url: Option<String>,
    pub industry: Option<String>,
    /// An empty text clears it.
    pub google_ua_code: Option<String>,
    pub web_analytics: Option<bool>,
    pub display_numbers: Option<bool>,
    pub call_shield: Option<bool>,
    pub track_chats: Option<bool>,
    pub track_leads: Option<bool>,
    pub digital_ai: Option<bool>,
}

/// The URL, with a scheme if it had none, and its host.
fn parse_url(text: &str) -> Result<(String, String), FieldError> {
    let text = line("url", text, 1..=limits::URL_CHARS)?;
    let has_scheme = text.split_once("://").is_some_and(|(before, _)| !before.contains(['/', '?', '#']));
    let text = if has_scheme { text } else { format!("http://{text}") };
    let url = Url::parse(&text).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
    let url = url.filter(|url| url.username().is_empty() && url.password().is_none());
    let is_label = |label: &str| {
        (1..=63).contains(&label.len())
            && label.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte))
    };
    let host = url.and_then(|url| match url.host()? {
        Host::Domain(name) => Some(name.trim_end_matches('.').to_owned())
            .filter(|name| name.len() <= 253 && name.split('.').all(is_label)),
        address => Some(address.to_string()),
    });
    let message = "must be a domain like example.com, or an http or https URL without credentials";
    host.map(|host| (text, host)).ok_or_else(|| FieldError::new("url", Flaw::Format, message))
}

async fn find(scope: &Scope<'_>, action: Action, id: &str) -> Result<Stored<Domain>> {
    let found = match Id::parse(id) {
        Some(id) => scope.db.get(Domain::at(scope.id(), id)).await?,
        None => None,
    };
    scope.require_on(action, found, |it| it.resource(), ("domain", Action::ListDomains), &Ref::parse(id))
}

pub async fn get(caller: &Caller, account: &Ref, id: &str) -> Result<Domain> {
    Ok(find(&caller.enter(account).await?, Action::GetDomain, id).await?.copy())
}

/// Oldest first.
pub async fn list(caller: &Caller, account: &Ref, page: &PageRequest) -> Result<Page<Domain>> {
    let scope = caller.enter(account).await?;
    scope.require(Action::ListDomains, COLLECTION)?;
    visible(&scope, page).await
}

pub(crate) async fn visible(scope: &Scope<'_>, page: &PageRequest) -> Result<Page<Domain>> {
    let domains = scope.db.page(&Domain::of(scope.id()), page).await?;
    Ok(domains.keep(|domain| scope.permits(Action::GetDomain, &domain.resource())).map(|domain| domain.copy()))
}

pub async fn create(caller: &Caller, account: &Ref, input: DomainInput) -> Result<Domain> {
    let scope = caller.enter(account).await?;
    let blank = Domain {
        id: Id::generate(),
        account: scope.id(),
        domain: String::new(),
        url: String::new(),
        industry: String::new(),
        google_ua_code: None,
        web_analytics: true,
        display_numbers: false,
        call_shield: false,
        track_chats: true,
        track_leads: true,
        digital_ai: false,
        verified_at: None,
        missing_since: None,
        joining: None,
        created_at: scope.db.now(),
        updated_at: scope.db.now(),
    };
    save(&scope, None, blank, &input).await
}

pub async fn update(caller: &Caller, account: &Ref, id: &str, input: DomainInput) -> Result<Domain> {
    let scope = caller.enter(account).await?;
    if let Some(Ok((_, host))) = input.url.as_deref().map(parse_url) {
        scope.db.want(Domain::claim_at(scope.id(), &host));
    }
    let old = find(&scope, Action::UpdateDomain, id).await?;
    caller.expect_version(&old.etag())?;
    save(&scope, Some(&old), Domain { updated_at: scope.db.now(), ..old.copy() }, &input).await
}

async fn save(scope: &Scope<'_>, old: Option<&Stored<Domain>>, mut new: Domain, input: &DomainInput) -> Result<Domain> {
    let (mut tx, mut flaws) = (Tx::default(), Flaws::default());
    if let Some((url, host)) = flaws.optional(&input.url, parse_url) {
        if host != new.domain {
            give_up(scope, &mut tx, &mut new).await?;
        }
        (new.url, new.domain) = (url, host);
    }
    let action = if old.is_some() { Action::UpdateDomain } else { Action::CreateDomain };
    scope.require(action, &new.resource())?;
    for (field, value) in [("url", &input.url), ("industry", &input.industry)] {
        if old.is_none() && value.is_none() {
            flaws.push(FieldError::new(field, Flaw::Required, "is required"));
        }
    }
    let most = limits::PROFILE_FIELD_CHARS;
    new.industry = flaws.optional(&input.industry, |text| line("industry", text, 1..=most)).unwrap_or(new.industry);
    if let Some(code) = flaws.optional(&input.google_ua_code, |text| line("google_ua_code", text, 0..=most)) {
        new.google_ua_code = Some(code).filter(|code| !code.is_empty());
    }
    flaws.finish()?;
    let mut fields = sent([
        ("url", input.url.is_some()),
        ("industry", input.industry.is_some()),
        ("google_ua_code", input.google_ua_code.is_some()),
    ]);
    for (field, switch, wanted) in [
        ("web_analytics", &mut new.web_analytics, input.web_analytics),
        ("display_numbers", &mut new.display_numbers, input.display_numbers),
        ("call_shield", &mut new.call_shield, input.call_shield),
        ("track_chats", &mut new.track_chats, input.track_chats),
        ("track_leads", &mut new.track_leads, input.track_leads),
        ("digital_ai", &mut new.digital_ai, input.digital_ai),
    ] {
        *switch = wanted.unwrap_or(*switch);
        fields.extend(wanted.map(|_| field));
    }

    Claim::transfer(scope.db, &mut tx, "url", old.map(|old| old.host_at()), new.host_at(), new.id).await??;
    tx.save(old, new.clone());
    scope.chain.anchor(&mut tx);
    scope.caller.commit(tx, scope.audit(action, new.resource(), new.id).fields(fields)).await?;
    Ok(new)
}

/// Ends what a host's verification has given. The managers sign in by that, so no rule lets anyone else.
async fn give_up(scope: &Scope<'_>, tx: &mut Tx, domain: &mut Domain) -> Result<()> {
    if domain.verified_at.is_some() {
        scope.require_full_manager("give up a verified domain")?;
        if scope.chain.account.requires_sso() {
            keep_a_way_in(scope, tx, domain.id).await?;
        }
    }
    domain.disown(tx);
    domain.joining = None;
    Ok(())
}

/// Another domain must remain that a tested connection is for. Two who give up one each guard the other's.
async fn keep_a_way_in(scope: &Scope<'_>, tx: &mut Tx, leaving: Id) -> Result<()> {
    let connections = Connection::all_of(scope.db, scope.id()).await?;
    let is_served =
        |host: &str| connections.iter().any(|it| it.is_dependable() && connections::covers(it, host).is_some());
    let domains = scope.db.all(&Domain::of(scope.id())).await?;
    let other = domains.iter().find(|it| it.id != leaving && it.verified_at.is_some() && is_served(&it.domain));
    let message = "the account requires single sign-on, and has no other domain for it; turn require_sso off first";
    other.map(|other| tx.guard(other)).ok_or_else(|| Error::conflict("last_connection", message))
}

pub async fn delete(caller: &Caller, account: &Ref, id: &str) -> Result<()> {
    let (scope, mut tx) = (caller.enter(account).await?, Tx::default());
    let domain = find(&scope, Action::DeleteDomain, id).await?;
    caller.expect_version(&domain.etag())?;
    give_up(&scope, &mut tx, &mut domain.copy()).await?;
    tx.delete(&domain);
    tx.unlink(domain.host_at());
    caller.commit(tx, scope.audit(Action::DeleteDomain, domain.resource(), domain.id)).await
}
