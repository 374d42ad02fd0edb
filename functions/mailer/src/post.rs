//! The three ways out: SES, SMTP and `.eml` files.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::Duration;

use futures_util::future::BoxFuture;
use lettre::message::Mailbox;
use tenantry_core::mail::{Extras, Outgoing, Refusal, Transport};
use tenantry_core::{AwsAccess, SettingError, Variables};

use crate::compose::compose;
use crate::ses::Ses;
use crate::smtp::Smtp;

/// Shorter than the lease on a message.
const TIMEOUT: Duration = Duration::from_secs(20);

/// The configured transport.
pub struct Post {
    from: Mailbox,
    way: Way,
}

enum Way {
    Ses(Ses),
    Smtp(Box<Smtp>),
    Files(PathBuf),
}

impl Post {
    pub fn read(variables: Variables<'_>) -> Result<Self, SettingError> {
        let from = variables.require("TENANTRY_MAIL_FROM")?.parse::<Mailbox>();
        let from =
            from.map_err(|_| SettingError::new("TENANTRY_MAIL_FROM", "must be like Accounts <accounts@example.com>"))?;
        let way = match variables.choice("TENANTRY_MAIL_TRANSPORT", &["ses", "smtp", "file"])? {
            "ses" => Way::Ses(Ses::new(AwsAccess::read(variables, "SESV2")?)),
            "smtp" => Way::Smtp(Smtp::new(&variables.require("TENANTRY_SMTP_URL")?, from.email.domain())?.into()),
            _ => Way::Files(variables.require("TENANTRY_MAIL_DIR")?.into()),
        };
        Ok(Self { from, way })
    }

    /// Where a message is written, if mail goes to files.
    pub fn file_of(&self, outgoing: &Outgoing) -> Option<PathBuf> {
        let Way::Files(folder) = &self.way else { return None };
        Some(folder.join(format!("{}.eml", outgoing.id)))
    }

    async fn dispatch(&self, outgoing: &Outgoing, extras: &Extras) -> Result<(), Refusal> {
        let message = compose(&self.from, outgoing, extras)?;
        match &self.way {
            Way::Ses(ses) => ses.send(&outgoing.to, &message).await,
            Way::Smtp(server) => server.send(&outgoing.to, &message).await,
            Way::Files(_) => {
                let written = self.file_of(outgoing).map_or(Ok(()), |path| write_file(&path, &message.formatted()));
                written.map_err(|error| Refusal::Passing(error.to_string()))
            }
        }
    }
}

impl Transport for Post {
    fn send<'a>(&'a self, outgoing: &'a Outgoing) -> BoxFuture<'a, Result<(), Refusal>> {
        Box::pin(async { self.send_with(outgoing, &Extras::default()).await })
    }

    fn send_with<'a>(&'a self, outgoing: &'a Outgoing, extras: &'a Extras) -> BoxFuture<'a, Result<(), Refusal>> {
        Box::pin(async {
            let sent = tokio::time::timeout(TIMEOUT, self.dispatch(outgoing, extras)).await;
            sent.unwrap_or_else(|_| Err(Refusal::Passing("the mail server did not answer in time".into())))
        })
    }
}

/// The file holds a live link, so only its owner reads it, and it appears whole or not at all.
fn write_file(path: &Path, bytes: &[u8]) -> std::io::Result<()> {
    path.parent().map_or(Ok(()), std::fs::create_dir_all)?;
    let (partial, mut options) = (path.with_extension("partial"), std::fs::File::options());
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options.write(true).create(true).truncate(true).open(&partial)?.write_all(bytes)?;
    std::fs::rename(partial, path)
}
