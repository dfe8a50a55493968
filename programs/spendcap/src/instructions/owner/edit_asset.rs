use anchor_lang::prelude::*;

use crate::events::AssetChanged;
use crate::state::{Pricing, Treasury};

/// Accounts of `set_pricing` and `remove_asset`.
#[derive(Accounts)]
pub struct EditAsset<'info> {
    /// The treasury's owner.
    pub owner: Signer<'info>,
    /// The treasury.
    #[account(mut)]
    pub treasury: AccountLoader<'info, Treasury>,
}

impl EditAsset<'_> {
    /// Reprices a listed asset or, with no pricing, removes it. Past usage stays as it was.
    pub(crate) fn run(&self, mint: Pubkey, pricing: Option<Pricing>) -> Result<()> {
        let mut treasury = self.treasury.load_mut()?;
        treasury.check_owner(&self.owner)?;
        treasury.check_no_swap()?;

        let mut asset = *treasury.listed(&mint)?;
        match pricing {
            Some(pricing) => asset.set_pricing(pricing, treasury.currency())?,
            None => asset.unlist(),
        }
        *treasury.asset_mut(&mint)? = asset;

        emit!(AssetChanged { treasury: self.treasury.key(), mint, pricing });
        Ok(())
    }
}
