//! Calling DynamoDB: timeouts, retries and the count of round trips.

use std::sync::Mutex;
use std::time::Duration;

use aws_sdk_dynamodb::config::http::HttpResponse;
use aws_sdk_dynamodb::config::retry::RetryConfig;
use aws_sdk_dynamodb::config::timeout::TimeoutConfig;
use aws_sdk_dynamodb::config::{BehaviorVersion, Builder};
use aws_sdk_dynamodb::error::{DisplayErrorContext, ProvideErrorMetadata, SdkError};

use crate::memory::lock;
use crate::{Db, Error, Result};

pub(crate) const ATTEMPTS: u32 = 10;
pub const CONNECT_TIMEOUT: Duration = Duration::from_secs(2);
pub(crate) const CALL_TIMEOUT: Duration = Duration::from_secs(5);

/// The SDK's own retries are off: it does not retry conflicts, and waits a whole second after a throttle.
pub(crate) fn connect(config: Builder) -> aws_sdk_dynamodb::Client {
    let timeouts = TimeoutConfig::builder().connect_timeout(CONNECT_TIMEOUT).operation_timeout(CALL_TIMEOUT);
    let config = config.behavior_version(BehaviorVersion::latest()).retry_config(RetryConfig::disabled());
    aws_sdk_dynamodb::Client::from_conf(config.timeout_config(timeouts.build()).build())
}

/// Waits before a retry: a random time, up to a ceiling that doubles from 8 ms to half a second.
pub async fn pause(attempt: u32) {
    tokio::time::sleep(Duration::from_micros(fastrand::u64(..(8_000_u64 << attempt.min(6))))).await;
}

/// Counts one request's sequential round trips. Calls that overlap count once.
#[derive(Debug, Default)]
pub struct Trips(Mutex<Traffic>);

#[derive(Debug, Default)]
struct Traffic {
    trips: u32,
    in_flight: u32,
}

impl Trips {
    pub fn count(&self) -> u32 {
        lock(&self.0).trips
    }

    fn take_off(&self) -> Flight<'_> {
        let mut traffic = lock(&self.0);
        traffic.trips += u32::from(traffic.in_flight == 0);
        traffic.in_flight += 1;
        Flight(self)
    }
}

struct Flight<'a>(&'a Trips);

impl Drop for Flight<'_> {
    fn drop(&mut self) {
        lock(&self.0.0).in_flight -= 1;
    }
}

/// Why one attempt failed.
pub(crate) enum Fault {
    /// The same call may work in a moment.
    Passing(String),
    Final(Error),
}

impl Fault {
    pub(crate) fn answered(status: u16, code: &str, message: &str) -> Self {
        const PASSING: [&str; 5] = [
            "ProvisionedThroughputExceededException",
            "RequestLimitExceeded",
            "ThrottlingException",
            "TransactionConflictException",
            "TransactionInProgressException",
        ];
        let cause = format!("DynamoDB answered {status} {code}: {message}");
        if status >= 500 || PASSING.contains(&code) {
            Self::Passing(cause)
        } else {
            Self::Final(Error::Internal { cause })
        }
    }

    /// For a transaction that was cancelled with these codes, if one of them passes.
    pub(crate) fn cancelled<'a>(mut reasons: impl Iterator<Item = &'a str>) -> Option<Self> {
        const PASSING: [&str; 3] = ["TransactionConflict", "ThrottlingError", "ProvisionedThroughputExceeded"];
        let reason = reasons.find(|reason| PASSING.contains(reason))?;
        Some(Self::Passing(format!("the transaction was cancelled: {reason}")))
    }

    pub(crate) fn internal(error: impl std::fmt::Display) -> Self {
        Self::Final(Error::internal(error))
    }
}

impl<E: ProvideErrorMetadata + std::error::Error + 'static> From<SdkError<E, HttpResponse>> for Fault {
    fn from(error: SdkError<E, HttpResponse>) -> Self {
        let SdkError::ServiceError(reply) = &error else {
            return Self::Passing(DisplayErrorContext(&error).to_string());
        };
        let [code, message] = [error.code(), error.message()].map(Option::unwrap_or_default);
        Self::answered(reply.raw().status().as_u16(), code, message)
    }
}

impl Db {
    /// The SDK's futures are many kilobytes; boxed, they stay out of every caller's own.
    pub(crate) fn call_once<T>(&self, call: impl Future<Output = T>) -> impl Future<Output = T> {
        let call = Box::pin(call);
        async move {
            let _flight = self.trips.take_off();
            call.await
        }
    }

    /// Makes a call, again after each passing fault.
    pub(crate) async fn call<T, F>(&self, send: impl Fn() -> F) -> Result<T>
    where
        F: Future<Output = Result<T, Fault>>,
    {
        let deadline = tokio::time::Instant::now() + Duration::from_secs(10);
        let mut attempt = 0;
        loop {
            match self.call_once(send()).await {
                Ok(reply) => return Ok(reply),
                Err(Fault::Final(error)) => return Err(error),
                Err(Fault::Passing(cause)) if attempt + 1 == ATTEMPTS || tokio::time::Instant::now() > deadline => {
                    return Err(Error::Unavailable { cause });
                }
                Err(Fault::Passing(_)) => pause(attempt).await,
            }
            attempt += 1;
        }
    }
}
