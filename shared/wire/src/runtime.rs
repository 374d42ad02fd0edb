//! Starting a function under Lambda.

use std::process::ExitCode;

use lambda_runtime::{Error, service_fn};
use tenantry_core::Service;

use crate::{Function, Route};

/// One JSON object per line, on standard output. Only our own crates log: others' lines could hold secrets.
pub fn start_logging() {
    use tracing_subscriber::filter::{LevelFilter, Targets};
    use tracing_subscriber::layer::SubscriberExt;
    let lines = tracing_subscriber::fmt::layer().json().flatten_event(true).with_target(false);
    let lines = lines.with_current_span(false).with_span_list(false).log_internal_errors(false);
    let ours =
        Targets::new().with_target("tenantry", LevelFilter::INFO).with_target("lambda_runtime", LevelFilter::ERROR);
    // A second call, as in tests, leaves the first subscriber in place.
    tracing::subscriber::set_global_default(tracing_subscriber::registry().with(ours).with(lines)).ok();
}

/// The whole `main` of a function. An instance serves one request at a time, so one thread is enough.
pub fn main(run: impl AsyncFnOnce(Service) -> Result<(), Error>) -> ExitCode {
    start_logging();
    let start = async { run(Service::from_environment().await?).await };
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
    match runtime.map_err(Error::from).and_then(|runtime| runtime.block_on(start)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            tracing::error!(%error, "the function cannot run");
            ExitCode::FAILURE
        }
    }
}

/// The whole `main` of an HTTP function.
pub fn serve(routes: Vec<Route>) -> ExitCode {
    main(async |service| {
        let function = Function::new(service, routes)?;
        lambda_runtime::run(service_fn(|event| function.invoke(event))).await
    })
}
