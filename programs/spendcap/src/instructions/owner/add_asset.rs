use anchor_lang::prelude::*;
use anchor_spl::associated_token::{self, AssociatedToken};

use crate::checks::ensure;
use crate::events::AssetChanged;
use crate::funds::MintInfo;
use crate::state::{address, Asset, AssetKind, Pricing, Treasury};
use crate::SpendcapError as E;

/// Accounts of `add_asset`.
#[derive(Accounts)]
pub struct AddAsset<'info> {
    /// The treasury's owner.
    pub owner: Signer<'info>,
    /// Pays the rent, and gets it back.
    #[account(mut)]
    pub payer: Signer<'info>,
    /// The treasury.
    #[account(mut)]
    pub treasury: AccountLoader<'info, Treasury>,
    /// The mint to list.
    /// CHECK: `MintInfo::of` checks that it is a mint.
    pub mint: UncheckedAccount<'info>,
    /// The treasury's associated token account, or for SOL the treasury.
    /// CHECK: the handler derives it.
    #[account(mut)]
    pub vault: UncheckedAccount<'info>,
    /// The mint's token program, or for SOL the System program.
    /// CHECK: the handler compares it with the mint's.
    pub token_program: UncheckedAccount<'info>,
    /// The associated token account program.
    pub associated_token_program: Program<'info, AssociatedToken>,
    /// The System program.
    pub system_program: Program<'info, System>,
}

impl AddAsset<'_> {
    pub(crate) fn run(&self, pricing: Pricing, accept_issuer_powers: bool) -> Result<()> {
        let mint = self.mint.key();
        let mut treasury = self.treasury.load_mut()?;
        treasury.check_owner(&self.owner)?;
        treasury.check_no_swap()?;

        let info = MintInfo::of(&self.mint)?;
        ensure(self.token_program.key == info.kind.program(), E::WrongTokenProgram)?;
        let vault = address::holding(&self.treasury.key(), &mint, info.kind);
        ensure(self.vault.key() == vault, E::WrongVault)?;
        let powers = info.issuer_powers(&self.mint.try_borrow_data()?)?;
        ensure(accept_issuer_powers || powers.is_empty(), E::IssuerPowersNotAccepted)?;
        if let Some(unit) = treasury.unit_mint() {
            ensure(unit == mint && info.decimals == treasury.decimals, E::WrongUnit)?;
        }

        // A removed asset goes back in its slot, with its vault and its open payments.
        let known = treasury.asset(&mint).copied();
        ensure(!known.is_some_and(|asset| asset.is_listed()), E::AssetAlreadyListed)?;
        ensure(known.is_none_or(|asset| asset.vault == vault), E::WrongVault)?;
        let mut asset = known.unwrap_or_else(|| Asset::new(mint, vault, self.payer.key()));
        asset.list(info.kind, info.decimals);
        asset.set_pricing(pricing, treasury.currency())?;
        let slot = match known {
            Some(_) => Some(treasury.asset_mut(&mint)?),
            None => treasury.assets.iter_mut().find(|slot| !slot.has_vault()),
        };
        *slot.ok_or(E::TooManyAssets)? = asset;
        drop(treasury);

        if info.kind != AssetKind::Sol {
            self.open_vault()?;
        }
        emit!(AssetChanged { treasury: self.treasury.key(), mint, pricing: Some(pricing) });
        Ok(())
    }

    #[inline(never)]
    fn open_vault(&self) -> Result<()> {
        let accounts = associated_token::Create {
            payer: self.payer.to_account_info(),
            associated_token: self.vault.to_account_info(),
            authority: self.treasury.to_account_info(),
            mint: self.mint.to_account_info(),
            system_program: self.system_program.to_account_info(),
            token_program: self.token_program.to_account_info(),
        };
        associated_token::create_idempotent(CpiContext::new(associated_token::ID, accounts))
    }
}
