//! What Acme's directory and provider do, and the applications. Each gives `None` unless it was acknowledged.

use serde_json::Value;

use super::Cast;
use super::changes::Agent;
use super::credential::{Credential, Kind, Rank};
use crate::federation::idp::{Tab, response};
use crate::harness::*;

impl Cast {
    pub async fn provision(&mut self) -> Option<()> {
        let (acme, is_choosy) = (self.props.acme.clone(), self.chance(0.9));
        let by = self.credential(|it| it.kind == Kind::Directory && (!is_choosy || self.staleness(it).is_none()))?;
        let invited =
            self.one_of(self.facts.invites.iter().filter(|(_, it)| it.account == acme)).map(|(id, _)| id.clone());
        let member = (0..4).filter_map(|_| self.member()).find(|(_, user)| self.facts.place(user, &acme).is_some());
        let person = invited.filter(|_| self.chance(0.15)).or(member.map(|(_, user)| user))?;
        let patch =
            |op: &str, path: &str, value: Value| json!({ "Operations": [{ "op": op, "path": path, "value": value }] });
        let (users, one) = ("~/scim/v2/Users".to_owned(), format!("~/scim/v2/Users/{person}"));
        let (method, path, body) = match self.pick(&["add", "active", "address", "address", "seat", "delete"])? {
            "add" => ("POST", users, json!({ "userName": self.has_room().then(|| self.any_address())? })),
            "active" => ("PATCH", one, patch("replace", "active", self.chance(0.6).into())),
            "address" if self.facts.users.contains_key(&person) && self.has_proof(&person) && self.chance(0.9) => {
                return None;
            }
            "address" => ("PATCH", one, patch("replace", "emails", json!([{ "value": self.new_address(&acme) }]))),
            "seat" => {
                let change = patch(self.pick(&["add", "remove"])?, "members", json!([{ "value": person }]));
                ("PATCH", format!("~/scim/v2/Groups/{}", self.group_of(&acme)?), change)
            }
            _ => ("DELETE", self.chance(0.4).then_some(one)?, Value::Null),
        };
        self.call(by, Rank::Limited, &acme, (method, &path, body)).await.map(drop)
    }

    /// The provider says whatever its manager likes, so the session is the manager's.
    pub async fn sign_on(&mut self) -> Option<()> {
        let email = self.any_address();
        (self.has_room() || self.facts.users.values().any(|user| user.email == email)).then_some(())?;
        let (idp, acme) = (&self.props.idp, self.props.acme.clone());
        let start = idp.connection["start_url"].as_str()?.trim_start_matches(PUBLIC_URL);
        let sent_on = self.send(&idp.visitor, "GET", start, Value::Null).await.filter(|reply| reply.status == 302)?;
        let tab = Tab::sent_on(&idp.visitor, &sent_on);
        let xml = response(&idp.says(&email).signed(&tab.request));
        let reply = self.attempt(format!("the provider of {acme} says {email}"), idp.answer(&tab, &xml)).await;
        // The first of its two requests stores the response, whatever comes of it.
        self.review(Agent::Provider, "", None);
        let reply = reply.filter(|reply| reply.status == 201)?;
        let (sources, user) = (self.facts.accounts[&acme].terms.clone(), reply.gives(201, "user_id"));
        let it = &self.facts.users[&user];
        let belongs = self.facts.places_of(&user).any(|place| self.facts.is_within(&place.account, &acme));
        let may =
            it.email.ends_with("@acme.test") && belongs && !it.suspended_in.contains(&acme) && !sources.is_empty();
        self.insist(may, "a connection speaks for its own active people", || user.clone());
        self.hold_session(
            &reply,
            Credential { holder: "provider", sources, vouched_by: Some(acme), ..Default::default() },
        )
    }

    pub async fn switch_connection(&mut self) -> Option<()> {
        let (acme, path) = (self.props.acme.clone(), self.props.idp.path.clone());
        if !self.facts.accounts[&acme].terms.is_empty() {
            self.manage(Rank::Limited, &acme, ("PATCH", &path, json!({ "enabled": false }))).await?;
        }
        self.manage(Rank::Manager, &acme, ("PATCH", &path, json!({ "enabled": true }))).await.map(drop)
    }

