//! `spendcap keeper`.

use crate::context::Context;
use crate::failure::{Failure, Result};

/// The arguments of `keeper`.
#[derive(clap::Args)]
pub struct Args {}

/// Runs `keeper`.
pub async fn run(_ctx: &Context, _args: Args) -> Result<()> {
    Err(Failure::failed("not_built", "keeper is not built yet"))
}
