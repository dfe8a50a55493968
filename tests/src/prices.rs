//! Pyth price accounts, made with the receiver SDK's own types.

use anchor_lang::AccountSerialize;
pub use pyth_solana_receiver_sdk::price_update::VerificationLevel;
use pyth_solana_receiver_sdk::price_update::{PriceFeedMessage, PriceUpdateV2};
use spendcap::pyth::{feed_account, DEFAULT_MAX_AGE, DEFAULT_MAX_CONFIDENCE_BPS, RECEIVERS};
use spendcap_sdk::{Pricing, Pubkey};

use crate::Svm;

/// The feed that tests price SOL by.
pub const SOL_FEED: [u8; 32] = [7; 32];

/// One update of a feed.
#[derive(Clone, Copy, Debug)]
pub struct Quote {
    /// The feed.
    pub feed_id: [u8; 32],
    /// The price, in units of `10^exponent` dollars.
    pub price: i64,
    /// The confidence interval, in the same units.
    pub confidence: u64,
    /// The power of ten.
    pub exponent: i32,
    /// When it was published.
    pub published_at: u64,
    /// How well it was verified.
    pub verification: VerificationLevel,
    /// The program that owns its account.
    pub owner: Pubkey,
}

impl Quote {
    /// SOL at 150 ± 0.15 dollars.
    pub fn sol(published_at: u64) -> Quote {
        Quote {
            feed_id: SOL_FEED,
            price: 15_000_000_000,
            confidence: 15_000_000,
            exponent: -8,
            published_at,
            verification: VerificationLevel::Full,
            owner: RECEIVERS[0],
        }
    }

    /// The data of its account.
    pub fn data(&self) -> Vec<u8> {
        let update = PriceUpdateV2 {
            write_authority: Pubkey::default(),
            verification_level: self.verification,
            price_message: PriceFeedMessage {
                feed_id: self.feed_id,
                price: self.price,
                conf: self.confidence,
                exponent: self.exponent,
                publish_time: self.published_at as i64,
                prev_publish_time: self.published_at as i64 - 1,
                ema_price: self.price / 2,
                ema_conf: 0,
            },
            posted_slot: 1,
        };
        let mut data = Vec::new();
        update.try_serialize(&mut data).expect("room in a vector");
        data.resize(PriceUpdateV2::LEN, 0);
        data
    }
}

/// Pricing by `feed_id` at its usual account, with the default limits.
pub fn pyth(feed_id: [u8; 32]) -> Pricing {
    Pricing::Pyth {
        feed_id,
        account: feed_account(&feed_id),
        max_age: DEFAULT_MAX_AGE,
        max_confidence_bps: DEFAULT_MAX_CONFIDENCE_BPS,
    }
}

/// A fixed rate of one.
pub const PAR: Pricing = Pricing::Fixed { mantissa: 1, exponent: 0 };

impl Svm {
    /// Writes `quote` to the usual account of `feed_id`, whatever feed it claims to be of.
    pub fn post_price(&mut self, feed_id: [u8; 32], quote: Quote) {
        self.put(feed_account(&feed_id), quote.owner, quote.data());
    }
}
