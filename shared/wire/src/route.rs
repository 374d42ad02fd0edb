//! A route: a method, a path, a handler and, for the native API, what OpenAPI says of it.

use futures_util::future::BoxFuture;
use http::Method;
use tenantry_core::{Api, Caller, Ref, Visitor};
use utoipa::ToSchema;
use utoipa::openapi::RefOr;
use utoipa::openapi::schema::Schema;

use crate::{BODY_BYTES, Failure, Reply, Request, Response, search};

/// An `async fn(&Caller, &Request) -> Reply`, or the same for a [`Visitor`].
pub trait Handler<'a, Who: 'a>: Fn(&'a Who, &'a Request) -> Self::Future + Send + Sync + 'static {
    type Future: Future<Output = Reply> + Send + 'a;
}

impl<'a, Who: 'a, F, Running> Handler<'a, Who> for F
where
    F: Fn(&'a Who, &'a Request) -> Running + Send + Sync + 'static,
    Running: Future<Output = Reply> + Send + 'a,
{
    type Future = Running;
}

pub(crate) type Boxed<Who> = Box<dyn for<'a> Fn(&'a Who, &'a Request) -> BoxFuture<'a, Reply> + Send + Sync>;

pub(crate) enum Endpoint {
    SignedIn(Boxed<Caller>),
    Public(Boxed<Visitor>),
}

pub struct Route {
    pub method: Method,
    /// `{name}` is one segment, and `{*name}` the rest. A final slash is ignored, here and in requests.
    pub path: String,
    pub doc: Doc,
    pub(crate) endpoint: Endpoint,
    pub(crate) body_bytes: usize,
    pub(crate) user_in_body: fn(&Request) -> Option<Ref>,
    pub(crate) is_check: bool,
    pub(crate) also_takes: Option<Special>,
    /// In place of its API's format.
    pub(crate) render_failure: Option<Renderer>,
    takes_form: bool,
}

/// A credential that is good for one kind of route.
#[derive(Clone, Copy)]
pub(crate) enum Special {
    AccessToken,
    DirectoryKey,
}

pub(crate) type Renderer = fn(&Request, &Failure) -> Response;

pub type Schemas = Vec<(String, RefOr<Schema>)>;

#[derive(Clone, Copy)]
pub enum Payload {
    /// The function adds the type's schema, and those it refers to, and returns its name.
    One(fn(&mut Schemas) -> String),
    List(fn(&mut Schemas) -> String),
    /// Text of this media type.
    Text(&'static str),
    /// Bytes, which a gateway does not decode as it may text.
    File,
}

impl Payload {
    pub fn of<T: ToSchema>() -> Self {
        Self::One(register::<T>)
    }
}

#[derive(Default)]
pub struct Doc {
    pub id: String,
    pub summary: String,
    pub takes: Option<Payload>,
    pub gives: Vec<(u16, Option<Payload>)>,
    /// Name, JSON type and description.
    pub query: Vec<(&'static str, &'static str, &'static str)>,
    pub paged: bool,
}

fn register<T: ToSchema>(schemas: &mut Schemas) -> String {
    schemas.push((T::name().into(), T::schema()));
    T::schemas(schemas);
    T::name().into()
}

macro_rules! verbs {
    ($($name:ident $method:ident),*) => {$(
        pub fn $name(path: impl Into<String>, handler: impl for<'a> Handler<'a, Caller>) -> Self {
            Self::new(Method::$method, path.into(), Endpoint::SignedIn(Box::new(move |who, it| Box::pin(handler(who, it)))))
        }
    )*};
}

impl Route {
    verbs!(get GET, post POST, put PUT, patch PATCH, delete DELETE);

    /// A route that needs no credential.
    pub fn public(method: Method, path: impl Into<String>, handler: impl for<'a> Handler<'a, Visitor>) -> Self {
        Self::new(method, path.into(), Endpoint::Public(Box::new(move |who, it| Box::pin(handler(who, it)))))
    }

    fn new(method: Method, path: String, endpoint: Endpoint) -> Self {
        Self {
            method,
            path,
            doc: Doc::default(),
            endpoint,
            body_bytes: BODY_BYTES,
            user_in_body: |_| None,
            is_check: false,
            also_takes: None,
            render_failure: None,
            takes_form: false,
        }
    }

