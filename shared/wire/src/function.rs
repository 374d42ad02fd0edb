//! One HTTP function: from a gateway event to a route's handler, and back.

use std::convert::Infallible;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use futures_util::FutureExt;
use futures_util::future::join;
use http::{HeaderValue, Method};
use lambda_http::request::{LambdaRequest, RequestContext};
use lambda_http::{Adapter, Body, LambdaEvent, RequestExt, Service as _, service_fn};
use serde::Serialize;
use tenantry_core::{Api, Caller, Error, Id, Meter, Purpose, Service, limits, pause};

use crate::route::{Boxed, Endpoint, Renderer, Special};
use crate::{
    Failure, Reply, Request, Response, Route, api_of, cloudapi, credential, gateway, idempotency, kazoo, native,
    search, shoji,
};

/// A request that keeps colliding with others is run again for this long, well within the gateway's 30 seconds.
const PATIENCE: Duration = Duration::from_secs(8);

pub struct Function {
    configured: Service,
    /// The same service at the API's own address, once an event has told it.
    located: OnceLock<Service>,
    routes: Vec<Route>,
    /// For each API, the indexes of the routes at each path.
    routers: Vec<(Api, matchit::Router<Vec<usize>>)>,
}

/// What the log line says beyond the request itself.
#[derive(Default)]
struct Trace {
    meter: Arc<Meter>,
    caller: OnceLock<Id>,
}

fn without_final_slash(path: &str) -> &str {
    path.strip_suffix('/').filter(|rest| !rest.is_empty()).unwrap_or(path)
}

impl Function {
    /// Fails if two routes' paths cannot be told apart.
    pub fn new(service: Service, routes: Vec<Route>) -> Result<Self, matchit::InsertError> {
        let mut paths = std::collections::BTreeMap::<&str, Vec<usize>>::new();
        routes
            .iter()
            .enumerate()
            .for_each(|(index, it)| paths.entry(without_final_slash(&it.path)).or_default().push(index));
        let mut routers = Vec::new();
        for api in [Api::Native, Api::Kazoo, Api::Shoji, Api::CloudApi, Api::Pages] {
            let mut router = matchit::Router::new();
            let mut own = paths.iter().filter(|(path, _)| api_of(path) == api);
            own.try_for_each(|(path, indexes)| router.insert(*path, indexes.clone()))?;
            routers.push((api, router));
        }
        Ok(Self { configured: service, located: OnceLock::new(), routes, routers })
    }

    fn service(&self) -> &Service {
        self.located.get().unwrap_or(&self.configured)
    }

    /// Handles one payload 2.0 event.
    pub async fn invoke(&self, mut event: LambdaEvent<LambdaRequest>) -> Result<impl Serialize + use<>, Infallible> {
        // `lambda_http` builds a URI from these, and panics if a client has made that impossible.
        let (mut host, mut query, mut by_default) = (None, String::new(), false);
        if let LambdaRequest::ApiGatewayV2(payload) = &mut event.payload {
            (host, query) = (payload.headers.remove("host"), payload.raw_query_string.take().unwrap_or_default());
            payload.request_context.domain_name = None;
            by_default = payload.route_key.as_deref() == Some("$default");
            let api_id = payload.request_context.apiid.as_deref().unwrap_or_default();
            if let Some(service) = gateway::locate(self.service(), api_id) {
                self.located.get_or_init(|| service);
            }
        }
        let handle = |request| {
            let request = self.read(request, host.take(), std::mem::take(&mut query));
            async move { Ok(self.serve(request, by_default).await) }
        };
        Adapter::from(service_fn(handle)).call(event).await
    }

    fn read(&self, event: lambda_http::Request, host: Option<HeaderValue>, raw_query: String) -> Request {
        let (id, source_ip) = match event.request_context_ref() {
            Some(RequestContext::ApiGatewayV2(it)) => (it.request_id.clone(), it.http.source_ip.clone()),
            _ => (None, None),
        };
        let path = event.raw_http_path().to_owned();
        let (mut parts, body) = event.into_parts();
        parts.headers.extend(host.map(|host| (http::header::HOST, host)));
        let mut request = Request {
            api: api_of(&path),
            id: id.unwrap_or_else(|| Id::generate().to_string()),
            method: parts.method,
            path,
            route: String::new(),
            body: body.to_vec(),
            public_url: self.service().settings().public_url.clone(),
            query: form_urlencoded::parse(raw_query.as_bytes()).into_owned().collect(),
            raw_query,
            headers: parts.headers,
            params: Vec::new(),
            source_ip: source_ip.and_then(|address| address.parse().ok()),
        };
        request.id = kazoo::callers_request_id(&request).or(cloudapi::request_id(&request)).unwrap_or(request.id);
        request
    }

