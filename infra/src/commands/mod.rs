//! The command line.

mod bootstrap;
mod doctor;
mod location;
mod outputs;
mod progress;
mod serve;
mod transfer;
mod verify;

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::Parser;

/// The accounts back end of a B2B product: a tree of accounts, their users, roles and keys, and who may see what.
#[derive(Parser)]
#[command(name = "tenantry", version)]
pub enum Command {
    /// Run the whole service in this process
    ///
    /// The first start creates the master account, and writes its manager's credentials to credentials.json in the
    /// data folder. Settings are TENANTRY_* environment variables.
    Serve(serve::Serve),
    /// Create the master account and its manager in a deployed table, once, and print the credentials
    Bootstrap(bootstrap::Bootstrap),
    /// Write the whole table as JSON Lines
    ///
    /// The table should be quiet meanwhile: a scan is no snapshot. The file holds password hashes, and not the
    /// deployment secret.
    Export(transfer::Export),
    /// Fill an empty table from an export
    ///
    /// The file is verified before anything is written. Run it again to finish an import that was interrupted.
    Import(transfer::Import),
    /// Verify a table: the tree, lineages, claims, links and jobs
    ///
    /// It reads the whole table, writes nothing without --repair, and fails if it finds a problem.
    Doctor(doctor::Doctor),
    /// Try a deployment: its gateway's behaviour, each function's permissions, the stream and, on request, mail
    ///
    /// It needs the key of a manager of the master account in TENANTRY_API_KEY. It works in a scratch account, which it
    /// removes, prints a line for each check, and fails if one does.
    Verify(verify::Verify),
    /// Print the OpenAPI document of the native API
    Openapi,
    /// Write the gateway's routes into the template, from the functions' route lists
    Routes {
        #[arg(default_value = "template.yaml")]
        template: PathBuf,
    },
}

impl Command {
    pub async fn run(self) -> Result<()> {
        match self {
            Self::Serve(command) => command.run().await,
            Self::Bootstrap(command) => command.run().await,
            Self::Export(command) => command.run().await,
            Self::Import(command) => command.run().await,
            Self::Doctor(command) => command.run().await,
            Self::Verify(command) => command.run().await,
            Self::Routes { template } => {
                write_routes(&template).with_context(|| format!("cannot rewrite {}", template.display()))
            }
            Self::Openapi => Ok(std::io::stdout().write_all(crate::openapi::document()?.as_bytes())?),
        }
    }
}

fn write_routes(template: &Path) -> Result<()> {
    let text = std::fs::read_to_string(template)?.replace("\r\n", "\n");
    Ok(std::fs::write(template, crate::routes::rewrite(&text)?)?)
}

/// Prints a line. A server does not stop because nobody reads its output any more.
fn say(text: impl std::fmt::Display) {
    writeln!(std::io::stdout(), "{text}").unwrap_or_default();
}

/// An operation's error with the cause that an API keeps for its log: the operator is the one who reads this.
fn with_cause(error: tenantry_core::Error) -> anyhow::Error {
    anyhow::anyhow!("{}", error.cause().map_or_else(|| error.to_string(), str::to_owned))
}
