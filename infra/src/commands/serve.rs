use std::net::{Ipv4Addr, SocketAddr};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, bail};
use aws_config::SdkConfig;
use aws_smithy_runtime_api::client::http::SharedHttpConnector;
use clap::Args;
use futures_util::FutureExt;
use futures_util::future::BoxFuture;
use tenantry_core::jobs::{self, Leases};
use tenantry_core::mail::{self, Extras, Outgoing, Refusal, Transport};
use tenantry_core::webhooks::courier::{self, Bus};
use tenantry_core::{Config, Service, Variables};
use tenantry_mailer::Post;
use tokio::net::TcpListener;
use tokio::task::JoinSet;
use tokio::time::Instant;

use super::{bootstrap, say, with_cause};
use crate::data_folder::{self, DataFolder};
use crate::embedded::Embedded;
use crate::pump::{self, StreamReader};
use crate::{Stack, demo, gateway, table};

const TIDY_EVERY: Duration = Duration::from_secs(3_600);
/// How long the requests in flight get to finish after Ctrl-C.
const GRACE: Duration = Duration::from_secs(5);

#[derive(Args)]
pub struct Serve {
    /// The address to serve on, which also gives the default public URL
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:3000")]
    listen: String,
    /// The folder for the table, the deployment secret, mail and credentials.json
    #[arg(long, value_name = "DIR", default_value = ".tenantry")]
    data: PathBuf,
    /// DynamoDB Local or any compatible server, in place of the embedded table; the table is created if absent
    #[arg(long, value_name = "URL")]
    dynamodb_endpoint: Option<String>,
    /// The table's name
    #[arg(long, value_name = "NAME", default_value = "tenantry")]
    table: String,
    /// Serve the embedded table here too, with no authentication, for `sam local invoke` and the AWS CLI
    #[arg(long, value_name = "ADDR", conflicts_with = "dynamodb_endpoint")]
    expose_db: Option<String>,
    /// The address of the master's manager, on the first start
    #[arg(long, value_name = "ADDRESS", default_value = "admin@tenantry.localhost")]
    email: String,
    /// Fill a new table with a small reseller tree to explore in the console
    #[arg(long)]
    demo: bool,
}

impl Serve {
    pub(super) async fn run(self) -> Result<()> {
        let stop = interrupted()?.shared();
        let folder = DataFolder::open(&self.data)?;
        let listener = bind(&self.listen, "--listen").await?;
        let mut tasks = JoinSet::new();
        let (config, line) = self.open_table(&mut tasks).await?;
        let stack = Arc::new(self.build(&folder, &config, line, listener.local_addr()?)?);
        let welcome = self.found_master(&folder, &stack).await?;

        tenantry_wire::runtime::start_logging();
        let position_file = folder.file("stream.json");
        let position = std::fs::read(&position_file).ok().and_then(|bytes| serde_json::from_slice(&bytes).ok());
        let reader = StreamReader::open(&config, &self.table, position.unwrap_or_default()).await?;
        tasks.spawn(recover(stack.clone(), reader, position_file, self.dynamodb_endpoint.is_none()));
        say(format_args!("Tenantry is serving at {}\n{welcome}", stack.service.settings().public_url));
        tokio::select! {
            served = gateway::serve(listener, stack, stop.clone()) => served?,
            () = stop.then(|()| tokio::time::sleep(GRACE)) => {}
        }
        tasks.shutdown().await;
        say("Stopped.");
        Ok(())
    }

    /// The embedded table is its own line: a call to it needs no address and no signature.
    async fn open_table(&self, tasks: &mut JoinSet<()>) -> Result<(SdkConfig, Option<SharedHttpConnector>)> {
        let (config, line) = match &self.dynamodb_endpoint {
            Some(url) => (table::at_endpoint(url), None),
            None => {
                let embedded = data_folder::table_in(&self.data)?;
                if let Some(address) = &self.expose_db {
                    let listener = bind(address, "--expose-db").await?;
                    say(format_args!("The table `{}` is open to all at http://{}", self.table, listener.local_addr()?));
                    tasks.spawn(embedded.clone().expose(listener).map(drop));
                }
                tasks.spawn(keep_tidy(embedded.clone()));
                (table::embedded(embedded.clone()), Some(SharedHttpConnector::new(embedded)))
            }
        };
        let place = self.dynamodb_endpoint.clone().unwrap_or_else(|| self.data.display().to_string());
        table::create_if_absent(&config, &self.table)
            .await
            .with_context(|| format!("cannot use the table `{}` at {place}", self.table))?;
        Ok((config, line))
    }

    /// The environment's settings, over defaults that suit a laptop.
    fn build(
        &self,
        folder: &DataFolder,
        config: &SdkConfig,
        line: Option<SharedHttpConnector>,
        mut address: SocketAddr,
    ) -> Result<Stack> {
        if address.ip().is_unspecified() {
            address.set_ip(Ipv4Addr::LOCALHOST.into());
        }
        let (secret, mail) = (folder.secret()?, folder.file("mail").display().to_string());
        let variable = |name: &str| match (name, Variables::environment().get(name)) {
            ("TENANTRY_TABLE", _) => Some(self.table.clone()),
            ("TENANTRY_SECRET", None) => Some(secret.clone()),
            ("TENANTRY_PUBLIC_URL", None) => Some(format!("http://{address}")),
            ("TENANTRY_MAIL_TRANSPORT", None) => Some("file".into()),
            ("TENANTRY_MAIL_DIR", None) => Some(mail.clone()),
            ("TENANTRY_MAIL_FROM", None) => Some("Tenantry <accounts@tenantry.localhost>".into()),
            (_, value) => value,
        };
        let variables = Variables(&variable);
        let service = Service::with_line(config.into(), line, Config::read(variables)?, Arc::new(jiff::Timestamp::now));
        let cors_origins = service.config().cors_origins.clone();
        let bus = Bus::read(service.config(), variables)?;
        Ok(Stack::new(service, Arc::new(Announced(Post::read(variables)?)), cors_origins)?.with_bus(bus))
    }

