//! What a mint is, and what its issuer can do to those who hold it.

use anchor_lang::prelude::*;
use anchor_spl::token_2022::spl_token_2022::extension::{
    pausable::PausableConfig, permanent_delegate::PermanentDelegate,
    transfer_fee::TransferFeeConfig, transfer_hook::TransferHook, BaseStateWithExtensions,
    ExtensionType, StateWithExtensions,
};
use anchor_spl::token_2022::spl_token_2022::state::Mint;

use crate::state::{AssetKind, SOL_DECIMALS, SOL_MINT};
use crate::SpendcapError;

type Checked<T> = core::result::Result<T, SpendcapError>;

/// Something that a Token-2022 issuer can do, which an owner must accept before listing the mint.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum IssuerPower {
    /// Take or burn tokens from any account.
    Seize,
    /// Stop all transfers, or have new accounts start frozen.
    Pause,
    /// Charge a fee on transfers.
    Tax,
    /// Run its own program on every transfer, and refuse it.
    Hook,
}

impl IssuerPower {
    /// Its name in JSON and messages.
    pub fn name(self) -> &'static str {
        match self {
            IssuerPower::Seize => "seize",
            IssuerPower::Pause => "pause",
            IssuerPower::Tax => "tax",
            IssuerPower::Hook => "hook",
        }
    }
}

/// What it takes to move a mint's tokens.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct MintInfo {
    /// Which program moves them.
    pub kind: AssetKind,
    /// The mint's decimals.
    pub decimals: u8,
}

impl MintInfo {
    /// Native SOL.
    pub const SOL: MintInfo = MintInfo { kind: AssetKind::Sol, decimals: SOL_DECIMALS };

    /// Reads the mint account at `address`. [`SOL_MINT`] is SOL whatever is there.
    pub fn read(address: &Pubkey, owner: &Pubkey, data: &[u8]) -> Checked<MintInfo> {
        if *address == SOL_MINT {
            return Ok(MintInfo::SOL);
        }
        let kind = AssetKind::of_program(owner).filter(|&kind| kind != AssetKind::Sol);
        Ok(MintInfo {
            kind: kind.ok_or(SpendcapError::InvalidMint)?,
            decimals: unpack(data)?.base.decimals,
        })
    }

    pub(crate) fn of(mint: &AccountInfo) -> Result<MintInfo> {
        let data = mint.try_borrow_data();
        let data = data.map_err(|_| SpendcapError::InvalidMint)?;
        Ok(MintInfo::read(mint.key, mint.owner, &data)?)
    }

    /// The issuer's powers over the mint with this `data`, or why caps on it would not be true.
    pub fn issuer_powers(&self, data: &[u8]) -> Checked<Vec<IssuerPower>> {
        let mut powers = Vec::new();
        if self.kind != AssetKind::Token2022 {
            return Ok(powers);
        }
        let mint = unpack(data)?;
        let extensions = mint.get_extension_types();
        for extension in extensions.map_err(|_| SpendcapError::UnknownMintExtension)? {
            if let Some(power) = power_of(&mint, extension)?.filter(|it| !powers.contains(it)) {
                powers.push(power);
            }
        }
        Ok(powers)
    }
}

fn unpack(data: &[u8]) -> Checked<StateWithExtensions<'_, Mint>> {
    StateWithExtensions::unpack(data).map_err(|_| SpendcapError::InvalidMint)
}

/// The power that one extension gives. One that is off and that nobody can turn on gives none.
fn power_of(
    mint: &StateWithExtensions<Mint>,
    extension: ExtensionType,
) -> Checked<Option<IssuerPower>> {
    use ExtensionType as X;
    let set = |key: &Pubkey| *key != Pubkey::default();
    let (power, live) = match extension {
        X::PermanentDelegate => {
            let config = mint.get_extension::<PermanentDelegate>();
            (IssuerPower::Seize, config.map(|it| set(&it.delegate.0)))
        }
        X::Pausable => {
            let config = mint.get_extension::<PausableConfig>();
            let live = config.map(|it| set(&it.authority.0) || it.paused.into());
            (IssuerPower::Pause, live)
        }
        X::DefaultAccountState => (IssuerPower::Pause, Ok(true)),
        X::TransferFeeConfig => {
            let live = mint.get_extension::<TransferFeeConfig>().map(|it| {
                set(&it.transfer_fee_config_authority.0)
                    || [it.older_transfer_fee, it.newer_transfer_fee]
                        .iter()
                        .any(|fee| u16::from(fee.transfer_fee_basis_points) > 0)
            });
            (IssuerPower::Tax, live)
        }
        X::TransferHook => {
            let config = mint.get_extension::<TransferHook>();
            let live = config.map(|it| set(&it.authority.0) || set(&it.program_id.0));
            (IssuerPower::Hook, live)
        }
        X::MintCloseAuthority
        | X::ConfidentialTransferMint
        | X::ConfidentialTransferFeeConfig
        | X::MetadataPointer
        | X::TokenMetadata
        | X::GroupPointer
        | X::TokenGroup
        | X::GroupMemberPointer
        | X::TokenGroupMember => return Ok(None),
        X::NonTransferable | X::ConfidentialMintBurn => {
            return Err(SpendcapError::NonTransferableMint)
        }
        X::InterestBearingConfig | X::ScaledUiAmount => {
            return Err(SpendcapError::ScaledAmountMint)
        }
        _ => return Err(SpendcapError::UnknownMintExtension),
    };
    let live = live.map_err(|_| SpendcapError::InvalidMint)?;
    Ok(live.then_some(power))
}
