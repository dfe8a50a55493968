//! `spendcap demo`.

use crate::context::Context;
use crate::failure::{Failure, Result};

/// The arguments of `demo`.
#[derive(clap::Args)]
pub struct Args {}

/// Runs `demo`.
pub async fn run(_ctx: &Context, _args: Args) -> Result<()> {
    Err(Failure::failed("not_built", "demo is not built yet"))
}
