//! Being an application's sign-in: what OpenID Connect and OAuth 2.1 decide. The `oauth` function speaks the protocol.
//!
//! A request becomes a *petition* while someone signs in, chooses an account or consents. Their agreement makes a
//! *delegation*, whose code is exchanged once and whose refresh token then rotates. A refusal that OAuth has a name for
//! is [`Error::Forbidden`] with that name as its code.

pub mod applications;
mod approval;
mod claims;
mod client;
mod device;
mod grants;
mod inspection;
mod logout;
mod petition;
mod uris;

pub use approval::{Answer, Choice, Next, Question, resume};
pub use claims::{PublicKey, Tokens, public_keys};
pub use client::{Client, ClientCredentials, STANDARD_SCOPES};
pub use device::{DeviceCodes, begin_device, find_device};
pub use grants::Narrowing;
pub use inspection::userinfo;
pub use logout::{Farewell, Logout, log_out};
pub use petition::{Authorization, authorize};

use crate::{Error, Result};

fn refusal(code: &'static str, message: impl Into<String>) -> Error {
    Error::Forbidden { code, message: message.into() }
}

/// `None` where a token or an application does not count, as against where that could not be found out.
fn if_it_counts<T>(outcome: Result<T>) -> Result<Option<T>> {
    match outcome {
        Err(Error::Unauthenticated { .. }) => Ok(None),
        outcome => outcome.map(Some),
    }
}
