//! Saying how far a long tool is, on standard error, once a second.

use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use aws_sdk_dynamodb::config::interceptors::AfterDeserializationInterceptorContextRef;
use aws_sdk_dynamodb::config::{ConfigBag, Intercept, RuntimeComponents};
use aws_sdk_dynamodb::error::BoxError;
use aws_sdk_dynamodb::operation::scan::ScanOutput;
use aws_sdk_dynamodb::operation::transact_write_items::TransactWriteItemsOutput;

#[derive(Debug)]
struct Pace(Instant);

impl Pace {
    fn say(&mut self, line: impl FnOnce() -> String) {
        if self.0.elapsed() >= Duration::from_secs(1) {
            eprintln!("{}", line());
            self.0 = Instant::now();
        }
    }
}

/// For a tool that counts its own items.
pub(super) fn progress(line: impl Fn(u64) -> String) -> impl FnMut(u64) {
    let mut pace = Pace(Instant::now());
    move |items| pace.say(|| line(items))
}

/// For one that works through the service: it counts what the table answers.
#[derive(Debug)]
pub(super) struct Traffic(Mutex<Counts>);

#[derive(Debug)]
struct Counts {
    pace: Pace,
    items: usize,
    steps: usize,
}

impl Traffic {
    pub(super) fn new() -> Self {
        Self(Mutex::new(Counts { pace: Pace(Instant::now()), items: 0, steps: 0 }))
    }
}

impl Intercept for Traffic {
    fn name(&self) -> &'static str {
        "progress"
    }

    fn read_after_deserialization(
        &self,
        context: &AfterDeserializationInterceptorContextRef<'_>,
        _: &RuntimeComponents,
        _: &mut ConfigBag,
    ) -> Result<(), BoxError> {
        let Ok(output) = context.output_or_error() else { return Ok(()) };
        let Counts { pace, items, steps } = &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        *items += output.downcast_ref::<ScanOutput>().map_or(0, |page| page.items().len());
        *steps += usize::from(output.downcast_ref::<TransactWriteItemsOutput>().is_some());
        pace.say(|| match steps {
            0 => format!("{items} items read so far"),
            _ => format!("{items} items read and {steps} job steps run so far"),
        });
        Ok(())
    }
}