    /// Verifies the domain again, switches the webhook, or gives the machine a new secret.
    pub async fn tend_systems(&mut self) -> Option<()> {
        let (acme, props) = (self.props.acme.clone(), &self.props);
        let (need, method, path, body) = self.pick(&[
            (Rank::Limited, "POST", format!("{}/verify", props.domain), json!({})),
            (Rank::Manager, "PATCH", props.webhook.clone(), json!({ "enabled": self.chance(0.7) })),
            (Rank::Manager, "POST", format!("~/applications/{}/secret", props.machine.id), json!({})),
        ])?;
        let reply = self.manage(need, &acme, (method, &path, body)).await?;
        if let Some(secret) = reply.body["secret"].as_str() {
            self.secrets.insert(secret.into());
            let old = self.props.machine.secret.replace(secret.into())?;
            self.end(&old, "a new secret");
        }
        Some(())
    }

    /// Holds the tokens that a reply gives, if what they come from is still good for them.
    fn hold_tokens(&mut self, reply: Option<Reply>, account: String, from: Credential) -> Option<()> {
        // A refresh token that is used twice is refused, and ends its sign-in.
        self.review(Agent::Nobody, "", None);
        let reply = reply.filter(|reply| reply.status == 200)?;
        let (secret, refresh) =
            (reply.gives(200, "access_token"), reply.body["refresh_token"].as_str().map(String::from));
        self.secrets.extend(refresh.clone());
        let sources = [from.sources.clone(), vec![from.id.clone()]].concat();
        let (id, made_at, grant) = (self.fresh("token"), self.world.now(), Some((account, refresh)));
        let token = Credential { kind: Kind::AccessToken, id, secret, sources, made_at, grant, ..from };
        let cause = self.staleness(&token);
        self.insist(cause.is_none(), "a stale credential gives no other", || format!("{cause:?}: {token:?}"));
        self.hold(token);
        Some(())
    }

    pub async fn authorize(&mut self) -> Option<()> {
        let is_choosy = self.chance(0.85);
        let by = self.credential(|it| {
            !is_choosy && it.is_general() || it.kind == Kind::Session && self.staleness(it).is_none()
        })?;
        let session = self.hands[by].clone();
        let own = self.one_of(self.facts.places_of(&session.subject)).filter(|_| self.chance(0.8));
        let account = own.map_or_else(|| self.any_account(), |place| place.account.clone());
        let browser = self
            .world
            .nobody()
            .with_header("cookie", &format!("token={}", session.secret))
            .known_as(&session.subject, "");
        let url = self.props.product.authorize_url(&[("organization", &account), ("prompt", "none")]);
        let reply = self.send(&browser, "GET", &url, Value::Null).await;
        self.review(Agent::Nobody, "", None);
        let back = reply?.headers.get("location")?.to_str().ok()?.split_once('?')?.1.to_owned();
        let (_, code) = form_urlencoded::parse(back.as_bytes()).into_owned().find(|(name, _)| name == "code")?;
        self.insist(!session.is_limited(), "a limited credential opens no way in as someone", || {
            format!("{session:?}")
        });
        let reply = self
            .attempt(format!("a code of {} for {account}", session.subject), self.props.product.redeem(&code, &[]))
            .await;
        self.secrets.insert(code);
        self.hold_tokens(reply, account, session)
    }

    pub async fn refresh(&mut self) -> Option<()> {
        let at = self.credential(|it| it.grant.as_ref().is_some_and(|(_, refresh)| refresh.is_some()))?;
        let (old, (account, refresh)) = (self.hands[at].clone(), self.hands[at].grant.clone()?);
        let tokens = json!({ "refresh_token": refresh });
        let reply = self
            .attempt(format!("a refresh of {} for {account}", old.subject), self.props.product.refresh(&tokens, &[]))
            .await;
        if reply.as_ref().is_some_and(|reply| reply.status == 200) {
            self.hands[at].grant = Some((account.clone(), None));
        }
        self.hold_tokens(reply, account, old)
    }

    pub async fn run_machine(&mut self) -> Option<()> {
        let (acme, machine) = (self.props.acme.clone(), &self.props.machine);
        let secret =
            Credential { holder: "machine", id: machine.secret.clone()?, subject: acme.clone(), ..Default::default() };
        let reply = self
            .attempt(format!("the machine of {acme}"), machine.token(&[("grant_type", "client_credentials")]))
            .await;
        self.hold_tokens(reply, acme, secret)
    }
}
