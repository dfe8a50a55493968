use anchor_lang::prelude::*;
use bytemuck::Zeroable;

use crate::checks::{ensure, fail, now};
use crate::events::Swapped;
use crate::family::price_of;
use crate::funds::Mover;
use crate::state::{OpenSwap, Treasury};
use crate::SpendcapError as E;

/// Accounts of `swap_end`.
#[derive(Accounts)]
pub struct SwapEnd<'info> {
    /// The agent that began the swap.
    pub agent: Signer<'info>,
    /// The treasury. `swap_begin` looks for it in this place.
    #[account(mut)]
    pub treasury: AccountLoader<'info, Treasury>,
    /// The budget that began the swap, so that its history shows both halves.
    /// CHECK: the handler compares it with the one that `swap_begin` was given.
    pub budget: UncheckedAccount<'info>,
    /// The vault that must have gained the proceeds.
    /// CHECK: the handler compares it with the one that `swap_begin` was given.
    pub output_vault: UncheckedAccount<'info>,
    /// The asset's Pyth price, if it has one.
    /// CHECK: `Asset::price` checks its owner, type and feed.
    pub price: Option<UncheckedAccount<'info>>,
}

impl SwapEnd<'_> {
    pub(crate) fn run(&self) -> Result<()> {
        let mut treasury = self.treasury.load_mut()?;
        let swap = core::mem::replace(&mut treasury.swap, OpenSwap::zeroed());
        ensure(swap.amount > 0, E::NoSwapInProgress)?;
        ensure(self.agent.key() == swap.agent, E::Unauthorized)?;
        ensure(self.budget.key() == swap.budget, E::WrongBudget)?;
        let output = treasury.listed(&swap.output_mint)?;
        ensure(self.output_vault.key() == output.vault, E::WrongVault)?;

        let balance = Mover::vault_balance(output.kind(), &self.output_vault, &treasury)?;
        let received = balance.checked_sub(swap.balance_before).ok_or(E::SlippageExceeded)?;
        let price = price_of(output, &self.price, now()?).map_err(|fault| fail(fault.error()))?;
        let received_value = price.inflow.value_down(received);
        ensure(received_value >= swap.least_proceeds, E::SlippageExceeded)?;

        emit!(Swapped {
            treasury: self.treasury.key(),
            budget: swap.budget,
            input_mint: swap.input_mint,
            amount: swap.amount,
            value: swap.value,
            output_mint: swap.output_mint,
            received,
            received_value,
        });
        Ok(())
    }
}
