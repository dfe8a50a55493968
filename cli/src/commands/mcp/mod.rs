//! `spendcap mcp`.

use crate::context::Context;
use crate::failure::{Failure, Result};

/// The arguments of `mcp`.
#[derive(clap::Args)]
pub struct Args {}

/// Runs `mcp`.
pub async fn run(_ctx: &Context, _args: Args) -> Result<()> {
    Err(Failure::failed("not_built", "mcp is not built yet"))
}