    async fn serve(&self, mut request: Request, by_default: bool) -> http::Response<Body> {
        let (started, trace) = (Instant::now(), Trace::default());
        let mut own_format = None;
        let route = self.route(&mut request, &mut own_format);
        let is_quiet = route.as_ref().is_ok_and(|route| route.is_check) && self.service().config().has_quiet_checks;
        let outcome = match route {
            // The gateway adds the CORS headers.
            _ if request.method == Method::OPTIONS => Ok(Response::no_content()),
            Ok(route) => self.run(route, &request, &trace).await.and_then(|response| response.fit(&request)),
            Err(Failure::NoRoute) if by_default => gateway::redirect_past_final_slash(&request).ok_or(Failure::NoRoute),
            Err(failure) => Err(failure),
        };
        let (mut response, failure) = match outcome {
            Ok(response) => (response, None),
            Err(failure) => (render(&request, &failure, own_format), Some(failure)),
        };
        if request.api == Api::CloudApi {
            response = cloudapi::add_headers(&request, response, started.elapsed());
        }
        if failure.is_some() || !is_quiet {
            tracing::info!(
                request_id = request.id,
                caller = trace.caller.get().map(Id::to_string),
                api = request.api.name(),
                route = format!("{} {}", request.method, request.route),
                status = response.status.as_u16(),
                round_trips = trace.meter.trips(),
                ms = started.elapsed().as_micros() as f64 / 1_000.0,
                error = failure.as_ref().map(|failure| failure.classify().1),
                cause = failure.as_ref().and_then(cause),
                "request"
            );
        }
        let mut response = finish(&request, response);
        // AuthZEN has a client's own id come back.
        if let Some(id) = request.headers.get("x-request-id").filter(|_| request.route.contains("/access/v1/")) {
            response.headers_mut().insert("x-request-id", id.clone());
        }
        response
    }

    fn route(&self, request: &mut Request, own_format: &mut Option<Renderer>) -> Result<&Route, Failure> {
        let router = self.routers.iter().find(|(api, _)| *api == request.api).ok_or(Failure::NoRoute)?;
        let found = router.1.at(without_final_slash(&request.path)).map_err(|_| Failure::NoRoute)?;
        request.params = found.params.iter().map(|(name, value)| (name.into(), value.into())).collect();
        let here = || found.value.iter().filter_map(|index| self.routes.get(*index));
        request.route = here().next().map(|route| route.path.clone()).unwrap_or_default();
        *own_format = here().next().and_then(|route| route.render_failure);
        let method = if request.method == Method::HEAD { &Method::GET } else { &request.method };
        let allowed = || Failure::WrongMethod(here().map(|route| route.method.as_str()).collect::<Vec<_>>().join(", "));
        here().find(|route| route.method == method).ok_or_else(allowed)
    }

    /// A collision has written nothing, so the whole request, authentication included, simply runs again.
    async fn run(&self, route: &Route, request: &Request, trace: &Trace) -> Reply {
        if request.body.len() > route.body_bytes {
            return Err(Error::TooLarge(format!("the body must be at most {} bytes", route.body_bytes)).into());
        }
        if request.api == Api::CloudApi {
            cloudapi::check_headers(request)?;
        }
        let (deadline, mut collisions) = (Instant::now() + PATIENCE, 0);
        loop {
            let outcome = self.attempt(route, request, trace).await;
            // Authentication reads the table's format with its items, and may have failed on those first.
            if outcome.is_err() {
                self.service().ensure_ready().await?;
            }
            trace.meter.effort().check()?;
            match outcome {
                Err(Failure::Operation(Error::Contended)) if Instant::now() < deadline => pause(collisions).await,
                outcome => return outcome,
            }
            collisions += 1;
        }
    }