    /// Creates the master on the first start. Returns what to tell the user.
    async fn found_master(&self, folder: &DataFolder, stack: &Stack) -> Result<String> {
        let service = &stack.service;
        let (file, url) = (folder.file("credentials.json"), &service.settings().public_url);
        if service.is_bootstrapped().await.map_err(with_cause)? {
            if self.demo {
                say("The table is not new, so --demo adds nothing. Give --data a new folder to see the demo.");
            }
            return Ok(if file.exists() {
                format!("The first credentials are in {}\n", file.display())
            } else {
                String::new()
            });
        }
        let founding = tenantry_core::bootstrap::prepare(service, &self.email).await.map_err(with_cause)?;
        if file.exists() {
            // They may still open another table.
            std::fs::rename(&file, folder.file(&format!("credentials-before-{}.json", founding.account_id)))?;
        }
        data_folder::replace(&file, bootstrap::credentials(&founding).as_bytes(), true)?;
        let (email, password, key) = (&founding.email, founding.password.expose(), founding.api_key.expose());
        let welcome = format!(
            "\nThe master account is new. Its manager's credentials are also in {}\n  email     {email}\n  password  {password}\n  \
             API key   {key}\n\nSign in at {url}/console, or try:\n  curl {url}/api/v1/accounts -H 'Authorization: Bearer {key}'\n",
            file.display()
        );
        let key = key.to_owned();
        founding.commit().await.map_err(with_cause)?;
        if self.demo {
            return Ok(welcome + &demo::fill(stack, &key).await.context("cannot add the demo")?);
        }
        Ok(welcome)
    }
}

async fn bind(address: &str, flag: &str) -> Result<TcpListener> {
    match TcpListener::bind(address).await {
        Err(error) if error.kind() == std::io::ErrorKind::AddrInUse => {
            bail!("{address} is already in use; choose another with {flag}")
        }
        bound => {
            bound.with_context(|| format!("cannot listen on {address}; {flag} takes an address like 127.0.0.1:3000"))
        }
    }
}

/// Finishes what the last run left, then follows the stream. With the embedded table no other process can hold a lease.
async fn recover(stack: Arc<Stack>, reader: StreamReader, position_file: PathBuf, is_alone: bool) {
    let (leases, deadline) = (if is_alone { Leases::Ignore } else { Leases::Respect }, Instant::now() + TIDY_EVERY);
    let mail_then_stream = async {
        // The mail goes before the stream does, or a message could be in two hands. Job steps are safe in any number.
        let swept = mail::sweep(&stack.service, &*stack.transport, leases, deadline).await;
        (swept, pump::start(&stack, reader, position_file))
    };
    let webhooks = async {
        courier::run(&stack.service, None, &courier::due(&stack.service, leases).await?, leases, deadline).await
    };
    let ((mail, tasks), jobs, webhooks) =
        tokio::join!(mail_then_stream, jobs::sweep(&stack.service, leases, deadline), webhooks);
    if let Err(error) = mail.and(jobs).and(webhooks) {
        tracing::warn!(%error, cause = error.cause(), "unfinished work is left to the next sweep");
    }
    tasks.join_all().await;
}

async fn keep_tidy(table: Embedded) {
    loop {
        tokio::time::sleep(TIDY_EVERY).await;
        let table = table.clone();
        if let Ok(Err(error)) = tokio::task::spawn_blocking(move || table.tidy()).await {
            tracing::warn!(error = format!("{error:#}"), "expired items were not deleted");
        }
    }
}

/// Resolves on Ctrl-C or SIGTERM, from the moment that this is called.
#[cfg(unix)]
pub(super) fn interrupted() -> Result<BoxFuture<'static, ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let (mut interrupt, mut terminate) = (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
    Ok(async move {
        tokio::select! { _ = interrupt.recv() => {}, _ = terminate.recv() => {} }
    }
    .boxed())
}

#[cfg(not(unix))]
pub(super) fn interrupted() -> Result<BoxFuture<'static, ()>> {
    Ok(tokio::signal::ctrl_c().map(drop).boxed())
}

/// Prints the link of each message that goes to a file, since nobody's mailbox gets it.
struct Announced(Post);

impl Transport for Announced {
    fn send<'a>(&'a self, message: &'a Outgoing) -> BoxFuture<'a, Result<(), Refusal>> {
        Box::pin(async move { self.send_with(message, &Extras::default()).await })
    }

    fn send_with<'a>(&'a self, message: &'a Outgoing, extras: &'a Extras) -> BoxFuture<'a, Result<(), Refusal>> {
        Box::pin(async move {
            self.0.send_with(message, extras).await?;
            if let Some(file) = self.0.file_of(message) {
                let link = message.link.as_ref().map_or(String::new(), |(url, _)| format!("\n  {}", url.expose()));
                say(format_args!("Mail to {} is in {}{link}", message.to, file.display()));
            }
            Ok(())
        })
    }
}
