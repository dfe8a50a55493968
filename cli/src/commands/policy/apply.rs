//! `spendcap apply`.

use crate::context::Context;
use crate::failure::{Failure, Result};

/// The arguments of `apply`.
#[derive(clap::Args)]
pub struct Args {}

/// Runs `apply`.
pub async fn run(_ctx: &Context, _args: Args) -> Result<()> {
    Err(Failure::failed("not_built", "apply is not built yet"))
}
