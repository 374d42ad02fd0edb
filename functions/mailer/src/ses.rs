//! Sending through Amazon SES.

use aws_sdk_sesv2::config::BehaviorVersion;
use aws_sdk_sesv2::config::retry::RetryConfig;
use aws_sdk_sesv2::error::{DisplayErrorContext, ProvideErrorMetadata};
use aws_sdk_sesv2::types::{Destination, EmailContent, RawMessage};
use lettre::Message;
use tenantry_core::mail::Refusal;
use tenantry_core::{AwsAccess, Email};

pub(crate) struct Ses(aws_sdk_sesv2::Client);

impl Ses {
    /// The SDK's retries are off: SES has no idempotency token, and the outbox decides when to try again.
    pub(crate) fn new(access: AwsAccess) -> Self {
        let config = aws_sdk_sesv2::Config::builder().behavior_version(BehaviorVersion::latest());
        let mut config = config.retry_config(RetryConfig::disabled());
        config.set_endpoint_url(access.endpoint);
        let config = config.region(access.region).credentials_provider(access.credentials);
        Self(aws_sdk_sesv2::Client::from_conf(config.build()))
    }

    pub(crate) async fn send(&self, to: &Email, message: &Message) -> Result<(), Refusal> {
        let to = to.deliverable();
        if !to.is_ascii() {
            return Err(Refusal::Permanent("SES delivers only to addresses that are ASCII before the @".into()));
        }
        let raw = RawMessage::builder().data(message.formatted().into()).build();
        let content = EmailContent::builder().raw(raw.map_err(|it| Refusal::Permanent(it.to_string()))?).build();
        let request = self.0.send_email().set_from_email_address(sender(message)).content(content);
        let sent = request.destination(Destination::builder().to_addresses(to).build()).send().await;
        sent.map(drop).map_err(|error| {
            let Some(code) = error.code() else {
                return Refusal::Passing(DisplayErrorContext(error.into_service_error()).to_string());
            };
            let reason = format!("{code}: {}", error.message().unwrap_or_default());
            match code {
                "MessageRejected" | "BadRequestException" => Refusal::Permanent(reason),
                "TooManyRequestsException" | "ThrottlingException" | "Throttling" | "LimitExceededException" => {
                    Refusal::throttled(&reason)
                }
                _ => Refusal::Passing(reason),
            }
        })
    }
}

/// SES puts this in place of the `From` header, so it is that header: with the display name, encoded, on one line.
fn sender(message: &Message) -> Option<String> {
    message.headers().to_string().replace("\r\n ", " ").lines().find_map(|it| it.strip_prefix("From: ")).map(Into::into)
}
