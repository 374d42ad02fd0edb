use serde::{Deserialize, Serialize};
use tenantry_core::check::{Naming, Question};

use tenantry_core::values::fold;
use tenantry_core::{Caller, Cursors, Page, PageRequest, Result, limits, review};
use tenantry_wire::{Failure, Reply, Request, Response, Route};
use utoipa::ToSchema;

use super::shapes::{AuthzenEntity, AuthzenQuery, Sought, body, in_its_terms, stored_kind};

/// What people call a subject. Any other type is something that we do not keep.
const SUBJECT_TYPES: [&str; 4] = ["user", "users", "identity", "subject"];

pub(super) fn routes(base: &str) -> Vec<Route> {
    let path = |name: &str| format!("{base}/search/{name}");
    let routes = [
        Route::post(path("subject"), subjects).named("authzenSearchSubject", "AuthZEN: the members who may do a thing"),
        Route::post(path("resource"), resources)
            .named("authzenSearchResource", "AuthZEN: the datasets, projects or teams on which a subject may act"),
        Route::post(path("action"), actions)
            .named("authzenSearchAction", "AuthZEN: what a subject may do to a resource"),
    ];
    routes.map(|route| route.takes::<AuthzenSearch>().gives::<AuthzenResults>(200)).into()
}

#[derive(Deserialize, ToSchema)]
struct AuthzenSearch {
    #[serde(flatten)]
    query: AuthzenQuery,
    page: Option<AuthzenPage>,
}

#[derive(Default, Deserialize, ToSchema)]
struct AuthzenPage {
    token: Option<String>,
    /// How many candidates are looked at, so a page can be short and not the last. At most 1,000, which is the default.
    limit: Option<u64>,
}

#[derive(Serialize, ToSchema)]
struct AuthzenResults {
    page: AuthzenNext,
    results: Vec<AuthzenResult>,
}

#[derive(Serialize, ToSchema)]
struct AuthzenNext {
    /// Empty at the end.
    next_token: String,
    count: usize,
}

#[derive(Serialize, ToSchema)]
#[serde(untagged)]
enum AuthzenResult {
    Entity { r#type: String, id: String },
    Action { name: String },
}

struct Search<'a> {
    question: Question,
    /// Of what is sought.
    kind: String,
    page: PageRequest,
    /// A token opens only for the request that it was given to.
    tokens: Cursors<'a>,
}

impl<'a> Search<'a> {
    fn read(caller: &'a Caller, request: &Request, sought: Sought) -> Result<Self, Failure> {
        // Read apart first, since an error in a flattened field does not say which.
        body::<AuthzenQuery>(request)?;
        let AuthzenSearch { query, page } = body(request)?;
        let entity = if sought == Sought::Subject { &query.subject } else { &query.resource };
        let kind = entity.as_ref().map(|AuthzenEntity { r#type, .. }| r#type.clone()).unwrap_or_default();
        let (question, AuthzenPage { token, limit }) = (query.question(sought)?, page.unwrap_or_default());
        let tokens =
            Cursors { key: &caller.settings().key, listing: format!("{}\n{kind}\n{question:?}", request.path) };
        let cursor = token.filter(|token| !token.is_empty()).map(|token| tokens.open(&token).map_err(in_its_terms));
        let limit = limit.filter(|limit| *limit > 0).and_then(|limit| usize::try_from(limit).ok());
        let page =
            PageRequest { limit: limit.unwrap_or(usize::MAX).min(limits::PAGE_MOST), cursor: cursor.transpose()? };
        Ok(Self { question, kind, page, tokens })
    }

    fn reply(&self, found: Result<Page<AuthzenResult>>) -> Reply {
        let Page { items: results, next } = found.map_err(in_its_terms)?;
        let next_token = next.map(|cursor| self.tokens.seal(&cursor)).unwrap_or_default();
        Ok(Response::ok(&AuthzenResults { page: AuthzenNext { next_token, count: results.len() }, results }))
    }

    fn entity(&self, id: impl ToString) -> AuthzenResult {
        AuthzenResult::Entity { r#type: self.kind.clone(), id: id.to_string() }
    }
}

async fn subjects(caller: &Caller, request: &Request) -> Reply {
    let search = Search::read(caller, request, Sought::Subject)?;
    let found = review::members_who_may(caller, &request.account(caller), &search.question, &search.page).await;
    let is_ours = SUBJECT_TYPES.contains(&&*fold(&search.kind));
    search
        .reply(found.map(|page| if is_ours { page.map(|login| search.entity(login)) } else { Page::last(Vec::new()) }))
}

async fn resources(caller: &Caller, request: &Request) -> Reply {
    let search = Search::read(caller, request, Sought::Resource)?;
    let kind = stored_kind(&search.kind);
    let asked = (&search.question, Naming::ExternalToo);
    let found = review::assets_for(caller, &request.account(caller), asked, kind, &search.page).await;
    search.reply(found.map(|page| page.map(|id| search.entity(id))))
}

async fn actions(caller: &Caller, request: &Request) -> Reply {
    let search = Search::read(caller, request, Sought::Action)?;
    let found = review::actions_on(caller, &request.account(caller), &search.question, Naming::ExternalToo).await;
    search.reply(found.map(|mut names: Vec<String>| {
        names.retain(|name| Some(name) > search.page.cursor.as_ref());
        let next = names.get(search.page.limit - 1).filter(|_| names.len() > search.page.limit).cloned();
        names.truncate(search.page.limit);
        Page { items: names, next }.map(|name| AuthzenResult::Action { name })
    }))
}
