//! A user's own second factors: the list, adding one, removing one, and recovery codes.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use qrcode::render::svg;
use qrcode::{EcLevel, QrCode};
use tenantry_core::factors::{self, Enrolment, FactorView};
use tenantry_core::{Caller, Error, Result, Secret, Visitor, brands};
use tenantry_wire::page::{FACTORS, Field, Form, Onward, Page, SIGN_IN, Setback, signed_in};
use tenantry_wire::{Method, Reply, Request, Response, Route};

use super::Posted;

pub(super) fn routes() -> Vec<Route> {
    vec![Route::page(Method::GET, FACTORS, show), Route::page(Method::POST, FACTORS, submit)]
}

struct Screen {
    caller: Caller,
    onward: Onward,
}

fn sign_in_url(onward: &Onward, more: &[(&str, &str)]) -> String {
    Onward::new(Some(&onward.url(FACTORS)), None).url_with(SIGN_IN, more)
}

async fn show(visitor: &Visitor, request: &Request) -> Reply {
    let onward = Onward::of(request);
    let Some(caller) = signed_in(visitor, request).await? else {
        return Ok(Response::redirect(303, &sign_in_url(&onward, &[])));
    };
    let screen = Screen { caller, onward };
    let outcome = match (request.query("adding"), request.query("removing")) {
        (Some(id), _) => screen.adding(id, None).await,
        (_, Some(id)) => screen.removing(id).await,
        _ => screen.list(None).await,
    };
    screen.recover(outcome)
}

async fn submit(visitor: &Visitor, request: &Request) -> Reply {
    let (form, onward) = (Posted::of(request)?, Onward::of(request));
    let Some(caller) = signed_in(visitor, request).await? else {
        return Ok(Response::redirect(303, &sign_in_url(&onward, &[("because", "ended")])));
    };
    let screen = Screen { caller, onward };
    screen.recover(screen.act(&form).await)
}

impl Screen {
    fn recover(&self, outcome: Reply) -> Reply {
        use tenantry_wire::Failure::Operation;
        match outcome {
            Err(Operation(Error::Forbidden { code: "fresh_sign_in_required", .. })) => {
                Ok(Response::redirect(303, &sign_in_url(&self.onward, &[("because", "stale")])))
            }
            // A form that has been sent twice.
            Err(Operation(Error::NotFound("factor"))) => Ok(self.onward.redirect(FACTORS)),
            outcome => outcome,
        }
    }

    async fn page(&self, title: impl Into<String>) -> Result<Page> {
        Ok(Page::new(title).branded(brands::shown_for(&self.caller, Some(&self.caller.home().id.into())).await?))
    }

    fn form(&self) -> Form {
        Form::to(self.onward.url(FACTORS))
    }

    async fn act(&self, form: &Posted<'_>) -> Reply {
        let (caller, id, back) = (&self.caller, form.text("factor"), self.onward.redirect(FACTORS));
        match form.text("choice").as_str() {
            kind @ ("totp" | "passkey") => match factors::begin(caller, kind, Some(&form.text("name"))).await {
                Ok(begun) => {
                    Ok(Response::redirect(303, &self.onward.url_with(FACTORS, &[("adding", &begun.id.to_string())])))
                }
                Err(error) => self.list(Some(Setback::of(error, "")?)).await,
            },
            "remove" => Ok(factors::remove(caller, &id).await.map(|()| back)?),
            "codes" => self.recovery_codes(&factors::renew_recovery_codes(caller).await?).await,
            _ => match factors::confirm(caller, &id, &form.second_step()).await {
                Ok(codes) if codes.is_empty() => Ok(back),
                Ok(codes) => self.recovery_codes(&codes).await,
                Err(error) => self.adding(&id, Some(Setback::of(error, "")?)).await,
            },
        }
    }

