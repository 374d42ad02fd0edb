//! Sending through an SMTP server, on a connection for each message.

use lettre::Message;
use lettre::transport::smtp::authentication::{Credentials, DEFAULT_MECHANISMS};
use lettre::transport::smtp::client::{AsyncSmtpConnection, Tls, TlsParameters};
use lettre::transport::smtp::extension::ClientId;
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

    /// A refusal is final only if it is about this message. One at the greeting, the handshake or the login is the
    /// server's or the operator's to mend, whatever its code.
    pub(crate) async fn send(&self, to: &Email, message: &Message) -> Result<(), Refusal> {
        let mut connection = self.connect().await.map_err(|error| Refusal::Passing(error.to_string()))?;
        connection.send(message.envelope(), &message.formatted()).await.map_err(|error| {
            let wants_login = error.status().is_some_and(|code| code.to_string().starts_with("53"));
            let is_final =
                (error.is_permanent() && !wants_login) || (error.is_client() && !to.deliverable().is_ascii());
            if is_final { Refusal::Permanent(error.to_string()) } else { Refusal::Passing(error.to_string()) }
        })?;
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
