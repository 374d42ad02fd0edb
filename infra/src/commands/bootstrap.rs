use anyhow::{Context, Result};
use clap::Args;
use serde_json::json;
use tenantry_core::bootstrap::{self, Founding};

use super::location::{Location, Need};
use super::with_cause;

#[derive(Args)]
pub struct Bootstrap {
    /// The deployed stack, found with the AWS CLI's credentials and region
    #[arg(long, value_name = "NAME", required_unless_present = "table", conflicts_with_all = ["table", "dynamodb_endpoint"])]
    stack: Option<String>,
    /// The table, in place of --stack
    #[arg(long, value_name = "NAME")]
    table: Option<String>,
    /// The address of the master account's first manager
    #[arg(long, value_name = "ADDRESS")]
    email: String,
    /// A DynamoDB-compatible server, in place of AWS; the table is created there if absent
    #[arg(long, value_name = "URL")]
    dynamodb_endpoint: Option<String>,
}

impl Bootstrap {
    pub(super) async fn run(self) -> Result<()> {
        let table = Location::remote(self.stack, self.table, self.dynamodb_endpoint).open(Need::Created).await?;
        let founding = bootstrap::prepare(&table.service()?, &self.email).await.map_err(with_cause)?;
        // Printed first: if they cannot be, no master is made that nobody can sign in to.
        std::io::Write::write_all(&mut std::io::stdout(), credentials(&founding).as_bytes())?;
        founding
            .commit()
            .await
            .map_err(with_cause)
            .context("nothing was created, and the credentials above are void")?;
        if let Some(url) = table.service_url {
            eprintln!("Keep these credentials: nothing can show them again. The console is at {url}/console");
            eprintln!("To try the deployment, put the key in TENANTRY_API_KEY and run: tenantry verify --url {url}");
        }
        Ok(())
    }
}

pub(super) fn credentials(founding: &Founding) -> String {
    let credentials = json!({
        "account_id": founding.account_id,
        "account_login": founding.account_login,
        "user_id": founding.user_id,
        "email": founding.email,
        "password": founding.password.expose(),
        "api_key": founding.api_key.expose(),
    });
    format!("{credentials:#}\n")
}
