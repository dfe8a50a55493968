//! Reading a Pyth pull price.

use anchor_lang::prelude::*;
use pyth_solana_receiver_sdk::price_update::{PriceUpdateV2, VerificationLevel};

use crate::policy::PriceFault;

/// The deployments of Pyth's receiver, either of which may own a price account.
pub const RECEIVERS: [Pubkey; 2] = [
    pubkey!("rec5EKMGg6MxZYaMdyBfgwp4d5rB9T1VQH5pJv5LtFJ"),
    pubkey!("rec2HHDDnjLfj4kE7VyEtFA1HPGQLK33259532cRyHp"),
];
/// The age limit that clients suggest, in seconds.
pub const DEFAULT_MAX_AGE: u32 = 120;
/// The confidence limit that clients suggest, in basis points.
pub const DEFAULT_MAX_CONFIDENCE_BPS: u16 = 200;

/// The account at which Pyth keeps a sponsored feed up to date.
pub fn feed_account(feed_id: &[u8; 32]) -> Pubkey {
    let shard = 0u16.to_le_bytes();
    let oracle = pyth_solana_receiver_sdk::PYTH_PUSH_ORACLE_ID;
    Pubkey::find_program_address(&[&shard, feed_id], &oracle).0
}

/// A fully verified, positive price of the right feed.
pub(crate) struct Quote {
    pub price: u64,
    pub confidence: u64,
    pub exponent: i32,
    pub published_at: u64,
}

impl Quote {
    #[inline(never)]
    pub fn read(
        owner: &Pubkey,
        mut data: &[u8],
        feed_id: &[u8; 32],
    ) -> core::result::Result<Quote, PriceFault> {
        if data.is_empty() {
            return Err(PriceFault::Missing);
        }
        if !RECEIVERS.contains(owner) {
            return Err(PriceFault::WrongOwner);
        }
        let update = PriceUpdateV2::try_deserialize(&mut data).map_err(|_| PriceFault::Missing)?;
        let message = update.price_message;
        if message.feed_id != *feed_id {
            return Err(PriceFault::WrongFeed);
        }
        if update.verification_level != VerificationLevel::Full {
            return Err(PriceFault::NotVerified);
        }
        let price = u64::try_from(message.price).ok().filter(|&price| price > 0);
        Ok(Quote {
            price: price.ok_or(PriceFault::NotPositive)?,
            confidence: message.conf,
            exponent: message.exponent,
            published_at: u64::try_from(message.publish_time).unwrap_or(0),
        })
    }
}
