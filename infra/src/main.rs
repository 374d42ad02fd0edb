use std::process::ExitCode;

use clap::Parser;
use tenantry::commands::Command;

/// `serve` runs on many threads. The system's allocator took a fifth of its time, and kept an arena for each of them.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

#[tokio::main]
async fn main() -> ExitCode {
    match Command::parse().run().await {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("tenantry: {error:#}");
            ExitCode::FAILURE
        }
    }
}
