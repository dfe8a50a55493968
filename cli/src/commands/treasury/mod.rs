//! `spendcap treasury`.

use super::policy::export;
use crate::context::Context;
use crate::failure::Result;

/// What can be done with a treasury.
#[derive(clap::Subcommand)]
pub enum Command {
    /// Write the treasury as a policy file
    Export(export::Args),
}

impl Command {
    /// Runs it, and prints its result.
    pub async fn run(self, ctx: &Context) -> Result<()> {
        match self {
            Command::Export(args) => export::run(ctx, args).await,
        }
    }
}
