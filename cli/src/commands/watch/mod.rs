//! `spendcap watch`.

use crate::context::Context;
use crate::failure::{Failure, Result};

/// The arguments of `watch`.
#[derive(clap::Args)]
pub struct Args {}

/// Runs `watch`.
pub async fn run(_ctx: &Context, _args: Args) -> Result<()> {
    Err(Failure::failed("not_built", "watch is not built yet"))
}
