//! The name, logo and colour of the hosted pages and of mail. The nearest account that has any gives all three, so a
//! reseller's name never stands beside the master's logo.

use model::values::{Name, trim};
use model::{Account, Branding, limits};
use table::Tx;
use url::Url;

use crate::access::Db;
use crate::access::auth::sent;
use crate::access::permissions::{Act, Action, Chain, Scope};
use crate::{Caller, Error, FieldError, Flaw, Flaws, Id, Ref, Result, Visitor};

const RESOURCE: &str = "/account";

#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Brand {
    pub name: String,
    /// An https URL.
    pub logo_url: Option<String>,
    color: Option<[u8; 3]>,
    account: Id,
}

impl Brand {
    /// Like `#17695c`.
    pub fn color(&self) -> Option<String> {
        self.color.map(|parts| format!("#{}", hex::encode(parts)))
    }

    /// The colour, and whichever of black and white reads better on it. That always passes WCAG's 4.5 to 1.
    pub fn colors(&self) -> Option<(String, &'static str)> {
        let linear = |part: u8| match f64::from(part) / 255.0 {
            low if low <= 0.04045 => low / 12.92,
            high => ((high + 0.055) / 1.055).powf(2.4),
        };
        let [red, green, blue] = self.color?.map(linear);
        let is_light = 0.2126 * red + 0.7152 * green + 0.0722 * blue > 0.179;
        Some((self.color()?, if is_light { "#000000" } else { "#ffffff" }))
    }
}

#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct BrandInput {
    /// The account's own, if absent.
    pub name: Option<String>,
    pub logo_url: Option<String>,
    pub color: Option<String>,
}

#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct BrandView {
    /// Absent if no account here or above has one.
    pub brand: Option<Brand>,
    pub inherited: bool,
}

async fn nearest_in(db: &Db, lineage: &[Id]) -> Result<Option<Brand>> {
    let found = db.get_each(lineage.iter().map(|id| Branding::at(*id)).collect()).await?;
    let Some(Branding { account, name, logo_url, color }) = found.iter().flatten().next_back().map(|it| it.copy())
    else {
        return Ok(None);
    };
    let name = match name {
        Some(name) => Some(name),
        None => db.get(Account::at(account)).await?.map(|account| account.name.clone()),
    };
    Ok(name.map(|name| Brand { name: name.into(), logo_url, color, account }))
}

/// An account's brand. With none named, or one that does not exist, the master's.
pub(crate) async fn nearest(db: &Db, account: Option<&Ref>) -> Result<Option<Brand>> {
    if let Some(named) = account
        && let Some(account) = named.find_account(db).await?
    {
        return nearest_in(db, &Chain::above(db, account).await?.ids).await;
    }
    nearest_in(db, &[db.service.master_id(db).await?]).await
}

/// For a page that is shown before anyone has signed in. A brand is public.
pub async fn shown_for(visitor: &Visitor, account: Option<&Ref>) -> Result<Option<Brand>> {
    nearest(&visitor.db, account).await
}

pub async fn get(caller: &Caller, account: &Ref) -> Result<BrandView> {
    let scope = caller.enter(account).await?;
    scope.require(Action::GetAccount, RESOURCE)?;
    let brand = nearest_in(scope.db, &scope.chain.ids).await?;
    Ok(BrandView { inherited: brand.as_ref().is_some_and(|brand| brand.account != scope.id()), brand })
}

fn parse_logo(text: &str) -> Result<String, FieldError> {
    let is_plain = |url: &Url| url.scheme() == "https" && url.username().is_empty() && url.password().is_none();
    let url = Url::parse(text).ok().filter(|url| is_plain(url) && url.as_str().len() <= limits::URL_CHARS);
    let message = format!("must be an https URL of at most {} characters", limits::URL_CHARS);
    url.map(String::from).ok_or_else(|| FieldError::new("logo_url", Flaw::Format, message))
}

fn parse_color(text: &str) -> Result<[u8; 3], FieldError> {
    let digits = text.strip_prefix('#').unwrap_or(text);
    let digits: String =
        if digits.len() == 3 { digits.chars().flat_map(|it| [it, it]).collect() } else { digits.into() };
    let parts = hex::decode(digits).ok().and_then(|parts| parts.try_into().ok());
    parts.ok_or_else(|| FieldError::new("color", Flaw::Format, "must be like #17695c"))
}

async fn enter<'a>(caller: &'a Caller, account: &Ref) -> Result<Scope<'a>> {
    let scope = caller.enter(account).await?;
    scope.require(Act::SetBranding, RESOURCE).map(|()| scope)
}

/// Replaces the account's own brand.
pub async fn set(caller: &Caller, account: &Ref, input: BrandInput) -> Result<BrandView> {
    let (scope, mut tx, mut flaws) = (enter(caller, account).await?, Tx::default(), Flaws::default());
    let given = |text: Option<String>| text.map(|text| trim(&text).to_owned()).filter(|text| !text.is_empty());
    let name = flaws.optional(&given(input.name), Name::parse);
    let logo_url = flaws.optional(&given(input.logo_url), parse_logo);
    let color = flaws.optional(&given(input.color), parse_color);
    flaws.finish()?;
    let fields = sent([("name", name.is_some()), ("logo_url", logo_url.is_some()), ("color", color.is_some())]);
    let shown = name.as_ref().unwrap_or(&scope.chain.account.name).to_string();
    tx.link(Branding { account: scope.id(), name, logo_url: logo_url.clone(), color });
    scope.chain.anchor(&mut tx);
    caller.commit(tx, scope.audit(Act::SetBranding, RESOURCE, scope.id()).fields(fields)).await?;
    Ok(BrandView { brand: Some(Brand { name: shown, logo_url, color, account: scope.id() }), inherited: false })
}

/// Has the account inherit again.
pub async fn clear(caller: &Caller, account: &Ref) -> Result<()> {
    let (scope, mut tx) = (enter(caller, account).await?, Tx::default());
    tx.delete(&scope.db.get(Branding::at(scope.id())).await?.ok_or(Error::NotFound("branding"))?);
    caller.commit(tx, scope.audit(Act::SetBranding, RESOURCE, scope.id()).renamed("tenantry:clearbranding")).await
}
