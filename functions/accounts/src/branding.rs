//! An account's brand, on the native API.

use serde::{Deserialize, Serialize};
use tenantry_core::Caller;
use tenantry_core::brands::{self, BrandInput, BrandView};
use tenantry_wire::native::ACCOUNT;
use tenantry_wire::{Reply, Request, Response, Route};
use utoipa::ToSchema;

pub(crate) fn routes() -> Vec<Route> {
    let path = format!("{ACCOUNT}/branding");
    vec![
        Route::get(&path, get).named("getBranding", "The brand of an account's pages and mail").gives::<Branding>(200),
        Route::put(&path, set)
            .named("setBranding", "Give an account, and those below it, a brand of its own")
            .takes::<BrandingInput>()
            .gives::<Branding>(200),
        Route::delete(&path, clear)
            .named("clearBranding", "Have an account inherit its brand again")
            .gives_nothing(204),
    ]
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct BrandingInput {
    /// The account's own, if absent.
    name: Option<String>,
    /// An https URL.
    logo_url: Option<String>,
    /// Like `#17695c`.
    color: Option<String>,
}

#[derive(Serialize, ToSchema)]
struct Branding {
    /// Null if no account here or above has a brand.
    name: Option<String>,
    logo_url: Option<String>,
    color: Option<String>,
    /// It is that of an account above.
    inherited: bool,
}

fn reply(BrandView { brand, inherited, .. }: BrandView) -> Reply {
    let color = brand.as_ref().and_then(|brand| brand.color());
    let (name, logo_url) = brand.map(|brand| (brand.name, brand.logo_url)).unzip();
    Ok(Response::ok(&Branding { name, logo_url: logo_url.flatten(), color, inherited }))
}

async fn get(caller: &Caller, request: &Request) -> Reply {
    reply(brands::get(caller, &request.account(caller)).await?)
}

async fn set(caller: &Caller, request: &Request) -> Reply {
    let (body, mut input) = (request.json::<BrandingInput>()?, BrandInput::default());
    (input.name, input.logo_url, input.color) = (body.name, body.logo_url, body.color);
    reply(brands::set(caller, &request.account(caller), input).await?)
}

async fn clear(caller: &Caller, request: &Request) -> Reply {
    brands::clear(caller, &request.account(caller)).await?;
    Ok(Response::no_content())
}
