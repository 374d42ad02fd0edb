//! Sending through an SMTP server, on a connection for each message.

use lettre::Message;
use lettre::address::Envelope;
use lettre::transport::smtp::authentication::{Credentials, DEFAULT_MECHANISMS};
use lettre::transport::smtp::client::{AsyncSmtpConnection, Tls, TlsParameters};
use lettre::transport::smtp::commands::{Data, Mail, Rcpt};
use lettre::transport::smtp::extension::{ClientId, Extension, MailBodyParameter, MailParameter, ServerInfo};
use lettre::transport::smtp::{self, SMTP_PORT, SUBMISSION_PORT, SUBMISSIONS_PORT};
use tenantry_core::mail::Refusal;
use tenantry_core::{Email, SettingError, is_loopback};
use url::Url;

pub(crate) struct Smtp {
    host: String,
    port: u16,
    tls: Tls,
    credentials: Option<Credentials>,
    /// A function has no host name, and servers turn away a client that calls itself `[127.0.0.1]`.
    hello: ClientId,
}

impl Smtp {
    /// `smtps://` is TLS from the start. `smtp://` demands STARTTLS, except on loopback.
    pub(crate) fn new(url: &str, sender_domain: &str) -> Result<Self, SettingError> {
        let invalid =
            || SettingError::new("TENANTRY_SMTP_URL", "must be like smtp://user:password@host:587 or smtps://host");
        let url = Url::parse(url).map_err(|_| invalid())?;
        let host = url.host_str().ok_or_else(invalid)?.trim_matches(['[', ']']).to_owned();
        let parameters = || TlsParameters::new(host.clone()).map_err(|_| invalid());
        let (tls, port) = match url.scheme() {
            "smtps" => (Tls::Wrapper(parameters()?), SUBMISSIONS_PORT),
            "smtp" if is_loopback(Some(&host)) => (Tls::None, SMTP_PORT),
            "smtp" => (Tls::Required(parameters()?), SUBMISSION_PORT),
            _ => return Err(invalid()),
        };
        let decode = |text: &str| percent_encoding::percent_decode_str(text).decode_utf8_lossy().into_owned();
        let credentials = url.password().map(|password| Credentials::new(decode(url.username()), decode(password)));
        let domain = url::Host::parse(sender_domain).map_or_else(|_| sender_domain.into(), |ascii| ascii.to_string());
        Ok(Self { host, port: url.port().unwrap_or(port), tls, credentials, hello: ClientId::Domain(domain) })
    }

    /// A refusal is final only if it is about this message. One at the greeting, the handshake, the login or the sender
    /// is the server's or the operator's to mend, whatever its code.
    pub(crate) async fn send(&self, to: &Email, message: &Message) -> Result<(), Refusal> {
        let passing = |error: smtp::Error| Refusal::Passing(error.to_string());
        let by_its_code = |error: smtp::Error| {
            let wants_login = error.status().is_some_and(|code| code.to_string().starts_with("53"));
            if error.is_permanent() && !wants_login { Refusal::Permanent(error.to_string()) } else { passing(error) }
        };
        let mut connection = self.connect().await.map_err(passing)?;
        let (envelope, bytes) = (message.envelope(), message.formatted());
        let parameters = parameters(connection.server_info(), envelope, &bytes)
            .map_err(if to.deliverable().is_ascii() { Refusal::Passing } else { Refusal::Permanent })?;
        // Command by command, because the error of lettre's `send` does not say which was refused.
        connection.command(Mail::new(envelope.from().cloned(), parameters)).await.map_err(passing)?;
        for recipient in envelope.to() {
            connection.command(Rcpt::new(recipient.clone(), Vec::new())).await.map_err(by_its_code)?;
        }
        connection.command(Data).await.map_err(by_its_code)?;
        connection.message(&bytes).await.map_err(by_its_code)?;
        // The message is accepted, so a goodbye that fails or hangs must not have it sent again.
        let _ = tokio::time::timeout(std::time::Duration::from_secs(1), connection.quit()).await;
        Ok(())
    }

    async fn connect(&self) -> Result<AsyncSmtpConnection, smtp::Error> {
        let wrapper = if let Tls::Wrapper(parameters) = &self.tls { Some(parameters.clone()) } else { None };
        let address = (self.host.as_str(), self.port);
        let mut connection = AsyncSmtpConnection::connect_tokio1(address, None, &self.hello, wrapper, None).await?;
        if let Tls::Required(parameters) = &self.tls {
            connection.starttls(parameters.clone(), &self.hello).await?;
        }
        if let Some(credentials) = &self.credentials {
            connection.auth(DEFAULT_MECHANISMS, credentials).await?;
        }
        Ok(connection)
    }
}

/// What `MAIL FROM` must declare for anything beyond ASCII, or why the server cannot take it.
fn parameters(server: &ServerInfo, envelope: &Envelope, bytes: &[u8]) -> Result<Vec<MailParameter>, String> {
    let is_plain = envelope.from().into_iter().chain(envelope.to()).all(|address| address.to_string().is_ascii());
    let needs = [
        (!is_plain, Extension::SmtpUtfEight, MailParameter::SmtpUtfEight),
        (!bytes.is_ascii(), Extension::EightBitMime, MailParameter::Body(MailBodyParameter::EightBitMime)),
    ];
    let needed = needs.into_iter().filter(|(is_needed, ..)| *is_needed);
    needed
        .map(|(_, extension, parameter)| match server.supports_feature(extension) {
            true => Ok(parameter),
            false => Err(format!("the message is not all ASCII, and the server does not support {extension}")),
        })
        .collect()
}
