//! Refusing a password that a range service knows from a breach. The service sees five digits of its SHA-1.

use std::time::Duration;

use aws_lc_rs::digest::{SHA1_FOR_LEGACY_USE_ONLY, digest};
use model::secrets::PasswordHash;

use crate::access::{Db, fetch};
use crate::{Error, Result, Secret};

const PATIENCE: Duration = Duration::from_secs(2);

/// The hash of a password that someone has chosen.
pub(crate) async fn hash_unless_leaked(db: &Db, password: &Secret) -> Result<PasswordHash> {
    if let Some(service) = &db.settings().leaked_passwords_url {
        match is_leaked(service, password).await {
            Ok(false) => {}
            Ok(true) => return Err(Error::invalid("password", "is known from a data breach; choose another")),
            Err(cause) => tracing::warn!(cause, "a password was not checked for leaks"),
        }
    }
    PasswordHash::of(password).await
}

async fn is_leaked(service: &str, password: &Secret) -> Result<bool, String> {
    let digits = hex::encode_upper(digest(&SHA1_FOR_LEGACY_USE_ONLY, password.expose().as_bytes()));
    let (prefix, suffix) = digits.split_at(5);
    let request = http::Request::get(format!("{service}/{prefix}")).header("add-padding", "true");
    let reply = fetch::send(request, String::new(), PATIENCE).await?;
    if !reply.status().is_success() {
        return Err(format!("the service answered {}", reply.status()));
    }
    // Padding has a count of 0.
    let is_it = |(rest, count): (&str, &str)| {
        model::values::trim(rest).eq_ignore_ascii_case(suffix)
            && count.trim().parse::<u64>().is_ok_and(|count| count > 0)
    };
    Ok(String::from_utf8_lossy(reply.body()).lines().filter_map(|line| line.split_once(':')).any(is_it))
}
