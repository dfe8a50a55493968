//! An Anchor program whose PDA is a Spendcap agent.
//!
//! The owner of a treasury opens a budget for the PDA of `["agent", operator]`. The operator can
//! then have this program pay whatever the budget allows, up to an amount.

#![allow(missing_docs)] // Anchor generates public items without docs.

use anchor_lang::prelude::*;
#[cfg(feature = "upstream-bpf")]
use solana_compiler_builtins as _;
use spendcap::cpi::accounts::{Pay, ReadLimits};
use spendcap::program::Spendcap;
use spendcap::PayArgs;

declare_id!("CpiAgent11111111111111111111111111111111111");

/// Followed by the operator's key.
pub const AGENT_SEED: &[u8] = b"agent";

#[program]
pub mod cpi_agent {
    use super::*;

    /// Pays `most`, or as much of it as the budget can pay at once, and returns that amount.
    ///
    /// It is for a treasury of one token, where a value and an amount are the same thing.
    pub fn pay_up_to<'info>(ctx: Context<'info, PayUpTo<'info>>, most: u64) -> Result<u64> {
        let accounts = &ctx.accounts;
        let manager = accounts.manager.as_ref().map(ToAccountInfo::to_account_info);

        let read = ReadLimits {
            treasury: accounts.treasury.to_account_info(),
            manager: manager.clone(),
            budget: accounts.budget.to_account_info(),
            vault: Some(accounts.vault.to_account_info()),
            price: None,
        };
        let limits = spendcap::cpi::limits(CpiContext::new(spendcap::ID, read))?.get();
        let amount = most.min(limits.available).min(limits.instant);
        if amount == 0 {
            return Ok(0);
        }

        let pay = Pay {
            agent: accounts.agent.to_account_info(),
            treasury: accounts.treasury.to_account_info(),
            manager,
            budget: accounts.budget.to_account_info(),
            mint: accounts.mint.to_account_info(),
            vault: accounts.vault.to_account_info(),
            destination: accounts.destination.to_account_info(),
            token_program: accounts.token_program.to_account_info(),
            price: None,
        };
        let seeds = [AGENT_SEED, accounts.operator.key.as_ref(), &[ctx.bumps.agent]];
        let signers = [&seeds[..]];
        // Allowlist entries and a transfer hook's accounts pass straight through.
        let call = CpiContext::new_with_signer(spendcap::ID, pay, &signers)
            .with_remaining_accounts(ctx.remaining_accounts.to_vec());
        spendcap::cpi::pay(call, PayArgs { amount, ..PayArgs::default() })?;
        Ok(amount)
    }
}

#[derive(Accounts)]
pub struct PayUpTo<'info> {
    /// Decides when this agent pays.
    pub operator: Signer<'info>,
    /// CHECK: its seeds. It only signs.
    #[account(seeds = [AGENT_SEED, operator.key().as_ref()], bump)]
    pub agent: UncheckedAccount<'info>,
    /// CHECK: Spendcap checks that it is the budget's.
    #[account(mut)]
    pub treasury: UncheckedAccount<'info>,
    /// CHECK: Spendcap checks that it is the budget's.
    #[account(mut)]
    pub manager: Option<UncheckedAccount<'info>>,
    /// CHECK: Spendcap checks that it is the agent's.
    #[account(mut)]
    pub budget: UncheckedAccount<'info>,
    /// CHECK: Spendcap checks that the treasury lists it.
    pub mint: UncheckedAccount<'info>,
    /// CHECK: Spendcap checks that it is the mint's vault.
    #[account(mut)]
    pub vault: UncheckedAccount<'info>,
    /// CHECK: Spendcap checks it against the allowlists.
    #[account(mut)]
    pub destination: UncheckedAccount<'info>,
    /// CHECK: Spendcap checks that it is the mint's.
    pub token_program: UncheckedAccount<'info>,
    pub spendcap: Program<'info, Spendcap>,
}
