//! The three ways out: SES, SMTP and `.eml` files.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::Duration;

use aws_sdk_sesv2::config::BehaviorVersion;
use aws_sdk_sesv2::error::{DisplayErrorContext, ProvideErrorMetadata};
use aws_sdk_sesv2::types::{Destination, EmailContent, RawMessage};
use futures_util::future::BoxFuture;
use lettre::message::Mailbox;
use lettre::transport::smtp::authentication::Credentials;
use lettre::{AsyncSmtpTransport, AsyncTransport, Message, Tokio1Executor};
use tenantry_core::mail::{Outgoing, Refusal, Transport};
use tenantry_core::{AwsAccess, SettingError, Variables, is_loopback};
use url::Url;

use crate::compose::compose;

/// Shorter than the lease on a message.
const TIMEOUT: Duration = Duration::from_secs(20);

/// The configured transport.
pub struct Post {
    from: Mailbox,
    way: Way,
}

enum Way {
    Ses(aws_sdk_sesv2::Client),
    Smtp(Box<AsyncSmtpTransport<Tokio1Executor>>),
    Files(PathBuf),
}

impl Post {
    pub fn read(variables: Variables<'_>) -> Result<Self, SettingError> {
        let from = variables.require("TENANTRY_MAIL_FROM")?.parse();
        let from =
            from.map_err(|_| SettingError::new("TENANTRY_MAIL_FROM", "must be like Accounts <accounts@example.com>"))?;
        let way = match variables.choice("TENANTRY_MAIL_TRANSPORT", &["ses", "smtp", "file"])? {
            "ses" => Way::Ses(ses(AwsAccess::read(variables, "SESV2")?)),
            "smtp" => Way::Smtp(smtp(&variables.require("TENANTRY_SMTP_URL")?)?.into()),
            _ => Way::Files(variables.require("TENANTRY_MAIL_DIR")?.into()),
        };
        Ok(Self { from, way })
    }

    /// Where a message is written, if mail goes to files.
    pub fn file_of(&self, outgoing: &Outgoing) -> Option<PathBuf> {
        let Way::Files(folder) = &self.way else { return None };
        Some(folder.join(format!("{}.eml", outgoing.id)))
    }

    async fn dispatch(&self, outgoing: &Outgoing) -> Result<(), Refusal> {
        let message = compose(&self.from, outgoing)?;
        match &self.way {
            Way::Ses(client) => send_by_ses(client, &self.from, outgoing, &message).await,
            Way::Smtp(server) => server.send(message).await.map(drop).map_err(|error| {
                // A refused login is the operator's to mend, and no fault of this message.
                let is_login = error.status().is_some_and(|code| code.to_string().starts_with("53"));
                let is_final =
                    (error.is_permanent() && !is_login) || (error.is_client() && !outgoing.to.deliverable().is_ascii());
                if is_final { Refusal::Permanent(error.to_string()) } else { Refusal::Passing(error.to_string()) }
            }),
            Way::Files(_) => {
                let written = self.file_of(outgoing).map_or(Ok(()), |path| write_file(&path, &message.formatted()));
                written.map_err(|error| Refusal::Passing(error.to_string()))
            }
        }
    }
}

impl Transport for Post {
    fn send<'a>(&'a self, outgoing: &'a Outgoing) -> BoxFuture<'a, Result<(), Refusal>> {
        Box::pin(async {
            let sent = tokio::time::timeout(TIMEOUT, self.dispatch(outgoing)).await;
            sent.unwrap_or_else(|_| Err(Refusal::Passing("the mail server did not answer in time".into())))
        })
    }
}

fn ses(access: AwsAccess) -> aws_sdk_sesv2::Client {
    let mut config = aws_sdk_sesv2::Config::builder().behavior_version(BehaviorVersion::latest());
    config.set_endpoint_url(access.endpoint);
    aws_sdk_sesv2::Client::from_conf(config.region(access.region).credentials_provider(access.credentials).build())
}

async fn send_by_ses(
    client: &aws_sdk_sesv2::Client,
    from: &Mailbox,
    outgoing: &Outgoing,
    message: &Message,
) -> Result<(), Refusal> {
    let to = outgoing.to.deliverable();
    if !to.is_ascii() {
        return Err(Refusal::Permanent("SES delivers only to addresses that are ASCII before the @".into()));
    }
    let raw = RawMessage::builder()
        .data(message.formatted().into())
        .build()
        .map_err(|it| Refusal::Permanent(it.to_string()))?;
    let request = client
        .send_email()
        .from_email_address(from.email.to_string())
        .content(EmailContent::builder().raw(raw).build());
    let sent = request.destination(Destination::builder().to_addresses(to).build()).send().await;
    sent.map(drop).map_err(|error| match error.code() {
        Some(code @ ("MessageRejected" | "BadRequestException")) => {
            Refusal::Permanent(format!("{code}: {}", error.message().unwrap_or_default()))
        }
        Some(code) => Refusal::Passing(format!("{code}: {}", error.message().unwrap_or_default())),
        None => Refusal::Passing(DisplayErrorContext(error.into_service_error()).to_string()),
    })
}

/// `smtps://` is TLS from the start. `smtp://` demands STARTTLS, except on loopback.
fn smtp(text: &str) -> Result<AsyncSmtpTransport<Tokio1Executor>, SettingError> {
    type Smtp = AsyncSmtpTransport<Tokio1Executor>;
    let invalid =
        || SettingError::new("TENANTRY_SMTP_URL", "must be like smtp://user:password@host:587 or smtps://host");
    let url = Url::parse(text).map_err(|_| invalid())?;
    let host = url.host_str().ok_or_else(invalid)?.trim_matches(['[', ']']);
    let mut builder = match url.scheme() {
        "smtps" => Smtp::relay(host).map_err(|_| invalid())?,
        "smtp" if is_loopback(Some(host)) => Smtp::builder_dangerous(host),
        "smtp" => Smtp::starttls_relay(host).map_err(|_| invalid())?,
        _ => return Err(invalid()),
    };
    if let Some(password) = url.password() {
        let decode = |text: &str| percent_encoding::percent_decode_str(text).decode_utf8_lossy().into_owned();
        builder = builder.credentials(Credentials::new(decode(url.username()), decode(password)));
    }
    Ok(url.port().into_iter().fold(builder, |builder, port| builder.port(port)).build())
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
