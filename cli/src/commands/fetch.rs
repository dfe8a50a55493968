//! `spendcap fetch`.

use crate::context::Context;
use crate::failure::{Failure, Result};

/// The arguments of `fetch`.
#[derive(clap::Args)]
pub struct Args {}

/// Runs `fetch`.
pub async fn run(_ctx: &Context, _args: Args) -> Result<()> {
    Err(Failure::failed("not_built", "fetch is not built yet"))
}
