//! Where a browser ends, and how the session gets there.

use tenantry_core::Settings;
use tenantry_core::sessions::Session;
use tenantry_wire::Response;
use tenantry_wire::page::is_onward;

const CONSOLE: &str = "/console";

pub(crate) fn redirect(settings: &Settings, return_to: Option<&str>, session: &Session) -> Response {
    let url = return_to.unwrap_or(CONSOLE);
    let (page, fragment) = url.split_once('#').unwrap_or((url, ""));
    if is_onward(page.strip_prefix(&settings.public_url).unwrap_or(page)) {
        return Response::redirect(303, url).session_cookie(settings, session);
    }
    // A fragment reaches the page and no server's log.
    Response::redirect(303, &format!("{page}#{}", with_token(fragment, session.token.expose())))
}

/// `/reports/7` becomes `/reports/7?&token=…`. A router finds its route before the `?`, and a page that reads the whole
/// fragment as parameters finds the token after the `&`.
fn with_token(fragment: &str, token: &str) -> String {
    let is_route = fragment.starts_with(['/', '!']);
    let (route, parameters) =
        if is_route { fragment.split_once('?').unwrap_or((fragment, "")) } else { ("", fragment) };
    // A page that sends its own address may still have its last token there.
    let kept: Vec<&str> = parameters.split('&').filter(|it| !it.is_empty() && !it.starts_with("token=")).collect();
    match kept.join("&") {
        kept if is_route => format!("{route}?{kept}&token={token}"),
        kept if kept.is_empty() => format!("token={token}"),
        kept => format!("{kept}&token={token}"),
    }
}
