//! `spendcap treasury export`.

use crate::context::Context;
use crate::failure::{Failure, Result};

/// The arguments of `treasury export`.
#[derive(clap::Args)]
pub struct Args {}

/// Runs `treasury export`.
pub async fn run(_ctx: &Context, _args: Args) -> Result<()> {
    Err(Failure::failed("not_built", "treasury export is not built yet"))
}