    /// A hosted page, whose failures are pages too.
    pub fn page(method: Method, path: impl Into<String>, handler: impl for<'a> Handler<'a, Visitor>) -> Self {
        Self::public(method, path, handler).failing_with(crate::page::failure)
    }

    pub fn failing_with(self, render: fn(&Request, &Failure) -> Response) -> Self {
        Self { render_failure: Some(render), ..self }
    }

    /// Only for the check: no other operation takes an application's token.
    #[doc(hidden)]
    pub fn taking_access_tokens(self) -> Self {
        Self { also_takes: Some(Special::AccessToken), ..self }
    }

    /// Only for SCIM: no other operation takes a directory's key.
    #[doc(hidden)]
    pub fn taking_directory_keys(self) -> Self {
        Self { also_takes: Some(Special::DirectoryKey), ..self }
    }

    pub fn takes_form<T: ToSchema>(self) -> Self {
        Self { takes_form: true, ..self.takes::<T>() }
    }

    /// Whether its body is a form, and not JSON.
    pub fn is_form(&self) -> bool {
        self.takes_form
    }

    pub fn gives_html(mut self, statuses: &[u16]) -> Self {
        self.doc.gives.extend(statuses.iter().map(|status| (*status, Some(Payload::Text("text/html")))));
        self
    }

    pub fn is_public(&self) -> bool {
        matches!(self.endpoint, Endpoint::Public(_))
    }

    /// Has the user whom the body names read along with the credential, as one in the path is.
    pub fn about_user(self, user_in_body: fn(&Request) -> Option<Ref>) -> Self {
        Self { user_in_body, ..self }
    }

    /// [`Self::about_user`], for a question about what that user may do: their rules are read early too.
    #[doc(hidden)]
    pub fn checking(self, user_in_body: fn(&Request) -> Option<Ref>) -> Self {
        Self { is_check: true, ..self.about_user(user_in_body) }
    }

    pub fn named(mut self, id: impl Into<String>, summary: impl Into<String>) -> Self {
        (self.doc.id, self.doc.summary) = (id.into(), summary.into());
        self
    }

    pub fn takes<T: ToSchema>(mut self) -> Self {
        self.doc.takes = Some(Payload::of::<T>());
        self
    }

    pub fn takes_file(mut self, most_bytes: usize) -> Self {
        (self.doc.takes, self.body_bytes) = (Some(Payload::File), most_bytes);
        self
    }

    pub fn gives<T: ToSchema>(mut self, status: u16) -> Self {
        self.doc.gives.push((status, Some(Payload::of::<T>())));
        self
    }

    pub fn gives_text(mut self, media_type: &'static str) -> Self {
        self.doc.gives.push((200, Some(Payload::Text(media_type))));
        self
    }

    pub fn gives_nothing(mut self, status: u16) -> Self {
        self.doc.gives.push((status, None));
        self
    }

    pub fn gives_list<T: ToSchema>(mut self) -> Self {
        self.doc.gives.push((200, Some(Payload::List(register::<T>))));
        self
    }

    pub fn gives_pages<T: ToSchema>(mut self) -> Self {
        self.doc.paged = true;
        self.gives_list::<T>()
    }

    /// For a list whose rows have a name, a login or an address.
    pub fn searchable(self) -> Self {
        self.query(search::PARAMETER, "string", search::DESCRIPTION)
    }

    pub(crate) fn is_searchable(&self) -> bool {
        self.doc.query.iter().any(|(name, ..)| *name == search::PARAMETER)
    }

    /// A request with no credential has nobody whose key it could be, a check changes nothing, and SCIM is not ours.
    pub fn takes_idempotency_key(&self) -> bool {
        self.method == Method::POST
            && api_of(&self.path) == Api::Native
            && !self.is_public()
            && self.also_takes.is_none()
    }

    pub fn query(mut self, name: &'static str, json_type: &'static str, description: &'static str) -> Self {
        self.doc.query.push((name, json_type, description));
        self
    }
}

/// The API that a path belongs to. No account can have one of these first segments as its login.
pub fn api_of(path: &str) -> Api {
    let mut segments = path.split('/').skip(1);
    match (segments.next().unwrap_or_default(), segments.next()) {
        ("api", Some("v1")) | ("health" | ".well-known", _) => Api::Native,
        ("api", _) => Api::Shoji,
        ("v2", _) => Api::Kazoo,
        ("" | "console" | "favicon.ico" | "robots.txt", _) => Api::Pages,
        _ => Api::CloudApi,
    }
}
