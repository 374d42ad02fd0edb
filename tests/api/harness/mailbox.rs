use std::sync::Mutex;

use futures_util::future::BoxFuture;
use tenantry_core::Letter;
use tenantry_core::mail::{Extras, Outgoing, Refusal, Transport};

#[derive(Debug, Clone)]
pub struct Mail {
    pub to: String,
    pub letter: Letter,
    pub link: Option<String>,
    pub extras: Extras,
}

/// A transport that keeps what it is given.
#[derive(Default)]
pub struct Mailbox(Mutex<Vec<Mail>>);

impl Mailbox {
    pub fn to(&self, address: &str) -> Vec<Mail> {
        self.0.lock().unwrap().iter().filter(|mail| mail.to == address).cloned().collect()
    }

    /// Empties it.
    pub fn take(&self) -> Vec<Mail> {
        std::mem::take(&mut self.0.lock().unwrap())
    }
}

impl Transport for Mailbox {
    fn send<'a>(&'a self, message: &'a Outgoing) -> BoxFuture<'a, Result<(), Refusal>> {
        Box::pin(async { self.send_with(message, &Extras::default()).await })
    }

    fn send_with<'a>(&'a self, message: &'a Outgoing, extras: &'a Extras) -> BoxFuture<'a, Result<(), Refusal>> {
        let link = message.link.as_ref().map(|(url, _)| url.expose().into());
        self.0.lock().unwrap().push(Mail {
            to: message.to.to_string(),
            letter: message.letter.clone(),
            link,
            extras: extras.clone(),
        });
        Box::pin(async { Ok(()) })
    }
}
