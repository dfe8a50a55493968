//! One module for each command: it parses, calls the SDK and prints.

#[cfg(feature = "localnet")]
mod demo;
mod fetch;
mod history;
mod keeper;
#[cfg(feature = "localnet")]
mod localnet;
mod mcp;
mod policy;
mod treasury;
mod watch;

use crate::context::Context;
use crate::failure::Result;

/// Every command.
#[derive(clap::Subcommand)]
pub enum Command {
    /// Show payments, a refusal and the time lock on a local chain
    #[cfg(feature = "localnet")]
    Demo(demo::Args),
    /// Run a local chain with the program and a test USDC
    #[cfg(feature = "localnet")]
    Localnet(localnet::Args),
    /// Open, fund and run a treasury
    #[command(subcommand)]
    Treasury(treasury::Command),
    /// List what was paid, queued and changed
    History(history::Args),
    /// Execute or abort queued payments as they fall due
    Keeper(keeper::Args),
    /// Follow a treasury, and send alerts
    Watch(watch::Args),
    /// Show how the chain differs from a policy file
    Plan(policy::plan::Args),
    /// Make the chain match a policy file
    Apply(policy::apply::Args),
    /// Serve a budget to an AI agent over the Model Context Protocol
    Mcp(mcp::Args),
    /// Fetch a URL, and pay from a budget if it asks for payment (x402)
    Fetch(fetch::Args),
}

impl Command {
    /// Runs it, and prints its result.
    pub async fn run(self, ctx: &Context) -> Result<()> {
        match self {
            #[cfg(feature = "localnet")]
            Command::Demo(args) => demo::run(ctx, args).await,
            #[cfg(feature = "localnet")]
            Command::Localnet(args) => localnet::run(ctx, args).await,
            Command::Treasury(command) => command.run(ctx).await,
            Command::History(args) => history::run(ctx, args).await,
            Command::Keeper(args) => keeper::run(ctx, args).await,
            Command::Watch(args) => watch::run(ctx, args).await,
            Command::Plan(args) => policy::plan::run(ctx, args).await,
            Command::Apply(args) => policy::apply::run(ctx, args).await,
            Command::Mcp(args) => mcp::run(ctx, args).await,
            Command::Fetch(args) => fetch::run(ctx, args).await,
        }
    }
}
