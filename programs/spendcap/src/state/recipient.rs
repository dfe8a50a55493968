use anchor_lang::prelude::*;

/// One entry of an allowlist. An account for each keeps a payment's cost the same for any list.
#[account(zero_copy)]
#[derive(Debug, PartialEq, Eq)]
pub struct Recipient {
    /// The layout's version.
    pub version: u8,
    /// Zero.
    padding: [u8; 7],
    /// The treasury that the list is under.
    pub treasury: Pubkey,
    /// The treasury, manager or budget whose list it is.
    pub list: Pubkey,
    /// The wallet that may be paid.
    pub wallet: Pubkey,
    /// Gets the rent back on removal.
    pub rent_payer: Pubkey,
    /// Zero.
    spare: [u64; 2],
}

impl Recipient {
    /// The size of the account.
    pub const SIZE: usize = 8 + size_of::<Self>();
}
