use std::process::ExitCode;

use clap::Parser;
use tenantry::commands::Command;

/// `serve` runs on many threads, and the system's allocator keeps an arena for each. Huge pages would double its memory.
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
