//! `spendcap plan`.

use crate::context::Context;
use crate::failure::{Failure, Result};

/// The arguments of `plan`.
#[derive(clap::Args)]
pub struct Args {}

/// Runs `plan`.
pub async fn run(_ctx: &Context, _args: Args) -> Result<()> {
    Err(Failure::failed("not_built", "plan is not built yet"))
}
