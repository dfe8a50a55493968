//! `spendcap history`.

use serde_json::Value;
use spendcap_sdk::{Pay, Pubkey};

use crate::context::Context;
use crate::failure::{Failure, Result};

/// The arguments of `history`.
#[derive(clap::Args)]
pub struct Args {}

/// Runs `history`.
pub async fn run(_ctx: &Context, _args: Args) -> Result<()> {
    Err(Failure::failed("not_built", "history is not built yet"))
}

/// Adds a refusal that never reached the chain to the local log.
pub fn record_refusal(
    _ctx: &Context,
    _treasury: Pubkey,
    _agent: Pubkey,
    _pay: &Pay,
    _refusal: &Value,
) {
}
