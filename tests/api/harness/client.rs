use std::collections::BTreeSet;
use std::net::IpAddr;
use std::sync::Arc;

use axum::body::Bytes;
use http::{HeaderMap, Request};
use serde_json::Value;
use tenantry::Stack;

use super::PUBLIC_URL;

/// Someone making requests. A path that starts with `~` continues the native path of the client's account.
#[derive(Clone)]
pub struct Client {
    pub stack: Arc<Stack>,
    pub source: IpAddr,
    pub id: String,
    pub email: String,
    account: String,
    headers: Vec<(String, String)>,
}

pub struct Reply {
    pub status: u16,
    pub headers: HeaderMap,
    pub bytes: Bytes,
    /// Null if the body is not JSON.
    pub body: Value,
    request: String,
}

impl Client {
    pub fn new(stack: Arc<Stack>) -> Self {
        Self {
            stack,
            source: [192, 0, 2, 1].into(),
            id: String::new(),
            email: String::new(),
            account: String::new(),
            headers: Vec::new(),
        }
    }

    pub fn with_header(&self, name: &str, value: &str) -> Self {
        let others = self.headers.iter().filter(|(other, _)| other != name).cloned();
        Self { headers: others.chain([(name.into(), value.into())]).collect(), ..self.clone() }
    }

    pub fn with_token(&self, token: &str) -> Self {
        self.with_header("authorization", &format!("Bearer {token}"))
    }

    /// The same client, with `~` standing for another account.
    pub fn at(&self, account: &str) -> Self {
        Self { account: account.into(), ..self.clone() }
    }

    /// The same client, served by another instance.
    pub fn through(&self, stack: &Arc<Stack>) -> Self {
        Self { stack: stack.clone(), ..self.clone() }
    }

    pub fn known_as(self, id: impl ToString, email: &str) -> Self {
        Self { id: id.to_string(), email: email.into(), ..self }
    }

    pub async fn send(&self, method: &str, path: &str, body: impl Into<Bytes>) -> Reply {
        let path = path
            .strip_prefix('~')
            .map_or_else(|| path.into(), |rest| format!("/api/v1/accounts/{}{rest}", self.account));
        let request = Request::builder().method(method).uri(&path).header("host", "accounts.test");
        let request = self.headers.iter().fold(request, |request, (name, value)| request.header(name, value));
        let (parts, bytes) =
            Box::pin(self.stack.handle(request.body(body.into()).unwrap(), self.source)).await.into_parts();
        let body = serde_json::from_slice(&bytes).unwrap_or_default();
        Reply {
            status: parts.status.as_u16(),
            headers: parts.headers,
            bytes,
            body,
            request: format!("{method} {path}"),
        }
    }

    pub async fn get(&self, path: &str) -> Reply {
        self.send("GET", path, "").await
    }

    /// The rows of a native list, page by page.
    pub async fn pages(&self, first: &str) -> Vec<Value> {
        let (mut pages, mut seen, mut next) = (Vec::new(), BTreeSet::new(), Some(first.to_owned()));
        while let Some(page) = next {
            let reply = self.get(&page).await;
            assert!(seen.insert(page), "the pages go in a circle");
            pages.push(reply.is(200));
            next = reply.headers.get("link").map(|link| {
                let url = link.to_str().unwrap().strip_suffix(">; rel=\"next\"").unwrap();
                url.strip_prefix(&format!("<{PUBLIC_URL}")).unwrap().into()
            });
        }
        pages
    }

    /// Every row of a native list.
    pub async fn rows(&self, first: &str) -> Vec<Value> {
        self.pages(first).await.iter().flat_map(|page| page.as_array().unwrap().clone()).collect()
    }

    pub async fn delete(&self, path: &str) -> Reply {
        self.send("DELETE", path, "").await
    }

    pub async fn post(&self, path: &str, body: Value) -> Reply {
        self.send("POST", path, body.to_string()).await
    }

    pub async fn put(&self, path: &str, body: Value) -> Reply {
        self.send("PUT", path, body.to_string()).await
    }

    pub async fn patch(&self, path: &str, body: Value) -> Reply {
        self.send("PATCH", path, body.to_string()).await
    }
}

impl Reply {
    /// Asserts the status, and gives the body.
    #[track_caller]
    pub fn is(&self, status: u16) -> Value {
        assert_eq!(
            self.status,
            status,
            "{} answered {}",
            self.request,
            self.text().chars().take(600).collect::<String>()
        );
        self.body.clone()
    }

    /// Asserts the status, and gives one text member of the body.
    #[track_caller]
    pub fn gives(&self, status: u16, member: &str) -> String {
        self.is(status)[member].as_str().unwrap_or_else(|| panic!("{} has no {member}", self.body)).into()
    }

    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.bytes).into()
    }

    #[track_caller]
    pub fn header(&self, name: &str) -> &str {
        self.headers.get(name).unwrap_or_else(|| panic!("{} has no {name} header", self.request)).to_str().unwrap()
    }
}
