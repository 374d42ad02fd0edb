//! A browser with no script: it keeps the session's cookie, follows redirects within the site, and sends forms.

use std::collections::BTreeMap;

use regex::Regex;
use serde_json::Value;

use crate::harness::*;

pub fn encode(pairs: &[(&str, &str)]) -> String {
    form_urlencoded::Serializer::new(String::new()).extend_pairs(pairs).finish()
}

fn unescape(html: &str) -> String {
    [("&#34;", "\""), ("&#39;", "'"), ("&#60;", "<"), ("&#62;", ">"), ("&#38;", "&")]
        .iter()
        .fold(html.into(), |text, (entity, letter)| text.replace(entity, letter))
}

fn found(pattern: &str, html: &str) -> Vec<Vec<String>> {
    let groups = |it: regex::Captures<'_>| it.iter().skip(1).flatten().map(|it| unescape(it.as_str())).collect();
    Regex::new(pattern).unwrap().captures_iter(html).map(groups).collect()
}

#[derive(Clone)]
pub struct Browser {
    pub client: Client,
    pub session: String,
}

/// Where a browser has come to rest: at a page, or about to leave for another site.
pub struct Sight(pub Reply);

impl Browser {
    pub fn of(client: Client) -> Self {
        Self { client, session: String::new() }
    }

    /// The browser's session, on the API.
    pub fn api(&self) -> Client {
        self.client.with_token(&self.session)
    }

    pub async fn send(&mut self, method: &str, url: &str, body: String) -> Sight {
        let (mut method, mut url, mut body) = (method, url.to_owned(), body);
        loop {
            let path = url.strip_prefix(PUBLIC_URL).unwrap_or(&url).split('#').next().unwrap();
            let reply =
                self.client.with_header("cookie", &format!("token={}", self.session)).send(method, path, body).await;
            let set =
                reply.headers.get_all("set-cookie").iter().find_map(|it| it.to_str().unwrap().strip_prefix("token="));
            set.into_iter().for_each(|cookie| self.session = cookie.split(';').next().unwrap().into());
            match reply.headers.get("location").map(|it| it.to_str().unwrap()) {
                Some(next) if next.starts_with('/') || next.starts_with(PUBLIC_URL) => {
                    (method, url, body) = ("GET", next.into(), String::new())
                }
                _ => return Sight(reply),
            }
        }
    }

    pub async fn open(&mut self, url: &str) -> Sight {
        self.send("GET", url, String::new()).await
    }

    /// Sends the form that has the button, with its hidden fields and these.
    pub async fn press(&mut self, page: &Sight, button: &str, fields: &[(&str, &str)]) -> Sight {
        let (html, label) = (page.0.text(), format!(">{button}</button>"));
        let form = html
            .split("<form")
            .skip(1)
            .find(|form| form.contains(&label))
            .unwrap_or_else(|| panic!("no {button} in {html}"));
        let sent = found(r#"type="hidden" name="(\w+)" value="([^"]*)""#, form)
            .into_iter()
            .chain(found(&format!(r#"name="(choice)" value="(\w+)"{label}"#), form));
        let sent: Vec<_> = sent.collect();
        let sent: BTreeMap<_, _> = sent.iter().map(|it| (&*it[0], &*it[1])).chain(fields.iter().copied()).collect();
        self.send("POST", &found(r#"action="([^"]*)""#, form)[0][0], encode(&Vec::from_iter(sent))).await
    }

    pub async fn follow(&mut self, page: &Sight, label: &str) -> Sight {
        let links = found(&format!(r#"href="([^"]*)"[^>]*>{}</a>"#, regex::escape(label)), &page.0.text());
        self.open(&links.first().unwrap_or_else(|| panic!("no {label} in {}", page.0.text()))[0]).await
    }

    pub async fn enter_password(&mut self, page: &Sight, email: &str) -> Sight {
        self.press(page, "Sign in", &[("email", email), ("password", PASSWORD)]).await
    }

    pub async fn sign_in(&mut self, email: &str) -> Sight {
        let page = self.open("/console/sign-in").await;
        self.enter_password(&page, email).await
    }
}

impl Sight {
    /// The heading, or nothing if it is no hosted page.
    pub fn title(&self) -> String {
        found("<h1>(.*)</h1>", &self.0.text()).concat().concat()
    }

    #[track_caller]
    pub fn is(self, status: u16, title: &str) -> Self {
        assert_eq!(
            (self.0.status, &*self.title()),
            (status, title),
            "{} {:?}",
            self.0.text(),
            self.0.headers.get("location")
        );
        self
    }

    pub fn says(&self, text: &str) -> bool {
        unescape(&self.0.text()).contains(text)
    }

    /// The items of its lists, and the labels of its choices.
    pub fn items(&self) -> Vec<String> {
        found(r#"(?:<li>|type="radio"[^>]*>)([^<]*)"#, &self.0.text()).concat()
    }

    pub fn passkey_options(&self) -> Value {
        serde_json::from_str(&found(r#"data-passkey="([^"]*)""#, &self.0.text())[0][0]).unwrap()
    }

    /// The parameters with which it goes back to an application.
    #[track_caller]
    pub fn returned(&self) -> BTreeMap<String, String> {
        self.0.is(303);
        form_urlencoded::parse(self.0.header("location").split_once('?').unwrap().1.as_bytes()).into_owned().collect()
    }
}
