use anchor_lang::prelude::*;

use super::target::Target;
use crate::checks::{count_up, ensure};
use crate::events::RecipientChanged;
use crate::policy::Layer;
use crate::state::{address::RECIPIENT_SEED, Budget, Manager, Recipient, Treasury, VERSION};
use crate::SpendcapError as E;

/// Accounts of `add_recipient`.
#[derive(Accounts)]
#[instruction(layer: Layer, wallet: Pubkey)]
pub struct AddRecipient<'info> {
    /// Someone whose role allows the change.
    pub authority: Signer<'info>,
    /// Pays the rent, and gets it back.
    #[account(mut)]
    pub payer: Signer<'info>,
    /// The treasury.
    #[account(mut)]
    pub treasury: AccountLoader<'info, Treasury>,
    /// The manager meant, or that of the budget meant.
    #[account(mut)]
    pub manager: Option<AccountLoader<'info, Manager>>,
    /// The budget meant.
    #[account(mut)]
    pub budget: Option<AccountLoader<'info, Budget>>,
    /// The treasury, manager or budget whose list it is, once more.
    /// CHECK: the handler compares it with the layer that is meant.
    pub list: UncheckedAccount<'info>,
    /// The new entry.
    #[account(
        init,
        payer = payer,
        space = Recipient::SIZE,
        seeds = [RECIPIENT_SEED, list.key().as_ref(), wallet.as_ref()],
        bump,
    )]
    pub entry: AccountLoader<'info, Recipient>,
    /// The System program.
    pub system_program: Program<'info, System>,
}

impl AddRecipient<'_> {
    pub(crate) fn run(&self, layer: Layer, wallet: Pubkey) -> Result<()> {
        let mut target =
            Target::load(layer, &self.authority, &self.treasury, &self.manager, &self.budget)?;
        ensure(target.may_loosen(), E::Unauthorized)?;
        ensure(self.list.key() == target.address, E::WrongRecipientEntry)?;
        count_up(&mut target.state().recipients)?;

        let mut entry = self.entry.load_init()?;
        entry.version = VERSION;
        entry.treasury = self.treasury.key();
        entry.list = target.address;
        entry.wallet = wallet;
        entry.rent_payer = self.payer.key();

        emit!(RecipientChanged {
            treasury: entry.treasury,
            layer,
            address: target.address,
            wallet,
            allowed: true,
            by: self.authority.key(),
        });
        Ok(())
    }
}