    async fn list(&self, setback: Option<Setback>) -> Reply {
        let (held, is_fresh) = (factors::list_own(&self.caller).await?, factors::require_fresh(&self.caller).is_ok());
        let is_due = held.factors.is_empty() && (!self.onward.is_to_console() || self.caller.needs_factor().await?);
        let mut page = self.page("Second factors").await?.lead(match held.factors.len() {
            0 if is_due => "Your account requires a second factor. Add one to go on.",
            0 => "With one, your password alone no longer lets anyone in.",
            _ => "Each sign-in takes one of these.",
        });
        for FactorView { id, name, created_at, signs_in_alone, .. } in &held.factors {
            let detail = format!(
                "Added {}{}",
                created_at.strftime("%-d %b %Y"),
                if *signs_in_alone { ". Needs no password" } else { "" }
            );
            let url = self.onward.url_with(FACTORS, &[("removing", &id.to_string())]);
            page = page.row(name.clone(), detail, is_fresh.then_some((url, "Remove")));
        }
        page = page.problem(setback.as_ref());
        if is_fresh {
            let name = Field::text("name", "Name for a new one", "off", "").hint("Optional, like Work phone.");
            let add = self.form().field(name).or("totp", "Add an authenticator app");
            page = page.form(if factors::passkeys_work(self.caller.settings()) {
                add.or("passkey", "Add a passkey")
            } else {
                add
            });
        } else {
            page = page.button(sign_in_url(&self.onward, &[("because", "stale")]), "Sign in again to make changes");
        }
        if !held.factors.is_empty() {
            page = page.hint(format!("Recovery codes left: {}.", held.recovery_codes_left));
            page = page.maybe(is_fresh.then(|| self.form().or("codes", "Replace recovery codes")), Page::form);
        }
        match is_due {
            true => page.link(self.onward.url(SIGN_IN), "Sign in as someone else").reply_to(setback.as_ref()),
            false => page.link(self.onward.next(), "Done").reply_to(setback.as_ref()),
        }
    }

    async fn adding(&self, id: &str, setback: Option<Setback>) -> Reply {
        let Enrolment { uri, secret, options, .. } = factors::pending(&self.caller, id).await?;
        let form = self.form().hidden("factor", id);
        let page = match (uri.zip(secret), options) {
            (Some((uri, secret)), _) => self
                .page("Add an authenticator app")
                .await?
                .lead("Scan this with the app, or type the key below into it. Then enter the code that it shows.")
                .picture(qr_code(&uri)?, "A QR code for your authenticator app")
                .codes(vec![secret.expose().into()])
                .link(uri.expose(), "Open in an app on this device")
                .problem(setback.as_ref())
                .form(form.field(Field::code("").with("inputmode", "numeric")).submit("Confirm")),
            (None, options) => self
                .page("Add a passkey")
                .await?
                .lead("Your device, password manager or security key makes it and keeps it. This takes JavaScript.")
                .problem(setback.as_ref())
                .form(form.with_passkey(&options.unwrap_or_default()).submit("Create passkey")),
        };
        page.link(self.onward.url(FACTORS), "Cancel").reply_to(setback.as_ref())
    }

    async fn removing(&self, id: &str) -> Reply {
        let held = factors::list_own(&self.caller).await?.factors;
        let factor = held.iter().find(|factor| factor.id.to_string() == id).ok_or(Error::NotFound("factor"))?;
        let text = if held.len() == 1 {
            "It is your last, so your recovery codes go with it."
        } else {
            "It stops working at once."
        };
        let page = self.page(format!("Remove {}?", factor.name)).await?.lead(text);
        page.form(self.form().hidden("factor", id).or("remove", "Remove"))
            .link(self.onward.url(FACTORS), "Cancel")
            .reply(200)
    }

    async fn recovery_codes(&self, codes: &[Secret]) -> Reply {
        self.page("Save your recovery codes")
            .await?
            .lead("Each stands in once for a factor that you have lost. This is the only time that they are shown.")
            .codes(codes.iter().map(|code| code.expose().into()).collect())
            .main_button(self.onward.next(), "Continue")
            .reply(200)
    }
}

fn qr_code(uri: &Secret) -> Result<String> {
    let code = QrCode::with_error_correction_level(uri.expose(), EcLevel::L).map_err(Error::internal)?;
    Ok(format!("data:image/svg+xml;base64,{}", STANDARD.encode(code.render::<svg::Color<'_>>().build())))
}
