//! `spendcap localnet`.

use crate::context::Context;
use crate::failure::{Failure, Result};

/// The arguments of `localnet`.
#[derive(clap::Args)]
pub struct Args {}

/// Runs `localnet`.
pub async fn run(_ctx: &Context, _args: Args) -> Result<()> {
    Err(Failure::failed("not_built", "localnet is not built yet"))
}