    async fn attempt(&self, route: &Route, request: &Request, trace: &Trace) -> Reply {
        let visitor = self.service().visit(request.origin(), &trace.meter).with_purpose(purpose(route, request));
        let handler = match &route.endpoint {
            Endpoint::Public(handler) => {
                self.service().ensure_ready().await?;
                return handler(&visitor, request).await;
            }
            Endpoint::SignedIn(handler) => handler,
        };
        let credential = credential::extract(request, self.service().now())?;
        let mut aim = request.aim();
        aim.user = aim.user.or_else(|| (route.user_in_body)(request));
        let caller = match route.also_takes {
            Some(Special::AccessToken) => Box::pin(visitor.authenticate_for_check(&credential, &aim)).await?,
            Some(Special::DirectoryKey) => Box::pin(visitor.authenticate_directory(&credential, &aim)).await?,
            None => Box::pin(visitor.authenticate(&credential, &aim)).await?,
        };
        trace.caller.get_or_init(|| caller.actor().id().unwrap_or(caller.home().id));
        let handling = self.handle(route, handler, &caller, request);
        match if route.is_check { join(handling, caller.note_use()).await.0 } else { handling.await } {
            // Kazoo says 404 only to those from whom no account is hidden.
            Err(Failure::Operation(Error::NotFound("account")))
                if request.api == Api::Kazoo && !caller.is_operator().await? =>
            {
                Err(Error::forbidden("forbidden").into())
            }
            outcome => outcome,
        }
    }

    /// Calls a handler, through whatever the request asks for that any route of its kind can do.
    async fn handle(&self, route: &Route, handler: &Boxed<Caller>, caller: &Caller, request: &Request) -> Reply {
        match request.query(search::PARAMETER) {
            Some(text) if route.is_searchable() => Box::pin(search::run(handler, caller, request, text)).await,
            Some(_) if route.doc.paged => Err(Error::invalid(search::PARAMETER, "is not for this list").into()),
            _ if route.takes_idempotency_key() && request.headers.contains_key(idempotency::HEADER) => {
                let fetch = |id| self.fetch_made(route, caller, request, id).boxed();
                Box::pin(idempotency::run(caller, request, handler(caller, request), &fetch)).await
            }
            _ => handler(caller, request).await,
        }
    }

    /// Answers the GET of what a POST has added to its collection.
    async fn fetch_made(&self, route: &Route, caller: &Caller, post: &Request, id: Id) -> Option<Reply> {
        route.doc.gives.iter().find(|(status, _)| *status == 201)?;
        let path = format!("{}/{id}", without_final_slash(&post.path));
        let mut get = Request { method: Method::GET, path, ..post.clone() };
        let Endpoint::SignedIn(handler) = &self.route(&mut get, &mut None).ok()?.endpoint else { return None };
        Some(handler(&caller.afresh().await.ok()?, &get).await)
    }
}

fn purpose(route: &Route, request: &Request) -> Purpose {
    let page = match request.api {
        _ if route.is_check => return Purpose::Check,
        _ if route.method != Method::GET || request.query(search::PARAMETER).is_some() => None,
        Api::Native if route.doc.paged => native::page_request(request).ok(),
        Api::Kazoo => kazoo::page_request(request).ok().filter(|page| page.limit <= limits::PAGE_MOST),
        _ => None,
    };
    page.map_or(Purpose::Other, |page| {
        let is_filter =
            |(name, _): &&(String, String)| !["limit", "cursor", "page_size", "start_key"].contains(&&**name);
        let mut name = DefaultHasher::new();
        (&request.path, Vec::from_iter(request.query.iter().filter(is_filter))).hash(&mut name);
        Purpose::Page { name: name.finish().to_string(), page }
    })
}

fn cause(failure: &Failure) -> Option<&str> {
    if let Failure::Operation(error) = failure { error.cause() } else { None }
}

fn render(request: &Request, failure: &Failure, own_format: Option<Renderer>) -> Response {
    if let Some(render) = own_format {
        return failure.add_headers(render(request, failure), true);
    }
    let response = match request.api {
        Api::Kazoo => kazoo::error(request, failure),
        Api::Shoji => shoji::error(request, failure),
        Api::CloudApi => cloudapi::error(failure),
        Api::Native | Api::Pages | Api::Command => native::error(request, failure),
    };
    failure.add_headers(response, false)
}

fn finish(request: &Request, response: Response) -> http::Response<Body> {
    let mut response = response.header("x-request-id", &request.id).header("x-content-type-options", "nosniff");
    response.headers.entry("cache-control").or_insert(HeaderValue::from_static("no-store"));
    // `lambda_http` drops a byte-order mark from text, and passes a body with any encoding through as it is.
    if response.body.starts_with("\u{feff}".as_bytes()) {
        response = response.header("content-encoding", "identity");
    }
    let is_empty = response.body.is_empty() || request.method == Method::HEAD;
    let mut finished = http::Response::new(if is_empty { Body::Empty } else { Body::Binary(response.body) });
    (*finished.status_mut(), *finished.headers_mut()) = (response.status, response.headers);
    finished
}
