//! `spendcap treasury`.

mod create;
mod exposure;
mod funds;
mod set;
mod show;

use spendcap_sdk::Status;

use super::policy::export;
use super::target::Target;
use crate::context::Context;
use crate::failure::Result;

/// What can be done with a treasury.
#[derive(clap::Subcommand)]
pub enum Command {
    /// Open a treasury that the signer owns
    Create(create::Args),
    /// Move the signer's funds into the vault
    Deposit(funds::Deposit),
    /// Move funds out of the vault
    Withdraw(funds::Withdraw),
    /// Change its rules, guardian or approver
    Set(set::Args),
    /// Show its funds and caps, and the most that could go in 24 hours
    Show,
    /// Stop all spending
    Pause,
    /// Let spending go on
    Resume,
    /// Offer it to a new owner, who must accept
    ProposeOwner(set::Propose),
    /// Become its owner, as was offered
    AcceptOwner,
    /// Pay its funds to the owner and close it, once it has no budgets or managers
    Close,
    /// Write it as a policy file
    Export(export::Args),
}

impl Command {
    /// Runs it, and prints its result.
    pub async fn run(self, ctx: &Context) -> Result<()> {
        match self {
            Command::Create(args) => create::run(ctx, args).await,
            Command::Deposit(args) => funds::deposit(ctx, args).await,
            Command::Withdraw(args) => funds::withdraw(ctx, args).await,
            Command::Set(args) => set::run(ctx, args).await,
            Command::Show => show::run(ctx).await,
            Command::Pause => Target::treasury(ctx).await?.set_status(ctx, Status::Paused).await,
            Command::Resume => Target::treasury(ctx).await?.set_status(ctx, Status::Active).await,
            Command::ProposeOwner(args) => set::propose_owner(ctx, args).await,
            Command::AcceptOwner => set::accept_owner(ctx).await,
            Command::Close => funds::close(ctx).await,
            Command::Export(args) => export::run(ctx, args).await,
        }
    }
}
